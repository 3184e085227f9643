"""The case for and against a hidden cause of a pair, and the marks on edges, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

from causal_core.explain.findings.lasting import lasting_points
from causal_core.explain.findings.models import model_wording
from causal_core.explain.findings.residuals import SIGN_MEANINGS, SIGNS
from causal_core.explain.findings.tests import among, describe_test, describe_tries
from causal_core.explain.findings.within import held_phrase
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.records.catalogue import View, view_of
from causal_core.records.evidence import (
    Confounder,
    Confounding,
    EdgeMark,
    Grade,
    Lack,
    Role,
    Shortfall,
)
from causal_core.records.phrases import joined, names, pair, quoted, score
from causal_core.records.result import Result

_LACKS = {
    Lack.GAIN: "A hidden cause does not fit the data clearly better than the graph without one.",
    Lack.WITNESS: (
        "There is no witness at {columns}: nothing shows that it does not simply cause the other."
    ),
    Lack.SEPARATED: "Their link disappears {among}, so it needs no hidden cause.",
    Lack.TOO_LITTLE_DATA: "There are too few rows to test whether other columns explain the link.",
    Lack.ADDITIVE_RIVAL: "A plain arrow fits as well, once the effects of the causes may add up.",
    Lack.PARENT_LIMIT: (
        "There seem to be more direct causes of {columns} than the parent limit allows. The "
        "“hidden cause” may only stand in for the arrows that had no room."
    ),
    Lack.OTHER_PAIR: "A hidden cause of a neighbouring pair may account for this evidence too.",
    Lack.COARSE_COLUMN: (
        "The link shrinks when {columns} is measured more finely. The “hidden cause” may be only "
        "what its bands, merged levels or gaps leave out."
    ),
    Lack.SKIPPED_TOGETHER: "The two are missing in the same rows, which alone would link them.",
    Lack.MISFIT: (
        "The link shrinks with a finer curve or a product of {columns}. The “hidden cause” may be "
        "only an effect that does not simply add up."
    ),
    Lack.DEGENERATE: "No test can be trusted at {columns}: collinear, or nearly constant.",
    Lack.REQUIRED_ARROW: (
        "You require an arrow between the two, and no test can tell a hidden cause beside it."
    ),
    Lack.DERIVED: "Arithmetic, or a shared follow-up, ties {columns}, with no cause needed.",
    Lack.DATE: "The link is gone with {columns} held fixed: its likely cause changes over time.",
    Lack.PLACE: "The link is gone among nearby rows: its likely cause changes from place to place.",
    Lack.CLUSTER: (
        "The link is gone within one {columns}. What those rows share may cause it, or may lie on "
        "the way from one to the other."
    ),
    Lack.FEW_CLUSTERS: "There are too few clusters for the tests to be trusted.",
    Lack.IN_GROUP: "Both belong to a group of columns with one hidden cause: it may be that one.",
    Lack.SELECTION: (
        "Who is in the table was decided by {columns}. That could link these two with no "
        "hidden cause."
    ),
}
_REMEDIES = {
    Lack.WITNESS: (
        "Measure a cause of {columns} that has no bearing on the other, to serve as a witness. "
        "Saying which of the two comes first may also do."
    ),
    Lack.COARSE_COLUMN: "Cut {columns} into more bands, or record it more exactly.",
    Lack.CLUSTER: "If {columns} came before both, say so, and the graph is learnt within it.",
    Lack.PARENT_LIMIT: "Raise the parent limit until {columns} stays below it.",
    Lack.MISFIT: "Try the model “tables”, in which effects need not add up.",
    Lack.SELECTION: "Look at the link in rows that were not selected on {columns}.",
} | dict.fromkeys(
    (Lack.GAIN, Lack.TOO_LITTLE_DATA, Lack.ADDITIVE_RIVAL),
    "Collect more rows, or merge rare levels, so that the tests can decide.",
)


@dataclass(frozen=True)
class PairCase:
    """All that is said of a pair. The app, the text, the report and a notebook only lay it out.

    Attributes
    ----------
    claim
        What is claimed, in one sentence.
    missing, support
        What is missing, and what speaks for a hidden cause.
    remarks
        How it stands to the triangle rules and to its neighbours.
    other_explanations, next_steps
        What else could produce the pattern, and what the user could do next.
    """

    claim: str
    missing: list[str]
    support: list[str]
    remarks: list[str]
    other_explanations: list[str]
    next_steps: list[str]

    @property
    def points(self) -> list[str]:
        """What is missing, if anything is, and then what speaks for a hidden cause."""
        return [*(f"Missing: {point}" for point in self.missing), *self.support]


def explain_pair(result: Result, confounder: Confounder) -> PairCase:
    """Word the whole case of one of a result's pairs."""
    lasts = confounder.persistence is not None
    return PairCase(
        claim(confounder),
        [describe_shortfall(shortfall) for shortfall in confounder.missing],
        lasting_points(result, confounder) if lasts else list(_support(confounder, result.model)),
        list(_remarks(confounder)),
        list(_other_explanations(result, confounder)),
        _next_steps(result, confounder),
    )


