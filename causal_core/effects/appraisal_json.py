"""The keys that an appraisal adds to the JSON. Each is null where it does not apply."""

from typing import Any

from causal_core.effects.appraisal import (
    Appraisal,
    Conclusion,
    Evidence,
    Probe,
    Proposal,
    Reply,
    Showing,
    figures_of,
)
from causal_core.effects.confounding.strength import e_values, e_values_of_hazard
from causal_core.effects.designed import Survival
from causal_core.records.serial import as_json
from causal_core.records.source import difference_unit

Fields = dict[str, Any]

_KEYS = (
    "estimate",
    "crude",
    "pooled",
    "verdict",
    "within",
    "robustness",
    "risk_ratio",
    "instrument",
    "negative_controls",
    "overlap",
    "balance",
    "curve",
    "flow",
    "stand_ins",
    "proposed",
    "censored",
    "with_slips",
    "event_study",
    "step",
    "later",
    "hazard_ratio",
    "survival",
    "tallies",
    "trial",
)


def appraisal_fields(appraisal: Reply | None) -> Fields:
    """Return the values of the keys that a reply adds to the JSON, for `as_json` to convert."""
    if appraisal is None:
        verdict: Fields = {
            "outcome": Conclusion.CANNOT_TELL,
            "detectable_bias": None,
            "evidence": [],
        }
        return dict.fromkeys(_KEYS) | {"verdict": verdict}
    if isinstance(appraisal, Proposal):
        crude = appraisal_fields(appraisal.unadjusted)
        kept = {key: crude[key] for key in ("verdict", "flow", "censored", "pooled", "within")}
        return (
            dict.fromkeys(crude) | kept | {"crude": appraisal.crude, "proposed": appraisal.proposed}
        )
    within = appraisal.within
    instrument, controls = (
        [_found(evidence) for evidence in appraisal.found_by(probe)]
        for probe in (Probe.INSTRUMENT, Probe.NEGATIVE_CONTROL)
    )
    return {
        "estimate": _estimate(appraisal),
        "crude": appraisal.crude,
        "verdict": {
            "outcome": appraisal.verdict,
            "detectable_bias": appraisal.keenest and appraisal.keenest.detectable_bias,
            "evidence": appraisal.evidence,
            "could_control": appraisal.could_control,
            "could_instrument": appraisal.could_instrument,
        },
        "pooled": within and within.beside,
        "within": within and _found(within),
        "event_study": _event_study(appraisal),
        "step": appraisal.series_step,
        "later": appraisal.later,
        "robustness": appraisal.robustness,
        "risk_ratio": _risk_ratio(appraisal),
        "instrument": instrument[0] if instrument else None,
        "negative_controls": controls or None,
        "overlap": appraisal.overlap,
        "balance": appraisal.covariates,
        "curve": [{"at": at, **point.json_fields()} for at, point in appraisal.curve] or None,
        "proposed": appraisal.adjusted if appraisal.basis == "graph" else None,
        "censored": appraisal.censored,
        "with_slips": appraisal.with_slips,
        "stand_ins": appraisal.stand_ins or None,
        "flow": appraisal.flow,
        "hazard_ratio": _hazard_ratio(appraisal.survival),
        "survival": appraisal.survival,
        "tallies": appraisal.tallies or None,
        "trial": appraisal.trial,
    }


def question_fields(reply: Reply) -> Fields:
    """Return the JSON of a saved question, which has no graph's answer beside it."""
    appraisal = figures_of(reply)
    return as_json(
        {
            "cause": appraisal.cause.name,
            "outcome": appraisal.outcome.name,
            **appraisal_fields(reply),
            "neighbourhood": appraisal.neighbourhood,
            "warnings": (*appraisal.warnings, *appraisal.notices),
        }
    )


def _estimate(appraisal: Appraisal) -> Fields:
    return {
        "scale": appraisal.scale,
        "estimand": appraisal.estimand,
        **appraisal.estimate.json_fields(),
        "adjusted": appraisal.named,
        "held": appraisal.held,
        "rows": appraisal.flow.used,
        "basis": appraisal.basis,
        "estimator": appraisal.question.estimator,
        "method": appraisal.fitting,
        "errors": appraisal.errors,
        "level": appraisal.cause.level,
        "baseline": appraisal.cause.baseline,
        "outcome_level": appraisal.outcome.level,
        "unit": None if appraisal.survival else difference_unit(appraisal.outcome.unit) or None,
        "horizon": appraisal.outcome.horizon,
        **(_e_fields(e_values(appraisal)) if appraisal.outcome.ratio else {}),
        "means": appraisal.means,
    }


def _event_study(appraisal: Appraisal) -> Fields | None:
    if appraisal.event_study is None:
        return None
    drifts = (
        test.estimate.json_fields() | {"p": test.p, "detectable_bias": test.detectable_bias}
        for test in appraisal.found_by(Probe.PERIODS_BEFORE)
        if test.estimate
    )
    return appraisal.event_study.json_fields() | {"drift": next(drifts, None)}


def _risk_ratio(appraisal: Appraisal) -> Fields | None:
    if appraisal.risk_ratio is None:
        return None
    return appraisal.risk_ratio.json_fields() | _e_fields(e_values(appraisal))


def _hazard_ratio(survival: Survival | None) -> Fields | None:
    if survival is None or survival.hazard_ratio is None:
        return None
    tested = {"proportional_p": survival.proportional_p}
    return survival.hazard_ratio.json_fields() | tested | _e_fields(e_values_of_hazard(survival))


def _e_fields(values: tuple[float | None, float]) -> Fields:
    return {"e_value": values[0], "e_value_of_interval": values[1]}


def _found(evidence: Evidence) -> Fields:
    assert evidence.estimate is not None
    strength: Fields = {}
    if evidence.probe is Probe.WITHIN:
        strength = {"columns": evidence.columns, "fate": evidence.fate}
    if evidence.probe is Probe.INSTRUMENT:
        strength = {"excluded": evidence.estimate.excluded, "first_stage_f": evidence.first_stage_f}
    return {
        "column": next((k.name for k in evidence.keys if k.kind == "cluster"), evidence.columns[0]),
        **evidence.estimate.json_fields(),
        **strength,
        "confounding_p": evidence.p,
        "shows_confounding": evidence.showing is Showing.SIGN,
        "rows": evidence.rows,
    }
