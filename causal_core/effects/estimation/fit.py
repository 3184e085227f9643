"""What an estimator that adjusts for covariates returns."""

from dataclasses import dataclass, replace
from typing import Protocol

from causal_core.effects.appraisal import Censored, Estimate, Fitting
from causal_core.effects.estimation.adjustment import Adjustment
from causal_core.effects.estimation.propensity import Propensities
from causal_core.effects.estimation.risks import Risks
from causal_core.effects.estimator import Contrast, Estimator
from causal_core.records.dataset import Floats
from causal_core.stats.variance import StandardError, Statistic


@dataclass(frozen=True, eq=False)
class AdjustedFit:
    """A `Fit`, with what its diagnostics and its sensitivity analysis need.

    Attributes
    ----------
    adjustment
        The sample that was fitted, and the terms of its covariates.
    fitting
        The method, as the answer names it.
    estimand
        The one that was estimated, which may not be the one that was asked for.
    statistic
        The effect, with each row's influence.
    standard_error
        Of the effect.
    means
        Of the outcome, at the level and at the baseline. None for a slope.
    propensities
        None for a slope, and with no covariates.
    risks
        Set where events are too few for a sandwich. It then gives the intervals.
    censored
        Set where some outcomes were imputed by a censored regression.
    imputation_variance
        What the imputed outcomes lack of the true ones' variance, over all cases.
    crude_inflation
        The factor by which imputation widens the crude estimate's interval.
    """

    adjustment: Adjustment
    fitting: Fitting
    estimand: str
    statistic: Statistic
    standard_error: StandardError
    means: tuple[Statistic, Statistic] | None = None
    propensities: Propensities | None = None
    risks: Risks | None = None
    censored: Censored | None = None
    imputation_variance: float = 0
    crude_inflation: float = 1

    @property
    def value(self) -> float:
        """The effect."""
        return self.statistic.value

    @property
    def estimate(self) -> Estimate:
        """The effect with its 95% interval."""
        if self.risks:
            return self.risks.difference
        return Estimate.around(self.value, self.standard_error)

    def with_score_intervals(
        self, means: tuple[Statistic, Statistic], weights: tuple[Floats, Floats]
    ) -> "AdjustedFit":
        """Return the fit of two risks that have few events, given as for `Risks.of`."""
        risks = Risks.of(self.adjustment.sample, means, weights)
        level, baseline = map(Statistic, risks.values, (mean.influence for mean in means))
        return replace(
            self,
            statistic=level - baseline,
            standard_error=risks.standard_error,
            means=(level, baseline),
            risks=risks,
        )


class AdjustingEstimator(Estimator, Protocol):
    """An estimator that can give the headline estimate."""

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
