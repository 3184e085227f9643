"""What a cell says: an amount in the column's unit, an amount past a limit, or a gap."""

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, prepare, review
from causal_core.data.columns.profile import GapReason
from causal_core.records.errors import InputError
from tests.data.samples import codes, notice, survey

ROWS = 1_000


def frame_of(cells):
    return survey(len(cells))[["sex", "grade"]].assign(x=list(cells))


def plan_of(cells, **choice):
    return review(frame_of(cells), Choices().with_column("x", **choice)).plans[-1]


def numbers_of(cells, **choice):
    profile = plan_of(cells, **choice).profile
    return np.where(profile.is_gap, np.nan, profile.numbers)[profile.raw.codes]


def drawn(kind, seed=0):
    random = np.random.default_rng(seed)
    return {
        "yes/no": random.integers(0, 2, ROWS),
        "1 or 2": random.integers(1, 3, ROWS),
        "five steps": random.choice(5, ROWS, p=[0.1, 0.2, 0.4, 0.2, 0.1]) + 1,
        "seven steps": random.integers(1, 8, ROWS),
        "symptom": random.choice(4, ROWS, p=[0.75, 0.16, 0.05, 0.04]),
        "ten steps": random.integers(0, 11, ROWS),
        "age": random.integers(18, 86, ROWS),
        "weight": random.normal(70, 11, ROWS).round(1),
        "z": random.normal(size=ROWS).round(2),
        "income": (random.lognormal(10, 0.7, ROWS) * (random.random(ROWS) < 0.9)).round(-2),
        "count": random.poisson(2, ROWS),
        "long tail": random.negative_binomial(0.4, 0.03, ROWS),
        "skewed": random.lognormal(0, 1.5, ROWS).round(3),
        "change": random.normal(0, 3, ROWS).round(),
        "near zero": random.normal(9, 3, ROWS).round(2),
        "per cent": (100 * random.beta(5, 2, ROWS)).round(),
    }[kind].astype(float)


@pytest.mark.parametrize(
    ("kind", "added"),
    [
        ("yes/no", [9] * 30),
        ("1 or 2", [7] * 2 + [9] * 3),
        ("five steps", [9] * 60),
        ("five steps", [8] * 40),
        ("five steps", [-1] * 40),
        ("five steps", [98] * 9 + [99] * 20),
        ("seven steps", [9] * 30),
        ("symptom", [7] * 3 + [9] * 5),
        ("ten steps", [77] * 4 + [88] * 20),
        ("age", [99] * 25),
        ("age", [999]),
        ("weight", [999.9] * 5),
        ("weight", [-9] * 50 + [-8] * 9),
        ("z", [-99] * 20),
        ("z", [-9] * 20),
        ("income", [-9] * 30),
        ("income", [9_999_999] * 30),
        ("long tail", [999] * 4),
    ],
)
def test_a_code_beyond_an_empty_gap_is_a_gap_until_it_is_taken_back(kind, added):
    cells = np.concatenate([drawn(kind), added])
    np.testing.assert_array_equal(numbers_of(cells), [*drawn(kind), *[np.nan] * len(added)])
    assert notice(prepare(frame_of(cells)), "suspect-code").columns == ("x",)
    np.testing.assert_array_equal(numbers_of(cells, gap_values=()), cells)


@pytest.mark.parametrize(
    "kind", ["count", "long tail", "skewed", "change", "near zero", "per cent", "income", "z"]
)
def test_honest_columns_keep_their_values(kind):
    lost = [plan_of(drawn(kind, seed)[:300]).profile.gaps > 0 for seed in range(50)]
    assert np.mean(lost) <= 0.02


@pytest.mark.parametrize(
    "design", [[0, 1, 2, 3, 9], [0, 1, 3, 9], [1, 2, 4, 8], [19, 29, 49, 99], [-1, 1], [-2, 0, 2]]
)
def test_the_levels_of_a_design_are_no_codes(design):
    assert plan_of(design * 50).profile.gaps == 0


@pytest.mark.parametrize(
    ("kind", "slips"),
    [
        ("weight", [7_000]),
        ("weight", [684]),
        ("weight", [0.7]),
        ("age", [450, 3_100]),
        ("z", [150]),
    ],
)
def test_a_slip_is_set_aside_and_named_by_its_row(kind, slips):
    cells = drawn(kind)
    cells[10 : 10 + len(slips)] = slips
    assert np.flatnonzero(np.isnan(numbers_of(cells))).tolist() == [10, 11][: len(slips)]
    assert " in row 11" in notice(prepare(frame_of(cells)), "slip").message


def test_a_slip_does_not_hide_a_code():
    profile = plan_of([*drawn("weight"), 7_000, *[999] * 9]).profile
    assert (profile.gaps, profile.gaps_for(GapReason.CODE)) == (10, ("999",))


