"""From counts to shares. Only measured columns are used, never a fitted hidden cause.

Estimates put the table's own frequencies into the formula. Their variances come from the delta
method, with a little added to every cell so that a stratum of 0 in 3 does not look certain.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_core.effects.graphical.distribution import Distribution
from causal_core.effects.graphical.formula import Formula, evaluate
from causal_core.effects.graphical.identification import Method, Route
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.errors import LimitError
from causal_core.stats.design_effects import design_effects, few_clusters_factor, unit_totals

MAX_ADJUSTMENT_CELLS = 20_000_000
MAX_FORMULA_CELLS = 200_000

_DIRECTIONS = 1_000
_CELLS_PER_BATCH = 2_000_000
_NUDGE = 1e-6


@dataclass(frozen=True)
class PlugIn:
    """The estimator for categories: P(outcome | do(cause)) at every level of each."""

    dataset: Dataset
    cause: str
    outcome: str

    def estimate(self, route: Route) -> Distribution:
        dataset, pair = self.dataset, (self.cause, self.outcome)
        levels = dataset.column(self.cause).levels, dataset.column(self.outcome).levels
        if route.method is Method.ADJUSTMENT:
            counts = stratified(dataset, *pair, route.adjusted)
            return adjusted_shares(dataset, pair, route.adjusted, counts)
        if route.formula is None or self.is_too_large(route):
            return natural_bounds(dataset, *pair)
        names = (*pair, *route.columns)
        return _by_formula(route.formula, dataset, names, *levels)

    def imprecision(self, route: Route) -> tuple[float, float]:
        cases = stratified(self.dataset, self.cause, self.outcome, route.adjusted).sum(axis=2)
        weights = cases.sum(axis=1) / self.dataset.rows
        variance = weights**2 @ (1 / np.where(cases > 0, cases, np.inf))
        return float((weights @ (cases == 0)).sum()), float(variance.sum())

    def is_too_large(self, route: Route) -> bool:
        cells = math.prod(_sizes(self.dataset, (self.cause, self.outcome, *route.columns)))
        return route.method is not Method.ADJUSTMENT and cells > MAX_FORMULA_CELLS


def natural_bounds(dataset: Dataset, cause: str, outcome: str) -> Distribution:
    """What holds in any graph: nothing is known of the cases at other levels (Manski 1990)."""
    known = dataset.crosstab((cause, outcome)) / dataset.rows
    levels = dataset.column(cause).levels, dataset.column(outcome).levels
    unrelated = np.zeros((known.shape[1], len(known), len(known)))
    effects = design_effects(dataset)
    cases = dataset.rows / max(effects.of(dataset.index(name)) for name in (cause, outcome))
    return Distribution(*levels, known, np.full(known.shape, cases), unrelated)


def stratified(dataset: Dataset, cause: str, outcome: str, given: Sequence[str]) -> Floats:
    """Counts by stratum of `given`, level of the cause and level of the outcome."""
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
    """`standardise`, with intervals that allow for weights and clusters.

    `counts` are those of `stratified`, with 0 in any stratum that is to be left out.
    """
    simple = standardise(counts, *(dataset.column(name).levels for name in pair))
    if not dataset.sampling:
        return simple
    source, strata = dataset.source, dataset.strata(given)[dataset.source.distinct]
    x, y = map(dataset.line_codes, pair)
    cases = counts.sum(axis=2)[strata]
    own = (x[:, None] == np.arange(cases.shape[1])) * cases.sum(axis=1)[:, None] / (cases + 1e-300)
    mass = source.mass * cases.any(axis=1) / counts.sum()
    totals = []
    for level in range(counts.shape[2]):
        rates = counts[strata, :, level] / (cases + 1e-300)
        influence = own * ((y == level)[:, None] - rates) + rates - simple.known[:, level]
        totals.append(unit_totals(source, slice(None), influence.T * mass))
    return _by_design(simple, np.array([part @ part.T for part in totals]), dataset)


def _by_design(simple: Distribution, covariance: Floats, dataset: Dataset) -> Distribution:
    """A sandwich sees no variance in a stratum of 0 in 3, so no share is surer than `simple`'s."""
    centre = simple.known.clip(1e-9, 1 - 1e-9)
    cases, correlation = _precision(centre, covariance * few_clusters_factor(dataset.source))
    return replace(simple, cases=np.minimum(cases, simple.cases), correlation=correlation)


