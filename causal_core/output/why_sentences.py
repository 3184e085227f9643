"""The case for and against a hidden cause of a pair, in plain words."""

from dataclasses import dataclass

from causal_core.analysis.contrast import FEWEST_CASES, Band, Contrast
from causal_core.analysis.inquiry import Inquiry, Rival, Standing
from causal_core.model.evidence import Confounder, Lack, Witness
from causal_core.model.result import Result
from causal_core.output.evidence_sentences import (
    describe_shortfall,
    describe_test,
    describe_witness,
    evidence_for,
)
from causal_core.output.phrases import counted, joined, names, p_phrase, quoted, score

PICTURE_KEY = (
    "Bars are 95% intervals, with the counts beneath. Each panel is centred on its own overall "
    "share (dashed), and all have the same scale, in percentage points."
)
ASSUMPTIONS = (
    "The method takes the rows to be independent cases, the causes to form no loop, and effects "
    "never to cancel exactly. It suggests where to look for a hidden cause; it does not prove one."
)
SCORES_KEY = (
    "Scores are BIC: how well a reading fits, less a price for its complexity. The score alone is "
    "no evidence for a hidden cause, which is also just a cheap way to describe a large table. "
    "The tests decide."
)


@dataclass(frozen=True)
class RivalCard:
    title: str
    sign: str
    verdict: str
    score: str
    reason: str
    is_ruled_out: bool


def case_for(confounder: Confounder) -> list[str]:
    """What is missing, if anything is, and then what speaks for a hidden cause."""
    missing = (f"Missing: {describe_shortfall(shortfall)}" for shortfall in confounder.missing)
    return [*missing, *evidence_for(confounder)]


def picture_title(witness: Witness) -> str:
    acts = "act directly on" if witness.kind == "verma" else "cause"
    return f"Why {quoted(witness.end)} does not appear to {acts} {quoted(witness.other)}"


def how_to_read(contrast: Contrast) -> list[str]:
    x, y, end = map(quoted, (contrast.x, contrast.y, contrast.witness.end))
    kind = contrast.witness.kind
    flat = f"On the left the dots lie flat, but for chance: {x} says nothing about {y}."
    apart = f"On the right the same cases are split by {end}, and the dots come apart."
    meaning = (
        f"That is the mark of two separate causes meeting in {end}. If {end} passed its influence "
        f"on to {y}, the dots would be apart on the left too."
    )
    if kind == "downstream":
        meaning = (
            f"So two separate causes meet in {end}. If {end} caused "
            f"{quoted(contrast.witness.other)}, which is held fixed throughout, the dots would be "
            "apart on the left too."
        )
    if kind == "verma":
        flat = f"The rows are reweighted to cut the indirect paths from {end} to {y}. {flat}"
        meaning = (
            f"If {end} acted directly on {y}, the dots would be apart on the left too. Being "
            "weighted, the shares on the left differ from the plain counts beneath them."
        )
    return [flat, apart, meaning]


def picture_tests(contrast: Contrast) -> str:
    sides = zip(("before the split", "after it"), contrast.witness.tests, strict=True)
    figures = [f"{p_phrase(test.p)} {side}" for side, test in sides if test.p is not None]
    return f"Over all of the data, {joined(figures)}." if figures else ""


def what_is_shown(contrast: Contrast) -> str:
    """Which part of the data a picture shows. Empty if it shows all of it."""
    parts = [
        f"{shown} of the {total} levels of {quoted(n)}" for n, shown, total in contrast.narrowed
    ]
    if len(contrast.bands) < contrast.stratum_count:
        groups = (
            f"{len(contrast.bands)} of the {contrast.stratum_count:,} groups with the same "
            f"{names(contrast.witness.separates.given)}"
        )
        parts.insert(0, f"{groups} ({percent(contrast.coverage)} of the cases)")
    if contrast.outcome_count > 2:
        parts.append(f"one of the {contrast.outcome_count} levels of {quoted(contrast.y)}")
    picked = (
        f"Shown here: {joined(parts)}, picked as those where the split matters most. So the "
        "picture flatters the effect; the tests cover all of the data."
    )
    thin = f"Dots for fewer than {FEWEST_CASES} cases are left out."
    has_thin = any(panel.thin for panel in contrast.panels)
    return " ".join([picked] * bool(parts) + [thin] * has_thin)


def describe_band(contrast: Contrast, band: Band) -> str:
    given = contrast.witness.separates.given
    if not given:
        return ""
    return f"Among the {counted(band.cases, 'case')} with {held_at(given, band.levels)}"


def held_at(given: tuple[str, ...], levels: tuple[str, ...]) -> str:
    return ", ".join(f"{name} = {level}" for name, level in zip(given, levels, strict=True))


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 < share < 1 else f"{share:.0%}"


