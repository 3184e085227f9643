"""The lines that one estimate uses, and the variance of whatever is worked out from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from causal_core.effects.appraisal import Estimate
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design


@dataclass(frozen=True, eq=False)
class Regressor:
    """A covariate on the lines of a sample."""

    name: str
    values: Floats  # numbers; or for categories, codes from 0
    is_category: bool


@dataclass(frozen=True, eq=False)
class Statistic:
    """A number whose error is, to first order, the sum of its influence over the cases."""

    value: float
    influence: Floats  # of one case on each line

    def __sub__(self, other: "Statistic") -> "Statistic":
        return Statistic(self.value - other.value, self.influence - other.influence)


@dataclass(frozen=True)
class Spread:
    """A standard error, and the degrees of freedom of the t that goes with it."""

    error: float
    dof: float

    def critical(self, alpha: float = 0.05) -> float:
        return float(stdtrit(self.dof, 1 - alpha / 2))

    def reach(self, alpha: float = 0.05) -> float:
        return self.error * self.critical(alpha)

    def around(self, value: float) -> Estimate:
        return Estimate(value, value - self.reach(), value + self.reach())

    def p(self, value: float) -> float:
        return (
            float(2 * stdtr(self.dof, -abs(value) / self.error)) if self.error else float(not value)
        )

    def detectable(self, alpha: float, power: float) -> float:
        return self.reach(alpha) + self.error * float(stdtrit(self.dof, power))


@dataclass(frozen=True, eq=False)
class Sample:
    """Sorted by content, so that neither the order of the rows nor tallying them can matter."""

    cause: Floats  # an amount; or 1 at the level, 0 at the baseline, and 2, 3, … at other levels
    outcome: Floats
    covariates: tuple[Regressor, ...]
    has_levels: bool
    counts: Floats
    weights: Floats  # of one case
    clusters: Integers | None
    instrument: Floats | None = None

    @cached_property
    def exposure(self) -> Floats:
        """The number whose effect is sought."""
        return (self.cause == 1).astype(float) if self.has_levels else self.cause

    @cached_property
    def cases(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def worth(self) -> float:
        """The size of a simple sample that would be as precise, were there no clusters."""
        return float((self.counts @ self.weights) ** 2 / (self.counts @ self.weights**2))

    @cached_property
    def mass(self) -> Floats:
        """What each line counts for in a fit. It adds up to `worth`."""
        weighted = self.counts * self.weights
        return np.asarray(weighted * (self.worth / weighted.sum()))

    @cached_property
    def units(self) -> int:
        """The number of things that are independent of one another."""
        return self.cases if self.clusters is None else int(self.clusters.max()) + 1

    @property
    def is_simple(self) -> bool:
        return self.clusters is None and not np.ptp(self.weights)

    @cached_property
    def is_binary(self) -> bool:
        """Is the outcome 0 or 1 throughout?"""
        return bool(np.isin(self.outcome, (0, 1)).all())

    def mean(self, values: NDArray[Any]) -> Floats:
        return np.asarray(self.mass @ values / self.worth)

    def variance(self, values: Floats) -> float:
        return float(self.mean((values - self.mean(values)) ** 2))

    def average(self, values: Floats, among: Floats) -> Statistic:
        """Σ values / Σ among, each weighted."""
        total = (self.counts * self.weights) @ among
        value = float((self.counts * self.weights) @ values / total)
        return Statistic(value, self.weights * (values - value * among) / total)

    def spread(self, statistic: Statistic) -> Spread:
        """The sandwich. Where a few units carry it, its t has few degrees of freedom."""
        if self.clusters is None:
            squares, times = statistic.influence**2, self.counts
        else:
            squares = (
                np.bincount(self.clusters, self.counts * statistic.influence).astype(float) ** 2
            )
            times = np.ones(len(squares))
        total, most = float(times @ squares), max(self.units - 1, 1)
        scatter = float(times @ (squares / (total or 1) - 1 / self.units) ** 2)
        return Spread((total * self.units / most) ** 0.5, min(most, 2 / max(scatter, 1e-300)))

    def design_effect(self, values: Floats) -> float:
        """By how much the clusters multiply the variance of this column's mean."""
        mean = self.average(values, np.ones(len(values)))
        return self.spread(mean).error ** 2 / float(self.counts @ mean.influence**2)

    def estimate(self, statistic: Statistic) -> Estimate:
        return self.spread(statistic).around(statistic.value)

    def without_covariates(self) -> "Sample":
        return replace(self, covariates=())


