"""A number with its confidence interval."""

import math
from dataclasses import dataclass, replace
from typing import Any

from causal_core.records.serial import Serialisable
from causal_core.stats.variance import StandardError


@dataclass(frozen=True)
class Estimate(Serialisable):
    """A number with its 95% confidence interval.

    Attributes
    ----------
    value
        The point estimate.
    low, high
        The ends. One is infinite where the data set no limit.
    excluded
        A stretch that the confidence set leaves out, so that the set is two rays.
    is_ratio
        Whether it is a ratio, for which no effect is 1 and not 0.
    """

    value: float
    low: float
    high: float
    excluded: tuple[float, float] | None = None
    is_ratio: bool = False

    @classmethod
    def around(cls, value: float, error: StandardError) -> "Estimate":
        """Return this value with its Wald interval."""
        return cls(value, value - error.margin(), value + error.margin())

    def exponentiated(self) -> "Estimate":
        """Return the ratio whose log this is."""
        value, low, high = (math.exp(min(x, 700)) for x in (self.value, self.low, self.high))
        return Estimate(value, low, high, is_ratio=True)

    @property
    def additive(self) -> "Estimate":
        """The estimate on a scale where 0 is no effect: itself, or the log of a ratio."""
        if not self.is_ratio:
            return self
        value, low, high = (math.log(max(x, 1e-300)) for x in (self.value, self.low, self.high))
        return Estimate(value, low, high)

    def widened(self, factor: float) -> "Estimate":
        """Return the estimate with each end of its interval `factor` times as far from it."""
        low, high = (end + (factor - 1) * (end - self.value) for end in (self.low, self.high))
        return replace(self, low=low, high=high)

    @property
    def pieces(self) -> tuple[tuple[float, float], ...]:
        """The interval, or its two rays."""
        if self.excluded is None:
            return ((self.low, self.high),)
        return (self.low, self.excluded[0]), (self.excluded[1], self.high)

    @property
    def holds_zero(self) -> bool:
        """Whether the confidence set includes no effect: 0, or for a ratio a log of 0."""
        return any(low <= 0 <= high for low, high in self.additive.pieces)

    def json_fields(self) -> dict[str, Any]:
        """Return the value and the interval, with null for what is infinite."""
        value, *ends = (x if math.isfinite(x) else None for x in (self.value, self.low, self.high))
        return {"value": value, "interval": ends}
