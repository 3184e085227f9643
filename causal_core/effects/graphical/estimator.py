"""BRIDGE estimate_each_way -> routes.choose_routes. Only tests/test_seams.py uses it."""

from typing import Any

from causal_core.effects.graphical.routes import choose_routes


def estimate_each_way(estimator: Any, *graph_and_question: Any) -> Any:
    routes = choose_routes(estimator.imprecision, *graph_and_question)
    return [(route, estimator.estimate(route), parts) for route, parts in routes.items()]
