"""Standard errors under weights and clusters, against statsmodels and the hat matrix."""

import numpy as np
import pytest
import statsmodels.api as sm

from causal_core.records.design import Design
from causal_core.stats.least_squares import LeastSquares, demean
from causal_core.stats.partialling import Controls
from causal_core.stats.sample import WeightedSample
from causal_core.stats.variance import Correction, Sandwich

ROWS = 200
RANDOM = np.random.default_rng(0)
X, Z, NOISE = RANDOM.normal(size=(3, ROWS))
Y = X + Z + NOISE * (1 + X**2)
MATRIX = np.column_stack([X, Z, np.ones(ROWS)])
WEIGHTS, CLUSTERS = RANDOM.lognormal(0, 0.5, ROWS), RANDOM.permutation(ROWS) % 15
COUNTS = RANDOM.integers(1, 4, ROWS)
DESIGNS = {
    "simple": Design(),
    "weights": Design(weights=WEIGHTS),
    "clusters": Design(clusters=CLUSTERS),
    "both": Design(weights=WEIGHTS, clusters=CLUSTERS),
}
each_design = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


def reference(design, kind, **clustering):
    """The regression in statsmodels, with each row written out as often as it has cases."""
    rows = np.repeat(np.arange(ROWS), COUNTS)
    fit = sm.WLS(Y[rows], MATRIX[rows], 1 if design.weights is None else WEIGHTS[rows]).fit
    if design.is_clustered:
        return fit(cov_type="cluster", cov_kwds={"groups": CLUSTERS[rows], **clustering})
    return fit(cov_type=kind)


def controls_of(design, groups=None, counts=COUNTS):
    sample = WeightedSample(counts * 1.0, design)
    return Controls(sample, demean(Z[:, None], sample.mass), groups)


@each_design
def test_the_uncorrected_covariance_is_hc0_or_cr0(design):
    sample = WeightedSample(COUNTS * 1.0, design)
    fit = LeastSquares(MATRIX, sample.mass)
    ours = sample.sandwich.covariance(fit.influence(fit.residuals(Y)))
    assert ours == pytest.approx(reference(design, "HC0", use_correction=False).cov_params())


@each_design
def test_a_slope_has_the_hc1_or_cr1_error(design):
    slope, theirs = controls_of(design).slope(X, Y), reference(design, "HC1")
    assert (slope.value, slope.hc1.error) == pytest.approx((theirs.params[0], theirs.bse[0]))


def test_a_slope_has_the_classical_error():
    ours, theirs = controls_of(Design()).slope(X, Y).classical, reference(Design(), "nonrobust")
    assert (ours.error, ours.dof) == pytest.approx((theirs.bse[0], theirs.df_resid))


def test_a_slope_has_the_hc2_error_with_the_correction_for_units():
    controls, cases = controls_of(Design()), COUNTS.sum()
    expected = reference(Design(), "HC2").bse[0] * (cases / (cases - 1)) ** 0.5
    assert controls.slope(X, Y).hc2(controls).error == pytest.approx(expected)


@pytest.mark.parametrize("levels", [1, 4, 40])
@pytest.mark.parametrize("design", ["simple", "clusters"])
def test_leverage_is_the_hat_matrixs_along_the_regressors_residual(design, levels):
    groups = np.arange(ROWS) % levels
    controls = controls_of(DESIGNS[design], groups if levels > 1 else None, np.ones(ROWS))
    matrix, x = np.column_stack([Z, np.eye(levels)[groups]]), controls.slope(X, Y).x
    units = CLUSTERS if design == "clusters" else np.arange(ROWS)
    directions, hat = (units[:, None] == units) * x, matrix @ np.linalg.pinv(matrix)
    expected = (directions @ hat * directions).sum(axis=1) / (directions**2).sum(axis=1)
    assert controls.leverage(x) == pytest.approx(expected)


def test_students_correction_makes_a_normal_interval_as_wide_as_that_of_t():
    sandwich = Sandwich(DESIGNS["clusters"], COUNTS)
    error = sandwich.variance(X, Correction.UNITS) ** 0.5
    wider = sandwich.variance(X, Correction.STUDENT) ** 0.5
    assert 1.959964 * wider == pytest.approx(2.144787 * error)  # t on 14 degrees of freedom
    assert Sandwich(Design(), COUNTS).factor(Correction.STUDENT) == 1


def test_one_dominant_unit_leaves_few_degrees_of_freedom():
    sandwich = Sandwich(Design(), np.ones(ROWS))
    assert sandwich.standard_error(np.sign(X)).dof == ROWS - 1
    assert sandwich.standard_error(np.append(1e3, X[1:])).dof == pytest.approx(2, abs=0.1)


@each_design
def test_rows_that_are_not_used_count_as_having_no_influence(design):
    rows = np.flatnonzero(Z > 0)
    part = Sandwich(design, COUNTS, rows).variance(X[rows], Correction.UNITS)
    assert part == pytest.approx(Sandwich(design, COUNTS).variance(X * (Z > 0), Correction.UNITS))


@each_design
def test_perturbed_counts_have_the_covariance_of_the_cells(design):
    sandwich, cells = Sandwich(design, COUNTS), np.arange(ROWS) % 4
    steps = np.concatenate([*sandwich.perturbed_counts(cells, WEIGHTS, (2, 2))]).reshape(-1, 4)
    assert steps.T @ steps == pytest.approx(sandwich.covariance(np.eye(4)[cells].T * WEIGHTS))
