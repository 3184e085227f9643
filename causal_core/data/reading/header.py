"""A grid's header: which rows it takes, below any title, and the names that it gives."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import groupby

import numpy as np
import pyarrow as pa

from causal_core.data import numerals, vocabulary
from causal_core.data.markers import is_gap_marker
from causal_core.data.table import RawColumn
from causal_core.data.text import quoted, tidy
from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_TOP_ROWS = 40
_SAMPLE_ROWS = 200
_FEWEST_STEPS = 20  # so many even steps are no case's values
_NUMBER_OR_DATE = re.compile(r"[<>$€£+−-]?\s?[.,]?\d[\d.,:/\s+-]*([eE][+-]?\d+)?%?")


class HeaderSign(Enum):
    """What one cell suggests about its row."""

    TEXT_OVER_NUMBERS = auto()
    UNLIKE_THE_LEVELS = auto()
    DATA = auto()
    TICK = auto()  # a tick box's one value, which a survey tool also writes as its name
    NOTHING = auto()


@dataclass(frozen=True)
class TopRow:
    """One of a grid's first rows.

    Attributes
    ----------
    cells
        Its text.
    cell_signs
        What each cell suggests about the row.
    """

    cells: tuple[str, ...]
    cell_signs: tuple[HeaderSign, ...]

    @cached_property
    def signs(self) -> Counter[HeaderSign]:
        """How many cells give each sign."""
        return Counter(self.cell_signs)

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return sum(map(bool, self.cells))

    @property
    def labels(self) -> int:
        """How many cells look like a column's name."""
        return self.signs[HeaderSign.TEXT_OVER_NUMBERS] + self.signs[HeaderSign.UNLIKE_THE_LEVELS]

    @property
    def names(self) -> int:
        """How many columns it could name. The first may be row names, which need no name."""
        return len(set(self.cells[1:]) - {""}) + 1

    @property
    def data(self) -> int:
        """How many cells look like values."""
        return self.signs[HeaderSign.DATA] + self.signs[HeaderSign.TICK]

    @property
    def is_data(self) -> bool:
        """Whether it looks like a case, and not like a header."""
        numbers = [cell for cell in self.cells if _is_numeric(cell)]
        if _is_an_axis(numbers):
            return False
        if self.signs[HeaderSign.TEXT_OVER_NUMBERS] and self.filled == len(set(self.cells) - {""}):
            numbers = numbers[-3:]
        elif self.data > len(numbers) + 1:
            numbers = []
        return self.data > self.labels and not _counts_up(numbers)

    def continues(self, above: "TopRow") -> bool:
        """Is this more of the header that `above` began?"""
        if self._lists_answers(above):
            return True
        fills = any(
            cell and not top for cell, top in zip(self.cells[1:], above.cells[1:], strict=True)
        )
        enough = self.labels > 1 - fills or self.signs[HeaderSign.TEXT_OVER_NUMBERS]
        undecided = self.filled - self.signs[HeaderSign.TICK] * fills
        data = self.signs[HeaderSign.DATA] if fills else self.data
        return bool(enough) and not data and self.labels >= undecided / 2

    def _lists_answers(self, above: "TopRow") -> bool:
        """Does it name each tick box of the questions that span several columns of `above`?"""
        tops = above.cells
        further = {i for i in range(1, len(tops)) if tops[i] in ("", tops[i - 1])}
        spanned = further | {i - 1 for i in further}
        within = Counter(self.cell_signs[i] for i in spanned)
        return (
            all(self.cells[i] for i in spanned)
            and within[HeaderSign.TICK] > within[HeaderSign.DATA] == self.signs[HeaderSign.DATA]
        )

    def needs(self, above: "TopRow") -> bool:
        """Does it leave a column unnamed, or two named alike, that the row above tells apart?"""
        unnamed = any(top and not cell for cell, top in zip(self.cells, above.cells, strict=True))
        repeats = len(set(self.cells) - {""}) < self.filled
        return (
            above.filled > 1 and not above.data and (unnamed or repeats) and self.continues(above)
        )


def top_rows(grid: Sequence[RawColumn], start: int = 0) -> list[TopRow]:
    """Judge a grid's first rows, each against the cells below it.

    Parameters
    ----------
    grid
        The cells, by column, with no empty rows.
    start
        The number of rows to skip.

    Returns
    -------
    list[TopRow]
        Up to 40 rows.
    """
    cells = [column.cells(slice(start, start + _TOP_ROWS)) for column in grid]
    signs = [_signs(column, top) for column, top in zip(grid, cells, strict=True)]
    by_row = zip(zip(*cells, strict=True), zip(*signs, strict=True), strict=True)
    return [TopRow(row, row_signs) for row, row_signs in by_row]


def title_rows(top: Sequence[TopRow]) -> int:
    """Count the rows above the header, or above the data if there is no header.

    Parameters
    ----------
    top
        From `top_rows`.

    Returns
    -------
    int
        0 if there is no title.
    """
    width = len(top[0].cells)
    full = [i for i, row in enumerate(top) if row.filled > width / 2]
    data = next((i for i in full if top[i].is_data), len(top))
    headers = [i for i in range(data) if top[i].labels and top[i].filled > 1]
    if headers and headers[0] <= min(full, default=len(top)):
        best = max(headers, key=lambda i: (top[i].names, not any(map(_is_numeric, top[i].cells))))
        return best - (best > 0 and top[best].needs(top[best - 1]))
    return next((i for i, row in enumerate(top) if row.filled > 1), 0)


def header_rows(top: Sequence[TopRow]) -> int:
    """Count the rows of the header.

    Parameters
    ----------
    top
        From `top_rows`, starting below any title.

    Returns
    -------
    int
        0 if the first row is data.
    """
    if top[0].is_data:
        return 0
    above = top[0]
    for count, row in enumerate(top[1:4], 1):
        if not row.continues(above):
            return count
        named = (cell or higher for cell, higher in zip(row.cells, above.cells, strict=True))
        above = replace(above, cells=tuple(named))
    return 1


