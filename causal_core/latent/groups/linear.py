"""Quick guesses at a cause of many columns, from a linear model of the columns' correlations.

Arrows among the children can cancel what the hidden cause does, so that it shows only once both
are right. A linear model is fitted in microseconds, which allows a search wide enough for that.
A linear start is only a start: every verdict rests on the models of the table itself.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from causal_core.latent.groups.correlations import correlations
from causal_core.latent.groups.linear_kernels import LATENT, Problem, search_from
from causal_core.latent.groups.seeds import FEWEST_COLUMNS
from causal_core.model.dataset import Floats, Integers
from causal_core.runtime.threads import map_threads
from causal_core.scores.local import Nodes
from causal_core.scores.tables.counts import Counts
from causal_core.search.rules import Families, Rules

_WIDEST_WHOLE, _REGION, _MOST_REGIONS = 14, 12, 3
_MOSTLY_LINEAR = 0.9  # in a wide table, other regions are not worth the time
_STARTS, _KICKS = 60, 3
_FINALISTS, _FINAL_KICKS = 4, 40
_MANY = (FEWEST_COLUMNS, _WIDEST_WHOLE)
_UNCUT_WORTH = 0.5  # of a case, in a correlation that is inferred from bins
BEYOND_BINNING = 0.025  # a gain for each case, twice the most that binning was seen to leave
_SLACK = 0.5  # in arrows: how far a linear start may fall short of its rivals


@dataclass(frozen=True)
class LinearStart:
    members: Nodes
    families: dict[int, Nodes]  # the measured parents of each column of the region
    rival: dict[int, Nodes]  # the same in the best linear model with no hidden cause


class _Found(NamedTuple):
    score: float
    masks: Integers

    @property
    def children(self) -> list[int]:
        return [place for place, mask in enumerate(self.masks.tolist()) if mask & LATENT]


def regions(
    counts: Counts, association: Floats, eligible: Nodes, seeds: Sequence[Nodes]
) -> list[Nodes]:
    """All associated columns of a narrow table, or else those nearest each of the first seeds."""
    associated = frozenset(v for v in eligible if association[v].max() > 2 * counts.penalty)
    if len(associated) <= _WIDEST_WHOLE:
        return [associated] if len(associated) >= FEWEST_COLUMNS else []
    found: list[Nodes] = []
    for seed in seeds:
        if len(found) < _MOST_REGIONS and not any(seed <= region for region in found):
            found.append(region_around(association, seed, associated))
    return [
        region for region in found if _linear_share(counts, association, region) > _MOSTLY_LINEAR
    ]


def region_around(association: Floats, seed: Nodes, eligible: Nodes) -> Nodes:
    nearness = np.sqrt(association[list(seed)].clip(0)).sum(axis=0)
    others = sorted(eligible - seed, key=lambda v: (-nearness[v], v))
    return seed.union(others[: _REGION - len(seed)])


def _linear_share(counts: Counts, association: Floats, region: Nodes) -> float:
    """How much of the pairs' dependence their correlations show, with each pair counted alike."""
    nodes = sorted(region)
    among = association[np.ix_(nodes, nodes)]
    linear = 2 * _information(correlations(counts, nodes)[0], counts.cases)
    associated = among > 2 * counts.penalty
    return (
        float(np.mean(np.minimum(linear[associated] / among[associated], 1)))
        if associated.any()
        else 0.0
    )


def _information(correlation: Floats, cases: float) -> Floats:
    return -cases / 2 * np.log1p(-(correlation**2).clip(max=0.99))


