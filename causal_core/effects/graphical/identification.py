"""How an effect follows from measured columns in a graph of → and ↔, if it does."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum

from causal_core.effects.graphical.formula import Formula, Term, multiply, sum_over
from causal_core.effects.graphical.general import find_hedge, general_formula
from causal_core.graphs.projection import project, subgraph
from causal_core.graphs.separation import (
    ancestors,
    descendants,
    find_separator,
    is_separated,
    reachable,
    topological_order,
)
from causal_core.records.graph import Edge, Graph

Names = tuple[str, ...]


class Method(StrEnum):
    """How an effect is identified, if it is."""

    NO_PATH = "no-directed-path"
    ADJUSTMENT = "adjustment"
    FRONT_DOOR = "front-door"
    GENERAL = "general-id"
    NONE = "not-identifiable"


@dataclass(frozen=True)
class Route:
    """One way from the data to P(outcome | do(cause)).

    Attributes
    ----------
    method
        The kind of formula.
    formula
        None if the effect is not identified.
    adjusted
        The columns of the formula that the cause does not affect.
    mediators
        Those that it does.
    obstacles
        For `Method.NONE`, the ↔ edges that stand in the way.
    """

    method: Method
    formula: Formula | None
    adjusted: Names = ()
    mediators: Names = ()
    obstacles: tuple[Edge, ...] = ()

    @property
    def columns(self) -> Names:
        """The formula's columns, other than the cause and the outcome."""
        return self.adjusted + self.mediators


def find_routes(graph: Graph, cause: str, outcome: str, parents: Collection[str]) -> list[Route]:
    """Find the routes of the simplest method that identifies an effect.

    All are exact, but they differ in a finite sample.

    Parameters
    ----------
    graph
        Of → and ↔ edges.
    cause, outcome
        Their names.
    parents
        The known parents of the cause. Adjusting for them comes first, if it is valid.

    Returns
    -------
    list[Route]
        At least one route. Only adjustment gives several.
    """
    graph = subgraph(graph, ancestors(graph, [outcome]))
    if cause not in graph.nodes:
        return [Route(Method.NO_PATH, Term((outcome,)))]
    if sets := _adjustment_sets(graph, cause, outcome, parents):
        return [adjustment(cause, outcome, names) for names in sets]
    if hedge := find_hedge(graph, cause, outcome):
        return [Route(Method.NONE, None, obstacles=subgraph(graph, hedge).bidirected)]
    small = _smallest_identifying(graph, cause, outcome)
    others = [node for node in small.nodes if node not in (cause, outcome)]
    mediators = tuple(node for node in others if node in descendants(small, [cause]))
    adjusted = tuple(node for node in others if node not in mediators)
    if _is_front_door(small, cause, outcome, mediators, adjusted):
        formula = _front_door_formula(cause, outcome, mediators, adjusted)
        return [Route(Method.FRONT_DOOR, formula, adjusted, mediators)]
    return [Route(Method.GENERAL, general_formula(small, cause, outcome), adjusted, mediators)]


def adjustment(cause: str, outcome: str, names: Names) -> Route:
    """Return the route that adjusts for these columns."""
    terms = [Term((outcome,), (cause, *names)), *([Term(names)] if names else [])]
    return Route(Method.ADJUSTMENT, sum_over(names, multiply(terms)), names)


def is_adjustment_set(graph: Graph, cause: str, outcome: str, names: Collection[str]) -> bool:
    """Apply the complete adjustment criterion (Shpitser, VanderWeele and Robins 2010)."""
    back_doors, forbidden = _back_door_graph(graph, cause, outcome)
    return forbidden.isdisjoint(names) and is_separated(back_doors, cause, outcome, names)


def survives(route: Route, graph: Graph, cause: str, outcome: str, pair: Edge) -> bool:
    """Tell whether a route that is right in `graph` stays right with a confounder behind `pair`."""
    if route.method in (Method.NO_PATH, Method.NONE):
        return True
    confounded = replace(graph, bidirected=(*graph.bidirected, pair))
    if route.method is Method.ADJUSTMENT:
        return is_adjustment_set(confounded, cause, outcome, route.adjusted)
    if route.method is Method.FRONT_DOOR:
        return _is_front_door(confounded, cause, outcome, route.mediators, route.adjusted)
    used = {cause, outcome, *route.columns}
    return project(confounded, used) == project(graph, used)


def _adjustment_sets(
    graph: Graph, cause: str, outcome: str, parents: Collection[str]
) -> list[Names]:
    """`parents`, then a minimal set beside the cause, beside the outcome, and anywhere."""
    back_doors, forbidden = _back_door_graph(graph, cause, outcome)
    on_paths = descendants(graph, [cause]) - {cause}
    beside_outcome = frozenset().union(*map(graph.parents, on_paths))
    everything = set(graph.nodes)
    sets = [
        find_separator(back_doors, cause, outcome, forbidden=forbidden | (everything - set(pool)))
        for pool in (parents, beside_outcome, everything)
    ]
    if is_separated(back_doors, cause, outcome, parents):
        sets.insert(0, tuple(sorted(parents)))
    return [names for names in dict.fromkeys(sets) if names is not None]


def _back_door_graph(graph: Graph, cause: str, outcome: str) -> tuple[Graph, frozenset[str]]:
    """The graph less the first arrow of each causal path, and what must not be adjusted for."""
    on_paths = (descendants(graph, [cause]) & ancestors(graph, [outcome])) - {cause}
    kept = tuple((a, b) for a, b in graph.directed if a != cause or b not in on_paths)
    return replace(graph, directed=kept), descendants(graph, on_paths) | {cause}


def _smallest_identifying(graph: Graph, cause: str, outcome: str) -> Graph:
    """Hide each column that the effect can do without: fewer columns mean fuller strata."""
    size = None
    while size != len(graph.nodes):
        size = len(graph.nodes)
        near = graph.neighbours(cause)
        order = [node for node in topological_order(graph) if node not in (cause, outcome)]
        for node in sorted(order, key=near.__contains__):
            smaller = project(graph, set(graph.nodes) - {node})
            if find_hedge(smaller, cause, outcome) is None:
                graph = smaller
    return graph


def _is_front_door(
    graph: Graph, cause: str, outcome: str, mediators: Names, adjusted: Names
) -> bool:
    """Pearl's three conditions, within the levels of `adjusted`."""

    def back_doors_shut(starts: Names, end: str, given: Names) -> bool:
        cut = replace(graph, directed=tuple(e for e in graph.directed if e[0] not in starts))
        return all(is_separated(cut, start, end, given) for start in starts)

    return (
        outcome not in reachable([cause], lambda node: graph.children(node) - set(mediators))
        and all(back_doors_shut((cause,), mediator, adjusted) for mediator in mediators)
        and back_doors_shut(mediators, outcome, (cause, *adjusted))
    )


def _front_door_formula(cause: str, outcome: str, mediators: Names, adjusted: Names) -> Formula:
    onward = [Term((outcome,), (cause, *mediators, *adjusted)), Term((cause,), adjusted)]
    steps = [Term(mediators, (cause, *adjusted)), sum_over([cause], multiply(onward))]
    weights = [Term(adjusted)] if adjusted else []
    return sum_over(mediators + adjusted, multiply([*weights, *steps]))
