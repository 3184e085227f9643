"""A slope with the covariates held fixed: take them out of both, and regress what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from causal_core.effects.estimation import ridge
from causal_core.effects.estimation.sample import Sample, Spread, Statistic
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.records.dataset import Floats, Integers


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """`groups` get an intercept each, by subtracting their means, which needs no indicators."""

    sample: Sample
    terms: DesignMatrix
    groups: Integers | None = None

    @cached_property
    def used(self) -> int:
        """The degrees of freedom that the fit takes from the residuals."""
        rank = round(float((self.inverse * self.gram).sum()))
        return rank + (1 if self.groups is None else int(self.groups.max()) + 1)

    @cached_property
    def design(self) -> Floats:
        return self.terms.values if self.groups is None else self.centred(self.terms.values)

    @cached_property
    def gram(self) -> Floats:
        return ridge.gram(self.design.__getitem__, self.sample.mass)

    @cached_property
    def inverse(self) -> Floats:
        return ridge.pseudo_inverse(self.gram, self.sample.worth)

    def centred(self, columns: Floats) -> Floats:
        if self.groups is None:
            return columns - self.sample.mean(columns)
        return within(self.groups, self.sample.mass, columns)

    def leverage(self, direction: Floats) -> Floats:
        """As `ridge.leverage`, with the intercepts' part."""
        sample, mass = self.sample, self.sample.mass
        of_terms = ridge.leverage(sample, self.design.__getitem__, self.inverse, mass, direction)
        groups = np.zeros(len(mass), np.int64) if self.groups is None else self.groups
        sizes = np.bincount(groups, mass)
        if sample.clusters is None:
            return np.asarray(of_terms + mass / sample.counts / sizes[groups])
        taken = csr_array((mass * direction, (sample.clusters, groups))).power(2) @ (1 / sizes)
        whole = np.maximum(np.bincount(sample.clusters, mass * direction**2), 1e-300)
        return np.asarray(of_terms + (taken / whole)[sample.clusters])

    def left_of(self, columns: Sequence[Floats]) -> Floats:
        """What the covariates do not predict of each column, a row for each."""
        targets = self.centred(np.column_stack(columns))
        slopes = self.inverse @ (self.design.T @ (targets * self.sample.mass[:, None]))
        return np.asarray(targets - self.design @ slopes).T


def within(groups: Integers, mass: Floats, columns: Floats) -> Floats:
    """Each column less its group's mean."""
    members = csr_array((mass, (groups, np.arange(len(groups)))))
    means = members @ columns / np.maximum(members.sum(axis=1), 1e-300)[:, None]
    return np.asarray(columns - means[groups])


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
        return Statistic(self.value, ridge.restored(self.statistic.influence, self.leverage))

    @property
    def has_uneven_errors(self) -> bool:
        """Are the errors larger where `x` is far out? Then the classical interval is too short."""
        x2, e2 = (own**2 / (self.sample.mean(own**2) or 1) - 1 for own in (self.x, self.errors))
        together = self.sample.average(x2 * e2, np.ones(len(x2)))
        return together.value > max(self.sample.spread(together).reach(0.1), 0.2)