def linear_starts(
    counts: Counts, rules: Rules, dag: Families, region: Nodes
) -> Iterator[LinearStart]:
    """The best linear models of `region` with a latent of four or more children, the best first.

    Each does about as well as arrows alone, and as arrows with hidden causes of pairs.
    """
    nodes, cases = sorted(region), counts.cases
    seen, uncut = correlations(counts, nodes)
    search = _Search(counts, rules, nodes, seen, cases)
    learnt = search.masks(dag[node] for node in nodes)
    rival = search.best_arrows([learnt] * 3)
    fours = search.associated_fours()[:_STARTS]
    found = search.best([search.with_latent_at(rival, four) for four in fours], _MANY)
    slack = _SLACK * search.problem.arrow_penalty
    if not found or found[0].score < rival.score - slack:
        return
    # The latent's search has had many more starts, and may only have found better arrows.
    rival = search.best_arrows([rival.masks, *(one.masks for one in found), *[0 * learnt] * 4])
    if found[0].score < rival.score - slack:
        return
    lowest = rival.score - slack + search.gain_of_pairs(rival, found[0])
    before_binning = _Search(counts, rules, nodes, uncut, _UNCUT_WORTH * cases)
    for one in found:
        is_strong = one.score - rival.score > BEYOND_BINNING * cases
        if one.score > lowest and (is_strong or before_binning.bears_out(one, rival)):
            yield search.linear_start(one, rival)


def linear_start_of(
    counts: Counts,
    rules: Rules,
    dag: Families,
    association: Floats,
    members: Nodes,
    eligible: Nodes,
) -> LinearStart | None:
    """The best linear model with a latent of just `members`, however poor; None for too many."""
    if len(members) > _REGION or not members <= eligible or rules.max_parents < 1:
        return None
    nodes = sorted(region_around(association, members, eligible))
    search = _Search(counts, rules, nodes, correlations(counts, nodes)[0], counts.cases)
    learnt = search.masks(dag[node] for node in nodes)
    rival = search.best_arrows([learnt] * 3 + [0 * learnt] * 3)
    start = search.with_latent_at(rival, [nodes.index(node) for node in members])
    tries = (
        search.best([start], (len(members), len(members)), start & LATENT)[0] for _ in range(6)
    )
    return search.linear_start(max(tries, key=_rounded_score), rival)


def on_correlations(
    counts: Counts, rules: Rules, nodes: list[int], matrix: Floats, members: Nodes, needed: float
) -> bool:
    """On other correlations, does a latent of about `members` gain `needed` arrows' worth?

    It must gain that over arrows alone, and over arrows with hidden causes of pairs.
    """
    search = _Search(counts, rules, nodes, matrix, counts.cases)
    search.problem = search.problem._replace(arrow_penalty=counts.penalty)
    rival = search.best_arrows([np.zeros(len(nodes), np.int64)])
    start = search.with_latent_at(rival, [nodes.index(node) for node in members])
    hidden, needed = search.best([start], _MANY)[0], needed * counts.penalty
    if (
        hidden.score < rival.score + needed
        or len(members & {nodes[p] for p in hidden.children}) < 3
    ):
        return False
    rival = search.best_arrows([rival.masks, hidden.masks])
    gain = hidden.score - rival.score - needed
    return gain > 0 and gain > search.gain_of_pairs(rival, hidden)


