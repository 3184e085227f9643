"""The best rest of a DAG when some families are given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.records.dataset import Integers
from causal_core.records.graph import Graph
from causal_core.scores.local import LocalScore, Nodes
from causal_core.scores.pair import Pair
from causal_core.search.order import Ordering, order_of
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import SHARED_SLOT, ParentSets
from causal_core.search.rules import Families, graph_of


@dataclass(frozen=True, eq=False)
class PinnedGraph:
    """A graph in which the ends of the pairs accepted so far are pinned.

    Attributes
    ----------
    families, order
        The parents of each column, and a causal order.
    pins
        The parents of each end, which no later search may change.
    pairs
        The ends of each ↔.
    rest
        The score of the families that are not pinned.
    """

    families: Families
    order: Integers
    pins: Mapping[int, Nodes]
    pairs: tuple[tuple[int, int], ...]
    rest: float

    @classmethod
    def of(cls, dag: Families) -> "PinnedGraph":
        """A DAG with no pairs yet. Its `rest` is not scored."""
        return cls(dag, order_of(dag), {}, (), 0.0)

    def graph(self, scorer: LocalScore) -> Graph:
        """The same graph, by the names of the scorer's columns."""
        names = scorer.dataset.names
        links = tuple((names[a], names[b]) for a, b in self.pairs)
        return replace(graph_of(scorer, self.families), bidirected=links)

    def entangled(self, node: int) -> Nodes:
        """The nodes that share a hidden cause with `node`, and their parents."""
        spouses = {a + b - node for a, b in self.pairs if node in (a, b)}
        return frozenset(spouses).union(*(self.pins[spouse] for spouse in spouses))

    @cached_property
    def neighbours(self) -> tuple[Nodes, ...]:
        """The parents and children of each column."""
        near = [set(parents) for parents in self.families]
        for child, parents in enumerate(self.families):
            for parent in parents:
                near[parent].add(child)
        return tuple(map(frozenset, near))


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """The best graph found in which a hidden cause lies behind one pair.

    Attributes
    ----------
    pair
        The two ends, with their parents.
    pinned
        The graph, with this pair in it.
    gain
        In BIC, over the best graph without the pair.
    """

    pair: Pair
    pinned: PinnedGraph
    gain: float


class PinnedSearch:
    """An order search in which some families are fixed, and score 0. It serves one thread.

    Parameters
    ----------
    sets
        The scored parent sets. They are copied.
    pins
        The fixed parents of some columns.
    """

    def __init__(self, sets: ParentSets, pins: Mapping[int, Nodes]) -> None:
        spare = len(sets.start)  # one entry for each column, to hold its pin
        self._first_spare = len(sets.scores)
        self.sets = ParentSets(
            np.concatenate([sets.members, np.full((spare, sets.members.shape[1]), -1)]),
            np.concatenate([sets.masks, np.zeros(spare, np.int64)]),
            np.concatenate([sets.scores, np.zeros(spare)]),
            sets.start.copy(),
            sets.stop.copy(),
            sets.slots.copy(),
            sets.holders,
            sets.first_holder,
        )
        for child, parents in pins.items():
            self.pin(child, parents)

    def pin(self, child: int, parents: Nodes) -> None:
        """Fix the parents of `child`, in place of any earlier pin."""
        sets, entry = self.sets, self._first_spare + child
        sets.members[entry] = [*sorted(parents), *[-1] * (sets.members.shape[1] - len(parents))]
        sets.masks[entry] = 1 << SHARED_SLOT
        for parent in parents:
            sets.slots[parent, child, 0] = sets.slots[child, parent, 1] = SHARED_SLOT
        sets.start[child], sets.stop[child] = entry, entry + 1

    def improve(self, order: Integers, focus: Integers, kicks: int) -> Ordering:
        """Run `improve_order` at temperature 0. The score is −∞ if the pins form a cycle."""
        return Ordering(*improve_order(self.sets, order, focus, kicks, 0.0, 0))
