"""Exact search as an integer programme on HiGHS, with cluster constraints added as they break.

One variable says that a column takes one parent set, and its cost is the score that the column
gives up by that. The relaxation is tightened until no cluster is violated, the sets that its
reduced costs rule out are dropped, and the rest is solved in integers until the answer is acyclic.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from causal_core.model.dataset import Floats, Integers
from causal_core.model.progress import Progress
from causal_core.search.clusters import Flags, grow_clusters, pose_cluster_problem
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import ParentSets

_PROOF_GAP = 1e-4
_CUTS_PER_ROUND = 60
_ENTRIES_PER_ROUND = 400


class OutOfTime(Exception):  # noqa: N818 - the caller goes on with what it has
    """The time limit of the exact search has passed."""


@dataclass
class Standing:
    """The best DAG so far, as an entry for each column, and a score that no DAG exceeds."""

    entries: Integers
    score: float
    bound: float

    @property
    def is_proven(self) -> bool:
        return self.bound - self.score < _PROOF_GAP


def prove(sets: ParentSets, standing: Standing, deadline: float, progress: Progress) -> None:
    """Improve `standing` until it is proven, or raise `OutOfTime`."""
    programme = _Programme(sets, standing, deadline, progress)
    slack = programme.tighten()
    if not standing.is_proven:
        programme.solve_in_integers(slack)


class _Programme:
    def __init__(
        self, sets: ParentSets, standing: Standing, deadline: float, progress: Progress
    ) -> None:
        self.sets, self.standing, self.deadline, self.progress = sets, standing, deadline, progress
        self.width, self.children = len(sets.start), sets.children
        self.top = float(sets.scores[sets.start].sum())
        self.costs = sets.scores[sets.start][self.children] - sets.scores
        self.clusters: dict[bytes, Flags] = {}
        self.relaxed = self.top  # the bound from the latest duals

    def tighten(self) -> Floats:
        """Solve the relaxation. Returns the least that each entry would cost below the bound."""
        # Most entries never matter, so they join only once their reduced cost is negative.
        active = np.union1d(self.standing.entries, self.sets.start)
        solver = self._model(active)
        while True:
            self._run(solver)
            solution = solver.getSolution()
            values = np.array(solution.col_value)
            slack = self._price(np.array(solution.row_dual[self.width :]))
            if self.standing.is_proven:
                return slack
            own = np.full(self.width, np.inf)
            np.minimum.at(own, self.children[active], slack[active])
            wanted = np.flatnonzero(slack < own[self.children] - 1e-6)
            if len(wanted):
                ranked = np.argsort(slack[wanted] - own[self.children[wanted]], kind="stable")
                joining = wanted[ranked[:_ENTRIES_PER_ROUND]]
                self._add_entries(solver, joining)
                active = np.concatenate([active, joining])
                continue
            self._round(active, values)
            if not self._cut(solver, active, values):
                return slack

    def solve_in_integers(self, slack: Floats) -> None:
        relaxed, standing = self.relaxed, self.standing
        # Entries are let in by their slack. A DAG that uses one that is still out scores at most
        # `relaxed` less that slack, so the early, small problems already lower the bound.
        reach = (relaxed - standing.score) / 8
        while not standing.is_proven:
            reach = min(reach, relaxed - standing.score)
            active = np.union1d(np.flatnonzero(slack <= reach + _PROOF_GAP), standing.entries)
            solver = self._model(active)
            solver.changeColsIntegrality(
                len(active), np.arange(len(active)), np.ones(len(active), np.uint8)
            )
            solver.setSolution(
                len(active), np.arange(len(active)), np.isin(active, standing.entries) * 1.0
            )
            self._run(solver, lambda cost, floor=relaxed - reach: max(self.top - cost, floor))  # type: ignore[misc]
            self._lower_bound(max(self.top - solver.getInfo().mip_dual_bound, relaxed - reach))
            found = [s.col_value for s in solver.getSavedMipSolutions()]
            cyclic = False
            for values in map(np.rint, [*found, solver.getSolution().col_value]):
                self._round(active, values)
                cyclic = self._cut(solver, active, values) or cyclic
            if not cyclic:
                if reach >= relaxed - standing.score - _PROOF_GAP:
                    return
                reach *= 2

    def _price(self, duals: Floats) -> Floats:
        """Any duals of the cluster constraints give a bound, whichever entries are in the model."""
        reduced = self.costs.copy()
        everything = np.arange(len(reduced))
        for cluster, dual in zip(self.clusters.values(), duals, strict=True):
            if dual > 0:
                reduced -= dual * self._is_source(cluster, everything)
        cheapest = np.minimum.reduceat(reduced, self.sets.start)
        self.relaxed = self.top - float(cheapest.sum() + duals[duals > 0].sum())
        self._lower_bound(self.relaxed)
        slack: Floats = reduced - cheapest[self.children]
        return slack

    def _is_source(self, cluster: Flags, entries: Integers) -> Flags:
        """Is each entry's child in the cluster, with no parent in it?"""
        source = cluster[self.children[entries]]
        inside = np.append(cluster, False)  # the padding reads the extra last place
        source[source] = ~inside[self.sets.members[entries[source]]].any(axis=1)
        return source

    def _model(self, active: Integers) -> highspy.Highs:
        solver = self._solver()
        empty = np.empty(0, np.int32)
        for row in range(self.width + len(self.clusters)):
            solver.addRow(1, 1 if row < self.width else highspy.kHighsInf, 0, empty, np.empty(0))
        self._add_entries(solver, active)
        return solver

    def _add_entries(self, solver: highspy.Highs, entries: Integers) -> None:
        lines = [self.children[entries] == column for column in range(self.width)]
        lines += [self._is_source(cluster, entries) for cluster in self.clusters.values()]
        column, row = np.nonzero(np.array(lines).T)
        count = len(entries)
        starts = np.searchsorted(column, np.arange(count))
        bounds = (np.zeros(count), np.full(count, highspy.kHighsInf))
        solver.addCols(
            count, self.costs[entries], *bounds, len(row), starts, row, np.ones(len(row))
        )

    def _cut(self, solver: highspy.Highs, active: Integers, values: Floats) -> bool:
        """Add clusters that `values` violates. Returns whether there were any."""
        used = active[values > 1e-6]
        holds = (self.sets.members[used][:, :, None] == np.arange(self.width)).any(axis=1)
        support = (self.children[used], holds, values[values > 1e-6])
        found = grow_clusters(*support) or self._exact_clusters(*support)
        fresh = {c.tobytes(): c for c in found if c.tobytes() not in self.clusters}
        for key, cluster in list(fresh.items())[:_CUTS_PER_ROUND]:
            self.clusters[key] = cluster
            members = np.flatnonzero(self._is_source(cluster, active))
            solver.addRow(1, highspy.kHighsInf, len(members), members, np.ones(len(members)))
        return bool(fresh)

    def _exact_clusters(self, children: Integers, holds: Flags, values: Floats) -> list[Flags]:
        solver = self._solver()
        pose_cluster_problem(solver, children, holds, values)
        self._run(solver)
        solutions = [s for s in solver.getSavedMipSolutions() if s.objective < 0.99]
        return [np.array(s.col_value[: self.width]) > 0.5 for s in solutions]

    def _round(self, active: Integers, values: Floats) -> None:
        """Start the order search from a solution: its least blocked column first, and so on."""
        used, shares = active[values > 1e-6], values[values > 1e-6]
        placed, order = np.append(np.zeros(self.width, bool), True), []
        for _ in range(self.width):
            ready = placed[self.sets.members[used]].all(axis=1)
            freedom = np.bincount(self.children[used], shares * ready, self.width)
            order.append(int(np.where(placed[:-1], -1, freedom).argmax()))
            placed[order[-1]] = True
        score, _, entries = improve_order(
            self.sets, np.array(order), np.arange(self.width), 20, 0.0, 0
        )
        if score > self.standing.score + 1e-6:
            self.standing.entries, self.standing.score = entries, score

    def _lower_bound(self, bound: float) -> None:
        standing = self.standing
        standing.bound = max(min(standing.bound, bound), standing.score)

    def _solver(self) -> highspy.Highs:
        solver = highspy.Highs()
        solver.silent()
        options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": _PROOF_GAP / 10}
        for name, value in (options | {"mip_improving_solution_save": True}).items():
            solver.setOptionValue(name, value)
        return solver

    def _run(self, solver: highspy.Highs, bound_of: Callable[[float], float] | None = None) -> None:
        def watch(event: Any) -> None:
            if self.progress.cancelled or time.monotonic() > self.deadline:
                event.interrupt()

        def watch_bound(event: Any) -> None:
            if bound_of is not None:
                self._lower_bound(bound_of(event.data_out.mip_dual_bound))
            watch(event)

        self._report()
        solver.clearCallbacks()
        solver.cbSimplexInterrupt.subscribe(watch)
        solver.cbMipInterrupt.subscribe(watch_bound)
        solver.run()
        self._report()

    def _report(self) -> None:
        standing = self.standing
        gap = f"Best BIC {standing.score:,.1f}, at most {standing.bound - standing.score:,.1f} below the optimum"
        self.progress.report("Proving the best DAG", None, gap)
        if time.monotonic() > self.deadline:
            raise OutOfTime
