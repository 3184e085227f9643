"""The test of residuals: its level, its power and the rows that it uses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from causal_core import Choices, Settings, prepare
from causal_core.models.choose import choose_model
from causal_core.records.evidence import Outcome
from tests.measurements import ADDITIVE, figure_one, noise


def make_test(frame, settings=ADDITIVE, choices=None):
    return choose_model(prepare(frame, choices), settings).test


def null_table(kind, seed):
    z, first, second = noise(400, 3, seed)
    x, y = {
        "linear": (z + first, second - z),
        "curved": (z**2 + first, np.abs(z) + second),
        "spreading": (np.exp(z / 2) * first, np.exp(z / 2) * second),
        "categories": (np.where(z + first > 0, "u", "v"), np.digitize(z + second, [-1, 0, 1])),
    }[kind]
    return pd.DataFrame({"x": x, "y": y, "z": z})


@pytest.mark.parametrize("kind", ["linear", "curved", "spreading", "categories"])
def test_a_true_independence_is_rejected_about_as_often_as_alpha(kind):
    outcomes = [make_test(null_table(kind, seed))("x", "y", ["z"]).outcome for seed in range(100)]
    assert Outcome.TOO_LITTLE_DATA not in outcomes
    assert outcomes.count(Outcome.DEPENDENT) <= 11


def test_the_statistic_is_close_to_that_of_a_correlation():
    x, error = noise(3_000, 2, 0)
    frame = pd.DataFrame({"x": x, "y": 0.06 * x + error})
    test = make_test(frame)("x", "y")
    assert test.statistic == pytest.approx(
        3_000 * stats.pearsonr(frame.x, frame.y)[0] ** 2, rel=0.1
    )
    assert ("g2" in test.to_dict(), test.dof, test.rows) == (False, 1, 3_000)
    assert test.p == pytest.approx(stats.chi2.sf(test.statistic, 1))


def test_it_sees_a_u_shaped_link():
    x, error = noise(500, 2, 0)
    assert make_test(pd.DataFrame({"x": x, "y": 0.4 * x**2 + error}))("x", "y").p < 1e-6


def test_the_control_function_clears_a_witness_that_no_set_can():
    tests = [make_test(figure_one(1_500, seed, through=0.7)) for seed in range(60)]
    assert all(test("C", "B", ["D", "M"]).outcome is Outcome.DEPENDENT for test in tests)
    p = [test.verma(("C", "A", "B"), [], ["D", "M"]).p for test in tests]
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_the_control_function_sees_a_direct_effect():
    frame = figure_one(1_500, through=0.7).assign(B=lambda f: f.B + 0.4 * f.A)
    assert make_test(frame).verma(("C", "A", "B"), [], ["D", "M"]).p < 1e-4


@pytest.mark.parametrize("model", ["additive", "tables"])
def test_a_test_uses_the_rows_that_have_its_columns(model):
    frame = (figure_one(900) > 0).map(["p", "q"].__getitem__)
    frame.loc[:99, "C"] = None
    frame.loc[50:249, "D"] = None
    test = make_test(frame, Settings(model=model), Choices(gaps="available"))
    assert [test(*ends).rows for ends in ("AB", "AC", "CD")] == [900, 800, 650]
    complete = make_test(frame[["A", "C"]].dropna(), Settings(model=model))
    assert test("A", "C").statistic == pytest.approx(complete("A", "C").statistic, rel=1e-4)


def test_too_few_rows_or_nothing_left_is_never_independence():
    frame = pd.DataFrame(noise(30, 6, 0).T, columns=list("abcdef"))
    assert make_test(frame)("a", "b", list("cdef")).outcome is Outcome.TOO_LITTLE_DATA
    apart = figure_one(400)
    apart.loc[:199, "A"], apart.loc[200:, "B"] = np.nan, np.nan
    test = make_test(apart)("A", "B")
    assert (test.outcome, test.rows, test.p) == (Outcome.TOO_LITTLE_DATA, 0, None)
