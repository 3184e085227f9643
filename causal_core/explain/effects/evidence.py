"""Is something hidden behind it? The verdict, and each piece of evidence with what it assumes."""

from dataclasses import dataclass

from causal_core.effects.appraisal import Appraisal, Conclusion, Evidence, Probe, Showing
from causal_core.effects.cautions import CAUSE_IS_TIME, WEAK
from causal_core.explain.effects import designed, keyed
from causal_core.explain.effects.estimate import subject
from causal_core.explain.effects.numbers import units_of
from causal_core.records.group import overlap
from causal_core.records.phrases import joined, names, p_phrase, quoted
from causal_core.records.within import Fate

TITLE = "Is something hidden behind it?"
_VERDICTS = {
    Conclusion.SIGNS: "Signs of a hidden cause",
    Conclusion.CANNOT_TELL: "Cannot tell",
    Conclusion.RANDOMISED: "Assigned, so no hidden cause",
    Conclusion.NO_SIGN: "No sign, within limits",
}
_SHOWS = {
    Showing.SIGN: "a sign",
    Showing.HINT: "a hint",
    Showing.SILENT: "nothing seen",
    Showing.UNUSABLE: "cannot be used",
}


@dataclass(frozen=True)
class EvidenceCase:
    """One piece of evidence in words.

    Attributes
    ----------
    evidence
        Its figures.
    title
        Its name, and what it shows.
    finding
        What it found.
    limits
        What it assumes, and what it could have detected.
    warning
        Of a weak instrument.
    """

    evidence: Evidence
    title: str
    finding: str
    limits: str = ""
    warning: str = ""

    @property
    def is_telling(self) -> bool:
        """False if it saw nothing, could bound no bias, and was not asked for."""
        evidence = self.evidence
        is_asked = evidence.probe in (Probe.INSTRUMENT, Probe.NEGATIVE_CONTROL)
        return (
            is_asked
            or evidence.showing in (Showing.SIGN, Showing.HINT)
            or bool(evidence.detectable_bias)
        )


@dataclass(frozen=True)
class Offer:
    """Some columns that could test for a hidden cause.

    Attributes
    ----------
    probe, columns
        The part that they could play, and their names.
    sentence
        That, with what the user must vouch for.
    flag
        The one that names such a column.
    """

    probe: Probe
    columns: tuple[str, ...]
    sentence: str
    flag: str


def offers(appraisal: Appraisal) -> list[Offer]:
    """Return the columns of the table that could be a negative control, and an instrument."""
    cause, outcome = quoted(appraisal.cause.name), quoted(appraisal.outcome.name)
    controls, instruments = appraisal.could_control, appraisal.could_instrument
    both = [
        Offer(
            Probe.NEGATIVE_CONTROL,
            controls,
            f"{names(controls, word='or')} could be a negative control, if you know that it and "
            f"{cause} do not affect each other, and that it shares hidden causes with {outcome}.",
            "--negative-control",
        ),
        Offer(
            Probe.INSTRUMENT,
            instruments,
            f"{names(instruments, word='or')} could be an instrument, if you know that it came "
            f"first, and has no link with {outcome} except through {cause}.",
            "--instrument",
        ),
    ]
    return [offer for offer in both if offer.columns]


def verdict_sentence(appraisal: Appraisal) -> str:
    """Return the verdict on a hidden cause, with what it rests on."""

    def showing(kind: Showing) -> str:
        return joined([_name(test) for test in appraisal.evidence if test.showing is kind])

    if selected := names(appraisal.biasing_selection, 4):
        if found := showing(Showing.SIGN):
            return (
                f"There are signs of a hidden cause, from {found}. The selection on {selected} "
                "could give the same signs."
            )
        return (
            f"We cannot tell: the selection on {selected} can bias the estimate and the tests "
            "alike, so their silence sets no limit on the bias."
        )
    if appraisal.verdict is Conclusion.SIGNS:
        signs = [test for test in appraisal.evidence if test.showing is Showing.SIGN]
        free = (
            f" The estimate is free of what the rows of {keyed.shared_by(signs[0])} share, though "
            "not of anything that varies more finely."
            if all(test.is_headline for test in signs)
            else ""
        )
        return f"There are signs of a hidden cause, from {showing(Showing.SIGN)}.{free}"
    if appraisal.trial:
        return designed.trial_verdict(appraisal)
    if hints := showing(Showing.HINT):
        return f"We cannot tell: there is a hint of one from {hints}, but too little to count."
    if appraisal.if_curved:
        return "We cannot tell: something bends the trend, and it may be mixed into the step."
    if appraisal.stand_ins:
        hidden = names(proxy.name for proxy in appraisal.stand_ins)
        return f"We cannot tell: you have named {hidden}, and only a part of that is adjusted for."
    keenest, units = appraisal.keenest, units_of(appraisal)
    if keenest is None or keenest.detectable_bias is None:
        if appraisal.question.before == () and not appraisal.held:
            return "We cannot tell, unless chance assigned the cause, as in a trial: then say so."
        return "We cannot tell: nothing here would have shown even a strong hidden cause."
    if keenest.is_headline and any(w.code == CAUSE_IS_TIME for w in appraisal.warnings):
        return (
            f"There is no sign that the change comes from which {names(keenest.columns)} is seen "
            "when, and nothing can drive the time itself. But the table cannot tell what it is "
            "about the time that changes the outcome."
        )
    seen = (
        f"It would have shown a bias of {units.size(keenest.detectable_bias)} four times in five, "
        f"provided that {assumption(appraisal, keenest)}."
    )
    if could_miss_it_all(appraisal):
        could = "be masking an effect" if appraisal.estimate.holds_zero else "explain it all"
        return (
            f"A hidden cause could still {could}. There is no sign of one, but "
            f"{_name(keenest)} can only see a bias that is larger than the estimate itself. {seen}"
        )
    return (
        f"There is no sign of one, as far as {_name(keenest)} can see. {seen} A smaller one could "
        "have been missed."
    )


