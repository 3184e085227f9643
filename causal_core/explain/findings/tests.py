"""Tests as sentences, and as the rows of a table that is meant to be read."""

from collections.abc import Iterable

from causal_core.explain.findings.models import model_wording
from causal_core.records.evidence import IndependenceTest, Outcome, Role
from causal_core.records.graph import Edge, unordered
from causal_core.records.phrases import counted, names, p_phrase, p_value, quoted

OUTCOMES = {
    Outcome.INDEPENDENT: "no clear link",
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
_KINDS = {
    "focused": " (one pattern only)",
    "verma": " (reweighted)",
    "control-function": " (indirect paths cut)",
    "d-separation": " (true graph)",
    "knowledge": " (your word)",
}
_NO_NUMBER = "–"


def statistic_key(model: str) -> str:
    """How to read the tests of the model with this name."""
    return (
        f"{model_wording(model).statistic}, and δ is its degrees of freedom. A p above α shows no "
        "clear link, which is no proof of none."
    )


def evidence_rows(tests: Iterable[IndependenceTest], alpha: float) -> list[dict[str, str]]:
    """A row of text cells for each distinct test, in the order given."""
    distinct = list(dict.fromkeys(tests))
    symbol = statistic_name(distinct)
    with_rows = symbol == "χ²" or len({test.rows for test in distinct} - {None}) > 1
    return [_row(test, alpha, symbol, with_rows) for test in distinct]


def statistic_name(tests: Iterable[IndependenceTest]) -> str:
    """The symbol of these tests' statistic: "G²", "χ²", or both."""
    names = {"G²" if test.is_on_counts else "χ²" for test in tests if test.statistic is not None}
    return " or ".join(sorted(names)) or "G²"


def _row(test: IndependenceTest, alpha: float, symbol: str, with_rows: bool) -> dict[str, str]:
    rows = {"Rows": _NO_NUMBER if test.rows is None else f"{test.rows:,}"} if with_rows else {}
    by_word = test.kind == "knowledge"
    return {
        "Question": "Can one cause the other?" if by_word else QUESTIONS[test.role],
        "Pair": f"{test.x} and {test.y}",
        "Separator (held fixed)": ", ".join(test.given) or "nothing",
        **rows,
        symbol: _NO_NUMBER if test.statistic is None else f"{test.statistic:,.1f}",
        "δ": _NO_NUMBER if test.dof is None else f"{test.dof:,}",
        "p": _NO_NUMBER if test.p is None else p_value(test.p),
        "α": _NO_NUMBER if test.p is None else f"{alpha:g}",
        "Outcome": ("ruled out" if by_word else OUTCOMES[test.outcome]) + _KINDS.get(test.kind, ""),
    }


def describe_test(test: IndependenceTest) -> str:
    """One test and its outcome, in a sentence."""
    x, y = quoted(test.x), quoted(test.y)
    if test.kind == "knowledge":
        return f"You have said that {x} cannot cause {y}."
    if test.outcome is Outcome.TOO_LITTLE_DATA:
        return (
            f"There are too few rows to tell whether {x} and {y} are related {among(test.given)}."
        )
    return f"{x} and {y} {finding(test)}."


def describe_tries(tests: Iterable[IndependenceTest]) -> str:
    """How hard a link was tried: by the tests that ran, whatever h would have allowed."""
    trusted = (test for test in tests if test.outcome is not Outcome.TOO_LITTLE_DATA)
    if most := max((len(test.given) for test in trusted), default=0):
        return f"in every test that was tried, with up to {counted(most, 'variable')} held fixed"
    return "with nothing held fixed, and no test held any variable fixed"


def key_tests(tests: Iterable[IndependenceTest]) -> list[IndependenceTest]:
    """The tests that decide. Of the failed tries at separating a pair, only the nearest miss."""
    deciding: list[IndependenceTest] = []
    tries: dict[Edge, list[IndependenceTest]] = {}
    for test in dict.fromkeys(tests):
        if test.role is Role.STAYS_DEPENDENT:
            tries.setdefault(unordered(test.x, test.y), []).append(test)
        elif test.role is not Role.SEARCH:
            deciding.append(test)
    return deciding + [max(failed, key=nearness) for failed in tries.values()]


def nearness(test: IndependenceTest) -> tuple[bool, bool, float]:
    """A sort key: how near a test came to showing independence."""
    trusted = test.outcome is not Outcome.TOO_LITTLE_DATA
    return (test.outcome is Outcome.INDEPENDENT, trusted, test.p or 0)


def finding(test: IndependenceTest) -> str:
    """What a test found, as the predicate of "X and Y"."""
    state = "show no clear link" if test.outcome is Outcome.INDEPENDENT else "are related"
    cut = ", with the indirect paths cut" if test.cuts_paths else ""
    if test.kind == "verma":
        cut += " by reweighting the rows"
    return f"{state} {among(test.given)}{cut}{focus(test)}{p_figure(test)}"


def focus(test: IndependenceTest) -> str:
    """A clause that marks a focused test. Empty for any other."""
    return ", by a narrower test of one pattern only" if test.kind == "focused" else ""


def among(given: tuple[str, ...]) -> str:
    """The columns that are held fixed, as a phrase."""
    return (
        f"among cases with the same {names(given)}" if given else "with no other column held fixed"
    )


def p_figure(test: IndependenceTest) -> str:
    """A test's p in brackets, after a space. Empty if it has none."""
    if test.kind == "d-separation":
        return " (in the true graph)"
    return "" if test.p is None else f" ({p_phrase(test.p)})"
