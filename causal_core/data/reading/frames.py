"""Tables from pandas, and from the formats that pandas or Arrow hold as typed columns."""

from contextlib import suppress
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.reading.header import with_distinct_names
from causal_core.data.reading.times import time_text
from causal_core.data.table import RawColumn, Table, narrow
from causal_core.records import limits
from causal_core.records.errors import InputError


def from_frame(frame: pd.DataFrame, name: str = "the table") -> Table:
    """Read a data frame.

    Parameters
    ----------
    frame
        Its index is ignored. A categorical column stays one.
    name
        What messages call it.

    Returns
    -------
    Table
        Its cells as text.

    Raises
    ------
    InputError
        If it is no data frame, is past the limits, or has no rows or under two columns.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The data must be a pandas DataFrame, not a {type(frame).__name__}. "
            "For a file, use read_dataset(path)."
        )
    limits.check_size(*frame.shape)
    return from_columns(name, [from_series(_label(label), cells) for label, cells in frame.items()])


def from_columns(name: str, columns: list[RawColumn]) -> Table:
    """Make a table of named columns. Raises `InputError` as `from_frame` does."""
    if columns and not len(columns[0].codes):
        raise InputError(f'"{name}" has column names but no rows of data. Add its rows.')
    columns, renamed = with_distinct_names(name, columns)
    return Table(name, tuple(columns), np.arange(len(columns[0].codes)) + 1, notices=tuple(renamed))


def from_series(name: str, cells: pd.Series) -> RawColumn:
    """Make a column, called `name`, of a series of any type."""
    array = cells.array
    if isinstance(array, pd.Categorical):
        column = _from_codes(name, array.codes, array.categories)
        return replace(column, categorical=True, ranked=array.ordered, ordered=array.ordered)
    if isinstance(array, pd.arrays.ArrowStringArray):
        text = pa.array(array)
        return RawColumn.from_text(name, text.combine_chunks() if hasattr(text, "chunks") else text)
    # pandas would take True for 1 in a mixed column, and cannot compare lists at all.
    if not pd.api.types.infer_dtype(cells).startswith("mixed"):
        with suppress(TypeError):
            return _from_codes(name, *pd.factorize(array))
    return _from_codes(name, *pd.factorize(cells.map(_spelt, na_action="ignore")))


def _from_codes(name: str, codes: Any, distinct: Any) -> RawColumn:
    """A column from pandas's codes, in which −1 is a gap."""
    values = _as_text(distinct)
    if codes.min(initial=0) < 0:
        codes = np.where(codes < 0, np.int64(len(values)), codes)
        values = pa.concat_arrays([values, pa.array([""], values.type)])
    return RawColumn(name, values, narrow(codes, len(values)))


def _as_text(distinct: Any) -> pa.Array:
    if distinct.dtype.kind in "iuf" and distinct.dtype != np.float16:
        return pc.cast(pa.array(np.asarray(distinct)), pa.string())
    # A lone surrogate, as a wrongly decoded file leaves, is not valid in Arrow.
    texts = [_spelt(value).strip().encode(errors="replace") for value in distinct.tolist()]
    return pa.array(texts, pa.string())


def _spelt(value: object) -> str:
    if isinstance(value, np.timedelta64 | timedelta):
        return time_text(pd.Timedelta(value).total_seconds(), is_time_of_day=False)
    if isinstance(value, time):
        seconds = 3_600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        return time_text(seconds, is_time_of_day=True)
    return str(value)


def _label(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