class _Search:
    """The kernels' view of a region, in which a column is its place among `nodes`."""

    def __init__(
        self, counts: Counts, rules: Rules, nodes: list[int], matrix: Floats, cases: float
    ) -> None:
        self.counts, self.nodes, self.random = counts, nodes, np.random.default_rng(0)
        allowed = self.masks(frozenset(np.flatnonzero(rules.allowed[v]).tolist()) for v in nodes)
        # An arrow costs what its slopes do in the table's own model.
        penalty = counts.penalty * float(np.clip(np.median(counts.levels[nodes]) - 1, 1, 2))
        self.problem = Problem(matrix, float(cases), penalty, allowed, rules.max_parents, (0, 0))

    def masks(self, families: Iterable[Nodes]) -> Integers:
        places = list(enumerate(self.nodes))
        return np.array([sum(1 << at for at, node in places if node in own) for own in families])

    def linear_start(self, found: _Found, rival: _Found) -> LinearStart:
        members = frozenset(self.nodes[place] for place in found.children)
        return LinearStart(members, self._families(found), self._families(rival))

    def _families(self, found: _Found) -> dict[int, Nodes]:
        return {
            node: frozenset(other for at, other in enumerate(self.nodes) if mask >> at & 1)
            for node, mask in zip(self.nodes, found.masks.tolist(), strict=True)
        }

    def best(
        self,
        starts: Sequence[Integers],
        children: tuple[int, int],
        may_have_latent: Integers | int = LATENT,
    ) -> list[_Found]:
        """A short search from every start, then a long one from the best few."""
        allowed = self.problem.allowed | (may_have_latent if children[0] else 0)
        problem = self.problem._replace(allowed=allowed, children=children)

        def search(task: tuple[Integers, int, int]) -> _Found:
            self.counts.progress.check()
            return _Found(*search_from(problem, *task))

        def from_each(starts: Sequence[Integers], kicks: int) -> list[_Found]:
            tasks = [(start, kicks, int(self.random.integers(1 << 30))) for start in starts]
            return map_threads(search, tasks, self.counts.threads)

        first = from_each(starts, _KICKS)
        first = _distinct(first)[:_FINALISTS] if children[0] else first
        return _distinct(from_each([one.masks for one in first], _FINAL_KICKS))

    def best_arrows(self, starts: Sequence[Integers]) -> _Found:
        return self.best([start & ~LATENT for start in starts], (0, 0))[0]

    def bears_out(self, group: _Found, rival: _Found) -> bool:
        """Does a latent found on other correlations hold its own on these?

        What is left of a measurement within its bins is a hidden cause of all that it touches.
        """
        (hidden,) = self.best([group.masks], _MANY)
        arrows = self.best_arrows([rival.masks, hidden.masks, group.masks])
        return hidden.score > arrows.score - _SLACK / 2 * self.problem.arrow_penalty

    def gain_of_pairs(self, rival: _Found, group: _Found) -> float:
        """About the gain of two hidden causes of pairs, which one latent may merely imitate."""
        pairs = combinations(range(len(self.nodes)), 2)
        starts = [self.with_latent_at(rival, pair) for pair in pairs]
        without_latent = _Found(group.score, group.masks & ~LATENT)
        starts += [
            self.with_latent_at(without_latent, pair)
            for pair in combinations(group.children[:6], 2)
        ]
        first, *others = self.best(starts, (2, 2))
        apart = [one for one in others if set(one.children).isdisjoint(first.children)]
        # The two loadings of a pair's cause show only as their product, so they cost one arrow.
        gains = (
            one.score + self.problem.arrow_penalty - rival.score for one in [first, *apart[:1]]
        )
        return sum(max(gain, 0) for gain in gains)

    def associated_fours(self) -> list[list[int]]:
        """Four columns with four of their six pairs associated, roughly the closest first."""
        problem = self.problem
        information = _information(problem.correlations, problem.cases)
        strength = np.sqrt(np.log(np.maximum(information / problem.arrow_penalty, 1)))
        fours = np.array(list(combinations(range(len(self.nodes)), FEWEST_COLUMNS)))
        first, second = np.triu_indices(FEWEST_COLUMNS, 1)
        association = strength[fours[:, first], fours[:, second]]
        order = np.argsort(-association.sum(axis=1) - self.random.gumbel(size=len(fours)))
        return [fours[line].tolist() for line in order if np.count_nonzero(association[line]) >= 4]

    def with_latent_at(self, rival: _Found, children: Sequence[int]) -> Integers:
        """The latent in place of the arrows among `children`, and of any that leave it no room."""
        start, among = rival.masks.copy(), sum(1 << child for child in children)
        for child in children:
            outside = int(start[child]) & ~among
            has_room = outside.bit_count() < self.problem.most_parents
            start[child] = LATENT | (outside if has_room else 0)
        return start


def _distinct(found: Iterable[_Found]) -> list[_Found]:
    """The best model for each set of children, the best first."""
    best: dict[tuple[int, ...], _Found] = {}
    for one in sorted(found, key=_rounded_score, reverse=True):
        best.setdefault(tuple(one.children), one)
    return list(best.values())


def _rounded_score(found: _Found) -> float:
    return round(found.score, 4)
