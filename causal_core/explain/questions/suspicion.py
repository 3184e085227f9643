"""The evidence for and against a hidden cause that the user suspects."""

import math
from dataclasses import dataclass, field

from causal_core.analysis.inquiry import Standing
from causal_core.analysis.suspicion import GroupSuspicion, Leaning, PairSuspicion
from causal_core.explain.findings import within
from causal_core.explain.findings.groups import (
    claim_of_group,
    class_sentences,
    evidence_for_group,
    reading_name,
    what_is_missing,
    what_would_settle,
)
from causal_core.explain.findings.pairs import describe_mark, describe_shortfall
from causal_core.explain.findings.rivals import rival_cards
from causal_core.explain.findings.slopes import written_slopes
from causal_core.explain.findings.tests import describe_test, describe_tries
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.explain.plain import document, section, table, wrap
from causal_core.explain.questions.inquiry import leading_fate
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounding, Lack, Outcome, Shortfall
from causal_core.records.group import Group
from causal_core.records.phrases import names, quoted, score

FOR, AGAINST, NOTHING = "For", "Against, or missing", "Nothing."
SCORES_KEY = "Scores are BIC: how well a reading fits the data, less a price for its complexity."

_FAVOURS = "The data favours a hidden cause of {}."
_CANNOT_TELL = "The data cannot tell whether a hidden cause lies behind {}."
_SCORES_BEST = " Such a cause scores best of the readings, but a score alone is no proof."
_EXAMPLES = 3


@dataclass(frozen=True)
class Case:
    """All that is said of a suspected cause.

    Attributes
    ----------
    answer
        Which way the evidence leans.
    points_for, points_against
        The evidence on each side.
    remarks
        Sentences that follow the answer.
    """

    answer: str
    points_for: list[str] = field(default_factory=list)
    points_against: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def make_case(suspicion: PairSuspicion | GroupSuspicion) -> Case:
    """Sort the evidence on a suspected cause into points for it and against it."""
    if isinstance(suspicion, PairSuspicion):
        case = Case(_pair_answer(suspicion))
        _weigh_fate(suspicion, case)
        _weigh_pair(suspicion, case)
    else:
        case = Case(_group_answer(suspicion))
        _weigh_fit(suspicion, case)
        _weigh_links(suspicion, case)
    return case


def _pair_answer(suspicion: PairSuspicion) -> str:
    inquiry, both = suspicion.inquiry, names(suspicion.inquiry.between)
    if link := leading_fate(inquiry):
        return within.claim_of_fate(link, inquiry.keys)
    if inquiry.known_cause:
        return within.describe_known_cause(inquiry.known_cause)
    if suspicion.leaning is Leaning.FOR:
        return _FAVOURS.format(both)
    if inquiry.group:
        return f"{claim_of_group(inquiry.group)} That covers both {both}."
    if suspicion.leaning is Leaning.UNDECIDED:
        return _CANNOT_TELL.format(both) + (_SCORES_BEST if inquiry.favours_hidden_cause else "")
    if inquiry.rival("no-link").is_best:
        return (
            f"The data shows no clear link between {both} for a hidden cause to explain. That does "
            "not rule one out: a weak one, or one that a real effect cancels, would look the same."
        )
    return (
        f"An arrow between {both} fits better than a hidden cause in its place. That does not rule "
        "out one that acts beside the arrow, even a strong one."
    )


def _group_answer(suspicion: GroupSuspicion) -> str:
    columns, is_best = names(suspicion.group.columns, 5), suspicion.group.gain > 0
    return {
        Leaning.FOR: _FAVOURS.format(columns),
        Leaning.UNDECIDED: _CANNOT_TELL.format(columns) + (_SCORES_BEST if is_best else ""),
        Leaning.AGAINST: (
            f"Arrows alone fit {columns} better than one hidden cause of them all. That does not "
            "rule one out, as arrows can stand in for it."
        ),
    }[suspicion.leaning]


def suspicion_text(dataset: Dataset, suspicion: PairSuspicion | GroupSuspicion) -> str:
    """The text that `confounders suspect` prints."""
    case, classes = make_case(suspicion), []
    if isinstance(suspicion, PairSuspicion):
        cards = rival_cards(suspicion.inquiry)
        rows = [{"Reading": c.title, "Score": c.score, "Tests": c.verdict} for c in cards]
    else:
        rows = reading_rows(suspicion.group)
        if suspicion.leaning is Leaning.FOR:
            classes = class_sentences(dataset, suspicion.group)
    return document(
        [
            wrap(" ".join([case.answer, *case.remarks])),
            section(FOR, case.points_for or [NOTHING]),
            section(AGAINST, case.points_against or [NOTHING]),
            table("The rival readings", rows),
            wrap(SCORES_KEY),
            section("Its classes", classes),
        ]
    )


def reading_rows(group: Group) -> list[dict[str, str]]:
    """The rival readings, best first."""
    best = max(reading.score for reading in group.readings)
    return [
        {
            "Reading": reading_name(reading.name).capitalize(),
            "Score": "best"
            if round(best - reading.score, 1) == 0
            else f"{score(best - reading.score)} lower",
        }
        for reading in group.readings
    ]


