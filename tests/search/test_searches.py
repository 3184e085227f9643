import threading
from itertools import combinations, permutations

import highspy
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from causal_core import (
    Cancelled,
    InputError,
    Knowledge,
    Progress,
    Settings,
    discover,
    learn_dag,
    read_dataset,
)
from causal_core.models.counts.counts import Counts
from causal_core.resources import SAMPLE_DATA
from causal_core.search.programme import Incumbent, prove
from causal_core.search.rules import Rules, graph_of
from causal_core.search.subsets import all_parent_sets, best_by_subsets
from tests.truths import coded, figure_one, random_table

SEARCHES = ["auto", "hill-climb", "order", "exact"]
KNOWLEDGE = Knowledge(
    tiers=[["v3"], ["v0", "v1"]], forbidden=[("v2", "v4")], required=[("v4", "v0")]
)


def brute_force(dataset, settings):
    counts = Counts(dataset)
    rules = Rules.of(dataset.names, settings.max_parents, settings.knowledge)

    def best(child, earlier):
        sets = (frozenset(s) for k in range(len(earlier) + 1) for s in combinations(earlier, k))
        return max(
            (counts.score(child, s) for s in sets if rules.admits(child, s)), default=-np.inf
        )

    orders = permutations(range(counts.width))
    return max(sum(best(v, order[:i]) for i, v in enumerate(order)) for order in orders)


@pytest.mark.parametrize("seed", range(12))
def test_exact_search_matches_brute_force(seed):
    dataset = coded(random_table(seed, 5, rows=[40, 600][seed % 2], density=0.7))
    knowledge = KNOWLEDGE if seed % 3 == 0 else None
    settings = Settings(search="exact", max_parents=1 + seed % 4, knowledge=knowledge)
    dag = learn_dag(dataset, settings)
    assert dag.proven_optimal
    assert dag.bic == pytest.approx(brute_force(dataset, settings))


@pytest.mark.parametrize("seed", range(8))
def test_the_programme_reaches_the_optimum_of_dynamic_programming_from_an_empty_dag(seed):
    counts = Counts(coded(random_table(seed, 12, rows=3_000, density=0.4)))
    rules = Rules.of(counts.dataset.names, 3, KNOWLEDGE if seed % 2 else Knowledge())
    sets = all_parent_sets(counts, rules, lambda _: None)
    optimum = sum(counts.score(*f) for f in enumerate(best_by_subsets(sets, lambda _: None)))
    incumbent = Incumbent(sets.stop - 1, sets.scores[sets.stop - 1].sum(), 0.0)
    bounds = []
    prove(sets, incumbent, np.inf, Progress(lambda _: bounds.append(incumbent.bound)))
    assert incumbent.is_proven
    assert incumbent.score == pytest.approx(optimum, abs=1e-3)
    assert nx.is_directed_acyclic_graph(
        nx.DiGraph(graph_of(counts, sets.families(incumbent.entries)).directed)
    )
    assert min(bounds) >= optimum - 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_the_order_search_comes_near_the_optimum_and_beats_hill_climbing(seed):
    dataset = coded(random_table(seed, 14, rows=3_000, density=0.25))
    exact, order, climbed = (learn_dag(dataset, Settings(search=s)) for s in SEARCHES[::-1][:3])
    assert exact.bic + 1e-6 >= order.bic >= climbed.bic - 1e-6
    assert order.bic == pytest.approx(exact.bic, rel=2e-4)
    assert not order.proven_optimal and not climbed.proven_optimal


@pytest.mark.parametrize("search", ["auto", "order"])
def test_the_published_optimum_of_college_plans(search):
    dag = learn_dag(read_dataset(SAMPLE_DATA / "college-plans.csv"), Settings(search=search))
    assert (round(dag.bic, 1), dag.proven_optimal) == (-45_609.4, search == "auto")


@pytest.mark.parametrize("search", ["auto", "order"])
def test_the_published_optimum_of_sachs(shared_data, search):
    dag = learn_dag(read_dataset(shared_data / "sachs.2005.discrete.txt"), Settings(search=search))
    assert (round(dag.bic, 1), dag.proven_optimal) == (-36_943.4, search == "auto")


