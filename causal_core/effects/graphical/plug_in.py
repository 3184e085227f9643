"""From counts to shares. Only measured columns are used, never a fitted hidden cause.

Estimates put the table's own frequencies into the formula. Their variances come from the delta
method, with a little added to every cell so that a stratum of 0 in 3 does not look certain.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.distribution import Distribution
from causal_core.effects.graphical.formula import evaluate
from causal_core.effects.graphical.identification import Method, Route
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.errors import LimitError
from causal_core.stats.design_effects import design_effects
from causal_core.stats.variance import Correction, Sandwich, Statistic, perturbations

MAX_ADJUSTMENT_CELLS = 20_000_000
MAX_FORMULA_CELLS = 200_000

_STEP = 1e-6  # of a numerical derivative, in cases


@dataclass(frozen=True)
class PlugIn:
    """The estimator that evaluates one of the graph's formulas on the table's frequencies.

    Attributes
    ----------
    dataset
        Its columns are taken as categories.
    cause, outcome
        Their names.
    route
        The formula, and the columns that it uses.
    """

    dataset: Dataset
    cause: str
    outcome: str
    route: Route

    def fit(self, contrast: Contrast) -> "PlugInFit":
        """Estimate a difference in shares for everyone, where `distribution` is complete."""
        return PlugInFit(self, contrast)

    @cached_property
    def distribution(self) -> Distribution:
        """P(outcome | do(cause)) at every level of each; only bounds with no usable formula."""
        dataset, pair, route = self.dataset, (self.cause, self.outcome), self.route
        if route.method is Method.ADJUSTMENT:
            counts = stratified(dataset, *pair, route.adjusted)
            return adjusted_shares(dataset, pair, route.adjusted, counts)
        if route.formula is None or self.is_too_large:
            return natural_bounds(dataset, *pair)
        return self._by_formula()

    @property
    def is_too_large(self) -> bool:
        """Whether the formula needs a larger contingency table than is allowed."""
        cells = math.prod(_sizes(self.dataset, self._names))
        return self.route.method is not Method.ADJUSTMENT and cells > MAX_FORMULA_CELLS

    def influence(self, outcome_level: int) -> Floats:
        """Return each row's influence on the shares at this level, as cause levels × rows."""
        dataset, pair, adjusted = self.dataset, (self.cause, self.outcome), self.route.adjusted
        if self.route.method is Method.ADJUSTMENT:
            counts = stratified(dataset, *pair, adjusted)
            return _adjusted_influence(dataset, pair, adjusted, counts, outcome_level)
        counts = dataset.crosstab(self._names)
        occupied, place = np.unique(self._cells, return_inverse=True)
        steps = ((np.arange(counts.size) == cell).reshape(1, *counts.shape) for cell in occupied)
        return self._slopes(counts, steps)[outcome_level][:, place] * dataset.source.mass

    @property
    def _names(self) -> tuple[str, ...]:
        return self.cause, self.outcome, *self.route.columns

    @property
    def _cells(self) -> Integers:
        """Each row's position in the flattened contingency table of the formula's columns."""
        codes = tuple(map(self.dataset.row_codes, self._names))
        return np.ravel_multi_index(codes, _sizes(self.dataset, self._names))

    def _by_formula(self) -> Distribution:
        dataset, counts = self.dataset, self.dataset.crosstab(self._names)
        smoothed = counts + (counts.sum(axis=1, keepdims=True) > 0) / counts.shape[1]

        def covariance(steps: Iterable[Floats]) -> Floats:
            slopes = self._slopes(smoothed, steps)
            return slopes @ slopes.swapaxes(1, 2)

        shares, centre = self._evaluate(np.array([counts, smoothed]))
        poisson = covariance(np.sqrt(smoothed) * batch for batch in perturbations(counts.shape))
        levels = dataset.column(self.cause).levels, dataset.column(self.outcome).levels
        simple = Distribution(*levels, shares, *_precision(centre, poisson))
        if not dataset.sampling:
            return simple
        sandwich = Sandwich.of(dataset.source)
        steps = sandwich.perturbed_counts(self._cells, dataset.source.mass, counts.shape)
        return _by_design(simple, covariance(steps) * sandwich.factor(Correction.STUDENT))

    def _slopes(self, counts: Floats, steps: Iterable[Floats]) -> Floats:
        """The shares' derivatives along batches of steps, as outcome × cause × step."""
        moved = np.concatenate([self._evaluate(counts + _STEP * batch) for batch in steps])
        return ((moved - self._evaluate(counts[None])) / _STEP).transpose(2, 1, 0)

    def _evaluate(self, batch: Floats) -> Floats:
        """The formula for a batch of contingency tables, as batch × cause × outcome."""
        assert self.route.formula
        axes = {name: position + 1 for position, name in enumerate(self._names)}
        values = evaluate(self.route.formula, batch, axes)[0]
        return np.broadcast_to(values.reshape(values.shape[:3]), batch.shape[:3])


