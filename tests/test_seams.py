"""The searches, both methods, simulation and identification, on data that is not categories."""

import json
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from causal_core import (
    InputError,
    Knowledge,
    Settings,
    Study,
    discover,
    export,
    open_analysis,
    save_analysis,
)
from causal_core.effects.graphical.routes import choose_routes
from causal_core.models.choose import choose_model
from causal_core.records.catalogue import MODELS
from causal_core.records.graph import Graph
from causal_core.search.learn import search_dag
from causal_core.simulation.lookalike import plant_in_place
from causal_core.simulation.sampling import sample
from tests import gaussian
from tests.gaussian import GaussianScore, linear_table, regress
from tests.truths import random_dag


@pytest.fixture(autouse=True)
def with_gaussian_model(monkeypatch):
    monkeypatch.setitem(MODELS, "gaussian", gaussian.ENTRY)


def graph(arrows):
    return Graph(tuple(arrows.replace(" ", "")), tuple(map(tuple, arrows.split())))


def test_the_second_score_is_that_of_statsmodels():
    dataset = linear_table(graph("AC BC"), 300, 0)
    expected = regress(dataset, "C", "AB").llf
    assert GaussianScore(dataset).fit(2, frozenset([0, 1])) == pytest.approx(expected)


@pytest.mark.parametrize("search", ["auto", "exact", "order"])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_dag_is_found_where_log_likelihoods_are_positive(search, seed):
    truth = random_dag(np.random.default_rng(seed), 5, 0.6)
    scorer = GaussianScore(linear_table(truth, 400, seed, noise=0.001))

    def best(child, earlier):
        sets = (s for size in range(len(earlier) + 1) for s in combinations(earlier, size))
        return max(scorer.score(child, frozenset(s)) for s in sets)

    optimum = max(sum(best(v, o[:i]) for i, v in enumerate(o)) for o in permutations(range(5)))
    assert optimum > 0
    assert search_dag(scorer, Settings(search=search)).bic == pytest.approx(optimum)


def test_the_programme_proves_an_optimum_without_a_bound_and_claims_none_when_cut_short():
    truth = random_dag(np.random.default_rng(0), 21, 0.08)
    scorer = GaussianScore(linear_table(truth, 500, 0, noise=0.001))
    proven = search_dag(scorer, Settings(search="exact", max_parents=2))
    assert proven.proven_optimal
    assert proven.bic >= search_dag(scorer, Settings(search="hill-climb", max_parents=2)).bic - 1e-6
    unproven = search_dag(scorer, Settings(search="exact", max_parents=2, time_limit=1e-9))
    assert (unproven.proven_optimal, unproven.bound) == (False, None)


@pytest.mark.parametrize("method", ["triangles", "refined"])
def test_each_method_finds_the_hidden_cause_of_figure_one_and_none_in_a_chain(method):
    def confounded(arrows, hidden=""):
        tables = (linear_table(graph(arrows), 5_000, seed, hidden) for seed in range(10))
        results = (discover(table, Settings(method, model="gaussian")) for table in tables)
        return [pair for result in results for pair in result.cpdag.bidirected]

    found = confounded("CA LA LB DB", hidden="L")
    assert set(found) == {("A", "B")} and len(found) >= 7  # each witness fails in α of tables
    assert confounded("CA AB DB") == []


def confounded_frame():
    dataset = linear_table(graph("CA LA LB DB"), 5_000, 0, hidden="L")
    return pd.DataFrame({name: dataset.values(name) for name in dataset.names})


def test_a_new_model_reaches_the_joint_search(monkeypatch):
    proposed, search = [], gaussian.search_jointly

    def recorded(*arguments):
        proposed.extend(search(*arguments))
        return proposed

    monkeypatch.setattr(gaussian, "search_jointly", recorded)
    result = discover(confounded_frame(), Settings(model="gaussian"))
    (hypothesis,), (pair,) = proposed, result.supported
    assert (result.model, pair.between, pair.gain) == ("gaussian", ("A", "B"), hypothesis.gain)


def test_a_new_model_is_worded_exported_and_saved(tmp_path, monkeypatch):
    result = discover(confounded_frame(), Settings(model="gaussian"))
    text, page = (" ".join(export(result, name).text.split()) for name in ("text", "html"))
    assert "The model is “gaussian”" in text and "points of Gaussian BIC" in text
    assert "square of a regression" in page and gaussian.WORDING.families[0] in page
    assert json.loads(export(result, "json").text)["model"] == "gaussian"
    path = tmp_path / "gaussian.confounders"
    save_analysis(Study(result), path)
    assert export(open_analysis(path), "html") == export(result, "html")
    monkeypatch.delitem(MODELS, "gaussian")
    with pytest.raises(InputError):
        open_analysis(path)
    with pytest.raises(InputError, match="one of auto, tables, additive, not 'gaussian'"):
        Settings(model="gaussian")


def test_a_cause_that_is_planted_among_measurements_is_found():
    chain = graph("CA AB DB")
    dataset = linear_table(chain, 5_000, 0)
    settings = Settings(model="gaussian")
    nodes = plant_in_place(choose_model(dataset, settings).fit_node, chain, [("A", "B")], 20)
    planted = sample(nodes, dataset.names, 5_000, 1)
    assert planted.values("A").std() == pytest.approx(dataset.values("A").std(), rel=0.05)
    assert discover(planted, settings).cpdag.bidirected == (("A", "B"),)


@dataclass
class Slope:
    dataset: object

    def estimate(self, route):
        return regress(self.dataset, "Y", ["X", *route.adjusted]).conf_int()[1]

    def imprecision(self, route):
        return 0.0, 1 / regress(self.dataset, "X", route.adjusted).scale


def test_an_estimator_is_given_the_adjustment_that_suits_it():
    truth = graph("IX ZX ZY XY")
    dataset = linear_table(truth, 4_000, 0)
    (route,) = choose_routes(Slope(dataset).imprecision, truth, "X", "Y", Knowledge())
    low, high = Slope(dataset).estimate(route)
    assert route.adjusted == ("Z",)  # holding the instrument I fixed would double the variance
    assert low < regress(linear_table(truth, 400_000, 0), "Y", "XZ").params[1] < high
