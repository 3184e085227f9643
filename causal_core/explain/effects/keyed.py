"""What an answer says of units, times and places, and of a cause that switches."""

from collections.abc import Iterator, Sequence

from causal_core.data.vocabulary import UNIT_NOUNS
from causal_core.effects.appraisal import Appraisal, Evidence, Showing
from causal_core.effects.keyed import EventStudy, HeldKey, KeyForm
from causal_core.explain.design import unit_noun
from causal_core.explain.effects.numbers import Units, units_of
from causal_core.explain.findings import within as fates
from causal_core.explain.plain import figure
from causal_core.records.design import ROW_ORDER
from causal_core.records.phrases import counted, joined, p_phrase, quoted
from causal_core.records.within import Fate, Key, LinkFate

COURSE_TITLE = "By time since the start"


def held_parts(keys: Sequence[HeldKey]) -> list[str]:
    """Return what keys hold fixed, as the items of a list: "the state", "the trend"."""
    parts = []
    for key in keys:
        if key.form is KeyForm.LEVELS:
            noun = unit_noun(key.name) if key.kind == "cluster" else None
            parts.append(f"the {noun}" if noun else quoted(key.name))
        else:
            parts.append("the place" if key.kind == "place" else "the trend")
        parts += ["the seasons"] * key.has_seasons
    return parts


def inside(evidence: Evidence) -> str:
    """Return the phrase for a comparison's scale: "within one state, with time held fixed"."""
    return fates.held_phrase({key.kind: key.name for key in _keys(evidence)})


def scale_name(evidence: Evidence) -> str:
    """Return the same in short: "within each “state”", "with time held fixed"."""
    kinds = {key.kind: key.name for key in _keys(evidence)}
    if "cluster" in kinds:
        return f"within each {quoted(kinds['cluster'])}"
    return fates.held_phrase(kinds)


def shared_by(evidence: Evidence) -> str:
    """Return the wholes within which rows are compared: "one “state” or one area"."""

    def whole(key: Key) -> str:
        if key.kind == "cluster":
            return f"one {quoted(key.name)}"
        return "one area" if key.kind == "place" else "one stretch of time"

    return joined([*map(whole, _keys(evidence))], "or")


def lead(appraisal: Appraisal) -> list[str]:
    """Return the sentences with which an answer starts, if its link goes or shrinks within."""
    within = appraisal.within
    return (
        [_claim(appraisal, within)] if within and within.fate and within.fate.is_confounded else []
    )


def describe_fate(appraisal: Appraisal, evidence: Evidence) -> str:
    """Return both slopes of a comparison within keys, and what has become of the link."""
    assert evidence.estimate and evidence.beside and evidence.p is not None
    units, where = units_of(appraisal), inside(evidence)
    found = appraisal.estimate if appraisal.event_study else evidence.estimate
    fate = {
        Fate.REVERSES: "So the link turns the other way.",
        Fate.VANISHES: "So the link is gone, or nearly.",
        Fate.SHRINKS: "So a third of the link or more is gone.",
        Fate.HOLDS: "So the link holds.",
    }.get(_as_shown(appraisal, evidence), "That is too uncertain to say if the link holds.")
    if evidence.fate is Fate.HOLDS and evidence.showing is Showing.HINT:
        fate = "So the link holds, but something that those rows share seems to mask a part of it."
    return (
        f"A regression on all rows gives {units.whole(evidence.beside)}. {where[0].upper()}"
        f"{where[1:]}, it is {units.whole(found)}. {fate} For the gap, {p_phrase(evidence.p)}."
    )


def doubts_of_fate(evidence: Evidence) -> str:
    """Return what else could have made a fate, or could hide behind it."""
    keys = _keys(evidence)
    if evidence.showing is not Showing.SIGN:
        return fates.what_holding_shows(keys) if evidence.fate is Fate.HOLDS else ""
    if evidence.is_headline:
        return fates.other_readings(keys)
    return (
        f"If {quoted(keys[0].name)} was settled before the cause, name it among what came before, "
        "and the estimate within is the better one. If it came later, holding it fixed hides a "
        f"part of the effect. {fates.other_readings(keys)}"
    )


def _as_shown(appraisal: Appraisal, evidence: Evidence) -> Fate:
    """The fate is the regression's. A difference in differences beside it may leave still less."""
    found, pooled = appraisal.estimate, evidence.beside
    if appraisal.event_study and evidence.fate is Fate.SHRINKS and pooled and found.holds_zero:
        is_slight = max(found.low / pooled.value, found.high / pooled.value) < 1 / 2
        return Fate.VANISHES if is_slight else Fate.SHRINKS
    return evidence.fate or Fate.CANNOT_TELL


def _claim(appraisal: Appraisal, evidence: Evidence) -> str:
    assert evidence.estimate and evidence.beside and evidence.fate
    found = appraisal.estimate if appraisal.event_study else evidence.estimate
    link = LinkFate(
        (appraisal.cause.name, appraisal.outcome.name),
        _as_shown(appraisal, evidence),
        evidence.beside.value,
        found.value,
        (found.low, found.high),
        evidence.columns[0],
    )
    return fates.claim_of_fate(link, _keys(evidence))


