"""Exact d-separation in a true graph, in place of tests on data."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from causal_core.graphs.separation import descendants, is_separated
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


def reweighted(truth: Graph, end: str, given: Collection[str]) -> Graph:
    """What a Verma test sees: no edge into the members of `given` that lie below `end`."""
    cut = descendants(truth, [end]) & set(given)
    return replace(
        truth,
        directed=tuple(edge for edge in truth.directed if edge[1] not in cut),
        bidirected=tuple(edge for edge in truth.bidirected if cut.isdisjoint(edge)),
    )
