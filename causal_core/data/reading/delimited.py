"""CSV and other delimited text. What is harmless is forgiven, and the line of the rest is named."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.options import ReadOptions
from causal_core.data.reading import header
from causal_core.data.reading.cells import (
    Uneven,
    among_all_rows,
    cells_of,
    split,
    top_rows,
    without_padding,
)
from causal_core.data.reading.dialect import SAMPLE_ROWS, SEP_LINE, sniff
from causal_core.data.reading.encoding import to_utf8
from causal_core.data.reading.footer import MOST_NOTES
from causal_core.data.reading.layout import arrange, empty_file, filled_cells
from causal_core.data.table import Indices, RawColumn, Table, spread_sample
from causal_core.data.text import quoted
from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.records.phrases import counted

Cells = Sequence[str]

_NOTE = re.compile(r"[#*]|\w+: ")


def read_delimited(name: str, content: bytes, options: ReadOptions) -> Table:
    """Read CSV or other delimited text.

    Parameters
    ----------
    name, content, options
        As for `read_bytes`.

    Returns
    -------
    Table
        With the encoding and the separator in its `reading`.

    Raises
    ------
    InputError
        If it is empty, has one column, is ragged, or has a stray quote.
    """
    content, encoding, of_encoding = to_utf8(name, content, options.encoding)
    lines = max(content.count(b"\n"), content.count(b"\r")) - 1
    limits.check_size(lines, 1)
    if not re.search(rb"[^\s\x1a\0]", content):
        raise empty_file(name)
    dialect, of_separator = sniff(content, options.separator)
    if dialect.width < 2:
        raise InputError(
            f"{quoted(name)} has only one column, and at least two columns are needed. If it "
            "should have more, choose the separator that stands between them."
        )
    limits.check_size(lines, dialect.width)
    content = without_padding(SEP_LINE.sub(b"", content), dialect.separator)
    text = _Text(name, content, dialect.separator, dialect.width)
    grid, places, ragged = text.grid(options.skip_rows or 0)
    all_places = among_all_rows(content, dialect.separator, places)
    table = arrange(name, grid, options, all_places, dialect.separator)
    if ragged:
        row, needed = ragged
        if all_places[places == row.place][0] < table.row_numbers[-1]:
            raise text.ragged(row, needed)
    return replace(
        table,
        reading=replace(table.reading, encoding=encoding, separator=dialect.separator),
        questions=(*filter(None, (of_encoding, of_separator)), *table.questions),
    )


@dataclass(frozen=True)
class _Text:
    name: str
    content: bytes
    separator: str
    width: int

    def grid(self, skipped: int) -> tuple[list[RawColumn], Indices, tuple[Uneven, int] | None]:
        """Every row, brought to the full width; and its place, as `Uneven` counts them.

        Last comes the first row that is ragged unless it proves a note, with the width it needs.
        """
        try:
            grid, uneven = split(self.content, self.separator, self.width)
        except pa.ArrowInvalid:
            raise InputError(
                f'{quoted(self.name)} has a quote mark (") that is never closed. '
                "Remove or close it."
            ) from None
        if wide := [
            row for row in uneven if row.width > 2 * max(self.width, limits.MAX_GRAPH_COLUMNS)
        ]:
            raise self.ragged(wide[0], self.width)
        rows = cells_of(
            [r for r in uneven if r.width > 1 or r.text.strip(" \t\x1a\0")], self.separator
        )
        if b'"' in self.content:
            broken = (c.values.filter(pc.match_substring_regex(c.values, "[\r\n]")) for c in grid)
            self._refuse_stray_quote(cell for values in broken for cell in values.to_pylist())
            self._refuse_stray_quote(cell for cells in rows.values() for cell in cells)
        places = np.delete(np.arange(len(grid[0].codes) + len(uneven)), [r.place for r in uneven])
        if not rows:
            return grid, places, None
        body, last = (
            top_rows(grid, _rows_to_judge(grid)),
            places[filled_cells(grid) > 0].max(initial=0),
        )
        above = {row: cells for row, cells in rows.items() if row.place < places[0]}
        below = {row: cells for row, cells in rows.items() if row not in above and _extent(cells)}
        mended, needed = dict(self._above(above, grid, skipped)), max(map(_extent, body))
        ragged = [
            r for r, cells in below.items() if r.width < needed or _extent(cells) > self.width
        ]
        if ragged and (ragged[0].place < last - MOST_NOTES or len(ragged) > MOST_NOTES):
            raise self.ragged(ragged[0], needed)
        mended |= {row.place: self._padded(cells) for row, cells in below.items()}
        notes = (row for row in ragged if _NOTE.match(below[row][0]))
        mended |= {row.place: self._padded([self._as_note(row)]) for row in notes}
        order = np.argsort([*places, *mended])
        added = (
            RawColumn.from_text("", [cells[i] for cells in mended.values()])
            for i in range(self.width)
        )
        whole = [RawColumn.joined(parts).take(order) for parts in zip(grid, added, strict=True)]
        return whole, np.sort([*places, *mended]), (ragged[0], needed) if ragged else None

    def _above(
        self, rows: Mapping[Uneven, Cells], grid: Sequence[RawColumn], skipped: int
    ) -> Iterator[tuple[int, Cells]]:
        """Titles, and then perhaps a header that lacks R's row names or a trailing separator."""
        body = top_rows(grid, _rows_to_judge(grid))
        for number, (row, cells) in enumerate(rows.items(), start=1):
            names, used = _extent(cells), max(map(_extent, body))
            if not (number == len(rows) > skipped and names > 1 and _starts_with_data(grid)):
                yield row.place, self._padded([self._as_note(row)])
            elif names == self.width - 1 < used and len({case[0] for case in body}) == len(body):
                yield row.place, ["", *cells[:names]]
            elif used <= names <= self.width:
                yield row.place, self._padded(cells)
            else:
                raise self.ragged(row, self.width)

    def _as_note(self, row: Uneven) -> str:
        """A title or a footnote is one cell, whatever separators its text happens to hold."""
        return row.text.strip(self.separator + ' "')

    def _padded(self, cells: Cells) -> Cells:
        return [*cells, *[""] * self.width][: self.width]

    def _refuse_stray_quote(self, cells: Iterable[str]) -> None:
        """A line break in a cell may be the work of a stray quote, which swallows rows."""
        for cell in cells if self.separator != " " else ():
            swallowed = cell.splitlines()[1:]
            full = sum(line.count(self.separator) == self.width - 1 for line in swallowed)
            if full > len(swallowed) / 2 and full * self.width > 3:
                line = self._line_of(
                    rb'"\s*%b', "".join(cell.splitlines(True)[:2]).partition('"')[0]
                )
                raise InputError(
                    f'Line {line:,} of {quoted(self.name)} opens a quote mark (") that runs on '
                    "over the rows below it. Remove or close it."
                )

    def ragged(self, row: Uneven, width: int) -> InputError:
        cure = (
            "Put quotes around any value that holds the separator, or remove the extra values."
            if row.width > width
            else "Complete or delete that row; a missing value still needs its separator."
        )
        line = self._line_of(rb"(?<![^\r\n])%b(?![^\r\n])", row.text)
        return InputError(
            f"The rows of {quoted(self.name)} are ragged: line {line:,} has "
            f"{counted(row.width, 'value')}, but the other rows have {width} columns. {cure}"
        )

    def _line_of(self, pattern: bytes, text: str) -> int:
        """The parser counts rows, but the user's editor counts lines."""
        found = re.search(pattern % re.escape(text.encode()), self.content)
        return len(self.content[: found.start() + 1 if found else None].splitlines())


def _rows_to_judge(grid: Sequence[RawColumn]) -> int:
    """Fewer of a wide table's, whose cells would all become Python's strings."""
    return min(SAMPLE_ROWS, SAMPLE_ROWS * limits.MAX_GRAPH_COLUMNS // len(grid))


def _starts_with_data(grid: Sequence[RawColumn]) -> bool:
    """Is the first of these rows like the others, rather than a header?"""
    first = header.top_rows(spread_sample(grid))[0]
    return first.is_data or not (first.labels or first.data)


def _extent(cells: Cells) -> int:
    """The number of cells up to the last one that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)
