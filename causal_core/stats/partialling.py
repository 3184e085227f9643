"""One coefficient of a regression, by partialling out the other terms (Frisch–Waugh–Lovell)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import LeastSquares, demean
from causal_core.stats.sample import WeightedSample
from causal_core.stats.variance import StandardError, Statistic, group_totals, leverage_corrected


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
    """

    sample: WeightedSample
    matrix: Floats
    groups: Integers | None = None

    @cached_property
    def regression(self) -> LeastSquares:
        """The regression on the terms, once the intercepts are absorbed."""
        mass = self.sample.mass
        matrix = self.matrix if self.groups is None else demean(self.matrix, mass, self.groups)
        return LeastSquares(matrix, mass, scale=self.sample.effective_size)

    @cached_property
    def rank(self) -> int:
        """The degrees of freedom that the terms and intercepts take from the residuals."""
        return self.regression.rank + (1 if self.groups is None else int(self.groups.max()) + 1)

    def residualize(self, columns: Sequence[Floats]) -> Floats:
        """Return what the controls leave of each column, as columns × rows."""
        centred = demean(np.column_stack(columns), self.sample.mass, self.groups)
        return self.regression.residuals(centred).T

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
        return of_terms + sandwich.within_unit(weighted * fitted) / total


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
        return StandardError(error, max(min(sample.units - 1, self.dof), 1))

    def hc2(self, controls: Controls) -> StandardError:
        """Return HC2 or CR2, times √(G / (G − 1)), given the controls that were partialled out."""
        leverage = self.leverage + controls.leverage(self.x)
        influence = leverage_corrected(self.statistic.influence, leverage)
        robust = self.sample.sandwich.standard_error(influence)
        return StandardError(robust.error, min(robust.dof, self.dof))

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
