"""Does the data reject any independence that the final graph implies?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from causal_core.effects.graphical.general import markov_pillow
from causal_core.graphs.separation import find_separator, is_separated, topological_order
from causal_core.independence.tester import Tester
from causal_core.models.choose import choose_model
from causal_core.records.evidence import IndependenceTest, Outcome, Tests
from causal_core.records.graph import Graph
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.runtime.progress import Progress
from causal_core.stats.multiplicity import holm


@dataclass(frozen=True)
class Rejection(Serialisable):
    """An independence that the graph implies and the data reject.

    Attributes
    ----------
    test
        The test that rejects it.
    adjusted_p
        Its cautious p, after Holm's correction over all the tests.
    in_group
        Whether both columns are in one possible group, whose hidden cause would explain it.
    """

    test: IndependenceTest
    adjusted_p: float
    in_group: bool

    json_keys = ("adjusted_p", "in_group")

    def json_fields(self) -> dict[str, Any]:
        """Return the test's keys, and then these."""
        return self.test.to_dict() | super().json_fields()


@dataclass(frozen=True, eq=False)
class ModelCheck(Serialisable):
    """One test for each pair that the graph separates. Passing them confirms nothing.

    Attributes
    ----------
    result
        The analysis whose graph was tested.
    tested
        The number of tests that had enough data.
    rejected
        The clearest first.
    thin
        The tests that had too little data.
    """

    result: Result
    tested: int
    rejected: tuple[Rejection, ...]
    thin: Tests

    json_keys = ("implied", "tested", "rejected", "too_thin=thin", "warnings=result.warnings")

    @property
    def implied(self) -> int:
        """The number of independences that the graph implies."""
        return self.tested + len(self.thin)

    def json_fields(self) -> dict[str, Any]:
        """Return the result's heading, and then these keys."""
        return self.result.heading() | super().json_fields()


def check_model(result: Result, *, progress: Progress | None = None) -> ModelCheck:
    """Test the final graph's independences, at the result's α for all of them together.

    The same data chose the graph, so rejecting nothing does not confirm it.

    Parameters
    ----------
    result
        A finished analysis.
    progress
        For reports and cancelling.

    Returns
    -------
    ModelCheck
        The tests, and those that reject.

    Raises
    ------
    Cancelled
        If `progress` is cancelled.
    """
    alpha, progress = result.settings.alpha, progress or Progress()
    # The nominal δ would reject too seldom in sparse tables, and so reassure falsely.
    tester = choose_model(
        result.dataset, replace(result.settings, dof="per-stratum"), progress
    ).test
    # Every graph of the class implies the same independences, so one member serves.
    tests = list(_run_tests(tester, result, progress))
    thin = tuple(test for test in tests if test.outcome is Outcome.TOO_LITTLE_DATA)
    p = {t: tester.cautious_p(t) for t in tests if t.outcome is not Outcome.TOO_LITTLE_DATA}
    trusted = sorted(p, key=lambda test: (p[test], -(test.statistic or 0)))
    if not trusted or p[trusted[0]] * len(trusted) > alpha:
        # Holm's method stops at its first step, so there is no need to wait for its import.
        return ModelCheck(result, len(trusted), (), thin)
    possible = [set(group.columns) for group in result.possible_groups]
    rejected = tuple(
        Rejection(test, adjusted, any({test.x, test.y} <= columns for columns in possible))
        for test, adjusted in zip(trusted, holm([p[test] for test in trusted]), strict=True)
        if adjusted <= alpha
    )
    return ModelCheck(result, len(trusted), rejected, thin)


def implied_independences(
    graph: Graph, order: Sequence[str] = ()
) -> Iterator[tuple[str, str, frozenset[str]]]:
    """Yield each pair that some set separates, with such a set.

    Parameters
    ----------
    graph
        Of → and ↔ edges.
    order
        A causal order of its nodes. By default, any.

    Returns
    -------
    Iterator[tuple[str, str, frozenset[str]]]
        The earlier column, the later one, and the set: mostly the later one's parents.
    """
    order = order or topological_order(graph)
    for position, later in enumerate(order):
        pillow = markov_pillow(graph, later, frozenset(order[:position]))
        for earlier in order[:position]:
            if earlier not in pillow:
                yield earlier, later, pillow
            elif not graph.is_adjacent(earlier, later):
                given = find_separator(graph, earlier, later)
                yield from [] if given is None else [(earlier, later, frozenset(given))]


def _with_groups(result: Result) -> Graph:
    """The final graph, with a ↔ between any two columns that supported groups lie behind.

    That holds across groups too, since their hidden causes may be correlated.
    """
    members = sorted({name for group in result.groups for name in group.columns})
    graph = result.rewired
    return replace(graph, bidirected=tuple({*graph.bidirected, *combinations(members, 2)}))


def _run_tests(test: Tester, result: Result, progress: Progress) -> Iterator[IndependenceTest]:
    graph = _with_groups(result)
    given_columns = {*result.dataset.past, *result.dataset.sampling.keys}
    # A lasting hidden cause is in the past as well, so nothing is implied of its ends' errors.
    lasting = {end for pair in result.supported if pair.persistence for end in pair.between}
    # Past values and keys may depend on one another in any way, so they must all come first.
    order = sorted(topological_order(graph), key=lambda name: name not in given_columns)
    pairs = len(graph.nodes) * (len(graph.nodes) - 1) / 2
    for done, (x, y, given) in enumerate(implied_independences(graph, order)):
        if done % 50 == 0:
            progress.report("Testing what the graph implies", done / pairs)
        if y in given_columns or y in lasting:
            continue
        given |= given_columns - {x}
        first = test(x, y, given)
        thin = first.outcome is Outcome.TOO_LITTLE_DATA
        yield test(x, y, _pared(graph, x, y, given)) if thin else first


def _pared(graph: Graph, x: str, y: str, given: frozenset[str]) -> frozenset[str]:
    """The separating set without the members that it can spare, so that its strata are fuller."""
    for name in sorted(given):
        if is_separated(graph, x, y, given - {name}):
            given -= {name}
    return given
