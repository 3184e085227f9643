"""The outcome's distribution at each level of the cause, with 95% intervals and bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from causal_core.effects.estimator import Contrast
from causal_core.records.dataset import Floats
from causal_core.records.serial import Serialisable

_ROUNDING = 1e-9
_Z = 1.959964  # for 95%

Span = tuple[float, float]


@dataclass(frozen=True)
class Quantity(Serialisable):
    """A share, a difference or a ratio, which may be only partly identified.

    Attributes
    ----------
    value
        None where only bounds are known.
    bounds
        The least and the most that the data allow.
    interval
        The bounds, widened for chance to 95% confidence.
    """

    value: float | None
    bounds: Span
    interval: Span

    def json_fields(self) -> dict[str, Any]:
        """Return the estimate or else the bounds, and the interval."""
        bounds = self.bounds if self.value is None else None
        return {"estimate": self.value, "bounds": bounds, "interval": self.interval}


@dataclass(frozen=True, eq=False)
class Distribution:
    """The outcome's distribution at each level of the cause.

    Attributes
    ----------
    cause_levels, outcome_levels
        The axes of the arrays.
    known
        The shares, as cause × outcome. A row adds up to less than 1 where the data do not say what
        became of some cases. Those could have any outcome, which gives the bounds.
    cases
        The effective sample size of each share.
    correlation
        Of the estimates, as outcome × cause × cause.
    """

    cause_levels: tuple[str, ...]
    outcome_levels: tuple[str, ...]
    known: Floats
    cases: Floats
    correlation: Floats

    @property
    def unknown(self) -> Floats:
        """At each level of the cause, the share of cases whose outcome cannot be told."""
        rest = 1 - self.known.sum(axis=1)
        return np.where(rest > _ROUNDING, rest, 0.0)

    @property
    def is_complete(self) -> bool:
        """Whether every share is identified."""
        return not self.unknown.any()

    def share(self, level: str, outcome_level: str) -> Quantity:
        """Return the share at `outcome_level` among those at `level` of the cause."""
        x, y = self.cause_levels.index(level), self.outcome_levels.index(outcome_level)
        least = min(float(self.known[x, y]), 1.0)
        most = min(least + float(self.unknown[x]), 1.0)
        interval = (
            wilson_interval(least, self.cases[x, y])[0],
            wilson_interval(most, self.cases[x, y])[1],
        )
        return Quantity(None if self.unknown[x] else least, (least, most), interval)

    def difference(self, contrast: Contrast) -> Quantity:
        """Return the share at a contrast's level, less that at its baseline."""
        a, b = (self.share(x, contrast.outcome_level) for x in (contrast.level, contrast.baseline))
        bounds = a.bounds[0] - b.bounds[1], a.bounds[1] - b.bounds[0]
        value = None if a.value is None or b.value is None else bounds[0]
        return Quantity(value, bounds, _combine(a, b, self._correlation(contrast), float))

    def ratio(self, contrast: Contrast) -> Quantity:
        """Return the ratio of a contrast's two complete shares. A 0 counts as half a case."""
        y = self.outcome_levels.index(contrast.outcome_level)

        def above_zero(level: str) -> Quantity:
            x = self.cause_levels.index(level)
            share = min(float(self.known[x, y]) or 0.5 / (self.cases[x, y] + 1), 1.0)
            return Quantity(share, (share, share), wilson_interval(share, self.cases[x, y]))

        a, b = above_zero(contrast.level), above_zero(contrast.baseline)
        low, high = _combine(a, b, self._correlation(contrast), math.log)
        value = float(a.bounds[0] / b.bounds[0])
        return Quantity(value, (value, value), (math.exp(low), math.exp(high)))

    def of_levels(self, levels: tuple[str, ...]) -> "Distribution":
        """Return the part that concerns these levels of the cause."""
        kept = [self.cause_levels.index(level) for level in levels]
        correlation = self.correlation[:, kept][:, :, kept]
        return Distribution(
            levels, self.outcome_levels, self.known[kept], self.cases[kept], correlation
        )

    def by_level(self, read: Callable[[Quantity], Any]) -> dict[str, dict[str, Any]]:
        """Return what `read` takes from each share, by level of the cause and of the outcome."""
        return {
            x: {y: read(self.share(x, y)) for y in self.outcome_levels} for x in self.cause_levels
        }

    def _correlation(self, contrast: Contrast) -> float:
        a, b = map(self.cause_levels.index, (contrast.level, contrast.baseline))
        return float(self.correlation[self.outcome_levels.index(contrast.outcome_level), a, b])


def _combine(a: Quantity, b: Quantity, correlation: float, scale: Callable[[float], float]) -> Span:
    """An interval for scale(a) − scale(b), from the intervals of the two (Zou and Donner 2008)."""

    def limit(side: int) -> float:
        ours, theirs = scale(a.bounds[side]), scale(b.bounds[1 - side])
        u, v = abs(ours - scale(a.interval[side])), abs(theirs - scale(b.interval[1 - side]))
        margin = math.sqrt(max(u * u + v * v - 2 * correlation * u * v, 0))
        return ours - theirs + (margin if side else -margin)

    return limit(0), limit(1)


def wilson_interval(share: float, cases: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share of this many cases. It holds near 0 and 1."""
    shrinkage = _Z**2 / cases
    centre = (share + shrinkage / 2) / (1 + shrinkage)
    margin = math.sqrt(shrinkage * share * (1 - share) + shrinkage**2 / 4) / (1 + shrinkage)
    return max(centre - margin, 0.0), min(centre + margin, 1.0)
