"""What would happen to an outcome if a cause were set. Start with `estimate_effect`."""

from causal_core.analysis.effects.question import estimate_effect

__all__ = ["estimate_effect"]
