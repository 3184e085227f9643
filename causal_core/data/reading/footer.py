"""The rows below a table that are no cases: totals, means and notes.

Notes are told from cases by being unlike the columns that they stand in. A cell's form is its text
with every number made 0. So all amounts have one form, as do all dates and all IDs such as P017,
and each level of a category has its own.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import cache, cached_property

import numpy as np
import pyarrow as pa

from causal_core.data import vocabulary
from causal_core.data.markers import is_gap_marker
from causal_core.data.numerals import parse
from causal_core.data.table import Mask, RawColumn
from causal_core.records.dataset import Floats

_MOST_FOOTNOTES = 10
MOST_NOTES = 50

_SAMPLE_ROWS = 500
_FEWEST_CASES = 4
_NUMBER = re.compile(r"[-+−<>]?[.,]?\d[\d.,]*(e[-+]?\d+)?")
_LABEL = re.compile(r"[^\W\d].*[:=]")  # "Source:" or "n ="


def end_of_cases(grid: Sequence[RawColumn], start: int, after_blank: Mask) -> int:
    """Find where the totals and notes below a table begin.

    Parameters
    ----------
    grid
        The cells, by column, with no empty rows.
    start
        The row of the first case.
    after_blank
        Which rows stood below an empty one.

    Returns
    -------
    int
        The row after the last case.
    """
    end = _start_of_notes(grid, start, after_blank)
    numbers_in = cache(lambda column: parse(column.values))
    for row in range(end - 1, max(start, end - 1 - _MOST_FOOTNOTES), -1):
        (column, text), *others = filled_on(grid, row)
        is_alone = np.count_nonzero(column.codes == column.codes[row]) <= 1 + (text == "```")
        is_note = len(others) <= (len(grid) > 3) and re.match(vocabulary.FOOTNOTE, text)
        is_remark = not others and text.count(" ") >= (1 if column is grid[0] else 3)
        if is_alone and (is_note or is_remark) and end == row + 1:
            end = row
        elif (is_alone and re.fullmatch(vocabulary.SUMMARY_ROW, text)) or _sums_up(
            grid, start, row, numbers_in
        ):
            end = row  # and so whatever stands below it, such as a row of p-values
        elif not is_alone or not any(map(str.isalpha, text)):
            break
    return end


def filled_on(grid: Sequence[RawColumn], row: int) -> list[tuple[RawColumn, str]]:
    """The filled cells of a row, each with its column."""
    return [(c, cell) for c in grid if (cell := c.values[int(c.codes[row])].as_py())]


def _sums_up(
    grid: Sequence[RawColumn], start: int, row: int, numbers_in: Callable[[RawColumn], Floats]
) -> bool:
    """Whatever its label: is each of its numbers the mean, or the sum, of the column above?"""
    matched = 0
    for column, text in filled_on(grid, row):
        if not (written := re.fullmatch(r"-?\d+(?:[.,](\d+))?", text)):
            continue
        above = numbers_in(column)[column.codes[start:row]]
        number, above = float(text.replace(",", ".")), above[~np.isnan(above)]
        rounding = 0.51 * 10.0 ** -min(len(written[1] or ""), 8)
        if len(above) < 10 or min(abs(number - above.mean()), abs(number - above.sum())) > rounding:
            return False
        matched += number not in above
    return matched > 1


class Match(Enum):
    """How a cell compares with the cases in its column."""

    ALIKE = auto()
    FAR_NUMBER = auto()
    UNDECIDED = auto()  # in a column of names or free text, anything may come next
    NEW_LEVEL = auto()
    TEXT_AMONG_NUMBERS = auto()
    LABEL = auto()


class _Cases:
    """What a column holds in some rows that are surely cases."""

    def __init__(self, column: RawColumn, rows: slice) -> None:
        self.column, self.rows = column, rows

    @cached_property
    def cells(self) -> list[str]:
        return [cell for cell in self.column.cells(self.rows) if not is_gap_marker(cell)]

    @cached_property
    def forms(self) -> Counter[str]:
        return Counter(map(_form, self.cells))

    def fit(self, cell: str, row: int) -> Match:
        """Compare the cell on this row with the cases."""
        if is_gap_marker(cell):  # nobody types NA beside a note
            return Match.ALIKE
        if _form(cell) in self.forms:
            return Match.FAR_NUMBER if self._is_far(cell) else Match.ALIKE
        if _LABEL.fullmatch(cell) and not any(map(_LABEL.fullmatch, self.forms)):
            return Match.LABEL
        if np.count_nonzero(self.column.codes == self.column.codes[row]) > 2:
            return (
                Match.UNDECIDED
            )  # the last level of a sorted column, or a remark made several times
        numeric = sum(n for form, n in self.forms.items() if "0" in form and not _has_words(form))
        if numeric > 0.9 * len(self.cells):
            return Match.TEXT_AMONG_NUMBERS if _has_words(_form(cell)) else Match.FAR_NUMBER
        # The share of forms seen once estimates the chance that a case brings a new one.
        seen_once = sum(count == 1 for count in self.forms.values())
        return Match.NEW_LEVEL if seen_once <= len(self.cells) / 10 else Match.UNDECIDED

    def _is_far(self, cell: str) -> bool:
        number, *others = parse(pa.array([cell, *self.cells], pa.string())).tolist()
        known: list[float] = [other for other in others if not math.isnan(other)]
        if not known:
            return False
        low, high = min(known), max(known)
        return bool(max(low - number, number - high) > 2 * (high - low))


def _start_of_notes(grid: Sequence[RawColumn], start: int, after_blank: Mask) -> int:
    """The first of the last rows that are unlike the cases, or the number of rows if none is."""
    end = len(after_blank)
    earliest = max(end - MOST_NOTES, (start + end) // 2, start + _FEWEST_CASES)
    if earliest >= end:
        return end
    sample = slice(start, earliest, (earliest - start) // _SAMPLE_ROWS + 1)
    columns = [_Cases(column, sample) for column in grid]
    fewest_filled = np.sum([~c.matches([""])[c.codes[sample]] for c in grid], axis=0).min()
    has_blank_rows = after_blank[start + 1 : earliest].any()
    first_note, is_unbroken = end, True
    for row in range(end - 1, earliest - 1, -1):
        cells = [
            (cases, cell)
            for cases in columns
            if (cell := cases.column.cells(slice(row, row + 1))[0])
        ]
        fits = Counter(cases.fit(cell, row) for cases, cell in cells)
        is_sparse = len(cells) < fewest_filled
        misfits = fits[Match.NEW_LEVEL] + fits[Match.TEXT_AMONG_NUMBERS] + fits[Match.LABEL]
        if fits[Match.ALIKE] > misfits or not (misfits or is_sparse):
            break
        # A row that is partly like a case is a note only in a block that an empty row sets off.
        is_unbroken &= not fits[Match.ALIKE] or bool(fits[Match.LABEL])
        joins_notes = len(cells) == 1 and first_note == row + 1 < end
        is_note = joins_notes or _is_surely_note(fits, [cell for _, cell in cells], is_sparse)
        if (is_unbroken and is_note) or (after_blank[row] and not has_blank_rows):
            first_note = row
    return first_note


def _is_surely_note(fits: Counter[Match], cells: Sequence[str], is_sparse: bool) -> bool:
    if fits[Match.LABEL] or fits[Match.TEXT_AMONG_NUMBERS]:
        return True
    if is_sparse:
        return bool(fits[Match.NEW_LEVEL]) and not fits[Match.FAR_NUMBER]
    return fits[Match.NEW_LEVEL] == len(cells) > 1 and any(" " in cell for cell in cells)


def _form(cell: str) -> str:
    return _NUMBER.sub("0", cell.casefold())


def _has_words(form: str) -> bool:
    return re.search(r"[^\W\d_]{2}", form) is not None
