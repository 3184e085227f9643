"""Which separator a text file has, judged from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter

from causal_core.tables.options import SEPARATOR_NAMES
from causal_core.tables.reading.cells import split, without_padding
from causal_core.tables.table import Ambiguity

SAMPLE_ROWS = 200
SEP_LINE = re.compile(rb'\A"?sep=([^\r\n"\x80-\xff])"?[;,\t]*(?=[\r\n])', re.IGNORECASE)  # Excel's

# In order of preference: a comma comes late, since it is also found in numbers and in text.
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_BYTES = 1 << 21
_NAME_OF = {mark: name for name, mark in SEPARATOR_NAMES.items()}


@dataclass(frozen=True)
class Dialect:
    separator: str
    width: int  # the number of cells in most rows
    regularity: float  # the fraction of rows that have that many


def sniff(content: bytes, separator: str | None) -> tuple[Dialect, Ambiguity | None]:
    """The dialect that splits the first rows most evenly, and a question if two do."""
    if not separator and (stated := SEP_LINE.match(content)):
        separator = stated[1].decode()
    head = SEP_LINE.sub(b"", content[:_SAMPLE_BYTES]).decode(errors="ignore").encode()
    sample = b"\n".join(line[0] for line in islice(re.finditer(rb"[^\r\n]+", head), SAMPLE_ROWS))
    if separator:
        return _try(sample, separator), None
    best, second, *_ = sorted(
        (_try(sample, mark) for mark in _SEPARATORS), key=attrgetter("regularity"), reverse=True
    )
    if best.regularity < 0.5 and (spaced := _try(sample, " ")).regularity > 0.9:
        return spaced, None
    if not 0 < best.regularity == second.regularity:
        return best, None
    return best, Ambiguity(
        "separator",
        f"Both the {_NAME_OF[best.separator]} and the {_NAME_OF[second.separator]} split every "
        f"row evenly. The {_NAME_OF[best.separator]} was used, which gives {best.width} columns. "
        "If that is wrong, choose the separator.",
    )


def _try(sample: bytes, separator: str) -> Dialect:
    (single,), several = split(without_padding(sample, separator), separator, 1)
    rows = len(several) + sum(bool(cell.strip("\x1a\0")) for cell in single.cells(slice(None)))
    if len(several) < rows / 4 or not several:
        return Dialect(separator, 1, 0)
    ((width, uses),) = Counter(row.width for row in several).most_common(1)
    # R writes no name above its row names, so its header is one cell short.
    short_header = several[0][:2] == (0, width - 1)
    return Dialect(separator, width, (uses + short_header) / rows)
