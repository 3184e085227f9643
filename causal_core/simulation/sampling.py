"""Cases drawn from node models of any kind."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from causal_core.graphs.separation import topological_order
from causal_core.model import limits
from causal_core.model.dataset import Column, Dataset
from causal_core.model.graph import Graph
from causal_core.scores.node import Drawn, NodeModel


def draw_cases(
    nodes: Sequence[NodeModel], rows: int, random: np.random.Generator
) -> dict[str, Drawn]:
    """Every node's value in independent cases."""
    named = {node.column.name: node for node in nodes}
    arrows = [(parent, name) for name, node in named.items() for parent in node.parents]
    drawn: dict[str, Drawn] = {}
    for name in topological_order(Graph(tuple(named), tuple(arrows))):
        drawn[name] = named[name].draw([drawn[p] for p in named[name].parents], rows, random)
    return drawn


def sample(nodes: Sequence[NodeModel], observed: Collection[str], rows: int, seed: int) -> Dataset:
    """A table of the `observed` nodes. Raises `LimitError` if it would be too large."""
    limits.check_size(rows, len(observed))
    drawn = draw_cases(nodes, rows, np.random.default_rng(seed))
    return dataset_of((n.column, drawn[n.column.name]) for n in nodes if n.column.name in observed)


def dataset_of(columns: Iterable[tuple[Column, Drawn]]) -> Dataset:
    """As in a file, a category that never occurs is unknown."""
    records, arrays, values = [], [], {}
    for column, drawn in columns:
        if column.cuts is None:
            occurs = np.bincount(drawn, minlength=len(column.levels)) > 0
            column = replace(column, levels=tuple(column.levels[i] for i in np.flatnonzero(occurs)))
            arrays.append((np.cumsum(occurs) - 1).astype(np.uint16)[drawn])
        else:
            values[column.name] = drawn
            arrays.append(np.searchsorted(column.cuts, drawn, "right").astype(np.uint16))
        records.append(column)
    return Dataset.from_rows(records, arrays, values=values)


def hidden_name(number: int, taken: Collection[str]) -> str:
    name = f"L{number}"
    while name in taken:
        name += "_"
    return name
