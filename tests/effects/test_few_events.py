"""Risks with few events or none: their intervals, and what is said of them."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import score_test_proportions_2indep

from causal_core import Question, Study, answer_question
from causal_core.effects.confounding.strength import risk_ratio
from causal_core.effects.estimation.choose import choose_estimator
from causal_core.effects.estimation.sample import Regressor
from causal_core.effects.estimator import Contrast
from causal_core.explain.effects.text import effect_text
from causal_core.formats.report.question import question_html
from causal_core.formats.saved.archive import pack, unpack
from causal_core.records.design import Design
from tests.effects.asking import coin, ends, estimate, sample_of

ESTIMATORS = ["flexible", "linear"]


def trial(*events, each=120):
    """The events at x = 1, at x = 0, and at any further level."""
    y = np.concatenate([np.arange(each) < count for count in events]) * 1
    x = np.repeat([1, 0, 2][: len(events)], each)
    return pd.DataFrame({"x": x, "y": y, "z": np.random.default_rng(3).normal(size=len(y))})


@pytest.mark.parametrize("events", [(1, 16), (7, 3), (119, 100)])
def test_the_crude_limits_are_where_the_score_test_of_statsmodels_rejects(events):
    found = estimate(trial(*events), before=())
    assert found.crude == found.estimate
    for ratio in ends(found.risk_ratio)[1:]:
        test = score_test_proportions_2indep(events[0], 120, events[1], 120, ratio, "ratio")
        assert test.pvalue == pytest.approx(0.05)


def test_the_limits_of_a_difference_are_those_of_a_search_over_the_likelihood():
    for limit in ends(estimate(trial(0, 16), before=()).estimate)[1:]:
        risks = np.linspace(0, 0.3, 300_001) + np.array([[0], [-limit]])
        logs = 120 * np.log1p(-risks[0]) + 16 * np.log(risks[1]) + 104 * np.log1p(-risks[1])
        likeliest = risks[:, logs.argmax()]
        variance = likeliest @ (1 - likeliest) / 120 * 240 / 239
        assert abs(-16 / 120 - limit) / variance**0.5 == pytest.approx(1.96, abs=1e-3)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_no_events_give_a_ratio_of_0_and_one_event_a_lower_limit(estimator):
    none, one, turned = (
        estimate(trial(*e), estimator=estimator) for e in [(0, 16), (1, 16), (16, 0)]
    )
    assert ends(none.risk_ratio) == [0, 0, pytest.approx(0.24, abs=0.02)]
    assert none.means == (0, pytest.approx(16 / 120, abs=0.01))
    assert 0 < one.risk_ratio.low < one.risk_ratio.value < one.risk_ratio.high < 1
    assert ends(turned.risk_ratio) == [math.inf, pytest.approx(1 / 0.24, rel=0.1), math.inf]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_events_at_a_third_level_are_no_part_of_either_risk(estimator):
    levels = {"level": "1", "baseline": "0", "estimator": estimator}
    assert estimate(trial(0, 16, 60), **levels).risk_ratio.value == 0
    neither = estimate(trial(0, 0, 60), **levels)
    assert (neither.risk_ratio, neither.means) == (None, (0, 0))
    assert neither.estimate.low < -0.02 and neither.estimate.high > 0.02


def test_strata_give_the_ratio_of_mantel_and_haenszel():
    random, k = np.random.default_rng(0), np.arange(200) % 3
    frame = pd.DataFrame({"x": coin(random, k - 1.5), "y": coin(random, k - 4.0)})
    tables = [
        pd.crosstab(1 - frame.x[k == i], pd.Categorical(1 - frame.y[k == i], [0, 1]), dropna=False)
        for i in range(3)
    ]
    found = estimate(frame.assign(z=np.array([*"abc"])[k]), estimator="linear")
    assert found.errors == "score"
    assert found.risk_ratio.value == pytest.approx(StratifiedTable(tables).riskratio_pooled)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("design", ["confounded", "weights", "clusters"])
def test_intervals_hold_with_about_two_events_in_an_arm(design, estimator):
    """The risks are 1.5% and 10%."""
    held, clusters = [], np.arange(300) // 6
    for seed in range(100):
        random = np.random.default_rng(seed)
        z, shared = random.normal(size=300), 2 * random.integers(2, size=50)[clusters]
        x, risk, sampling = coin(random, 0.8 * z), 0.2 * expit(1.5 * z), Design()
        if design == "weights":
            sampling = Design(weighted_by="w", weights=random.lognormal(0, 0.6, 300))
        if design == "clusters":
            x, risk, sampling = (
                clusters % 2,
                risk * shared,
                Design(cluster_by="g", clusters=clusters),
            )
        y = random.random(300) < risk * np.where(x, 0.15, 1)
        sample = sample_of(
            x * 1.0, y * 1.0, [Regressor("z", z, False)], has_levels=True, design=sampling
        )
        fit = choose_estimator(sample, estimator).fit(Contrast("1", "0", "1"))
        difference, ratio = fit.estimate, risk_ratio(fit)
        assert all(0 <= mean.value <= 1 for mean in fit.means)
        assert (
            (ratio.low <= 1 <= ratio.high)
            == difference.holds_zero
            == (fit.standard_error.p(fit.value) >= 0.05)
        )
        held.append([difference.low < -0.085 < difference.high, ratio.low < 0.15 < ratio.high])
    assert np.mean(held, axis=0).min() >= 0.9


@pytest.mark.parametrize(
    ("events", "value", "words"),
    [
        ((0, 16), 0, "is 0 (95% interval 0 to 0.2"),
        ((16, 0), None, "is not finite (95% interval from 4."),
    ],
)
def test_a_ratio_without_an_e_value_is_told_and_saved(events, value, words):
    effect = answer_question(trial(*events), Question("x", "y", ("z",)))
    ratio = json.loads(json.dumps(effect.to_dict(), allow_nan=False))["risk_ratio"]
    assert (ratio["value"], ratio["e_value"]) == (value, None)
    assert ratio["e_value_of_interval"] == pytest.approx(7.9, abs=0.7)
    text, page = " ".join(effect_text(effect).split()), question_html(effect.appraisal, None)
    assert words in text and "The E-value is" not in text
    assert "Miettinen" in page and "In the shade the interval reaches 0." in page
    study = Study(effect.whole_result, questions=(effect.appraisal,))
    assert unpack("saved", pack(study)).questions[0].risk_ratio == effect.appraisal.risk_ratio
