"""A cause that switches: in some of a panel's units, or in a single series."""

import causaldata
import numpy as np
import pandas as pd
import pyfixest
import pytest
from numpy.random import default_rng
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

from benchmarks.effect_designs import PANEL, SERIES, panel, series, staggered
from benchmarks.effect_links import LINKS
from causal_core import Question, Study, answer_question
from causal_core.effects.appraisal import Probe
from causal_core.explain.effects.estimate import headline
from causal_core.explain.effects.text import effect_text
from causal_core.formats.report.question import question_report
from causal_core.formats.saved.archive import pack, unpack
from tests.effects.asking import codes, ends, estimate

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # of pyfixest


def by_hand(frame):
    """Each treated cell's change since the eve of its start, less that of the not yet treated."""
    y, x = (frame.pivot(index="unit", columns="t", values=name) for name in "yx")
    starts, gaps = (x == 0).sum(axis=1), []
    for unit, t in frame.query("x == 1")[["unit", "t"]].itertuples(index=False):
        change = y[t] - y[starts[unit] - 1]
        gaps.append((t - starts[unit], change[unit] - change[x[t] == 0].mean()))
    return pd.DataFrame(gaps, columns=["since", "gap"])


def test_staggered_starts_are_compared_with_the_not_yet_treated():
    world = staggered(default_rng(0), 400, 360)
    found, gaps = estimate(world.frame, before=()), by_hand(world.frame)
    assert (found.fitting, found.estimand) == ("difference-in-differences", "treated")
    assert found.estimate.value == pytest.approx(gaps.gap.mean())
    course = {p.since: p.estimate.value for p in found.event_study.course if p.since >= 0}
    assert course == pytest.approx(gaps.groupby("since").gap.mean().to_dict())
    adjusted = world.appraise()
    assert adjusted.estimate.low < world.effect < adjusted.estimate.high
    assert adjusted.within.estimate.high < 0.7 * world.effect  # two-way fixed effects mislead


def test_one_start_for_all_agrees_with_pyfixest():
    frame = panel(default_rng(0), 200, 10).frame
    frame = frame.assign(x=((frame.unit < 80) & (frame.t > 4)) * 1, treated=frame.unit < 80)
    found = estimate(frame.drop(columns="treated"), before=())
    theirs = pyfixest.feols("y ~ x | unit + t", frame, vcov={"CRV1": "unit"})
    assert found.estimate.value == pytest.approx(theirs.coef()["x"])
    assert ends(found.estimate)[1:] == pytest.approx([*theirs.confint().loc["x"]], abs=0.01)
    events = pyfixest.feols("y ~ i(t, treated, ref=4) | unit + t", frame.astype({"treated": int}))
    assert [p.estimate.value for p in found.event_study.course] == pytest.approx([*events.coef()])


def test_the_same_switch_turned_off_gives_the_opposite_and_a_rare_relapse_is_set_aside():
    frame = staggered(default_rng(0)).frame
    on, off = estimate(frame), estimate(frame.assign(x=1 - frame.x))
    assert off.estimate.value == pytest.approx(-on.estimate.value)
    early = frame.query("x == 1 and t == 3").unit.iloc[0]
    relapsed = frame.assign(x=frame.x.mask((frame.unit == early) & (frame.t == 9), 0))
    assert estimate(relapsed).event_study.switched_back == 1


def test_a_drift_before_the_start_is_a_sign_at_about_the_size_that_is_promised():
    clean = staggered(default_rng(0)).appraise()
    assert (clean.verdict, clean.keenest.probe) == ("no-sign", Probe.PERIODS_BEFORE)
    drift = clean.keenest.detectable_bias / clean.event_study.span
    drifting = staggered(default_rng(0), drift=drift).appraise()
    bias = drifting.estimate.value - clean.estimate.value
    assert bias == pytest.approx(clean.keenest.detectable_bias, rel=0.5)
    doubled = staggered(default_rng(0), drift=2.5 * drift).appraise()
    assert doubled.found_by(Probe.PERIODS_BEFORE)[0].showing == "sign"
    assert "do not take that for the effect" in headline(doubled)


def test_california_alone_has_the_noise_of_the_other_states():
    frame = causaldata.organ_donations.load_pandas().data
    frame["active"] = ((frame.State == "California") & (frame.Quarter_Num >= 4)) * 1
    found = estimate(frame, "active", "Rate", ())
    assert round(found.estimate.value, 3) == -0.022 and "few-switch" in codes(found)
    means = frame.groupby([frame.Quarter_Num >= 4, "State"]).Rate.mean()
    others = (means[True] - means[False]).drop("California")
    margin = 2.0595 * others.std() * (1 + 1 / 26) ** 0.5  # a prediction interval, by Student's t
    assert found.estimate.high - found.estimate.value == pytest.approx(margin, rel=1e-3)


