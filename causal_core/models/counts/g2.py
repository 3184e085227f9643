"""The paper's test of conditional independence, for columns of categories."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import chdtrc

from causal_core.independence.tester import Relay, Tester, p_value
from causal_core.models.counts import kernels
from causal_core.models.counts.counts import Counts, available_cases
from causal_core.models.counts.rao_scott import mean_design_effect
from causal_core.models.counts.relay import relay_tests
from causal_core.models.counts.verma import verma_test
from causal_core.records.dataset import Floats
from causal_core.records.evidence import IndependenceTest, Outcome
from causal_core.records.graph import unordered

# With fewer cases than this for each counted cell, G² no longer follows χ².
MIN_CASES_PER_CELL = 3.0

_VALUES_PER_CALL = 30_000_000

_Question = tuple[tuple[str, str], frozenset[str]]


class G2Test(Tester):
    """Plain G², with no continuity correction, against the upper tail of χ².

    Parameters
    ----------
    counts, alpha
        The data, and the level of the test.
    dof
        "per-stratum" sums (non-empty rows − 1) × (non-empty columns − 1) over the strata. "nominal"
        is the paper's product of all the levels.
    """

    counts_cells = True

    def __init__(self, counts: Counts, alpha: float = 0.05, dof: str = "per-stratum") -> None:
        self.counts = counts
        self.alpha = alpha
        self.dof = dof
        self._known: dict[_Question, Floats] = {}
        self._extended: dict[_Question, dict[str, Floats]] = {}
        self._gappy = {column.name for column in counts.dataset.columns if column.skips_gaps}

    def __call__(self, x: str, y: str, given: Collection[str] = ()) -> IndependenceTest:
        key = (unordered(x, y), frozenset(given))
        if self._gappy.intersection([x, y, *given]):
            return self._on_available_rows([x, y, *given])(x, y, given)
        if key not in self._known:
            # G² and the cases are divided by the mean design effect (Rao and Scott 1984).
            effect = mean_design_effect(self.counts, x, y, given)
            self._known[key] = self._statistics(x, y, given, [-1])[0] / [effect, 1, 1, effect]
        return self._record(x, y, given, self._known[key])

    def best_addition(
        self, x: str, y: str, given: Collection[str], candidates: Sequence[str]
    ) -> IndependenceTest | None:
        """Choose by G² − δ: G² cannot be compared across δ, and p would reward sparser counts."""
        if self._gappy.intersection([x, y, *given, *candidates]):
            tests = (self(x, y, [*given, name]) for name in candidates)
            usable = (test for test in tests if test.outcome is not Outcome.TOO_LITTLE_DATA)
            # Per case, so that a column cannot win by having gaps.
            return min(
                usable,
                key=lambda t: ((t.statistic or 0) - (t.dof or 0)) / (t.rows or 1),
                default=None,
            )
        known = self._extended.setdefault((unordered(x, y), frozenset(given)), {})
        fresh = [name for name in candidates if name not in known]
        extras = [self.counts.position[name] for name in fresh]
        known.update(zip(fresh, self._statistics(x, y, given, extras), strict=True))
        figures = np.array([known[name] for name in candidates]).reshape(-1, 4)
        trusted = np.flatnonzero(self._is_trusted(figures))
        if not len(trusted):
            return None
        g2, dof = figures[trusted, 0], figures[trusted, 1]
        best = int(trusted[np.argmin(g2 - dof)])
        if not self.counts.dataset.sampling.is_simple:
            test = self(x, y, [*given, candidates[best]])
            return None if test.outcome is Outcome.TOO_LITTLE_DATA else test
        return self._record(x, y, [*given, candidates[best]], figures[best])

    def verma(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> IndependenceTest:
        """As in `Tester`, on reweighted rows."""
        if self._gappy.intersection(used := [*names, *of_a, *of_b]):
            return self._on_available_rows(used).verma(names, of_a, of_b)
        return verma_test(self.counts, names, of_a, of_b, self.alpha)

    def relay(self, x: str, y: str, given: Collection[str], end: str) -> Relay | None:
        """As in `Tester`."""
        if self._gappy.intersection(used := [x, y, end, *given]):
            return self._on_available_rows(used).relay(x, y, given, end)
        return relay_tests(self.counts, (x, end, y), given, self.alpha)

    def cautious_p(self, test: IndependenceTest) -> float:
        """The larger p of G² and Pearson's χ², which seldom err together on sparse counts."""
        if test.outcome is Outcome.INDEPENDENT:
            return p_value(test)
        return max(p_value(test), float(chdtrc(test.dof, self.pearson(test.x, test.y, test.given))))

    def pearson(self, x: str, y: str, given: Sequence[str]) -> float:
        """Pearson's χ², without building the contingency table."""
        if self._gappy.intersection([x, y, *given]):
            return self._on_available_rows([x, y, *given]).pearson(x, y, given)
        counts = self.counts

        def cases(*names: str) -> Floats:
            """For each pattern, the cases that share its levels of these and of `given`."""
            cells = counts.cells(counts.nodes([*names, *given]))[0]
            return np.bincount(cells, counts.weights).astype(float)[cells]

        counts.progress.check()
        seen_over_expected = cases(x, y) * cases() / (cases(x) * cases(y))
        excess = max(float(counts.weights @ seen_over_expected) - counts.ticks, 0.0)
        return (
            excess * (counts.dataset.rows / counts.ticks) / mean_design_effect(counts, x, y, given)
        )

    def _on_available_rows(self, names: Collection[str]) -> "G2Test":
        """The test on just these columns, and on the cases that have them all."""
        dataset = self.counts.dataset
        available = available_cases(dataset, list(map(dataset.column, set(names))))
        return G2Test(Counts(available, progress=self.counts.progress), self.alpha, self.dof)

    def _statistics(self, x: str, y: str, given: Collection[str], extras: list[int]) -> Floats:
        """For each extra column (-1 for none): G², δ, and the cells and cases behind δ."""
        counts = self.counts
        pair = (counts.position[x], counts.position[y])
        members = np.array([counts.position[name] for name in given], np.int64)
        added = np.array(extras, np.int64)
        figures = np.zeros((len(extras), 4))
        step = max(1, _VALUES_PER_CALL // len(counts.weights))
        for start in range(0, len(extras), step):
            counts.progress.check()
            part = slice(start, start + step)
            kernels.g2_statistics(
                *counts.arrays, pair, members, added[part], figures[part], counts.room
            )
        if self.dof == "nominal":
            free = (counts.level_counts[pair[0]] - 1) * (counts.level_counts[pair[1]] - 1)
            strata = float(min(counts.size(members.tolist()), 10**200))
            nominal = free * strata * np.where(added < 0, 1, counts.levels[added])
            figures[:, 1] = np.where(figures[:, 1] > 0, nominal, 0)
        figures[:, 0] = np.maximum(figures[:, 0], 0)
        figures[:, [0, 3]] *= counts.dataset.rows / counts.ticks
        return figures

    @staticmethod
    def _is_trusted(figures: Floats) -> Floats:
        dof, cells, cases = figures[..., 1], figures[..., 2], figures[..., 3]
        trusted: Floats = (dof > 0) & (cases >= MIN_CASES_PER_CELL * cells)  # type: ignore[assignment]
        return trusted

    def _record(self, x: str, y: str, given: Collection[str], figures: Floats) -> IndependenceTest:
        g2, dof = float(figures[0]), int(figures[1])
        p = float(chdtrc(figures[1], g2)) if dof else None
        if p is None or not self._is_trusted(figures):
            outcome = Outcome.TOO_LITTLE_DATA
        else:
            outcome = Outcome.INDEPENDENT if p > self.alpha else Outcome.DEPENDENT
        density = float(figures[3] / figures[2]) if dof else None
        names = (x, y, tuple(sorted(given)))
        rows = self.counts.dataset.rows
        return IndependenceTest(*names, outcome, g2, dof, p, cases_per_cell=density, rows=rows)
