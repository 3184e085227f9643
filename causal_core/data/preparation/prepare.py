"""From a file or a frame to its review, or to a dataset in one call."""

from functools import partial
from pathlib import Path

import pandas as pd

from causal_core.data.design.blocks import with_blocks
from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.review import Review, review_columns
from causal_core.data.preparation.wide.review import review_wide
from causal_core.data.preparation.wide.split import is_wide
from causal_core.data.reading.frames import from_frame
from causal_core.data.reading.read import read_table
from causal_core.data.table import Table
from causal_core.records.dataset import Dataset


def review(data: pd.DataFrame | Table, choices: Choices | None = None) -> Review:
    """Decide what to do with each column, and which model suits the table.

    Parameters
    ----------
    data
        A data frame, or a table from `read_table`.
    choices
        The user's choices. Whatever they leave open is decided from the names and the values.

    Returns
    -------
    Review
        Its `dataset` is what `prepare` returns, and its `problem` says why if there is none.

    Raises
    ------
    InputError
        If a choice cannot be met, or the frame is not a usable table.
    """
    table = data if isinstance(data, Table) else from_frame(data)
    choices = (choices or Choices()).renamed(table.aliases)
    table = with_blocks(table, choices.block_starts)
    # A table that waits to be turned has no use for the long review.
    if is_wide(table, choices) or any(doubt.is_blocking for doubt in table.questions):
        return review_wide(table, choices, partial(review_columns, table, choices))
    return review_columns(table, choices)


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
