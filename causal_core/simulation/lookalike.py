"""A network that imitates a user's table, with hidden causes in place of some of its links."""

import math
from collections.abc import Collection

import numpy as np

from causal_core.model.dataset import Dataset, Floats
from causal_core.model.errors import LimitError
from causal_core.model.graph import Edge, Graph, unordered
from causal_core.simulation.network import Network
from causal_core.simulation.planting import with_hidden_cause

_MAX_TABLE_CELLS = 5_000_000


def fit_network(dataset: Dataset, dag: Graph) -> Network:
    """The arrows of `dag`, with the tables that the data gives them."""
    parents = {name: tuple(sorted(dag.parents(name))) for name in dataset.names}
    return Network(
        {column.name: column.levels for column in dataset.columns},
        parents,
        {name: _fit_table(dataset, name, parents[name]) for name in dataset.names},
    )


def plant_in_place(
    dataset: Dataset, dag: Graph, pairs: Collection[Edge], odds_ratio: float
) -> Network:
    """`fit_network`, with a hidden yes-or-no cause of each pair instead of any arrow between them.

    The cause multiplies the odds of the upper half of each end's levels by `odds_ratio`, and
    leaves each end distributed as before, given its measured parents. Pairs may not share an end.
    """
    links = {unordered(*pair) for pair in pairs}
    arrows = tuple(edge for edge in dag.directed if unordered(*edge) not in links)
    network = fit_network(dataset, Graph(dag.nodes, arrows))
    for pair in sorted(links):
        tables = {
            end: _split(network.tables[end], _fit_table(dataset, end, ()), odds_ratio)
            for end in pair
        }
        network = with_hidden_cause(network, tables)
    return network


def _fit_table(dataset: Dataset, child: str, parents: tuple[str, ...]) -> Floats:
    family = [dataset.index(name) for name in (*parents, child)]
    shape = [len(dataset.columns[i].levels) for i in family]
    if math.prod(shape) > _MAX_TABLE_CELLS:
        raise LimitError(
            f'"{child}" and its causes have more than the limit of {_MAX_TABLE_CELLS:,} '
            "combinations of levels. Merge levels, or require fewer arrows into it."
        )
    cells = np.ravel_multi_index(tuple(dataset.codes[family]), shape)
    counts = np.bincount(cells, dataset.counts, math.prod(shape)).reshape(-1, shape[-1])
    # One case more on each line, spread as the column is overall, fills the lines with no data.
    smoothed = counts + counts.sum(axis=0) / dataset.rows
    table: Floats = (smoothed / smoothed.sum(axis=1, keepdims=True)).reshape(shape)
    return table


def _split(table: Floats, overall: Floats, odds_ratio: float) -> Floats:
    """Two tables, on a new last-but-one axis, that average to `table`."""
    cut = int(np.argmin(np.abs(overall.cumsum()[:-1] - 0.5))) + 1 if len(overall) > 1 else 0
    is_upper = np.arange(len(overall)) >= cut
    upper = table[..., is_upper].sum(axis=-1, keepdims=True).clip(1e-9, 1 - 1e-9)
    # The shares upper ± d have the odds ratio r where d² − 2kd + upper × (1 − upper) = 0.
    k = (odds_ratio + 1) / (odds_ratio - 1) / 2
    shift = k - np.sqrt(k**2 - upper * (1 - upper))
    change = np.where(is_upper, shift / upper, -shift / (1 - upper))
    return np.stack([table * (1 - change), table * (1 + change)], axis=-2)