def verdict_label(appraisal: Appraisal) -> str:
    """Return the verdict in a few words."""
    if any(warning.code == "not-as-assigned" for warning in appraisal.warnings):
        return "Said to be assigned, but unbalanced"
    is_blunt = appraisal.verdict is Conclusion.NO_SIGN and could_miss_it_all(appraisal)
    return (
        "No sign, but the test is too weak to reassure"
        if is_blunt
        else _VERDICTS[appraisal.verdict]
    )


def could_miss_it_all(appraisal: Appraisal) -> bool:
    """Tell whether the smallest detectable bias is as large as a clear estimate.

    Where the estimate is not clear, the bias is set against the whole width of its interval.
    """
    bias, estimate = appraisal.keenest and appraisal.keenest.detectable_bias, appraisal.estimate
    found = estimate.additive
    return (bias or 0) >= (found.high - found.low if estimate.holds_zero else abs(found.value))


def evidence_cases(appraisal: Appraisal) -> list[EvidenceCase]:
    """Return each piece of an answer's evidence in words."""
    return [_case(appraisal, evidence) for evidence in appraisal.evidence]


def assumption(appraisal: Appraisal, evidence: Evidence) -> str:
    """Return the clause on what a test's detectable bias assumes."""
    column = names(evidence.columns)
    cause, outcome = quoted(appraisal.cause.name), quoted(appraisal.outcome.name)
    if evidence.probe is Probe.WITHIN:
        return f"the hidden cause is the same for all rows of {keyed.shared_by(evidence)}"
    if evidence.measure and evidence.measure.ratio:
        return f"{column} is confounded by the same factor as {outcome} is"
    return {
        Probe.INSTRUMENT: f"{column} bears on {outcome} only through {cause}",
        Probe.NEGATIVE_CONTROL: f"{column} is confounded just as {outcome} is, for its spread",
        Probe.PERIODS_BEFORE: "it comes from a steady drift, which began before the start",
    }[evidence.probe]


def _name(evidence: Evidence) -> str:
    column = names(evidence.columns)
    if evidence.probe is Probe.WITHIN:
        return f"the comparison {keyed.scale_name(evidence)}"
    return {
        Probe.WITNESSES: "the graph's search",
        Probe.INSTRUMENT: f"the instrument {column}",
        Probe.NEGATIVE_CONTROL: f"the negative control {column}",
        Probe.PERIODS_BEFORE: "the time before the start",
    }[evidence.probe]


def _case(appraisal: Appraisal, evidence: Evidence) -> EvidenceCase:
    name = _name(evidence)
    is_mute = evidence.is_weak_instrument and evidence.showing is Showing.SILENT
    shows = "too weak to say" if is_mute else _SHOWS[evidence.showing]
    if evidence.fate and evidence.showing is Showing.SILENT:
        shows = "too weak to say" if evidence.detectable_bias is None else shows
        shows = "the link holds" if evidence.fate is Fate.HOLDS else shows
    title = f"{name[0].upper()}{name[1:]}: {shows}"
    if evidence.showing is Showing.UNUSABLE:
        return EvidenceCase(evidence, title, evidence.detail)
    if evidence.probe is Probe.WITNESSES:
        return EvidenceCase(evidence, title, _witnesses(appraisal, evidence))
    weak = [w.message for w in appraisal.warnings if w.code == WEAK and evidence.is_weak_instrument]
    finding = _describe_finding(appraisal, evidence)
    return EvidenceCase(evidence, title, finding, _limits(appraisal, evidence), "".join(weak))


