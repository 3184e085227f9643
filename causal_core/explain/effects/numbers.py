"""An effect's numbers as text: in the outcome's units, with no more digits than are known."""

import math
from dataclasses import dataclass

from causal_core.effects.appraisal import Appraisal, Evidence, Measure
from causal_core.effects.estimate import Estimate
from causal_core.records.source import difference_unit


@dataclass(frozen=True)
class Units:
    """How to write the differences in one outcome.

    Attributes
    ----------
    factor
        100 for shares, whose differences are percentage points, and otherwise 1.
    decimals
        How many are shown.
    name
        Of the unit; empty if it is unknown.
    is_ratio
        Whether the effects are ratios, which have no sign.
    """

    factor: float
    decimals: int
    name: str
    is_ratio: bool = False

    @classmethod
    def of(cls, measure: Measure, estimate: Estimate) -> "Units":
        """Return units with enough decimals for two figures of this estimate's margin of error."""
        if estimate.is_ratio:
            margin = max(min(estimate.value - estimate.low, estimate.low), 1e-4 * estimate.value)
            return cls(
                1,
                max(1 - math.floor(math.log10(margin or 1)), 2 if estimate.low < 10 else 1),
                "",
                True,
            )
        factor = 1 if measure.level is None else 100
        margin = factor * (estimate.high - estimate.low) / 2
        margin = max(margin, 1e-4 * factor * abs(estimate.value)) or 1
        name = counted_in(measure)
        if not name and any(map(str.isalpha, measure.unit)):
            name = difference_unit(measure.unit)
        return cls(factor, max(1 - math.floor(math.log10(margin)), 0), name)

    def plain(self, value: float) -> str:
        """Write a number with no unit, and no sign unless it is negative."""
        if not math.isfinite(value):
            return "−∞" if value < 0 else "∞"
        shown = self.factor * value
        is_long = self.decimals > 8 or abs(shown) >= 1e12
        return (f"{shown:.2e}" if is_long else f"{shown:z,.{self.decimals}f}").replace("-", "−")

    def signed(self, value: float) -> str:
        """Write a number with its sign, unless it rounds to 0."""
        text = self.plain(value)
        return text if self.is_ratio or text[0] == "−" or not text.strip("0.") else f"+{text}"

    def size(self, value: float) -> str:
        """Write a number's absolute value with the unit, or a ratio's log as a factor."""
        if self.is_ratio:
            return f"a factor of {self.plain(math.exp(min(abs(value), 700)))}"
        return f"{self.plain(abs(value))} {self.name}".strip()

    def interval(self, estimate: Estimate) -> str:
        """Write an estimate's confidence set."""
        if estimate.excluded:
            below, above = map(self.signed, estimate.excluded)
            return f"up to {below}, or from {above} upward"
        if math.isinf(estimate.low) and math.isinf(estimate.high):
            return "without limits"
        return f"{self.signed(estimate.low)} to {self.signed(estimate.high)}"

    def whole(self, estimate: Estimate, interval: str = "95% interval") -> str:
        """Write an estimate with its unit, and its confidence set under the name `interval`."""
        value = f"{self.signed(estimate.value)} {self.name}".strip()
        return f"{value} ({interval} {self.interval(estimate)})"


def counted_in(measure: Measure) -> str:
    """Return the unit of a rating's or a share's differences; empty for an amount."""
    if measure.steps:
        return "steps"
    return "" if measure.level is None or measure.ratio else "percentage points"


def units_of(appraisal: Appraisal, evidence: Evidence | None = None) -> Units:
    """Return the units of the headline estimate, or of `evidence` if that is a negative control."""
    if evidence and evidence.measure and evidence.estimate:
        return Units.of(evidence.measure, evidence.estimate)
    return Units.of(appraisal.outcome, appraisal.estimate)


def percent(share: float) -> str:
    """Write a share as a percentage."""
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def times(ratio: float) -> str:
    """Write a ratio."""
    if math.isinf(ratio):
        return "∞"
    return f"{ratio:,.2f}" if ratio >= 0.1 else f"{ratio:.2g}"


def ratio_phrase(ratio: Estimate, interval: str = "95% interval") -> str:
    """Write a ratio with its interval, to follow "the risk ratio is"."""
    if math.isinf(ratio.value):
        return f"not finite ({interval} from {times(ratio.low)} upward)"
    return f"{times(ratio.value)} ({interval} {times(ratio.low)} to {times(ratio.high)})"
