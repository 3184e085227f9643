"""The keys that an appraisal adds to the JSON. Each is null where it does not apply."""

from dataclasses import asdict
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
from causal_core.effects.confounding.strength import e_values
from causal_core.records.source import difference_unit

Fields = dict[str, Any]

_KEYS = (
    "estimate",
    "crude",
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
)


def appraisal_fields(appraisal: Reply | None) -> Fields:
    if isinstance(appraisal, Proposal):
        crude = appraisal_fields(appraisal.unadjusted)
        return dict.fromkeys(crude) | {
            **{key: crude[key] for key in ("verdict", "flow", "censored")},
            "crude": appraisal.crude.to_dict(),
            "proposed": list(appraisal.proposed),
        }
    if appraisal is None:
        verdict: Fields = {
            "outcome": Conclusion.CANNOT_TELL.value,
            "detectable_bias": None,
            "evidence": [],
        }
        return dict.fromkeys(_KEYS) | {"verdict": verdict}
    within, instrument, controls = (
        [_found(evidence) for evidence in appraisal.found_by(probe)]
        for probe in (Probe.WITHIN, Probe.INSTRUMENT, Probe.NEGATIVE_CONTROL)
    )
    keenest, flow = appraisal.keenest, appraisal.flow
    return {
        "estimate": _estimate(appraisal),
        "crude": appraisal.crude.to_dict(),
        "verdict": {
            "outcome": appraisal.verdict.value,
            "detectable_bias": keenest and keenest.detectable_bias,
            "evidence": [_weighed(evidence) for evidence in appraisal.evidence],
        },
        "within": within[0] if within else None,
        "robustness": appraisal.robustness and dict(vars(appraisal.robustness)),
        "risk_ratio": _risk_ratio(appraisal),
        "instrument": instrument[0] if instrument else None,
        "negative_controls": controls or None,
        "overlap": appraisal.overlap and {"unmatched": appraisal.overlap.unmatched},
        "balance": [
            {"column": own.name, "before": own.imbalance, "after": own.imbalance_left}
            for own in appraisal.covariates
        ],
        "curve": [{"at": at, **point.to_dict()} for at, point in appraisal.curve] or None,
        "proposed": list(appraisal.adjusted) if appraisal.basis == "graph" else None,
        "censored": appraisal.censored and asdict(appraisal.censored),
        "with_slips": appraisal.with_slips and appraisal.with_slips.to_dict(),
        "stand_ins": [asdict(own) for own in appraisal.stand_ins] or None,
        "flow": {**vars(flow), "lost": [{"column": n, "rows": rows} for n, rows in flow.lost]},
    }


def question_fields(reply: Reply) -> Fields:
    """For a saved question, which has no graph's answer beside it."""
    appraisal = figures_of(reply)
    return {
        "cause": appraisal.cause.name,
        "outcome": appraisal.outcome.name,
        **appraisal_fields(reply),
        "warnings": [notice.to_dict() for notice in (*appraisal.warnings, *appraisal.notices)],
    }


def _estimate(appraisal: Appraisal) -> Fields:
    return {
        "scale": appraisal.scale,
        "estimand": appraisal.estimand,
        **appraisal.estimate.to_dict(),
        "adjusted": list(appraisal.adjusted),
        "rows": appraisal.flow.used,
        "basis": appraisal.basis,
        "estimator": appraisal.question.estimator,
        "method": appraisal.fitting.value,
        "errors": appraisal.errors,
        "level": appraisal.cause.level,
        "baseline": appraisal.cause.baseline,
        "outcome_level": appraisal.outcome.level,
        "unit": difference_unit(appraisal.outcome.unit) or None,
        "means": appraisal.means and list(appraisal.means),
    }


def _risk_ratio(appraisal: Appraisal) -> Fields | None:
    if appraisal.risk_ratio is None:
        return None
    of_ratio, of_interval = e_values(appraisal)
    return appraisal.risk_ratio.to_dict() | {
        "e_value": of_ratio,
        "e_value_of_interval": of_interval,
    }


def _found(evidence: Evidence) -> Fields:
    assert evidence.estimate is not None
    strength: Fields = {}
    if evidence.probe is Probe.INSTRUMENT:
        excluded = evidence.estimate.excluded
        strength = {
            "excluded": excluded and list(excluded),
            "first_stage_f": evidence.first_stage_f,
        }
    return {
        "column": evidence.columns[0],
        **evidence.estimate.to_dict(),
        **strength,
        "confounding_p": evidence.p,
        "shows_confounding": evidence.showing is Showing.SIGN,
        "rows": evidence.rows,
    }


def _weighed(evidence: Evidence) -> Fields:
    return {
        "kind": evidence.probe.value,
        "columns": list(evidence.columns),
        "shows": evidence.showing.value,
        "detail": evidence.detail or None,
        "p": evidence.p,
        "detectable_bias": evidence.detectable_bias,
    }
