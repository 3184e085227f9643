"""An effect's numbers as text: in the outcome's units, with no more digits than are known."""

import math
from dataclasses import dataclass

from causal_core.effects.appraisal import Appraisal, Estimate, Measure
from causal_core.records.source import difference_unit


@dataclass(frozen=True)
class Units:
    factor: float  # 100 for shares, whose differences are percentage points
    decimals: int
    name: str  # empty for the column's own

    @classmethod
    def of(cls, measure: Measure, estimate: Estimate) -> "Units":
        """Enough decimals for two figures of the interval's half-width."""
        factor = 1 if measure.level is None else 100
        reach = factor * (estimate.high - estimate.low) / 2
        reach = max(reach, 1e-4 * factor * abs(estimate.value)) or 1
        name = "steps" if measure.steps else "percentage points" * (factor > 1)
        if not name and any(map(str.isalpha, measure.unit)):
            name = difference_unit(measure.unit)
        return cls(factor, max(1 - math.floor(math.log10(reach)), 0), name)

    def plain(self, value: float) -> str:
        if not math.isfinite(value):
            return "−∞" if value < 0 else "∞"
        shown = self.factor * value
        is_long = self.decimals > 8 or abs(shown) >= 1e12
        return (f"{shown:.2e}" if is_long else f"{shown:z,.{self.decimals}f}").replace("-", "−")

    def signed(self, value: float) -> str:
        text = self.plain(value)
        return text if text[0] == "−" or not text.strip("0.") else f"+{text}"

    def size(self, value: float) -> str:
        return f"{self.plain(abs(value))} {self.name}".strip()

    def interval(self, estimate: Estimate) -> str:
        if estimate.excluded:
            below, above = map(self.signed, estimate.excluded)
            return f"up to {below}, or from {above} upward"
        if math.isinf(estimate.low) and math.isinf(estimate.high):
            return "without limits"
        return f"{self.signed(estimate.low)} to {self.signed(estimate.high)}"

    def whole(self, estimate: Estimate, interval: str = "95% interval") -> str:
        value = f"{self.signed(estimate.value)} {self.name}".strip()
        return f"{value} ({interval} {self.interval(estimate)})"


def units_of(appraisal: Appraisal) -> Units:
    return Units.of(appraisal.outcome, appraisal.estimate)


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def times(ratio: float) -> str:
    if math.isinf(ratio):
        return "∞"
    return f"{ratio:,.2f}" if ratio >= 0.1 else f"{ratio:.2g}"


def ratio_phrase(ratio: Estimate, interval: str = "95% interval") -> str:
    """To follow "the risk ratio is"."""
    if math.isinf(ratio.value):
        return f"not finite ({interval} from {times(ratio.low)} upward)"
    return f"{times(ratio.value)} ({interval} {times(ratio.low)} to {times(ratio.high)})"
