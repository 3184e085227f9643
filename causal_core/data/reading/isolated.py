"""Workbooks, SPSS, Stata and SAS files, read through `unpack.py`."""

import codecs
import json
import os
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from causal_core.data.doubt import assumption
from causal_core.data.options import ReadOptions
from causal_core.data.reading.encoding import unknown_encoding
from causal_core.data.reading.frames import from_columns
from causal_core.data.reading.layout import arrange, empty_file, filled_cells
from causal_core.data.reading.stored_dates import with_dates
from causal_core.data.reading.times import time_text
from causal_core.data.reading.transport import RECORD_BYTES, data_sets, has_rows
from causal_core.data.reading.value_labels import with_labels
from causal_core.data.table import RawColumn, Table, narrow
from causal_core.data.text import quoted, tidy
from causal_core.records import limits
from causal_core.records.errors import InputError, LimitError, unknown_name
from causal_core.records.notice import Notice

_DESCRIPTIONS = {
    "workbook": "a workbook",
    "spss": "an SPSS file",
    "stata": "a Stata file",
    "sas": "a SAS file",
    "xport": "a SAS transport file",
}
_ICONV_NAMES = {"mac-roman": "macintosh", "iso8859-1": "latin1"}
_MOST_SECONDS = 300


def read_workbook(name: str, content: bytes, options: ReadOptions) -> Table:
    """Read the chosen sheet of an Excel or ODS file, or the first that looks like a table.

    Parameters
    ----------
    name, content, options
        As for `read_bytes`.

    Returns
    -------
    Table
        With the names of all the sheets.

    Raises
    ------
    InputError
        If the file is empty, damaged or too large, or has no such sheet.
    """
    book = _unpack(name, content, "workbook", *filter(None, [options.sheet]))
    sheets = tuple(book["sheets"])
    if options.sheet and options.sheet not in sheets:
        raise unknown_name(options.sheet, sheets, "sheet")
    grids = {sheet: [_column(c) for c in grid] for sheet, grid in book["grids"].items()}
    promise = {sheet: _promise(grid) for sheet, grid in grids.items()}
    likely = [sheet for sheet in grids if promise[sheet] >= max(promise.values()) / 4]
    if not likely:
        raise empty_file(name)
    sheet = likely[0]
    title = name if len(sheets) == 1 else f"{name}: {sheet}"
    places = book["tops"][sheet] + np.arange(len(grids[sheet][0].codes) if grids[sheet] else 0)
    table = arrange(title, grids[sheet], options, places, merged=book["merged"][sheet])
    questions = table.questions
    if others := [other for other in grids if other != sheet and promise[other]]:
        questions = (assumption("sheet", used=sheet, others=others), *questions)
    reading = replace(table.reading, sheet=sheet)
    return replace(table, name=name, reading=reading, sheets=sheets, questions=questions)


def read_transport(name: str, content: bytes, options: ReadOptions) -> Table:
    """Read the chosen data set of a SAS transport file, or the first that has rows.

    Parameters
    ----------
    name, content, options
        As for `read_bytes`.

    Returns
    -------
    Table
        With the data sets as its `sheets`, if there are several.

    Raises
    ------
    InputError
        If the file is damaged, or has no such data set.
    """
    members = data_sets(content)
    if len(content) % RECORD_BYTES or not members:  # it states no number of rows
        raise _unreadable(name, "xport", b"")
    names = tuple(members)
    if options.sheet and options.sheet not in names:
        raise unknown_name(options.sheet, names, "data set")
    chosen = options.sheet or max(names, key=lambda member: has_rows(members[member]))
    table = read_labelled(name, members[chosen], "xport", options.encoding)
    if not (others := [other for other in names if other != chosen]):
        return table
    doubt = assumption("sheet", case="data-set", used=chosen, others=others)
    questions = () if options.sheet else (doubt,)
    reading = replace(table.reading, sheet=chosen)
    return replace(table, reading=reading, sheets=names, questions=questions)


