"""Exact search as an integer programme on HiGHS, with cluster constraints added as they break.

One variable says that a column takes one parent set, and its cost is the score that the column
gives up by that. The relaxation is tightened until no cluster is violated, the sets that its
reduced costs rule out are dropped, and the rest is solved in integers until the answer is acyclic.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import Cancelled, InputError
from causal_core.runtime.progress import Progress
from causal_core.search.clusters import Cluster, Flags, grow_clusters, pose_cluster_problem
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import ParentSets

_PROOF_GAP = 1e-4

_CUTS_PER_ROUND, _CUTS_PER_DIVE_STEP = 60, 4
_DIVES = 30
_OPTIMAL = highspy.HighsModelStatus.kOptimal
_ENTRIES_PER_ROUND = 400
_OPTIONS = {
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": _PROOF_GAP / 10,
    "mip_improving_solution_save": True,
    # The order search has nearly always found the optimum already. What is left is the proof.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class OutOfTime(Exception):  # noqa: N818 - the caller goes on with what it has
    """The time limit of the exact search has passed."""


@dataclass
class Incumbent:
    """The best DAG so far.

    Attributes
    ----------
    entries, score
        Each column's parent set, and the DAG's BIC.
    bound
        A score that no DAG exceeds.
    """

    entries: Integers
    score: float
    bound: float

    @property
    def is_proven(self) -> bool:
        """Whether the bound has met the score."""
        return self.bound - self.score < _PROOF_GAP


def prove(sets: ParentSets, incumbent: Incumbent, deadline: float, progress: Progress) -> None:
    """Improve a DAG and lower its bound until the two meet.

    Parameters
    ----------
    sets
        Every parent set that could be in the best DAG.
    incumbent
        It is updated in place, so it is valid even after an error.
    deadline, progress
        The `time.monotonic` at which to stop, and a way to cancel.

    Raises
    ------
    OutOfTime
        At the deadline.
    InputError
        If HiGHS fails.
    """
    programme = _Programme(sets, incumbent, deadline, progress)
    # HiGHS keeps one pool of workers for each calling thread, and refuses a model that asks for
    # another size. Neither the caller's pool nor ours may outlive its use.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        slack = programme.tighten()
        if not incumbent.is_proven:
            programme.dive(slack)
            programme.solve_in_integers(slack)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class _Programme:
    def __init__(
        self, sets: ParentSets, incumbent: Incumbent, deadline: float, progress: Progress
    ) -> None:
        self.sets, self.incumbent = sets, incumbent
        self.deadline, self.progress = deadline, progress
        self.width, self.children = len(sets.start), sets.children
        self.top = float(sets.scores[sets.start].sum())
        self.costs = sets.scores[sets.start][self.children] - sets.scores
        self.clusters: list[Cluster] = []
        self.relaxed = self.top  # the bound from the latest duals

    def tighten(self) -> Floats:
        """Solve the relaxation. Returns the least that each entry would cost below the bound."""
        # Most entries never matter, so they join only once their reduced cost is negative.
        active = np.union1d(self.incumbent.entries, self.sets.start)
        solver = self._model(active)
        while True:
            self._run(solver)
            solution = solver.getSolution()
            values = np.array(solution.col_value)
            slack = self._reduced_costs(np.array(solution.row_dual[self.width :]))
            if self.incumbent.is_proven:
                return slack
            cheapest = np.full(self.width, np.inf)
            np.minimum.at(cheapest, self.children[active], slack[active])
            wanted = np.flatnonzero(slack < cheapest[self.children] - 1e-6)
            if len(wanted):
                ranked = np.argsort(slack[wanted] - cheapest[self.children[wanted]], kind="stable")
                joining = wanted[ranked[:_ENTRIES_PER_ROUND]]
                self._add_entries(solver, joining)
                active = np.concatenate([active, joining])
                continue
            self._round(active, values)
            if not self._cut(solver, active, values):
                return slack

    def solve_in_integers(self, slack: Floats) -> None:
        """HiGHS takes no constraints during a search, so each cyclic answer means a fresh start."""
        incumbent = self.incumbent
        while not incumbent.is_proven:
            # A DAG with any other entry scores no more than the one that we have.
            reach = self.relaxed - incumbent.score + _PROOF_GAP
            active = np.union1d(np.flatnonzero(slack <= reach), incumbent.entries)
            solver, everything = self._model(active), np.arange(len(active))
            solver.changeColsIntegrality(len(active), everything, np.ones(len(active), np.uint8))
            solver.setSolution(
                len(active), everything, np.isin(active, incumbent.entries).astype(float)
            )
            score, known = incumbent.score, len(self.clusters)
            self._run(solver, is_whole=True)
            self._lower_bound(self.top - solver.getInfo().mip_dual_bound)
            for solution in solver.getSavedMipSolutions():
                values = np.rint(solution.col_value)
                self._round(active, values)
                self._cut(solver, active, values)
            if incumbent.score == score and len(self.clusters) == known:
                return

    def dive(self, slack: Floats) -> None:
        """Collect the clusters that break further down the tree, to spare most of those starts."""
        reach = self.relaxed - self.incumbent.score + _PROOF_GAP
        active = np.union1d(np.flatnonzero(slack <= reach), self.incumbent.entries)
        solver, random = self._model(active), np.random.default_rng(0)
        for _ in range(_DIVES):
            while True:
                self._run(solver)
                cost = solver.getInfo().objective_function_value
                if (
                    solver.getModelStatus() != _OPTIMAL
                    or self.top - cost < self.incumbent.score + _PROOF_GAP
                ):
                    break
                values = np.array(solver.getSolution().col_value)
                if self._cut(solver, active, values, limit=_CUTS_PER_DIVE_STEP):
                    continue
                undecided = np.flatnonzero((values > 1e-6) & (values < 1 - 1e-6))
                if not len(undecided):
                    self._round(active, values)
                    break
                odds = values[undecided] ** 2
                solver.changeColBounds(int(random.choice(undecided, p=odds / odds.sum())), 1, 1)
            unbounded = np.full(len(active), highspy.kHighsInf)
            solver.changeColsBounds(
                len(active), np.arange(len(active)), np.zeros(len(active)), unbounded
            )

    def _reduced_costs(self, duals: Floats) -> Floats:
        """Any duals of the cluster constraints give a bound, whichever entries are in the model."""
        reduced = self.costs.copy()
        everything, owed = np.arange(len(reduced)), 0.0
        for cluster, dual in zip(self.clusters, duals, strict=True):
            if dual > 0:
                reduced -= dual * self._is_early(cluster, everything)
                owed += dual * cluster.k
        cheapest = np.minimum.reduceat(reduced, self.sets.start)
        self.relaxed = self.top - float(cheapest.sum() + owed)
        self._lower_bound(self.relaxed)
        return reduced - cheapest[self.children]

    def _is_early(self, cluster: Cluster, entries: Integers) -> Flags:
        """Is each entry's child in the cluster, with fewer than k parents in it?"""
        inside = np.zeros(self.width + 1, bool)  # the padding reads the spare last place
        inside[list(cluster.members)] = True
        early = inside[self.children[entries]]
        early[early] = inside[self.sets.members[entries[early]]].sum(axis=1) < cluster.k
        return early

    def _model(self, active: Integers) -> highspy.Highs:
        solver = self._solver()
        ranges = [(1, 1.0)] * self.width + [(c.k, highspy.kHighsInf) for c in self.clusters]
        for lowest, highest in ranges:
            solver.addRow(lowest, highest, 0, np.empty(0, np.int32), np.empty(0))
        self._add_entries(solver, active)
        return solver

    def _add_entries(self, solver: highspy.Highs, entries: Integers) -> None:
        constraints = [self.children[entries] == column for column in range(self.width)]
        constraints += [self._is_early(cluster, entries) for cluster in self.clusters]
        column, row = np.nonzero(np.array(constraints).T)
        count = len(entries)
        starts = np.searchsorted(column, np.arange(count))
        bounds = (np.zeros(count), np.full(count, highspy.kHighsInf))
        solver.addCols(
            count, self.costs[entries], *bounds, len(row), starts, row, np.ones(len(row))
        )

    def _cut(
        self, solver: highspy.Highs, active: Integers, values: Floats, limit: int = _CUTS_PER_ROUND
    ) -> bool:
        """Add clusters that `values` violates. Returns whether there were any."""
        used = active[values > 1e-6]
        holds = (self.sets.members[used][:, :, None] == np.arange(self.width)).any(axis=1)
        support = (self.children[used], holds, values[values > 1e-6])
        found = grow_clusters(*support) or self._exact_clusters(*support)
        known = set(self.clusters)
        fresh = [cluster for cluster in dict.fromkeys(found) if cluster not in known]
        for cluster in fresh[:limit]:
            self.clusters.append(cluster)
            early = np.flatnonzero(self._is_early(cluster, active))
            solver.addRow(cluster.k, highspy.kHighsInf, len(early), early, np.ones(len(early)))
        return bool(fresh)

    def _exact_clusters(self, children: Integers, holds: Flags, values: Floats) -> list[Cluster]:
        solver = self._solver()
        pose_cluster_problem(solver, children, holds, values)
        self._run(solver)
        insides = (
            np.flatnonzero(np.array(solution.col_value[: self.width]) > 0.5)
            for solution in solver.getSavedMipSolutions()
            if solution.objective < 0.99
        )
        return [Cluster(tuple(inside.tolist())) for inside in insides]

    def _round(self, active: Integers, values: Floats) -> None:
        """Start the order search from a solution: its least blocked column first, and so on."""
        used, weights = active[values > 1e-6], values[values > 1e-6]
        placed, order = np.append(np.zeros(self.width, bool), True), []
        for _ in range(self.width):
            ready = placed[self.sets.members[used]].all(axis=1)
            freedom = np.bincount(self.children[used], weights * ready, self.width)
            order.append(int(np.where(placed[:-1], -1, freedom).argmax()))
            placed[order[-1]] = True
        score, _, entries = improve_order(
            self.sets, np.array(order), np.arange(self.width), 20, 0.0, 0
        )
        if score > self.incumbent.score + 1e-6:
            self.incumbent.entries, self.incumbent.score = entries, score

    def _lower_bound(self, bound: float) -> None:
        incumbent = self.incumbent
        incumbent.bound = max(min(incumbent.bound, bound), incumbent.score)

    def _solver(self) -> highspy.Highs:
        solver = highspy.Highs()
        solver.silent()
        for name, value in _OPTIONS.items():
            solver.setOptionValue(name, value)
        return solver

    def _run(self, solver: highspy.Highs, *, is_whole: bool = False) -> None:
        """`is_whole` says that this is the whole problem in integers, whose bound is ours."""

        def watch(event: Any) -> None:
            if self.progress.cancelled or time.monotonic() > self.deadline:
                event.interrupt()

        def watch_bound(event: Any) -> None:
            if is_whole:
                self._lower_bound(self.top - event.data_out.mip_dual_bound)
                self._show()
            watch(event)

        self._report()
        solver.clearCallbacks()
        solver.cbSimplexInterrupt.subscribe(watch)
        solver.cbMipInterrupt.subscribe(watch_bound)
        status = solver.run()
        self._report()
        if status == highspy.HighsStatus.kError:
            raise InputError(
                "HiGHS, the solver of exact search, failed with the status "
                f'"{solver.modelStatusToString(solver.getModelStatus())}". Use the order search.'
            )

    def _show(self) -> None:
        incumbent = self.incumbent
        left = incumbent.bound - incumbent.score
        detail = f"Best BIC {incumbent.score:,.1f}, at most {left:,.1f} below the optimum"
        if detail != self.progress.step.detail:
            with suppress(Cancelled):  # an exception must not pass through HiGHS
                self.progress.report("Proving the best DAG", None, detail)

    def _report(self) -> None:
        self._show()
        self.progress.check()
        if time.monotonic() > self.deadline:
            raise OutOfTime
