"""Evidence that one end of a pair does not cause the other."""

from collections.abc import Iterable
from dataclasses import replace

from causal_core.independence.separators import Finder, Separation
from causal_core.independence.tester import MARGIN, Tester, is_clearly_dependent, p_value
from causal_core.records.evidence import IndependenceTest, Outcome, Role, Tests, Witness
from causal_core.records.graph import Graph
from causal_core.records.knowledge import Knowledge

_MOST_SEEN = 1 / 3  # of what the end would pass on


def reconnect(tester: Tester, separates: IndependenceTest, end: str) -> IndependenceTest:
    """The same test with `end` added to its set."""
    test = tester(separates.x, separates.y, (*separates.given, end))
    return replace(test, role=Role.RECONNECTS)


def witness_from(
    tester: Tester,
    separation: Separation,
    end: str,
    other: str,
    kind: str = "test",
    *,
    by_ratio: bool = False,
) -> tuple[Witness | None, Tests]:
    """Make a witness of a separation, if holding `end` fixed undoes it.

    Parameters
    ----------
    tester
        The test of independence.
    separation
        The search for a set that separates a candidate from `other`.
    end, other
        The claim is that `end` does not cause `other`.
    kind
        That of the `Witness`.
    by_ratio
        Whether it is also enough for a test of residuals that its p falls by `MARGIN`. That asks
        less, so it is only for pairs that a score has chosen.

    Returns
    -------
    witness
        None if there was no separator, or no clear dependence afterwards.
    tests
        All that were run.
    """
    if separation.separator is None:
        return None, separation.tests
    separates = separation.tests[-1]
    reconnects = reconnect(tester, separates, end)
    tests = (*separation.tests, reconnects)
    has_fallen = (
        by_ratio
        and not tester.counts_cells
        and reconnects.outcome is Outcome.DEPENDENT
        and p_value(reconnects) < p_value(separates) / MARGIN
    )
    if not (has_fallen or is_clearly_dependent(reconnects, tester.alpha)):
        return None, tests
    return Witness(end, other, kind, separates.x, separates, reconnects), tests


def focused_witness(
    tester: Tester, tested: IndependenceTest, end: str, other: str, kind: str, looks: int
) -> Witness | None:
    """Try a candidate that narrowly failed again, with tests of just the predicted pattern.

    Many degrees of freedom can drown the link that `end` opens, and a true independence is rejected
    in α of all samples.

    Parameters
    ----------
    tester, end, other, kind
        As in `witness_from`.
    tested
        The candidate's first test against `other`.
    looks
        The number of such second tries, among which α is shared.

    Returns
    -------
    Witness | None
        None if this fails too.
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
    """Find the first candidate that is independent of `other`, but not once `end` is known.

    Parameters
    ----------
    finder, graph
        The search for separators, and the graph under the reading that is tested.
    end, other
        The claim is that `end` does not cause `other`.
    candidates
        The columns to try, in order.

    Returns
    -------
    witness
        None if no candidate passes.
    tests
        All that were run.
    """
    run: Tests = ()
    for candidate in candidates:
        separation = finder(candidate, other, graph, forbidden=[end])
        witness, tests = witness_from(finder.test, separation, end, other)
        run += tests
        if witness is not None:
            return witness, run
    return None, run


def users_word(knowledge: Knowledge, end: str, other: str) -> Witness | None:
    """A witness from the user's tiers, if they say that `end` cannot cause `other`."""
    if not knowledge.rules_out_cause(end, other):
        return None
    word = IndependenceTest(end, other, (), Outcome.INDEPENDENT, kind="knowledge")
    return Witness(end, other, "knowledge", None, word, None)
