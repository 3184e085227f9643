"""CSV and other delimited text."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from causal_core.model import limits
from causal_core.model.errors import InputError
from causal_core.model.phrases import counted
from causal_core.tables.options import ReadOptions
from causal_core.tables.reading.dialect import Dialect, Row, rows, sniff
from causal_core.tables.reading.encoding import to_utf8
from causal_core.tables.reading.layout import arrange
from causal_core.tables.table import RawColumn, Table
from causal_core.tables.text import quoted

Block = list[RawColumn]  # some consecutive rows, by column

_CELLS_IN_A_BLOCK = 500_000
_MOST_FOOTNOTES = 10
_NOTE = re.compile(r"[#*]|\w+: ")
_LINE_END = re.compile(rb"\r\n?|\n")


def read_delimited(name: str, content: bytes, options: ReadOptions) -> Table:
    content, encoding, of_encoding = to_utf8(name, content, options.encoding)
    lines = max(content.count(b"\n"), content.count(b"\r")) - 1
    limits.check_size(lines, 1)
    dialect, of_separator = sniff(content, options.separator)
    _check_shape(name, lines, dialect)
    above, first = _top(name, dialect, options.skip_rows or 0)
    blocks = _parse_quickly(content, dialect, first) or _parse_carefully(
        name, content, dialect, first
    )
    if above:
        blocks.insert(0, _as_block(above))
    grid = [RawColumn.joined([block.pop(0) for block in blocks]) for _ in range(dialect.width)]
    table = arrange(name, grid, options, dialect.separator)
    return replace(
        table,
        reading=replace(table.reading, encoding=encoding, separator=dialect.separator),
        questions=(*filter(None, (of_encoding, of_separator)), *table.questions),
    )


def _check_shape(name: str, lines: int, dialect: Dialect) -> None:
    if not dialect.sample:
        raise InputError(f"{quoted(name)} is empty. Save the table again, with its rows.")
    if dialect.width < 2:
        raise InputError(
            f"{quoted(name)} has only one column, and at least two columns are needed. If it "
            "should have more, choose the separator that stands between them."
        )
    limits.check_size(lines, dialect.width)


def _top(name: str, dialect: Dialect, skipped: int) -> tuple[list[list[str]], int]:
    """The rows above the first one of full width, brought to that width, and that row's line."""
    width, sample = dialect.width, dialect.sample
    start = next(i for i, row in enumerate(sample) if len(row.cells) == width)
    above = [_as_note(row, dialect) for row in sample[:start]]
    body = [row.cells for row in sample[start:] if len(row.cells) == width]
    if start > skipped and _extent(sample[start - 1].cells) > 1 and _starts_with_data(body):
        above[-1] = _uneven_header(name, sample[start - 1], body)
    return above, sample[start].line


def _as_note(row: Row, dialect: Dialect) -> list[str]:
    """A title or a footnote as one cell, whatever separators its text happens to hold."""
    text = dialect.separator.join(row.cells[: _extent(row.cells)])
    return [text] + [""] * (dialect.width - 1)


def _uneven_header(name: str, header: Row, body: Sequence[list[str]]) -> list[str]:
    """A header may lack a name for R's row names, or differ in its trailing separators."""
    width, names, used = len(body[0]), _extent(header.cells), max(map(_extent, body))
    if names == width - 1 < used and len({row[0] for row in body}) == len(body):
        return ["", *header.cells[:names]]
    if not used <= names <= width:
        raise _ragged(name, header, width)
    return (header.cells + [""] * width)[:width]


def _starts_with_data(body: Sequence[list[str]]) -> bool:
    """Is the first of these rows like the others, rather than a header?"""
    alike = [
        cell.lstrip("-")[:1].isdigit() or cell in below
        for cell, *below in zip(*body, strict=True)
        if cell.strip()
    ]
    return sum(alike) >= len(alike) / 2


