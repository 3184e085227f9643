"""The one least squares, against statsmodels."""

import numpy as np
import pytest
from statsmodels.regression.linear_model import WLS

from causal_core.stats.least_squares import LeastSquares, demean, residualize
from causal_core.stats.multiplicity import holm


@pytest.mark.parametrize("rows", [50, 45_000])
def test_coefficients_and_residuals_are_those_of_statsmodels(rows):
    random = np.random.default_rng(0)
    matrix, responses = random.normal(size=(rows, 4)), random.normal(size=(rows, 2))
    weights = random.uniform(0.1, 3, rows)
    fit = LeastSquares(matrix, weights)
    for column, response in enumerate(responses.T):
        expected = WLS(response, matrix, weights).fit()
        assert fit.coefficients(response) == pytest.approx(expected.params)
        assert fit.coefficients(responses)[:, column] == pytest.approx(expected.params)
        assert np.allclose(residualize(responses, matrix, weights)[:, column], expected.resid)


def test_collinear_terms_share_a_coefficient():
    x = np.arange(10.0)
    fit = LeastSquares(np.column_stack([x, x, 0 * x]))
    assert fit.rank == 1
    assert fit.coefficients(4 * x) == pytest.approx([2, 2, 0])


def test_with_no_terms_nothing_is_taken_out():
    assert residualize(np.arange(3.0), np.empty((3, 0))).tolist() == [0, 1, 2]


def test_demeaning_within_groups_is_a_regression_on_their_indicators():
    random = np.random.default_rng(0)
    columns, groups = random.normal(size=(60, 2)), np.arange(60) % 7
    weights = random.uniform(0.1, 3, 60)
    expected = residualize(columns, np.eye(7)[groups], weights)
    assert np.allclose(demean(columns, weights, groups), expected)


def test_a_term_that_groups_absorb_has_no_rank_on_the_scale_of_the_weights():
    groups, weights = np.arange(60) % 7, np.linspace(0.1, 3, 60)
    absorbed = demean(np.sqrt(groups + 2.0)[:, None], weights, groups)
    assert LeastSquares(absorbed, weights, scale=weights.sum()).rank == 0


def test_holm_keeps_the_order_given():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    assert (holm([]), holm([0.3])) == ([], [0.3])