@dataclass(frozen=True)
class PlugInFit:
    """A `Fit` of the plug-in estimator. Its influence is costly, and is computed only on demand.

    Attributes
    ----------
    estimator
        The formula and the data.
    contrast
        The difference in shares.
    """

    estimator: PlugIn
    contrast: Contrast

    @property
    def estimate(self) -> Estimate:
        """The difference, with Newcombe's interval from the two shares' Wilson intervals."""
        difference = self.estimator.distribution.difference(self.contrast)
        return Estimate(difference.bounds[0], *difference.interval)

    @cached_property
    def statistic(self) -> Statistic:
        """The difference, with the influence of each row of the dataset's source."""
        shares, contrast = self.estimator.distribution, self.contrast
        influence = self.estimator.influence(shares.outcome_levels.index(contrast.outcome_level))
        level, baseline = map(shares.cause_levels.index, (contrast.level, contrast.baseline))
        return Statistic(self.estimate.value, influence[level] - influence[baseline])


def imprecision(dataset: Dataset, cause: str, outcome: str, route: Route) -> tuple[float, float]:
    """Return the `routes.Imprecision` of an adjustment, for the plug-in estimator."""
    cases = stratified(dataset, cause, outcome, route.adjusted).sum(axis=2)
    weights = cases.sum(axis=1) / dataset.rows
    variance = weights**2 @ (1 / np.where(cases > 0, cases, np.inf))
    return float((weights @ (cases == 0)).sum()), float(variance.sum())


def natural_bounds(dataset: Dataset, cause: str, outcome: str) -> Distribution:
    """Return Manski's (1990) bounds on the shares, which hold in any graph."""
    known = dataset.crosstab((cause, outcome)) / dataset.rows
    levels = dataset.column(cause).levels, dataset.column(outcome).levels
    unrelated = np.zeros((known.shape[1], len(known), len(known)))
    effects = design_effects(dataset)
    cases = dataset.rows / max(effects.of(dataset.index(name)) for name in (cause, outcome))
    return Distribution(*levels, known, np.full(known.shape, cases), unrelated)


def stratified(dataset: Dataset, cause: str, outcome: str, given: Sequence[str]) -> Floats:
    """Count the cases by stratum, level of the cause and level of the outcome.

    Parameters
    ----------
    dataset
        Its sampling weights apply.
    cause, outcome
        Their names.
    given
        The columns whose combinations, where they occur, are the strata.

    Returns
    -------
    Floats
        Strata × cause × outcome.

    Raises
    ------
    LimitError
        If that would be too many cells.
    """
    numbers = dataset.strata(given)
    sizes = (int(numbers.max()) + 1, *_sizes(dataset, (cause, outcome)))
    if math.prod(sizes) > MAX_ADJUSTMENT_CELLS:
        raise LimitError(
            f"Adjusting for {', '.join(given)} needs {math.prod(sizes):,} cells, and the limit is "
            f"{MAX_ADJUSTMENT_CELLS:,}. Merge levels, or adjust for fewer columns."
        )
    codes = (numbers, *(dataset.codes[dataset.index(name)] for name in (cause, outcome)))
    counts = np.bincount(np.ravel_multi_index(codes, sizes), dataset.mass, math.prod(sizes))
    return counts.reshape(sizes).astype(float)


