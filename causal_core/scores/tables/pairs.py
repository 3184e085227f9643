"""The scores of the rival readings of a pair: a hidden cause, an arrow either way, or no link."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from causal_core.graphs.separation import ancestors
from causal_core.model.graph import Graph
from causal_core.scores.tables.counts import Counts, Nodes
from causal_core.scores.tables.em import (
    Family,
    FamilyScores,
    Form,
    fit_from_random,
    forms_of,
    lay_out,
    listed_parameters,
)

HIDDEN_STATES = (2, 3, 4)

_STARTS = 3
_FAR_BETTER = 10  # in penalties


class Pair(NamedTuple):
    """Two ends and the measured parents of each."""

    a: int
    of_a: Nodes
    b: int
    of_b: Nodes

    @property
    def swapped(self) -> "Pair":
        return Pair(self.b, self.of_b, self.a, self.of_a)


class PairScores:
    """The BIC of a pair's two families under Σ_l P(l) P(a | Pa(A), l) P(b | Pa(B), l)."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.family = FamilyScores(counts)
        self._known: dict[tuple[Pair, int], tuple[float, float]] = {}  # a score and its goal

    def parameters(self, pair: Pair, states: int) -> int:
        """The rank of the model's Jacobian, with full tables."""
        counts, (a, of_a, b, of_b) = self.counts, pair
        own = (counts.parameters(a, of_a - of_b), counts.parameters(b, of_b - of_a))
        states = min(states, min(own) + 1)  # past this the formula shrinks and fakes a gain
        return counts.size(of_a & of_b) * (states * sum(own) - (states - 1) ** 2)

    def ceiling(self, pair: Pair) -> float:
        """No hidden cause fits better than an arrow with all the parents, in either direction."""
        fit, (a, of_a, b, of_b) = self.counts.fit, pair
        both = of_a | of_b
        return min(fit(a, of_a) + fit(b, both | {a}), fit(b, of_b) + fit(a, both | {b}))

    def bound(self, pair: Pair) -> float:
        """At least `hidden`, without running EM."""
        return self.ceiling(pair) - self.counts.penalty * self.parameters(pair, 2)

    def hidden(self, pair: Pair, starts: int = _STARTS, goal: float = -np.inf) -> float:
        """With full tables. Where the answer is below `goal` it may be too low."""
        score, earlier_goal = self._known.get((pair, starts), (-np.inf, np.inf))
        if max(score, goal) < earlier_goal:
            score = self._fit(pair, (Form.TABLE, Form.TABLE), starts, goal)
            self._known[pair, starts] = (score, goal)
        return score

    def best_hidden(self, pair: Pair) -> float:
        """With each end in the best of its forms."""
        best = -np.inf
        for first, second in product(*(forms_of(self.counts, p) for p in (pair.of_a, pair.of_b))):
            best = max(best, self._fit(pair, (first, second), _STARTS, best))
        return best

    def has_interactions(self, pair: Pair) -> bool:
        """Are full tables far better for the two ends than logits are?"""
        goal = self.hidden(pair) - _FAR_BETTER * self.counts.penalty
        return self._fit(pair, (Form.LOGIT, Form.LOGIT), _STARTS, goal) < goal

    def best_arrow(self, pair: Pair, graph: Graph | None = None) -> float:
        """a → b, where b may also take any of a's parents, and each family may be a logit."""
        a, of_a, b, of_b = pair
        best, names = -np.inf, self.counts.names
        if graph is not None and ancestors(graph, names(of_a)) >= set(names([b])):
            return best
        for borrowed in subsets(of_a - of_b):
            parents = of_b | borrowed | {a}
            if self.family.bound(b, parents) > best:
                best = max(best, self.family(b, parents))
        return self.family(a, of_a) + best

    def no_link(self, pair: Pair) -> float:
        return self.family(pair.a, pair.of_a) + self.family(pair.b, pair.of_b)

    def _fit(self, pair: Pair, forms: tuple[Form, Form], starts: int, goal: float) -> float:
        counts, ceiling, best = self.counts, self.ceiling(pair), -np.inf
        families = [Family(pair.a, pair.of_a, forms[0]), Family(pair.b, pair.of_b, forms[1])]
        layout = None
        for states in HIDDEN_STATES:
            listed = states - 1 + sum(listed_parameters(counts, f, states) for f in families)
            if states == 2 and all(_is_one_logit(counts, family) for family in families):
                # Two binary logits show little more of the latent than the product of its two
                # effects, so neither its prior nor the split of that product is paid for.
                listed -= 2
            penalty = counts.penalty * min(listed, self.parameters(pair, states))
            to_beat = max(best, goal) + penalty
            if ceiling <= to_beat:
                break
            layout = layout or lay_out(counts, families)
            fit = -np.inf
            for seed in range(starts):
                fit = max(fit, fit_from_random(counts, layout, states, seed, max(fit, to_beat)).fit)
                if fit > ceiling - 0.5:
                    break
            if fit - penalty < best:
                break
            best = fit - penalty
        return best


def score_readings(
    counts: Counts,
    a: str,
    parents_of_a: Iterable[str],
    b: str,
    parents_of_b: Iterable[str],
    *,
    graph: Graph | None = None,
) -> dict[str, float]:
    """The BIC of the two families under each reading. Only the differences mean anything.

    An arrow that would close a cycle in `graph` is no reading, and scores −∞.
    """
    scores = PairScores(counts)
    ends = counts.nodes([a, b])
    of_a, of_b = (counts.nodes(parents) - ends for parents in (parents_of_a, parents_of_b))
    pair = Pair(counts.position[a], of_a, counts.position[b], of_b)
    return {
        "a-causes-b": scores.best_arrow(pair, graph),
        "b-causes-a": scores.best_arrow(pair.swapped, graph),
        "hidden-cause": scores.best_hidden(pair),
        "no-link": scores.no_link(pair),
    }


def subsets(nodes: Nodes) -> Iterator[Nodes]:
    for size in range(len(nodes) + 1):
        yield from map(frozenset, combinations(sorted(nodes), size))


def _is_one_logit(counts: Counts, family: Family) -> bool:
    return counts.level_counts[family.child] == 2 and family.form is not Form.TABLE
