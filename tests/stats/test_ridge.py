"""The penalised fits, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

from causal_core.stats.ridge import fit_ridge
from tests.effects.asking import coin


def test_a_logit_with_a_flat_prior_is_that_of_statsmodels():
    random = np.random.default_rng(0)
    design = sm.add_constant(random.lognormal(sigma=2, size=(25_000, 2)))
    target, mass = coin(random, design @ [-1, 0.2, -0.1]) * 1.0, random.integers(1, 4, 25_000) * 1.0
    ours = fit_ridge(design.__getitem__, target, mass, np.zeros((3, 3)), is_logistic=True)
    theirs = sm.GLM(target, design, sm.families.Binomial(), freq_weights=mass).fit()
    assert ours.coefficients == pytest.approx(theirs.params, rel=1e-6)
