"""Tests, witnesses, triangles, pairs and groups in plain words."""

from collections.abc import Iterable

from causal_core.model.evidence import (
    Confounder,
    EdgeMark,
    Exposure,
    Grade,
    IndependenceTest,
    Lack,
    Outcome,
    Reason,
    Role,
    Shortfall,
    Triangle,
    Verdict,
    Witness,
)
from causal_core.model.graph import Edge, unordered
from causal_core.model.group import Group
from causal_core.output.phrases import counted, joined, names, p_phrase, pair, quoted, score

VERDICT_TITLES = {
    Verdict.LATENT: "Latent: the mark of a hidden cause",
    Verdict.GENUINE: "Genuine: nothing measured explains a link away",
    Verdict.UNDECIDED: "Undecided: nothing is claimed",
}
READING_NAMES = {
    "classes": "hidden classes",
    "trait": "a hidden continuous trait",
    "arrows": "arrows between the columns",
    "additive-arrows": "arrows whose effects add up",
}

_LACKS = {
    Lack.GAIN: "A hidden cause does not fit the data clearly better than the graph without one.",
    Lack.WITNESS: (
        "There is no witness at {columns}: nothing shows that it does not simply cause the other."
    ),
    Lack.SEPARATED: "Their link disappears {among}, so it needs no hidden cause.",
    Lack.TOO_LITTLE_DATA: "There are too few rows to test whether other columns explain the link.",
    Lack.ADDITIVE_RIVAL: "A plain arrow fits as well, once the effects of the causes may add up.",
    Lack.COARSE_COLUMN: (
        "The link shrinks when {columns} is measured more finely. The “hidden cause” may be only "
        "what its bands, merged levels or gaps leave out."
    ),
    Lack.SKIPPED_TOGETHER: "The two are missing in the same rows, which alone would link them.",
    Lack.REQUIRED_ARROW: (
        "You require an arrow between the two, and no test can tell a hidden cause beside it."
    ),
    Lack.IN_GROUP: "Both belong to a group of columns with one hidden cause: it may be that one.",
}

# {a}, {b} and {c} are the paper's A, B and C; {source} and {middle} are corners.
_REASONS = {
    Reason.HIDDEN_CAUSE: (
        "Something unmeasured appears to drive both {a} and {b}. The link between {c} and {b} is "
        "not real: the two are unrelated until {a} is held fixed. That is what a hidden cause "
        "does, and an arrow from {a} to {b} would do the reverse."
    ),
    Reason.NO_PAIR_SEPARATES: (
        "Each of the three links stayed, whichever variables were held fixed. That is no "
        "all-clear: one hidden cause behind all three would look the same."
    ),
    Reason.TOO_LITTLE_DATA: (
        "A test that the rule needs had too few rows in its cells to be trusted. More rows, or "
        "fewer levels in these columns, might settle it."
    ),
    Reason.SEVERAL_PAIRS_SEPARATE: (
        "More than one of its links can be explained away. A hidden cause leaves exactly one such "
        "link, so this triangle does not say where one would be."
    ),
    Reason.WRONG_PAIR_SEPARATES: (
        "The link between {source} and {middle} can be explained away, but that is not a link "
        "that a hidden cause would have added to this triangle."
    ),
    Reason.THIRD_EXPLAINS: (
        "One link disappears only when the third corner is held fixed. An ordinary chain or a "
        "measured common cause does that; a hidden cause does the reverse."
    ),
    Reason.NO_RECONNECTION: (
        "One link can be explained away, but it does not clearly come back when the third corner "
        "is held fixed too, as it would with a hidden cause. It may just be a weak link."
    ),
    Reason.NO_WITNESS: (
        "It has the shape that a hidden cause leaves, but nothing shows that {b} does not simply "
        "cause {a}. That takes a further measured cause of {b} alone."
    ),
    Reason.TWO_READINGS: (
        "It fits a hidden cause in two different places (Types 2 and 3), and the tests cannot "
        "choose between them."
    ),
    Reason.TYPE_SWITCHED_OFF: (
        "It could only be a type of triangle that these settings do not look for. Allow all three "
        "types to have it judged."
    ),
    Reason.SIDE_EFFECT: (
        "It is a side effect of the hidden cause next to it, behind {a} and {b}, and no sign of "
        "a further one."
    ),
    Reason.CONFLICT: (
        "It points to a hidden cause of {a} and {b}, but placing one there would contradict "
        "another finding or close a loop of causes."
    ),
    Reason.REQUIRED_ARROW: (
        "It points to a hidden cause of {a} and {b}, but placing one there would remove an arrow "
        "that you require."
    ),
}


