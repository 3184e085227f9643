"""From a file or a frame to a dataset, in one call."""

from pathlib import Path

import pandas as pd

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.review import review
from causal_core.data.reading.read import read_table
from causal_core.data.table import Table
from causal_core.records.dataset import Dataset


def prepare(data: pd.DataFrame | Table, choices: Choices | None = None) -> Dataset:
    """The dataset to analyse. Its `notices` say all that was left out or changed.

    The order of the rows and of the columns has no effect on it. Raises `InputError` if a choice
    cannot be met, or if nothing is left to analyse.
    """
    return review(data, choices).dataset


def as_dataset(data: pd.DataFrame | Table | Dataset) -> Dataset:
    """`prepare` with the default choices. A dataset is returned as it is."""
    return data if isinstance(data, Dataset) else prepare(data)


def read_dataset(
    path: str | Path, options: ReadOptions | None = None, choices: Choices | None = None
) -> Dataset:
    """The dataset in a file: `read_table`, then `prepare`. Raises `InputError` as they do."""
    return prepare(read_table(path, options), choices)
