"""The penalised fits and their leverage, against statsmodels and the hat matrix."""

import numpy as np
import pytest
import statsmodels.api as sm

from causal_core.effects.estimation.estimate import choose_model
from causal_core.effects.estimation.ridge import fit_ridge
from causal_core.effects.estimation.sample import Regressor, draw_up
from causal_core.records.design import Design
from tests.effects.asking import coin


def test_a_logit_with_a_flat_prior_is_that_of_statsmodels():
    random = np.random.default_rng(0)
    design = sm.add_constant(random.lognormal(sigma=2, size=(25_000, 2)))
    target, mass = coin(random, design @ [-1, 0.2, -0.1]) * 1.0, random.integers(1, 4, 25_000) * 1.0
    ours = fit_ridge(design.__getitem__, target, mass, np.zeros((3, 3)), is_logistic=True)
    theirs = sm.GLM(target, design, sm.families.Binomial(), freq_weights=mass).fit()
    assert ours.coefficients == pytest.approx(theirs.params, rel=1e-6)


@pytest.mark.parametrize("levels", [4, 40])
@pytest.mark.parametrize("is_clustered", [False, True])
def test_leverage_is_the_hat_matrixs_along_the_causes_residual(is_clustered, levels):
    random = np.random.default_rng(0)
    x, y, z = random.normal(size=(3, 200))
    covariates = [Regressor("z", z, False), Regressor("k", np.arange(200.0) % levels, True)]
    clusters = Design(cluster_by="g", clusters=random.permutation(200) % 15)
    sampling = clusters if is_clustered else Design()
    model = choose_model(draw_up(x, y, covariates, False, np.ones(200, int), sampling), "linear")
    number, category = (own.values for own in model.sample.covariates)
    design = np.column_stack([number, np.eye(levels)[category.astype(int)]])
    units = model.sample.clusters if is_clustered else np.arange(200)
    directions = (units[:, None] == units) * model.slope.x
    hat = design @ np.linalg.pinv(design)
    expected = (directions @ hat * directions).sum(axis=1) / (directions**2).sum(axis=1)
    assert model.least_squares.leverage(model.slope.x) == pytest.approx(expected)
