"""A column of categories as a conditional probability table, from which cases can be drawn."""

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
    """A `NodeModel` with a distribution for each stratum of the parents.

    Attributes
    ----------
    column, parents
        The family.
    table
        The probabilities, with an axis for each parent and a last one for the column itself.
    """

    column: Column
    parents: tuple[str, ...]
    table: Floats

    def draw(self, parents: Sequence[Codes], rows: int, random: np.random.Generator) -> Codes:
        """As in `NodeModel`, by inverting the distribution of each case's stratum."""
        table, uniform, codes = self.table, random.random(rows), np.zeros(rows, np.uint16)
        cumulative = table.cumsum(axis=-1) / table.sum(axis=-1, keepdims=True)
        stratum = np.ravel_multi_index(tuple(parents), table.shape[:-1]) if parents else 0
        for threshold in cumulative.reshape(-1, table.shape[-1]).T[:-1]:
            codes += uniform >= threshold[stratum]
        return codes


def fit_table_node(
    dataset: Dataset, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
) -> TableNode:
    """Estimate a family's conditional probability table, lightly smoothed.

    Parameters
    ----------
    dataset
        The data.
    child, parents, hidden
        As in `Model.fit_node`.

    Returns
    -------
    TableNode
        The fitted node.

    Raises
    ------
    LimitError
        If the family has too many combinations of levels.
    """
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
    # One case more in each stratum, spread as the column is overall, fills the empty strata.
    smoothed = counts + counts.sum(axis=0) / dataset.rows
    return (smoothed / smoothed.sum(axis=1, keepdims=True)).reshape(shape)
