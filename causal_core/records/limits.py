"""The largest input that is accepted, and the refusal past it."""

from causal_core.records.errors import LimitError

MAX_COLUMNS = 30_000
MAX_GRAPH_COLUMNS = 1_000  # a wider table is analysed by its principal components
MAX_ROWS = 10_000_000
MAX_CELLS = 200_000_000
MAX_LEVELS = 1_000
MAX_PARENTS = 8
# A frequency table may stand for more people than it has rows. Counts are 32-bit in the kernels.
MAX_TOTAL_COUNT = 2_000_000_000
MAX_FILE_BYTES = 2_000_000_000
# Workbooks and statistics packages' files are read cell by cell, so their limits are lower.
MAX_WORKBOOK_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_UNPACKING_MEMORY = 2_000_000_000


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is too large to analyse.

    Parameters
    ----------
    rows, columns
        Its shape.

    Raises
    ------
    LimitError
        If it has too many rows, columns or cells.
    """
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,} columns. "
            "Keep the ones that bear on your question."
        )
    if rows > MAX_ROWS:
        raise LimitError(
            f"The table has {rows:,} rows or more, and the limit is {MAX_ROWS:,} rows. "
            "Use a random sample, or a frequency table with a count column."
        )
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"The table has {rows:,} rows by {columns:,} columns, and the limit is "
            f"{MAX_CELLS:,} cells. Use fewer columns or a random sample of the rows."
        )


def check_graph_columns(columns: int) -> None:
    """Raise `LimitError` for more columns than can be analysed one by one."""
    if columns > MAX_GRAPH_COLUMNS:
        raise LimitError(
            f"The table has {columns:,} columns to analyse one by one, and the limit is "
            f"{MAX_GRAPH_COLUMNS:,} columns. Only a table of measurements may be wider. Keep the "
            "ones that bear on your question."
        )


def check_levels(name: str, levels: int) -> None:
    """Refuse a column that has too many levels to analyse.

    Parameters
    ----------
    name
        The column's, for the message.
    levels
        How many it has.

    Raises
    ------
    LimitError
        Past `MAX_LEVELS`.
    """
    if levels > MAX_LEVELS:
        raise LimitError(
            f'Column "{name}" has {levels:,} levels, and the limit is {MAX_LEVELS:,} levels. '
            "Merge its rare levels or leave it out."
        )


def check_workbook_size(rows: int, columns: int) -> None:
    """Like `check_size`, with the lower limit of a sheet or an SPSS or Stata file."""
    check_size(rows, columns)
    if rows * columns > MAX_WORKBOOK_CELLS:
        raise LimitError(
            f"The table has {rows:,} rows by {columns:,} columns, and the limit for this format is "
            f"{MAX_WORKBOOK_CELLS:,} cells. Save it as CSV or Parquet."
        )


def check_bytes(name: str, size: int, most: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is too large.

    Parameters
    ----------
    name
        The file's, for the message.
    size, most
        Its size and the limit, in bytes.
    unpacked
        Whether `size` is what it unpacks to.

    Raises
    ------
    LimitError
        If `size` is over `most`.
    """
    if size > most:
        raise LimitError(
            f'"{name}" is too large: it {"unpacks to" if unpacked else "holds"} '
            f"{size / 1e6:,.0f} MB or more, and the limit is {most / 1e6:,.0f} MB. "
            "Save only the rows and columns that you need, as plain CSV."
        )
