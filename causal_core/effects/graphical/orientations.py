"""The ways of directing a CPDAG's undirected edges that give different effects.

This is the minimal enumeration of Guo and Perković (2021). Only an edge at the cause that may
start a causal path to the outcome is tried both ways, so the class is never listed whole.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from causal_core.graphs.cpdag import to_cpdag, with_latent_nodes
from causal_core.graphs.separation import topological_order
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.knowledge import Knowledge


@dataclass(frozen=True)
class Orientation:
    """A part of the class within which the effect is the same.

    Attributes
    ----------
    chosen
        The directions that were assumed.
    graph
        The CPDAG with those, and all that follows from them.
    member
        One graph of this part, with → and ↔ only.
    """

    chosen: tuple[Edge, ...]
    graph: Graph
    member: Graph


def orientations(
    cpdag: Graph, cause: str, outcome: str, chosen: tuple[Edge, ...] = ()
) -> Iterator[Orientation]:
    """Split a class of graphs into parts that each have one effect.

    Parameters
    ----------
    cpdag
        The class.
    cause, outcome
        Their names.
    chosen
        The directions that have been assumed so far.

    Returns
    -------
    Iterator[Orientation]
        Parts that do not overlap, and together make up the class.
    """
    neighbour = _open_first_step(cpdag, cause, outcome)
    if neighbour is None:
        yield Orientation(chosen, cpdag, any_member(cpdag))
        return
    for arrow in ((cause, neighbour), (neighbour, cause)):
        yield from orientations(_with_arrow(cpdag, arrow), cause, outcome, (*chosen, arrow))


def any_member(cpdag: Graph) -> Graph:
    """Direct every edge without making a cycle or a new collider (Dor and Tarsi 1992).

    Parameters
    ----------
    cpdag
        A class of graphs.

    Returns
    -------
    Graph
        One member.

    Raises
    ------
    InputError
        If the class has none.
    """
    full = with_latent_nodes(cpdag)
    undirected = _undirected_neighbours(full)
    arrows = list(cpdag.directed)
    remaining = set(full.nodes)

    def may_be_last(node: str) -> bool:
        around = full.neighbours(node) & remaining
        return remaining.isdisjoint(full.children(node)) and all(
            around - {other} <= full.neighbours(other) for other in undirected[node] & remaining
        )

    order = topological_order(full)[::-1]
    while waiting := [node for node in order if node in remaining]:
        for node in filter(may_be_last, waiting):
            remaining.remove(node)
            arrows += [(other, node) for other in undirected[node] & remaining]
        if len(remaining) == len(waiting):
            raise InputError("The graph's lines cannot all be directed. Give some a direction.")
    return Graph(cpdag.nodes, tuple(arrows), bidirected=cpdag.bidirected)


def _with_arrow(cpdag: Graph, arrow: Edge) -> Graph:
    others = tuple(edge for edge in cpdag.undirected if edge != unordered(*arrow))
    narrowed = replace(cpdag, directed=(*cpdag.directed, arrow), undirected=others)
    return to_cpdag(any_member(narrowed), Knowledge(required=narrowed.directed))


def _open_first_step(cpdag: Graph, cause: str, outcome: str) -> str | None:
    """The second node of the shortest possibly causal path that starts with an undirected edge."""
    undirected = _undirected_neighbours(cpdag)
    barred = cpdag.parents(cause) | {cause}
    waiting = deque((first, first, first) for first in sorted(undirected[cause]))
    seen: set[Edge] = set()
    while waiting:
        first, previous, node = waiting.popleft()
        if node == outcome:
            return first
        # After one step a shortest such path has no shortcut, so no arrow points back along it.
        shortcuts = (
            {previous} | undirected[previous] | cpdag.parents(previous) | cpdag.children(previous)
        )
        onward = (undirected[node] | cpdag.children(node)) - barred
        for following in sorted(onward if previous == node else onward - shortcuts):
            if (node, following) not in seen:
                seen.add((node, following))
                waiting.append((first, node, following))
    return None


def _undirected_neighbours(graph: Graph) -> dict[str, set[str]]:
    """Return the nodes that an undirected edge joins to each node of a graph."""
    neighbours: dict[str, set[str]] = {node: set() for node in graph.nodes}
    for a, b in graph.undirected:
        neighbours[a].add(b)
        neighbours[b].add(a)
    return neighbours
