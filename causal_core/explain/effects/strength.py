"""How strong would a hidden cause have to be?"""

from causal_core.effects.appraisal import Appraisal, Covariate
from causal_core.effects.confounding.strength import (
    e_values,
    explained_ratio,
    is_enough,
    observed_e_value,
)
from causal_core.explain.effects.designed import hazard_e_value
from causal_core.explain.effects.keyed import drift_needed
from causal_core.explain.effects.numbers import percent, ratio_phrase, times
from causal_core.records.phrases import quoted

TITLE = "How strong would it have to be?"
MOST_MARKS = 4

_NO_COMFORT = "That is only a comparison: what was not measured can be stronger than all that was."


def describe_strength(appraisal: Appraisal) -> list[str]:
    """Return the robustness value or the E-value, and the strongest covariate beside it."""
    apart = "This is about a hidden cause alone, and leaves out any bias from the selection."
    moot = "In a trial, this matters only if the assignment failed, or through those who were lost."
    return [
        *[moot] * bool(appraisal.trial),
        *_strength(appraisal),
        *hazard_e_value(appraisal),
        *[apart] * bool(appraisal.biasing_selection),
    ]


def _strength(appraisal: Appraisal) -> list[str]:
    if appraisal.event_study:
        return [drift_needed(appraisal)]
    value = _robustness(appraisal) if appraisal.robustness else _e_value(appraisal)
    interval, null = (
        ("its interval", 1) if appraisal.outcome.ratio else ("the difference's interval", 0)
    )
    if appraisal.estimate.holds_zero:
        return [
            value,
            f"But {interval} already includes {null}, so chance alone could account for it.",
        ]
    if appraisal.robustness:
        enough = percent(appraisal.robustness.robustness_value_of_interval)
    else:
        enough = f"a risk ratio of {times(e_values(appraisal)[1])}"
    return [
        value,
        f"For {interval} to reach {null}, {enough} would do.",
        *(_beside(appraisal, strongest) for strongest in marks(appraisal)[:1]),
    ]


def marks(appraisal: Appraisal) -> list[Covariate]:
    """Return the covariates that would bias most if they were hidden, the strongest first."""
    if explained_ratio(appraisal) and e_values(appraisal)[0] is None:
        return []

    def strength(covariate: Covariate) -> float:
        if appraisal.robustness:
            return covariate.with_cause * covariate.with_outcome / (1 - covariate.with_cause)
        return observed_e_value(appraisal, covariate)

    return sorted(appraisal.covariates, key=strength, reverse=True)[:MOST_MARKS]


def _robustness(appraisal: Appraisal) -> str:
    assert appraisal.robustness
    return (
        f"The robustness value is {percent(appraisal.robustness.robustness_value)}. To bring the "
        "estimate to 0, a hidden cause would have to explain that much of the variation that is "
        f"left in both {quoted(appraisal.cause.name)} and {quoted(appraisal.outcome.name)}, or "
        "more of one and less of the other."
    )


def _e_value(appraisal: Appraisal) -> str:
    ratio, cause, needed = explained_ratio(appraisal), appraisal.cause, e_values(appraisal)[0]
    assert ratio
    both = f"both {quoted(cause.name)} and {quoted(appraisal.outcome.name)}"
    if needed is None:
        without = cause.baseline if ratio.value else cause.level
        return (
            f"The estimated risk is 0 where {quoted(cause.name)} is {quoted(without or '')}, so "
            f"the risk ratio is {ratio_phrase(ratio)} and has no E-value. Only its interval tells "
            f"how strongly a hidden cause would have to go with {both}."
        )
    rare = ", if the outcome is rare" * appraisal.outcome.is_case_control
    return (
        f"The E-value is {needed:.1f}{rare}. To explain away the "
        f"{appraisal.outcome.ratio or 'risk ratio'} of {ratio_phrase(ratio)}, a hidden cause would "
        f"have to go with {both} by a risk ratio of {needed:.1f}, or with one by more and the "
        "other by less."
    )


def _beside(appraisal: Appraisal, covariate: Covariate) -> str:
    if appraisal.robustness:
        could = is_enough(covariate, appraisal.robustness.robustness_value)
    else:
        needed = e_values(appraisal)[0]
        could = needed is not None and observed_e_value(appraisal, covariate) >= needed
    like = f"One as strong as {quoted(covariate.name)}, the strongest column that is adjusted for,"
    return (
        f"{like} could explain it all."
        if could
        else f"{like} would not explain it all. {_NO_COMFORT}"
    )
