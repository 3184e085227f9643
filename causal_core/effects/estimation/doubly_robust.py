"""Two levels compared by augmented inverse-probability weighting (AIPW).

The estimate is right if either the regression of the cause or that of the outcome is.

Both are fitted on all the cases, without cross-fitting. A fit that has not seen an extreme case or
a small category mispredicts it in both regressions, and the estimate then takes a large residual
times a large weight. Residuals are corrected for leverage instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit

from causal_core.effects.appraisal import Fitting
from causal_core.effects.estimation import terms as design_terms
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment, is_ample
from causal_core.effects.estimation.propensity import fit_propensities
from causal_core.effects.estimation.risks import has_few_events
from causal_core.effects.estimation.sample import Held, Regressor, Sample
from causal_core.effects.estimation.terms import LOG_ODDS_PRIOR, DesignMatrix
from causal_core.effects.estimator import Contrast
from causal_core.effects.keyed import KeyForm
from causal_core.records.dataset import Floats
from causal_core.stats.ridge import column_totals, fit_ridge, linear_predictor
from causal_core.stats.variance import Statistic, leverage_corrected

# Prior standard deviations for each kind of term, in units of the outcome's noise. A category can
# move an amount by any number of those, so linear terms are not shrunk at all.
_AMOUNT_PRIOR = {"linear": np.inf, "chosen": 1.0, "spline": 0.3}
_INTERACTION_PRIOR = {"linear": 0.125, "chosen": 0.05}
_INTERCEPT_PRIOR = 10.0  # in log odds: it only keeps them finite where an arm has no events


@dataclass(frozen=True)
class DoublyRobust:
    """The estimator for a cause with levels, where the sample is ample.

    Attributes
    ----------
    adjustment
        The sample, and the terms of both regressions.
    """

    adjustment: Adjustment

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        sample, is_risk = self.adjustment.sample, bool(contrast.outcome_level)
        propensities = fit_propensities(sample, self.adjustment.terms)
        wanted = contrast.estimand
        estimand = wanted if contrast.is_strict else propensities.answerable(wanted)
        tilt = propensities.tilt(estimand)
        means, weights = self._means(tilt[0], tilt[1:], is_risk), tilt[1:]
        effect = means[0] - means[1]
        error = self.adjustment.as_assigned(sample.standard_error(effect))
        fit = AdjustedFit(
            self.adjustment, Fitting.DOUBLY_ROBUST, estimand, effect, error, means, propensities
        )
        if is_risk and has_few_events(sample, weights):
            return fit.with_score_intervals(means, weights)
        return fit

    def _means(
        self, target: Floats, weights: tuple[Floats, Floats], is_risk: bool
    ) -> tuple[Statistic, Statistic]:
        """The outcome's mean at the level and at the baseline, in the target population."""
        sample, rows = self.adjustment.sample, len(target)
        matrix, precision = self._outcome_matrix(is_risk)
        observed, mass = partial(matrix, sample.exposure), sample.mass * (sample.cause <= 1)
        regression = fit_ridge(observed, sample.outcome, mass, precision, is_logistic=is_risk)
        expected, outcome_weights = [], []
        for level, weight in zip((1, 0), weights, strict=True):
            at_level = partial(matrix, np.full(rows, level))
            predicted = regression.predict(at_level, rows)
            # Where the weights leave a term unbalanced, outcomes also act through its coefficient.
            unbalanced = sample.mass * (target - weight) * regression.variance(predicted)
            direction = regression.inverse @ column_totals(at_level, unbalanced)
            through_fit = linear_predictor(observed, direction, rows) * (sample.cause <= 1)
            outcome_weights.append(weight + through_fit)
            expected.append(_targeted(sample, predicted, weight) if is_risk else predicted)
        residuals = sample.outcome - np.where(sample.exposure, *expected)
        leverage = sample.sandwich.leverage(
            observed,
            regression.inverse,
            mass * regression.variance(regression.predict(observed, rows)),
            outcome_weights[0] - outcome_weights[1],
        )
        noise = leverage_corrected(residuals, leverage) * sample.mass / (sample.mass @ target)

        def mean(arm: int) -> Statistic:
            modelled = sample.average(target * expected[arm], target)
            value = modelled.value + sample.average(weights[arm] * residuals, target).value
            return Statistic(value, modelled.influence + outcome_weights[arm] * noise)

        return mean(0), mean(1)

    def _outcome_matrix(self, is_risk: bool) -> tuple[Callable[[Floats, slice], Floats], Floats]:
        """The design matrix at any exposure, with interactions; and the precision of its prior."""
        terms = self.adjustment.terms.of_covariates
        modifiers = terms.only(lambda term: term.kind in _INTERACTION_PRIOR)

        def matrix(exposure: Floats, block: slice) -> Floats:
            side = exposure[block, None] - 0.5
            return np.hstack([terms.values[block], modifiers.values[block] * side, side, side**0])

        return matrix, block_diag(
            terms.precision(LOG_ODDS_PRIOR if is_risk else _AMOUNT_PRIOR),
            modifiers.precision(_INTERACTION_PRIOR),
            np.eye(2) * is_risk / _INTERCEPT_PRIOR**2,
        )


