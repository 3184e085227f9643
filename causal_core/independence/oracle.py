"""What a test would see, as a graph in which d-separation gives its true answer."""

from collections.abc import Collection
from dataclasses import replace

from causal_core.graphs.separation import descendants
from causal_core.records.graph import Graph


def reweighted(truth: Graph, end: str, given: Collection[str]) -> Graph:
    """What a Verma test sees: no edge into the members of `given` that lie below `end`."""
    cut = descendants(truth, [end]) & set(given)
    return replace(
        truth,
        directed=tuple(edge for edge in truth.directed if edge[1] not in cut),
        bidirected=tuple(edge for edge in truth.bidirected if cut.isdisjoint(edge)),
    )