def _describe_finding(appraisal: Appraisal, evidence: Evidence) -> str:
    estimate, beside, units = evidence.estimate, evidence.beside, units_of(appraisal, evidence)
    assert estimate and evidence.p is not None
    column, p = names(evidence.columns), p_phrase(evidence.p)
    beyond = {
        Showing.SIGN: f"more than chance would give ({p})",
        Showing.HINT: f"at the edge of what chance gives, once all the tests are counted ({p})",
    }.get(evidence.showing, f"within what chance gives ({p})")
    used = "controls, and no cases" if appraisal.outcome.is_case_control else "rows"
    rows = "" if evidence.rows == appraisal.flow.used else f" It uses {evidence.rows:,} {used}."
    if evidence.probe is Probe.PERIODS_BEFORE:
        return keyed.describe_drift(appraisal, evidence, beyond)
    if evidence.fate:
        return keyed.describe_fate(appraisal, evidence) + rows
    assert beside
    if evidence.measure:
        return (
            f"{quoted(appraisal.cause.name)} cannot affect {column}, so its adjusted “effect” on "
            f"{subject(evidence.measure)} should be {'a ratio of 1' if estimate.is_ratio else 0}. "
            f"It is {units.whole(estimate)}, which is {beyond}.{rows}"
        )
    lead, other = (
        f"Among rows with the same {column} the estimate is",
        "in a regression on all rows",
    )
    if evidence.probe is Probe.INSTRUMENT:
        lead = (
            f"By the part of the cause that {column} moves (F = {evidence.first_stage_f:,.1f}), "
            "the estimate is"
        )
        other = "by regression"
    return (
        f"{lead} {units.whole(estimate)}, against {units.signed(beside.value)} {other}. The gap is "
        f"{beyond}.{rows}"
    )


def _limits(appraisal: Appraisal, evidence: Evidence) -> str:
    if appraisal.trial and evidence.showing is not Showing.SIGN:
        return ""
    if evidence.probe is Probe.WITHIN and (doubts := keyed.doubts_of_fate(evidence)):
        return doubts
    if evidence.probe is Probe.INSTRUMENT and appraisal.cause.name in appraisal.selected_on:
        return (
            "The rows were selected on the cause, which ties the instrument to any hidden cause. "
            "A gap still points to one, but the instrument's own estimate is then biased too."
        )
    if evidence.showing is Showing.SIGN:
        return {
            Probe.INSTRUMENT: (
                "The gap could also mean that it is untrue that "
                f"{assumption(appraisal, evidence)}, or that the effect is different among those "
                "whom it moves."
            ),
            Probe.NEGATIVE_CONTROL: (
                "Whatever links the two may well bias the estimate too. If the control came before "
                "the cause, adjusting for it may remove a part of that."
            ),
            Probe.PERIODS_BEFORE: (
                "If that drift went on, it is mixed into the estimate. It could also mean that "
                "the start was foreseen, and acted on early."
            ),
        }[evidence.probe]
    if (
        appraisal.biasing_selection
        or evidence.detectable_bias is None
        or (evidence is appraisal.keenest and appraisal.verdict is Conclusion.NO_SIGN)
    ):
        return ""
    return (
        f"It could have seen a bias of {units_of(appraisal).size(evidence.detectable_bias)}, "
        f"provided that {assumption(appraisal, evidence)}."
    )


def _witnesses(appraisal: Appraisal, evidence: Evidence) -> str:
    members = names(evidence.columns, 5)
    found = {
        "pair": f"Witnesses show that something not in the graph drives both {members}.",
        "lasting": f"Their course over time shows that something lasting drives both {members}.",
        "possible": f"A hidden cause of {members} is possible, but its evidence falls short.",
        "group": f"One hidden cause may lie behind {members}.",
        "possible-group": (
            f"One hidden cause of {members} is possible, but its evidence falls short."
        ),
        "wide": f"Among the table's hidden causes of many columns, these two share {members}.",
        "date": f"Their link vanishes once the date {members} is allowed for. Adjust for it.",
    }.get(evidence.detail)
    if found is None:
        return (
            "It found no hidden cause of these two. That rules nothing out: one that acts beside a "
            "real effect can pass for a part of it."
        )
    if any(
        overlap(proxy.columns + proxy.withheld, evidence.columns) >= 0.5
        for proxy in appraisal.stand_ins
    ):
        return f"{found} You have adjusted for a stand-in of it, which removes a part of its bias."
    if evidence.detail == "group" and not set(evidence.columns).isdisjoint(appraisal.adjusted):
        return (
            f"{found} If it reaches the two only through the columns that are adjusted for, it "
            "does no harm. If it acts on them directly, a part of its bias remains."
        )
    if not evidence.detail.startswith("possible") and appraisal.estimate.holds_zero:
        return (
            f"{found} But no clear link is left after adjusting, which may have accounted for it."
        )
    return found
