"""Scored parent sets, best first for each column: what the order and exact searches choose from."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.compiled import Flags1, Floats1, Integers1, Integers2, kernel
from causal_core.scores.local import LocalScore, Nodes, padded
from causal_core.search.rules import Families, Rules

# A column's first 62 possible parents each have a bit of their own, and any others share this one.
SHARED_SLOT = 62


class ParentSets(NamedTuple):
    """The scored parent sets of every column. Each is an "entry".

    Attributes
    ----------
    members
        Entries × the limit on parents, padded with -1.
    masks
        Each entry's members, as the bits of their slots.
    scores
        The BIC of each entry.
    start, stop
        Column v chooses among the entries from `start[v]` up to `stop[v]`, the best first.
    slots
        [u, v]: the slot of u as a parent of v, and that of v as a parent of u; -1 if it is never
        one.
    holders, first_holder
        For each child and parent in turn, the entries that hold that parent, the best first, and
        their masks. Those of child v and parent u start at `first_holder[v * columns + u]`.
    """

    members: Integers2
    masks: Integers1
    scores: Floats1
    start: Integers1
    stop: Integers1
    slots: Annotated[NDArray[np.int8], types.int8[:, :, ::1]]
    holders: Integers2
    first_holder: Integers1

    @classmethod
    def of(cls, children: Integers, members: Integers, scores: Floats) -> "ParentSets":
        """Sort entries, and drop each that one of its subsets beats.

        Parameters
        ----------
        children, members, scores
            Of each entry. Every column must have at least one.

        Returns
        -------
        ParentSets
            The entries that are left.
        """
        order = np.lexsort(((members >= 0).sum(axis=1), -scores, children))
        children, members, scores = children[order], members[order], scores[order]
        kept = np.ones(len(children), bool)
        drop_dominated(children, members, signatures_of(members), kept, np.empty_like(children))
        children, members, scores = children[kept], members[kept], scores[kept]
        width = children[-1] + 1
        slots = _slots(children, members, width)
        of_members = slots[children[:, None], members, 1].astype(np.int64)
        masks = signatures_of(np.where(members >= 0, of_members, -1))
        bounds = np.searchsorted(children, np.arange(width + 1))
        holders = _holders(children, members, masks, width)
        return cls(members, masks, scores, bounds[:-1], bounds[1:].copy(), slots, *holders)

    @property
    def children(self) -> Integers:
        """The child of each entry."""
        return np.repeat(np.arange(len(self.start)), self.stop - self.start)

    def parents(self, entry: int) -> Nodes:
        """The members of one entry."""
        return frozenset(self.members[entry].tolist()) - {-1}

    def families(self, entries: Integers) -> Families:
        """The DAG in which each column takes its one of these entries."""
        return tuple(frozenset(row) - {-1} for row in self.members[entries].tolist())


def _slots(children: Integers, members: Integers, width: int) -> NDArray[np.int8]:
    is_used = np.zeros((width, width + 1), bool)  # the padding falls in the last place
    is_used[children[:, None], members] = True
    is_used[:, -1] = False
    child, parent = np.divmod(np.flatnonzero(is_used), width + 1)
    ranks = np.arange(len(child)) - np.searchsorted(child, child)
    slots = np.full((width, width, 2), -1, np.int8)
    slots[parent, child, 0] = slots[child, parent, 1] = np.minimum(ranks, SHARED_SLOT)
    return slots


def _holders(
    children: Integers, members: Integers, masks: Integers, width: int
) -> tuple[Integers, Integers]:
    entries = np.nonzero(members >= 0)[0]
    links = children[entries] * width + members[members >= 0]
    entries = entries[np.argsort(links, kind="stable")]
    first = np.bincount(links + 1, minlength=width**2 + 1).cumsum()
    return np.column_stack([entries, masks[entries]]), first


def signatures_of(members: Integers) -> Integers:
    """A hash of each row of `members`: bit p % 64 is set for each member p."""
    bits = np.where(members >= 0, np.left_shift(1, members & 63), 0)
    return np.bitwise_or.reduce(bits, axis=1)


@kernel
def drop_dominated(
    children: Integers1,
    members: Integers2,
    signatures: Integers1,
    kept: Flags1,
    survivors: Integers1,
) -> None:
    """Clear `kept` for the entries that have a subset among the earlier entries of their child.

    Parameters
    ----------
    children, members, signatures
        Of each entry, sorted by child and then by falling score.
    kept, survivors
        Flags that start as true, and a scratch array.
    """
    count = 0
    for entry in range(len(children)):
        if entry and children[entry] != children[entry - 1]:
            count = 0
        for s in range(count):
            if signatures[survivors[s]] & ~signatures[entry] == 0:
                lacking = 0
                for member in members[survivors[s]]:
                    found = member < 0
                    for parent in members[entry]:
                        found |= parent == member
                    lacking += not found
                if lacking == 0:
                    kept[entry] = False
                    break
        if kept[entry]:
            survivors[count] = entry
            count += 1


class LazyParentSets:
    """Parent sets scored on demand, each time by trying every column as one more parent."""

    def __init__(self, scorer: LocalScore, rules: Rules) -> None:
        self.scorer = scorer
        self.rules = rules
        self._grown: set[tuple[int, Nodes]] = set()
        smallest = list(enumerate(rules.required))
        self.sets = ParentSets.of(*self._entries(smallest))
        self.grow(smallest)

    @property
    def _width(self) -> int:
        return max(self.rules.max_parents, 1)

    def with_limit(self, max_parents: int) -> "LazyParentSets":
        """A copy that starts from the sets known so far, and may grow larger ones."""
        wider = copy(self)
        wider.rules = replace(self.rules, max_parents=max_parents)
        wider._grown = {family for family in self._grown if len(family[1]) < self._width}
        room = ((0, 0), (0, max_parents - self._width))
        wider.sets = self.sets._replace(members=np.pad(self.sets.members, room, constant_values=-1))
        return wider

    def grow(self, families: Iterable[tuple[int, Nodes]]) -> bool:
        """Score these families, and each with one parent more. Returns whether any was new."""
        rules = self.rules
        fresh = [f for f in dict.fromkeys(families) if f not in self._grown and rules.admits(*f)]
        if not fresh:
            return False
        self._grown.update(fresh)
        open_families = [
            (child, parents)
            for child, parents in fresh
            if len(parents) < min(rules.max_parents, rules.allowed[child].sum())
        ]
        parts = [(self.sets.children, self.sets.members, self.sets.scores)]
        if open_families:
            parts.append(self._improvements(open_families))
        parts.append(self._entries(fresh))
        self.sets = ParentSets.of(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        return True

    def grow_best(self, size: int, each: int) -> None:
        """Grow each column's best few sets that have `size` parents beyond the required ones."""
        sets = self.sets
        sizes = (sets.members >= 0).sum(axis=1)
        self.grow(
            (child, sets.parents(start + offset))
            for child, (start, stop) in enumerate(zip(sets.start, sets.stop, strict=True))
            for offset in np.flatnonzero(
                sizes[start:stop] == size + len(self.rules.required[child])
            )[:each]
        )

    def grow_around(self, *dags: Families) -> bool:
        """Grow the families of DAGs, also with one parent fewer, and with each arrow reversed."""
        near = list(dict.fromkeys(family for dag in dags for family in enumerate(dag)))
        for child, parents in tuple(near):
            for parent in sorted(parents):
                near += [(child, parents - {parent}), (parent, parents - {parent} | {child})]
        return self.grow(near)

    def _entries(self, families: list[tuple[int, Nodes]]) -> tuple[Integers, Integers, Floats]:
        return (
            np.array([child for child, _ in families], np.int64),
            padded([sorted(parents) for _, parents in families], self._width),
            np.array([self.scorer.score(*family) for family in families]),
        )

    def _improvements(self, families: list[tuple[int, Nodes]]) -> tuple[Integers, Integers, Floats]:
        scores = self.scorer.added_scores(families)
        children, members, before = self._entries(families)
        row, added = np.nonzero((scores > before[:, None]) & self.rules.allowed[children])
        members = members[row]
        members[np.arange(len(row)), (members >= 0).sum(axis=1)] = added
        return children[row], members, scores[row, added]