def _weigh_fate(suspicion: PairSuspicion, case: Case) -> None:
    link, keys = suspicion.inquiry.fate, suspicion.inquiry.keys
    if link and link.within is not None:
        (x, y), (overall, left) = map(quoted, link.between), written_slopes(link)
        held = f" Both hold {names(link.held)} fixed." if link.held else ""
        slopes = (
            f"The slope of {y} on {x} is {overall} over all rows, and {left} "
            f"{within.inside(keys)[:-1]}.{held}"
        )
        (case.points_for if suspicion.inquiry.confounded_fate else case.points_against).append(
            slopes
        )
        case.points_against.extend(within.doubts_of_fate(link, keys))
    if scale := within.only_within(keys):
        case.remarks.append(f"{scale[0]} They weigh only a hidden cause that varies there too.")


def _weigh_pair(suspicion: PairSuspicion, case: Case) -> None:
    inquiry = suspicion.inquiry
    if (found := inquiry.case) and found.persistence is not None and (found.gain or 0) > 0:
        case.points_for.append(
            "One lasting cause of both series fits better than the best arrows, by "
            f"{score(found.gain or 0)} points of BIC."
        )
        case.points_against.append("That rests on fit alone: such a cause can have no witness.")
        case.points_against.extend(map(describe_shortfall, found.missing))
        return
    link = describe_test(inquiry.link)
    if inquiry.link.outcome is not Outcome.DEPENDENT:
        case.points_against.append(link)
    else:
        case.points_for.append(f"They stay related {describe_tries(inquiry.tests)}. {link}")
        case.points_for.extend(map(describe_witness, inquiry.witnesses))
    lacks = list(inquiry.case.missing) if inquiry.case else []
    if inquiry.group and inquiry.standing is not Standing.CONFOUNDED:
        case.points_for.insert(0, "One cause of their whole group fits better than arrows do.")
        case.remarks.append("The other points weigh a cause of these two alone, not the group's.")
        lacks = [lack for lack in lacks if lack.lack is not Lack.IN_GROUP]
    unwitnessed = tuple(
        end for end in inquiry.between if all(w.end != end for w in inquiry.witnesses)
    )
    if unwitnessed and inquiry.link.outcome is Outcome.DEPENDENT:
        lacks = [lack for lack in lacks if lack.lack is not Lack.WITNESS]
        lacks.append(Shortfall(Lack.WITNESS, unwitnessed))
    case.points_against.extend(map(describe_shortfall, lacks))
    if (mark := inquiry.mark) and (
        mark.confounding is Confounding.NO_SIGN or mark.may_be_selection
    ):
        case.points_against.append(describe_mark(mark))
    if (behind := suspicion.reading.behind) and not suspicion.reading.is_best:
        case.points_against.append(f"It scores {score(behind)} below the best reading.")
    elif not inquiry.favours_hidden_cause:
        case.remarks.append("It scores the same as another reading, so the scores cannot decide.")
    else:
        case.points_for.append(
            "It scores best of the four readings, though that alone is no proof."
        )


def _weigh_fit(suspicion: GroupSuspicion, case: Case) -> None:
    group = suspicion.group
    if not group.missing:
        case.points_for.extend(evidence_for_group(group))
    elif group.gain < -suspicion.margin:
        case.points_against.append(
            f"Arrows alone fit the data better, by {score(-group.gain)} points of BIC."
        )
    else:
        case.points_against.extend(what_is_missing(group))
        case.remarks.append(" ".join(["What would settle it:", *what_would_settle(group)]))
    if group.likely_column and not group.missing:
        case.remarks.append(
            f"{quoted(group.likely_column)} tells more of it than the other columns do, so the "
            "cause may be just that column without its noise."
        )
    if suspicion.found:
        case.remarks.append(f"The search itself says: {claim_of_group(suspicion.found)}")


def _weigh_links(suspicion: GroupSuspicion, case: Case) -> None:
    """A common cause leaves every pair related, whichever measured column is held fixed."""
    group = suspicion.group
    are_all = len(group.tests) == math.comb(len(group.columns), 2)
    tested = f"{len(group.tests)} {'pairs' if are_all else 'closest pairs'}"
    if staying := suspicion.tests_that_say(Outcome.DEPENDENT):
        case.points_for.append(
            f"In {len(staying)} of the {tested}, no single other column explains the link."
        )
    if parting := suspicion.tests_that_say(Outcome.INDEPENDENT):
        case.points_against.append(
            f"In {len(parting)} of the {tested}, the link can be explained away, which a "
            "strong common cause would not allow."
        )
        case.points_against.extend(map(describe_test, parting[:_EXAMPLES]))
    if thin := suspicion.tests_that_say(Outcome.TOO_LITTLE_DATA):
        case.points_against.append(f"There are too few rows to test {len(thin)} of the {tested}.")
    if suspicion.strays == group.columns:
        case.points_against.append("No two of these columns show a clear link.")
    elif suspicion.strays:
        case.points_against.append(
            f"No clear link ties {names(suspicion.strays)} to the rest, so the cause may not act "
            "there."
        )
