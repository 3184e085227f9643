"""Why any two variables are, or are not, joined or confounded, and how the rival readings fare."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from causal_core.analysis.cross_tables import check_distinct
from causal_core.graphs.separation import ancestors
from causal_core.independence.separators import DataFinder, GraphFinder, Separation
from causal_core.independence.tester import Tester
from causal_core.latent.witnesses import find_witness, users_word
from causal_core.models.base import Model
from causal_core.models.choose import choose_model
from causal_core.records.evidence import (
    Confounder,
    EdgeMark,
    Grade,
    IndependenceTest,
    KnownCause,
    Outcome,
    Role,
    Tests,
    Witness,
)
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.result import Result
from causal_core.records.within import Fate, Key, LinkFate
from causal_core.runtime.progress import Progress

READINGS = ("a-causes-b", "b-causes-a", "hidden-cause", "no-link")


class Standing(StrEnum):
    """What the result says of a pair."""

    CONFOUNDED = "confounded"
    POSSIBLE = "possible"  # a confounder whose evidence falls short
    JOINED = "joined"  # by → or —
    UNRELATED = "unrelated"  # no clear link with nothing held fixed
    EXPLAINED = "explained"  # independent once measured columns are held fixed
    UNEXPLAINED = "unexplained"  # dependent in every trusted test, yet not joined
    CANNOT_TELL = "cannot-tell"  # not joined, and the tests run out of data


@dataclass(frozen=True)
class Rival:
    """One reading of a pair.

    Attributes
    ----------
    name
        One of `READINGS`.
    behind
        Points of BIC below the best. None if the arrow would close a cycle.
    witness
        It rules out an arrow.
    test
        It rules out "no-link", or shows that there is no link for this reading to explain.
    """

    name: str
    behind: float | None
    witness: Witness | None = None
    test: IndependenceTest | None = None

    @property
    def is_ruled_out(self) -> bool:
        """Does a witness or a test speak against it?"""
        return self.witness is not None or self.test is not None

    @property
    def is_best(self) -> bool:
        """Does it score best, to the one decimal that scores are shown with?"""
        return self.behind is not None and self.behind < 0.05


@dataclass(frozen=True)
class Inquiry:
    """All that bears on one pair of columns.

    Attributes
    ----------
    between
        The two, sorted.
    standing
        What the result says of them.
    tests, link
        The search for a separator, and the test in it that comes nearest to independence.
    witnesses
        The evidence that an end does not cause the other.
    rivals
        The four `READINGS`.
    parents
        Those of each end, with which the rivals were scored.
    case
        What the search made of the pair, if it weighed it.
    mark
        That of their edge, if they have one.
    group
        A hidden cause of many columns that covers both.
    path
        The shortest chain of links between the two. It is empty if there is none.
    known_cause
        A key within which their link vanishes.
    fate, keys
        What becomes of their link within the table's keys, and those keys.
    """

    between: Edge
    standing: Standing
    tests: Tests
    link: IndependenceTest
    witnesses: tuple[Witness, ...]
    rivals: tuple[Rival, ...]
    parents: tuple[tuple[str, ...], tuple[str, ...]]
    case: Confounder | None
    mark: EdgeMark | None
    group: Group | None
    path: tuple[str, ...]
    known_cause: KnownCause | None = None
    fate: LinkFate | None = None
    keys: tuple[Key, ...] = ()

    @property
    def confounded_fate(self) -> LinkFate | None:
        """`fate`, if their link goes or shrinks within, at least with one end as the cause."""
        return self.fate if self.fate and _may_be_confounded(self.fate) else None

    @property
    def is_confounded_by_key(self) -> bool:
        """Does their link go or shrink within a key that surely came first?"""
        if (link := self.fate) is None or not link.fate.is_confounded:
            return False
        return any(key.is_held and key.name == link.key for key in self.keys)

    def rival(self, name: str) -> Rival:
        """The reading of this name."""
        return next(rival for rival in self.rivals if rival.name == name)

    @property
    def favours_hidden_cause(self) -> bool:
        """Does a hidden cause alone score best? An arrow that is Markov equivalent ties with it."""
        return [rival.name for rival in self.rivals if rival.is_best] == ["hidden-cause"]

    @property
    def is_contested(self) -> bool:
        """Did a test find no link, though some reading with one scores clearly better?"""
        linking = (rival for rival in self.rivals if rival.name != "no-link")
        return self.link.outcome is Outcome.INDEPENDENT and any(
            r.test != self.link for r in linking
        )

    @property
    def is_explained_away(self) -> bool:
        """Is their link one that a hidden cause of many columns makes needless?"""
        explained = self.group.explained if self.group else ()
        return self.between in {unordered(*edge) for edge in explained}


def inquire(result: Result, first: str, second: str, progress: Progress | None = None) -> Inquiry:
    """Why two columns are, or are not, joined or confounded, and how the four readings score.

    It takes the search's evidence where there is any, and runs the same tests where there is none.

    Parameters
    ----------
    result
        What `discover` found.
    first, second
        The two columns.
    progress
        It can cancel.

    Returns
    -------
    Inquiry
        Their standing, tests, witnesses and rival readings.

    Raises
    ------
    InputError
        For a name that is unknown or given twice.
    Cancelled
        If `progress` is cancelled.
    """
    check_distinct(result.dataset, [first, second])
    ends = a, b = unordered(first, second)
    settings, graph = result.settings, result.rewired
    model = choose_model(result.dataset, settings, progress)
    case = next((c for c in result.confounders + result.rejected if c.between == ends), None)
    tests = _recorded_tests(case) or _seek_separator(model.test, graph, ends, settings.h)
    link = max(tests, key=_nearness)
    witnesses = case.witnesses if case else tuple(_seek_witnesses(result, model.test, ends, link))
    in_graph = (_parents(graph, a, b), _parents(graph, b, a))
    parents = case.parents if case and any(case.parents) else in_graph
    scores = model.pairs.readings(a, parents[0], b, parents[1], graph)
    mark = next((mark for mark in result.edge_marks if unordered(*mark.edge) == ends), None)
    return Inquiry(
        ends,
        _standing(result.cpdag, ends, case, link),
        tests,
        link,
        witnesses,
        _rivals(ends, scores, link, witnesses, mark, model.scorer.penalty),
        parents,
        case,
        mark,
        next((group for group in result.groups if {a, b} <= set(group.columns)), None),
        _shortest_path(result.cpdag, a, b),
        result.known_cause_of(a, b),
        result.fate_of(a, b) or _fate(result, model, ends, {*parents[0], *parents[1]}),
        result.keys,
    )


def _fate(result: Result, model: Model, ends: Edge, held: set[str]) -> LinkFate | None:
    """That of a pair which the result does not list, if it is related over all rows or within."""
    link = model.scales.fate(*ends, held) if result.keys else None
    return link if link and (link.fate is Fate.HOLDS or _may_be_confounded(link)) else None


def confounded_way(link: LinkFate) -> tuple[str, Fate] | None:
    """If an untold link is confounded with one end as its cause: that end, and the fate then.

    A regression against a real arrow can lose its slope too, so the reported one must have halved.
    """
    if link.fate is not Fate.CANNOT_TELL or link.within is None:
        return None
    if link.within * link.overall > link.overall**2 / 2:
        return None
    ways = zip(link.between, link.each_way, strict=False)
    return next(((end, fate) for end, fate in ways if fate.is_confounded), None)


def _may_be_confounded(link: LinkFate) -> bool:
    return link.fate.is_confounded or confounded_way(link) is not None


def _recorded_tests(case: Confounder | None) -> Tests:
    if case is None:
        return ()
    searching = (Role.STAYS_DEPENDENT, Role.SEARCH, Role.SEPARATES)
    return tuple(
        test
        for test in dict.fromkeys(case.tests)
        if unordered(test.x, test.y) == case.between and test.role in searching
    )


def _seek_separator(test: Tester, graph: Graph, ends: Edge, h: int) -> Tests:
    """Algorithm 2 is greedy, so where it fails the set that the graph suggests is tried too."""
    found: Separation = DataFinder(test, h)(*ends, graph)
    if found.separator is not None:
        return found.tests
    return tuple(dict.fromkeys(found.tests + GraphFinder(test, h)(*ends, graph).tests))


def _nearness(test: IndependenceTest) -> tuple[bool, float, int]:
    return (test.outcome is not Outcome.TOO_LITTLE_DATA, test.p or 0, len(test.given))


def _seek_witnesses(
    result: Result, test: Tester, ends: Edge, link: IndependenceTest
) -> Iterator[Witness]:
    """The user's word, or a tested witness at each end that is directly and clearly linked.

    Across a weak link or an indirect path a test has too little power to reject, so any column
    would pass as a witness.
    """
    graph = result.rewired
    is_linked = graph.is_adjacent(*ends) and link.outcome is Outcome.DEPENDENT
    for end, other in (ends, ends[::-1]):
        witness = users_word(result.settings.knowledge, end, other)
        is_upstream = end in ancestors(graph, _parents(graph, other, end))
        if witness is None and is_linked and not is_upstream:
            finder = DataFinder(test, result.settings.h)
            witness, _ = find_witness(finder, graph, end, other, _parents(graph, end, other))
        if witness:
            yield witness


def _parents(graph: Graph, end: str, other: str) -> tuple[str, ...]:
    return tuple(sorted(graph.parents(end) - {other}))


def _standing(
    cpdag: Graph, ends: Edge, case: Confounder | None, link: IndependenceTest
) -> Standing:
    if case and case.grade is not Grade.REJECTED:
        return Standing.CONFOUNDED if case.grade is Grade.SUPPORTED else Standing.POSSIBLE
    if cpdag.is_adjacent(*ends):
        return Standing.JOINED
    if link.outcome is Outcome.INDEPENDENT:
        return Standing.EXPLAINED if link.given else Standing.UNRELATED
    return Standing.UNEXPLAINED if link.outcome is Outcome.DEPENDENT else Standing.CANNOT_TELL


def _rivals(
    ends: Edge,
    scores: dict[str, float],
    link: IndependenceTest,
    witnesses: tuple[Witness, ...],
    mark: EdgeMark | None,
    margin: float,
) -> tuple[Rival, ...]:
    """The four readings. A test that fails to reject rules out none that scores `margin` better."""
    best = max(scores.values())
    behind = {name: best - score for name, score in scores.items() if math.isfinite(score)}

    def separates(name: str) -> IndependenceTest | None:
        is_outscored = behind["no-link"] - behind.get(name, math.inf) > margin
        return link if link.outcome is Outcome.INDEPENDENT and not is_outscored else None

    joins = link if link.outcome is Outcome.DEPENDENT else None
    clears = mark.test if mark and behind["hidden-cause"] > 0 else None
    at_end = {witness.end: witness for witness in reversed(witnesses)}
    arrows = zip(READINGS[:2], ends, strict=True)
    return (
        *(
            Rival(name, behind.get(name), at_end.get(cause), separates(name))
            for name, cause in arrows
        ),
        Rival("hidden-cause", behind["hidden-cause"], test=separates("hidden-cause") or clears),
        Rival("no-link", behind["no-link"], test=joins),
    )


def _shortest_path(graph: Graph, a: str, b: str) -> tuple[str, ...]:
    import networkx as nx  # slow to import, and no command needs it

    skeleton = nx.Graph({node: sorted(graph.neighbours(node)) for node in graph.nodes})
    return tuple(nx.shortest_path(skeleton, a, b)) if nx.has_path(skeleton, a, b) else ()
