"""The complete ID algorithm, in the form of Tian and Pearl (2002), for one cause and one outcome.

Q[S] is the distribution of the set S when everything else is set from outside. A district is a
set of nodes that ↔ edges join.
"""

from collections.abc import Iterator

from causal_core.effects.graphical.formula import (
    Formula,
    Term,
    divide,
    free_variables,
    multiply,
    sum_over,
)
from causal_core.graphs.separation import ancestors, reachable, topological_order
from causal_core.records.graph import Graph

Nodes = frozenset[str]


def find_hedge(graph: Graph, cause: str, outcome: str) -> Nodes | None:
    """Find what stops an effect from being identified.

    Parameters
    ----------
    graph
        Of → and ↔ edges.
    cause, outcome
        Their names.

    Returns
    -------
    Nodes | None
        The confounded nodes of a hedge; None if the effect is identified.
    """
    for target in _targets(graph, cause, outcome):
        *_, (last, _) = _descent(graph, target, ancestors(graph, [outcome]))
        if last != target:
            return last
    return None


def general_formula(graph: Graph, cause: str, outcome: str) -> Formula:
    """Return the formula for P(outcome | do(cause)), where `find_hedge` has found nothing."""
    relevant = ancestors(graph, [outcome])
    order = [node for node in topological_order(graph) if node in relevant]
    targets = _targets(graph, cause, outcome)
    product = multiply(_identify(graph, target, order) for target in targets)
    formula = sum_over(frozenset().union(*targets) - {outcome}, product)
    # Some formulas name a variable on which their value does not depend. Averaging over it uses
    # every row, and these weights avoid the levels that never occur with the cause's.
    if idle := tuple(sorted(free_variables(formula) - {cause, outcome})):
        return sum_over(idle, multiply([Term(idle, (cause,)), formula]))
    return formula


def markov_pillow(graph: Graph, node: str, earlier: Nodes) -> Nodes:
    """Return the nodes that separate `node` from the rest of those `earlier` in a causal order."""
    district = _district(graph, frozenset([node]), earlier)
    return district.union(*map(graph.parents, district)) - {node}


def _targets(graph: Graph, cause: str, outcome: str) -> list[Nodes]:
    """The districts of what still bears on the outcome once the cause is set."""
    bearing = reachable([outcome], lambda node: graph.parents(node) - {cause})
    return sorted({_district(graph, frozenset([node]), bearing) for node in bearing}, key=sorted)


def _descent(graph: Graph, target: Nodes, within: Nodes) -> Iterator[tuple[Nodes, Nodes]]:
    """Ever smaller (ancestral set, its district), ending at `target` or else at a hedge."""
    while True:
        district = _district(graph, target, within)
        yield within, district
        smaller = _ancestors(graph, target, district)
        if smaller == within:
            return
        within = smaller


def _identify(graph: Graph, target: Nodes, order: list[str]) -> Formula:
    """Q[target], by taking margins and districts in turn."""
    (_, known), *steps = _descent(graph, target, frozenset(order))
    q = multiply(
        Term((node,), tuple(sorted(markov_pillow(graph, node, frozenset(order[:position])))))
        for position, node in enumerate(order)
        if node in known
    )
    for ancestral, district in steps:
        q = sum_over(known - ancestral, q)
        if district != ancestral:
            q = _district_factor(q, [node for node in order if node in ancestral], district)
        known = district
    return q


def _district_factor(q: Formula, order: list[str], district: Nodes) -> Formula:
    """Q[district] from Q[order]: the product of each member given those before it."""
    return multiply(
        divide(sum_over(order[position + 1 :], q), sum_over(order[position:], q))
        for position, node in enumerate(order)
        if node in district
    )


def _district(graph: Graph, starts: Nodes, within: Nodes) -> Nodes:
    return reachable(starts, lambda node: graph.spouses(node) & within)


def _ancestors(graph: Graph, starts: Nodes, within: Nodes) -> Nodes:
    return reachable(starts, lambda node: graph.parents(node) & within)
