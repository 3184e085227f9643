"""Splitting UTF-8 text into rows and cells. pyarrow does all of it."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from causal_core.data.table import Indices, RawColumn

# No row may be longer than a block. Each block costs a call for each column, so it grows with them.
_BLOCK_BYTES, _BYTES_A_COLUMN = 1 << 22, 1 << 13


class Uneven(NamedTuple):
    """A row that has another number of cells than was asked for.

    Attributes
    ----------
    place
        Among the rows that are not empty lines, from 0.
    width
        Its number of cells.
    text
        The whole row.
    """

    place: int
    width: int
    text: str


def without_padding(content: bytes, separator: str) -> bytes:
    """Remove the spaces that would hide an opening quote, or stand for further separators."""
    pattern = rb'(?<![^%b\r\n]) *("[^"]*(?:""[^"]*)*")' % re.escape(separator.encode())
    if separator == " ":
        extra = rb"|(?<![^ \r\n]) +| +(?![^\r\n])"
        return re.sub(pattern + extra, rb"\1", content.replace(b"\t", b" "))
    return re.sub(pattern, rb"\1", content) if b' "' in content else content


def split(content: bytes, separator: str, width: int) -> tuple[list[RawColumn], list[Uneven]]:
    """Split text into cells.

    Parameters
    ----------
    content
        In UTF-8.
    separator
        One character.
    width
        The number of cells that a row should have.

    Returns
    -------
    tuple[list[RawColumn], list[Uneven]]
        The rows of that width, by column; and the other rows.

    Raises
    ------
    pyarrow.ArrowInvalid
        If a quote is never closed.
    """
    names, uneven = [str(position) for position in range(width)], []

    def set_aside(row: csv.InvalidRow) -> str:
        uneven.append(Uneven(row.number - 1, row.actual_columns, row.text))
        return "skip"

    block = max(_BLOCK_BYTES, _BYTES_A_COLUMN * width)
    reader = csv.open_csv(
        pa.BufferReader(content or b"\n"),
        csv.ReadOptions(column_names=names, block_size=block, use_threads=False),
        csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, invalid_row_handler=set_aside
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    blocks = [[RawColumn.from_text("", cells) for cells in batch.columns] for batch in reader]
    blocks = blocks or [[RawColumn.from_text("", [])] * width]
    return [RawColumn.joined([block.pop(0) for block in blocks]) for _ in names], uneven


def among_all_rows(content: bytes, separator: str, places: Indices) -> Indices:
    """Renumber rows to count empty lines, as a spreadsheet does and `split` does not.

    Parameters
    ----------
    content, separator
        As for `split`.
    places
        Positions among the rows that are not empty lines.

    Returns
    -------
    Indices
        Their positions among all rows.
    """
    if not re.search(rb"\A[\r\n]|\n[\r\n]|\r\r", content):
        return places
    quoted = rb'(?<![^%b\r\n])"[^"]*(?:""[^"]*)*"' % re.escape(separator.encode())
    filled = np.flatnonzero([*map(len, re.sub(quoted, b"x", content).splitlines())])
    return np.asarray(filled[places.clip(max=len(filled) - 1)])


def cells_of(rows: Sequence[Uneven], separator: str) -> dict[Uneven, Sequence[str]]:
    """Split each of these uneven rows into its cells."""
    cells: dict[Uneven, Sequence[str]] = dict.fromkeys(rows, ())
    for width, group in groupby(sorted(rows, key=lambda row: row.width), lambda row: row.width):
        alike = list(group)
        columns, _ = split("\n".join(row.text for row in alike).encode(), separator, width)
        cells.update(zip(alike, top_rows(columns, len(alike)), strict=True))
    return cells


def top_rows(columns: Sequence[RawColumn], count: int) -> list[Sequence[str]]:
    """Return the cells of the first `count` rows, by row."""
    return list(zip(*(column.cells(slice(count)) for column in columns), strict=True))
