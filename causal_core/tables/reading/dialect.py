"""How a text file's lines are split into cells, judged from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from causal_core.tables.options import SEPARATOR_NAMES
from causal_core.tables.table import Ambiguity

# In order of preference: a comma comes late, since it is also found in numbers and in text.
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_ROWS = 200
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[;,\t]*(\r\n?|\n)', re.IGNORECASE)
_NAME_OF = {mark: name for name, mark in SEPARATOR_NAMES.items()}

csv.field_size_limit(max(csv.field_size_limit(), 1 << 24))


class Row(NamedTuple):
    line: int  # where it starts in the file, from 1
    cells: list[str]


@dataclass(frozen=True)
class Dialect:
    separator: str
    sample: tuple[Row, ...]
    width: int  # the number of cells in most rows
    regularity: float  # the share of rows that have that many


def rows(content: bytes, separator: str) -> Iterator[Row]:
    """The rows of UTF-8 text, without empty lines and Excel's `sep=` line."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    if _SEP_LINE.match(content):
        next(reader)
    start = reader.line_num + 1
    for cells in reader:
        if len(cells) > 1 or (cells and cells[0].strip(" \t\x1a\0")):
            yield Row(start, cells)
        start = reader.line_num + 1


def sniff(content: bytes, separator: str | None) -> tuple[Dialect, Ambiguity | None]:
    """The dialect that splits the first rows most evenly, and an ambiguity if two do."""
    if not separator and (stated := _SEP_LINE.match(content)) and stated[1].isascii():
        separator = stated[1].decode()
    if separator:
        return _try(content, separator), None
    best, second, *_ = sorted(
        (_try(content, mark) for mark in _SEPARATORS), key=attrgetter("regularity"), reverse=True
    )
    if best.regularity < 0.5 and (spaced := _try(content, " ")).regularity > 0.9:
        return spaced, None
    if not 0 < best.regularity == second.regularity:
        return best, None
    return best, Ambiguity(
        "separator",
        f"Both the {_NAME_OF[best.separator]} and the {_NAME_OF[second.separator]} split every "
        f"row evenly. The {_NAME_OF[best.separator]} was used, which gives {best.width} columns. "
        "If that is wrong, choose the separator.",
    )


def _try(content: bytes, separator: str) -> Dialect:
    sample: list[Row] = []
    # A wrong separator can open a quote that never closes. The rows up to there are evidence.
    with suppress(csv.Error):
        for row in islice(rows(content, separator), _SAMPLE_ROWS):
            sample.append(row)
            if len(row.cells) * len(sample) > 200_000:
                break
    widths = Counter(len(row.cells) for row in sample)
    several = {width: uses for width, uses in widths.items() if width > 1}
    if sum(several.values()) < len(sample) / 4 or not several:
        return Dialect(separator, tuple(sample), 1, 0)
    width = max(several, key=several.__getitem__)
    # R writes no name above its row names, so its header is one cell short.
    short_header = 1 < len(sample[0].cells) == width - 1
    return Dialect(separator, tuple(sample), width, (widths[width] + short_header) / len(sample))
