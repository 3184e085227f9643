"""Rows with frequencies and a sampling design, and the weighted summaries of their columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats
from causal_core.records.design import Design
from causal_core.stats.variance import Correction, Sandwich, StandardError, Statistic


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """The rows that an estimate uses.

    Attributes
    ----------
    counts
        The cases on each row.
    design
        How the rows were drawn.
    """

    counts: Floats
    design: Design

    @cached_property
    def sandwich(self) -> Sandwich:
        """What turns these rows' influence into a variance."""
        return Sandwich(self.design, self.counts)

    @cached_property
    def cases(self) -> int:
        """The number of cases."""
        return int(self.counts.sum())

    @property
    def units(self) -> int:
        """The number of clusters or of blocks of time or space, or else of cases."""
        return self.sandwich.units

    @cached_property
    def sampling_weights(self) -> Floats:
        """The weight of one case on each row, scaled so that the largest is 1."""
        weights = self.design.weights
        return np.ones(len(self.counts)) if weights is None else weights / weights.max()

    @cached_property
    def effective_size(self) -> float:
        """Kish's effective sample size, which allows for weights but not for clusters."""
        return self.sandwich.effective_sample_size(self.counts * self.sampling_weights)

    @cached_property
    def mass(self) -> Floats:
        """The weight of each row in a fit. It adds up to `effective_size`."""
        weighted = self.counts * self.sampling_weights
        return np.asarray(weighted * (self.effective_size / weighted.sum()))

    @property
    def is_simple(self) -> bool:
        """Whether the cases are independent and weigh the same."""
        return self.design.units is None and not np.ptp(self.sampling_weights)

    def mean(self, values: NDArray[Any]) -> Floats:
        """Return the weighted mean of a vector, or of each column of rows × columns."""
        return np.asarray(self.mass @ values / self.effective_size)

    def variance(self, values: Floats) -> float:
        """Return the weighted variance of a column."""
        return float(self.mean((values - self.mean(values)) ** 2))

    def is_explained(self, column: Floats, residuals: Floats) -> bool:
        """Tell whether a regression that left these residuals predicts a column all but exactly."""
        return self.variance(residuals) < 1e-6 * self.variance(column)

    def quantiles(self, values: Floats, shares: Sequence[float] | Floats) -> Floats:
        """Return the distinct values at these quantiles of the cases, ignoring sampling weights."""
        return np.unique(np.quantile(values, shares, weights=self.counts, method="inverted_cdf"))

    def standardised(self, values: Floats) -> Floats:
        """Return a column with mean 0 and, unless it is constant, variance 1."""
        centred = values - self.mean(values)
        centred /= np.abs(centred).max() or 1  # or its square might overflow
        return centred / (self.variance(centred) ** 0.5 or 1)

    def average(self, values: Floats, among: Floats | None = None) -> Statistic:
        """Estimate a mean, or a ratio of two means.

        Parameters
        ----------
        values
            The numerator on each row.
        among
            The denominator on each row; 1 by default.

        Returns
        -------
        Statistic
            Σ mass × values / Σ mass × among, with its influence.
        """
        among = np.ones(len(values)) if among is None else among
        total = self.mass @ among
        value = float(self.mass @ values / total)
        return Statistic(value, self.mass * (values - value * among) / total)

    def standard_error(self, statistic: Statistic) -> StandardError:
        """Return the sandwich standard error of a statistic of these rows."""
        return self.sandwich.standard_error(statistic.influence)

    def design_effect(self, values: Floats) -> float:
        """Return the factor, at least 1, by which clusters raise a mean's variance."""
        return max(self.sandwich.design_effect(self.average(values).influence, Correction.UNITS), 1)
