"""The ways of directing a CPDAG's lines that give different effects.

This is the minimal enumeration of Guo and Perković (2021). Only a line at the cause that may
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
    """A part of the class within which the effect is the same."""

    chosen: tuple[Edge, ...]  # the directions that were assumed
    graph: Graph  # the CPDAG with those, and all that follows from them
    member: Graph  # one graph of this part: → and ↔ only


def orientations(
    cpdag: Graph, cause: str, outcome: str, chosen: tuple[Edge, ...] = ()
) -> Iterator[Orientation]:
    """Parts that do not overlap and together make up the class."""
    neighbour = _open_first_step(cpdag, cause, outcome)
    if neighbour is None:
        yield Orientation(chosen, cpdag, any_member(cpdag))
        return
    for arrow in ((cause, neighbour), (neighbour, cause)):
        yield from orientations(_with_arrow(cpdag, arrow), cause, outcome, (*chosen, arrow))


def any_member(cpdag: Graph) -> Graph:
    """Direct every line without making a cycle or a new collider (Dor and Tarsi 1992)."""
    full = with_latent_nodes(cpdag)
    lines = _lines(full)
    arrows = list(cpdag.directed)
    remaining = set(full.nodes)

    def may_be_last(node: str) -> bool:
        around = full.neighbours(node) & remaining
        return remaining.isdisjoint(full.children(node)) and all(
            around - {other} <= full.neighbours(other) for other in lines[node] & remaining
        )

    order = topological_order(full)[::-1]
    while waiting := [node for node in order if node in remaining]:
        for node in filter(may_be_last, waiting):
            remaining.remove(node)
            arrows += [(other, node) for other in lines[node] & remaining]
        if len(remaining) == len(waiting):
            raise InputError("The graph's lines cannot all be directed. Give some a direction.")
    return Graph(cpdag.nodes, tuple(arrows), bidirected=cpdag.bidirected)


def _with_arrow(cpdag: Graph, arrow: Edge) -> Graph:
    others = tuple(line for line in cpdag.undirected if line != unordered(*arrow))
    narrowed = replace(cpdag, directed=(*cpdag.directed, arrow), undirected=others)
    return to_cpdag(any_member(narrowed), Knowledge(required=narrowed.directed))


def _open_first_step(cpdag: Graph, cause: str, outcome: str) -> str | None:
    """Where the shortest possibly causal path that leaves the cause by a line goes first."""
    lines = _lines(cpdag)
    barred = cpdag.parents(cause) | {cause}
    waiting = deque((first, first, first) for first in sorted(lines[cause]))
    seen: set[Edge] = set()
    while waiting:
        first, previous, node = waiting.popleft()
        if node == outcome:
            return first
        # After one step a shortest such path has no shortcut, so no arrow points back along it.
        shortcuts = (
            {previous} | lines[previous] | cpdag.parents(previous) | cpdag.children(previous)
        )
        onward = (lines[node] | cpdag.children(node)) - barred
        for following in sorted(onward if previous == node else onward - shortcuts):
            if (node, following) not in seen:
                seen.add((node, following))
                waiting.append((first, node, following))
    return None


def _lines(graph: Graph) -> dict[str, set[str]]:
    lines: dict[str, set[str]] = {node: set() for node in graph.nodes}
    for a, b in graph.undirected:
        lines[a].add(b)
        lines[b].add(a)
    return lines
