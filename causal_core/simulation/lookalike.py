"""Node models that imitate a user's table, with hidden causes in place of some of its links."""

from collections.abc import Collection

from causal_core.records.dataset import Column
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.scores.node import FitNode, HiddenCause, NodeModel
from causal_core.simulation.sampling import hidden_name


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
