"""Fixed effects, earlier rows and the shared factor, against dense and exact computations."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.signal import lfilter
from scipy.stats import false_discovery_control
from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor

from causal_core.records.design import Design
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.multiplicity import step_up_level
from causal_core.stats.past import earlier_rows, trend_terms
from causal_core.stats.shared_factor import fit_with_factor


def series_design(steps, **fields):
    return Design(times=np.arange(steps, dtype=float), is_sequence=True, **fields)


@pytest.mark.parametrize("seed", range(3))
def test_two_way_effects_of_an_unbalanced_weighted_panel_are_those_of_indicators(seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"unit": np.repeat(range(30), 8), "wave": np.tile(range(8), 30)})
    frame = frame.assign(y=random.normal(size=240), w=random.uniform(0.2, 3, 240))
    frame = frame.sample(frac=0.7, random_state=seed)
    design = Design(clusters=pd.factorize(frame.unit)[0], times=frame.wave.to_numpy(float))
    ours = FixedEffects.of(design, frame.w.to_numpy(), ["cluster", "date"])
    theirs = smf.wls("y ~ C(unit) + C(wave)", frame, weights=frame.w).fit()
    assert ours.residualize(frame[["y"]].to_numpy())[:, 0] == pytest.approx(theirs.resid.to_numpy())
    assert ours.rank == theirs.df_model + 1


def test_a_straight_trend_and_twelve_steps_are_a_line_and_the_months():
    frame = pd.DataFrame({"t": range(100), "y": np.random.default_rng(0).normal(size=100)})
    ours = FixedEffects.of(series_design(100, cycles=(12,)), np.ones(100), ["date"], curve_terms=1)
    theirs = smf.ols("y ~ t + C(t % 12)", frame).fit()
    assert ours.residualize(frame[["y"]].to_numpy())[:, 0] == pytest.approx(theirs.resid.to_numpy())


def test_a_surface_takes_out_a_smooth_field_and_leaves_the_noise():
    random = np.random.default_rng(0)
    places, noise = random.uniform(0, 1, (900, 2)), random.normal(size=900)
    field = 5 * np.sin(4 * places[:, 0]) * np.cos(3 * places[:, 1])
    fit = FixedEffects.of(Design(places=places), np.ones(900), ["place"])
    assert np.corrcoef(fit.residualize((field + noise)[:, None])[:, 0], noise)[0, 1] > 0.95


@pytest.mark.parametrize("lag", [1, 3])
def test_earlier_rows_are_those_of_a_merge(lag):
    frame = pd.DataFrame({"unit": np.repeat(range(4), 12), "step": np.tile(range(12), 4)})
    frame = frame.sample(frac=0.8, random_state=0, ignore_index=True)
    design = Design(clusters=frame.unit.to_numpy(), times=frame.step.to_numpy(float))
    before = frame.assign(step=frame.step + lag, row=frame.index)
    assert list(earlier_rows(design, lag)) == list(frame.merge(before, "left").row.fillna(-1))


def test_a_long_memory_is_seldom_a_trend_and_a_drift_is_one():
    shocks = np.random.default_rng(0).normal(size=(600, 40))
    wandering, drifting = lfilter([1], [1, -0.9], shocks, axis=0), (shocks + 0.5).cumsum(axis=0)
    found = [
        trend_terms(series_design(600), np.ones(600), part) > 0 for part in (wandering, drifting)
    ]
    assert found[0].mean() <= 0.1 < 0.9 <= found[1].mean()


def test_the_shared_factor_is_that_of_the_exact_kalman_filter():
    random = np.random.default_rng(0)
    factor = lfilter([0.6], [1, -0.8], random.normal(size=1_000))
    cause = random.normal(size=1_000)
    ends = (
        np.outer(factor, [1, -0.8]) + np.outer(cause, [0.5, 0.3]) + random.normal(size=(1_000, 2))
    )
    ours = fit_with_factor(np.column_stack([ends, cause]), {(0, 2), (1, 2)}, penalty=0)
    theirs = DynamicFactor(ends, 1, 1, exog=cause).fit(disp=False, maxiter=200)
    assert ours.persistence == pytest.approx(theirs.params[-1], abs=0.01)
    assert ours.bic - 1_000 * np.log(2 * np.pi) == pytest.approx(theirs.llf, abs=1.5)


@pytest.mark.parametrize("seed", range(10))
def test_the_step_up_level_rejects_what_scipy_does(seed):
    p = np.random.default_rng(seed).uniform(size=12) ** 4
    assert list(p < step_up_level(list(p), 0.05)) == list(false_discovery_control(p) < 0.05)
