import numpy as np
import pandas as pd
import pytest

from causal_core import Knowledge, Settings, discover
from causal_core.benchmark.runs import Run, make_table
from causal_core.benchmark.suites import additive_trial, binned_trial
from causal_core.explain.findings.pairs import explain_pair
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.records.evidence import Confounding, Lack, Outcome
from tests.truths import coins, figure_one, noisy, verma_table

AB = (("A", "B"),)


def kinds(result):
    return {witness.end: witness.kind for witness in result.supported[0].witnesses}


def test_it_finds_what_is_too_faint_for_a_triangle():
    frame = figure_one(1_200, seed=2)
    assert not discover(frame, Settings("triangles")).supported
    (pair,) = discover(frame).supported
    assert (pair.between, pair.parents, pair.found_by_triangles) == (
        ("A", "B"),
        (("C",), ("D",)),
        False,
    )


def test_each_witness_is_independent_above_alpha_and_dependent_well_below_it():
    (pair,) = discover(figure_one()).supported
    assert pair.found_by_triangles and pair.gain > 0 and pair.additive_gain > 0
    assert {witness.variable for witness in pair.witnesses} == {"C", "D"}
    for witness in pair.witnesses:
        assert witness.separates.p > 0.05 and witness.reconnects.p < 0.001
        assert set(witness.reconnects.given) == {*witness.separates.given, witness.end}


def test_alpha_and_h_act():
    assert not discover(figure_one(), Settings(alpha=0.9999)).supported
    frame = verma_table(50_000, 0)
    assert discover(frame).supported
    assert not discover(frame, Settings(h=0)).supported


@pytest.mark.parametrize("rows", [20_000, 400_000])
def test_an_upstream_end_is_witnessed_by_the_verma_test_at_any_size(rows):
    result = discover(verma_table(rows, 0))
    assert result.cpdag.bidirected == AB
    assert kinds(result) == {"A": "verma", "B": "downstream"}
    assert set(result.cpdag.directed) == {("C", "A"), ("A", "D"), ("D", "B")}


def test_a_direct_effect_beside_the_upstream_path_is_not_supported():
    assert not discover(verma_table(50_000, 0, direct=True)).supported


def test_a_measured_common_cause_is_not_hidden():
    random = np.random.default_rng(0)
    c, d, common = coins(random, 20_000, 3)
    columns = {
        "C": c,
        "D": d,
        "M": common,
        "A": noisy(random, c, common),
        "B": noisy(random, d, common),
    }
    assert not discover(pd.DataFrame(columns)).confounders


def test_pairs_that_touch_are_both_found_and_say_so():
    random = np.random.default_rng(3)
    c, d, e, first, second = coins(random, 60_000, 5)
    columns = {
        "A": noisy(random, c, first),
        "M": noisy(random, first, second, e),
        "B": noisy(random, d, second),
    }
    result = discover(pd.DataFrame(columns | {"C": c, "D": d, "E": e}))
    assert result.cpdag.bidirected == (("A", "M"), ("B", "M"))
    assert [pair.touches for pair in result.supported] == [(("B", "M"),), (("A", "M"),)]


def test_tiers_stand_in_for_one_witness_but_a_forbidden_arrow_does_not():
    frame = figure_one().drop(columns="D")
    assert not discover(frame).supported
    assert not discover(frame, Settings(knowledge=Knowledge(forbidden=[("B", "A")]))).supported
    result = discover(frame, Settings(knowledge=Knowledge(tiers=[["C"], ["A"], ["B"]])))
    assert result.cpdag.bidirected == AB
    assert kinds(result) == {"A": "test", "B": "knowledge"}


def test_a_starred_first_tier_stands_in_for_both_witnesses():
    frame = figure_one()[["A", "B"]]
    result = discover(frame, Settings(knowledge=Knowledge(tiers=[["A", "B"]], starred=[0])))
    assert kinds(result) == {"A": "knowledge", "B": "knowledge"}


@pytest.mark.parametrize("method", ["refined", "triangles"])
def test_our_own_binning_makes_no_confounder(method):
    random = np.random.default_rng(0)
    age, (c, d) = random.integers(18, 90, 100_000), coins(random, 100_000, 2)
    a, b = (
        (age - 54) / 7 + 3 * parent - 1.5 + random.logistic(size=len(age)) > 0 for parent in (c, d)
    )
    result = discover(pd.DataFrame({"age": age, "C": c, "D": d, "A": a, "B": b}), Settings(method))
    assert not result.supported
    for pair in result.possible:
        assert pair.between != ("A", "B") or any(
            (lack.lack, lack.columns) == (Lack.COARSE_COLUMN, ("age",)) for lack in pair.missing
        )


def test_a_real_confounder_survives_beside_a_binned_column():
    frame = figure_one().assign(
        age=lambda f: np.random.default_rng(0).integers(18, 70, len(f)) + 15 * f["C"]
    )
    assert discover(frame).cpdag.bidirected == AB


def test_survey_like_tables_raise_hardly_any_alarm():
    trials = [
        make(rows, seed)
        for make, rows in ((additive_trial, 5_000), (binned_trial, 2_000))
        for seed in range(5)
    ]
    results = [discover(trial.dataset) for trial in trials]
    assert sum(len(result.supported) + len(result.groups) for result in results) <= 1


