"""Every answer that a graph allows, and those that a further hidden cause would give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from causal_core.effects.graphical.distribution import Distribution
from causal_core.effects.graphical.formula import terms_of, write
from causal_core.effects.graphical.identification import Method, Route
from causal_core.effects.graphical.orientations import Orientation
from causal_core.effects.graphical.plug_in import PlugIn, imprecision
from causal_core.effects.graphical.routes import choose_routes
from causal_core.graphs.cpdag import to_cpdag
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder
from causal_core.records.graph import Edge, Graph, find_cycle, unordered
from causal_core.records.group import Group
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable

Stratum = tuple[tuple[str, str], ...]  # each column with its level
# Another formula that moves no share by this much is the same answer, estimated another way.
SAME_WITHIN = 0.005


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


@dataclass(frozen=True, eq=False)
class Alternative(Serialisable):
    """The graph's answers if one further hidden cause were real.

    Attributes
    ----------
    kind
        "possible-confounder" or "group".
    columns
        What the hidden cause would drive.
    answers
        Those that would then hold.
    """

    kind: str
    columns: tuple[str, ...]
    answers: tuple[Answer, ...]

    json_keys = ("kind", "columns", "answers")


def find_alternatives(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer]
) -> tuple[Alternative, ...]:
    """Find each group or possible confounder that, taken alone, would change the answers.

    Parameters
    ----------
    result
        A finished analysis.
    cause, outcome
        Their names.
    answers
        Those of the graph as it is drawn.

    Returns
    -------
    tuple[Alternative, ...]
        Groups first.
    """
    knowledge = result.settings.knowledge

    def answers_in(graph: Graph) -> tuple[Answer, ...]:
        return find_answers(result.dataset, to_cpdag(graph, knowledge), cause, outcome, knowledge)

    def under(group: Group) -> tuple[Answer, ...]:
        """A group does not direct the edges between its columns, so each orientation counts."""
        parts = (part for answer in answers for part in answer.parts)
        graphs = dict.fromkeys(_with_group(result, part.member, group) for part in parts)
        return tuple({a.route: a for graph in graphs for a in answers_in(graph)}.values())

    found = [Alternative("group", group.columns, under(group)) for group in result.groups]
    found += [
        Alternative("possible-confounder", pair.between, answers_in(_with_pair(result, pair)))
        for pair in result.possible
    ]
    return tuple(other for other in found if _changes(answers, other.answers))


def _with_group(result: Result, member: Graph, group: Group) -> Graph:
    explained = {unordered(*edge) for edge in group.explained}
    arrows = [edge for edge in member.directed if unordered(*edge) not in explained]
    return _redrawn(result, arrows, group.columns)


def _with_pair(result: Result, confounder: Confounder) -> Graph:
    """The ↔ replaces the pair's arrow, and each end takes the causes that it was scored with."""
    ends = confounder.between
    arrows = [edge for edge in result.rewired.directed if unordered(*edge) != ends]
    if any(confounder.parents):
        pinned = [(p, end) for end, of in zip(ends, confounder.parents, strict=True) for p in of]
        rest = [(a, b) for a, b in arrows if b not in ends and (b, a) not in pinned]
        if not find_cycle([*pinned, *rest, *_required(result)]):
            arrows = pinned + rest
    return _redrawn(result, arrows, ends)


def _redrawn(result: Result, arrows: Sequence[Edge], driven: Sequence[str]) -> Graph:
    pairs = (*result.rewired.bidirected, *combinations(driven, 2))
    return Graph(result.rewired.nodes, (*arrows, *_required(result)), bidirected=pairs)


def _required(result: Result) -> tuple[Edge, ...]:
    return result.settings.knowledge.about(result.dataset.names).required


def _changes(answers: Sequence[Answer], others: Sequence[Answer]) -> bool:
    """Is there a new answer, or is no effect left? Merely dropping one of several is no change."""
    paths = [any(a.route.method is not Method.NO_PATH for a in side) for side in (answers, others)]
    is_new = (not any(_agree(answer, other) for answer in answers) for other in others)
    return paths[0] != paths[1] or any(is_new)


def _agree(a: Answer, b: Answer) -> bool:
    same_kind = (a.route.method is Method.NO_PATH) == (b.route.method is Method.NO_PATH)
    same_kind &= a.shares.is_complete == b.shares.is_complete
    return same_kind and bool(np.abs(a.shares.known - b.shares.known).max() < SAME_WITHIN)
