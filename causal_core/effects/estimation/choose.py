"""Choose the estimator that suits a sample's outcome.

A new outcome or design is one module with a `SpecialEstimator`, listed in `SPECIAL_ESTIMATORS`.
"""

from dataclasses import replace
from typing import Protocol

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import (
    AdjustedFit,
    AdjustingEstimator,
    choose_adjustment,
)
from causal_core.effects.estimation.censored import CensoredOutcome
from causal_core.effects.estimation.event_study import DifferenceInDifferences
from causal_core.effects.estimation.follow_up import with_pseudo_outcome
from causal_core.effects.estimation.ratios import RatioAdjustment, RatioRegression
from causal_core.effects.estimation.regression import ordinary_estimator
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimator import Contrast


class SpecialEstimator(Protocol):
    """The class of an estimator for one special kind of outcome or design."""

    def suits(self, sample: Sample) -> bool:
        """Tell whether the sample is of that kind."""

    def __call__(self, sample: Sample, method: str) -> AdjustingEstimator:
        """Make the estimator, with the arguments of `choose_estimator`."""


SPECIAL_ESTIMATORS: list[SpecialEstimator] = [
    RatioRegression,
    CensoredOutcome,
    DifferenceInDifferences,
]


def choose_estimator(sample: Sample, method: str) -> AdjustingEstimator:
    """Choose the first special estimator that suits a sample, or else the ordinary one.

    Parameters
    ----------
    sample
        In its canonical order.
    method
        "flexible" or "linear".

    Returns
    -------
    AdjustingEstimator
        The estimator, ready to fit.

    Raises
    ------
    NoEstimateError
        If the covariates leave nothing to compare.
    """
    for special in SPECIAL_ESTIMATORS:
        if special.suits(sample):
            return special(sample, method)
    return ordinary_estimator(choose_adjustment(sample, method))


def crude_estimate(fit: AdjustedFit) -> Estimate:
    """Return the estimate for everyone on the rows of this fit, with nothing held fixed."""
    adjustment = fit.adjustment
    sample = adjustment.observed if isinstance(adjustment, RatioAdjustment) else adjustment.sample
    sample = replace(sample, covariates=(), held=Held(is_by_time=sample.held.is_by_time))
    sample = with_pseudo_outcome(sample) if sample.followed else sample
    contrast = Contrast(outcome_level="1" if sample.is_binary or sample.followed else "")
    crude = choose_estimator(sample, fit.adjustment.method).fit(contrast)
    return crude.estimate.widened(fit.crude_inflation)
