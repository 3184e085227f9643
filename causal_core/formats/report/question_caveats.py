"""The caveats that stand beside an answer on the screen, worded for a paper."""

from collections.abc import Iterator

from causal_core.effects.appraisal import Appraisal, Showing
from causal_core.explain.effects.numbers import Units, units_of
from causal_core.records.notice import Notice
from causal_core.records.phrases import names

# These warnings end in advice to the user. Any other is fit for a paper as it stands.
_REWORDED = {
    "number-codes": "The whole numbers of {} were taken as amounts, and not as categories.",
    "few-carry": "A few units with extreme values or weights carried much of the estimate.",
    "curved": "The outcome did not follow {} in a straight line, so the slope is only an average.",
    "weak-instrument": "{} was a weak instrument, so its estimate and its test say little.",
    "restated": "{} restates the cause or the outcome, so adjusting for it hides the effect.",
    "likely-mediator": "{} may have followed the cause; if so, adjusting hid a part of the effect.",
    "likely-collider": "{} may have followed the outcome; if so, adjusting biased the estimate.",
    "not-adjusted": "We did not adjust for {}, which went with both the cause and the outcome.",
    "against-tiers": "By the stated order of the variables, the cause cannot affect the outcome.",
    "suspect-code": "Conventional codes for no answer in {} were treated as missing.",
    "not-a-number": "Text that was no value of {} was treated as missing.",
    "labelled-codes": "Some labelled codes of {} were not taken as amounts.",
    "ambiguous": "Codes of {} that lay apart from the scale were treated as missing.",
    "slip": "What looked like a slip of the decimal mark in {} was treated as missing.",
}
_OF_READING = ("suspect-code", "not-a-number", "slip", "labelled-codes", "ambiguous")


def list_caveats(appraisal: Appraisal) -> list[str]:
    """Return an answer's warnings and other estimates, as sentences for a paper."""
    of_reading = (
        notice for notice in appraisal.notices if notice.code in _OF_READING and notice.columns
    )
    notices = (*appraisal.warnings, *of_reading)
    return [*dict.fromkeys(map(_worded, notices)), *_other_estimates(appraisal)]


def _worded(notice: Notice) -> str:
    if notice.code not in _REWORDED:
        return notice.message
    return _REWORDED[notice.code].format(names(notice.columns, 30))


def _other_estimates(appraisal: Appraisal) -> Iterator[str]:
    units = units_of(appraisal)
    if other := appraisal.with_slips:
        found = Units.of(appraisal.outcome, other).whole(other, "95% CI")
        yield f"With it left in, the estimate was {found}."
    if other := appraisal.without_doubted:
        without = names(appraisal.doubted, 30, "or")
        yield f"Without adjusting for {without}, the estimate was {units.whole(other, '95% CI')}."
    for proxy in appraisal.stand_ins:
        if proxy.corrected is not None:
            corrected = units.signed(proxy.corrected)
            yield f"Corrected for the noise in {names([proxy.name])}, it was about {corrected}."
    if any(evidence.showing is Showing.HINT for evidence in appraisal.evidence):
        yield "There was a hint of unmeasured confounding, too slight to count as a sign."
    if appraisal.is_provisional:
        yield "The covariates were only guessed, so the estimate is provisional."
