"""Triangles and their verdicts, in plain words."""

from collections.abc import Iterable

from causal_core.explain.findings.tests import describe_tries, nearness
from causal_core.records.evidence import IndependenceTest, Reason, Triangle, Verdict
from causal_core.records.graph import Edge, unordered
from causal_core.records.phrases import quoted

VERDICT_TITLES = {
    Verdict.LATENT: "Latent: the mark of a hidden cause",
    Verdict.GENUINE: "Genuine: no test explained a link away",
    Verdict.UNDECIDED: "Undecided: nothing is claimed",
}
# {a}, {b} and {c} are the paper's A, B and C; {source} and {middle} are corners.
_REASONS = {
    Reason.HIDDEN_CAUSE: (
        "Something unmeasured appears to drive both {a} and {b}. The link between {c} and {b} is "
        "not real: the two show no clear link until {a} is held fixed. That is what a hidden cause "
        "does, and an arrow from {a} to {b} would do the reverse."
    ),
    Reason.NO_PAIR_SEPARATES: (
        "Each of the three links stayed {tried}. That is no all-clear: one hidden cause behind all "
        "three would look the same."
    ),
    Reason.TOO_LITTLE_DATA: (
        "A test that the rule needs had too few rows to be trusted. More rows, or "
        "fewer levels or gaps in these columns, might settle it."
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
    Reason.KEY_END: (
        "A hidden cause here would have to act on a past value, a time or a place, or on both a "
        "column that is fixed in each unit and one that varies. The method looks for none of those."
    ),
    Reason.REQUIRED_ARROW: (
        "It points to a hidden cause of {a} and {b}, but placing one there would remove an arrow "
        "that you require."
    ),
}


def describe_triangle(triangle: Triangle) -> str:
    """Why the triangle got its verdict."""
    a, b = map(quoted, triangle.pair) if triangle.pair else ("the other end", "one end")
    verdict = _REASONS[triangle.reason].format(
        a=a,
        b=b,
        c=quoted(triangle.outsider) if triangle.outsider else "the third corner",
        source=quoted(triangle.source),
        middle=quoted(triangle.middle),
        tried=describe_tries(triangle.tests),
    )
    if triangle.unconstrained:
        verdict += " This triangle appears only in the DAG learnt without your knowledge."
    return verdict


def by_verdict(triangles: Iterable[Triangle]) -> list[Triangle]:
    """Sort triangles as they are listed: latent, genuine, undecided."""
    return sorted(triangles, key=lambda triangle: list(Verdict).index(triangle.verdict))


def telling_tests(triangle: Triangle) -> list[IndependenceTest]:
    """For each side, the test that came nearest to explaining it away; a trusted one if any."""
    by_side = ([t for t in triangle.tests if {t.x, t.y} == set(side)] for side in triangle.edges)
    return [max(tests, key=nearness) for tests in by_side if tests]


def spurious_edge(triangle: Triangle) -> Edge | None:
    """The link of a latent triangle that is not real, as an unordered pair."""
    if triangle.verdict is Verdict.LATENT and triangle.pair and triangle.outsider:
        return unordered(triangle.pair[1], triangle.outsider)
    return None
