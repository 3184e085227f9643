"""The estimator for an ordinary outcome: an exact amount, or an event."""

from causal_core.effects.estimation.adjustment import Adjustment
from causal_core.effects.estimation.doubly_robust import DoublyRobust
from causal_core.effects.estimation.fit import AdjustingEstimator
from causal_core.effects.estimation.regression import Regression


def ordinary_estimator(adjustment: Adjustment) -> AdjustingEstimator:
    """Return the doubly robust estimator where it applies, and otherwise least squares."""
    is_weighted = adjustment.is_flexible and adjustment.sample.has_levels
    return DoublyRobust(adjustment) if is_weighted else Regression(adjustment)
