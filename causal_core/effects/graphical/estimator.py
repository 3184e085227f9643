"""The seam between identification and the kind of data: an effect, given an identified formula."""

from collections.abc import Iterator, Sequence
from typing import Protocol, TypeVar

from causal_core.effects.graphical.identification import Method, Route, find_routes
from causal_core.effects.graphical.orientations import Orientation, orientations
from causal_core.records.graph import Graph
from causal_core.records.knowledge import Knowledge

# Adjusting for all the cause's own causes stays right if the graph has missed an arrow from one
# of them into the outcome. That is worth this much more variance than a smaller set would have.
PARENTS_ALLOWANCE = 1.5

Estimate = TypeVar("Estimate", covariant=True)


class Estimator(Protocol[Estimate]):
    """Made for one dataset, one cause and one outcome."""

    def estimate(self, route: Route) -> Estimate:
        """The effect with its interval, or only bounds where the route has no usable formula."""

    def imprecision(self, route: Route) -> tuple[float, float]:
        """Of an adjustment: the fraction of cases with no overlap, and a relative variance.

        Outcomes must play no part, or choosing by this would bias the estimate.
        """


def estimate_each_way(
    estimator: Estimator[Estimate], cpdag: Graph, cause: str, outcome: str, knowledge: Knowledge
) -> Iterator[tuple[Route, Estimate, tuple[Orientation, ...]]]:
    """One estimate for each different formula, with the directions of the lines that lead to it."""
    parts: dict[Route, list[Orientation]] = {}
    for part in orientations(cpdag, cause, outcome):
        routes = find_routes(part.member, cause, outcome, part.graph.parents(cause))
        parts.setdefault(_best(estimator, routes), []).append(part)
    if knowledge.rules_out_cause(cause, outcome):
        # Tiers ban single arrows, so a path through a column that is in no tier can slip by them.
        parts = {route: parts[route] for route in parts if route.method is Method.NO_PATH} or parts
    return ((route, estimator.estimate(route), tuple(found)) for route, found in parts.items())


def _best(estimator: Estimator[object], routes: Sequence[Route]) -> Route:
    """The adjustment with the least left unknown, then the most precise."""

    def cost(route: Route) -> tuple[float, float]:
        unknown, variance = estimator.imprecision(route)
        return round(unknown, 12), variance / (PARENTS_ALLOWANCE if route is routes[0] else 1)

    return min(routes, key=cost) if len(routes) > 1 else routes[0]
