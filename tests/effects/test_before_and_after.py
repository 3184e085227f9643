"""A cause that switches: in some of a panel's units, or in a single series."""

import causaldata
import pandas as pd
import pyfixest
import pytest
from numpy.random import default_rng

from benchmarks.effect_designs import PANEL, panel, series, staggered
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
    curved = estimate(frame, "law", "drivers", ("PetrolPrice",))
    assert (round(curved.series_step.if_straight), curved.series_step.switches) == (-194, (170,))
    assert curved.estimate.high < 0 and curved.verdict == "cannot-tell"


@pytest.mark.parametrize(("trend", "form"), [(1, "trend"), (2, "curve")])
def test_a_step_stands_beside_as_much_of_a_trend_as_the_series_has(trend, form):
    worlds = [series(default_rng(seed), 120, 0.3, trend, step=True) for seed in range(10)]
    answers = [estimate(world.frame.drop(columns="z"), before=()) for world in worlds]
    assert sum(answer.held[0].form == form for answer in answers) >= 6
    assert sum(answer.estimate.low < 0.5 < answer.estimate.high for answer in answers) >= 8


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
