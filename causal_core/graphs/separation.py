"""Ancestry and d-separation. A ↔ counts as a hidden parent of its two ends."""

from collections.abc import Callable, Collection, Iterable, Set
from graphlib import TopologicalSorter

from causal_core.records.graph import Graph


def reachable(starts: Iterable[str], step: Callable[[str], Iterable[str]]) -> frozenset[str]:
    """`starts`, and every node that repeated steps lead to."""
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        fresh = set(step(waiting.pop())) - seen
        seen |= fresh
        waiting.extend(fresh)
    return frozenset(seen)


def ancestors(graph: Graph, nodes: Iterable[str]) -> frozenset[str]:
    """`nodes`, and every node with a directed path into one of them."""
    return reachable(nodes, graph.parents)


def descendants(graph: Graph, nodes: Iterable[str]) -> frozenset[str]:
    """`nodes`, and every node on a directed path out of one of them."""
    return reachable(nodes, graph.children)


def topological_order(graph: Graph) -> tuple[str, ...]:
    """The nodes with causes before effects; always the same order for the same graph."""
    sorter = TopologicalSorter({node: sorted(graph.parents(node)) for node in graph.nodes})
    return tuple(sorter.static_order())


def is_separated(graph: Graph, x: str, y: str, given: Collection[str] = ()) -> bool:
    """Are two nodes d-separated?

    Parameters
    ----------
    graph
        Its undirected edges are not followed.
    x, y
        The two nodes.
    given
        The conditioning set.
    """
    # A walk may bounce at a conditioned collider, which stands in for its conditioned descendants.
    waiting = [(x, False)]
    seen = set(waiting)
    while waiting:
        node, entered_by_head = waiting.pop()
        if node == y:
            return False
        onward = []
        if node not in given:
            onward += [(child, True) for child in graph.children(node)]
        if entered_by_head == (node in given):
            onward += [(parent, False) for parent in graph.parents(node)]
            onward += [(spouse, True) for spouse in graph.spouses(node)]
        fresh = set(onward) - seen
        seen |= fresh
        waiting.extend(fresh)
    return True


def find_separator(
    graph: Graph, x: str, y: str, *, required: Collection[str] = (), forbidden: Collection[str] = ()
) -> tuple[str, ...] | None:
    """A minimal set that d-separates two nodes.

    If any such set exists, the allowed ancestors of x, y and `required` are one (van der Zander and
    Liśkiewicz 2020).

    Parameters
    ----------
    graph
        A graph of → and ↔.
    x, y
        The two nodes.
    required, forbidden
        Nodes that the set must hold, and must not.

    Returns
    -------
    tuple of str or None
        None if there is no such set. The empty set is a separator.
    """
    relevant = ancestors(graph, [x, y, *required])
    given = set(relevant) - {x, y, *forbidden}
    # Among ancestors, d-separation is plain separation in the moral graph.
    from_x, from_y = (_Reach(graph, relevant, given, end) for end in (x, y))
    if y in from_x.touched:
        return None
    # Far ancestors are tried first, so that what remains is close to x and y.
    near = graph.neighbours(x) | graph.neighbours(y)
    for node in sorted(given - set(required), key=lambda node: (node in near, node)):
        if not (node in from_x.touched and node in from_y.touched):
            given.remove(node)
            for reach in (from_x, from_y):
                if node in reach.touched:
                    reach.go_on_from(node)
    return tuple(sorted(given))


class _Reach:
    """How far one end gets in the moral graph of the `relevant` nodes, stopping at the `given`."""

    def __init__(self, graph: Graph, relevant: Set[str], given: Set[str], end: str) -> None:
        self.graph, self.relevant, self.given = graph, relevant, given
        self.touched, self._families = {end}, set[str]()
        self.go_on_from(end)

    def go_on_from(self, node: str) -> None:
        graph, waiting = self.graph, [node, *self.graph.children(node)]
        while waiting:  # each stands for its family, which a ↔ joins to that of its other end
            if (child := waiting.pop()) in self.relevant and child not in self._families:
                self._families.add(child)
                waiting += graph.spouses(child)
                fresh = {child, *graph.parents(child)} - self.touched
                self.touched |= fresh
                for member in fresh - self.given:
                    waiting += [member, *graph.children(member)]
