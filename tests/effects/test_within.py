"""Effects within units, times and places: the published figures, the verdict and the fallbacks."""

import json

import numpy as np
import pandas as pd
import pyfixest
import pytest
from numpy.random import default_rng

from benchmarks.effect_designs import PANEL, field_on_a_map, panel, series, trial, wandering
from benchmarks.effect_links import LINKS
from causal_core import Choices, Question, answer_question, estimate_effect
from causal_core.explain.effects.estimate import headline
from causal_core.explain.effects.evidence import verdict_sentence
from causal_core.explain.effects.text import effect_text
from tests.effects.asking import codes, confounded, ends, estimate

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # of pyfixest

BY_NAME = {link.name: link for link in LINKS}


def of_link(name, **fields):
    link = BY_NAME[name]
    return estimate(link.frame(), link.cause, link.outcome, link.before, **fields)


def held(appraisal):
    return [key.kind for key in appraisal.held]


@pytest.mark.parametrize(
    ("name", "overall", "within", "tolerance"),
    [
        ("beer tax", 0.365, -0.640, 5e-4),
        ("gun laws", -0.368, -0.028, 5e-4),
        ("unions", 0.180, 0.083, 5e-4),
        ("investment", 0.116, 0.118, 5e-4),
        ("exams", 0.591, 0.556, 5e-4),
        ("van drivers", -0.00047, 0.00001, 5e-6),
        ("income and life", 8.4, 1.45, 0.01),
    ],
)
def test_the_published_slopes_need_no_word_on_structure(name, overall, within, tolerance):
    found = of_link(name).within
    assert [found.beside.value, found.estimate.value] == pytest.approx(
        [overall, within], abs=tolerance
    )


def test_ozone_follows_the_temperature_from_day_to_day_as_over_the_summer():
    """The published 0.052 is beside another curve, and lies within a standard error."""
    found = of_link("ozone").within
    assert (round(found.beside.value, 3), found.fate) == (0.057, "holds")
    assert abs(found.estimate.value - 0.052) < (found.estimate.high - found.estimate.low) / 4


@pytest.mark.parametrize(
    ("name", "error", "critical"),
    [("beer tax", 0.357, 2.012), ("gun laws", 0.041, 2.009), ("unions", 0.023, 1.964)],
)
def test_the_published_standard_errors(name, error, critical):
    found = of_link(name, estimator="linear").within.estimate
    assert round((found.high - found.value) / critical, 3) == error


def test_real_links_are_told_of_or_confirmed_and_none_is_misjudged():
    found = {link.name: of_link(link.name) for link in LINKS}
    going, holding = ([found[k.name] for k in LINKS if k.holds is h] for h in (False, True))
    assert sum(answer.verdict == "signs" for answer in going) >= 10
    assert all(answer.verdict != "no-sign" for answer in going)
    assert [(answer.within.fate, answer.verdict) for answer in holding] == [
        ("holds", "no-sign")
    ] * 5
    assert found["exams"].within.p < 0.05 and not found["exams"].held
    assert held(found["sleep"]) == ["cluster"]
    assert found["sleep"].keenest.detectable_bias > found["sleep"].estimate.value / 3
    assert headline(found["beer tax"]).startswith("Something about each state")
    assert "the link is gone, and may reverse" in headline(found["beer tax"])


@pytest.mark.parametrize(("units", "waves", "kept"), [(150, 2, 1), (30, 8, 0.7), (8, 40, 0.9)])
def test_a_weighted_panel_agrees_with_pyfixest(units, waves, kept):
    frame = panel(default_rng(0), units, waves, kept=kept).frame
    frame["w"] = default_rng(1).uniform(0.5, 2, len(frame))
    theirs = pyfixest.feols(
        "y ~ x + z | unit + t", frame, vcov={"CRV1": "unit"}, weights="w", fixef_rm="none"
    )
    choices = Choices(cluster_by="unit", time="t", weights="w")
    ours = estimate(frame, choices=choices, estimator="linear").estimate
    assert ends(ours) == pytest.approx([theirs.coef()["x"], *theirs.confint().loc["x"]], rel=1e-5)


def test_naming_the_keys_or_shuffling_the_rows_changes_nothing():
    frame = panel(default_rng(0)).frame
    plain, named = estimate(frame), estimate(frame, before=("z", "unit", "t"))
    assert (named.estimate, named.named, named.verdict) == (
        plain.estimate,
        ("t", "unit", "z"),
        "signs",
    )
    assert ends(estimate(frame.sample(frac=1, random_state=0)).estimate) == pytest.approx(
        ends(plain.estimate)
    )