@pytest.mark.parametrize("method", ["refined", "triangles"])
@pytest.mark.parametrize("search", SEARCHES)
def test_every_graph_obeys_the_knowledge(search, method):
    for seed in range(3):
        settings = Settings(method, search, knowledge=KNOWLEDGE, max_parents=3)
        result = discover(coded(random_table(seed, 8, rows=3_000)), settings)
        for graph in (result.dag.graph, result.rewired, result.cpdag):
            assert ("v4", "v0") in graph.directed
            assert all(KNOWLEDGE.allows(*edge) for edge in graph.directed)
            assert all(
                KNOWLEDGE.allows(a, b) and KNOWLEDGE.allows(b, a) for a, b in graph.undirected
            )
            assert max(len(graph.parents(node)) for node in graph.nodes) <= 3


def test_more_required_parents_than_the_limit_are_refused():
    knowledge = Knowledge(required=[("C", "A"), ("D", "A")])
    with pytest.raises(InputError, match='2 arrows into "A"'):
        learn_dag(figure_one(500), Settings(max_parents=1, knowledge=knowledge))


def test_a_misspelt_name_gets_the_nearest_match():
    frame = figure_one(500).rename(columns={"C": "smoking"})
    with pytest.raises(InputError, match='Did you mean "smoking"'):
        learn_dag(frame, Settings(knowledge=Knowledge(tiers=[["smokng"], ["A"]])))


def chain(columns, rows=1_500):
    flips = np.random.default_rng(0).random((columns, rows)) < 0.2
    flips[0] = np.arange(rows) % 2
    return pd.DataFrame(flips.cumsum(axis=0).T % 2).add_prefix("c")


@pytest.mark.parametrize("search", ["order", "hill-climb"])
def test_there_is_no_ceiling_at_64_columns(search):
    links = {frozenset(edge) for edge in learn_dag(chain(140), Settings(search=search)).edges}
    assert links >= {frozenset([f"c{i}", f"c{i + 1}"]) for i in range(139)}


def test_at_its_time_limit_exact_search_gives_a_dag_and_a_bound_but_no_proof():
    frame = chain(26)
    result = discover(frame, Settings("triangles", "exact", time_limit=1e-6))
    proven = learn_dag(frame, Settings(search="exact"))
    assert proven.proven_optimal and not result.dag.proven_optimal
    assert result.dag.bic - 1e-6 <= proven.bic <= result.dag.bound
    assert "not-proven" in {warning.code for warning in result.warnings}


def test_past_its_size_exact_search_says_so():
    result = discover(chain(120, 300), Settings("triangles", "exact"))
    assert not result.dag.proven_optimal
    assert any("past the limit of exact search" in w.message for w in result.warnings)


@pytest.mark.parametrize("search", SEARCHES)
def test_cancelling_at_any_stage_stops_the_job(search):
    dataset, settings, stages = (
        coded(random_table(0, 22, density=0.15)),
        Settings(search=search),
        [],
    )
    discover(dataset, settings, progress=Progress(lambda step: stages.append(step.stage)))
    for stage in dict.fromkeys(stages):
        progress = Progress(lambda step, stage=stage: step.stage == stage and progress.cancel())  # noqa: B023
        with pytest.raises(Cancelled):
            discover(dataset, settings, progress=progress)
        assert progress.step.stage == stage


def test_two_exact_searches_can_run_at_once():
    dataset, settings, found = (
        coded(random_table(1, 22, density=0.15)),
        Settings(search="exact"),
        [],
    )
    threads = [
        threading.Thread(target=lambda: found.append(learn_dag(dataset, settings))) for _ in "ab"
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [learn_dag(dataset, settings)] * 2


def solve_something(threads):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", threads)
    solver.addConstr(solver.addVariable(0, 1) >= 0.5)
    return solver.run()


def test_exact_search_and_a_callers_own_use_of_highs_leave_each_other_alone():
    dataset = coded(random_table(0, 21, density=0.15))
    highspy.Highs.resetGlobalScheduler(True)
    assert solve_something(threads=2) == highspy.HighsStatus.kOk
    assert learn_dag(dataset, Settings(search="exact", max_parents=2)).proven_optimal
    assert solve_something(threads=2) == highspy.HighsStatus.kOk


def test_a_failure_of_the_solver_is_named(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(InputError, match=r"HiGHS.*Use the order search"):
        learn_dag(coded(random_table(0, 21, density=0.15)), Settings(search="exact", max_parents=2))
