from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

from causal_core.analysis.model_check import check_model, implied_independences
from causal_core.explain.questions.check import check_text, headline
from causal_core.graphs.cpdag import with_latent_nodes
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test
from tests.effects.truth import graph_of, network_of, random_graph, result_of


def test_every_separable_pair_is_listed_once_with_a_true_separator():
    random = np.random.default_rng(0)
    for _ in range(60):
        graph = random_graph(random, 7, 0.3, 0.2)
        full = nx.DiGraph(with_latent_nodes(graph).directed)
        full.add_nodes_from(graph.nodes)
        implied = list(implied_independences(graph))
        assert all(nx.is_d_separator(full, x, y, set(given)) for x, y, given in implied)
        separable = [
            (x, y)
            for x, y in combinations(graph.nodes, 2)
            if nx.find_minimal_d_separator(full, x, y, restricted=set(graph.nodes)) is not None
        ]
        assert sorted(tuple(sorted(pair)) for *pair, _ in implied) == separable


def test_pearsons_statistic_agrees_with_scipy():
    network = network_of(graph_of("Z>X Z>Y"), np.random.default_rng(0), {"X": 4, "Y": 3, "Z": 5})
    dataset = network.sample(80)
    tables = (
        pd.crosstab(part.X, part.Y) for _, part in dataset.to_frame().astype(str).groupby("Z")
    )
    expected = sum(chi2_contingency(table, correction=False).statistic for table in tables)
    assert G2Test(Counts(dataset)).pearson("X", "Y", ["Z"]) == pytest.approx(expected)


def test_true_graphs_are_seldom_rejected():
    random, rejected = np.random.default_rng(1), 0
    for seed in range(100):
        graph = random_graph(random, 8, 0.25, 0.05)
        dataset = network_of(graph, random).sample(3_000, seed)
        rejected += bool(check_model(result_of(dataset, graph)).rejected)
    assert rejected <= 10


def test_a_missing_arrow_is_rejected():
    dataset = network_of(graph_of("A>B B>C A>C C>D"), np.random.default_rng(2)).sample(20_000)
    check = check_model(result_of(dataset, graph_of("A>B B>C C>D")))
    assert [(r.test.x, r.test.y, r.test.given) for r in check.rejected] == [("A", "C", ("B",))]
    assert "rejects 1 of the 3" in headline(check)


def test_thin_tests_are_counted_apart_and_nothing_is_confirmed():
    graph = graph_of("A>B B>C")
    network = network_of(graph, np.random.default_rng(0), dict.fromkeys("ABC", 6))
    thin, full = (check_model(result_of(network.sample(n), graph)) for n in (60, 20_000))
    assert (thin.tested, len(thin.thin), full.tested, len(full.thin)) == (0, 1, 1, 0)
    assert "too thin" in headline(thin)
    assert "confirm" not in (check_text(thin) + check_text(full)).casefold()