def describe_shortfall(shortfall: Shortfall) -> str:
    """One thing that a pair lacks, in a sentence or two."""
    if shortfall.lack is Lack.WITNESS and len(shortfall.columns) != 1:
        return "Neither end has a witness: nothing shows that one does not simply cause the other."
    columns = names(shortfall.columns) or "a column"
    return _LACKS[shortfall.lack].format(columns=columns, among=among(shortfall.columns))


def claim(confounder: Confounder) -> str:
    """What is claimed of a pair at its grade, in one sentence."""
    both = names(confounder.between)
    return {
        Grade.SUPPORTED: f"Something that is not in the table appears to drive both {both}.",
        Grade.POSSIBLE: f"A hidden cause of {both} is possible, but the evidence falls short.",
        Grade.REJECTED: f"A hidden cause of {both} was considered and turned down.",
    }[confounder.grade]


def _support(confounder: Confounder, model: str) -> Iterator[str]:
    """What speaks for a hidden cause, a point at a time."""
    ends = set(confounder.between)
    tries = [t for t in confounder.tests if t.role is Role.STAYS_DEPENDENT and {t.x, t.y} == ends]
    unexplained = not any(
        shortfall.lack in (Lack.SEPARATED, Lack.TOO_LITTLE_DATA) for shortfall in confounder.missing
    )
    if unexplained and (tries or confounder.grade is Grade.SUPPORTED):
        is_tried = any(test.given for test in tries) or not tries
        yield (
            "The two are related, and no measured variables that were tried explain it."
            if is_tried
            else f"The two are related {describe_tries(tries)}."
        )
    yield from map(describe_witness, confounder.witnesses)
    if confounder.gain is not None and confounder.gain > 0:
        additive = confounder.additive_gain or 0
        rival = f", and by {score(additive)} against an arrow whose effects add up"
        yield (
            "The graph fits better with the hidden cause than without, by "
            f"{score(confounder.gain)} points of {model_wording(model).score_unit}"
            f"{rival if additive > 0 else ''}. This gain is no measure of confidence."
        )


def _remarks(confounder: Confounder) -> Iterator[str]:
    """How a finding stands to the triangle rules and to its neighbours."""
    triangles = "; ".join(names(nodes) for nodes in confounder.triangles)
    yield (
        f"The triangle rules found it too, in the triangle of {triangles}."
        if confounder.found_by_triangles
        else "The triangle rules alone did not find it."
    )
    if confounder.touches:
        yield (
            f"It shares a variable with {joined([pair(ends) for ends in confounder.touches])}. "
            "That may be one hidden cause or several: the data cannot tell."
        )


