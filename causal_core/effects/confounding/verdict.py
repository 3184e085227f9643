"""From tests for a hidden cause to what each shows, with Holm's correction across them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from causal_core.effects.appraisal import Evidence, Showing
from causal_core.effects.estimation.sample import Spread

# Of the 5% of false alarms that are allowed, one point is left to the graph's own findings, which
# have no p.
ALPHA = 0.04
HINT = 0.05
POWER = 0.8


@dataclass(frozen=True)
class Gap:
    """A difference that is 0 if nothing is hidden."""

    evidence: Evidence
    value: float
    spread: Spread
    bias_per_unit: (
        float | None
    )  # of the effect, for each unit of the gap; None if it bounds nothing

    @property
    def p(self) -> float:
        return self.spread.p(self.value)


def weigh(looks: Sequence[Gap | Evidence]) -> tuple[Evidence, ...]:
    """In the order given. What is already evidence had no test."""
    ranked = sorted((look for look in looks if isinstance(look, Gap)), key=lambda gap: gap.p)
    fails = (gap.p > ALPHA / (len(ranked) - rank) for rank, gap in enumerate(ranked))
    signs = ranked[: next((rank for rank, failed in enumerate(fails) if failed), len(ranked))]

    def weighed(gap: Gap) -> Evidence:
        showing = Showing.SIGN if gap in signs else Showing.HINT if gap.p < HINT else Showing.SILENT
        seen = gap.spread.detectable(ALPHA / len(ranked), POWER)
        bias = None if gap.bias_per_unit is None else seen * gap.bias_per_unit
        return replace(gap.evidence, showing=showing, p=gap.p, detectable_bias=bias)

    return tuple(weighed(look) if isinstance(look, Gap) else look for look in looks)
