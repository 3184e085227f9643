"""The rows below a table that are no cases: totals, means and notes."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.numerals import parse
from causal_core.data.reading.notes import start_of_notes
from causal_core.data.table import Mask, RawColumn
from causal_core.records.dataset import Floats

_MOST_FOOTNOTES = 10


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
    end = start_of_notes(grid, start, after_blank)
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
