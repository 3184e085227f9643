"""Which edges could still hide a confounder, and which arrows one would explain away."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from causal_core.graphs.selection import behind_selection
from causal_core.graphs.separation import find_separator, reachable
from causal_core.independence.tester import Tester, is_clearly_dependent
from causal_core.models.base import Model
from causal_core.records.evidence import (
    Confounding,
    EdgeMark,
    IndependenceTest,
    Outcome,
    Role,
)
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.group import Group


def mark_edges(
    model: Model,
    rewired: Graph,
    cpdag: Graph,
    h: int,
    confounded: Iterable[Edge],
    groups: Iterable[Group],
) -> tuple[EdgeMark, ...]:
    """Mark each → and — of the final graph as cleared, or as able to hide a confounder.

    Parameters
    ----------
    model
        It supplies the test, the signs and the stated selection, which clears no link either.
    rewired, cpdag
        The final graph: one member of its class, and the class.
    h
        The largest separating set.
    confounded, groups
        The links that the keys drive, and the hidden causes of many. No such link is cleared.

    Returns
    -------
    tuple[EdgeMark, ...]
        The arrows' marks, then those of the undirected edges.
    """
    driven = {unordered(*link) for link in confounded}
    driven |= {unordered(*pair) for group in groups for pair in combinations(group.columns, 2)}
    selected = behind_selection(cpdag, model.dataset.selected)
    cleared = {
        edge: None
        if unordered(*edge) in driven or selected.issuperset(edge)
        else _clearing_test(model.test, rewired, cpdag, edge, h)
        for edge in cpdag.directed
    }
    assigned = set(model.dataset.sampling.assigned) - selected  # these need no test to clear them
    exposed = [edge for edge in cleared if cleared[edge] is None and edge[0] not in assigned]
    exposed += cpdag.undirected
    either_way = {*exposed, *((b, a) for a, b in cpdag.undirected)}
    marks = []
    for edge in (*cpdag.directed, *cpdag.undirected):
        # Behind A → B, a hidden cause makes the learner add C → B for each C → A (Figure 2e).
        c, b = edge if edge[0] in rewired.parents(edge[1]) else edge[::-1]
        between = sorted(rewired.children(c) & rewired.parents(b))
        explained_by = tuple((a, b) for a in between if (a, b) in either_way)
        confounding = Confounding.COULD_HIDE if edge in exposed else Confounding.NO_SIGN
        sign = model.sign(rewired, (c, b))
        marks.append(
            EdgeMark(
                edge, confounding, cleared.get(edge), explained_by, sign, selected.issuperset(edge)
            )
        )
    return tuple(marks)


def _clearing_test(
    test: Tester, rewired: Graph, cpdag: Graph, edge: Edge, h: int
) -> IndependenceTest | None:
    """The test that confirms a visible edge, or None.

    Visibility rests on the very edge that BIC drops first, so the data must bear it out.
    """
    a, b = edge
    if b in rewired.spouses(a):
        return None
    for c in _makes_visible(rewired, cpdag, a, b):
        given = find_separator(rewired, c, b, required=[a])
        if given is None or len(given) > h:
            continue
        separates = test(c, b, given)
        # If C were too weakly associated with B to show at all, its independence would say nothing.
        shows = is_clearly_dependent(test(c, b, set(given) - {a}), test.alpha)
        if separates.outcome is Outcome.INDEPENDENT and shows:
            return replace(separates, role=Role.SEPARATES)
    return None


def _makes_visible(rewired: Graph, cpdag: Graph, a: str, b: str) -> Iterator[str]:
    """Each C apart from B with a path into A by colliders that are parents of B (Zhang 2008)."""
    colliders = reachable([a], lambda node: cpdag.spouses(node) & cpdag.parents(b))
    pointing = {c for node in colliders for c in cpdag.parents(node) | cpdag.spouses(node)}
    return (c for c in sorted(pointing - {b}) if not rewired.is_adjacent(c, b))