def _keys(evidence: Evidence) -> list[Key]:
    """An old file's comparison, and one that could not be made, names only its clusters."""
    keys = evidence.keys or [HeldKey(evidence.columns[0], "cluster")]
    return [Key(key.name, key.kind, (), evidence.is_headline) for key in keys]


def units_counted(appraisal: Appraisal, count: int) -> str:
    """Return so many of a panel's units: "25 states", or "25 units"."""
    noun = unit_noun(appraisal.flow.cluster_by or "")
    return counted(count, noun, UNIT_NOUNS[noun]) if noun else counted(count, "unit")


def step_name(study: EventStudy) -> str:
    """Return what one step of an event study's time is called."""
    return study.step or "period"


def describe_switch(appraisal: Appraisal) -> Iterator[str]:
    """Say how a cause that switches was compared, if it is one."""
    cause = appraisal.cause
    if step := appraisal.series_step:
        moments = joined([f"{moment:.6g}" for moment in step.switches])
        time = next(key.name for key in appraisal.held if key.kind == "date")
        when = f"at row {moments}" if time == ROW_ORDER else f"when {quoted(time)} is {moments}"
        yield (
            f"{quoted(cause.name)} changes {when}. The estimate is the step that the outcome takes "
            "there, and anything else that happened then is part of it."
        )
    elif study := appraisal.event_study:
        yield from _describe_study(appraisal, study)
    elif later := appraisal.later:
        yield (
            f"{quoted(cause.name)} is followed up to {counted(later.lags, later.step or 'step')} "
            "back. A hidden cause that lasts can also make its past seem to matter."
        )
    elif appraisal.errors == "serial" and appraisal.held and not appraisal.survival:
        yield (
            "This is the link at one and the same time. It takes in an effect that comes later "
            "only as far as the cause stays the same from one time to the next."
        )


def describe_later(appraisal: Appraisal) -> Iterator[str]:
    """Give the strongest lag and the sum over the lags, if the cause's past is held fixed."""
    if later := appraisal.later:
        units, lag = units_of(appraisal), counted(later.lag, later.step or "step")
        yield (
            f"That is at the same time. {lag} later the difference is "
            f"{units.whole(later.estimate)}, and for a lasting change all the lags add up to "
            f"{units.whole(later.total)}."
        )


def _describe_study(appraisal: Appraisal, study: EventStudy) -> Iterator[str]:
    cause = appraisal.cause
    becomes = quoted((cause.level if study.is_switched_on else cause.baseline) or "")
    when = "at one time" if study.starts == 1 else f"at {study.starts} different times"
    yield (
        f"{quoted(cause.name)} becomes {becomes} in {units_counted(appraisal, study.switched)}, "
        f"{when}. The outcome's change there is set against that where it has not yet done so. "
        "That gives the effect if the two would otherwise have moved in parallel."
    )
    if study.always:
        always = units_counted(appraisal, study.always)
        yield f"No use is made of {always} in which it is {becomes} from the first."
    if study.switched_back:
        back = units_counted(appraisal, study.switched_back)
        yield f"It changes back in {back}, whose rows from then on are not used."
    if study.uncompared:
        rows = counted(study.uncompared, "later row")
        yield f"Too few were still waiting for {rows} to be compared with."


def describe_drift(appraisal: Appraisal, evidence: Evidence, beyond: str) -> str:
    """Return the finding of the periods before the start. `beyond` sets it against chance."""
    assert appraisal.event_study and evidence.estimate
    drift = Units.of(appraisal.outcome, evidence.estimate).whole(evidence.estimate)
    study = appraisal.event_study
    bias = evidence.estimate.value * study.span
    is_enough = 0 < appraisal.estimate.value * bias >= appraisal.estimate.value**2
    enough = " Such a drift, if it is real and went on, would account for the whole estimate."
    return (
        "The cause can have no effect before it starts, so until then those that switch should "
        f"keep level with the rest. They drift by {drift} a {step_name(study)}, "
        f"which is {beyond}.{enough * is_enough}"
    )


def drift_needed(appraisal: Appraisal) -> str:
    """Return the drift that would explain an event study's estimate away."""
    study, estimate = appraisal.event_study, appraisal.estimate
    assert study
    units = units_of(appraisal)
    drift = f"{figure(units.factor * abs(estimate.value) / study.span)} {units.name}".strip()
    return (
        "A robustness value does not apply to a comparison of changes. To explain the estimate "
        f"away, those that switch would have had to drift from the rest by {drift} a "
        f"{step_name(study)} anyway."
    )


def course_axis(study: EventStudy) -> str:
    """Return the title of the axis of an event study's time."""
    return f"{step_name(study).capitalize()}s since the start"


def course_rows(appraisal: Appraisal) -> list[dict[str, str]]:
    """Return the table of the effect by time since the start; empty if there is none."""
    study, units = appraisal.event_study, units_of(appraisal)
    return (
        [
            {
                course_axis(study): f"{point.since}".replace("-", "−"),
                "Difference": units.signed(point.estimate.value),
                "95% interval": units.interval(point.estimate),
                "Units": f"{point.units:,}",
            }
            for point in study.course
        ]
        if study
        else []
    )
