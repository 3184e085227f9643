"""Node models that imitate a user's table, with hidden causes in place of some of its links."""

from collections.abc import Collection

import numpy as np

from causal_core.records.dataset import Column, Dataset
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.scores.node import FitNode, HiddenCause, NodeModel
from causal_core.simulation.sampling import dataset_of, hidden_name
from causal_core.stats.within import within_terms


def plant_in_place(
    fit: FitNode, dag: Graph, pairs: Collection[Edge], odds_ratio: float
) -> list[NodeModel]:
    """Fit a DAG to the user's table, with hidden causes in place of some of its arrows.

    Parameters
    ----------
    fit
        The model's way to fit one column on its parents.
    dag
        The arrows to keep, but for any between the ends of a pair.
    pairs
        Each gets a binary hidden cause. They may not share an end.
    odds_ratio
        The strength of each.

    Returns
    -------
    list of NodeModel
        For `sample`, the hidden causes among them.
    """
    causes: dict[str, HiddenCause] = {}
    for number, pair in enumerate(sorted({unordered(*pair) for pair in pairs}), start=1):
        column = Column(hidden_name(number, dag.nodes), ("l0", "l1"))
        causes |= dict.fromkeys(pair, HiddenCause(column, odds_ratio))
    nodes: list[NodeModel] = [*dict.fromkeys(causes.values())]
    for name in dag.nodes:
        cause = causes.get(name)
        kept = (p for p in sorted(dag.parents(name)) if not cause or causes.get(p) != cause)
        nodes.append(fit(name, tuple(kept), cause))
    return nodes


def left_within(dataset: Dataset) -> Dataset:
    """Make a table of independent rows from what a design's keys leave of each column.

    Parameters
    ----------
    dataset
        With keys that are held fixed.

    Returns
    -------
    Dataset
        Each column is a measurement of its residuals. A past value or a key stays one that nothing
        causes, and a column that the keys determine becomes noise.
    """
    terms, random, columns = within_terms(dataset), np.random.default_rng(0), []
    for node, column in enumerate(dataset.columns):
        noise = random.normal(size=len(terms.weights))
        values = terms.values[terms.start[node]] if terms.plain[node] else noise
        measured = Column(
            column.name,
            ("low", "high", "gap"),
            ordered=True,
            gap_level="gap",
            cuts=(0.0,),
            skips_gaps=True,
            lag=max(column.lag, column.name in dataset.sampling.keys),
        )
        columns.append((measured, np.where(terms.known[node], values, np.nan)))
    return dataset_of(columns)
