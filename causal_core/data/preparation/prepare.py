"""From a file or a frame to a dataset, in one call."""

from pathlib import Path

import pandas as pd

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.review import review
from causal_core.data.reading.read import read_table
from causal_core.data.table import Table
from causal_core.records.dataset import Dataset


def prepare(data: pd.DataFrame | Table, choices: Choices | None = None) -> Dataset:
    """Code a table for analysis.

    The order of the rows and of the columns has no effect on the result.

    Parameters
    ----------
    data
        A data frame, or a table from `read_table`.
    choices
        The user's choices. Whatever they leave open is decided from the names and the values.

    Returns
    -------
    Dataset
        Coded for the model that suits the table. Its `notices` say all that was left out or
        changed.

    Raises
    ------
    InputError
        If a choice cannot be met, a question must be answered first, or nothing is left to analyse.
    """
    return review(data, choices).dataset


def as_dataset(data: pd.DataFrame | Table | Dataset) -> Dataset:
    """`prepare` with the default choices. A dataset is returned as it is."""
    return data if isinstance(data, Dataset) else prepare(data)


def read_dataset(
    path: str | Path, options: ReadOptions | None = None, choices: Choices | None = None
) -> Dataset:
    """Read a file and code it for analysis: `read_table`, then `prepare`.

    Parameters
    ----------
    path
        A file in any format that `read_table` takes.
    options
        How to read it. By default that is detected.
    choices
        What to do with its rows and columns.

    Returns
    -------
    Dataset
        As `prepare` returns it.

    Raises
    ------
    InputError
        If the file holds no usable table, or as `prepare` does.
    """
    return prepare(read_table(path, options), choices)