def draw_up(
    cause: Floats,
    outcome: Floats,
    covariates: Sequence[Regressor],
    has_levels: bool,
    counts: Integers,
    sampling: Design,
    instrument: Floats | None = None,
) -> Sample:
    """The sample of some lines that have no gaps."""
    weights = np.ones(len(cause)) if sampling.weights is None else sampling.weights
    rest = [
        *(own.values for own in covariates),
        weights,
        *([] if instrument is None else [instrument]),
    ]
    keys = [_label_free(own, cause + outcome / np.ptp(outcome), counts) for own in covariates]
    keys += rest[len(keys) :]
    blend = sum(np.sqrt(i + 2.0) * (v - v.min()) / (np.ptp(v) or 1) for i, v in enumerate(keys))
    order = np.lexsort((np.round(blend, 11), outcome, cause))
    lines, cases = order, counts[order]
    if sampling.clusters is None:
        lines, cases = _tallied(order, [cause, outcome, *rest], counts)
    return Sample(
        cause[lines],
        outcome[lines],
        tuple(_on_lines(own, lines) for own in covariates),
        has_levels,
        cases.astype(float),
        weights[lines] / weights.max(),
        None if sampling.clusters is None else sampling.clusters[lines],
        None if instrument is None else instrument[lines],
    )


def _label_free(covariate: Regressor, other: Floats, counts: Integers) -> Floats:
    """To sort by. A category goes by its size and its mean of `other`, and not by its name."""
    if not covariate.is_category:
        return covariate.values
    codes = covariate.values.astype(int)
    cases = np.bincount(codes, counts)
    means = np.bincount(codes, counts * other) / np.maximum(cases, 1)
    ranked = np.lexsort((means.round(9), cases))
    return np.asarray(ranked.argsort()[codes], float)


def _tallied(
    order: Integers, columns: Sequence[Floats], counts: Integers
) -> tuple[Integers, Integers]:
    """The first of each run of equal lines, and the run's cases."""
    is_new = np.any([np.diff(column[order], prepend=np.nan) != 0 for column in columns], axis=0)
    starts = np.flatnonzero(is_new)
    return order[starts], np.add.reduceat(counts[order], starts)


def _on_lines(regressor: Regressor, lines: Integers) -> Regressor:
    values = regressor.values[lines]
    if regressor.is_category:
        values = np.unique(values, return_inverse=True)[1].astype(float)
    return replace(regressor, values=values)


def fieller(
    value: float, denominator: float, reach: Callable[[float], float], step: float
) -> Estimate:
    """A ratio, with every r for which numerator − r × denominator cannot be told from 0.

    `reach(r)` is half the interval of that difference, and `step` any change of a natural size.
    It holds however near 0 the denominator is. If that may be 0 itself, the set has no ends: it is
    the whole line, or two rays.
    """
    # Both sides of the test are quadratic in the distance from `value`.
    excess = -np.polyfit([-1, 0, 1], [reach(value + k * step) ** 2 for k in (-1, 0, 1)], 2)
    excess[0] += (denominator * step) ** 2
    roots = np.roots(excess)
    if len(roots) < 2 or (excess[0] < 0 and np.iscomplexobj(roots)):
        return Estimate(value, -np.inf, np.inf)
    low, high = (value + step * np.sort(roots.real)).tolist()
    if excess[0] < 0:
        return Estimate(value, -np.inf, np.inf, excluded=(low, high))
    return Estimate(value, low, high)