def describe_test(test: IndependenceTest) -> str:
    x, y = quoted(test.x), quoted(test.y)
    if test.kind == "knowledge":
        return f"You have said that {x} cannot cause {y}."
    if test.outcome is Outcome.TOO_LITTLE_DATA:
        return (
            f"There are too few rows to tell whether {x} and {y} are related {_among(test.given)}."
        )
    return f"{x} and {y} {_finding(test)}."


def describe_witness(witness: Witness) -> str:
    end, other = quoted(witness.end), quoted(witness.other)
    if witness.kind == "knowledge" or witness.reconnects is None:
        return f"{end} does not cause {other}. This rests on your word (your tiers), not on a test."
    first = witness.separates
    pattern = (
        f"{quoted(first.x)} and {quoted(first.y)} {_finding(first)}, but are related once {end} is "
        f"held fixed{' too' if first.given else ''}{_figure(witness.reconnects)}."
    )
    variable = quoted(witness.variable or first.x)
    if witness.kind == "verma":
        return (
            f"{end} does not appear to act directly on {other}; the witness is {variable}. "
            f"{pattern} An indirect effect remains possible."
        )
    if witness.kind == "downstream":
        return (
            f"{end} does not appear to cause {other}; the witness is {variable}. {pattern} "
            f"That could not happen if {end} caused anything that was held fixed."
        )
    return (
        f"{end} does not appear to cause {other}: if it did, {variable} would reach {other} "
        f"through it. Yet {pattern}"
    )


def describe_triangle(triangle: Triangle) -> str:
    """Why the triangle got its verdict."""
    a, b = map(quoted, triangle.pair) if triangle.pair else ("the other end", "one end")
    verdict = _REASONS[triangle.reason].format(
        a=a,
        b=b,
        c=quoted(triangle.outsider) if triangle.outsider else "the third corner",
        source=quoted(triangle.source),
        middle=quoted(triangle.middle),
    )
    if triangle.unconstrained:
        verdict += " This triangle appears only in the DAG learnt without your knowledge."
    return verdict


def describe_shortfall(shortfall: Shortfall) -> str:
    if shortfall.lack is Lack.WITNESS and len(shortfall.columns) != 1:
        return "Neither end has a witness: nothing shows that one does not simply cause the other."
    columns = names(shortfall.columns) or "a column"
    return _LACKS[shortfall.lack].format(columns=columns, among=_among(shortfall.columns))


def claim(confounder: Confounder) -> str:
    both = names(confounder.between)
    return {
        Grade.SUPPORTED: f"Something that is not in the table appears to drive both {both}.",
        Grade.POSSIBLE: f"A hidden cause of {both} is possible, but the evidence falls short.",
        Grade.REJECTED: f"A hidden cause of {both} was considered and turned down.",
    }[confounder.grade]


def evidence_for(confounder: Confounder) -> list[str]:
    """What speaks for a hidden cause, a point at a time."""
    points = []
    ends = set(confounder.between)
    tries = [t for t in confounder.tests if t.role is Role.STAYS_DEPENDENT and {t.x, t.y} == ends]
    unexplained = not any(
        shortfall.lack in (Lack.SEPARATED, Lack.TOO_LITTLE_DATA) for shortfall in confounder.missing
    )
    if unexplained and (tries or confounder.grade is Grade.SUPPORTED):
        points.append("The two are related, and no measured variables that were tried explain it.")
    points += map(describe_witness, confounder.witnesses)
    if confounder.gain is not None and confounder.gain > 0:
        points.append(_describe_gain(confounder.gain, confounder.additive_gain))
    return points


def remarks_on(confounder: Confounder) -> list[str]:
    """How a finding stands to the triangle rules and to its neighbours."""
    triangles = "; ".join(names(nodes) for nodes in confounder.triangles)
    remarks = [
        f"The triangle rules found it too, in the triangle of {triangles}."
        if confounder.found_by_triangles
        else "The triangle rules alone did not find it."
    ]
    if confounder.touches:
        remarks.append(
            f"It shares a variable with {joined([pair(ends) for ends in confounder.touches])}. "
            "That may be one hidden cause or several: the data cannot tell."
        )
    return remarks


