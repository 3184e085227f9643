"""A column that says in which stretch of the file each row stands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data.table import RawColumn, Table, narrow
from causal_core.data.text import unused_name
from causal_core.records.errors import InputError

BLOCK = "block in file"


def with_blocks(table: Table, starts: Sequence[int]) -> Table:
    """Add a column that says in which block each row stands.

    Parameters
    ----------
    table
        As it was read.
    starts
        The data rows, from 1 and in order, at which the second and later blocks begin.

    Returns
    -------
    Table
        The table itself if there are none.

    Raises
    ------
    InputError
        If a block starts past the last row.
    """
    if not starts:
        return table
    if starts[-1] > table.row_count:
        raise InputError(
            f"A block starts at row {starts[-1]:,}, but the table has {table.row_count:,} rows. "
            "Choose the blocks again."
        )
    ends = [*(start - 1 for start in starts), table.row_count]
    labels = [f"rows {first} to {last}" for first, last in zip([1, *starts], ends, strict=True)]
    codes = narrow(np.searchsorted(ends, np.arange(table.row_count), side="right"), len(labels))
    column = RawColumn(block_name(table), pa.array(labels), codes, categorical=True, ranked=True)
    return replace(table, columns=(*table.columns, column))


def block_name(table: Table) -> str:
    """Return a name for the column of blocks that the table does not use."""
    return unused_name(BLOCK, table.names)


def even_block_starts(rows: int, blocks: int) -> tuple[int, ...]:
    """Return the `starts` that divide so many rows into so many equal blocks."""
    return tuple(rows * block // blocks + 1 for block in range(1, blocks))
