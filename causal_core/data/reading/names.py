"""The names of the columns, from one header row or from several."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from causal_core.data import vocabulary
from causal_core.data.table import RawColumn
from causal_core.data.text import quoted, tidy
from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice


def under_header(columns: Sequence[RawColumn], rows: Sequence[Sequence[str]]) -> list[RawColumn]:
    """Name columns from their header.

    A top cell that spans several columns is joined to each of the cells below it. Below a cell that
    does not, the second row describes the column, as a question or a unit does.

    Parameters
    ----------
    columns
        Without their header.
    rows
        The cells of each header row.

    Returns
    -------
    list[RawColumn]
        With names, which may be empty or repeat.
    """
    if len(rows) < 2:
        return [replace(c, name=rows[0][i] if rows else "") for i, c in enumerate(columns)]
    tops, below = list(rows[0]), rows[1]
    for i in range(1, len(tops)):
        if not tops[i] and below[i] and below[i - 1]:
            tops[i] = tops[i - 1]
    spans = [len(run) for _, same in groupby(tops) for run in [list(same)] for _ in run]
    named = []
    for i, column in enumerate(columns):
        first = next((row[i] for row in rows if row[i]), "")
        if tops[i] and below[i] and spans[i] > 1:
            name = f"{tops[i].rstrip(':')}: {below[i]}"
            named.append(replace(column, name=name, alias=tidy(first)))
        else:
            is_described = (
                tops[i]
                and " " in below[i]
                and below[i].casefold() not in vocabulary.EMPTY_SUBHEADINGS
            )
            named.append(
                replace(column, name=first, description=tidy(below[i]) if is_described else "")
            )
    return named


def with_distinct_names(
    name: str, columns: Sequence[RawColumn]
) -> tuple[list[RawColumn], list[Notice]]:
    """Give every column a tidy name that no other has.

    Parameters
    ----------
    name
        The file's, for messages.
    columns
        With the names from the header.

    Returns
    -------
    tuple[list[RawColumn], list[Notice]]
        The columns, and a notice if any repeated a name.

    Raises
    ------
    InputError
        If the columns are too few, or the table is too large.
    """
    if len(columns) < 2:
        raise InputError(
            f"{quoted(name)} has {'only one column' if columns else 'no columns'}, and at least "
            "two columns are needed. Add the other variables, each in a column of its own."
        )
    limits.check_size(len(columns[0].codes), len(columns))
    wanted = [tidy(column.name) or f"column {i}" for i, column in enumerate(columns, 1)]
    names: list[str] = []
    for label in wanted:
        free, number = label, 1
        while free in names or (number > 1 and free in wanted):
            number += 1
            free = f"{label} ({number})"
        names.append(free)
    renamed = tuple(new for old, new in zip(wanted, names, strict=True) if old != new)
    named = [replace(column, name=label) for column, label in zip(columns, names, strict=True)]
    return named, [Notice("repeated-name", renamed)] if renamed else []
