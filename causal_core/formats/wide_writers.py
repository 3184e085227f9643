"""The writers of `export.FORMATS` for a table that is too wide to have a graph."""

from collections.abc import Iterator

from causal_core.explain.findings.wide import covariate_of, wide_text
from causal_core.formats.spreadsheet import to_csv
from causal_core.formats.study import Study
from causal_core.formats.writers import (
    Writer,
    Written,
    answers_text,
    write_json,
    write_python,
    write_saved,
    write_shell,
)
from causal_core.records.result import Result


def _text(study: Study, _: bool) -> Written:
    return answers_text(study) + wide_text(study.result), ()


def _html(study: Study, _: bool) -> Written:
    from causal_core.formats.report.wide import wide_report  # slow to import

    return wide_report(study), ()


def _csv(study: Study, _: bool) -> Written:
    return to_csv(_moved_rows(study.result)), ()


def _moved_rows(result: Result) -> Iterator[tuple[object, ...]]:
    """Every column that each hidden cause moves, under a header, for a spreadsheet."""
    yield ("hidden_cause", "column", "partial_r2", "partial_correlation")
    for group in result.groups:
        assert group.loadings is not None
        for name, loading in zip(group.columns, group.loadings.tolist(), strict=True):
            signed = None if group.scores is None else round(loading, 4)
            yield (covariate_of(result, group), name, round(loading**2, 4), signed)


WRITERS: dict[str, Writer] = {
    "text": _text,
    "json": write_json,
    "html": _html,
    "csv": _csv,
    "python": write_python,
    "shell": write_shell,
    "saved": write_saved,
}
