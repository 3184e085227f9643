"""What a graph says of some variables when the rest are not looked at (Verma 1993)."""

from collections.abc import Collection, Iterable
from itertools import combinations

from causal_core.records.graph import Edge, Graph, unordered


def hide_nodes(
    directed: Iterable[Edge], bidirected: Iterable[Edge], hidden: Iterable[str]
) -> tuple[set[Edge], set[Edge]]:
    """Replace the paths through some nodes by edges.

    Parameters
    ----------
    directed, bidirected
        The → and ↔ of a graph. Its arrows may form cycles.
    hidden
        The nodes to take out.

    Returns
    -------
    arrows, pairs
        The → and ↔ between the other nodes.
    """
    arrows, pairs = set(directed), {unordered(*pair) for pair in bidirected}
    for node in hidden:
        parents = {a for a, b in arrows if b == node} - {node}
        children = {b for a, b in arrows if a == node} - {node}
        spouses = {end for pair in pairs if node in pair for end in pair} - {node}
        arrows = {edge for edge in arrows if node not in edge}
        arrows |= {(a, b) for a in parents for b in children if a != b}
        pairs = {pair for pair in pairs if node not in pair}
        pairs |= set(combinations(sorted(children), 2))
        pairs |= {unordered(a, b) for a in spouses for b in children if a != b}
    return arrows, pairs


def project(graph: Graph, kept: Collection[str]) -> Graph:
    """The latent projection of a graph of → and ↔ on `kept`."""
    hidden = [node for node in graph.nodes if node not in kept]
    arrows, pairs = hide_nodes(graph.directed, graph.bidirected, hidden)
    return Graph(tuple(kept), tuple(arrows), bidirected=tuple(pairs))


def subgraph(graph: Graph, kept: Collection[str]) -> Graph:
    """The nodes in `kept`, and the edges between them."""

    def within(edges: Iterable[Edge]) -> tuple[Edge, ...]:
        return tuple((a, b) for a, b in edges if a in kept and b in kept)

    return Graph(
        tuple(kept), within(graph.directed), within(graph.undirected), within(graph.bidirected)
    )
