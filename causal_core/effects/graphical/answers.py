"""Every answer that one graph allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from causal_core.effects.graphical.distribution import Distribution
from causal_core.effects.graphical.formula import terms_of, write
from causal_core.effects.graphical.identification import Route
from causal_core.effects.graphical.orientations import Orientation
from causal_core.effects.graphical.plug_in import PlugIn, imprecision
from causal_core.effects.graphical.routes import choose_routes
from causal_core.records.dataset import Dataset
from causal_core.records.graph import Edge, Graph
from causal_core.records.knowledge import Knowledge
from causal_core.records.serial import Serialisable

Stratum = tuple[tuple[str, str], ...]  # each column with its level


@dataclass(frozen=True, eq=False)
class Answer(Serialisable):
    """P(outcome | do(cause)) by one formula.

    Attributes
    ----------
    estimator
        The formula with its data.
    route
        The formula, and how it was found.
    shares
        The estimates, or bounds.
    parts
        The orientations of the undirected edges under which it holds.
    empty_stratum
        One that the formula needs and the table lacks.
    too_large
        Whether there are only bounds because the contingency table is past its limit.
    uses_bands
        Whether the formula has a measurement in bands. What varies within a band would bias it, so
        it then gives no figures.
    """

    estimator: PlugIn
    route: Route
    shares: Distribution
    parts: tuple[Orientation, ...]
    empty_stratum: Stratum = ()
    too_large: bool = False
    uses_bands: bool = False

    @property
    def has_only_bounds(self) -> bool:
        """Whether it gives bounds in place of estimates."""
        return not (self.uses_bands or self.shares.is_complete)

    @property
    def conditions(self) -> tuple[tuple[Edge, ...], ...]:
        """Sets of arrows, any one of which makes it hold. Empty if it needs none."""
        return tuple(part.chosen for part in self.parts if part.chosen)

    @property
    def estimates(self) -> dict[str, dict[str, float]] | None:
        """The shares by level of the cause and of the outcome; None with bands or bounds."""
        if self.uses_bands or self.has_only_bounds:
            return None
        return self.shares.by_level(lambda share: share.value)

    def json_fields(self) -> dict[str, Any]:
        """Return it as an entry of `answers`."""
        route, shares = self.route, self.shares
        return {
            "method": route.method,
            "formula": None if route.formula is None else write(route.formula),
            "adjusted": route.adjusted,
            "mediators": route.mediators,
            "obstacles": route.obstacles,
            "if_any_of": self.conditions,
            "empty_stratum": dict(self.empty_stratum) or None,
            "interventional": self.estimates,
            "bounds": shares.by_level(lambda s: s.bounds) if self.has_only_bounds else None,
            "intervals": None if self.uses_bands else shares.by_level(lambda s: s.interval),
        }


def find_answers(
    dataset: Dataset, cpdag: Graph, cause: str, outcome: str, knowledge: Knowledge
) -> tuple[Answer, ...]:
    """Estimate an effect by each different formula that a class of graphs allows.

    Parameters
    ----------
    dataset
        In levels and bands.
    cpdag
        The class.
    cause, outcome
        Their names.
    knowledge
        The user's tiers and arrows.

    Returns
    -------
    tuple[Answer, ...]
        At least one answer.
    """
    of_route = partial(imprecision, dataset, cause, outcome)
    routes = choose_routes(of_route, cpdag, cause, outcome, knowledge)
    return tuple(
        _answer(PlugIn(dataset, cause, outcome, route), tuple(parts))
        for route, parts in routes.items()
    )


def any_in_bands(dataset: Dataset, names: Iterable[str]) -> bool:
    """Tell whether one of these columns is a measurement that was cut into bands."""
    columns, finer = map(dataset.column, names), dataset.source.finer
    return any(c.cuts is not None or (c.ordered and c.name in finer) for c in columns)


def _answer(estimator: PlugIn, parts: tuple[Orientation, ...]) -> Answer:
    """The estimator's answer, and if its formula gave only bounds, why."""
    dataset, route = estimator.dataset, estimator.route
    answer = Answer(estimator, route, estimator.distribution, parts)
    if any_in_bands(dataset, (estimator.cause, estimator.outcome, *route.columns)):
        return replace(answer, uses_bands=True)
    if route.formula is None or answer.shares.is_complete:
        return answer
    if estimator.is_too_large:
        return replace(answer, too_large=True)
    terms = terms_of(route.formula)
    empty = (_largest_empty_stratum(dataset, term.given, estimator.cause) for term in terms)
    return replace(answer, empty_stratum=max(empty)[1])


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
    numbers, levels = dataset.strata(others), dataset.column(varied).levels
    occurs = np.zeros((numbers.max() + 1, len(levels)), bool)
    occurs[numbers, dataset.codes[dataset.index(varied)]] = True
    sizes = np.bincount(numbers, dataset.counts) * ~occurs.all(axis=1)
    if not sizes.any():
        return 0, ()
    row = dataset.codes[:, np.argmax(numbers == sizes.argmax())]
    shown = [(name, dataset.column(name).levels[row[dataset.index(name)]]) for name in others]
    return int(sizes.max()), ((varied, levels[occurs[sizes.argmax()].argmin()]), *shown)