def describe_mark(mark: EdgeMark) -> str:
    if mark.exposure is Exposure.NO_SIGN:
        sentence = "No sign of confounding" + (
            f": {describe_test(mark.test)}" if mark.test else "."
        )
    else:
        sentence = "A confounder could hide here: no test tells this link from a hidden cause."
    if mark.explained_by:
        places = ", or of ".join(names(edge) for edge in mark.explained_by)
        sentence += f" A hidden cause of {places} would explain this link away."
    return sentence


def claim_of_group(group: Group) -> str:
    return f"One hidden cause may lie behind {names(group.columns)}."


def evidence_for_group(group: Group) -> list[str]:
    points = [
        f"Read as {READING_NAMES[group.kind]}, it fits the data better than arrows alone, by "
        f"{score(group.gain)} points of BIC (a score of fit)."
    ]
    if group.explained:
        arrows = counted(len(group.explained), "arrow")
        points.append(f"It explains away {arrows} of the learnt DAG, faded in the graph.")
    return points


def remarks_on_group(group: Group) -> list[str]:
    best = max(reading.score for reading in group.readings) if group.readings else 0
    rivals = [
        f"{READING_NAMES.get(reading.name, reading.name)} ({score(best - reading.score)} lower)"
        for reading in group.readings
        if reading.name != group.kind
    ]
    remarks = [f"The rival readings are {joined(rivals)}."] if rivals else []
    if group.is_close_call:
        remarks.append(
            "This is a close call: arrows among these columns fit nearly as well, and another "
            "sample could favour them."
        )
    if group.likely_column:
        remarks.append(
            f"{quoted(group.likely_column)} accounts for half or more of these links. The hidden "
            "cause may be what that column measures coarsely or with error."
        )
    return [
        *remarks,
        "This rests on fit, not on witnesses, so it is never drawn as ↔. Its classes are a way to "
        "look at the cause, not facts about it.",
    ]


def by_verdict(triangles: Iterable[Triangle]) -> list[Triangle]:
    """In the order in which they are listed: latent, genuine, undecided."""
    return sorted(triangles, key=lambda triangle: list(Verdict).index(triangle.verdict))


def telling_tests(triangle: Triangle) -> list[IndependenceTest]:
    """For each side, the test that came nearest to explaining it away; a trusted one if any."""
    telling = []
    for side in triangle.edges:
        tests = [test for test in triangle.tests if {test.x, test.y} == set(side)]
        if tests:
            telling.append(max(tests, key=_nearness))
    return telling


def key_tests(tests: Iterable[IndependenceTest]) -> list[IndependenceTest]:
    """The tests that decide. Of the failed tries at separating a pair, only the nearest miss."""
    deciding: list[IndependenceTest] = []
    tries: dict[Edge, list[IndependenceTest]] = {}
    for test in dict.fromkeys(tests):
        if test.role is Role.STAYS_DEPENDENT:
            tries.setdefault(unordered(test.x, test.y), []).append(test)
        elif test.role is not Role.SEARCH:
            deciding.append(test)
    return deciding + [max(failed, key=_nearness) for failed in tries.values()]


def _nearness(test: IndependenceTest) -> tuple[bool, bool, float]:
    trusted = test.outcome is not Outcome.TOO_LITTLE_DATA
    return (test.outcome is Outcome.INDEPENDENT, trusted, test.p or 0)


def spurious_edge(triangle: Triangle) -> Edge | None:
    """The link of a latent triangle that is not real, as an unordered pair."""
    if triangle.verdict is Verdict.LATENT and triangle.pair and triangle.outsider:
        return unordered(triangle.pair[1], triangle.outsider)
    return None


def _describe_gain(gain: float, additive_gain: float | None) -> str:
    rival = ""
    if additive_gain is not None and additive_gain > 0:
        rival = f", and by {score(additive_gain)} against an arrow whose effects add up"
    return (
        f"The graph fits better with the hidden cause than without, by {score(gain)} points of "
        f"BIC (a score of fit){rival}. This gain is no measure of confidence."
    )


def _finding(test: IndependenceTest) -> str:
    state = "look unrelated" if test.outcome is Outcome.INDEPENDENT else "are related"
    cut = ", with the indirect paths cut by reweighting the rows" if test.kind == "verma" else ""
    return f"{state} {_among(test.given)}{cut}{_figure(test)}"


def _among(given: tuple[str, ...]) -> str:
    return f"among cases with the same {names(given)}" if given else "overall"


def _figure(test: IndependenceTest) -> str:
    if test.kind == "d-separation":
        return " (in the true graph)"
    return "" if test.p is None else f" ({p_phrase(test.p)})"