def test_a_far_value_that_no_power_of_ten_brings_back_is_kept():
    assert plan_of([*np.linspace(150, 190, 200), 600]).profile.gaps == 0


@pytest.mark.parametrize(
    ("spell", "factor"),
    [
        (lambda kg, i: f"{kg}kg" if i % 2 else f"{kg} KGs", 1),
        (lambda kg, i: f"{kg / 0.45359237:.4f} lbs" if i % 4 == 0 else f"{kg} kg", 1),
        (lambda kg, i: f"{kg} mL/min/1.73m2", 1),
        (lambda kg, i: f"{kg // 60} h {kg % 60} min", 1 / 60),
        (lambda kg, i: f"{kg // 12}'{kg % 12}\"", 1 / 12),
        (lambda kg, i: f"{kg * 12} months" if i % 3 == 0 else f"{kg} years", 1),
        (lambda kg, i: f"{kg // 3}:{kg % 3 * 20:02}", 1 / 3),
        (lambda kg, i: str(pd.Timedelta(hours=kg)), 1),
        (lambda kg, i: f"{kg}k" if i % 2 else f"{kg}000", 1_000),
        (lambda kg, i: f"-${kg},000", -1_000),
    ],
)
def test_amounts_come_out_in_one_unit(spell, factor):
    amounts = drawn("age").astype(int)
    cells = [spell(int(amount), i) for i, amount in enumerate(amounts)]
    np.testing.assert_allclose(numbers_of(cells), amounts * factor, atol=1e-3)


def test_a_few_levels_in_several_units_are_put_in_their_true_order():
    coding = plan_of(["2 weeks", "1 month", "3 days", "1 year"] * 30).coding
    assert coding.levels == ("3 days", "2 weeks", "1 month", "1 year") and coding.ordered


def test_units_that_need_a_factor_are_asked_about():
    amounts = drawn("weight")
    cells = [f"{v * 18:.1f} mg/dl" if i % 3 == 0 else f"{v} mmol/L" for i, v in enumerate(amounts)]
    with pytest.raises(InputError, match=r'"mmol/L" and "mg/dl"') as raised:
        prepare(frame_of(cells))
    assert "--convert" in raised.value.flags
    np.testing.assert_allclose(numbers_of(cells, units={"mg/dL": 1 / 18}), amounts)
    np.testing.assert_allclose(numbers_of(cells, units={"mmol/L": 18}), amounts * 18)
    assert prepare(frame_of(cells), Choices().with_column("x", use=False)).rows == ROWS


def test_bare_numbers_share_a_unit_only_with_amounts_of_their_size():
    amounts = drawn("weight")
    alike = [str(v) if i % 5 else f"{v} kg" for i, v in enumerate(amounts)]
    np.testing.assert_allclose(numbers_of(alike), amounts)
    unlike = [str(v) if i % 5 else f"{2.2 * v:.2f} lb" for i, v in enumerate(amounts)]
    with pytest.raises(InputError, match="bare ones of another size"):
        prepare(frame_of(unlike))
    np.testing.assert_allclose(numbers_of(unlike, units={"lb": 1 / 2.2}), amounts)


@pytest.mark.parametrize("centre", [9 * 60, 23 * 60 + 30, 24 * 60 + 75])
@pytest.mark.parametrize("spelling", ["%H:%M", "%H:%M:%S", "%I:%M %p", "%Hh%M"])
def test_times_of_day_run_on_through_midnight(centre, spelling):
    minutes = centre + (50 * drawn("z")).round()
    cells = pd.to_datetime(minutes, unit="m").strftime(spelling)
    assert np.ptp(numbers_of(cells) - minutes) == 0


def test_short_durations_do_not_run_through_midnight():
    minutes = np.random.default_rng(0).exponential(200, ROWS).round().clip(0, 1_400).astype(int)
    np.testing.assert_allclose(
        numbers_of([f"{m // 60}:{m % 60:02}" for m in minutes]), minutes / 60
    )


def test_minutes_and_seconds_are_told_by_the_hours_beside_them():
    seconds = (3_500 + 300 * drawn("z")).astype(int)
    cells = [f"{s // 3_600}:{s // 60 % 60:02}:{s % 60:02}".removeprefix("0:") for s in seconds]
    np.testing.assert_allclose(numbers_of(cells), seconds / 60)


@pytest.mark.parametrize("cell", ["ND (<6)", "<6*", "<6 U", "BDL <6"])
def test_a_limit_is_read_through_its_qualifier(cell):
    profile = plan_of([str(v) if v >= 6 else cell for v in drawn("near zero")]).profile
    assert (profile.gaps, profile.limits) == (0, (6, np.inf))