def test_only_a_visible_edge_that_a_test_bears_out_is_cleared():
    random = np.random.default_rng(0)
    x, y = coins(random, 10_000, 2)
    middle = noisy(random, x, y)
    result = discover(pd.DataFrame({"x": x, "y": y, "m": middle, "z": noisy(random, middle)}))
    marks = {mark.edge: mark for mark in result.edge_marks}
    assert {edge for edge in marks if marks[edge].confounding is Confounding.NO_SIGN} == {
        ("m", "z")
    }
    assert marks["m", "z"].test.outcome is Outcome.INDEPENDENT and "m" in marks["m", "z"].test.given


def test_an_arrow_that_a_confounder_would_explain_away_is_marked():
    random = np.random.default_rng(0)
    c, e, d, hidden = coins(random, 50_000, 4)
    a = noisy(random, c, hidden)
    frame = pd.DataFrame({"C": c, "A": a, "B": noisy(random, a, hidden, d), "D": d, "E": e})
    result = discover(frame, Settings("triangles", knowledge=Knowledge(tiers=[["C"], ["A"]])))
    marks = {mark.edge: mark for mark in result.edge_marks}
    assert marks["A", "B"].confounding is Confounding.COULD_HIDE
    assert marks["C", "B"].explained_by == AB


def test_a_column_with_more_parents_than_the_limit_makes_no_confounder():
    for seed in range(4):
        random = np.random.default_rng(seed)
        causes = random.random((5, 20_000)) < np.array([0.5, 0.6, 0.9, 0.9, 0.5])[:, None]
        effect = causes.all(axis=0) | (random.random(20_000) < 0.1)
        frame = pd.DataFrame(causes.T).add_prefix("cause").assign(effect=effect)
        assert not discover(frame).supported


def drawn(random, chances, *causes):
    return (random.random(len(causes[0])) < np.array(chances)[causes]).astype(int)


@pytest.mark.parametrize(
    ("share_of_a", "chances"),
    [
        (0.5, [[[0.1, 0.3], [0.7, 0.9]], [[0.7, 0.9], [0.1, 0.3]]]),  # A xor C
        (
            0.02,
            [[[0.3, 0.5], [0.3, 0.5]], [[0.6, 0.8], [0.9, 0.99]]],
        ),  # C matters only if A, rarely
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_an_interaction_of_measured_causes_is_no_hidden_cause(share_of_a, chances, seed):
    random = np.random.default_rng(seed)
    (c, d), a = coins(random, 20_000, 2), (random.random(20_000) < share_of_a).astype(int)
    frame = pd.DataFrame({"A": a, "B": drawn(random, chances, a, c, d), "C": c, "D": d})
    assert not discover(frame).supported


def test_a_witness_that_g2_cannot_make_is_made_on_the_predicted_pattern():
    results = (discover(figure_one(1_000, seed), Settings(groups=False)) for seed in range(20))
    witnesses = [w for result in results for pair in result.supported for w in pair.witnesses]
    focused = [w for w in witnesses if w.reconnects.kind == "focused"]
    assert focused and all(w.separates.p > 0.05 and w.reconnects.p < 0.001 for w in focused)
    assert "by a narrower test of one pattern only" in describe_witness(focused[0])


def test_a_link_that_shows_only_beside_both_families_is_a_candidate():
    table = make_table(Run("networks", "water", 5_000, 28, "refined"))
    result = discover(table.frame(28), Settings(groups=False))
    pair = ("CKNI_12_30", "CKNN_12_30")
    assert pair in table.truth.bidirected and not result.dag.graph.is_adjacent(*pair)
    assert result.cpdag.bidirected == (pair,)


@pytest.mark.parametrize(
    "run",
    [
        Run("networks", "insurance", 5_000, 25, "refined"),  # a parent that one pair left out
        Run("networks", "water", 20_000, 9, "refined"),
        Run("networks", "insurance", 20_000, 5, "refined", 3, 3),  # a path through another pair
    ],
)
def test_what_one_pair_leaves_behind_does_not_come_back_as_another(run):
    table = make_table(run)
    found = discover(table.frame(run.seed), Settings(groups=False)).cpdag.bidirected
    assert found and set(found) <= set(table.truth.bidirected)


def test_a_pair_that_shares_an_end_with_a_supported_one_names_that_as_its_lack():
    random = np.random.default_rng(0)
    c, d, first, second = (random.random((4, 50_000)) < 0.5).astype(int)
    causes = {"A": c + second, "B": second + first, "E": d + first}
    effects = {
        name: random.random(50_000) < 0.03 + 0.47 * parent for name, parent in causes.items()
    }
    result = discover(pd.DataFrame({"C": c, "D": d, **effects}))
    (pair,) = result.possible
    assert {pair.between, *result.cpdag.bidirected} == {("A", "B"), ("B", "E")}
    assert [shortfall.lack for shortfall in pair.missing] == [Lack.OTHER_PAIR]
    assert "a cause of both" not in " ".join(explain_pair(result, pair).other_explanations)