def adjusted_shares(
    dataset: Dataset, pair: tuple[str, str], given: Sequence[str], counts: Floats
) -> Distribution:
    """Standardise the outcome's shares, with intervals that allow for weights and clusters.

    Parameters
    ----------
    dataset
        With its sampling design.
    pair
        The cause and the outcome.
    given
        The columns to adjust for.
    counts
        Those of `stratified`, with 0 in any stratum that is to be left out.

    Returns
    -------
    Distribution
        Σ P(outcome | cause, stratum) × P(stratum).
    """
    simple = _standardise(counts, *(dataset.column(name).levels for name in pair))
    if not dataset.sampling:
        return simple
    sandwich = Sandwich.of(dataset.source)
    levels = range(counts.shape[2])
    influences = (_adjusted_influence(dataset, pair, given, counts, level) for level in levels)
    covariance = [sandwich.covariance(influence, Correction.STUDENT) for influence in influences]
    return _by_design(simple, np.array(covariance))


def _adjusted_influence(
    dataset: Dataset, pair: tuple[str, str], given: Sequence[str], counts: Floats, level: int
) -> Floats:
    """On the standardised shares at one level of the outcome, as levels of the cause × rows."""
    strata, (x, y) = dataset.strata(given)[dataset.source.distinct], map(dataset.row_codes, pair)
    cases = counts.sum(axis=2) + 1e-300
    rates, sizes = counts[:, :, level] / cases, counts.sum(axis=(1, 2))
    weights = (x[:, None] == np.arange(cases.shape[1])) * sizes[strata, None] / cases[strata]
    residuals = (y == level)[:, None] - rates[strata]
    influence = weights * residuals + rates[strata] - sizes @ rates / sizes.sum()
    return influence.T * dataset.source.mass * (sizes[strata] > 0) / sizes.sum()


def _by_design(simple: Distribution, covariance: Floats) -> Distribution:
    """A sandwich sees no variance in a stratum of 0 in 3, so no share is surer than `simple`'s."""
    cases, correlation = _precision(simple.known.clip(1e-9, 1 - 1e-9), covariance)
    return replace(simple, cases=np.minimum(cases, simple.cases), correlation=correlation)


def _standardise(
    counts: Floats, cause_levels: tuple[str, ...], outcome_levels: tuple[str, ...]
) -> Distribution:
    """The adjusted shares, with the variances of a simple sample."""
    weights = counts.sum(axis=(1, 2)) / counts.sum()
    cases = counts.sum(axis=2, keepdims=True)
    divisor = np.where(cases > 0, cases, np.inf)
    rates = counts / divisor
    known = np.tensordot(weights, rates, 1)
    smoothed = np.where(cases > 0, (counts + 1 / len(outcome_levels)) / (cases + 1), 0)
    within = np.tensordot(weights**2, smoothed * (1 - smoothed) / divisor, 1)
    between = ((rates - known) * np.sqrt(weights / counts.sum())[:, None, None]).transpose(2, 1, 0)
    covariance = between @ between.swapaxes(1, 2) + within.T[:, :, None] * np.eye(len(cause_levels))
    centre = np.tensordot(weights, smoothed, 1)
    return Distribution(cause_levels, outcome_levels, known, *_precision(centre, covariance))


def _precision(centre: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The `cases` and `correlation` of `Distribution`."""
    variance = np.maximum(np.diagonal(covariance, axis1=1, axis2=2), 1e-30)
    errors = np.sqrt(variance)
    cases = np.maximum(centre * (1 - centre) / variance.T, 1.0)
    return cases, covariance / (errors[:, :, None] * errors[:, None, :])


def _sizes(dataset: Dataset, names: Sequence[str]) -> tuple[int, ...]:
    return tuple(len(dataset.column(name).levels) for name in names)
