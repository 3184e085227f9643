"""One coefficient of a regression, by partialling out the other terms (Frisch–Waugh–Lovell)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers
from causal_core.stats.fixed_effects import FixedEffects, indicators
from causal_core.stats.least_squares import LeastSquares, demean
from causal_core.stats.sample import WeightedSample
from causal_core.stats.variance import StandardError, Statistic, group_totals, leverage_corrected

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Controls:
    """The terms that a regression holds fixed, with an intercept or with fixed effects.

    Attributes
    ----------
    sample
        The rows.
    matrix
        Rows × terms. Each term has mean 0, and a variance of about 1 or less.
    groups
        The group of each row, numbered from 0, if each has an intercept.
    basis
        Rows × further terms, which are sparse: periods, a curve in time, or a surface.
    """

    sample: WeightedSample
    matrix: Floats
    groups: Integers | None = None
    basis: "csr_array | None" = None

    @cached_property
    def fixed_effects(self) -> FixedEffects:
        """The regression on the intercepts and the basis."""
        return absorbing(self.sample.mass, self.groups, self.basis)

    @cached_property
    def regression(self) -> LeastSquares:
        """The regression on the terms, once the fixed effects are absorbed."""
        is_centred = self.groups is None and self.basis is None
        matrix = self.matrix if is_centred else self.fixed_effects.residualize(self.matrix)
        return LeastSquares(matrix, self.sample.mass, scale=self.sample.effective_size)

    @property
    def parameters(self) -> int:
        """The number of terms and fixed effects that can be told apart."""
        return self.regression.rank + self.fixed_effects.rank

    @cached_property
    def rank(self) -> int:
        """The degrees of freedom that a standard error is charged for them.

        The intercept of a group that lies within one cluster leaves that cluster's influence as it
        is, and so is free.
        """
        groups, clusters = self.groups, self.sample.design.clusters
        if groups is None or clusters is None or varies_within(clusters, groups).any():
            return self.parameters
        return self.parameters - int(np.count_nonzero(np.bincount(groups))) + 1

    def residualize(self, columns: Sequence[Floats]) -> Floats:
        """Return what the controls leave of each column, as columns × rows."""
        return self.regression.residuals(self.fixed_effects.residualize(np.column_stack(columns))).T

    def slope(self, x: Floats, y: Floats) -> "Slope":
        """Return the coefficient of `x` in a regression of `y` on it and on the controls."""
        x, y = self.residualize([x, y])
        return Slope(self.sample, x, y, self.rank)

    def leverage(self, direction: Floats) -> Floats:
        """Return `Sandwich.leverage` for the terms and the intercepts together."""
        sandwich, mass, fit = self.sample.sandwich, self.sample.mass, self.regression
        of_terms = sandwich.leverage(fit.matrix.__getitem__, fit.inverse, mass, direction)
        groups = np.zeros(len(mass), np.int64) if self.groups is None else self.groups
        weighted = mass * direction
        fitted = sandwich.within_unit(weighted, groups) / group_totals(groups, mass)
        total = np.maximum(sandwich.within_unit(weighted * direction), 1e-300)
        # Each of G clusters has about 1 / G of a period, which `Correction.UNITS` makes up for.
        is_by_case = self.sample.design.units is None and self.basis is not None
        of_basis = is_by_case * (self.fixed_effects.rank - groups.max() - 1) / self.sample.cases
        return np.asarray(of_terms + of_basis + sandwich.within_unit(weighted * fitted) / total)


@dataclass(frozen=True, eq=False)
class Slope:
    """The slope of one residualized column on another, with a choice of standard errors.

    Attributes
    ----------
    sample
        The rows.
    x, y
        The regressor and the response, each residualized on the controls.
    rank
        The degrees of freedom that the controls took.
    """

    sample: WeightedSample
    x: Floats
    y: Floats
    rank: int

    @cached_property
    def statistic(self) -> Statistic:
        """The slope, with its influence."""
        return self.sample.average(self.x * self.y, self.x**2)

    @property
    def value(self) -> float:
        """The slope."""
        return self.statistic.value

    @cached_property
    def residuals(self) -> Floats:
        """The residuals of the whole regression."""
        return self.y - self.value * self.x

    @property
    def dof(self) -> int:
        """The residual degrees of freedom."""
        return max(self.sample.cases - self.rank - 1, 1)

    @property
    def classical(self) -> StandardError:
        """The standard error if the errors are independent and of equal variance."""
        ratio = self.sample.mean(self.residuals**2) / self.sample.mean(self.x**2)
        return StandardError(float(ratio / self.dof) ** 0.5, self.dof)

    @property
    def hc1(self) -> StandardError:
        """HC1, or CR1 with clusters, as statsmodels and Stata give them."""
        sample = self.sample
        error = sample.standard_error(self.statistic).error * ((sample.cases - 1) / self.dof) ** 0.5
        return StandardError(error, min(sample.sandwich.dof, self.dof))

    def hc2(self, controls: Controls) -> StandardError:
        """Return HC2 or CR2, times √(G / (G − 1)), given the controls that were partialled out."""
        leverage = self.leverage + controls.leverage(self.x)
        influence = leverage_corrected(self.statistic.influence, leverage)
        robust = self.sample.sandwich.standard_error(influence)
        return StandardError(robust.error, min(robust.dof, self.dof))

    @property
    def exchangeable(self) -> StandardError:
        """The standard error if every cluster has a random level, and all are equally noisy.

        A sandwich takes each cluster's variance from that cluster alone, and sees none in one that
        the slope fits exactly. This takes it from them all.
        """
        sample, clusters = self.sample, self.sample.design.clusters
        assert clusters is not None
        dof, sizes = max(sample.units - 2, 1), np.bincount(clusters, sample.mass)
        inside = demean(self.residuals[:, None], sample.mass, clusters)[:, 0]
        noise = float(sample.mass @ inside**2) / max(sample.cases - sample.units, 1)
        means = np.bincount(clusters, sample.mass * self.residuals) / sizes
        of_levels = max(float(means @ means / dof - noise * np.mean(1 / sizes)), 0)
        totals, squares = np.bincount(clusters, sample.mass * self.x), sample.mass @ self.x**2
        variance = noise / squares + of_levels * (totals @ totals) / squares**2
        return StandardError(float(variance) ** 0.5, dof)

    @property
    def jackknifed(self) -> Statistic:
        """The statistic, with its influence corrected for the leverage of `x` alone."""
        return Statistic(self.value, leverage_corrected(self.statistic.influence, self.leverage))

    @cached_property
    def leverage(self) -> Floats:
        """The share of the variation in `x` that each row's unit holds."""
        squares = self.sample.mass * self.x**2
        return self.sample.sandwich.within_unit(squares / squares.sum())

    @property
    def effective_units(self) -> float:
        """The number of units with equal shares of that variation that would be as precise."""
        return self.sample.average(self.x**2, self.x**2 * self.leverage).value

    @property
    def is_heteroskedastic(self) -> bool:
        """Whether residuals are larger where `x` is extreme, which makes `classical` too small."""
        x2, e2 = (v**2 / (self.sample.mean(v**2) or 1) - 1 for v in (self.x, self.residuals))
        covariance = self.sample.average(x2 * e2)
        return covariance.value > max(self.sample.standard_error(covariance).margin(0.1), 0.2)


def absorbing(weights: Floats, groups: Integers | None, basis: "csr_array | None") -> FixedEffects:
    """Return the regression on groups and a basis, in the form that is quickest to solve.

    Only the basis needs its Gram matrix inverted. So where it is the indicators of more periods
    than there are groups, the two change places.
    """
    if groups is None or basis is None or basis.shape[1] <= groups.max() + 1:
        return FixedEffects(weights, groups, basis)
    if (np.diff(basis.indptr) != 1).any() or (basis.data != 1).any():
        return FixedEffects(weights, groups, basis)
    return FixedEffects(weights, basis.indices.astype(np.int64), indicators(groups))


def varies_within(values: Floats | Integers, groups: Integers) -> NDArray[np.bool_]:
    """Tell, for each group numbered from 0, whether its rows differ in these values."""
    one = np.zeros(groups.max() + 1)
    one[groups] = values
    return np.bincount(groups, values != one[groups]) > 0