def rival_cards(inquiry: Inquiry) -> list[RivalCard]:
    a, b = inquiry.between
    titles = {
        "a-causes-b": (f"{quoted(a)} causes {quoted(b)}", "→"),
        "b-causes-a": (f"{quoted(b)} causes {quoted(a)}", "←"),
        "hidden-cause": ("A hidden cause drives both", "↔"),
        "no-link": ("No link of their own", ""),
    }
    return [
        RivalCard(
            *titles[rival.name],
            _verdict(inquiry, rival),
            _standing_by_score(rival),
            _reason(inquiry, rival),
            rival.is_ruled_out,
        )
        for rival in inquiry.rivals
    ]


def other_explanations(result: Result, confounder: Confounder) -> list[str]:
    """What else could produce the same pattern."""
    a, b = map(quoted, confounder.between)
    near = [result.dataset.column(name) for name in _columns_near(confounder)]
    finer = result.dataset.source.finer
    coarse = [column.name for column in near if column.name in finer or column.gap_level]
    points = [
        f"How the rows were chosen. If getting into the table, or having no gaps, depends on "
        f"{a} and {b} or on what causes them, that can link the two with no common cause.",
        "A cause that is in the table, but measured roughly. What a column misses of the real "
        "thing acts as a hidden cause."
        + (f" Here {names(coarse)} had bands, merged levels or gaps." if coarse else ""),
        f"How the two were recorded. One instrument, interviewer, site or period behind both {a} "
        f"and {b} is a hidden cause too, if a dull one.",
    ]
    tested = [w for w in confounder.witnesses if w.reconnects is not None]
    if tested:
        points.append(
            "An effect too weak to see, or effects that cancel. A witness looking unrelated is "
            "only a failure to find a link, so a small direct effect may sit beside the hidden "
            "cause."
        )
    if len(tested) < len(confounder.witnesses):
        points.append("A wrong tier. Part of the case rests on your word about what comes first.")
    return points


def what_to_measure(result: Result, confounder: Confounder) -> list[str]:
    a, b = map(quoted, confounder.between)
    points = [
        f"Add your best guess at something that comes before both {a} and {b}, and run this "
        "again. If it is the cause, it takes the place of the hidden one."
    ]
    if causes := sorted({name for parents in confounder.parents for name in parents}):
        points.append(
            f"Look for it among things that are unrelated to {names(causes)}: the finding takes "
            "the hidden cause to be so."
        )
    for shortfall in confounder.missing:
        columns = names(shortfall.columns, word="or")
        if shortfall.lack is Lack.WITNESS:
            points.append(
                f"Measure a cause of {columns or 'each'} that has no bearing on the other, to "
                "serve as a witness. Saying which of the two comes first may also do."
            )
        elif shortfall.lack is Lack.COARSE_COLUMN:
            points.append(f"Cut {columns} into more bands, or record it more exactly.")
        elif shortfall.lack in (Lack.GAIN, Lack.TOO_LITTLE_DATA, Lack.ADDITIVE_RIVAL):
            points.append("Collect more rows, or merge rare levels, so that the tests can decide.")
    if left_out := [column.name for column, _ in result.dataset.source.left_out]:
        points.append(f"Try the columns that were left out: {names(left_out, 5)}.")
    outcome = "the other will not move"
    if any(witness.kind == "verma" for witness in confounder.witnesses):
        outcome = "the other will move only through the columns that lie on the way"
    points.append(f"If you can, change {a} or {b} on purpose. If this finding is right, {outcome}.")
    return list(dict.fromkeys(points))


def _columns_near(confounder: Confounder) -> list[str]:
    held = {name for test in confounder.tests for name in test.given}
    return sorted(held.union(*confounder.parents) - set(confounder.between))


def _standing_by_score(rival: Rival) -> str:
    if rival.behind is None:
        return "No score: it would close a loop in the graph"
    return "Best score" if rival.behind < 0.05 else f"{score(rival.behind)} below the best score"


def _verdict(inquiry: Inquiry, rival: Rival) -> str:
    if rival.witness is not None:
        by_kind = {"knowledge": "Ruled out by your word", "verma": "Ruled out as a direct effect"}
        return by_kind.get(rival.witness.kind, "Ruled out")
    if rival.test is not None:
        return "Ruled out" if rival.name == "no-link" else "No sign of it"
    if rival.name == "hidden-cause":
        verdicts = {Standing.CONFOUNDED: "Supported", Standing.POSSIBLE: "Possible"}
        return verdicts.get(inquiry.standing, "Not ruled out, but not supported")
    return "Left standing" if _is_last(inquiry) else "Not ruled out"


def _is_last(inquiry: Inquiry) -> bool:
    return sum(not rival.is_ruled_out for rival in inquiry.rivals) == 1


def _reason(inquiry: Inquiry, rival: Rival) -> str:
    if (witness := rival.witness) is not None:
        if witness.reconnects is None or witness.reconnects.p is None:
            return describe_witness(witness)
        return (
            f"{describe_test(witness.separates)} They are related once {quoted(witness.end)} is "
            f"held fixed ({p_phrase(witness.reconnects.p)})."
        )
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
    doubt = "" if inquiry.standing is Standing.CONFOUNDED else ", but the search did not support it"
    return f"It is the only one of the four that fits all of the tests{doubt}."