def test_clusters_lead_only_once_they_are_said_to_come_first():
    frame = panel(default_rng(0), 60, 1).frame.loc[np.repeat(range(60), 8)].drop(columns="t")
    change, noise = default_rng(1).normal(size=(2, len(frame)))
    frame = frame.assign(x=frame.x + change, y=frame.y + change / 2 + noise, z=change[::-1])
    guessed, chosen = estimate(frame), Choices(cluster_by="unit")
    assert (guessed.held, guessed.verdict) == ((), "signs")
    assert guessed.estimate.low > 0.75 and "unless the" in headline(guessed)
    for before, choices in (
        (("z", "unit"), None),
        (("z", "unit"), chosen),
        (("z",), Choices(cluster_by="unit", clusters_first=True)),
    ):
        found = estimate(frame, before=before, choices=choices)
        assert found.estimate.value == pytest.approx(0.5, abs=0.1)
        assert found.within.is_headline and found.within.beside.low > 0.75


@pytest.mark.parametrize(
    ("cause", "kept"),
    [
        ("unit % 2", ["date"]),
        ("unit % 2 + (index == 8)", ["date"]),
        ("unit * 0.37 + t", ["cluster"]),
    ],
    ids=["constant", "one slip", "age"],
)
def test_a_key_that_tells_the_cause_is_given_up_and_nobody_is_reassured(cause, kept):
    frame = panel(default_rng(0), hidden=0).frame
    frame["x"] = frame.eval(cause) * 1.0
    found = estimate(frame.assign(y=frame.y + 3 * frame.x), choices=PANEL)
    assert (held(found), found.verdict) == (kept, "cannot-tell")
    assert "key-not-held" in codes(found)


def test_an_outcome_that_each_unit_has_once_is_compared_between_units():
    frame = panel(default_rng(0)).frame
    found = estimate(frame.assign(y=frame.y.groupby(frame.unit).transform("last")), choices=PANEL)
    assert (held(found), found.evidence[-1].showing) == (["date"], "unusable")


def test_a_cause_that_all_units_share_has_as_many_cases_as_there_are_times():
    holds = []
    for seed in range(20):
        frame = panel(default_rng(seed), 30, 12).frame
        frame["x"] = default_rng([seed, 1]).normal(size=12)[frame.t]
        holds.append(estimate(frame, choices=PANEL).estimate.holds_zero)
    assert sum(holds) >= 17


def test_three_units_still_have_a_level_for_each_period():
    found = panel(default_rng(0), 3, 700).appraise()
    assert found.errors == "serial"
    assert 0.3 < found.estimate.low < 0.5 < found.estimate.high < 0.7 < found.within.beside.value


def test_the_tests_and_special_outcomes_are_within_the_keys_too():
    frame = panel(default_rng(0), 300).frame
    lever, noise = default_rng(1).normal(size=(2, len(frame)))
    level = frame.x.groupby(frame.unit).transform("mean")
    frame = frame.assign(x=frame.x + lever, y=frame.y + lever / 2, i=lever + level, n=level + noise)
    found = estimate(frame, choices=PANEL, instrument="i", negative_controls=["n"])
    theirs = pyfixest.feols("n ~ x + z | unit + t", frame).coef()["x"]
    assert found.evidence[2].estimate.value == pytest.approx(theirs)
    assert abs(theirs) < found.evidence[2].beside.value / 4
    assert found.evidence[1].estimate.value == pytest.approx(0.5, abs=0.07)
    floored = np.where(frame.y < -1, "<-1", frame.y.round(3).astype(str))
    censored = estimate(frame.assign(y=floored), choices=PANEL)
    assert censored.censored and censored.estimate.value == pytest.approx(0.5, abs=0.1)
    frame = frame.assign(x=(frame.x > 0) * 1, y=(level + noise > 0) * 1)
    risks = estimate(frame, choices=PANEL)
    theirs = pyfixest.feols("y ~ x + z | unit + t", frame).coef()["x"]
    assert [risks.estimate.value, np.subtract(*risks.means)] == pytest.approx([theirs, theirs])
    assert risks.risk_ratio.value == pytest.approx(np.divide(*risks.means))
    assert risks.within.fate.is_confounded


def test_a_surveys_years_are_held_and_the_effect_is_still_that_for_everyone():
    random = default_rng(0)
    year, z = random.integers(2010, 2014, 4_000), random.normal(size=4_000)
    x = random.random(4_000) < np.where(year < 2012, 0.5, 0.9)
    y = 2 * x * (year >= 2012) + year % 3 + z + random.normal(size=4_000)
    frame = pd.DataFrame({"year": year, "x": x * 1, "y": y, "z": z})
    found = estimate(frame, choices=Choices(time="year"))
    assert (found.fitting, held(found)) == ("doubly-robust", ["date"])
    assert found.estimate.value == pytest.approx(1, abs=0.12) and found.verdict != "no-sign"


