"""Every answer that one graph allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from causal_core.effects.distribution import Distribution
from causal_core.effects.formula import terms_of, write
from causal_core.effects.identification import Method, Route, find_routes
from causal_core.effects.orientations import Orientation, orientations
from causal_core.effects.plug_in import estimate, is_too_large, strata, stratified
from causal_core.model.dataset import Dataset
from causal_core.model.graph import Edge, Graph
from causal_core.model.knowledge import Knowledge

# Adjusting for all the cause's own causes stays right if the graph has missed an arrow from one
# of them into the outcome. That is worth this much more variance than a smaller set would have.
PARENTS_ALLOWANCE = 1.5

Stratum = tuple[tuple[str, str], ...]  # each column with its level


@dataclass(frozen=True, eq=False)
class Answer:
    route: Route
    shares: Distribution
    parts: tuple[Orientation, ...]  # the directions of the lines under which it holds
    empty_stratum: Stratum = ()  # one that the formula needs and the table lacks
    too_large: bool = False  # the formula's table is past the limit, so there are only bounds

    @property
    def conditions(self) -> tuple[tuple[Edge, ...], ...]:
        """It holds if all the arrows of any one of these do. Empty if it needs none."""
        return tuple(part.chosen for part in self.parts if part.chosen)

    @property
    def estimates(self) -> dict[str, dict[str, float]] | None:
        return self.shares.by_level(lambda share: share.value) if self.shares.is_complete else None

    def to_dict(self) -> dict[str, Any]:
        route, shares = self.route, self.shares
        return {
            "method": route.method.value,
            "formula": None if route.formula is None else write(route.formula),
            "adjusted": list(route.adjusted),
            "mediators": list(route.mediators),
            "obstacles": [list(pair) for pair in route.obstacles],
            "if_any_of": [[list(arrow) for arrow in chosen] for chosen in self.conditions],
            "empty_stratum": dict(self.empty_stratum) or None,
            "interventional": self.estimates,
            "bounds": None if shares.is_complete else shares.by_level(lambda s: list(s.bounds)),
            "intervals": shares.by_level(lambda share: list(share.interval)),
        }


def find_answers(
    dataset: Dataset, cpdag: Graph, cause: str, outcome: str, knowledge: Knowledge
) -> tuple[Answer, ...]:
    """One for each different formula over the directions that the lines could take."""
    parts: dict[Route, list[Orientation]] = {}
    for part in orientations(cpdag, cause, outcome):
        routes = find_routes(part.member, cause, outcome, part.graph.parents(cause))
        parts.setdefault(_best(dataset, cause, outcome, routes), []).append(part)
    if knowledge.rules_out_cause(cause, outcome):
        # Tiers ban single arrows, so a path through a column that is in no tier can slip by them.
        parts = {route: parts[route] for route in parts if route.method is Method.NO_PATH} or parts
    return tuple(_answer(dataset, cause, outcome, route, found) for route, found in parts.items())


def _answer(
    dataset: Dataset, cause: str, outcome: str, route: Route, parts: Sequence[Orientation]
) -> Answer:
    answer = Answer(route, estimate(dataset, cause, outcome, route), tuple(parts))
    if route.formula is None or answer.shares.is_complete:
        return answer
    if is_too_large(dataset, cause, outcome, route):
        return replace(answer, too_large=True)
    empty = (_largest_empty_stratum(dataset, term.given, cause) for term in terms_of(route.formula))
    return replace(answer, empty_stratum=max(empty)[1])


def _best(dataset: Dataset, cause: str, outcome: str, routes: Sequence[Route]) -> Route:
    """The adjustment with the least left unknown, then the most precise. Outcomes play no part."""
    if len(routes) == 1:
        return routes[0]

    def cost(route: Route) -> tuple[float, float]:
        cases = stratified(dataset, cause, outcome, route.adjusted).sum(axis=2)
        weights = cases.sum(axis=1) / dataset.rows
        variance = (weights**2 @ (1 / np.where(cases > 0, cases, np.inf))).sum()
        allowance = PARENTS_ALLOWANCE if route is routes[0] else 1
        return round(float((weights @ (cases == 0)).sum()), 12), float(variance / allowance)

    return min(routes, key=cost)


def _largest_empty_stratum(
    dataset: Dataset, given: Sequence[str], cause: str
) -> tuple[int, Stratum]:
    """The largest stratum of `given` that lacks a level of one column, and its size.

    That column is the cause where it is among them.
    """
    if not given:
        return 0, ()
    varied = cause if cause in given else given[-1]
    others = [name for name in given if name != varied]
    numbers, levels = strata(dataset, others), dataset.column(varied).levels
    occurs = np.zeros((numbers.max() + 1, len(levels)), bool)
    occurs[numbers, dataset.codes[dataset.index(varied)]] = True
    sizes = np.bincount(numbers, dataset.counts) * ~occurs.all(axis=1)
    if not sizes.any():
        return 0, ()
    row = dataset.codes[:, np.argmax(numbers == sizes.argmax())]
    shown = [(name, dataset.column(name).levels[row[dataset.index(name)]]) for name in others]
    return int(sizes.max()), ((varied, levels[occurs[sizes.argmax()].argmin()]), *shown)
