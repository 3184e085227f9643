"""Parquet files."""

import pyarrow as pa
import pyarrow.parquet as pq

from causal_core.data.reading.frames import from_columns, from_series
from causal_core.data.table import RawColumn, Table
from causal_core.data.text import quoted
from causal_core.records import limits
from causal_core.records.errors import InputError


def read_parquet(name: str, content: bytes) -> Table:
    """Read a Parquet file's bytes. Raises `InputError` if it is damaged or too large."""
    try:
        columns = _columns(name, content)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(
            f"{quoted(name)} starts like a Parquet file but cannot be read as one. It may be "
            "damaged or cut short. Save it again, or save the table as CSV."
        ) from None
    return from_columns(name, columns)


def _columns(name: str, content: bytes) -> list[RawColumn]:
    file = pq.ParquetFile(pa.BufferReader(content))
    meta = file.metadata
    limits.check_size(meta.num_rows, meta.num_columns)
    unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
    limits.check_bytes(name, unpacked, limits.MAX_FILE_BYTES, unpacked=True)
    columns = []
    for label in file.schema_arrow.names:
        if label.startswith("__index_level_"):  # pandas's unnamed index
            continue
        # One column at a time, so that the text of the whole table is never held at once.
        cells = file.read([label], use_threads=False).column(0)
        cells.validate(full=True)
        if len(cells) != meta.num_rows:
            raise ValueError("a column is shorter than the table")
        if pa.types.is_integer(cells.type) and cells.null_count:  # pandas would make them floats
            cells = cells.cast(pa.string())
        elif pa.types.is_time64(cells.type):  # Python's times have no nanoseconds
            cells = cells.cast(pa.time64("us"), safe=False)
        columns.append(from_series(label, cells.to_pandas()))
    return columns