def describe_mark(mark: EdgeMark) -> str:
    """Whether a link could hide a confounder, its sign, and what would explain it away."""
    if mark.confounding is Confounding.NO_SIGN:
        sentence = " ".join(
            [
                "A hidden cause alone would not explain this link, though one could act beside it.",
                *map(describe_test, filter(None, [mark.test])),
            ]
        )
    elif mark.may_be_selection:
        sentence = (
            "This link may be the work of selection: both ends may bear on who is in the table. A "
            "confounder could hide here too."
        )
    else:
        sentence = "A confounder could hide here: no test tells this link from a hidden cause."
    if mark.sign:
        sentence += f" Its sign is {SIGNS[mark.sign]}: {SIGN_MEANINGS[mark.sign]}."
    if mark.explained_by:
        places = ", or of ".join(names(edge) for edge in mark.explained_by)
        sentence += f" A hidden cause of {places} would explain this link away."
    return sentence


def _other_explanations(result: Result, confounder: Confounder) -> Iterator[str]:
    """What else could produce the same pattern."""
    a, b = map(quoted, confounder.between)
    held = {name for test in confounder.tests for name in test.given}.union(*confounder.parents)
    near = map(result.dataset.column, sorted(held - set(confounder.between)))
    finer, is_banded = result.dataset.source.finer, view_of(result.model) is View.BANDS
    coarse = [
        column.name
        for column in near
        if (column.name in finer and (is_banded or column.kind != "measurement"))
        or (column.gap_level and not column.skips_gaps)
    ]
    # While a pair is not supported, the graph keeps the spurious arrow from its witness.
    witnesses = {witness.variable for witness in confounder.witnesses}
    shared = sorted(set(confounder.parents[0]) & set(confounder.parents[1]) - witnesses)
    yield from [
        f"How the rows were chosen. If getting into the table, or having no gaps, depends on "
        f"{a} and {b} or on what causes them, that can link the two with no common cause.",
        "A cause that is in the table, but measured roughly. What a column misses of the real "
        "thing acts as a hidden cause."
        + (f" Here {names(coarse)} had bands, merged levels or gaps." if coarse else "")
        + (
            f" Noise in {names(shared, word='or')}, a cause of both, would do it." if shared else ""
        ),
        f"How the two were recorded. One instrument, interviewer, site or period behind both {a} "
        f"and {b} is a hidden cause too, if a dull one.",
    ]
    tested = [w for w in confounder.witnesses if w.reconnects is not None]
    if tested:
        yield (
            "An effect too weak to see, or effects that cancel. A witness rests in part on "
            "a failure to find a link, so a small direct effect may sit beside the hidden "
            "cause."
        )
    if len(tested) < len(confounder.witnesses):
        yield "A wrong tier. Part of the case rests on your word about what comes first."


def _next_steps(result: Result, confounder: Confounder) -> list[str]:
    a, b = map(quoted, confounder.between)
    points = [
        f"Add your best guess at something that comes before both {a} and {b}, and run this "
        "again. If it is the cause, it takes the place of the hidden one."
    ]
    if held := {key.kind: key.name for key in result.keys if key.is_held}:
        points.append(f"It must be something that still varies {held_phrase(held)}.")
    if causes := sorted({name for parents in confounder.parents for name in parents}):
        points.append(
            f"Look for it among things that are unrelated to {names(causes)}: the finding takes "
            "the hidden cause to be so."
        )
    for shortfall in confounder.missing:
        columns = names(shortfall.columns, word="or")
        if step := _REMEDIES.get(shortfall.lack):
            place = 0 if shortfall.lack in (Lack.CLUSTER, Lack.PARENT_LIMIT) else len(points)
            points.insert(place, step.format(columns=columns or "each"))
    if left_out := [column.name for column, _ in result.dataset.source.left_out]:
        points.append(f"Try the columns that were left out: {names(left_out, 5)}.")
    outcome = "the other will not move"
    if any(witness.kind == "verma" for witness in confounder.witnesses):
        outcome = "the other will move only through the columns that lie on the way"
    points.append(f"If you can, change {a} or {b} on purpose. If this finding is right, {outcome}.")
    return list(dict.fromkeys(points))
