"""Lines 2 to 9 of Algorithm 1: which triangles of the DAG betray a hidden cause."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from causal_core.graphs.separation import descendants
from causal_core.independence.separators import Finder, Separation, cut
from causal_core.latent.witnesses import find_witness, reconnect, users_word
from causal_core.records.evidence import Outcome, Reason, Tests, Triangle, Verdict, Witness
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.settings import Settings

Corners = tuple[str, str, str]  # source, middle, sink

_SIDE_EFFECTS = {
    Reason.SEVERAL_PAIRS_SEPARATE,
    Reason.WRONG_PAIR_SEPARATES,
    Reason.THIRD_EXPLAINS,
    Reason.NO_RECONNECTION,
    Reason.NO_WITNESS,
}


@dataclass(frozen=True)
class _Reading:
    """The claim C → A ↔ B, with B–C spurious, and the DAG as it would then be."""

    type: int
    a: str
    b: str
    c: str
    graph: Graph


def classify_triangle(corners: Corners, dag: Graph, finder: Finder, settings: Settings) -> Triangle:
    """Apply the paper's Rules 1 and 2 to one triangle.

    Parameters
    ----------
    corners, dag
        Its source, middle and sink, and the DAG that holds it.
    finder
        The search for separators.
    settings
        They say which types are sought, and whether B needs a witness.

    Returns
    -------
    Triangle
        The triangle, with the reason for its verdict and every test that was run.
    """
    source, middle, sink = corners
    by_pair = {
        (source, sink): [_read(dag, 1, middle, sink, source)],
        (middle, sink): [_read(dag, 2, source, sink, middle), _read(dag, 3, source, middle, sink)],
        (source, middle): [],
    }
    # Rule 1: exactly one pair is independent given a set that leaves out the third corner.
    tests: Tests = ()
    apart: dict[Edge, Separation] = {}
    for pair, readings in by_pair.items():
        for graph in [reading.graph for reading in readings] or [dag]:
            separation = finder(*pair, graph, forbidden=set(corners) - set(pair))
            tests += separation.tests
            if separation.separator is not None:
                apart[pair] = separation
                break
    if len(apart) > 1:
        return _triangle(corners, Reason.SEVERAL_PAIRS_SEPARATE, tests)
    readings = [reading for pair in apart for reading in by_pair[pair]]
    # Rule 2: no set at all separates the other pairs.
    graphs = [reading.graph for reading in readings] or [dag]
    others = [finder(*pair, graph) for pair in by_pair if pair not in apart for graph in graphs]
    tests += tuple(test for separation in others for test in separation.tests)
    if any(separation.separator is not None for separation in others):
        reason = Reason.SEVERAL_PAIRS_SEPARATE if apart else Reason.THIRD_EXPLAINS
        return _triangle(corners, reason, tests)
    if not all(separation.is_inseparable for separation in others):
        return _triangle(corners, Reason.TOO_LITTLE_DATA, tests)
    if not readings:
        reason = Reason.WRONG_PAIR_SEPARATES if apart else Reason.NO_PAIR_SEPARATES
        return _triangle(corners, reason, tests)
    (spurious,) = apart.values()
    return _decide(
        _triangle(corners, Reason.NO_WITNESS, tests), spurious, readings, dag, finder, settings
    )


def mark_side_effects(triangles: Sequence[Triangle]) -> tuple[Triangle, ...]:
    """Attribute to a confounder each undecided triangle that holds one of its two false edges."""
    cause_of: dict[Edge, Edge] = {}
    for triangle in triangles:
        if triangle.verdict is Verdict.LATENT and triangle.pair and triangle.outsider:
            cause_of.setdefault(unordered(*triangle.pair), triangle.pair)
            cause_of.setdefault(unordered(triangle.pair[1], triangle.outsider), triangle.pair)

    def attributed(triangle: Triangle) -> Triangle:
        causes = [cause_of[link] for e in triangle.edges if (link := unordered(*e)) in cause_of]
        if triangle.reason not in _SIDE_EFFECTS or not causes:
            return triangle
        return replace(
            triangle, reason=Reason.SIDE_EFFECT, pair=causes[0], type=None, outsider=None
        )

    return tuple(map(attributed, triangles))


def _decide(
    triangle: Triangle,
    spurious: Separation,
    readings: list[_Reading],
    dag: Graph,
    finder: Finder,
    settings: Settings,
) -> Triangle:
    """Given Rule 2's one separable pair, see which of its readings holds."""
    separates = spurious.tests[-1]
    reconnects = reconnect(finder.test, separates, readings[0].a)
    triangle = replace(triangle, tests=(*triangle.tests, reconnects))
    if reconnects.outcome is Outcome.TOO_LITTLE_DATA:
        return replace(triangle, reason=Reason.TOO_LITTLE_DATA)
    if reconnects.outcome is Outcome.INDEPENDENT:
        return replace(triangle, reason=Reason.NO_RECONNECTION)
    sought = [reading for reading in readings if reading.type in settings.triangle_types]
    if not sought:
        return replace(triangle, reason=Reason.TYPE_SWITCHED_OFF)
    passing = []
    for reading in sought:
        at_b, tests = _evidence_at_b(reading, dag, finder, settings)
        triangle = replace(triangle, tests=tuple(dict.fromkeys(triangle.tests + tests)))
        if at_b is not None:
            passing.append((reading, at_b))
    if len(passing) != 1:
        return replace(triangle, reason=Reason.TWO_READINGS if passing else Reason.NO_WITNESS)
    reading, at_b = passing[0]
    # A witness is read as "its variable against the other end", whichever way the pair was tested.
    of_c = (replace(test, x=reading.c, y=reading.b) for test in (separates, reconnects))
    at_a = Witness(reading.a, reading.b, "test", reading.c, next(of_c), next(of_c))
    return replace(
        triangle,
        reason=Reason.HIDDEN_CAUSE,
        type=reading.type,
        pair=(reading.a, reading.b),
        outsider=reading.c,
        witnesses=(at_a, *at_b),
    )