def test_few_numbers_of_which_some_have_a_unit_stay_numbers():
    hours = drawn("five steps")
    cells = [f"{v:.0f}{' hours' * (i % 3 == 0)}" for i, v in enumerate(hours)]
    np.testing.assert_array_equal(numbers_of(cells), hours)


@pytest.mark.parametrize("text", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_swapped_are_put_back(text):
    days = pd.date_range("2019-01-01", periods=400)
    cells = [day.strftime("%Y-%d-%m 00:00:00" if day.day <= 12 else text) for day in days]
    assert np.diff(numbers_of(cells, treat_as="measurement")) == pytest.approx(1 / 365.2425)


def test_two_laboratories_limits_tie_all_that_either_hides():
    amounts, limits = drawn("near zero"), np.tile([4, 8], ROWS // 2)
    cells = [f"< {at}" if v < at else str(v) for v, at in zip(amounts, limits, strict=True)]
    numbers = numbers_of(cells)
    assert len(set(numbers[amounts < 8])) == 1 and numbers.min() < 8
    np.testing.assert_array_equal(numbers[amounts >= 8], amounts[amounts >= 8])
    assert notice(prepare(frame_of(cells)), "limits").columns == ("x",)


def test_nd_is_asked_about_and_plainer_words_are_the_lowest_amounts():
    amounts = drawn("near zero")
    with pytest.raises(InputError, match="detection limit"):
        prepare(frame_of([str(v) if v > 6 else "ND" for v in amounts]))
    for word, choice in (("ND", {"limit": 6}), ("<LOD", {}), ("Not detected", {})):
        numbers = numbers_of([str(v) if v > 6 else word for v in amounts], **choice)
        assert (numbers[amounts <= 6] < amounts[amounts > 6].min()).all()


AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.mark.parametrize(
    ("steps", "strays"),
    [
        (AGREEMENT, ["Don’t know"] * 150 + ["Prefer not to say"] * 9),
        (AGREEMENT, ["Not sure"] * 30),
        (AGREEMENT, ["Haven't the faintest"] * 90),
        (AGREEMENT, ["N/A"] * 150),
        (AGREEMENT, ["Agre", "both"]),
        (["no", "yes"], ["Refused"] * 20),
        (list("12345"), ["Don't know"] * 90),
        (list("01234"), ["2-3", "a few", "1 or 2", "lots", "3-4"]),
        (list("01234"), ["#WERT!", "#NV", "#ДЕЛ/0!", "#¡VALOR!", "#DIV/0!"] * 20),
    ],
)
def test_a_little_text_costs_a_column_neither_its_order_nor_its_numbers(steps, strays):
    plan = plan_of(steps * 150 + strays)
    assert (plan.coding.levels, plan.coding.ordered) == (tuple(steps), True)
    assert plan.profile.gaps == len(strays)
    assert plan.profile.is_numeric == steps[0].isdigit()


@pytest.mark.parametrize(
    "levels", [["approved", "refused", "pending"], ["low", "medium", "high", "critical"]]
)
def test_a_real_category_is_no_stray(levels):
    assert plan_of(levels * 100).profile.gaps_for(GapReason.TEXT) == ()


def symptoms(seed=0):
    random = np.random.default_rng(seed)
    scores = 0.7 * random.normal(size=(2_000, 1)) + 0.7 * random.normal(size=(2_000, 8))
    return pd.DataFrame(np.digitize(scores, [0.5, 1.2, 1.8])).add_prefix("q")


@pytest.mark.parametrize(
    "is_asked",
    [lambda q: q.any(axis=1), lambda q: q.sum(axis=1) >= 4, lambda q: q.max(axis=1) >= 2],
)
def test_a_question_that_several_others_decide_is_set_aside(is_asked):
    frame = symptoms()
    items = frame.drop(columns="q7")
    dataset = prepare(items.assign(burden=frame.q7.where(is_asked(items))))
    assert dataset.unused_names == notice(dataset, "derived").columns == ("burden",)


def test_the_items_of_a_scale_stay_though_other_columns_follow_their_total():
    items = symptoms().drop(columns="q7")
    frame = items.assign(total=items.sum(axis=1), burden=symptoms().q7.where(items.any(axis=1)))
    frame["sleep"] = frame.total + np.random.default_rng(1).normal(0, 4, 2_000)
    assert prepare(frame).unused_names == ("burden", "total")


def test_gaps_that_only_go_with_the_items_set_nothing_aside():
    frame = symptoms()
    skips = frame.q0 + frame.q1 + frame.q2 + np.random.default_rng(1).normal(size=2_000) < 0
    assert "derived" not in codes(prepare(frame.assign(q7=frame.q7.mask(skips))))
