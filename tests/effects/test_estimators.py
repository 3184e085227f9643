"""The one interface of the estimators, and the recipe for a new kind of outcome."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import statsmodels.api as sm

from causal_core import Choices
from causal_core.effects.appraisal import Fitting
from causal_core.effects.estimation import choose
from causal_core.effects.estimation.adjustment import AdjustedFit, choose_adjustment
from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.effects.estimator import Contrast
from causal_core.records.source import Censoring
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.variance import Statistic
from tests.effects.asking import confounded, estimate, sample_of


@pytest.mark.parametrize(
    ("method", "limit", "name"),
    [
        ("flexible", None, "DoublyRobust"),
        ("linear", None, "Regression"),
        ("flexible", 0, "CensoredOutcome"),
    ],
)
def test_each_estimators_influence_gives_the_spread_of_its_estimates(method, limit, name):
    values, errors = [], []
    for seed in range(80):
        x, y, z = confounded(400, seed, pull=0.5).to_numpy(float).T
        sample = sample_of(x, y, [Regressor("z", z, False)], has_levels=True)
        if limit is not None:
            tied, sides = sample.outcome.clip(limit), -(sample.outcome < limit).astype(np.int8)
            sample = replace(sample, outcome=tied, censoring=Censoring(tied, sides))
        estimator = choose.choose_estimator(sample, method)
        assert type(estimator).__name__ == name
        fit = estimator.fit(Contrast("1", "0"))
        values.append(fit.statistic.value)
        errors.append(fit.adjustment.sample.standard_error(fit.statistic).error)
    assert np.mean(errors) == pytest.approx(np.std(values, ddof=1), rel=0.2)


@dataclass
class LogRateRatio:
    """A new kind of outcome: counts, by Poisson regression. It knows nothing of clusters."""

    sample: Sample
    method: str

    @staticmethod
    def suits(sample):
        return sample.outcome.min() >= 0 and not (sample.outcome % 1).any()

    def fit(self, contrast):
        sample, adjustment = self.sample, choose_adjustment(self.sample, self.method)
        matrix = sm.add_constant(np.column_stack([sample.exposure, adjustment.terms.values]))
        fit = sm.GLM(sample.outcome, matrix, sm.families.Poisson(), var_weights=sample.mass).fit()
        influence = LeastSquares(matrix, sample.mass * fit.mu).influence(fit.resid_working)[1]
        effect = Statistic(fit.params[1], influence)
        error = sample.standard_error(effect)
        return AdjustedFit(adjustment, Fitting.COEFFICIENT, "everyone", effect, error)


def test_a_new_kind_of_outcome_gives_the_headline_with_clustered_errors(monkeypatch):
    monkeypatch.setattr(choose, "SPECIAL_ESTIMATORS", [LogRateRatio])
    frame = confounded().assign(site=np.arange(1_000) % 50)
    frame["y"] = np.random.default_rng(0).poisson(np.exp(2 + 0.3 * frame.x + 0.4 * frame.z))
    ours = estimate(frame, choices=Choices(cluster_by="site"), estimator="linear")
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": frame.site}}
    adjusted, crude = (
        sm.GLM(frame.y, sm.add_constant(frame[names]), sm.families.Poisson()).fit(**clustered)
        for names in (["x", "z"], ["x"])
    )
    assert ours.estimate.value == pytest.approx(adjusted.params.x)
    assert ours.crude.value == pytest.approx(crude.params.x)
    assert 1.96 < (ours.estimate.high - ours.estimate.value) / adjusted.bse.x < 2.2
