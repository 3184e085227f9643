"""The evidence for a hidden cause, its verdict, and what the graph adds."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.multitest import multipletests

from benchmarks.question_worlds import probed
from causal_core import (
    Knowledge,
    Question,
    Settings,
    answer_question,
    estimate_effect,
    prepare,
    read_table,
)
from causal_core.effects.appraisal import Evidence, Probe
from causal_core.effects.confounding.probes import ALPHA, Gap, weigh
from causal_core.examples import find_example
from causal_core.explain.effects.estimate import describe_estimate, headline
from causal_core.explain.effects.evidence import verdict_sentence
from causal_core.stats.variance import StandardError
from tests.effects.asking import codes, coin, confounded, estimate

ALL_PROBES = {"instrument": "lever", "negative_controls": ("control",)}


def instrumented(strength, rows=800):
    lever, z, hidden, *noise = np.random.default_rng(2).normal(size=(5, rows))
    x = strength * lever + z + hidden + noise[0]
    return pd.DataFrame({"lever": lever, "z": z, "x": x, "y": x + z + hidden / 3 + noise[1]})


def test_the_instrument_agrees_with_its_regressions_in_statsmodels():
    frame = instrumented(0.5)
    (found,) = estimate(frame, instrument="lever", estimator="linear").evidence
    first = smf.ols("x ~ lever + z", frame).fit()
    control = smf.ols("y ~ x + z + left", frame.assign(left=first.resid)).fit()
    ours = [found.estimate.value, found.first_stage_f, found.p]
    assert ours == pytest.approx([control.params.x, first.tvalues.lever**2, control.pvalues.left])
    for end in (found.estimate.low, found.estimate.high):
        test = smf.ols("rest ~ lever + z", frame.assign(rest=frame.y - end * frame.x)).fit()
        assert test.pvalues.lever == pytest.approx(0.05)


def test_a_weak_instrument_is_warned_of_and_reassures_nobody():
    found = estimate(instrumented(0), instrument="lever")
    assert "weak-instrument" in codes(found)
    assert math.isinf(found.evidence[0].estimate.high)
    assert (found.verdict, found.keenest) == ("cannot-tell", None)


def test_holms_correction_is_that_of_statsmodels(monkeypatch):
    monkeypatch.setattr("gc.collect", lambda: 0)  # statsmodels collects at each call, slowly
    random, evidence = np.random.default_rng(0), Evidence(Probe.NEGATIVE_CONTROL, ("n",))
    for sizes in random.uniform(1.5, 3, (50, 4)):
        weighed = weigh([Gap(evidence, size, StandardError(1, 500), 1) for size in sizes])
        rejected = multipletests([test.p for test in weighed], ALPHA, "holm")[0]
        assert [test.showing == "sign" for test in weighed] == rejected.tolist()
        assert all(test.showing != "silent" for test in weighed if test.p < 0.05)


@pytest.mark.parametrize("is_measured", [False, True])
def test_each_probe_sees_twice_the_bias_that_it_says_it_could(is_measured):
    clean = probed(2_000, 1, is_measured=is_measured).appraise(**ALL_PROBES)
    assert clean.verdict == "no-sign"
    assert "four times in five, provided that" in verdict_sentence(clean)
    for place, evidence in enumerate(clean.evidence):
        world = probed(2_000, 2, 2 * evidence.detectable_bias, is_measured=is_measured)
        biased = world.appraise(**ALL_PROBES)
        assert biased.evidence[place].showing == "sign"
        assert "do not take that for the effect" in headline(biased)


def test_a_controls_units_and_gaps_change_neither_the_estimate_nor_what_it_could_see():
    frame = confounded(800).assign(n=np.random.default_rng(1).normal(size=800))
    plain = estimate(frame, negative_controls=["n"])
    scaled = estimate(frame.assign(n=1_000 * frame.n), negative_controls=["n"])
    assert scaled.keenest.detectable_bias == pytest.approx(plain.keenest.detectable_bias)
    gappy = estimate(frame.assign(n=frame.n[:500]), negative_controls=["n"])
    assert (gappy.estimate, gappy.evidence[0].rows) == (plain.estimate, 500)


def test_clusters_within_which_the_cause_never_varies_bound_nothing():
    world = probed(800, 0)
    world.frame["x"] = world.frame.site % 2
    found = world.appraise()
    assert (found.evidence[0].showing, found.verdict) == ("unusable", "cannot-tell")


def answer(frame, before, **settings):
    question = Question("x", "y", before)
    return answer_question(frame, question, settings=Settings(**settings)).appraisal


def test_a_dataset_or_a_result_gives_the_same_estimate_as_its_table():
    frame, question = confounded(), Question("x", "y", ("z",))
    of_table, of_dataset = (answer_question(data, question) for data in (frame, prepare(frame)))
    of_result = estimate_effect(of_table.whole_result, "x", "y", before=["z"])
    assert (
        of_table.appraisal.estimate == of_dataset.appraisal.estimate == of_result.appraisal.estimate
    )


def test_witnesses_give_a_sign_and_their_silence_gives_none():
    table = read_table(find_example("clinic").path)
    hidden = answer_question(table, Question("Wheezing", "Low mood"))
    assert hidden.to_dict()["verdict"]["outcome"] == "signs"
    real = answer_question(table, Question("Smoking", "Wheezing"), earlier=hidden.whole_result)
    assert real.whole_result is hidden.whole_result
    assert real.to_dict()["verdict"]["outcome"] == "cannot-tell"


def test_a_link_that_a_group_explains_is_never_called_the_effect():
    random = np.random.default_rng(0)
    trait = random.integers(2, size=3_000)
    frame = pd.DataFrame({name: coin(random, 3 * trait - 1.5) for name in "abcdxy"})
    found = answer(frame, ())
    assert (found.verdict, found.evidence[-1].detail, found.by_graph) == ("signs", "group", None)
    assert "That is the effect" not in headline(found)


def test_covariates_that_share_a_cause_of_their_own_are_no_sign():
    random = np.random.default_rng(0)
    z = 0.8 * random.normal(size=(1_500, 1)) + 0.6 * random.normal(size=(1_500, 6))
    x = coin(random, 0.35 * z[:, :4].sum(axis=1))
    y = 0.4 * x + 0.4 * z[:, 1:].sum(axis=1) + random.normal(size=1_500)
    frame = pd.DataFrame(z).add_prefix("z")
    assert answer(frame.assign(x=x, y=y), tuple(frame)).verdict == "cannot-tell"


def mediated(rows=3_000):
    a, b, z, *noise = np.random.default_rng(0).normal(size=(6, rows))
    x = a + b + z + noise[0]
    m = x + noise[1]
    return pd.DataFrame({"a": a, "b": b, "z": z, "x": x, "m": m, "y": m + z + noise[2]})


def test_no_arrow_doubts_what_the_user_puts_first_but_its_weight_is_told():
    found = answer(mediated(), ("z", "m"))
    assert (found.doubted, codes(found) & {"likely-mediator", "likely-collider"}) == ((), set())
    assert not {("x", "m"), ("y", "m")} & {*found.graph.directed}
    said = " ".join(describe_estimate(found))
    without = float(said.partition("“m”: without it, the estimate is about ")[2][:5])
    assert without == pytest.approx(1, abs=0.08)
    assert codes(answer(mediated(), ("z", "a"))) == set()
    assert "not-adjusted" in codes(answer(mediated(), ("a",)))


def test_the_graph_proposes_causes_and_no_mediator_and_only_tiers_settle_it():
    found = answer_question(mediated(), Question("x", "y"))
    assert (found.appraisal, found.proposal.proposed) == (None, ("a", "b", "z"))
    tiers = Knowledge(tiers=(("a", "b", "z"), ("x",), ("m", "y")))
    assert answer(mediated(), None, knowledge=tiers).adjusted == ("a", "b", "z")
    with_id = Knowledge(tiers=(("a", "b", "z", "id"), ("x",)))
    assert "id" not in answer(mediated().assign(id=range(3_000)), None, knowledge=with_id).adjusted
    assert answer(mediated(), ("m",), knowledge=tiers).doubted == ("m",)


def test_a_column_that_may_be_a_confounder_is_proposed():
    frame = confounded(3_000).assign(y=lambda f: f.y - f.x)
    found = answer_question(frame, Question("x", "y"), settings=Settings(model="tables")).proposal
    assert found.proposed == ("z",)
    assert answer(frame, found.proposed).estimate.holds_zero and not found.crude.holds_zero


def test_the_graph_never_proposes_the_outcome_over_again():
    frame = confounded(1_500).rename(columns={"y": "amount"}).assign(y=lambda f: (f.amount > 1) * 1)
    assert "amount" not in answer_question(frame, Question("x", "y")).proposal.proposed
    swapped = answer(frame.rename(columns={"y": "high", "amount": "y"}), ("z", "high"))
    assert "restated" in codes(swapped)
    assert "Without “high” it is" in headline(swapped)
