"""Reads a workbook, SPSS, Stata or SAS file in a process of its own, and prints it as JSON.

These formats are parsed by native code that trusts the sizes a file states: one cell in the far
corner of a sheet asks for hundreds of gigabytes, and a damaged file can crash. Here that ends
only this process, and not a server that others are using.

Run by `isolated.py` as `unpack.py FORMAT MAX_COLUMNS MAX_CELLS MAX_BYTES [SHEET or ENCODING]`, with
the file on standard input. It imports nothing from the package, so that it starts quickly.
"""

import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

Json = dict[str, Any]
Time = tuple[float, bool]  # seconds, and whether they are a time of day

# The library hands over an ODS duration as it is stored, unless it could be a time of day.
_ISO_DURATION = re.compile(r"(-?)P(?:(\d{1,9})D)?T(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_EXCEL_DAY_0, _EXCEL_DAY_60 = datetime(1899, 12, 31), datetime(1900, 3, 1)


class TooLargeError(Exception):
    """Carries the rows and columns that a file would need."""


def main(kind: str, max_columns: str, max_cells: str, max_bytes: str, *chosen: str) -> None:
    """Read the file on standard input within these limits, and print it as JSON."""
    with suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (int(max_bytes), int(max_bytes)))
    file = io.BytesIO(sys.stdin.buffer.read())
    most = int(max_columns), int(max_cells)
    try:
        answer = (
            workbook(file, most, chosen)
            if kind == "workbook"
            else labelled(file, most, kind, *chosen)
        )
    except TooLargeError as error:
        answer = {"shape": error.args}
    sys.stdout.write(json.dumps(answer))


def workbook(file: io.BytesIO, most: tuple[int, int], wanted: Sequence[str]) -> Json:
    """Read an Excel or ODS file.

    Parameters
    ----------
    file
        Its bytes.
    most
        The limits on a sheet's columns and cells.
    wanted
        The sheets to read; by default every visible one.

    Returns
    -------
    Json
        The names of all sheets; and for each one read, its cells, merged cells and first row.

    Raises
    ------
    TooLargeError
        If a sheet is past the limits.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    grids, merged, tops = {}, {}, {}
    for name in [name for name in names if name in (wanted or visible or names)]:
        sheet, ranges = with_merged_ranges(book, name)
        check_size(sheet.height, sheet.width, most)
        grids[name] = [sheet_column(cells) for cells in zip(*sheet.to_python(), strict=True)]
        top, left = sheet.start or (0, 0)
        tops[name] = top
        merged[name] = [
            (column - left, first - top, last - top)
            for (first, column), (last, _) in ranges
            if 0 <= column - left < sheet.width and top <= first < min(last, top + sheet.height)
        ]
    return {"sheets": names, "grids": grids, "merged": merged, "tops": tops}


def sheet_column(cells: Sequence[Any]) -> Json:
    """Encode a sheet's column. Under a format such as h:mm, 26 hours come as a date in 1900."""
    if any(isinstance(cell, time) for cell in cells):
        moments = {c: datetime(*c.timetuple()[:6]) for c in cells if isinstance(c, date)}
        if moments and max(moments.values()) < _EXCEL_DAY_60:
            cells = [moments[c] - _EXCEL_DAY_0 if c in moments else c for c in cells]
    return encode(cells, as_text_or_time)


def as_text_or_time(cell: Any) -> str | Time:
    """Spell a sheet's cell, or give its seconds if it is a duration or a time of day."""
    if isinstance(cell, timedelta):
        return cell.total_seconds(), False
    if isinstance(cell, time):
        return (datetime.combine(date.min, cell) - datetime.min).total_seconds(), True
    if isinstance(cell, str) and (stored := _ISO_DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = (float(part or 0) for part in stored.groups()[1:])
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        return -seconds if stored[1] else seconds, False
    return as_text(cell)


def with_merged_ranges(book: Any, name: str) -> tuple[Any, list[Any]]:
    """Return a workbook's sheet of this name, and the ranges of its merged cells."""
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # an ODS file
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return sheet, sheet.merged_cell_ranges


def labelled(file: io.BytesIO, most: tuple[int, int], kind: str, encoding: str = "") -> Json:
    """Read an SPSS, Stata or SAS file.

    Parameters
    ----------
    file, most
        As for `workbook`.
    kind
        "spss", "stata", "sas" or "xport".
    encoding
        Its name in iconv; by default the one that the file states.

    Returns
    -------
    Json
        The columns, with their labels and user-missing values, and the encoding.

    Raises
    ------
    TooLargeError
        If the table is past the limits.
    """
    import pyreadstat

    ending = {"spss": "sav", "stata": "dta", "sas": "sas7bdat", "xport": "xport"}[kind]
    read = partial(getattr(pyreadstat, f"read_{ending}"), output_format="dict")
    _, meta = read(file, metadataonly=True, encoding=encoding or None)
    check_size(meta.number_rows or 0, meta.number_columns or 0, most)
    file.seek(0)
    # The library's own conversion fails on one date out of range, and knows no months.
    extras = {"disable_datetime_conversion": True} | (
        {} if kind == "xport" else {"user_missing": True}
    )
    data, meta = read(file, encoding=encoding or None, **extras)
    columns = []
    for name, cells in data.items():
        ranges = meta.missing_ranges.get(name, [])
        missing = set(meta.missing_user_values.get(name, [])) | {
            cell for cell in (set(cells) if ranges else ()) if is_within(cell, ranges)
        }
        labels = meta.variable_value_labels.get(name, {})
        spell = as_short_text if meta.readstat_variable_types[name] == "float" else as_text
        columns.append(
            encode(cells, spell)
            | {
                "name": name,
                "description": meta.column_names_to_labels.get(name) or "",
                "format": meta.original_variable_types.get(name) or "",
                "labels": {spell(value): label for value, label in labels.items()},
                "missing": sorted(map(spell, missing)),
                "measure": meta.variable_measure.get(name),
            }
        )
    return {"columns": columns, "encoding": meta.file_encoding}


def is_within(cell: Any, ranges: Iterable[Any]) -> bool:
    """Return whether a cell lies in one of SPSS's ranges of user-missing values."""
    with suppress(TypeError):  # a gap, or a date against a range of numbers
        return any(span["lo"] <= cell <= span["hi"] for span in ranges)
    return False


def check_size(rows: int, columns: int, most: tuple[int, int]) -> None:
    """Raise `TooLargeError` if a table has more columns, or more cells, than `most`."""
    if columns > most[0] or rows * columns > most[1]:
        raise TooLargeError(rows, columns)


def as_text(value: Any) -> str:
    """Spell a value. A missing one is empty."""
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def as_short_text(value: Any) -> str:
    """Spell a number that was stored in four bytes, without the digits that are noise."""
    import numpy as np

    return as_text(float(str(np.float32(value))) if isinstance(value, float) else value)


def encode(cells: Iterable[Any], spell: Callable[[Any], str | Time]) -> Json:
    """Return a column's distinct values, spelt, and each cell's position among them."""
    positions: dict[Any, int] = {}
    keys = (str(cell) if isinstance(cell, bool) else cell for cell in cells)  # True equals 1
    codes = [positions.setdefault(key, len(positions)) for key in keys]
    return {"values": [spell(value) for value in positions], "codes": codes}


if __name__ == "__main__":
    main(*sys.argv[1:])
