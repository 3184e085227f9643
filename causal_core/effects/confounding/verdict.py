"""From tests for a hidden cause to what each shows, with Holm's correction across them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from causal_core.effects.appraisal import Evidence, Showing
from causal_core.stats.multiplicity import holm
from causal_core.stats.variance import StandardError

# Of the 5% of false alarms that are allowed, one point is left to the graph's own findings, which
# have no p.
ALPHA = 0.04
HINT = 0.05
POWER = 0.8


@dataclass(frozen=True)
class Gap:
    """A test for a hidden cause: a difference that is 0 if nothing is hidden.

    Attributes
    ----------
    evidence
        What will be reported, still without its p.
    value, standard_error
        Of the difference.
    bias_per_unit
        The bias of the effect for each unit of the difference; None if it bounds no bias.
    """

    evidence: Evidence
    value: float
    standard_error: StandardError
    bias_per_unit: float | None

    @property
    def p(self) -> float:
        """The two-sided p-value, before Holm's correction."""
        return self.standard_error.p(self.value)


def weigh(looks: Sequence[Gap | Evidence]) -> tuple[Evidence, ...]:
    """Decide what each test shows.

    Parameters
    ----------
    looks
        The tests, and evidence that has no test, which passes through as it is.

    Returns
    -------
    tuple[Evidence, ...]
        In the same order, each with its p and the bias that it could have detected.
    """
    gaps = [look for look in looks if isinstance(look, Gap)]
    p_values = [gap.p for gap in gaps]
    # Holm's method is slow to import, and changes a decision only for a p in this range.
    if any(ALPHA / len(gaps) < p <= ALPHA for p in p_values):
        p_values = holm(p_values)
    signs = [gap for gap, p in zip(gaps, p_values, strict=True) if p <= ALPHA]

    def weighed(gap: Gap) -> Evidence:
        showing = Showing.SIGN if gap in signs else Showing.HINT if gap.p < HINT else Showing.SILENT
        seen = gap.standard_error.detectable(ALPHA / len(gaps), POWER)
        bias = None if gap.bias_per_unit is None else seen * gap.bias_per_unit
        return replace(gap.evidence, showing=showing, p=gap.p, detectable_bias=bias)

    return tuple(weighed(look) if isinstance(look, Gap) else look for look in looks)
