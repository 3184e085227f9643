"""Cox's regression and the risk sets, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

from causal_core.records.design import Design
from causal_core.stats.survival import Cox, RiskSets, martingale_residuals
from causal_core.stats.variance import Sandwich


def cohort(seed, rows=400, decimals=1):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(rows, 3))
    ends = random.exponential(size=rows) / np.exp(matrix @ [0.5, -0.3, 0])
    watched = random.exponential(2, rows)
    times = np.minimum(ends, watched).round(decimals)
    return times, ends < watched, matrix - matrix.mean(axis=0), random.integers(0, 3, rows)


def fitted(times, happened, matrix, strata, weights=None):
    weights = np.ones(len(times)) if weights is None else weights
    return Cox.fit(RiskSets(times, happened, weights, strata), matrix, np.zeros((3, 3)))


@pytest.mark.parametrize("seed", range(3))
def test_coefficients_and_errors_with_ties_and_strata(seed):
    times, happened, matrix, strata = cohort(seed)
    theirs = sm.PHReg(times, matrix, status=happened * 1, strata=strata, ties="efron").fit()
    ours = fitted(times, happened, matrix, strata)
    assert ours.coefficients == pytest.approx(theirs.params, abs=1e-5)
    assert ours.covariance.diagonal() ** 0.5 == pytest.approx(theirs.bse, rel=1e-4)


def test_each_rows_influence_is_what_leaving_it_out_does():
    times, happened, matrix, strata = cohort(0, decimals=2)
    whole = fitted(times, happened, matrix, strata)
    kept = [np.arange(len(times)) != row for row in range(30)]
    without = [fitted(times[k], happened[k], matrix[k], strata[k]).coefficients[0] for k in kept]
    influence = whole.score_residuals(whole.covariance[0])[:30]
    assert influence == pytest.approx(whole.coefficients[0] - np.array(without), abs=1e-3, rel=0.2)


def test_a_row_that_stands_for_several_counts_as_they_would():
    times, happened, matrix, strata = cohort(1)
    counts = np.random.default_rng(0).integers(1, 5, len(times))
    rows = np.repeat(np.arange(len(times)), counts)
    apart = fitted(times[rows], happened[rows], matrix[rows], strata[rows])
    tallied = fitted(times, happened, matrix, strata, counts * 1.0)
    assert tallied.coefficients == pytest.approx(apart.coefficients, abs=0.005)


def test_the_baseline_is_kaplan_and_meiers():
    times, happened, matrix, _ = cohort(2)
    sets = RiskSets(times, happened, np.ones(len(times)), np.zeros(len(times), int))
    theirs = sm.SurvfuncRight(times, happened * 1)
    ours = Cox(sets, matrix[:, :0], np.empty(0)).cumulative_hazard(theirs.surv_times[10])
    assert np.exp(-ours[0]) == pytest.approx(theirs.surv_prob[10])


def test_martingale_residuals_are_events_less_the_hazard_while_at_risk():
    times, happened, _, _ = cohort(3, 60)
    times, starts = times + 0.1, (times * np.linspace(0, 0.9, 60)).round(2)
    risks = (starts[:, None] < times) & (times[:, None] >= times)  # rows × each row's end
    expected = (risks / risks.sum(axis=0) * happened).sum(axis=1)
    ours = martingale_residuals(times, happened, np.ones(60), starts)
    assert ours == pytest.approx(happened - expected)


def test_with_two_units_in_each_stratum_the_variance_is_their_squared_differences():
    random = np.random.default_rng(0)
    units, influence = random.permutation(np.arange(200) % 20), random.normal(size=200)
    sandwich = Sandwich(Design(clusters=units, strata=units // 2), np.ones(200))
    totals = np.bincount(units, influence)
    found = sandwich.standard_error(influence)
    assert found.error**2 == pytest.approx(((totals[::2] - totals[1::2]) ** 2).sum())
    assert found.dof <= sandwich.dof == 10
