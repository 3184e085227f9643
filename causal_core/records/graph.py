"""Graphs over named variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from causal_core.records.errors import InputError
from causal_core.records.serial import Serialisable

Edge = tuple[str, str]


def unordered(a: str, b: str) -> Edge:
    """The one way in which a pair with no direction is written."""
    return (a, b) if a <= b else (b, a)


def find_cycle(edges: Iterable[Edge]) -> tuple[str, ...] | None:
    """A directed cycle, with its first node repeated at the end, or None if there is none."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for cause, effect in sorted(edges):
        sorter.add(effect, cause)
    try:
        sorter.prepare()
    except CycleError as error:
        return tuple(error.args[1])
    return None


@dataclass(frozen=True)
class Graph(Serialisable):
    """A mixed graph with →, — and ↔ edges and no directed cycle. Nodes and edges are kept sorted.

    A pair may have a ↔ beside its other edge, and a node may have several ↔.

    Attributes
    ----------
    nodes
        The variables' names.
    directed
        Each arrow, as (cause, effect).
    undirected, bidirected
        Each — and each ↔, as a sorted pair.

    Raises
    ------
    InputError
        For a cycle, an edge whose end is no node, or a pair with both → and —.
    """

    nodes: tuple[str, ...]
    directed: tuple[Edge, ...] = ()
    undirected: tuple[Edge, ...] = ()
    bidirected: tuple[Edge, ...] = ()

    json_keys = ("directed", "undirected", "bidirected")

    def __post_init__(self) -> None:
        tidy: dict[str, set[Any]] = {
            "nodes": set(self.nodes),
            "directed": {(a, b) for a, b in self.directed},
            "undirected": {unordered(a, b) for a, b in self.undirected},
            "bidirected": {unordered(a, b) for a, b in self.bidirected},
        }
        for name, members in tidy.items():
            object.__setattr__(self, name, tuple(sorted(members)))
        known = set(self.nodes)
        for a, b in self.directed + self.undirected + self.bidirected:
            if a == b or a not in known or b not in known:
                raise InputError(f'The edge from "{a}" to "{b}" must join two nodes of the graph.')
        for a, b in sorted({unordered(*edge) for edge in self.directed} & set(self.undirected)):
            raise InputError(f'"{a}" and "{b}" have both an arrow and a line. Keep one.')
        if cycle := find_cycle(self.directed):
            raise InputError(f"The arrows form a cycle: {' → '.join(cycle)}. Remove one of them.")

    def parents(self, node: str) -> frozenset[str]:
        """The nodes with an arrow into `node`."""
        return self._parents[node]

    def children(self, node: str) -> frozenset[str]:
        """The nodes that `node` has an arrow into."""
        return self._children[node]

    def spouses(self, node: str) -> frozenset[str]:
        """The nodes joined to `node` by ↔."""
        return self._spouses[node]

    def neighbours(self, node: str) -> frozenset[str]:
        """The nodes joined to `node` by an edge of any kind."""
        return self._neighbours[node]

    def is_adjacent(self, a: str, b: str) -> bool:
        """Does an edge of any kind join the two?"""
        return b in self._neighbours[a]

    @cached_property
    def _parents(self) -> dict[str, frozenset[str]]:
        return self._reached(_reversed(self.directed))

    @cached_property
    def _children(self) -> dict[str, frozenset[str]]:
        return self._reached(self.directed)

    @cached_property
    def _spouses(self) -> dict[str, frozenset[str]]:
        return self._reached(self.bidirected + _reversed(self.bidirected))

    @cached_property
    def _neighbours(self) -> dict[str, frozenset[str]]:
        edges = self.directed + self.undirected + self.bidirected
        return self._reached(edges + _reversed(edges))

    def _reached(self, edges: Iterable[Edge]) -> dict[str, frozenset[str]]:
        reached: dict[str, set[str]] = {node: set() for node in self.nodes}
        for start, end in edges:
            reached[start].add(end)
        return {node: frozenset(ends) for node, ends in reached.items()}


def _reversed(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    return tuple((b, a) for a, b in edges)


@dataclass(frozen=True)
class Dag(Serialisable):
    """A learnt DAG, and how it was found.

    Attributes
    ----------
    graph
        It has arrows only.
    bic
        Log-likelihood − ½ ln N × parameters, so higher is better.
    proven_optimal
        Whether it is the best of all DAGs that obey `max_parents` and the knowledge.
    max_parents
        The limit under which it was sought.
    search
        The search that ran, which is never "auto".
    bound
        No DAG within the limit scores above this, where that is known.
    """

    graph: Graph
    bic: float
    proven_optimal: bool
    max_parents: int
    search: str
    bound: float | None = None

    json_keys = ("edges", "bic", "proven_optimal", "max_parents", "search", "bound")

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Its arrows, each as (cause, effect)."""
        return self.graph.directed

    @property
    def at_parent_limit(self) -> tuple[str, ...]:
        """The variables that might have taken a further parent had the limit allowed it."""
        if self.max_parents >= len(self.graph.nodes) - 1:
            return ()
        return tuple(n for n in self.graph.nodes if len(self.graph.parents(n)) >= self.max_parents)