def test_two_periods_leave_no_time_before_to_test():
    frame = staggered(default_rng(0)).frame.query("t in (1, 9)")
    assert estimate(frame, choices=PANEL).evidence[1].showing == "unusable"


def test_the_seat_belt_law():
    frame = next(link for link in LINKS if link.name == "van drivers").frame()
    straight = estimate(frame, "law", "drivers", ("PetrolPrice",), estimator="linear")
    assert [round(end) for end in ends(straight.estimate)] == [-194, -283, -104]
    found = estimate(frame, "law", "drivers", ("PetrolPrice",))
    assert (round(found.estimate.value), found.series_step.switches) == (-194, (170,))
    assert found.estimate.high < 0 and found.verdict == "cannot-tell"
    assert "Beside the curve the step is −360" in headline(found)
    assert "is the effect" not in headline(found)


@pytest.mark.parametrize("trend", [1, 2], ids=["straight", "bent"])
def test_a_step_stands_beside_a_straight_trend_and_a_bend_that_moves_it_is_told(trend):
    worlds = [series(default_rng(seed), 120, 0.3, trend, step=True) for seed in range(10)]
    answers = [estimate(world.frame.drop(columns="z"), before=()) for world in worlds]
    assert {answer.held[0].form for answer in answers} == {"trend"}
    assert (sum(bool(answer.if_curved) for answer in answers) > 3) == (trend == 2)
    last_words = [answer.if_curved or answer.estimate for answer in answers]
    assert sum(found.low < 0.5 < found.high for found in last_words) >= 8


def test_the_error_of_a_step_is_that_of_the_autoregression_that_made_the_series():
    t, memory = np.arange(3_000), [1, -0.4, -0.3]
    frame = pd.DataFrame({"t": t, "x": (t >= 2_000) * 1})
    frame["y"] = lfilter([1], memory, default_rng(0).normal(size=len(t)))
    found = estimate(frame, before=(), choices=SERIES).estimate
    weights = np.linalg.pinv(np.column_stack([frame.x, t, t**0]))[0]
    error = (weights @ toeplitz(arma_acovf(memory, [1], len(t))) @ weights) ** 0.5
    assert found.high - found.value == pytest.approx(1.96 * error, rel=0.15)


@pytest.mark.parametrize(
    ("world", "key", "picture"),
    [
        (staggered(default_rng(0)), "event_study", "By time since the start"),
        (series(default_rng(0), 120, 0.5, 1, step=True), "step", "The step beside the trend"),
    ],
    ids=["panel", "series"],
)
def test_it_is_written_drawn_and_saved(world, key, picture):
    found = answer_question(world.frame, Question("x", "y", ("z",)))
    assert found.to_dict()[key] and "There is no estimate" not in effect_text(found)
    assert picture in question_report(found.appraisal)
    (opened,) = unpack(
        "saved", pack(Study(found.whole_result, questions=(found.appraisal,)))
    ).questions
    assert question_report(opened) == question_report(found.appraisal)


def two_groups():
    """The treated are 3 higher from the start, all rise by 1, and the effect is 2."""
    random, (unit, t) = default_rng(0), np.indices((100, 2)).reshape(2, -1)
    group, level = (unit < 50) * 1, random.normal(size=100)[unit]
    y = 3 * group + t + 2 * group * t + level + random.normal(size=200)
    return pd.DataFrame({"unit": unit, "t": t, "group": group, "y": y})


def test_a_before_and_after_with_no_control_reassures_nobody():
    found = estimate(two_groups(), "t", before=(), choices=PANEL)
    assert found.verdict == "cannot-tell" and "cause-is-time" in codes(found)
    assert "is the effect" not in headline(found)


def test_groups_that_were_apart_from_the_start_get_their_difference_in_differences():
    frame = two_groups()
    found = estimate(frame, "group", before=(), choices=PANEL)
    said = {notice.code: notice.message for notice in found.warnings}
    theirs = pyfixest.feols("y ~ group:t | unit + t", frame).coef().iloc[0]
    assert f"differences of {theirs:+.3g}" in said["apart-from-start"]
    assert said["key-not-held"].startswith("“group” hardly")
    assert "only if the groups were alike" in headline(found)


def test_what_the_units_levels_absorb_is_not_missed():
    frame = two_groups().eval("x = group * t")
    assert "not-adjusted" not in codes(answer_question(frame, Question("x", "y", ())).appraisal)


def test_a_drift_that_would_account_for_the_estimate_is_said_to():
    world = staggered(default_rng(0), drift=0.3)
    frame = world.frame.assign(y=world.frame.y - 1.2 * world.effect * world.frame.x)
    text = " ".join(effect_text(answer_question(frame, Question("x", "y", ("z",)))).split())
    assert "would account for the whole estimate" in text and "Difference in differences" in text
