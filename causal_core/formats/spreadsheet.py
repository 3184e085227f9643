"""CSV that a spreadsheet opens as it was written."""

import csv
import io
import re
from collections.abc import Iterable

from causal_core.analysis.classes import (
    class_table,
)
from causal_core.model.result import Result

Rows = Iterable[Iterable[object]]

WHY_ESCAPED = "A spreadsheet would run some names as formulas"

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_BYTE_ORDER_MARK = "\ufeff"


def safe_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def to_csv(rows: Rows) -> str:
    """Text passes through `safe_cell`, and None is an empty cell."""
    text = plain_csv([safe_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    # Without the mark, Excel reads UTF-8 in the computer's own code page.
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def plain_csv(rows: Rows) -> str:
    """Every cell exactly as it is, for a program to read."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def classes_csv(result: Result) -> str:
    """`class_table` as CSV. It holds numbers only, so no cell can be taken for a formula."""
    return class_table(result).to_csv(index=False, lineterminator="\n")
