"""Labels that stand only on the first of their rows, as merged cells do once saved as text."""

from dataclasses import replace

import numpy as np
import pandas as pd

from causal_core.data import vocabulary
from causal_core.data.columns import kinds
from causal_core.data.options import NO_CLUSTERS, Choices
from causal_core.data.table import Mask, RawColumn, Table
from causal_core.data.text import words
from causal_core.records.notice import Notice

_FEWEST_LABELS = 3
_BLANK = 0.45  # of the rows, at the least: each label heads two or more
_MOSTLY = 0.9


def filled_down(table: Table, choices: Choices) -> Table:
    """Give a label to the blank cells below it, where it plainly heads their rows.

    Parameters
    ----------
    table
        As it was read.
    choices
        Nothing is filled if they say that there are no clusters, nor in a column for whose gaps
        they say what to do.

    Returns
    -------
    Table
        With a notice, if anything was filled. Columns that have a value on just the same rows as
        the label, as a firm's sector may, are filled with it.
    """
    if choices.cluster_by == NO_CLUSTERS:
        return table
    sparse = {
        column.name: ~column.matches([""])[column.codes]
        for column in table.columns
        if _has_heads(column) and not choices.column(column.name).gaps
    }
    labels = [
        heads
        for name, heads in sparse.items()
        if _heads_rows(table.column(name), heads, table, name in choices.key_columns)
    ]
    names = [n for n, heads in sparse.items() if any((heads == label).all() for label in labels)]
    if not names:
        return table
    columns = tuple(_filled(c, sparse[c.name]) if c.name in names else c for c in table.columns)
    return replace(table, columns=columns, notices=(*table.notices, Notice("filled-down", names)))


def _has_heads(column: RawColumn) -> bool:
    """Has it a value on the first row, and mostly blanks below its values?"""
    if len(column.codes) < 2 * _FEWEST_LABELS or not column.cells(slice(1))[0]:
        return False
    is_blank = column.matches([""])
    if not is_blank.any():
        return False
    blanks = np.count_nonzero(is_blank[column.codes])
    return bool(_BLANK * len(column.codes) <= blanks <= len(column.codes) - _FEWEST_LABELS)


def _heads_rows(column: RawColumn, heads: Mask, table: Table, is_key: bool) -> bool:
    """Is it a label, and no remark or measurement that few rows have?"""
    starts = np.flatnonzero(heads)
    name = words(column.name)
    is_named = kinds.names_an_id(name) or bool(
        {*vocabulary.UNIT_NOUNS, "year", "date"}.intersection(name[-1:])
    )
    is_text = not column.cells(slice(1))[0].lstrip("+-<>.")[:1].isdigit()
    if len(np.unique(column.codes[starts])) < _MOSTLY * len(starts):
        return False
    if is_key or not (is_named or is_text):
        return is_key
    others = [other for other in table.columns if other is not column]
    # Beside a full column of IDs, it is something that was recorded on the first visit alone.
    if any(((np.diff(other.codes) != 0) == heads[1:]).all() for other in others):
        return False
    lengths = np.diff(starts, append=len(heads))
    return not np.ptp(lengths) or any(_starts_again(other, heads) for other in others)


def _starts_again(column: RawColumn, heads: Mask) -> bool:
    """Does it run through its values once under each label, as a year or a visit does?"""
    if len(column.values) > len(heads) / 2 or column.matches([""]).any():
        return False
    first = column.codes == np.bincount(column.codes[heads]).argmax()
    if first[heads].mean() >= _MOSTLY and heads[first].mean() >= _MOSTLY:
        return True
    numbers = pd.to_numeric(column.values.to_pandas(), errors="coerce").to_numpy(float)
    rises = np.diff(numbers[column.codes]) > 0
    return bool(rises[~heads[1:]].mean() >= _MOSTLY and rises[heads[1:]].mean() < 0.5)


def _filled(column: RawColumn, heads: Mask) -> RawColumn:
    return column.take(np.flatnonzero(heads)[heads.cumsum() - 1])
