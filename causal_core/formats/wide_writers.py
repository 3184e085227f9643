"""The writers of `export.FORMATS` for a table that is too wide to have a graph."""

from causal_core.explain.findings.wide import wide_text
from causal_core.formats.report.wide import moved_rows, wide_report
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


def _text(study: Study, _: bool) -> Written:
    return answers_text(study) + wide_text(study.result), ()


def _html(study: Study, _: bool) -> Written:
    return wide_report(study), ()


def _csv(study: Study, _: bool) -> Written:
    return to_csv(moved_rows(study.result)), ()


WRITERS: dict[str, Writer] = {
    "text": _text,
    "json": write_json,
    "html": _html,
    "csv": _csv,
    "python": write_python,
    "shell": write_shell,
    "saved": write_saved,
}
