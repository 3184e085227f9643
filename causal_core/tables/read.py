"""From a file to a table."""

import io
from pathlib import Path

import pandas as pd

from causal_core.model.errors import InputError
from causal_core.tables.frames import from_frame
from causal_core.tables.options import ReadOptions
from causal_core.tables.table import Table


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    try:
        return read_bytes(Path(path).name, Path(path).read_bytes(), options)
    except OSError as error:
        raise InputError(f'"{path}" cannot be opened: {error.strerror}. Check the path.') from error


def read_bytes(name: str, content: bytes, options: ReadOptions | None = None) -> Table:
    separator = "\t" if b"\t" in content[:1000] else ","
    try:
        frame = pd.read_csv(io.BytesIO(content), sep=separator, dtype=str, na_filter=False)
    except ValueError as error:
        raise InputError(f'"{name}" is not a table. Save it as CSV.') from error
    return from_frame(frame, name)
