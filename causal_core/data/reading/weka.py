"""Weka's ARFF files.

Weka takes commas, spaces and tabs alike, and allows comments and weights at the end of a line. The
library takes only the plainest spelling, so each line is respelt for it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import arff
import pandas as pd

from causal_core.data.options import ReadOptions
from causal_core.data.reading.encoding import to_utf8
from causal_core.data.reading.frames import from_columns, from_series
from causal_core.data.table import RawColumn, Table
from causal_core.data.text import quoted
from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_WEIGHT_COLUMN = "sampling weight"
_TOKEN = re.compile(
    r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|%.*|[^\s,%{}'"]+|[{}'"]"""
    r"|(?:^|(?<=,))(?=\s*,)|(?<=,)(?=\s*$)",  # an empty value, which some programs write for a gap
    re.ASCII,
)
# To Weka an integer is any number, where the library would cut off its fraction. The library knows
# no dates, which are text to us in any case.
_TYPES = {"integer": "numeric", "date": "string"}


def read_arff(name: str, content: bytes, options: ReadOptions) -> Table:
    """Read an ARFF file.

    Parameters
    ----------
    name, content, options
        As for `read_bytes`.

    Returns
    -------
    Table
        Instance weights, if there are any, are its last column.

    Raises
    ------
    InputError
        If the file breaks the format's rules, or is too large.
    """
    content, encoding, question = to_utf8(name, content, options.encoding)
    limits.check_workbook_size(content.count(b"\n"), content.lower().count(b"@attribute"))
    lines, weights = _respelt(line.decode() for line in content.splitlines())
    try:
        file = arff.load(lines)
    except (arff.ArffException, ValueError, OverflowError) as error:
        line = getattr(error, "line", 0)
        place = f" at line {line:,}" if line > 0 else ""
        raise InputError(
            f"{quoted(name)} starts like an ARFF file, but breaks that format's rules{place}. "
            "Correct it, or save the table as CSV."
        ) from None
    frame = pd.DataFrame(file["data"], columns=range(len(file["attributes"])))
    columns = [
        replace(from_series(label, frame[place]), categorical=isinstance(kind, list))
        for place, (label, kind) in enumerate(file["attributes"])
    ]
    is_weighted = bool(set(weights) - {"1"})
    if is_weighted:
        columns.append(RawColumn.from_text(_WEIGHT_COLUMN, weights))
    table = from_columns(name, columns)
    weighted = Notice("layout", table.names[-1:], case="instance-weights")
    return replace(
        table,
        reading=ReadOptions(encoding=encoding),
        notices=(*table.notices, weighted) if is_weighted else table.notices,
        questions=tuple(filter(None, [question])),
    )


def _respelt(lines: Iterable[str]) -> tuple[list[str], list[str]]:
    """As many lines as were given, so that a fault keeps its number; and each instance's weight."""
    plain, weights, width, is_data = [], [], 0, False
    for line in lines:
        tokens = [token for token in _TOKEN.findall(line) if not token.startswith("%")]
        if not any(tokens):
            plain.append("")
        elif is_data:
            has_weight = len(tokens) > 3 and (tokens[-3], tokens[-1]) == ("{", "}")
            weights.append(tokens[-2] if has_weight else "1")
            plain.append(_instance(tokens[:-3] if has_weight else tokens, width))
        else:
            keyword, *rest = filter(None, tokens)
            width += keyword.lower() == "@attribute"
            is_data = keyword.lower() == "@data"
            plain.append(_declaration(keyword, rest))
    return plain, weights


def _declaration(keyword: str, tokens: Sequence[str]) -> str:
    """Without what may follow an attribute's type: a range, a date's format or a weight."""
    if keyword.lower() != "@attribute" or len(tokens) < 2:
        return f"{keyword} unnamed"
    name, kind, *rest = tokens
    if kind == "{" and "}" in rest:
        kind = "{" + ",".join(rest[: rest.index("}")]) + "}"
    return f"{keyword} {name} {_TYPES.get(kind.lower(), kind)}"


def _instance(tokens: Sequence[str], width: int) -> str:
    if (tokens[0], tokens[-1]) == ("{", "}") and len(tokens) % 2 == 0:
        pairs = zip(tokens[1:-1:2], tokens[2:-1:2], strict=True)
        return "{" + ",".join(map(" ".join, pairs)) + "}"
    return ",".join(tokens if any(tokens[width:]) else tokens[:width])
