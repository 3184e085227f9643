"""From each row's influence on an estimate to its variance under the sampling design.

This is the only place that knows which rows are independent of one another.

A row may stand for several identical cases. Its *influence* is the part that they have together in
the estimate's error, to first order, sampling weights included. A *unit* is what was drawn
independently: a cluster, or else a case. Where units were drawn within strata, only their scatter
about their stratum's mean counts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from causal_core.records.dataset import Floats, Integers, Source
from causal_core.records.design import Design
from causal_core.stats.least_squares import BlockedMatrix, blocks

Rows = Integers | slice

_MAX_LEVERAGE = 0.9  # a unit that is fitted exactly has no residual to scale up
_PERTURBATIONS = 1_000
_CELLS_PER_BATCH = 2_000_000


class Correction(Enum):
    """How a sandwich variance allows for there being few units, G.

    Attributes
    ----------
    NONE
        The plain sum (HC0, CR0). For score tests, whose statistic cannot exceed G anyway. It
        leaves strata out, which is on the safe side.
    UNITS
        Times G / (G − 1). For intervals that use Student's t.
    STUDENT
        With clusters, times G / (G − 1) and (t / z)², so that a normal 95% interval is as wide as
        Student's. For intervals that have no degrees of freedom, such as Wilson's.
    """

    NONE = auto()
    UNITS = auto()
    STUDENT = auto()


@dataclass(frozen=True, eq=False)
class Statistic:
    """An estimate whose error is, to first order, the sum of its influence over the rows.

    Attributes
    ----------
    value
        The estimate.
    influence
        Of each row.
    """

    value: float
    influence: Floats

    def __sub__(self, other: "Statistic") -> "Statistic":
        return Statistic(self.value - other.value, self.influence - other.influence)


@dataclass(frozen=True)
class StandardError:
    """A standard error, with the t distribution that goes with it.

    Attributes
    ----------
    error
        The standard error.
    dof
        The degrees of freedom; infinite for a normal distribution.
    """

    error: float
    dof: float

    def critical(self, alpha: float = 0.05) -> float:
        """Return the two-sided critical value of t at level `alpha`."""
        return float(stdtrit(self.dof, 1 - alpha / 2))

    def margin(self, alpha: float = 0.05) -> float:
        """Return half the width of the 1 − `alpha` confidence interval."""
        return self.error * self.critical(alpha)

    def p(self, value: float) -> float:
        """Return the two-sided p-value of an estimate of `value`, against 0."""
        if not self.error:
            return float(not value)
        return float(2 * stdtr(self.dof, -abs(value) / self.error))

    def detectable(self, alpha: float, power: float) -> float:
        """Return the smallest true value that a test at level `alpha` detects with this power."""
        return self.margin(alpha) + self.error * float(stdtrit(self.dof, power))


@dataclass(frozen=True, eq=False)
class Sandwich:
    """The sandwich variance of any estimate, under one design.

    Attributes
    ----------
    design
        How the rows were drawn.
    counts
        The cases on each row of the design.
    rows
        Those that the estimate uses, and so that every other array covers. The rest have no
        influence, but their units still count, as in a survey's subpopulation.
    """

    design: Design
    counts: Floats | Integers
    rows: Rows = field(default_factory=lambda: slice(None))

    @classmethod
    def of(cls, source: Source, rows: Rows = slice(None)) -> "Sandwich":
        """Return the sandwich for these rows of a dataset's source."""
        return cls(source.sampling, source.weights, rows)

    @cached_property
    def units(self) -> int:
        """The number of independent units."""
        units = self.design.units
        return int(self.counts.sum() if units is None else units.max() + 1)

    @cached_property
    def dof(self) -> int:
        """The design's degrees of freedom: the units, less one for each stratum of several."""
        if self.design.strata is None:
            return max(self.units - 1, 1)
        return max(self.units - max(int((self._stratum_sizes > 1).sum()), 1), 1)

    @cached_property
    def independent(self) -> "Sandwich":
        """The same, were every case drawn on its own."""
        return replace(self, design=self.design.independent())

    def covariance(self, influence: Floats, correction: Correction = Correction.NONE) -> Floats:
        """Estimate the covariance matrix of several estimates.

        Parameters
        ----------
        influence
            Estimates × rows.
        correction
            For few units.

        Returns
        -------
        Floats
            Estimates × estimates.
        """
        totals = self._unit_totals(influence, correction)
        return totals @ totals.T * self.factor(correction)

    def variance(self, influence: Floats, correction: Correction = Correction.NONE) -> Floats:
        """Return the diagonal of `covariance`. For a vector, that is one number."""
        return np.asarray(
            (self._unit_totals(influence, correction) ** 2).sum(axis=-1) * self.factor(correction)
        )

    def standard_error(self, influence: Floats) -> StandardError:
        """Estimate one standard error, with `Correction.UNITS`.

        Parameters
        ----------
        influence
            Of each row.

        Returns
        -------
        StandardError
            With Satterthwaite's degrees of freedom, which are few where a few units dominate.
        """
        squares = self._unit_totals(influence, Correction.UNITS) ** 2
        counts = self._counts if self.design.strata is None else self.counts
        repeats = counts if self._clusters is None else 1
        total = float(squares.sum())
        scatter = float((repeats * (squares / repeats / (total or 1) - 1 / self.units) ** 2).sum())
        dof = min(self.dof, 2 / max(scatter, 1e-300) * (self.dof / max(self.units - 1, 1)))
        return StandardError((total * self.factor(Correction.UNITS)) ** 0.5, dof)

    def design_effect(self, influence: Floats, correction: Correction = Correction.NONE) -> float:
        """Return the factor by which dependence between cases multiplies an estimate's variance."""
        return float(self.variance(influence, correction) / self.independent.variance(influence))

    def effective_sample_size(self, weights: Floats) -> float:
        """Return Kish's effective sample size for these weights of the rows, ignoring clusters."""
        return float(weights.sum() ** 2 / self.independent.variance(weights))

    def factor(self, correction: Correction) -> float:
        """Return the number by which a correction multiplies a variance."""
        if correction is Correction.NONE or self.units < 2:
            return 1.0
        factor = self.units / (self.units - 1) if self.design.strata is None else 1.0
        if correction is Correction.UNITS:
            return factor
        widening = float(stdtrit(self.dof, 0.975) / ndtri(0.975))
        return 1.0 if self._clusters is None else factor * widening**2

    def _unit_totals(self, influence: Floats, correction: Correction) -> Floats:
        """Sum influence within units, so that the products of the sums add up to the covariance.

        Parameters
        ----------
        influence
            A vector, or estimates × rows.
        correction
            Any but `NONE` centres the sums within strata.

        Returns
        -------
        Floats
            The same with units in place of rows. Without clusters, one entry serves for all the
            cases of a row.
        """
        if self.design.strata is not None and correction is not Correction.NONE:
            return np.apply_along_axis(self._about_strata, -1, influence)
        if self._clusters is None:
            return np.asarray(influence / np.sqrt(self._counts))
        totals = np.array([np.bincount(self._clusters, part) for part in np.atleast_2d(influence)])
        return totals.astype(float).reshape(*influence.shape[:-1], -1)

    def _about_strata(self, influence: Floats) -> Floats:
        """A stratum's only unit has no scatter, so it is set against the mean of all: 0."""
        units, strata, cases = self._stratified
        totals, sizes = np.bincount(units[self.rows], influence, len(strata)), self._stratum_sizes
        means = np.bincount(strata, totals) / np.maximum(sizes, 1) * (sizes > 1)
        inflation = sizes / np.maximum(sizes - 1, 1)
        return np.asarray((totals - cases * means[strata]) * np.sqrt(inflation[strata] / cases))

    @cached_property
    def _stratified(self) -> tuple[Integers, Integers, Floats]:
        """Each row's unit; and each unit's stratum, and how many like it it stands for."""
        strata, units = self.design.strata, self.design.units
        assert strata is not None
        if units is None:
            return np.arange(len(strata)), strata, np.asarray(self.counts, float)
        of_unit = np.zeros(self.units, np.int64)
        np.maximum.at(of_unit, units, strata)
        return units, of_unit, np.ones(self.units)

    @cached_property
    def _stratum_sizes(self) -> Floats:
        return np.bincount(*self._stratified[1:]).astype(float)

    def within_unit(self, values: Floats, cells: Integers | None = None) -> Floats:
        """Give each row the total of a quantity over its unit.

        Parameters
        ----------
        values
            The quantity on each row, for all its cases together.
        cells
            If given, only rows of the same cell are added.

        Returns
        -------
        Floats
            One total for each row. Without clusters, that is the value of one of its cases.
        """
        if self._clusters is None:
            return values / self._counts
        keys = self._clusters if cells is None else self._clusters * (cells.max() + 1) + cells
        return group_totals(keys, values)

    def leverage(
        self, matrix: BlockedMatrix, inverse: Floats, weights: Floats, direction: Floats
    ) -> Floats:
        """Find the share of each unit's error variance that a regression takes from its residuals.

        A cluster's errors reach an estimate only through one weighted sum, so it is that sum's
        share that counts. For a single case this is the hat value.

        Parameters
        ----------
        matrix, weights
            Of the regression.
        inverse
            Of X′WX, with any penalty.
        direction
            The weight of each row's error in the estimate.

        Returns
        -------
        Floats
            For each row, that of its unit.
        """
        parts = blocks(len(weights))
        if self._clusters is None:
            hats = [(x @ inverse * x).sum(axis=1) for x in map(matrix, parts)]
            return np.asarray(np.concatenate(hats) * weights / self._counts)
        from scipy.sparse import csc_array  # slow to import, and few tables have clusters

        members = csc_array((weights * direction, (self._clusters, np.arange(len(weights)))))
        sums = np.asarray(sum(members[:, part] @ matrix(part) for part in parts))
        taken = (sums @ inverse * sums).sum(axis=1)
        return np.asarray(taken / np.maximum(members @ direction, 1e-300))[self._clusters]

    def perturbed_counts(
        self, cells: Integers, weights: Floats, shape: tuple[int, ...]
    ) -> Iterator[Floats]:
        """Perturb a contingency table as the design would, for a numerical delta method.

        Parameters
        ----------
        cells
            Each row's position in the flattened contingency table.
        weights
            What each row adds to its cell.
        shape
            Of the contingency table.

        Returns
        -------
        Iterator[Floats]
            Batches of changes to it, whose outer products add up to the covariance of its cells.
        """
        size = math.prod(shape)
        if self._clusters is None:
            variances = np.bincount(cells, weights**2 / self._counts, size).reshape(shape)
            yield from (np.sqrt(variances) * batch for batch in perturbations(shape))
            return
        for batch in perturbations((self.units,)):
            for signs in batch:
                change = np.bincount(cells, weights * signs[self._clusters], size)
                yield change.astype(float).reshape(1, *shape)

    @cached_property
    def _counts(self) -> Floats | Integers:
        return self.counts[self.rows]

    @cached_property
    def _clusters(self) -> Integers | None:
        return None if self.design.units is None else self.design.units[self.rows]