@pytest.mark.parametrize(
    "world",
    [
        lambda random: series(random, 200),
        lambda random: field_on_a_map(random, 150, 0.3),
        trial,
    ],
    ids=["series", "map", "trial"],
)
def test_intervals_hold_where_those_for_independent_rows_would_not(world):
    answers = [world(default_rng(seed)).appraise().estimate for seed in range(25)]
    assert sum(found.low < 0.5 < found.high for found in answers) >= 21


def test_unrelated_series_are_found_without_a_date_and_are_not_linked():
    frames = (pd.DataFrame(wandering(default_rng(seed), 0.9, 3, 500).T) for seed in range(8))
    answers = [estimate(frame.set_axis([*"xyz"], axis=1)) for frame in frames]
    assert {answer.errors for answer in answers} == {"serial"}
    assert sum(answer.estimate.holds_zero for answer in answers) >= 7


def test_a_cause_that_whole_schools_got_is_clustered_unless_the_user_objects():
    frame = trial(default_rng(0), 6, 3).frame
    found = estimate(frame)
    assert (found.flow.cluster_by, found.flow.clusters) == ("where", 6)
    assert "given to 6 whole clusters" in " ".join(notice.message for notice in found.notices)
    assert estimate(frame, choices=Choices(cluster_by="")).flow.clusters is None


def test_an_amount_that_the_cause_is_cut_from_is_no_cluster():
    frame = confounded().assign(age=lambda f: (50 + 10 * f.z).round())
    frame = frame.assign(x=(frame.age > 55) * 1, z=default_rng(1).normal(size=len(frame)))
    assert estimate(frame.assign(y=frame.y - confounded().x)).flow.clusters is None


def test_patients_numbered_afresh_at_each_site_give_no_comfort():
    random, who = default_rng(0), np.repeat(np.arange(120), 5)
    frailty, luck, age = random.normal(size=(3, 120))
    columns = {"site": who // 20, "patient_id": who % 20, "z": (50 + 9 * age[who]).round()}
    x, y = (frailty + luck > 0)[who] * 1, frailty[who] + random.normal(size=600)
    found = estimate(pd.DataFrame(columns | {"x": x, "y": y}))
    assert (found.flow.clusters, found.verdict) == (120, "cannot-tell")


def test_the_whole_answer_and_the_one_that_waits_for_covariates():
    frame = panel(default_rng(0)).frame
    waiting = answer_question(frame, Question("x", "y"))
    keys = json.loads(json.dumps(waiting.to_dict(), allow_nan=False))
    assert (keys["estimate"], keys["verdict"]["outcome"]) == (None, "signs")
    assert keys["pooled"]["value"] > keys["within"]["value"]
    assert effect_text(waiting).startswith("Something about each")
    found = estimate_effect(waiting.whole_result, "x", "y", before=["z", "t"])
    keys = found.to_dict()
    assert keys["estimate"]["value"] == keys["within"]["value"] == estimate(frame).estimate.value
    assert (keys["within"]["fate"], keys["interventional"]) == ("shrinks", None)
    assert "The estimate is free of" in verdict_sentence(found.appraisal)
    assert "noise in the measure of the cause" in " ".join(effect_text(found).split())
    assert answer_question(frame.drop(columns="z"), Question("x", "y")).appraisal.held


def test_past_values_are_neither_proposed_nor_drawn():
    frame = series(default_rng(0), memory=0.6).frame
    waiting = answer_question(frame, Question("x", "y"))
    assert waiting.result.dataset.past and set(waiting.proposal.proposed) <= {"z"}
    found = estimate_effect(waiting.whole_result, "x", "y", before=["z"]).appraisal
    assert set(found.graph.nodes) <= {*"xyz"} and found.by_graph is None
    assert ends(found.estimate) == pytest.approx(ends(estimate(frame).estimate))


def test_a_panel_of_four_units_is_held_or_pointed_out():
    random, (unit, t) = default_rng(0), np.indices((4, 15)).reshape(2, -1)
    x, y = 2 * unit + random.normal(size=(2, 60))
    frame = pd.DataFrame({"firm": np.array([*"ABCD"])[unit], "year": 2000 + t, "x": x, "y": y})
    found = answer_question(frame, Question("x", "y", ())).appraisal
    assert "cluster" in held(found) or "few-units" in codes(found)


def test_rows_that_come_in_blocks_are_warned_of():
    random = default_rng(0)
    x, y = np.repeat([0, 2, -1, 1], 100) + random.normal(size=(2, 400))
    question, frame = Question("x", "y", ()), pd.DataFrame({"x": x, "y": y})
    found = answer_question(frame, question, choices=Choices(time="")).appraisal
    assert "row-order" in codes(found)
