"""Hidden causes of pairs among measurements, and what must not pass for one."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, InputError, Knowledge, Settings, discover, prepare
from causal_core.models.choose import choose_model
from causal_core.records.evidence import Lack
from causal_core.simulation.measured import measured_table
from tests.measurements import ADDITIVE, TRUE_PAIR, checkups, figure_one, noise, pairs_of

PAIR = (("A", "B"),)
QUICK = replace(ADDITIVE, groups=False)


@pytest.mark.parametrize("method", ["refined", "triangles"])
@pytest.mark.parametrize("search", ["hill-climb", "order", "exact"])
def test_every_search_and_method_finds_figure_one(method, search):
    assert pairs_of(figure_one(), Settings(method, search)) == PAIR


def test_a_pair_is_found_where_one_end_is_upstream_of_the_other():
    (pair,) = discover(figure_one(5_000, through=0.7), ADDITIVE).supported
    assert pair.between == PAIR[0]
    assert pair.witnesses[0].separates.kind == "control-function"


def test_such_a_pair_is_only_possible_unless_it_gains_a_whole_penalty():
    results = (discover(figure_one(400, seed=seed, through=0.7), QUICK) for seed in range(20))
    pairs = [pair for result in results for pair in result.confounders if pair.between == PAIR[0]]
    upstream = [pair for pair in pairs if any(w.kind == "verma" for w in pair.witnesses)]
    narrow = [pair for pair in upstream if 0.5 < pair.gain / (np.log(400) / 2) <= 1]
    assert narrow
    assert all(Lack.GAIN in [shortfall.lack for shortfall in pair.missing] for pair in narrow)


def test_setting_slight_curves_aside_finds_more_pairs_under_skewed_errors(monkeypatch):
    tables = [measured_table("skewed", 10_000, seed) for seed in range(10)]

    def found():
        return sum(len({*pairs_of(frame, QUICK)} & {*truth.bidirected}) for frame, truth in tables)

    by_score = found()
    monkeypatch.setattr("causal_core.models.additive.joint._SLIGHT_LEAD", -1)
    assert by_score > found()


def test_a_witness_may_reopen_faintly_if_it_was_clearly_shut():
    results = (discover(measured_table("linear", 500, seed)[0], QUICK) for seed in range(15))
    witnesses = [w for result in results for pair in result.supported for w in pair.witnesses]
    assert any(w.reconnects.p > 0.01 for w in witnesses)
    assert all(w.reconnects.p < max(0.01, w.separates.p / 50) for w in witnesses)


def test_the_example_gives_its_true_graph():
    result = checkups()
    assert (result.model, result.cpdag.bidirected, result.groups) == ("additive", (TRUE_PAIR,), ())
    signs = {mark.edge: mark.sign for mark in result.edge_marks}
    assert len(signs) == 12
    assert signs["Age", "BMI"] == "turning"
    assert signs["Haemoglobin", "Fatigue"] == "negative"
    assert signs["Work", "Exercise"] is None


def test_tiers_stand_in_for_a_witness_and_a_required_arrow_stays():
    frame = figure_one().drop(columns="D")
    assert pairs_of(frame) == ()
    tiers = Knowledge(tiers=(("C", "A"), ("B",)))
    assert pairs_of(frame, replace(ADDITIVE, knowledge=tiers)) == PAIR
    required = discover(figure_one(), replace(ADDITIVE, knowledge=Knowledge(required=PAIR)))
    assert not required.supported
    assert PAIR[0] in required.cpdag.directed


@pytest.mark.parametrize("seed", range(2))
def test_units_logarithms_order_and_workers_change_nothing(seed):
    frame = measured_table("skewed", 800, seed, columns=9)[0]
    recoded = frame.apply(lambda c: np.log(c) if c.min() > 0 else 1_000 * c + 3)
    recoded = recoded.sample(frac=1, random_state=0).iloc[:, ::-1]
    first = discover(frame, replace(ADDITIVE, groups=False))
    second = discover(recoded, Settings(workers=2, groups=False))
    assert first.cpdag == second.cpdag
    assert [c.between for c in first.confounders] == [c.between for c in second.confounders]


def test_a_product_of_two_causes_is_named_and_is_no_hidden_cause():
    c, d, p, q, *errors = noise(3_000, 6, 0)
    frame = pd.DataFrame({"A": c + p * q + errors[0], "B": d + p * q + errors[1]})
    result = discover(frame.assign(C=c, D=d, P=p, Q=q), ADDITIVE)
    assert not result.supported
    (missing,) = next(pair.missing for pair in result.possible if pair.between == PAIR[0])
    assert (missing.lack, missing.columns) == (Lack.MISFIT, ("P", "Q"))


@pytest.mark.parametrize("choices", [Choices().with_column("Z", bins=2), Choices(gaps="level")])
def test_a_cause_that_the_user_cut_or_kept_gaps_in_is_not_called_hidden(choices):
    c, d, z, *errors = noise(4_000, 5, 0)
    frame = pd.DataFrame({"A": c + z + errors[0], "B": d + z + errors[1], "C": c, "D": d, "Z": z})
    if choices.gaps == "level":
        frame.loc[::3, "Z"] = np.nan
    result = discover(prepare(frame, choices), ADDITIVE)
    assert not result.supported
    assert any(s.lack is Lack.COARSE_COLUMN for pair in result.possible for s in pair.missing)
    assert pairs_of(frame) == ()


def test_effects_that_cancel_among_ratings_are_seen_through_by_logits():
    from causal_core.benchmark.suites import cancelling_trial

    results = [discover(cancelling_trial(5_000, seed).frame(seed), ADDITIVE) for seed in range(4)]
    assert not any(result.supported for result in results)
    assert any(
        s.lack is Lack.ADDITIVE_RIVAL for r in results for c in r.possible for s in c.missing
    )


def test_gaps_that_depend_on_a_finding_are_named():
    frame = figure_one(3_000)
    frame.loc[(frame.A > 0) & (np.arange(3_000) % 4 == 0), "D"] = np.nan
    (notice,) = (w for w in discover(frame).warnings if w.code == "informative-gaps")
    assert notice.columns[:2] == ("D", "A")


@pytest.mark.parametrize(
    ("code", "added"),
    [
        ("collinear", lambda f: f.A + 2 * f.B + np.cos(f.index * 9.0) / 10),
        ("derived", lambda f: np.exp(f.A / 3) / np.exp(f.B / 2)),
        ("derived", lambda f: f.A + 2 * f.B),
        ("nearly-constant", lambda f: np.arange(len(f)) < 3),
    ],
)
def test_a_degenerate_column_is_named_and_makes_no_finding(code, added):
    frame = pd.DataFrame(noise(1_000, 4, 0).T, columns=list("ABCD"))
    result = discover(frame.assign(A=frame.A + frame.C, B=frame.B + frame.D).assign(T=added))
    assert "T" in next(w.columns for w in result.warnings if w.code == code)
    assert not (result.supported or result.groups)
    json.dumps(result.to_dict(), allow_nan=False)


def test_more_columns_than_rows_are_refused_where_they_are_too_few_for_components():
    with pytest.raises(InputError, match=r"more columns \(18\) than rows \(14\)"):
        choose_model(prepare(pd.DataFrame(noise(14, 18, 0).T).add_prefix("x")), Settings())