def standardise(
    counts: Floats, cause_levels: tuple[str, ...], outcome_levels: tuple[str, ...]
) -> Distribution:
    """Σ P(outcome | cause, stratum) × P(stratum), from the counts of `stratified`."""
    weights = counts.sum(axis=(1, 2)) / counts.sum()
    cases = counts.sum(axis=2, keepdims=True)
    divisor = np.where(cases > 0, cases, np.inf)
    rates = counts / divisor
    known = np.tensordot(weights, rates, 1)
    softened = np.where(cases > 0, (counts + 1 / len(outcome_levels)) / (cases + 1), 0)
    within = np.tensordot(weights**2, softened * (1 - softened) / divisor, 1)
    spread = ((rates - known) * np.sqrt(weights / counts.sum())[:, None, None]).transpose(2, 1, 0)
    covariance = spread @ spread.swapaxes(1, 2) + within.T[:, :, None] * np.eye(len(cause_levels))
    centre = np.tensordot(weights, softened, 1)
    return Distribution(cause_levels, outcome_levels, known, *_precision(centre, covariance))


def _by_formula(
    formula: Formula,
    dataset: Dataset,
    names: Sequence[str],
    cause_levels: tuple[str, ...],
    outcome_levels: tuple[str, ...],
) -> Distribution:
    """The cause and the outcome come first among `names`."""
    counts = dataset.crosstab(names)
    axes = {name: position + 1 for position, name in enumerate(names)}

    def work_out(tables: Floats) -> Floats:
        values = evaluate(formula, tables, axes)[0]
        values = values.reshape(values.shape[:3])
        return np.broadcast_to(values, (len(tables), *counts.shape[:2]))

    softened = counts + (counts.sum(axis=1, keepdims=True) > 0) / len(outcome_levels)
    centre = work_out(softened[None])[0]

    def covariance(nudges: Iterable[Floats]) -> Floats:
        moved = np.concatenate([work_out(softened + _NUDGE * batch) for batch in nudges])
        slopes = ((moved - centre) / _NUDGE).transpose(2, 1, 0)
        return slopes @ slopes.swapaxes(1, 2)

    alone = covariance(np.sqrt(softened) * batch for batch in _directions(counts.shape))
    shares = work_out(counts[None])[0]
    simple = Distribution(cause_levels, outcome_levels, shares, *_precision(centre, alone))
    if not dataset.sampling:
        return simple
    return _by_design(simple, covariance(_by_units(dataset, names)), dataset)


def _by_units(dataset: Dataset, names: Sequence[str]) -> Iterator[Floats]:
    """Like `_directions`, by the clusters, or by the weighted rows."""
    source, shape = dataset.source, _sizes(dataset, names)
    cells = np.ravel_multi_index(tuple(map(dataset.line_codes, names)), shape)
    units, mass = source.sampling.clusters, source.mass
    if units is None:
        squares = np.bincount(cells, mass**2 / source.weights, math.prod(shape)).reshape(shape)
        yield from (np.sqrt(squares) * batch for batch in _directions(shape))
        return
    for batch in _directions((int(units.max()) + 1,)):
        for signs in batch:
            table = np.bincount(cells, mass * signs[units], math.prod(shape))
            yield table.astype(float).reshape(1, *shape)


def _directions(shape: tuple[int, ...]) -> Iterator[Floats]:
    """Batches of ways to nudge a table, whose squared slopes add up to the variance.

    Each cell in turn is exact. In a large table, random signs come within about 2% of that.
    """
    cells = math.prod(shape)
    if cells <= _DIRECTIONS:
        yield np.eye(cells).reshape(cells, *shape)
        return
    random = np.random.default_rng(0)
    step = max(_CELLS_PER_BATCH // cells, 1)
    for start in range(0, _DIRECTIONS, step):
        signs = random.choice([-1.0, 1.0], (min(step, _DIRECTIONS - start), *shape))
        yield signs / math.sqrt(_DIRECTIONS)


def _precision(centre: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The `cases` and `correlation` of `Distribution`."""
    variance = np.maximum(np.diagonal(covariance, axis1=1, axis2=2), 1e-30)
    errors = np.sqrt(variance)
    cases = np.maximum(centre * (1 - centre) / variance.T, 1.0)
    return cases, covariance / (errors[:, :, None] * errors[:, None, :])


def _sizes(dataset: Dataset, names: Sequence[str]) -> tuple[int, ...]:
    return tuple(len(dataset.column(name).levels) for name in names)
