"""The best DAG whose families may be main-effects logits: the rival of any hidden cause."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from causal_core.records.dataset import Integers
from causal_core.scores.local import LocalScore, Nodes, marginal_association, padded
from causal_core.scores.pair import FamilyScore
from causal_core.search.order import best_ordering, order_of
from causal_core.search.parent_sets import ParentSets
from causal_core.search.rules import Families, Rules

Scored = dict[Nodes, float]

_POOL = 7  # a column's strongest associations that may become its parents, beside its neighbours
_BEAM = (1, 6, 4, 2)
_WIDE_POOL, _MOST_ROUNDS = 16, 6


class AdditiveRival:
    """Scored parent sets, made only for the columns near those that are asked about.

    Far from them a column keeps its family in `families`, which starts as the learnt DAG.

    Parameters
    ----------
    scorer, dag, rules
        The model's score, the learnt DAG, and the parent sets that are allowed.
    family
        A family's score in the best of its forms.
    """

    def __init__(
        self, scorer: LocalScore, dag: Families, rules: Rules, family: FamilyScore
    ) -> None:
        self.scorer, self.rules, self.association = scorer, rules, marginal_association(scorer)
        self.families = dag
        self.family = family
        self._scored: dict[int, Scored] = {}
        self._strengthened: Nodes = frozenset()

    def neighbours(self, node: int) -> Nodes:
        """The parents and children of a column."""
        children = {child for child, parents in enumerate(self.families) if node in parents}
        return self.families[node] | children

    def pool(self, node: int, size: int = _POOL) -> list[int]:
        """The columns that are tried as parents of `node`."""
        strongest = np.argsort(-self.association[node], kind="stable")[:size].tolist()
        pool = self.neighbours(node).union(strongest)
        return [other for other in sorted(pool) if self.rules.allowed[node, other]]

    def lists(self, members: Nodes) -> list[Scored]:
        """The scored parent sets of each column: many near `members`, and one elsewhere."""
        region = self.around(members)
        for node in sorted(region - set(self._scored)):
            required = self.rules.required[node]
            widths = _BEAM[: self.rules.max_parents - len(required)]
            score = partial(self._score, node)
            self._scored[node] = _beam_of_sets(score, required, self.pool(node), widths)
        return [
            (self._scored[node] if node in region else {}) | {parents: self.family(node, parents)}
            for node, parents in enumerate(self.families)
        ]

    def best(self, lists: Sequence[Scored], *others: Families) -> tuple[float, Families]:
        """The best DAG on these lists, searched from our own DAG and from any others."""
        orders = map(order_of, (self.families, *others))
        return max((_best_of_lists(self.scorer, lists, o) for o in orders), key=lambda b: b[0])

    def strengthen(self, members: Nodes) -> None:
        """Search thoroughly around `members`, and make the outcome the DAG to start from.

        Where effects add up, the DAG of contingency tables is a poor guide: it lacks arrows and
        turns others round. A hidden cause that merely makes up for that would beat a rival that was
        barely searched.
        """
        region = self.around(self.around(members))
        if region <= self._strengthened:
            return
        self._strengthened |= region
        best = -np.inf
        for _ in range(_MOST_ROUNDS):
            score, self.families = self.best(self.lists(region))
            if score < best + 0.5:
                return
            best = score
            for node in sorted(region):
                self._grow(node)

    def _grow(self, node: int) -> None:
        """Score the family with a parent added or swapped, or joined by a child's other parents."""
        parents, scored = self.families[node], self._scored[node]
        bases = [parents, *(parents - {parent} for parent in sorted(parents))]
        bases += [
            parents | self.families[child] - {node}
            for child in sorted(self.neighbours(node) - parents)
        ]
        for base in (base for base in bases if self.rules.admits(node, base)):
            scored[base] = self.family(node, base)
            for grown in (base | {other} for other in self.pool(node, _WIDE_POOL)):
                if grown not in scored and self.rules.admits(node, grown):
                    score = self._score(node, grown, scored[base])
                    scored |= {grown: score} if score > scored[base] else {}

    def _score(self, node: int, parents: Nodes, to_beat: float) -> float:
        return self.family(node, parents) if self.family.bound(node, parents) > to_beat else -np.inf

    def around(self, nodes: Nodes) -> Nodes:
        """These columns and their neighbours."""
        return nodes.union(*map(self.neighbours, nodes))


def _beam_of_sets(
    score: Callable[[Nodes, float], float], first: Nodes, pool: Sequence[int], widths: Sequence[int]
) -> Scored:
    """Add members of `pool` to `first` one at a time, going on from the best few that gained.

    `score` is also told what a set has to beat, and may return −∞ for one that cannot.
    """
    scored = {first: score(first, -np.inf)}
    level = [first]
    for width in widths:
        grown = dict.fromkeys(s | {node} for s in level[:width] for node in pool if node not in s)
        level = []
        for parents in grown:
            to_beat = max(scored.get(parents - {node}, -np.inf) for node in parents)
            if (value := score(parents, to_beat)) > to_beat:
                scored[parents] = value
                level.append(parents)
        level.sort(key=lambda parents: -scored[parents])
    return scored


def _best_of_lists(
    scorer: LocalScore, lists: Sequence[Mapping[Nodes, float]], order: Integers
) -> tuple[float, Families]:
    """The best DAG found when each column chooses from its own scored parent sets."""
    children = np.repeat(np.arange(len(lists)), [len(scored) for scored in lists])
    members = padded([sorted(parents) for scored in lists for parents in scored])
    scores = np.array([value for scored in lists for value in scored.values()])
    sets = ParentSets.of(children, members, scores)
    best = max(
        (best_ordering(scorer, sets, order, seed) for seed in range(2)), key=lambda o: o.score
    )
    return best.score, sets.families(best.entries)
