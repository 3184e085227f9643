"""Reads a workbook, SPSS or Stata file in a process of its own, and prints it as JSON.

These formats are parsed by native code that trusts the sizes a file states: one cell in the far
corner of a sheet asks for hundreds of gigabytes, and a damaged file can crash. Here that ends
only this process, and not a server that others are using.

Run by `isolated.py` as `unpack.py FORMAT MAX_COLUMNS MAX_CELLS MAX_BYTES [SHEET]`, with the file on
standard input. It imports nothing from the package, so that it starts quickly.
"""

import io
import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

Json = dict[str, Any]


class TooLargeError(Exception):
    """Carries the rows and columns that a file would need."""


def main(kind: str, max_columns: str, max_cells: str, max_bytes: str, *sheet: str) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (int(max_bytes), int(max_bytes)))
    file = io.BytesIO(sys.stdin.buffer.read())
    most = int(max_columns), int(max_cells)
    try:
        answer = workbook(file, most, sheet) if kind == "workbook" else labelled(file, most, kind)
    except TooLargeError as error:
        answer = {"shape": error.args}
    sys.stdout.write(json.dumps(answer))


def workbook(file: io.BytesIO, most: tuple[int, int], wanted: Sequence[str]) -> Json:
    """The names of all sheets, and the cells of the wanted one or of every visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    grids = {}
    for name in [name for name in names if name in (wanted or visible or names)]:
        sheet = book.get_sheet_by_name(name)
        check_size(sheet.height, sheet.width, most)
        grids[name] = [encode(cells) for cells in zip(*sheet.to_python(), strict=True)]
    return {"sheets": names, "grids": grids}


def labelled(file: io.BytesIO, most: tuple[int, int], kind: str) -> Json:
    """The columns of an SPSS or Stata file, with their value labels and user-missing values."""
    import pyreadstat

    read = {"spss": pyreadstat.read_sav, "stata": pyreadstat.read_dta}[kind]
    _, meta = read(file, metadataonly=True, output_format="dict")
    check_size(meta.number_rows or 0, meta.number_columns or 0, most)
    file.seek(0)
    data, meta = read(file, user_missing=True, output_format="dict")
    columns = []
    for name, cells in data.items():
        ranges = meta.missing_ranges.get(name, [])
        missing = set(meta.missing_user_values.get(name, [])) | {
            cell for cell in (set(cells) if ranges else ()) if is_within(cell, ranges)
        }
        labels = meta.variable_value_labels.get(name, {})
        columns.append(
            encode(cells)
            | {
                "name": name,
                "labels": {as_text(value): label for value, label in labels.items()},
                "missing": sorted(map(as_text, missing)),
                "measure": meta.variable_measure.get(name),
            }
        )
    return {"columns": columns}


def is_within(cell: Any, ranges: Iterable[Any]) -> bool:
    with suppress(TypeError):  # a gap, or a date against a range of numbers
        return any(span["lo"] <= cell <= span["hi"] for span in ranges)
    return False


def check_size(rows: int, columns: int, most: tuple[int, int]) -> None:
    if columns > most[0] or rows * columns > most[1]:
        raise TooLargeError(rows, columns)


def encode(cells: Iterable[Any]) -> Json:
    positions: dict[Any, int] = {}
    codes = [positions.setdefault(cell, len(positions)) for cell in cells]
    return {"values": [as_text(value) for value in positions], "codes": codes}


def as_text(value: Any) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


if __name__ == "__main__":
    main(*sys.argv[1:])