def leverage_corrected(residuals: Floats, leverage: Floats) -> Floats:
    """Scale residuals up by what each unit hides by pulling the fit to itself (HC2 and CR2)."""
    return np.asarray(residuals / np.sqrt(1 - leverage.clip(0, _MAX_LEVERAGE)))


def group_totals(keys: Integers, values: Floats) -> Floats:
    """Give each row the total of `values` over all the rows that have its key."""
    if keys.max() > 8 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    return np.bincount(keys, values).astype(float)[keys]


def perturbations(shape: tuple[int, ...]) -> Iterator[Floats]:
    """Make directions whose outer products add up to the identity.

    Parameters
    ----------
    shape
        Of one direction.

    Returns
    -------
    Iterator[Floats]
        Batches of directions. Each cell in turn is exact. With over 1,000 cells they are random
        signs, which give a variance to within about 2%.
    """
    cells = math.prod(shape)
    if cells <= _PERTURBATIONS:
        yield np.eye(cells).reshape(cells, *shape)
        return
    random = np.random.default_rng(0)
    step = max(_CELLS_PER_BATCH // cells, 1)
    for start in range(0, _PERTURBATIONS, step):
        signs = random.choice([-1.0, 1.0], (min(step, _PERTURBATIONS - start), *shape))
        yield signs / math.sqrt(_PERTURBATIONS)
