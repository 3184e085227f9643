"""A slope with the covariates held fixed: take them out of both, and regress what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from causal_core.effects.estimation.learners import cross_fit
from causal_core.effects.estimation.sample import Sample, Spread, Statistic
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.model.dataset import Floats, Integers

BEND_PRIOR = 0.3

_BLOCK_LINES = 20_000


class Partialler(Protocol):
    @property
    def used(self) -> int:
        """The degrees of freedom that its fit takes from the residuals."""

    def left_of(self, columns: Sequence[Floats]) -> Floats:
        """What the covariates do not predict of each column, a row for each."""


@dataclass(frozen=True, eq=False)
class CrossFitted:
    sample: Sample
    terms: DesignMatrix
    used: int = 0

    def left_of(self, columns: Sequence[Floats]) -> Floats:
        design = self.terms.scaled(BEND_PRIOR, with_levels=True)
        targets = np.column_stack(columns)
        return (targets - cross_fit(self.sample, design, targets, is_risk=False)).T


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """`groups` get an intercept each, by subtracting their means, which needs no indicators."""

    sample: Sample
    terms: DesignMatrix
    groups: Integers | None = None

    @property
    def used(self) -> int:
        rank = round(np.trace(self.inverse @ self.gram))
        return rank + (1 if self.groups is None else int(self.groups.max()) + 1)

    @cached_property
    def design(self) -> Floats:
        return self.terms.values if self.groups is None else self.centred(self.terms.values)

    @cached_property
    def gram(self) -> Floats:
        blocks = (slice(i, i + _BLOCK_LINES) for i in range(0, len(self.design), _BLOCK_LINES))
        design, mass = self.design, self.sample.mass
        return np.asarray(sum(design[own].T * mass[own] @ design[own] for own in blocks))

    @cached_property
    def inverse(self) -> Floats:
        sizes, axes = np.linalg.eigh(self.gram)
        kept = sizes > 1e-10 * self.sample.worth
        return np.asarray(axes[:, kept] / sizes[kept] @ axes[:, kept].T)

    def centred(self, columns: Floats) -> Floats:
        if self.groups is None:
            return columns - self.sample.mean(columns)
        members = csr_array((self.sample.mass, (self.groups, np.arange(len(self.groups)))))
        return np.asarray(columns - (members @ columns / members.sum(axis=1)[:, None])[self.groups])

    def left_of(self, columns: Sequence[Floats]) -> Floats:
        targets = self.centred(np.column_stack(columns))
        slopes = self.inverse @ (self.design.T @ (targets * self.sample.mass[:, None]))
        return np.asarray(targets - self.design @ slopes).T


@dataclass(frozen=True, eq=False)
class Slope:
    """Of `y` on `x`, from both of which the covariates have been taken out."""

    sample: Sample
    x: Floats
    y: Floats
    used: int

    @cached_property
    def statistic(self) -> Statistic:
        return self.sample.average(self.x * self.y, self.x**2)

    @property
    def value(self) -> float:
        return self.statistic.value

    @cached_property
    def errors(self) -> Floats:
        return self.y - self.value * self.x

    @property
    def dof(self) -> int:
        return max(self.sample.cases - self.used - 1, 1)

    @property
    def classical(self) -> Spread:
        ratio = self.sample.mean(self.errors**2) / self.sample.mean(self.x**2)
        return Spread(float(ratio / self.dof) ** 0.5, self.dof)

    @property
    def sandwich(self) -> Spread:
        """HC1, or CR1 with clusters, as statsmodels and Stata give them."""
        error = (
            self.sample.spread(self.statistic).error * ((self.sample.cases - 1) / self.dof) ** 0.5
        )
        return Spread(error, max(min(self.sample.units - 1, self.dof), 1))

    @cached_property
    def leverage(self) -> Floats:
        """The share of the variation in `x` that each line's unit holds."""
        sample = self.sample
        own = sample.weights * self.x**2 / ((sample.counts * sample.weights) @ self.x**2)
        if sample.clusters is None:
            return np.asarray(own)
        return np.bincount(sample.clusters, sample.counts * own)[sample.clusters].astype(float)

    @property
    def varying_units(self) -> float:
        """How many units with equal shares of that variation would be as good."""
        return self.sample.average(self.x**2, self.x**2 * self.leverage).value

    @property
    def jackknifed(self) -> Statistic:
        """A unit with much leverage pulls the line to itself, and so hides its own error."""
        return Statistic(
            self.value, self.statistic.influence / np.sqrt(1 - self.leverage.clip(0, 0.9))
        )

    @property
    def has_uneven_errors(self) -> bool:
        """Are the errors larger where `x` is far out? Then the classical interval is too short."""
        x2, e2 = (own**2 / (self.sample.mean(own**2) or 1) - 1 for own in (self.x, self.errors))
        together = self.sample.average(x2 * e2, np.ones(len(x2)))
        return together.value > max(self.sample.spread(together).reach(0.1), 0.2)