@dataclass(frozen=True)
class WeightedWithin:
    """AIPW within keys that each have many cases, such as a trial's sites or a survey's years.

    Fixed effects would weigh each by how evenly it is split, and so answer for no stated estimand.

    Attributes
    ----------
    adjustment
        Of a sample with keys held.
    """

    adjustment: Adjustment

    @staticmethod
    def suits(adjustment: Adjustment) -> bool:
        """Tell whether the keys could be adjusted for as any covariates are."""
        sample, design = adjustment.sample, adjustment.sample.design
        is_followed = design.is_sequence or design.is_panel or sample.held.is_by_time
        if not (sample.held.keys and sample.has_levels and adjustment.method == "flexible"):
            return False
        if is_followed or design.places is not None:
            return False
        keys = []
        for key in sample.held.keys:
            values = design.clusters if key.kind == "cluster" else design.times
            codes = np.unique(np.asarray(values), return_inverse=True)[1].astype(float)
            keys.append(Regressor(key.name, codes, key.form is KeyForm.LEVELS))
        regressors = (*sample.covariates, *keys)
        return is_ample(replace(sample, covariates=regressors), regressors)

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        within, sample = self.adjustment, self.adjustment.sample
        used = [*within.terms.terms, *design_terms.key_terms(sample)]
        used += design_terms.linear_terms(sample, [within.absorbed] if within.absorbed else [])
        used += design_terms.default_splines(sample, len(used))
        matrix = DesignMatrix.of(sample, used)
        flat = Adjustment(replace(sample, held=Held()), within.method, True, matrix)
        return replace(DoublyRobust(flat).fit(contrast), adjustment=within)


def _targeted(sample: Sample, risks: Floats, weights: Floats) -> Floats:
    """The risks, with their log odds shifted until the arm's weighted residuals cancel (TMLE).

    The estimate is then a mean of risks, so it stays within 0 and 1, and is 0 with no events.
    """
    from scipy.optimize import brentq  # slow to import, and only a risk needs it

    mass = sample.mass * weights
    outcomes = sample.outcome[mass > 0]
    mean = float(mass @ sample.outcome / mass.sum())  # of pseudo-outcomes, it may pass 0 or 1
    if not np.ptp(outcomes) or not 0 < mean < 1:
        return np.full(len(risks), min(max(round(mean, 12), 0), 1))
    log_odds = logit(risks.clip(1e-12, 1 - 1e-12))
    shift = brentq(lambda shift: mass @ (sample.outcome - expit(log_odds + shift)), -100, 100)
    return np.asarray(expit(log_odds + shift))
