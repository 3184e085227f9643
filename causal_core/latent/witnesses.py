"""Evidence that one end of a pair does not cause the other."""

import math
from collections.abc import Iterable
from dataclasses import replace

from scipy.special import chdtrc

from causal_core.independence.g2 import Tester
from causal_core.independence.separators import Finder, Separation
from causal_core.model.evidence import IndependenceTest, Outcome, Role, Tests, Witness
from causal_core.model.graph import Graph
from causal_core.model.knowledge import Knowledge

# A witness must be independent above α and then dependent below α / MARGIN, so that p = 0.051
# followed by p = 0.049 makes none.
MARGIN = 50

_SPARSE_INFLATION = 0.7


def is_clearly_dependent(test: IndependenceTest, alpha: float) -> bool:
    if test.outcome is not Outcome.DEPENDENT or test.g2 is None or test.dof is None:
        return test.outcome is Outcome.DEPENDENT
    # G² runs high in sparse tables, by a share that is enough to fake dependence when δ is large.
    inflation = 1 + _SPARSE_INFLATION / (test.cases_per_cell or math.inf)
    return bool(chdtrc(float(test.dof), test.g2 / inflation) < alpha / MARGIN)


def reconnect(tester: Tester, separates: IndependenceTest, end: str) -> IndependenceTest:
    """The same test with `end` added to its set."""
    test = tester(separates.x, separates.y, (*separates.given, end))
    return replace(test, role=Role.RECONNECTS)


def witness_from(
    tester: Tester, separation: Separation, end: str, other: str, kind: str = "test"
) -> tuple[Witness | None, Tests]:
    """A witness if the separation is undone by `end`, and in any case the tests that were run."""
    if separation.separator is None:
        return None, separation.tests
    separates = separation.tests[-1]
    reconnects = reconnect(tester, separates, end)
    tests = (*separation.tests, reconnects)
    if not is_clearly_dependent(reconnects, tester.alpha):
        return None, tests
    return Witness(end, other, kind, separates.x, separates, reconnects), tests


def find_witness(
    finder: Finder, graph: Graph, end: str, other: str, candidates: Iterable[str]
) -> tuple[Witness | None, Tests]:
    """The first candidate that is independent of `other`, but not once `end` is known."""
    run: Tests = ()
    for candidate in candidates:
        separation = finder(candidate, other, graph, forbidden=[end])
        witness, tests = witness_from(finder.test, separation, end, other)
        run += tests
        if witness is not None:
            return witness, run
    return None, run


def users_word(knowledge: Knowledge, end: str, other: str) -> Witness | None:
    if not knowledge.rules_out_cause(end, other):
        return None
    word = IndependenceTest(end, other, (), Outcome.INDEPENDENT, kind="knowledge")
    return Witness(end, other, "knowledge", None, word, None)