def _signs(column: RawColumn, top: Sequence[str]) -> list[HeaderSign]:
    rows = len(column.codes)
    spread = np.linspace(rows // 2 if rows < _TOP_ROWS else 10, rows - 1, min(rows, _SAMPLE_ROWS))
    sample = [cell for cell in column.cells(spread.astype(int)) if not is_gap_marker(cell)]
    numeric = sum(map(_is_numeric, sample)) > 0.9 * len(sample)
    uses: Counter[str] = Counter()
    if len(column.values) <= min(rows / 2 + 1, 1_000):
        counts = np.bincount(column.codes, minlength=len(column.values))
        for value, count in zip(column.values.to_pylist(), counts.tolist(), strict=True):
            uses[tidy(value)] += count
    return [_sign(cell, numeric, uses) for cell in top]


def _sign(cell: str, numeric: bool, uses: Counter[str]) -> HeaderSign:
    """`uses` counts each level of the column, and is empty if values seldom repeat."""
    if is_gap_marker(cell):
        return HeaderSign.NOTHING
    is_tick = sum(n > 1 for value, n in uses.items() if value) == 1
    if numeric and _is_numeric(cell):
        # An answer such as 18-29 has only its question beside it, where a measurement has more.
        is_tick = is_tick and uses[tidy(cell)] > 1 and len(uses) <= 4
        return HeaderSign.TICK if is_tick else HeaderSign.DATA
    if uses[tidy(cell)] > (10 if numeric else 2):
        return HeaderSign.TICK if is_tick and not numeric else HeaderSign.DATA
    if numeric:
        return HeaderSign.TEXT_OVER_NUMBERS
    return HeaderSign.UNLIKE_THE_LEVELS if uses[tidy(cell)] == 1 else HeaderSign.NOTHING


def _is_numeric(cell: str) -> bool:
    return _NUMBER_OR_DATE.fullmatch(cell) is not None


def _is_an_axis(cells: Sequence[str]) -> bool:
    """Are these the many even steps of a scan, such as the wavelengths 400, 402.5, 405?"""
    if len(cells) < _FEWEST_STEPS:
        return False
    steps = np.diff(numerals.parse(pa.array([cell.replace(",", ".") for cell in cells])))
    rising = steps * np.sign(steps[0])
    return bool(0 < rising.max() <= 2 * rising.min())


def _counts_up(cells: Sequence[str]) -> bool:
    """Are these numbered columns: 0, 1, 2 as pandas writes them, or 2019, 2020, 2021?"""
    numbers = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 5]
    steps = set(np.diff(numbers))
    is_even = steps == {1} or (steps in ({5}, {10}) and min(numbers) >= 1800)
    return len(numbers) >= max(len(cells), 3) and is_even


def under_header(columns: Sequence[RawColumn], rows: Sequence[Sequence[str]]) -> list[RawColumn]:
    """Name columns from their header.

    A top cell that spans several columns is joined to each of the cells below it. Below a cell that
    does not, the second row describes the column, as a question or a unit does.

    Parameters
    ----------
    columns
        Without their header.
    rows
        The cells of each header row.

    Returns
    -------
    list[RawColumn]
        With names, which may be empty or repeat.
    """
    if len(rows) < 2:
        return [replace(c, name=rows[0][i] if rows else "") for i, c in enumerate(columns)]
    tops, below = list(rows[0]), rows[1]
    for i in range(1, len(tops)):
        if not tops[i] and below[i] and below[i - 1]:
            tops[i] = tops[i - 1]
    spans = [len(run) for _, same in groupby(tops) for run in [list(same)] for _ in run]
    named = []
    for i, column in enumerate(columns):
        first = next((row[i] for row in rows if row[i]), "")
        if tops[i] and below[i] and spans[i] > 1:
            name = f"{tops[i].rstrip(':')}: {below[i]}"
            named.append(replace(column, name=name, alias=tidy(first)))
        else:
            is_described = (
                tops[i]
                and " " in below[i]
                and below[i].casefold() not in vocabulary.EMPTY_SUBHEADINGS
            )
            named.append(
                replace(column, name=first, description=tidy(below[i]) if is_described else "")
            )
    return named


def with_distinct_names(
    name: str, columns: Sequence[RawColumn]
) -> tuple[list[RawColumn], list[Notice]]:
    """Give every column a tidy name that no other has.

    Parameters
    ----------
    name
        The file's, for messages.
    columns
        With the names from the header.

    Returns
    -------
    tuple[list[RawColumn], list[Notice]]
        The columns, and a notice if any repeated a name.

    Raises
    ------
    InputError
        If the columns are too few, or the table is too large.
    """
    if len(columns) < 2:
        raise InputError(
            f"{quoted(name)} has {'only one column' if columns else 'no columns'}, and at least "
            "two columns are needed. Add the other variables, each in a column of its own."
        )
    limits.check_size(len(columns[0].codes), len(columns))
    wanted = [tidy(column.name) or f"column {i}" for i, column in enumerate(columns, 1)]
    names, taken, uses = [], set(wanted), Counter[str]()
    for label in wanted:
        free = label
        uses[label] += 1
        while uses[label] > 1 and (free := f"{label} ({uses[label]})") in taken:
            uses[label] += 1
        taken.add(free)
        names.append(free)
    renamed = tuple(new for old, new in zip(wanted, names, strict=True) if old != new)
    named = [replace(column, name=label) for column, label in zip(columns, names, strict=True)]
    return named, [Notice("repeated-name", renamed)] if renamed else []
