"""Where choosing the rows can link variables that have no common cause."""

from collections.abc import Iterable
from dataclasses import replace

from causal_core.graphs.separation import reachable
from causal_core.records.graph import Edge, Graph, unordered


def behind_selection(cpdag: Graph, selected: Iterable[str]) -> frozenset[str]:
    """The variables that were selected on, and their possible ancestors.

    Selection hides the colliders among those, so their links are mostly undirected. An undirected
    edge therefore counts as a cause either way.
    """

    def possible_parents(node: str) -> frozenset[str]:
        return cpdag.parents(node) | (
            cpdag.neighbours(node) - cpdag.children(node) - cpdag.spouses(node)
        )

    return reachable(selected, possible_parents)


def rivals_hidden_cause(cpdag: Graph, selected: Iterable[str], pair: Edge) -> bool:
    """Whether selection could link a pair as a hidden cause would: both ends are behind it.

    The hidden cause would replace the pair's own edge, so that makes neither a cause of the other.
    """

    def others(edges: Iterable[Edge]) -> tuple[Edge, ...]:
        return tuple(edge for edge in edges if unordered(*edge) != unordered(*pair))

    rest = replace(cpdag, directed=others(cpdag.directed), undirected=others(cpdag.undirected))
    return behind_selection(rest, selected).issuperset(pair)
