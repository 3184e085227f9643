"""Two ways to find a set that makes two variables independent."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from causal_core.graphs.separation import find_separator
from causal_core.independence.tester import Tester
from causal_core.records.evidence import IndependenceTest, Outcome, Role, Tests
from causal_core.records.graph import Graph, unordered
from causal_core.records.settings import Settings

Names = Collection[str]


@dataclass(frozen=True)
class Separation:
    """The record of a search for a separating set.

    Attributes
    ----------
    tests
        The test at each step, the deciding one last.
    """

    tests: Tests

    @classmethod
    def of(cls, steps: Sequence[IndependenceTest]) -> "Separation":
        """Record these steps, giving each its role."""
        if not steps or steps[-1].outcome is not Outcome.INDEPENDENT:
            return cls(tuple(replace(step, role=Role.STAYS_DEPENDENT) for step in steps))
        on_the_way = (replace(step, role=Role.SEARCH) for step in steps[:-1])
        return cls((*on_the_way, replace(steps[-1], role=Role.SEPARATES)))

    @property
    def separator(self) -> tuple[str, ...] | None:
        """The set that was found, or None. The empty set is a separator."""
        found = self.tests and self.tests[-1].outcome is Outcome.INDEPENDENT
        return self.tests[-1].given if found else None

    @property
    def is_inseparable(self) -> bool:
        """Whether some test was trusted, and every trusted test rejected independence."""
        return self.separator is None and any(t.outcome is Outcome.DEPENDENT for t in self.tests)


class Finder(Protocol):
    """A search for a set that makes two columns independent."""

    @property
    def test(self) -> Tester:
        """The test that it uses."""

    def __call__(
        self, x: str, y: str, graph: Graph, *, required: Names = (), forbidden: Names = ()
    ) -> Separation:
        """Search for a separator.

        Parameters
        ----------
        x, y
            The two columns.
        graph
            The graph under the reading that is being tested. Some finders use only its
            nodes.
        required, forbidden
            The columns that the set must hold, and those that it may not.

        Returns
        -------
        Separation
            The tests that were run, and the set if there is one.
        """


@dataclass(frozen=True)
class DataFinder:
    """Algorithm 2: add the variable that most weakens the dependence, up to h of them."""

    test: Tester
    h: int

    def __call__(
        self, x: str, y: str, graph: Graph, *, required: Names = (), forbidden: Names = ()
    ) -> Separation:
        if len(required) > self.h:  # line 3
            return Separation(())
        steps = [self.test(x, y, required)]  # line 4
        while steps[-1].outcome is Outcome.DEPENDENT and len(steps[-1].given) < self.h:  # line 5
            used = {x, y, *forbidden, *steps[-1].given}
            candidates = [name for name in graph.nodes if name not in used]
            step = self.test.best_addition(x, y, steps[-1].given, candidates)  # lines 6 to 9
            if step is None:
                break
            steps.append(step)
        return Separation.of(steps)


@dataclass(frozen=True)
class GraphFinder:
    """Take the set that d-separates the pair once their link is cut, and confirm it on the data."""

    test: Tester
    h: int

    def __call__(
        self, x: str, y: str, graph: Graph, *, required: Names = (), forbidden: Names = ()
    ) -> Separation:
        given = find_separator(cut(graph, x, y), x, y, required=required, forbidden=forbidden)
        if given is None or len(given) > self.h:
            given = tuple(required)
        return Separation.of([self.test(x, y, given)] if len(given) <= self.h else [])


def make_finder(test: Tester, settings: Settings) -> Finder:
    """The finder that the settings ask for."""
    return (DataFinder if settings.separators == "data" else GraphFinder)(test, settings.h)


def cut(graph: Graph, x: str, y: str) -> Graph:
    """The graph with no edge between x and y."""
    if not graph.is_adjacent(x, y):
        return graph
    link = unordered(x, y)
    arrows = tuple(edge for edge in graph.directed if unordered(*edge) != link)
    return Graph(graph.nodes, arrows, bidirected=tuple(e for e in graph.bidirected if e != link))
