"""Tests as the rows of a table that is meant to be read."""

from collections.abc import Iterable

from causal_core.model.evidence import IndependenceTest, Outcome, Role
from causal_core.output.phrases import p_value

KEY = (
    "G² measures how far the counts are from what two unrelated variables would give, and δ is "
    "its degrees of freedom. Two variables count as unrelated when p is above α."
)
OUTCOMES = {
    Outcome.INDEPENDENT: "unrelated",
    Outcome.DEPENDENT: "related",
    Outcome.TOO_LITTLE_DATA: "too little data",
}
QUESTIONS = {
    Role.SEPARATES: "Does the link vanish?",
    Role.RECONNECTS: "Does it come back?",
    Role.STAYS_DEPENDENT: "Does the link stay?",
    Role.SEARCH: "Step of the search",
    Role.CHECK: "Check",
}
_KINDS = {"verma": " (reweighted)", "d-separation": " (true graph)", "knowledge": " (your word)"}
_NO_NUMBER = "–"


def evidence_rows(tests: Iterable[IndependenceTest], alpha: float) -> list[dict[str, str]]:
    """Each distinct test once, in the order given."""
    return [_row(test, alpha) for test in dict.fromkeys(tests)]


def _row(test: IndependenceTest, alpha: float) -> dict[str, str]:
    by_word = test.kind == "knowledge"
    return {
        "Question": "Can one cause the other?" if by_word else QUESTIONS[test.role],
        "Pair": f"{test.x} and {test.y}",
        "Separator (held fixed)": ", ".join(test.given) or "nothing",
        "G²": _NO_NUMBER if test.g2 is None else f"{test.g2:,.1f}",
        "δ": _NO_NUMBER if test.dof is None else f"{test.dof:,}",
        "p": _NO_NUMBER if test.p is None else p_value(test.p),
        "α": _NO_NUMBER if test.p is None else f"{alpha:g}",
        "Outcome": ("ruled out" if by_word else OUTCOMES[test.outcome]) + _KINDS.get(test.kind, ""),
    }
