from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest

from causal_core.effects.graphical.answers import find_answers
from causal_core.effects.graphical.formula import write
from causal_core.effects.graphical.identification import Method, find_routes, survives
from causal_core.effects.graphical.orientations import orientations
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.graphs.cpdag import to_cpdag
from causal_core.graphs.separation import ancestors, reachable
from causal_core.records.graph import Graph, find_cycle
from causal_core.records.knowledge import Knowledge
from tests.effects.truth import exact_effect, graph_of, network_of, population, random_graph


def routes(graph, cause="X", outcome="Y"):
    return find_routes(graph, cause, outcome, graph.parents(cause))


@pytest.mark.parametrize(
    ("edges", "method", "formula"),
    [
        ("Y>X", Method.NO_PATH, "P(Y)"),
        ("X=Y", Method.NO_PATH, "P(Y)"),
        ("X>Y", Method.ADJUSTMENT, "P(Y | X)"),
        ("Z>X Z>Y X>Y", Method.ADJUSTMENT, "Σ over Z: P(Y | X, Z) × P(Z)"),
        ("X>Y X=Z Z=Y", Method.ADJUSTMENT, "P(Y | X)"),
        ("X>Y X=Z Z>Y", Method.ADJUSTMENT, "Σ over Z: P(Y | X, Z) × P(Z)"),
        (
            "X>M M>Y X=Y",
            Method.FRONT_DOOR,
            "Σ over M: P(M | X) × [Σ over X′: P(Y | X′, M) × P(X′)]",
        ),
    ],
)
def test_textbook_formulas(edges, method, formula):
    route = routes(graph_of(edges))[0]
    assert (route.method, write(route.formula)) == (method, formula)


@pytest.mark.parametrize(
    "edges",
    [
        "X>Y X=Y",
        "Z>X X>Y X=Y",
        "X>Z Z>Y X=Z",
        "X>Z Z>Y X>Y X=Z",
        "Z>X X>Y X=Z Z=Y",
        "X>Z Z>Y X>Y Z=Y X=Y",
    ],
)
def test_bows_and_their_kin_are_not_identifiable(edges):
    (route,) = routes(graph_of(edges))
    assert route.method is Method.NONE
    assert route.obstacles


def test_the_napkin_needs_the_general_algorithm():
    graph = graph_of("W>Z Z>X X>Y W=X W=Y")
    network = network_of(graph, np.random.default_rng(0), {"Z": 3, "Y": 3})
    (route,) = routes(graph)
    assert route.method is Method.GENERAL
    shares = PlugIn(population(network), "X", "Y", route).distribution
    assert shares.known == pytest.approx(exact_effect(network, "X", "Y"), abs=1e-6)


def has_hedge(graph, cause, outcome):
    """Shpitser and Pearl's definition, tried on every pair of sets."""

    def is_forest(nodes, roots):
        joined = reachable([min(nodes)], lambda node: graph.spouses(node) & nodes)
        return joined == nodes == reachable(roots, lambda node: graph.parents(node) & nodes)

    def subsets(nodes):
        sizes = range(1, len(nodes) + 1)
        return (frozenset(s) for size in sizes for s in combinations(sorted(nodes), size))

    bearing = reachable([outcome], lambda node: graph.parents(node) - {cause})
    return any(
        is_forest(roots, roots) and is_forest(nodes, roots)
        for roots in subsets(bearing)
        for nodes in subsets(graph.nodes)
        if cause in nodes and roots < nodes
    )


def test_every_route_gives_the_exact_effect_and_only_a_hedge_gives_none():
    random, checked = np.random.default_rng(1), Counter()
    for _ in range(2_500):
        graph = random_graph(random, 7, 0.35, 0.25)
        cause, outcome = sorted(graph.nodes, key=lambda n: len(ancestors(graph, [n])))[2::4]
        found = routes(graph, cause, outcome)
        method = found[0].method
        if checked[method] == 40:
            continue
        checked[method] += 1
        assert (method is Method.NONE) == has_hedge(graph, cause, outcome), graph
        network = network_of(graph, random, {"A": 3})
        truth = exact_effect(network, cause, outcome)
        for route in found:
            shares = PlugIn(population(network), cause, outcome, route).distribution
            assert shares.is_complete == (method is not Method.NONE)
            assert np.all(shares.known <= truth + 1e-5), (graph, cause, outcome)
            assert np.all(truth <= shares.known + shares.unknown[:, None] + 1e-5)
    assert min(checked[method] for method in Method) >= 10, checked


def members(cpdag, knowledge):
    """Every DAG of the class, by trying all directions."""
    for flips in product((1, -1), repeat=len(cpdag.undirected)):
        turned = (edge[::flip] for edge, flip in zip(cpdag.undirected, flips, strict=True))
        arrows = (*cpdag.directed, *turned)
        if not find_cycle(arrows):
            member = Graph(cpdag.nodes, arrows, bidirected=cpdag.bidirected)
            if to_cpdag(member, knowledge) == cpdag:
                yield member


def test_the_answers_are_those_of_all_members_each_once():
    random, several = np.random.default_rng(2), 0

    def rounded(shares):
        return tuple(np.round(shares.known, 5).ravel())

    for _ in range(40):
        graph = random_graph(random, 5, 0.55, 0.03)
        knowledge = Knowledge(required=[e for e in graph.directed if random.random() < 0.1])
        cpdag, dataset = to_cpdag(graph, knowledge), population(network_of(graph, random))
        everyone = list(members(cpdag, knowledge))
        for cause, outcome in list(permutations(graph.nodes, 2))[::4]:
            found = {routes(member, cause, outcome)[0] for member in everyone}
            expected = {
                rounded(PlugIn(dataset, cause, outcome, route).distribution) for route in found
            }
            answers = find_answers(dataset, cpdag, cause, outcome, knowledge)
            assert sorted(rounded(a.shares) for a in answers) == sorted(expected), (cpdag, cause)
            several += len(answers) > 1
    assert several > 30


def test_lines_that_cannot_matter_are_not_tried():
    leaves = tuple(("X", f"leaf {i}") for i in range(40))
    graph = Graph(("X", "Y", *(leaf for _, leaf in leaves)), undirected=(("X", "Y"), *leaves))
    chosen = [part.chosen for part in orientations(graph, "X", "Y")]
    assert chosen == [(("X", "Y"),), (("Y", "X"),)]


def test_only_a_confounder_that_opens_a_back_door_spoils_an_adjustment():
    graph = graph_of("X>M M>Y")
    (route,) = routes(graph)
    assert not survives(route, graph, "X", "Y", ("M", "X"))
    assert survives(route, graph, "X", "Y", ("M", "Y"))