def _evidence_at_b(
    reading: _Reading, dag: Graph, finder: Finder, settings: Settings
) -> tuple[tuple[Witness, ...] | None, Tests]:
    """What shows that B does not cause A. None if the reading fails."""
    a, b, c = reading.a, reading.b, reading.c
    has_shape, tests = _has_further_parent(reading, dag, finder)
    if has_shape and not settings.second_witness:
        return (), tests
    witness = None
    if has_shape:
        candidates = sorted(dag.parents(b) - {a, c}) + sorted(dag.children(b) - {a, c})
        graph = _with_arrows_into(reading.graph, b, dag.children(b) & dag.neighbours(c))
        witness, tried = find_witness(finder, graph, b, a, candidates)
        tests += tried
    if witness is None and (has_shape or reading.type == 1):
        witness = users_word(settings.knowledge, b, a)
        tests += witness.tests if witness else ()
    return (None if witness is None else (witness,)), tests


def _has_further_parent(reading: _Reading, dag: Graph, finder: Finder) -> tuple[bool, Tests]:
    """The paper's sign that B has a measured cause D of its own."""
    a, b, c = reading.a, reading.b, reading.c
    if reading.type == 1:  # line 6
        return len(dag.parents(b)) >= 3, ()
    if reading.type == 2:  # the footnote on Types 2 and 3: a v-structure C → B ← D
        return any(not dag.is_adjacent(d, c) for d in dag.parents(b) - {a, c}), ()
    tests: Tests = ()
    for d in sorted((dag.parents(b) | dag.children(b)) - {a, c}):
        # Line 8. B is forbidden too, or any child of B would pass for a parent.
        graph = _with_arrows_into(reading.graph, b, [d])
        separation = finder(d, c, graph, required=[a], forbidden=[b])
        tests += separation.tests
        if separation.separator is not None:
            return True, tests
    return False, tests


def _read(dag: Graph, kind: int, a: str, b: str, c: str) -> _Reading:
    graph = _with_arrows_into(cut(cut(dag, a, b), b, c), a, [c])
    # Beside a reversed C → A the learner links C to B's parents too (the paper's Figure 4).
    if kind == 3:
        for d in dag.parents(b) - {a}:
            graph = cut(graph, d, c)
    return _Reading(kind, a, b, c, replace(graph, bidirected=((a, b),)))


def _with_arrows_into(graph: Graph, node: str, causes: Iterable[str]) -> Graph:
    """The graph with each cause → node, as far as that makes no cycle."""
    for cause in sorted(set(causes) - graph.parents(node)):
        without = cut(graph, cause, node)
        if cause not in descendants(without, [node]):
            graph = replace(without, directed=(*without.directed, (cause, node)))
    return graph


def _triangle(corners: Corners, reason: Reason, tests: Tests) -> Triangle:
    return Triangle(*corners, reason, tuple(dict.fromkeys(tests)))
