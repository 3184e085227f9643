"""Evidence that one end of a pair does not cause the other."""

from collections.abc import Iterable
from dataclasses import replace

from causal_core.independence.separators import Finder, Separation
from causal_core.independence.tester import Tester, is_clearly_dependent
from causal_core.model.evidence import IndependenceTest, Outcome, Role, Tests, Witness
from causal_core.model.graph import Graph
from causal_core.model.knowledge import Knowledge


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
