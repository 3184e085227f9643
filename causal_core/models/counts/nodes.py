"""A column of categories as a table of probabilities, with a line for each state of its parents."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.records.dataset import Codes, Column, Dataset, Floats
from causal_core.records.errors import LimitError
from causal_core.scores.node import HiddenCause, split_by_cause

_MAX_TABLE_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class TableNode:
    column: Column
    parents: tuple[str, ...]
    table: Floats  # an axis for each parent, and a last one for the column itself

    def draw(self, parents: Sequence[Codes], rows: int, random: np.random.Generator) -> Codes:
        """By inverting the line of the table that each case's parents pick."""
        table, uniform, codes = self.table, random.random(rows), np.zeros(rows, np.uint16)
        cumulative = table.cumsum(axis=-1) / table.sum(axis=-1, keepdims=True)
        line = np.ravel_multi_index(tuple(parents), table.shape[:-1]) if parents else 0
        for threshold in cumulative.reshape(-1, table.shape[-1]).T[:-1]:
            codes += uniform >= threshold[line]
        return codes


def fit_table_node(
    dataset: Dataset, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
) -> TableNode:
    """Raises `LimitError` if the family has too many combinations of levels."""
    table = _fit_table(dataset, child, parents)
    if hidden:
        table = split_by_cause(table, _fit_table(dataset, child, ()), hidden.odds_ratio)
        parents = (*parents, hidden.column.name)
    return TableNode(Column(child, dataset.column(child).levels), parents, table)


def _fit_table(dataset: Dataset, child: str, parents: tuple[str, ...]) -> Floats:
    shape = [len(dataset.column(name).levels) for name in (*parents, child)]
    if math.prod(shape) > _MAX_TABLE_CELLS:
        raise LimitError(
            f'"{child}" and its causes have more than the limit of {_MAX_TABLE_CELLS:,} '
            "combinations of levels. Merge levels, or require fewer arrows into it."
        )
    counts = dataset.crosstab((*parents, child)).reshape(-1, shape[-1])
    # One case more on each line, spread as the column is overall, fills the lines with no data.
    smoothed = counts + counts.sum(axis=0) / dataset.rows
    return (smoothed / smoothed.sum(axis=1, keepdims=True)).reshape(shape)
