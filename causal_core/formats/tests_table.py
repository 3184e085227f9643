"""Every test that a result holds, one to a row."""

from collections.abc import Iterator

from causal_core.formats.renaming import renaming_notices
from causal_core.formats.spreadsheet import safe_cell, to_csv
from causal_core.records.evidence import Tests
from causal_core.records.notice import Notice
from causal_core.records.result import Result

HEADER = (
    *("finding", "about", "verdict", "kind", "role"),
    *("x", "y", "given", "statistic", "dof", "p", "alpha", "outcome", "rows"),
)
# A comma or a semicolon would split the cell where that is the spreadsheet's separator.
BETWEEN_NAMES = " | "


def tests_csv(result: Result) -> tuple[str, tuple[Notice, ...]]:
    """The CSV, and a notice of any name that was escaped so that no spreadsheet runs it."""
    rows = [
        (
            *(finding, BETWEEN_NAMES.join(about), verdict, test.kind, test.role.value),
            *(test.x, test.y, BETWEEN_NAMES.join(test.given), test.statistic, test.dof, test.p),
            *(result.settings.alpha, test.outcome.value, test.rows),
        )
        for finding, about, verdict, tests in _findings(result)
        for test in dict.fromkeys(tests)
    ]
    written = {name: safe_cell(name) for name in result.dataset.names}
    return to_csv([HEADER, *rows]), renaming_notices(written, "spreadsheet")


def _findings(result: Result) -> Iterator[tuple[str, tuple[str, ...], str, Tests]]:
    for pair in (*result.confounders, *result.rejected):
        yield "pair", pair.between, pair.grade.value, pair.tests + pair.other_tests
    for group in result.all_groups:
        yield "possible group" if group.missing else "group", group.columns, group.kind, group.tests
    for triangle in result.triangles:
        yield "triangle", triangle.nodes, triangle.verdict.value, triangle.tests
    for mark in result.edge_marks:
        yield "edge", mark.edge, mark.confounding.value, mark.tests