def read_labelled(name: str, content: bytes, kind: str, encoding: str | None) -> Table:
    """Read an SPSS, Stata or SAS file.

    Parameters
    ----------
    name, content
        As for `read_bytes`.
    kind
        "spss", "stata", "sas" or "xport".
    encoding
        The user's, or None for the one that the file states.

    Returns
    -------
    Table
        With labels in place of codes, and dates as text.

    Raises
    ------
    InputError
        If the file is damaged, too large, or not in that encoding.
    """
    file = _unpack(name, content, kind, *([_iconv_name(encoding)] if encoding else []))
    columns: list[RawColumn] = []
    notices: list[Notice] = []
    uses = Counter(
        text.strip() for stored in file["columns"] for text in {*stored["labels"].values()}
    )
    usual = {label for label, count in uses.items() if count > 2}
    for stored in file["columns"]:
        description = tidy(stored["description"])
        description = "" if description.casefold() == stored["name"].casefold() else description
        column = replace(_column(stored), name=stored["name"], description=description)
        column, lost = with_dates(column, stored["format"], kind, stored["missing"])
        is_ordinal = stored["measure"] == "ordinal"
        columns.append(
            with_labels(
                column, stored["labels"], stored["missing"], is_ordinal=is_ordinal, usual=usual
            )
        )
        notices += lost
    table = from_columns(name, columns)
    used = encoding or (file["encoding"] or "cp1252").lower().replace("windows-", "cp")
    return replace(table, reading=ReadOptions(encoding=used), notices=(*table.notices, *notices))


def _iconv_name(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise unknown_encoding(encoding) from None
    return _ICONV_NAMES.get(name, name.replace("iso8859", "iso-8859").replace("euc_", "euc-"))


def _unpack(name: str, content: bytes, kind: str, *chosen: str) -> dict[str, Any]:
    most = (limits.MAX_COLUMNS, limits.MAX_WORKBOOK_CELLS, limits.MAX_UNPACKING_MEMORY)
    script = Path(__file__).with_name("unpack.py")
    try:
        run = subprocess.run(
            [sys.executable, "-P", script, kind, *map(str, most), *chosen],
            input=content,
            capture_output=True,
            timeout=_MOST_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread counts against the cap
            check=True,
        )
    except (subprocess.SubprocessError, ValueError) as error:
        raise _unreadable(name, kind, getattr(error, "stderr", None) or b"") from None
    answer: dict[str, Any] = json.loads(run.stdout)
    if "shape" in answer:
        limits.check_workbook_size(*answer["shape"])
    return answer


def _unreadable(name: str, kind: str, complaint: bytes) -> InputError:
    if re.search(rb"memory|limit exceeded", complaint, re.IGNORECASE):
        return LimitError(
            f"{quoted(name)} is too large once unpacked. The limit is "
            f"{limits.MAX_WORKBOOK_CELLS:,} cells, in {limits.MAX_UNPACKING_MEMORY / 1e9:g} GB of "
            "memory. Delete any stray cells far from the table, or save the table as CSV."
        )
    if re.search(rb"UnicodeDecodeError|byte sequence|character set", complaint):
        return InputError(
            f"The text in {quoted(name)} is not in the encoding that was assumed. Choose another "
            "encoding, such as cp1252 or utf-8."
        )
    if b"password" in complaint.lower():
        return InputError(f"{quoted(name)} is protected by a password. Save a copy without one.")
    return InputError(
        f"{quoted(name)} starts like {_DESCRIPTIONS[kind]} but cannot be read as one. It may be "
        "damaged or cut short. Save it again, or save the table as CSV."
    )


def _column(encoded: dict[str, Any]) -> RawColumn:
    texts = [value if isinstance(value, str) else time_text(*value) for value in encoded["values"]]
    values = pa.array(texts, pa.string())
    return RawColumn("", values, narrow(np.array(encoded["codes"], np.int64), len(values)))


def _promise(grid: list[RawColumn]) -> float:
    """Score how much a sheet looks like a table of cases: many cells, in rows that are full."""
    filled = filled_cells(grid)
    if not filled.any():
        return 0
    rows = filled[filled > 0]
    return float((rows - 0.99).sum() * (rows.mean() / rows.max()) ** 2)
