"""From a table to a dataset."""

from pathlib import Path

import numpy as np
import pandas as pd

from causal_core.model.dataset import Column, Dataset
from causal_core.tables.frames import from_frame
from causal_core.tables.options import Choices, ReadOptions
from causal_core.tables.read import read_table
from causal_core.tables.table import Table


def as_dataset(data: pd.DataFrame | Table | Dataset) -> Dataset:
    return data if isinstance(data, Dataset) else prepare(data)


def read_dataset(
    path: str | Path, options: ReadOptions | None = None, choices: Choices | None = None
) -> Dataset:
    return prepare(read_table(path, options), choices)


def prepare(data: pd.DataFrame | Table, choices: Choices | None = None) -> Dataset:
    table = data if isinstance(data, Table) else from_frame(data)
    columns, codes = [], []
    for raw in table.columns:
        levels, position = np.unique(raw.values.to_pylist(), return_inverse=True)
        if len(levels) > 1:
            columns.append(Column(raw.name, tuple(map(str, levels))))
            codes.append(position[raw.codes])
    return Dataset.from_rows(columns, codes)
