"""The model check and the comparison with a reference graph, in words and rows."""

from collections.abc import Iterable

from causal_core.analysis.comparison import Agreement, Comparison
from causal_core.analysis.model_check import ModelCheck
from causal_core.explain.findings.tests import statistic_name
from causal_core.explain.plain import document, section, table, wrap
from causal_core.graphs.reference import Link
from causal_core.records.evidence import IndependenceTest
from causal_core.records.phrases import counted, joined, p_value, score

MOST_ROWS = 40

AGREEMENTS = {
    Agreement.CONFOUNDING: "at odds over a hidden cause",
    Agreement.REVERSED: "reversed",
    Agreement.ONLY_REFERENCE: "only in the reference",
    Agreement.ONLY_FOUND: "only in your result",
    Agreement.OPEN: "directed in one graph only",
    Agreement.SAME: "the same",
}


def headline(check: ModelCheck) -> str:
    """How many of the implied independences the data rejects, in one sentence."""
    if not check.implied:
        return "The final graph implies no independence, so there is nothing to test it by."
    implied = f"The final graph implies {counted(check.implied, 'independence')}"
    if not check.tested:
        return f"{implied}, and all were too thin to test, so the data can say nothing of its fit."
    if check.implied == 1:
        return f"{implied}, and the data {'rejects' if check.rejected else 'does not reject'} it."
    return (
        f"{implied}: the data rejects {len(check.rejected) or 'none'} of the {check.tested:,} "
        f"that could be tested, and {len(check.thin) or 'none'} "
        f"{'was' if len(check.thin) == 1 else 'were'} too thin to test."
    )


def remarks(check: ModelCheck) -> list[str]:
    """How to read the check."""
    points = []
    if check.rejected:
        points.append(
            "Each rejection is a pair that is still related where the graph says that it is not. "
            "The graph misses something there: an arrow too weak to be worth drawing, a wrong "
            "direction, or a hidden cause. Large tables show even slight misfits."
        )
    if in_group := sum(rejection.in_group for rejection in check.rejected):
        points.append(
            f"A possible hidden cause of many columns would account for {in_group:,} of the "
            "rejections, since it would drive both ends."
        )
    if check.result.groups:
        points.append(
            "A supported hidden cause of many columns leaves its columns related, whatever is held "
            "fixed, and two such causes may be related too. So no pair of their columns is tested."
        )
    return [
        *points,
        "The same data chose the graph, so passing these tests does not show that it is right. "
        "Other graphs, some with hidden causes, pass them too.",
        "There is one test for each pair that the graph separates. The p-values allow for "
        "their number (Holm's method), which aims to leave a true graph with no rejection at all "
        f"in {100 * (1 - check.result.settings.alpha):g}% of tables.",
    ]


def rejection_rows(check: ModelCheck) -> list[dict[str, str]]:
    """A row for each rejected independence."""
    return [
        {
            **_question(rejection.test),
            statistic_name([rejection.test]): score(rejection.test.statistic or 0),
            "δ": f"{rejection.test.dof:,}",
            "p": p_value(rejection.test.p or 0),
            "p allowing for all tests": p_value(rejection.adjusted_p),
        }
        for rejection in check.rejected
    ]


def thin_rows(check: ModelCheck) -> list[dict[str, str]]:
    """A row for each independence that had too little data to be tested."""
    return [_question(test) for test in check.thin]


def comparison_headline(comparison: Comparison) -> str:
    """How many pairs have each kind of agreement, in one sentence."""
    if not comparison.pairs:
        return "Neither graph joins any of the variables that they share."
    counts = comparison.counts
    parts = [f"{counts[kind]:,} {AGREEMENTS[kind]}" for kind in reversed(Agreement) if counts[kind]]
    return f"Of {counted(len(comparison.pairs), 'pair')} that either graph joins: {joined(parts)}."


def difference_rows(comparison: Comparison) -> list[dict[str, str]]:
    """A row for each pair on which the two graphs differ."""
    return [
        {
            "Difference": AGREEMENTS[pair.agreement].capitalize(),
            "Your result": written(pair.found),
            "The reference": written(pair.reference),
        }
        for pair in comparison.pairs
        if pair.agreement is not Agreement.SAME
    ]


def check_text(check: ModelCheck, comparison: Comparison | None = None) -> str:
    """What `confounders check` prints."""
    rows = rejection_rows(check)
    title = f"The {MOST_ROWS} clearest rejections; --format json has all"
    parts = [
        wrap(headline(check)),
        table(title if len(rows) > MOST_ROWS else "Rejected", rows[:MOST_ROWS]),
        section("How to read it", remarks(check)),
    ]
    if comparison is not None:
        differences = table("Differences from the reference", difference_rows(comparison))
        parts += [wrap(comparison_headline(comparison)), differences]
    return document(parts)


def _question(test: IndependenceTest) -> dict[str, str]:
    return {"Pair": f"{test.x} and {test.y}", "Held fixed": ", ".join(test.given) or "nothing"}


def written(links: Iterable[Link]) -> str:
    """A pair's edges as text, or "no link"."""
    return "; ".join(" ".join(link) for link in links) or "no link"