def _parse_quickly(content: bytes, dialect: Dialect, first: int) -> list[Block] | None:
    """Every row from line `first`, or None if the file needs `_parse_carefully`."""
    if dialect.separator == " " or dialect.separator.encode() + b' "' in content:
        return None
    offset = next(islice(_LINE_END.finditer(content), first - 2, None)).end() if first > 1 else 0
    names = [str(position) for position in range(dialect.width)]
    try:
        reader = arrow_csv.open_csv(
            pa.BufferReader(pa.py_buffer(content)[offset:]),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=False),
            arrow_csv.ParseOptions(delimiter=dialect.separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        blocks = [[RawColumn.from_text("", cells) for cells in batch.columns] for batch in reader]
    except pa.ArrowInvalid:
        return None
    # A line break in a cell may be the work of a stray quote, which swallows rows.
    if b'"' in content and any(_has_line_break(column) for block in blocks for column in block):
        return None
    return blocks


def _has_line_break(column: RawColumn) -> bool:
    return any(pc.any(pc.match_substring(column.values, end)).as_py() for end in "\r\n")


def _parse_carefully(name: str, content: bytes, dialect: Dialect, first: int) -> list[Block]:
    """Slower, but it forgives what is harmless and names the line of what is not."""
    body = dropwhile(lambda row: row.line < first, rows(content, dialect.separator))
    even = _evened(name, body, dialect)
    size = _CELLS_IN_A_BLOCK // dialect.width
    try:
        return [_as_block(block) for block in iter(lambda: list(islice(even, size)), [])]
    except csv.Error:
        raise InputError(
            f'{quoted(name)} has a quote mark (") that is never closed. Remove or close it.'
        ) from None


def _evened(name: str, body: Iterable[Row], dialect: Dialect) -> Iterator[list[str]]:
    """Each row at full width. Trailing separators may vary, and notes may follow the table."""
    width = dialect.width
    needed = max(_extent(row.cells) for row in dialect.sample if len(row.cells) == width)
    notes: list[Row] = []
    for row in body:
        _refuse_stray_quote(name, row, dialect)
        if len(row.cells) == width and not notes:
            yield row.cells
            continue
        extent = _extent(row.cells)
        if extent == 0:
            continue
        if len(row.cells) < needed and (extent == 1 or notes or _NOTE.match(row.cells[0])):
            notes.append(row)
        elif notes or extent > width or len(row.cells) < needed:
            raise _ragged(name, notes[0] if notes else row, needed)
        else:
            yield (row.cells + [""] * width)[:width]
    if len(notes) > _MOST_FOOTNOTES:
        raise _ragged(name, notes[0], needed)
    yield from (_as_note(row, dialect) for row in notes)


def _refuse_stray_quote(name: str, row: Row, dialect: Dialect) -> None:
    text = "".join(row.cells)
    if "\n" not in text and "\r" not in text:
        return
    swallowed = [line for cell in row.cells for line in cell.splitlines()[1:]]
    full = sum(line.count(dialect.separator) == dialect.width - 1 for line in swallowed)
    if dialect.separator != " " and full > len(swallowed) / 2 and full * dialect.width > 3:
        raise InputError(
            f'Line {row.line:,} of {quoted(name)} opens a quote mark (") that runs on over the '
            "rows below it. Remove or close it."
        )


def _ragged(name: str, row: Row, width: int) -> InputError:
    cure = (
        "Put quotes around any value that holds the separator, or remove the extra values."
        if len(row.cells) > width
        else "Complete or delete that row; a missing value still needs its separator."
    )
    return InputError(
        f"The rows of {quoted(name)} are ragged: line {row.line:,} has "
        f"{counted(len(row.cells), 'value')}, but the other rows have {width} columns. {cure}"
    )


def _extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last one that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def _as_block(block: Sequence[Sequence[str]]) -> Block:
    return [RawColumn.from_text("", cells) for cells in zip(*block, strict=True)]
