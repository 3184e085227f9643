"""The effect as a least-squares coefficient, and the choice between that and AIPW."""

from dataclasses import dataclass, replace

import numpy as np

from causal_core.effects.appraisal import Fitting
from causal_core.effects.estimation.adjustment import (
    AdjustedFit,
    AdjustingEstimator,
    Adjustment,
    is_ample,
)
from causal_core.effects.estimation.doubly_robust import DoublyRobust, WeightedWithin
from causal_core.effects.estimation.propensity import Propensities, fit_propensities
from causal_core.effects.estimation.risks import has_few_events
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.effects.estimator import Contrast
from causal_core.records.dataset import Floats
from causal_core.stats.variance import Statistic


@dataclass(frozen=True)
class Regression:
    """The estimator for a slope, under "linear", and for samples too thin for `DoublyRobust`.

    It assumes one effect for all cases, unless that of the treated is asked for.

    Attributes
    ----------
    adjustment
        The sample, and the terms to partial out.
    """

    adjustment: Adjustment

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        adjustment, sample = self.adjustment, self.adjustment.sample
        is_within = bool(sample.held.keys)
        estimand = contrast.estimand if sample.has_levels and not is_within else "everyone"
        fitted = _interacted_among_treated(adjustment) if estimand == "treated" else adjustment
        effect, error = fitted.slope.statistic, fitted.standard_error(fitted.slope)
        fitting = Fitting.PARTIALLY_LINEAR if adjustment.is_flexible else Fitting.COEFFICIENT
        fitting = Fitting.FIXED_EFFECTS if is_within else fitting
        if not sample.has_levels:
            return AdjustedFit(adjustment, fitting, estimand, effect, error)
        # The coefficient says nothing of what the cases at other levels would have had.
        among = sample.exposure if estimand == "treated" else (sample.cause <= 1).astype(float)

        def mean_at(level: int) -> Statistic:
            change = level - sample.exposure
            mean = sample.average(among * (sample.outcome + effect.value * change), among)
            moved = sample.average(among * change, among).value
            return Statistic(mean.value, mean.influence + moved * effect.influence)

        means, propensities = (mean_at(1), mean_at(0)), rough_propensities(adjustment)
        fit = AdjustedFit(adjustment, fitting, estimand, effect, error, means, propensities)
        if not contrast.outcome_level:
            return fit
        weights = _implied_weights(fitted)
        if all(0 < mean.value < 1 for mean in means) and not has_few_events(sample, weights):
            return fit
        signed = (sample.average(w * sample.outcome, w).value for w in weights if w.sum())
        if is_within and not all(0 <= round(risk, 12) <= 1 for risk in signed):
            return replace(fit, means=None)  # without their signs, weights compare across the keys
        risks = _weighted_risk(sample, weights[0]), _weighted_risk(sample, weights[1])
        return fit.with_score_intervals(risks, weights)


def _weighted_risk(sample: Sample, weights: Floats) -> Statistic:
    """A regression extrapolates by negative weights. Drop their signs if the risk leaves [0, 1]."""
    if not 0 <= round(sample.average(weights * sample.outcome, weights).value, 12) <= 1:
        weights = np.abs(weights)
    return sample.average(weights * sample.outcome, weights)


def _implied_weights(adjustment: Adjustment) -> tuple[Floats, Floats]:
    """The weights under which the coefficient is the difference between the two arms' means.

    With one category as the covariate they are Mantel and Haenszel's. Other levels of the cause
    are left out, so that each risk rests on its own arm's events alone.
    """
    sample, x, matrix = adjustment.sample, adjustment.slope.x, adjustment.terms.values
    if (sample.cause > 1).any():
        weights = sample.sampling_weights * (sample.cause <= 1)
        pair = replace(sample, design=replace(sample.design, weights=weights))
        controls = replace(adjustment.controls, sample=pair, matrix=matrix - pair.mean(matrix))
        (within_pair,) = controls.residualize([sample.exposure])
        # The two may be comparable only by way of a third level.
        if not pair.is_explained(sample.exposure, within_pair):
            x = within_pair
    return x * sample.arms[0], -x * sample.arms[1]


def _interacted_among_treated(adjustment: Adjustment) -> Adjustment:
    """Add each term's interaction with treatment, centred on the treated, if they are enough."""
    sample, terms = adjustment.sample, adjustment.terms
    if sample.counts @ sample.exposure < 2 * len(terms.terms) + 2:
        return adjustment
    treated = sample.exposure[:, None]
    centred = (terms.values - sample.mean(treated * terms.values) / sample.mean(treated)) * treated
    both = DesignMatrix(terms.terms * 2, np.hstack([terms.values, centred]))
    return replace(adjustment, terms=both)


def rough_propensities(adjustment: Adjustment) -> Propensities | None:
    """Return propensities only to show the overlap, by least squares if a logit needs more rows."""
    sample = adjustment.sample
    if not sample.covariates or sample.held.keys:
        return None
    if adjustment.absorbed is None and is_ample(sample, sample.covariates):
        return fit_propensities(sample, adjustment.terms)
    controls = replace(adjustment.controls, matrix=adjustment.terms.of_covariates.values)
    return Propensities.of(sample, *(np.array(sample.arms) - controls.residualize(sample.arms)))


def ordinary_estimator(adjustment: Adjustment) -> AdjustingEstimator:
    """Return the doubly robust estimator where it applies, and otherwise least squares."""
    sample = adjustment.sample
    if WeightedWithin.suits(adjustment):
        return WeightedWithin(adjustment)
    # A series or a map may have few stretches to tell the variance of a weighted mean by.
    is_weighted = adjustment.is_flexible and sample.has_levels and sample.coordinates is None
    return DoublyRobust(adjustment) if is_weighted else Regression(adjustment)
