"""Choosing one formula for each way that the graph's undirected edges could point."""

from collections.abc import Callable, Sequence

from causal_core.effects.graphical.identification import Method, Route, find_routes
from causal_core.effects.graphical.orientations import Orientation, orientations
from causal_core.records.graph import Graph
from causal_core.records.knowledge import Knowledge

# Adjusting for all the cause's parents stays right if the graph has missed an arrow from one of
# them into the outcome. That is worth this much more variance than a smaller set would have.
PARENTS_ALLOWANCE = 1.5

# Of an adjustment, under some estimator: the share of cases with no overlap, and a relative
# variance. Outcomes must play no part in it, or choosing by it would bias the estimate.
Imprecision = Callable[[Route], tuple[float, float]]


def choose_routes(
    imprecision: Imprecision, cpdag: Graph, cause: str, outcome: str, knowledge: Knowledge
) -> dict[Route, list[Orientation]]:
    """Find the different formulas for an effect over a class of graphs.

    Parameters
    ----------
    imprecision
        By which one of several valid adjustments is chosen.
    cpdag
        The class.
    cause, outcome
        Their names.
    knowledge
        If it rules the effect out, only the graphs with no such path count, if any.

    Returns
    -------
    dict[Route, list[Orientation]]
        Each formula, with the orientations that lead to it.
    """
    parts: dict[Route, list[Orientation]] = {}
    for part in orientations(cpdag, cause, outcome):
        routes = find_routes(part.member, cause, outcome, part.graph.parents(cause))
        parts.setdefault(_best(imprecision, routes), []).append(part)
    if knowledge.rules_out_cause(cause, outcome):
        # Tiers ban single arrows, so a path through a column that is in no tier can slip by them.
        return {route: parts[route] for route in parts if route.method is Method.NO_PATH} or parts
    return parts


def _best(imprecision: Imprecision, routes: Sequence[Route]) -> Route:
    """The adjustment with the least left unknown, then the most precise."""

    def cost(route: Route) -> tuple[float, float]:
        unknown, variance = imprecision(route)
        return round(unknown, 12), variance / (PARENTS_ALLOWANCE if route is routes[0] else 1)

    return min(routes, key=cost) if len(routes) > 1 else routes[0]
