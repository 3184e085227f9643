"""CSV that a spreadsheet opens as it was written."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import chain

from causal_core.analysis.classes import class_table
from causal_core.records.result import Result

Rows = Iterable[Iterable[object]]

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_BYTE_ORDER_MARK = "\ufeff"


def safe_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def to_csv(rows: Rows, line_end: str = "\r\n") -> str:
    """CSV for a spreadsheet: text passes through `safe_cell`, and None is an empty cell."""
    safe = ([safe_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = plain_csv(safe, line_end)
    # Without the mark, Excel reads UTF-8 in the computer's own code page.
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def plain_csv(rows: Rows, line_end: str = "\r\n") -> str:
    """Every cell exactly as it is, for a program to read."""
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def classes_csv(result: Result) -> str:
    """`class_table` as CSV for a spreadsheet."""
    table = class_table(result)
    return to_csv(chain([table.columns], table.itertuples(index=False)), line_end="\n")
