"""A rate ratio by Poisson regression, and an odds ratio by logistic regression.

At its solution, either is a weighted least squares on a *working* outcome. So the fit is kept as an
`Adjustment` of that outcome, and every diagnostic and sandwich of least squares applies on the log
scale. The families are statsmodels'. Its `GLM` cannot absorb fixed effects, and so is the tests'
reference only.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from causal_core.effects.appraisal import Fitting
from causal_core.effects.designed import EventTally
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.adjustment import (
    AdjustedFit,
    Adjustment,
    choose_adjustment,
    is_ample,
)
from causal_core.effects.estimation.regression import rough_propensities
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimation.selection import choose_terms
from causal_core.effects.estimation.terms import DesignMatrix, DesignTerm
from causal_core.effects.estimator import Contrast
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.partialling import Slope
from causal_core.stats.variance import StandardError

if TYPE_CHECKING:
    from statsmodels.genmod.families import Family

_MAX_STEPS, _CONVERGED = 60, 1e-9
_FARTHEST = 12.0  # a log ratio past this, over the range of the cause, has no finite estimate
_CURVED_P = 0.05
_EVENTS_PER_TERM = 10
_FEW_DOF = 30
_LARGE_SET = 40  # with so many cases in each, a level for each set biases an odds ratio by under 3%


@dataclass(frozen=True, eq=False)
class RatioAdjustment(Adjustment):
    """A fitted regression. Its `sample` has the working outcome and the working weights.

    Attributes
    ----------
    observed
        The sample as it was.
    variances
        Of each case's outcome, by the model.
    """

    observed: Sample = field(kw_only=True)
    variances: Floats = field(kw_only=True)

    @classmethod
    def fitted(cls, plain: Adjustment) -> "RatioAdjustment":
        """Fit the terms of an adjustment by iteratively reweighted least squares.

        Parameters
        ----------
        plain
            Of a sample of counts, or of cases and controls.

        Returns
        -------
        RatioAdjustment
            Its slope is the log of the ratio.

        Raises
        ------
        NoEstimateError
            If the cause tells the events apart so well that the ratio is 0 or infinite.
        """
        sample, family = plain.sample, _family(plain.sample)
        outcome, offset = sample.outcome, np.log(_sizes(sample))
        predictor, deviance = family.link(family.starting_mu(outcome)), math.inf
        for _ in range(_MAX_STEPS):
            means = family.fitted(predictor)
            variances = np.maximum(family.variance(means), 1e-8 * outcome.mean())
            working = predictor - offset + (outcome - means) / variances
            weights = sample.sampling_weights * variances
            rows = replace(sample, outcome=working, design=replace(sample.design, weights=weights))
            centred = replace(
                plain.terms, values=plain.terms.values - rows.mean(plain.terms.values)
            )
            fit = cls(
                rows,
                plain.method,
                False,
                centred,
                plain.absorbed,
                observed=sample,
                variances=variances,
            )
            predictor = (working - fit.slope.residuals + offset).clip(-30, 30)
            earlier, deviance = (
                deviance,
                family.deviance(outcome, family.fitted(predictor), sample.mass),
            )
            if abs(earlier - deviance) < _CONVERGED * (deviance + 1):
                break
        span = np.ptp(
            sample.quantiles(sample.exposure, [0, 1] if sample.has_levels else [0.1, 0.9])
        )
        if abs(fit.slope.value) * span > _FARTHEST:
            raise NoEstimateError(
                "Among like cases, the events all fall on one side of the cause, so the ratio is 0 "
                "or infinite. Compare other levels, or adjust for fewer columns."
            )
        return fit

    @cached_property
    def plain(self) -> Adjustment:
        """The same terms on the rows as they were, each weighted by what was at risk."""
        sample = self.observed
        weights = sample.sampling_weights * _sizes(sample)
        sample = replace(sample, design=replace(sample.design, weights=weights))
        matrix = replace(self.terms, values=self.terms.values - sample.mean(self.terms.values))
        return Adjustment(sample, self.method, False, matrix, self.absorbed)

    def holding(self, held: Held) -> "RatioAdjustment":
        """Return the fit of the same terms, with other keys held."""
        sample = replace(self.observed, held=held)
        return self.fitted(Adjustment(sample, self.method, False, self.terms, self.absorbed))

    def estimate(self, value: float, error: StandardError) -> Estimate:
        """Return the ratio whose log is `value`."""
        return Estimate.around(value, error).exponentiated()

    @cached_property
    def errors(self) -> str:
        """As for least squares; or "model" for cases and controls that are independent."""
        sample = self.observed
        design = sample.design.unclustered() if sample.design.is_matched else sample.design
        is_simple = replace(sample, design=design).is_simple
        if sample.is_case_control and is_simple:
            return "model"
        return Adjustment(sample, "flexible", False, self.terms).errors

    def standard_error(self, slope: Slope) -> StandardError:
        """Return the model's own error for independent cases and controls, or else a sandwich.

        A few rows of counts can agree by chance, so a sandwich on them is no less than Poisson's.
        That part of it is known, and only the excess costs degrees of freedom.
        """
        information = self.observed.counts * self.variances @ slope.x**2
        by_model = StandardError(float(information) ** -0.5, math.inf)
        if self.errors == "model":
            return by_model
        robust = slope.hc1 if self.method == "linear" else self.careful_error(slope)
        if robust.dof >= _FEW_DOF or self.errors != "robust":
            return robust
        excess = 1 - (by_model.error / max(robust.error, by_model.error)) ** 2
        return StandardError(robust.error, robust.dof / excess**2) if excess else by_model

    def careful_error(self, slope: Slope) -> StandardError:
        """Return the error that allows for leverage, or for time or space."""
        if self.errors != "robust":
            return super().careful_error(slope)
        return slope.hc2(self.controls)


@dataclass(frozen=True)
class RatioRegression:
    """The estimator for a count with what was at risk, and for cases and controls.

    It assumes one ratio for all cases.

    Attributes
    ----------
    sample, method
        As in `choose_estimator`.
    """

    sample: Sample
    method: str

    @staticmethod
    def suits(sample: Sample) -> bool:
        """Tell whether the sample's effect is a ratio."""
        return sample.is_case_control or sample.at_risk is not None

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        sample = self.sample
        if not all(tally.events and tally.among for tally in tallies(sample)):
            lacking = "no cases, or no controls" if sample.is_case_control else "no events"
            raise NoEstimateError(
                f"One of the two levels of the cause has {lacking}, so the ratio is 0 or infinite. "
                "Compare other levels, or merge rare ones."
            )
        linear = choose_adjustment(sample, "linear")
        fit = RatioAdjustment.fitted(replace(linear, method=self.method))
        if self.method == "flexible" and (further := _further_terms(fit)):
            matrix = DesignMatrix.of(sample, [*linear.terms.terms, *further])
            fit = RatioAdjustment.fitted(replace(linear, method=self.method, terms=matrix))
        statistic, error = fit.slope.statistic, fit.standard_error(fit.slope)
        fitting = Fitting.POISSON
        if sample.is_case_control:
            fitting = Fitting.CONDITIONAL if _has_small_sets(sample) else Fitting.LOGISTIC
        if fitting is Fitting.CONDITIONAL and not _has_one_case_each(sample):
            value, error = _conditional_logit(fit)
            statistic = replace(statistic, value=value)
        is_grouped = sample.at_risk is not None and not is_ample(sample, sample.covariates)
        overlap = rough_propensities(fit.plain) if sample.has_levels and not is_grouped else None
        return AdjustedFit(fit, fitting, "everyone", statistic, error, propensities=overlap)


