"""Cases drawn from node models of any kind."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from causal_core.graphs.separation import topological_order
from causal_core.records import limits
from causal_core.records.dataset import Column, Dataset
from causal_core.records.graph import Graph
from causal_core.scores.node import Drawn, NodeModel


def draw_cases(
    nodes: Sequence[NodeModel], rows: int, random: np.random.Generator
) -> dict[str, Drawn]:
    """Draw independent cases by ancestral sampling, and return every node's values by name."""
    named = {node.column.name: node for node in nodes}
    arrows = [(parent, name) for name, node in named.items() for parent in node.parents]
    drawn: dict[str, Drawn] = {}
    for name in topological_order(Graph(tuple(named), tuple(arrows))):
        drawn[name] = named[name].draw([drawn[p] for p in named[name].parents], rows, random)
    return drawn


def sample(
    nodes: Sequence[NodeModel],
    observed: Collection[str],
    rows: int,
    seed: int,
    *,
    gaps_of: Dataset | None = None,
) -> Dataset:
    """Draw a table from node models.

    Parameters
    ----------
    nodes
        A sampler for each variable, hidden ones too.
    observed
        Those that the table has.
    rows, seed
        Its size, and the seed of its draws.
    gaps_of
        Where a node draws no gaps but its column has some, they fall as in random rows of this.

    Raises
    ------
    LimitError
        If the table would be too large.
    """
    limits.check_size(rows, len(observed))
    random = np.random.default_rng(seed)
    drawn = draw_cases(nodes, rows, random)
    columns = [node.column for node in nodes if node.column.name in observed]
    if gaps_of is not None:
        copied_rows = random.choice(
            len(gaps_of.source.weights), rows, p=gaps_of.source.weights / gaps_of.rows
        )
        for column in columns:
            if column.skips_gaps or (column.gap_level and column.cuts is not None):
                gap = len(column.levels) - 1 if column.cuts is None else np.nan
                drawn[column.name][gaps_of.gaps(column.name)[copied_rows]] = gap
    return dataset_of((column, drawn[column.name]) for column in columns)


def dataset_of(columns: Iterable[tuple[Column, Drawn]]) -> Dataset:
    """The dataset of some drawn columns. As in a file, a category that never occurs is unknown."""
    records, arrays, values = [], [], {}
    for column, drawn in columns:
        if column.cuts is None:
            occurs = np.bincount(drawn, minlength=len(column.levels)) > 0
            occurs[-1] |= column.skips_gaps
            column = replace(column, levels=tuple(column.levels[i] for i in np.flatnonzero(occurs)))
            arrays.append((np.cumsum(occurs) - 1).astype(np.uint16)[drawn])
        else:
            values[column.name] = drawn
            bands = np.searchsorted(column.cuts, drawn, "right") + np.isnan(drawn)
            arrays.append(bands.astype(np.uint16))
        records.append(column)
    return Dataset.from_rows(records, arrays, values=values)


def hidden_name(number: int, taken: Collection[str]) -> str:
    """A name such as L1 for a hidden cause, which is not among `taken`."""
    name = f"L{number}"
    while name in taken:
        name += "_"
    return name
