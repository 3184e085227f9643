"""The four rival readings of a pair, and how each fared."""

from dataclasses import dataclass

from causal_core.analysis.inquiry import Inquiry, Rival, Standing
from causal_core.explain.findings.pairs import describe_shortfall
from causal_core.explain.findings.tests import describe_test, focus
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.records.phrases import p_phrase, quoted, score

SCORES_KEY = (
    "A score says how well a reading fits these two columns, less a price for its complexity, as "
    "BIC does. A finding's gain can differ, because there the arrows nearby may change too. The "
    "score alone is no evidence for a hidden cause, which may be just a cheap way to describe the "
    "data. The tests decide."
)


@dataclass(frozen=True)
class RivalCard:
    """One reading of a pair, as it is shown.

    Attributes
    ----------
    title, sign
        The reading in words, and as an arrow.
    verdict, reason
        What the tests say of it, and why.
    score
        How it stands to the best score.
    is_ruled_out
        Whether it is shown as struck out.
    """

    title: str
    sign: str
    verdict: str
    score: str
    reason: str
    is_ruled_out: bool


def rival_cards(inquiry: Inquiry) -> list[RivalCard]:
    """A card for each of an inquiry's four readings."""
    a, b = inquiry.between
    hidden = "A further" if inquiry.is_confounded_by_key else "A"
    titles = {
        "a-causes-b": (f"{quoted(a)} causes {quoted(b)}", "→"),
        "b-causes-a": (f"{quoted(b)} causes {quoted(a)}", "←"),
        "hidden-cause": (f"{hidden} hidden cause drives both", "↔"),
        "no-link": ("Nothing links them" if inquiry.group else "No link of their own", ""),
    }
    return [
        RivalCard(
            *titles[rival.name],
            _verdict(inquiry, rival),
            _standing_by_score(rival)
            + (", as a cause of these two alone" if _is_of_group(inquiry, rival) else "")
            + (", as a cause that does not last" if _lasts(inquiry, rival) else ""),
            _reason(inquiry, rival),
            rival.is_ruled_out and not (_is_of_group(inquiry, rival) or _lasts(inquiry, rival)),
        )
        for rival in inquiry.rivals
    ]


def _standing_by_score(rival: Rival) -> str:
    if rival.behind is None:
        return "No score: it would close a loop in the graph"
    return "Best score" if rival.is_best else f"{score(rival.behind)} below the best score"


def _verdict(inquiry: Inquiry, rival: Rival) -> str:
    if rival.witness is not None:
        by_kind = {"knowledge": "Ruled out by your word", "verma": "Ruled out as a direct effect"}
        return by_kind.get(rival.witness.kind, "Ruled out")
    if _is_of_group(inquiry, rival):
        return "Supported, for the whole group"
    if rival.test is not None and not _lasts(inquiry, rival):
        return "Ruled out" if rival.name == "no-link" else "No test calls for it"
    if rival.name == "hidden-cause":
        verdicts = {Standing.CONFOUNDED: "Supported", Standing.POSSIBLE: "Possible"}
        return verdicts.get(inquiry.standing, "Not ruled out, but not supported")
    return "Left standing" if _is_last(inquiry) else "Not ruled out"


def _is_of_group(inquiry: Inquiry, rival: Rival) -> bool:
    is_alone = inquiry.standing is Standing.CONFOUNDED
    return inquiry.group is not None and rival.name == "hidden-cause" and not is_alone


def _lasts(inquiry: Inquiry, rival: Rival) -> bool:
    """Whether this is a lasting hidden cause, of which these scores and tests know nothing."""
    is_listed = inquiry.standing in (Standing.CONFOUNDED, Standing.POSSIBLE)
    persistence = inquiry.case.persistence if inquiry.case and is_listed else None
    return rival.name == "hidden-cause" and persistence is not None


def _is_last(inquiry: Inquiry) -> bool:
    return sum(not rival.is_ruled_out for rival in inquiry.rivals) == 1


def _reason(inquiry: Inquiry, rival: Rival) -> str:
    if (witness := rival.witness) is not None:
        if witness.reconnects is None or witness.reconnects.p is None:
            return describe_witness(witness)
        return (
            f"{describe_test(witness.separates)} They are related once {quoted(witness.end)} is "
            f"held fixed{focus(witness.reconnects)} ({p_phrase(witness.reconnects.p)})."
        )
    if _is_of_group(inquiry, rival):
        return "One cause of all its columns fits better than arrows."
    if _lasts(inquiry, rival):
        return "One that lasts was weighed by its fit to the two whole series."
    if rival.test is not None:
        return describe_test(rival.test)
    if rival.name == "no-link":
        return describe_test(inquiry.link)
    if rival.name != "hidden-cause":
        cause = inquiry.between[rival.name == "b-causes-a"]
        return f"There is no witness at {quoted(cause)}, so no test speaks against it."
    if inquiry.case and inquiry.case.missing:
        return " ".join(map(describe_shortfall, inquiry.case.missing))
    if not _is_last(inquiry):
        return "No test speaks against it, but another reading is left too."
    caveat = (
        "" if inquiry.standing is Standing.CONFOUNDED else ", but the search did not support it"
    )
    return f"It is the only one of the four that fits all of the tests{caveat}."