def tallies(sample: Sample) -> tuple[EventTally, ...]:
    """Count the events at the level and at the baseline, or in all rows."""
    among = 1 - sample.outcome if sample.at_risk is None else sample.at_risk
    arms = sample.arms if sample.has_levels else (np.ones(len(among)),)
    cases = (sample.counts * arm for arm in arms)
    return tuple(EventTally(float(arm @ sample.outcome), float(arm @ among)) for arm in cases)


def _sizes(sample: Sample) -> Floats:
    return np.ones(len(sample.counts)) if sample.at_risk is None else sample.at_risk


def _family(sample: Sample) -> "Family":
    """With one case in each set, Poisson's with a level for each is the conditional likelihood."""
    from statsmodels.genmod import families  # slow to import, and few questions are of a ratio

    is_logistic = sample.is_case_control and not _has_one_case_each(sample)
    return families.Binomial() if is_logistic else families.Poisson()


def _has_one_case_each(sample: Sample) -> bool:
    groups = sample.held.groups
    return groups is not None and np.bincount(groups, sample.counts * sample.outcome).max() <= 1


def _has_small_sets(sample: Sample) -> bool:
    groups = sample.held.groups
    if groups is None:
        return False
    return _has_one_case_each(sample) or sample.cases < _LARGE_SET * len(np.unique(groups))


