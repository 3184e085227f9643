"""A series: effects that come later, and what time may be blamed for."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.random import default_rng

from benchmarks.effect_designs import PANEL, SERIES, delayed, series, wandering
from causal_core import Question, Study, answer_question
from causal_core.explain.effects.estimate import headline
from causal_core.formats.report.question import question_report
from causal_core.formats.saved.archive import pack, unpack
from tests.effects.asking import estimate


@pytest.mark.parametrize(
    ("memory", "lag", "kept"), [(0.7, 1, 1), (0.9, 2, 1), (0.9, 7, 1), (0, 1, 0.7), (0.9, 2, 0.7)]
)
def test_a_delayed_effect_is_neither_one_at_once_nor_a_hidden_cause(memory, lag, kept):
    answers = [delayed(default_rng(seed), 300, memory, lag, kept).appraise() for seed in range(6)]
    laters = [found.later for found in answers if found.later]
    assert [later.lag for later in laters].count(lag) >= 5
    assert sum(found.estimate.holds_zero for found in answers) >= 5
    assert sum(later.total.low < 0.8 < later.total.high for later in laters) >= 5
    assert all(found.verdict != "signs" for found in answers)


def test_the_lags_are_those_of_least_squares_and_are_told_and_saved():
    frame = delayed(default_rng(0), 600, lag=2).frame
    answer = answer_question(frame, Question("x", "y", ("z",)))
    found, later = answer.appraisal, answer.to_dict()["later"]
    assert (later["lags"], found.held[0].form) == (2, "curve")
    model = "y ~ x + x.shift(1) + x.shift(2) + z + bs(t, df=24)"
    theirs = smf.ols(model, frame).fit().params.iloc[1:4]
    ours = [found.estimate.value, later["estimate"]["value"], later["total"]["value"]]
    assert ours == pytest.approx([theirs.iloc[0], theirs.iloc[2], theirs.sum()], abs=0.01)
    assert "2 steps later" in headline(found) and "may be nothing" not in headline(found)
    (opened,) = unpack("saved", pack(Study(answer.whole_result, questions=(found,)))).questions
    assert question_report(opened) == question_report(found)


@pytest.mark.parametrize("units", [3, 8])
def test_each_unit_of_a_long_panel_has_its_own_past(units):
    frames = [delayed(default_rng(unit), 60).frame.assign(unit=unit) for unit in range(units)]
    found = estimate(pd.concat(frames), choices=PANEL)
    assert found.later.lag == 1 and abs(found.estimate.value) < 0.25


def test_errors_that_last_and_a_cause_that_follows_the_calendar_bring_no_lags():
    assert sum(bool(series(default_rng(seed), 200).appraise().later) for seed in range(15)) <= 1
    t, e = np.arange(200), wandering(default_rng(0), 0.5, 200)
    frame = pd.DataFrame({"t": t, "x": np.sin(t), "y": np.sin(t) + e})
    assert estimate(frame, before=(), choices=SERIES).estimate.value == pytest.approx(1, abs=0.3)


def test_time_is_blamed_for_a_trend_or_a_season_but_not_for_random_walks():
    def verdict(seed, shared):
        random = default_rng(seed)
        days = np.sort(random.choice(2_000, 200, replace=False))
        walks = random.normal(size=(2, 2_000)).cumsum(axis=1)[:, days]
        x, y = walks if shared is None else random.normal(size=(2, 200)) + shared
        t = days if shared is None else pd.date_range("2000", periods=200, freq="MS")
        return estimate(pd.DataFrame({"t": t, "x": x, "y": y}), before=(), choices=SERIES).verdict

    assert [verdict(seed, None) for seed in range(12)].count("signs") <= 1
    months = np.arange(200)
    assert verdict(0, months / 40) == verdict(0, 2 * np.sin(months * np.pi / 6)) == "signs"
