from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from causal_core import Knowledge, Settings, discover
from causal_core.graphs.separation import topological_order
from causal_core.latent.triangles.method import confounders_of
from causal_core.records.evidence import Reason, Verdict
from causal_core.records.graph import Graph
from tests.latent.triangles.oracle import best_imap, minimal_imap, oracle_triangles
from tests.truths import coins, figure_one, noisy, random_dag


def graph(arrows, links=""):
    arrows, links = (tuple(map(tuple, text.split())) for text in (arrows, links))
    return Graph(tuple(node for edge in arrows + links for node in edge), arrows, bidirected=links)


def found(truth, dag, settings=None):
    return {pair.between for pair in confounders_of(oracle_triangles(truth, dag, settings))}


@pytest.mark.parametrize("separators", ["data", "graph"])
@pytest.mark.parametrize("search", ["order", "exact"])
@pytest.mark.parametrize("method", ["triangles", "refined"])
@pytest.mark.parametrize("child_of_c", [False, True])
def test_figure_one_under_every_naming(method, search, separators, child_of_c):
    frame = figure_one(child_of_c=child_of_c)
    for letters in permutations("pqrs"):
        name = dict(zip("ABCD", letters, strict=True))
        settings = Settings(method, search, separators, groups=letters == tuple("pqrs"))
        result = discover(frame.rename(columns=name), settings)
        assert [set(pair.between) for pair in result.confounders] == [{name["A"], name["B"]}]
        assert len(result.cpdag.bidirected) == 1
        assert set(result.cpdag.directed) == {(name["C"], name["A"]), (name["D"], name["B"])}
        assert len(result.cpdag.undirected) == child_of_c


def test_all_four_optimal_dags_of_figure_one_give_the_latent_but_as_published_only_two():
    truth = graph("CA DB", "AB")
    dags = {minimal_imap(truth, order) for order in permutations("ABCD")}
    optimal = [dag for dag in dags if len(dag.directed) == 4]
    assert len(optimal) == 4
    assert [found(truth, dag) for dag in optimal] == [{("A", "B")}] * 4
    assert sum(bool(found(truth, dag, Settings.as_published())) for dag in optimal) == 2


def test_line_8_takes_no_child_of_b_for_a_witness():
    truth, dag = graph("CA DB CE", "AB"), graph("AC AB CB DB CE")
    assert found(truth, dag, Settings.as_published()) == set()
    assert found(truth, dag) == {("A", "B")}


def test_a_hill_climbers_dead_end_is_no_confounder():
    truth, dag = graph("DB BA CA"), graph("CA DA CB DB AB")
    assert found(truth, dag, Settings.as_published()) == {("A", "B")}
    assert found(truth, dag) == set()


def test_exact_separation_gives_no_false_confounder_on_random_graphs():
    right = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        dag = random_dag(random, 7, 0.3)
        caused = [node for node in dag.nodes if dag.parents(node)]
        apart = [pair for pair in combinations(caused, 2) if not dag.is_adjacent(*pair)]
        links = tuple(apart[i] for i in random.permutation(len(apart))[: min(seed % 5, 1)])
        truth = Graph(dag.nodes, dag.directed, bidirected=links)
        orders = [
            topological_order(dag),
            *(random.permutation(dag.nodes).tolist() for _ in range(8)),
        ]
        for learnt in (best_imap(truth, orders), minimal_imap(truth, orders[-1])):
            named = found(truth, learnt)
            assert named <= set(links), (truth, learnt)
            right += len(named)
    assert right > 30


def test_a_real_triangle_is_genuine_and_keeps_its_tests():
    random = np.random.default_rng(0)
    (x,) = coins(random, 5_000, 1)
    y = noisy(random, x, flip=0.25)
    result = discover(pd.DataFrame({"x": x, "y": y, "z": noisy(random, x, y)}))
    (triangle,) = result.triangles
    assert triangle.verdict is Verdict.GENUINE
    assert {frozenset([t.x, t.y]) for t in triangle.tests} == set(
        map(frozenset, ["xy", "xz", "yz"])
    )
    assert not result.confounders


@pytest.mark.parametrize("method", ["triangles", "refined"])
def test_a_correct_ban_on_the_spurious_edge_does_not_erase_the_evidence(method):
    bans = Knowledge(forbidden=[tuple(edge) for edge in ("CB", "BC", "DA", "AD", "AB", "BA")])
    result = discover(figure_one(), Settings(method, knowledge=bans))
    assert result.cpdag.bidirected == (("A", "B"),)
    assert any(triangle.unconstrained for triangle in result.triangles)


@pytest.mark.parametrize("method", ["triangles", "refined"])
def test_a_required_arrow_stays_and_its_pair_is_only_possible(method):
    result = discover(figure_one(), Settings(method, knowledge=Knowledge(required=[("A", "B")])))
    assert ("A", "B") in result.cpdag.directed
    assert not result.supported
    assert [pair.between for pair in result.possible] == [("A", "B")]
    assert Reason.REQUIRED_ARROW in {triangle.reason for triangle in result.triangles}