def _conditional_logit(fit: RatioAdjustment) -> tuple[float, StandardError]:
    """For small sets of several cases, where a level for each would inflate the ratio."""
    from statsmodels.discrete.conditional_models import ConditionalLogit

    sample = fit.observed
    if np.ptp(sample.sampling_weights):
        raise NoEstimateError(
            "Sets with several cases cannot be both matched and weighted. Choose no weights."
        )
    assert sample.held.groups is not None
    rows: Integers = np.repeat(np.arange(len(sample.counts)), sample.counts.astype(int))
    # Whatever is the same throughout a set has no coefficient, so only the rest are passed on.
    within = fit.controls.regression.matrix
    variances, axes = np.linalg.eigh(within.T @ within / len(within))
    others = within @ axes[:, variances > 1e-8] / np.sqrt(variances[variances > 1e-8])
    spread = sample.variance(sample.exposure) ** 0.5
    matrix = np.column_stack([sample.standardised(sample.exposure), others])[rows]
    model = ConditionalLogit(sample.outcome[rows], matrix, groups=sample.held.groups[rows])
    result = model.fit(disp=False, maxiter=200)
    return float(result.params[0] / spread), StandardError(float(result.bse[0] / spread), math.inf)


def _further_terms(fit: RatioAdjustment) -> list[DesignTerm]:
    """The splines that a score test asks for, and then the steps and products that the data do.

    A table of groups has few rows and many events, so it is the events that say what it can afford.
    """
    sample, working, slope = fit.observed, fit.sample, fit.slope
    room = min(float(sample.counts @ sample.outcome) / _EVENTS_PER_TERM, slope.dof - 2)
    information = sample.counts * fit.variances
    dispersion = max(float(information @ slope.residuals**2) / slope.dof, 1)
    chosen = list[DesignTerm]()
    for name, values in terms.amounts(sample).items():
        spline = [replace(t, kind="chosen") for t in terms.splines(sample, name, values, 3)]
        if not 0 < len(spline) <= room - len(chosen):
            continue
        new = fit.controls.residualize([term.on(slice(None)) for term in spline]).T
        left = LeastSquares(new, information, scale=information.sum()).residuals(slope.residuals)
        explained = float(information @ (slope.residuals**2 - left**2))
        noise = min(dispersion, max(float(information @ left**2) / (slope.dof - len(spline)), 1))
        chosen += spline if chdtrc(len(spline), explained / noise) < _CURVED_P else []
    given = [term for term in fit.terms.terms if term.covariates] + chosen
    absorbed = sample.held.and_category(fit.absorbed)
    return chosen + (choose_terms(working, given, absorbed) if given else [])
