"""Which columns weight or count the rows, and which only seem to."""

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, prepare, review
from tests.data.samples import survey

RANDOM = np.random.default_rng(0)
PEOPLE = survey(600).drop(columns="weight")
NEAR_1, EXPANSION = RANDOM.gamma(4, 1 / 4, 600).round(3), RANDOM.lognormal(6, 0.6, 600).round(1)
BODIES = RANDOM.normal(75, 12, 600).round(1)


@pytest.mark.parametrize("weights", [NEAR_1, EXPANSION])
@pytest.mark.parametrize(
    "name", ["pspwght", "svy_wt", "weight_final", "SurveyWeight", "WTINT2YR", "wt.design"]
)
def test_one_plain_weight_is_applied(name, weights):
    frame = PEOPLE.assign(**{name: weights})
    assert prepare(frame).fingerprint == prepare(frame, Choices(weights=name)).fingerprint
    assert prepare(frame).sampling.weighted_by == name
    for refusal in (Choices(weights=""), Choices().with_column(name, use=True)):
        dataset = prepare(frame, refusal)
        assert dataset.sampling.weighted_by is None and name in dataset.names


def test_a_bare_weight_is_applied_only_if_it_was_scaled_to_average_1():
    assert prepare(PEOPLE.assign(weight=NEAR_1 / NEAR_1.mean())).sampling.weighted_by == "weight"
    carats = (RANDOM.gamma(8, 1 / 8, 600).round(3) for _ in range(40))
    assert np.mean(["weight" in prepare(PEOPLE.assign(weight=own)).names for own in carats]) > 0.9


@pytest.mark.parametrize(
    "columns",
    [
        {"final_weight": BODIES},
        {"initial_weight": BODIES, "final_weight": EXPANSION},
        {"interview_weight": BODIES},
        {"liver_weight": NEAR_1},
        {"sample_weight_grams": EXPANSION},
    ],
)
def test_the_weight_of_a_thing_is_analysed(columns):
    dataset = prepare(PEOPLE.assign(**columns))
    assert dataset.sampling.weighted_by is None and set(columns) <= set(dataset.names)


def test_the_weight_of_a_subsample_is_neither_analysed_nor_applied_until_it_is_chosen():
    frame = PEOPLE.assign(WTSAF2YR=EXPANSION * (np.arange(600) % 3 > 0))
    dataset = prepare(frame)
    assert (dataset.rows, dataset.unused_names, bool(dataset.sampling)) == (
        600,
        ("WTSAF2YR",),
        False,
    )
    assert prepare(frame.assign(WTINT2YR=EXPANSION)).sampling.weighted_by == "WTINT2YR"
    assert prepare(frame, Choices(weights="WTSAF2YR")).rows == 400


def test_of_two_weights_neither_is_applied_and_the_user_is_asked():
    reviewed = review(PEOPLE.assign(dweight=NEAR_1, pspwght=EXPANSION))
    assert reviewed.sampling.weighted_by is None
    assert [doubt.columns for doubt in reviewed.open_doubts] == [("dweight", "pspwght")]


@pytest.mark.parametrize("order", ["income", "width", "weight"])
def test_the_order_of_the_rows_does_not_decide_whether_tied_weights_are_asked_about(order):
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"income": random.normal(40, 9, 600), "width": random.normal(6, 1, 600)})
    oversampled = frame.assign(weight=random.choice([1, 5], 600, p=[0.95, 0.05]))
    by_size = frame.assign(weight=(frame.width**3 / 50).round())
    for table, asked in ((oversampled, [("weight",)]), (by_size, [])):
        doubts = review(table.sort_values(order)).open_doubts
        assert [doubt.columns for doubt in doubts] == asked


def test_counts_that_were_measured_on_plots_are_no_frequencies():
    levels = [list("ABCDE"), ["dry", "wet"], ["low", "mid", "high"], ["sun", "shade"]]
    plots = pd.MultiIndex.from_product(levels, names=list("abcd")).to_frame(index=False)
    randoms = [np.random.default_rng(seed) for seed in range(20)]
    insects = [plots.assign(count=own.negative_binomial(3, 0.05, 60)) for own in randoms]
    assert np.mean([prepare(frame).rows == 60 for frame in insects]) >= 0.9
    linked = np.exp(3 + (plots.b == "wet") * (plots.d == "sun"))
    cells = [plots.assign(count=own.poisson(linked)) for own in randoms]
    assert all(prepare(frame).rows == frame["count"].sum() for frame in cells)
