"""The search for arrows and ↔ together, for scores under which a ↔ costs what an arrow does.

Taken one at a time, a pair would borrow its gain from a hidden cause nearby that is not yet in the
graph. Here a pair's gain is its margin over the best graph without it, whatever other ↔ that has.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causal_core.models.additive.annealing import POOL, Space, State, anneal
from causal_core.models.additive.score import GramScore
from causal_core.records.dataset import Integers
from causal_core.runtime.threads import map_threads
from causal_core.scores.local import marginal_association, padded
from causal_core.scores.pair import Pair
from causal_core.search.order import first_parent_sets, order_of
from causal_core.search.pinned import Hypothesis, PinnedGraph
from causal_core.search.rules import Families, Rules

_SURCHARGE = 0.1  # in penalties, as are the temperatures
_TEMPERATURES = (3.0, 1.5, 6.0)
_STEPS_PER_COLUMN = 300
_FOCUS = 14  # columns that are annealed at once
_MOST_SWEEPS = 4
_MEMO_SLOTS = 1_048_573  # a prime

# The lead for each case and column that splines may have, and still be set aside. It is multiplied
# by √N, since in a large table linear terms seldom fit by paths that only seem to cancel.
_SLIGHT_LEAD = 1e-4

Ends = tuple[int, int]


def search_jointly(
    scorer: GramScore, rules: Rules, dag: Families, around: set[int], seed: int
) -> list[Hypothesis]:
    """Find the best graph of arrows and ↔, with splines only where they clearly fit better.

    Skewed errors make the regressions that run against the arrows slightly nonlinear, and splines
    can then hide a true ↔. The choice is made by score, before any pair is tested. A pair that only
    a missing spline makes will fail its tests, which always allow for curves.

    Parameters
    ----------
    scorer, rules
        The score, and the parent sets that are allowed.
    dag
        The graph to start from.
    around
        The columns whose neighbourhoods are searched.
    seed
        Of the annealing.

    Returns
    -------
    list[Hypothesis]
        The hypothesis of each of its ↔, with its margin as the gain.
    """
    searches = map_threads(
        lambda curves: _JointSearch(scorer, rules, dag, around, seed, curves=curves),
        [True, False] if scorer.strict().has_curves(dag) else [True],
        scorer.threads,
    )
    curved, linear = searches[0], searches[-1]
    lead = (_score(curved.best) - _score(linear.best)) / (scorer.cases * scorer.width)
    return (curved if lead > _SLIGHT_LEAD * scorer.cases**0.5 else linear).hypotheses()


class _JointSearch:
    """Making one runs the search. `hypotheses` may still improve on `best`."""

    _space: Space

    def __init__(
        self,
        scorer: GramScore,
        rules: Rules,
        dag: Families,
        around: set[int],
        seed: int,
        *,
        curves: bool,
    ) -> None:
        scorer = scorer.strict(curves=curves)
        self.scorer, self.rules = scorer, rules
        self.random = np.random.default_rng(seed)
        self.association = marginal_association(scorer)
        self.lazy = first_parent_sets(scorer, rules)
        self.lazy.grow_around(dag)
        width = scorer.width
        parents = padded([sorted(parents) for parents in dag], self.lazy.sets.members.shape[1])
        self.best = State(order_of(dag), np.full(width, -1), parents, np.zeros(width))
        self._pools = np.empty(0, np.int64)
        self._memo = np.full(_MEMO_SLOTS, -1), np.empty((_MEMO_SLOTS, 3))
        waiting = around
        for _ in range(_MOST_SWEEPS):
            before = self._renew()
            self._sweep(waiting)
            if not (waiting := around & _changed(before, self.best)):
                break
        self._renew()

    def hypotheses(self) -> list[Hypothesis]:
        """Each ↔ of the best graph, with its margin."""
        rivals: dict[Ends, float] = {}
        while untried := [ends for ends in _pairs(self.best) if ends not in rivals]:
            self.scorer.progress.report("Testing hidden causes", None)
            rival = self._without(untried[0])
            if _score(rival) > _score(self.best) + 1e-3:
                self.best, rivals = rival, {}
            else:
                rivals[untried[0]] = _score(rival)
        families, pairs = _families(self.best), _pairs(self.best)
        pins = {end: families[end] for ends in pairs for end in ends}
        graph = PinnedGraph(families, self.best.order, pins, pairs, 0.0)
        whole = _score(self.best) + self._space.surcharge
        return [
            Hypothesis(Pair(a, pins[a], b, pins[b]), graph, round(whole - rivals[a, b], 6))
            for a, b in pairs
        ]

    def _sweep(self, nodes: set[int]) -> None:
        """Anneal the neighbourhood of each of these columns, or one that it lies well inside."""
        waiting = sorted(nodes)
        while waiting:
            self.scorer.progress.report("Scoring hidden causes", 1 - len(waiting) / len(nodes))
            focus = self._around(waiting[:1])
            self.best = self._annealed(self._space, self.best, focus)
            inside = focus if len(focus) == self.scorer.width else focus[: _FOCUS // 2]
            waiting = [node for node in waiting if node not in inside]

    def _without(self, ends: Ends) -> State:
        rival, focus = self.best.copy(), self._around(list(ends))
        rival.mates[list(ends)] = -1
        linkable = self._space.linkable.copy()
        linkable[ends] = linkable[ends[::-1]] = False
        for temperatures in (_TEMPERATURES, _TEMPERATURES[1:2]):
            rival = self._annealed(
                self._space._replace(linkable=linkable), rival, focus, temperatures
            )
            # A rival that lost for want of a parent set would make the margin too wide.
            self.lazy.grow_around(_families(rival))
            self._space = self._space_with(self._pools)
        self.best = self._annealed(self._space, self.best, focus[:0])
        return rival

    def _annealed(
        self,
        space: Space,
        start: State,
        focus: Integers,
        temperatures: Sequence[float] = _TEMPERATURES,
    ) -> State:
        state = start.copy()
        for temperature in temperatures:
            self.scorer.progress.check()
            steps, seed = _STEPS_PER_COLUMN * len(focus), int(self.random.integers(1 << 30))
            anneal(space, state, focus, steps, temperature * self.scorer.penalty, seed)
        return state

    def _around(self, nodes: list[int]) -> Integers:
        """These columns and the nearest others, in that order."""
        if self.scorer.width <= _FOCUS:
            return np.arange(self.scorer.width)
        linked, near = self._links(), list(nodes)
        for node in near:
            others = np.flatnonzero(linked[node])
            others = others[np.argsort(-self.association[node, others], kind="stable")]
            near += [other for other in others.tolist() if other not in near][: _FOCUS - len(near)]
        return np.array(near, np.int64)

    def _links(self) -> NDArray[np.bool_]:
        linked = np.zeros((self.scorer.width,) * 2, bool)
        links = np.column_stack([self.best.parents, self.best.mates])
        linked[np.nonzero(links >= 0)[0], links[links >= 0]] = True
        return linked | linked.T

    def _renew(self) -> State:
        """Score more parent sets around the best graph, and choose the pools to suit it."""
        self.lazy.grow_around(_families(self.best))
        sets, pools, linked = self.lazy.sets, [], self._links()
        for node, required in enumerate(self.rules.required):
            listed = sets.members[sets.start[node] : sets.stop[node]].ravel().tolist()
            ranked = dict.fromkeys(
                [*sorted(required), *np.flatnonzero(linked[node]).tolist(), *listed]
            )
            pools.append(
                sorted([v for v in ranked if v >= 0 and self.rules.allowed[node, v]][:POOL])
            )
        if not np.array_equal(self._pools, padded(pools, POOL)):
            self._pools, self._memo[0][:] = padded(pools, POOL), -1
        self._space = self._space_with(self._pools)
        self.best = self._annealed(self._space, self.best, np.empty(0, np.int64))
        return self.best

    def _space_with(self, pools: Integers) -> Space:
        sets, rules, width = self.lazy.sets, self.rules, self.scorer.width
        related = np.zeros((width, width + 1), bool)  # the padding falls in the last place
        related[sets.children[:, None], sets.members] = True
        related[np.arange(width)[:, None], pools] = True
        required = [
            np.isin(pool, list(parents)) @ (1 << np.arange(POOL))
            for pool, parents in zip(pools, rules.required, strict=True)
        ]
        return Space(
            self.scorer.problem,
            sets,
            pools,
            np.array(required, np.int64),
            related,
            self.scorer.linkable,
            rules.max_parents,
            _SURCHARGE * self.scorer.penalty,
            *self._memo,
            self.scorer.workbench(rules.max_parents),
        )


def _score(state: State) -> float:
    return float(state.scores.sum())


def _pairs(state: State) -> tuple[Ends, ...]:
    return tuple((a, b) for a, b in enumerate(state.mates.tolist()) if b > a)


def _families(state: State) -> Families:
    return tuple(frozenset(row) - {-1} for row in state.parents.tolist())


def _changed(before: State, after: State) -> set[int]:
    old, new = _families(before), _families(after)
    return {v for v in range(len(old)) if old[v] != new[v] or before.mates[v] != after.mates[v]}
