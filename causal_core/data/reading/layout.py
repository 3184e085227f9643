"""Finding the table in a grid of cells: its title, header, row names and footnotes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.numerals import guess_decimal
from causal_core.data.options import ReadOptions
from causal_core.data.reading import header
from causal_core.data.reading.footer import end_of_cases, filled_on
from causal_core.data.reading.header import under_header, with_distinct_names
from causal_core.data.reading.turned import as_turned, turn, turning_doubt
from causal_core.data.table import Indices, Mask, RawColumn, Table, spread_sample
from causal_core.data.text import quoted, tidy
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

Merged = tuple[int, int, int]  # a column, and the first and last row of a cell that spans several


def arrange(
    name: str,
    grid: list[RawColumn],
    options: ReadOptions,
    places: Indices,
    separator: str | None = None,
    merged: Sequence[Merged] = (),
) -> Table:
    """Find the table in a sheet or a text file.

    Parameters
    ----------
    name
        The file's, for messages.
    grid
        All of its cells, by column.
    options
        The user's.
    places
        Where each row of the grid stands in the file, from 0.
    separator
        That of a text file, which hints at the decimal mark.
    merged
        A sheet's cells that span several rows.

    Returns
    -------
    Table
        All that was passed over is in its notices.

    Raises
    ------
    InputError
        If there are no rows of data, or under two columns.
    """
    filled = filled_cells(grid)
    if not filled.any():
        raise empty_file(name)
    whole, grid = grid, _without_blanks(grid, filled)
    skip, headers, top = _find_header(name, spread_sample(grid), options)
    if options.turn:
        return _turned(name, grid, skip, options, separator)
    place = np.cumsum(filled > 0) - 1
    merged = [cell for cell in merged if filled[cell[1]] and place[cell[1]] >= skip + headers]
    if merged:
        grid = _without_blanks(_filled_down(whole, merged), filled)
    numbers = places[filled > 0] + 1
    after_blank = np.diff(numbers, prepend=numbers[0]) > 1
    body, notices = _body(spread_sample(grid), skip, headers, after_blank)
    if not body.any():
        raise InputError(
            f"{quoted(name)} has a header but no rows of data. Save the table again, with its rows."
        )
    if inner := int((filled[filled.astype(bool).argmax() :] == 0).sum()):
        notices.append(Notice("layout", case="empty", rows=inner))
    if merged:
        notices.append(Notice("layout", case="merged", cells=len(merged)))
    names = zip(*(column.cells(slice(skip, skip + headers)) for column in grid), strict=True)
    columns = under_header([column.take(body) for column in grid], list(names))
    of_turning = turning_doubt(columns) if headers and options.turn is None else None
    if headers and not columns[0].name and _is_row_names(columns[0]):
        del columns[0]
        notices.append(Notice("layout", case="row-names"))
    columns, renamed = with_distinct_names(name, [c for c in columns if c.name or not _is_empty(c)])
    decimal, of_decimal = (
        (options.decimal, None)
        if options.decimal
        else guess_decimal(spread_sample(columns), separator)
    )
    of_header = _header_doubt(top, headers) if options.header_rows is None else None
    return Table(
        name,
        tuple(columns),
        numbers[body].astype(np.int64),
        options,
        ReadOptions(skip_rows=skip, header_rows=headers, decimal=decimal),
        notices=(*notices, *renamed),
        questions=tuple(filter(None, [of_turning, of_header, of_decimal])),
    )


def _turned(
    name: str, grid: Sequence[RawColumn], skip: int, options: ReadOptions, separator: str | None
) -> Table:
    """The table of a grid whose columns are the cases. Its rows are numbered as those columns."""
    above = [_passed_over("above", grid, 0, skip)] if skip else []
    turned = turn([column.take(slice(skip, None)) for column in grid] if skip else grid)
    as_it_stands = replace(options, skip_rows=0, turn=False)
    table = as_turned(arrange(name, turned, as_it_stands, np.arange(len(grid)), separator))
    return replace(
        table,
        options=options,
        reading=replace(table.reading, skip_rows=skip, turn=True),
        notices=(*above, Notice("layout", case="turned"), *table.notices),
    )


def empty_file(name: str) -> InputError:
    """Return the error for a file or a sheet, called `name`, that has no filled cell."""
    return InputError(f"{quoted(name)} is empty. Save the table again, with its rows.")


def _without_blanks(grid: Sequence[RawColumn], filled: Indices) -> list[RawColumn]:
    rows = slice(None) if filled.all() else filled > 0
    return [column.take(rows) for column in grid if not _is_empty(column)]


def _filled_down(grid: list[RawColumn], merged: Sequence[Merged]) -> list[RawColumn]:
    codes = {column: grid[column].codes.copy() for column in {cell[0] for cell in merged}}
    for column, first, last in merged:
        codes[column][first : last + 1] = codes[column][first]
    return [replace(c, codes=codes[i]) if i in codes else c for i, c in enumerate(grid)]


def filled_cells(grid: Sequence[RawColumn]) -> Indices:
    """For each row, how many of its cells are not empty."""
    filled = np.zeros(len(grid[0].codes) if grid else 0, np.int16)
    for column in grid:
        blank = column.matches([""])
        filled += ~blank[column.codes] if blank.any() else 1
    return filled


def _is_empty(column: RawColumn) -> bool:
    return bool(column.matches([""]).all())


def _find_header(
    name: str, grid: Sequence[RawColumn], options: ReadOptions
) -> tuple[int, int, list[header.TopRow]]:
    """The number of title rows and of header rows, and the first rows below the title."""
    top = header.top_rows(grid, options.skip_rows or 0)
    if not top:
        raise InputError(f"{quoted(name)} has no rows below those skipped. Skip fewer rows.")
    skip = options.skip_rows
    if skip is None:
        skip = header.title_rows(top)
        top = top[skip:]
    headers = header.header_rows(top) if options.header_rows is None else options.header_rows
    return skip, headers, top


def _body(
    grid: Sequence[RawColumn], skip: int, headers: int, after_blank: Mask
) -> tuple[Mask, list[Notice]]:
    """Which rows are data, and a notice for each kind that is not."""
    body = np.arange(len(grid[0].codes)) >= skip + headers
    notices = [_passed_over("above", grid, 0, skip)] if skip else []
    if headers and (again := _rows_like(grid, skip) & body).any():
        body &= ~again
        notices.append(Notice("layout", case="header", rows=int(again.sum())))
    end = end_of_cases(grid, skip + headers, after_blank)
    if end < len(body):
        body[end:] = False
        notices.append(_passed_over("below", grid, end, len(body) - end))
    return body, notices


def _passed_over(where: str, grid: Sequence[RawColumn], start: int, rows: int) -> Notice:
    return Notice("layout", case=where, rows=rows, cell=tidy(filled_on(grid, start)[0][1]))


def _rows_like(grid: Sequence[RawColumn], row: int) -> Mask:
    like: Mask = np.logical_and.reduce([column.codes == column.codes[row] for column in grid[:8]])
    # Where names are numbers, as 0, 1 and 2 are, a row of data may equal them.
    return like & any(letter.isalpha() for _, cell in filled_on(grid[:8], row) for letter in cell)


def _is_row_names(column: RawColumn) -> bool:
    distinct = len(column.values)
    return distinct == len(column.codes) or (distinct > 10 and column.cells(slice(1))[0].isdigit())


def _header_doubt(top: Sequence[header.TopRow], headers: int) -> ReadingDoubt | None:
    """Only a single header row that is plainly one leaves no doubt."""
    if headers == 1 and top[0].labels > top[0].data:
        return None
    cells = dict.fromkeys(top[1].cells) if headers > 1 else top[0].cells
    case = {0: "no-header", 1: "one-header"}.get(headers, "more-header")
    return assumption("header_rows", case=case, headers=headers, cells=tuple(filter(None, cells)))
