"""Exact d-separation in a true graph, in place of tests on data."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from causal_core.graphs.separation import find_separator, is_separated
from causal_core.independence.oracle import reweighted
from causal_core.independence.separators import Names, Separation
from causal_core.independence.tester import Tester
from causal_core.records.evidence import IndependenceTest, Outcome, Role
from causal_core.records.graph import Graph


@dataclass
class SeparationOracle(Tester):
    """A `Tester` that reads its answers from a graph.

    Attributes
    ----------
    truth
        The true graph.
    alpha
        Unused, as there are no p-values.
    """

    truth: Graph
    alpha: float = 0.05

    def __call__(self, x: str, y: str, given: Collection[str] = ()) -> IndependenceTest:
        separated = is_separated(self.truth, x, y, given)
        outcome = Outcome.INDEPENDENT if separated else Outcome.DEPENDENT
        return IndependenceTest(x, y, tuple(sorted(given)), outcome, kind="d-separation")

    def verma(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> IndependenceTest:
        """As in `Tester`, by d-separation in the reweighted graph."""
        (c, a, b), given = names, {*of_a, *of_b}
        test = SeparationOracle(reweighted(self.truth, a, given))(c, b, given)
        return replace(test, kind="verma", role=Role.SEPARATES)


@dataclass(frozen=True)
class OracleFinder:
    """Exact d-separation in the true graph, using only the variables that are observed."""

    test: SeparationOracle

    def __call__(
        self, x: str, y: str, graph: Graph, *, required: Names = (), forbidden: Names = ()
    ) -> Separation:
        truth = self.test.truth
        barred = set(truth.nodes) - set(graph.nodes) | set(forbidden)
        given = find_separator(truth, x, y, required=required, forbidden=barred)
        return Separation.of([self.test(x, y, required if given is None else given)])
