"""Which separator a text file has, judged from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.options import SEPARATOR_NAMES
from causal_core.data.reading.cells import split, without_padding

SAMPLE_ROWS = 200
SEP_LINE = re.compile(rb'\A"?sep=([^\r\n"\x80-\xff])"?[;,\t]*(?=[\r\n])', re.IGNORECASE)  # Excel's

_MARKS = ("\t", ";", "|", ",")
_SAMPLE_BYTES, _DETECTED_BYTES = 1 << 21, 1 << 16
_NAME_OF = {mark: name for name, mark in SEPARATOR_NAMES.items()}


@dataclass(frozen=True)
class Dialect:
    """How a separator splits a file's first rows.

    Attributes
    ----------
    separator
        One character.
    width
        The number of cells in most rows.
    regularity
        The fraction of rows that have that many.
    """

    separator: str
    width: int
    regularity: float


def sniff(content: bytes, separator: str | None) -> tuple[Dialect, ReadingDoubt | None]:
    """Find how a text file is split into cells.

    Parameters
    ----------
    content
        In UTF-8.
    separator
        The user's, or None to detect it.

    Returns
    -------
    tuple[Dialect, ReadingDoubt | None]
        The dialect, and a doubt if another separator splits the rows evenly too.
    """
    if not separator and (stated := SEP_LINE.match(content)):
        separator = stated[1].decode()
    head = SEP_LINE.sub(b"", content[:_SAMPLE_BYTES]).decode(errors="ignore").encode()
    sample = b"\n".join(line[0] for line in islice(re.finditer(rb"[^\r\n]+", head), SAMPLE_ROWS))
    best = _measure(sample, separator or _detect(sample))
    if not separator and best.separator == " " and best.regularity <= 0.9:
        return Dialect(" ", 1, 0), None  # one column of words
    others = () if separator else (mark for mark in _MARKS if mark != best.separator)
    rival = next((mark for mark in others if _measure(sample, mark).regularity == 1), None)
    if rival is None:
        return best, None
    used = _NAME_OF[best.separator]
    return best, assumption("separator", used=used, width=best.width, rival=_NAME_OF[rival])


def _detect(sample: bytes) -> str:
    from clevercsv import Detector

    text = sample[:_DETECTED_BYTES].replace(b"\0", b"").decode(errors="ignore")
    found = Detector().detect(text, [*_NAME_OF])
    return found.delimiter if found and found.delimiter else ","


def _measure(sample: bytes, separator: str) -> Dialect:
    (single,), several = split(without_padding(sample, separator), separator, 1)
    rows = len(several) + sum(bool(cell.strip("\x1a\0")) for cell in single.cells(slice(None)))
    if len(several) < rows / 4 or not several:
        return Dialect(separator, 1, 0)
    ((width, uses),) = Counter(row.width for row in several).most_common(1)
    # R writes no name above its row names, so its header is one cell short.
    short_header = several[0][:2] == (0, width - 1)
    return Dialect(separator, width, (uses + short_header) / rows)
