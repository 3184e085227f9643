"""Evidence that one end of a pair does not cause the other."""

from collections.abc import Iterable
from dataclasses import replace

from causal_core.independence.separators import Finder, Separation
from causal_core.independence.tester import Tester, is_clearly_dependent
from causal_core.records.evidence import IndependenceTest, Outcome, Role, Tests, Witness
from causal_core.records.graph import Graph
from causal_core.records.knowledge import Knowledge

_MOST_SEEN = 1 / 3  # of what the end would pass on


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


def focused_witness(
    tester: Tester, tested: IndependenceTest, end: str, other: str, kind: str, looks: int
) -> Witness | None:
    """A second look where one of a witness's two tests fell short, on just the predicted pattern.

    A large table can drown the link that `end` opens, and a true independence fails in α of tables.
    This is one of so many `looks`, which share the chance of a false link.
    """
    alpha = tester.alpha
    if tested.outcome is Outcome.TOO_LITTLE_DATA or is_clearly_dependent(tested, alpha):
        return None
    separates, reconnects = tested, reconnect(tester, tested, end)
    if tested.outcome is Outcome.DEPENDENT and not is_clearly_dependent(reconnects, alpha**4):
        return None
    relay = tester.relay(tested.x, tested.y, tested.given, end)
    if relay is None or relay.without.outcome is Outcome.DEPENDENT or abs(relay.seen) > _MOST_SEEN:
        return None
    if tested.outcome is Outcome.DEPENDENT:
        separates = relay.without
    elif is_clearly_dependent(relay.within, alpha / looks):
        reconnects = relay.within
    else:
        return None
    return Witness(end, other, kind, tested.x, separates, reconnects)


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
