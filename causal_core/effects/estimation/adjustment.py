"""How the covariates enter an estimate, and what an estimator that adjusts for them returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from causal_core.effects.appraisal import Censored, Fitting
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.keys import is_step
from causal_core.effects.estimation.propensity import MOST_UNMATCHED, Propensities
from causal_core.effects.estimation.risks import Risks
from causal_core.effects.estimation.sample import Held, Regressor, Sample
from causal_core.effects.estimation.selection import choose_terms
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.effects.estimator import Contrast, Estimator
from causal_core.effects.keyed import EventStudy
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats
from causal_core.records.phrases import names
from causal_core.stats.partialling import Controls, Slope, varies_within
from causal_core.stats.serial import SerialSandwich, newey_west
from causal_core.stats.serial_step import autoregressive_error
from causal_core.stats.variance import Correction, StandardError, Statistic, leverage_corrected

# With less than this, the flexible regressions would fit little but noise.
FEWEST_CASES, CASES_PER_TERM, FEWEST_AT_A_LEVEL, FEWEST_EVENTS, FEWEST_UNITS = 100, 6, 15, 5, 6

_FEW_LEVELS = 5
_MAX_TERMS = 1_200
_FEWEST_CARRYING = 3  # clusters, by their shares in the variation of the cause


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The terms for one sample's covariates, and the least squares on them.

    Attributes
    ----------
    sample
        The rows and columns.
    method
        The question's `estimator`: "flexible" or "linear".
    is_flexible
        False under "linear", and where the sample is too thin for "flexible" or has keys held.
    terms
        Of the covariates, of the cause's levels that are not compared, and last of its past.
    absorbed
        A category of many levels that has fixed effects in place of terms.
    """

    sample: Sample
    method: str
    is_flexible: bool
    terms: DesignMatrix
    absorbed: Regressor | None = None

    @cached_property
    def controls(self) -> Controls:
        """All that least squares holds fixed."""
        fixed = self.sample.held.and_category(self.absorbed)
        return Controls(self.sample, self.terms.values, fixed.groups, fixed.basis)

    @property
    def plain(self) -> "Adjustment":
        """The same terms on the rows as they were observed, which for least squares is itself."""
        return self

    def estimate(self, value: float, error: StandardError) -> Estimate:
        """Return a slope of this regression as an estimate of the effect."""
        return Estimate.around(value, error)

    def holding(self, held: Held) -> "Adjustment":
        """Return the same terms, with other keys held."""
        return replace(self, sample=replace(self.sample, held=held))

    @cached_property
    def slope(self) -> Slope:
        """The cause's coefficient by least squares, which diagnostics use under any estimator."""
        return self.controls.slope(self.sample.exposure, self.sample.outcome)

    @cached_property
    def errors(self) -> str:
        """The kind of standard error: "clustered", "serial", "spatial", "classical" or "robust"."""
        design = self.sample.design
        if design.is_clustered:
            return "clustered"
        if self.sample.held.is_by_time:
            return "serial"
        if design.units is not None:
            return "serial" if design.places is None else "spatial"
        is_even = self.sample.is_simple and not self.sample.followed and design.strata is None
        return "classical" if self.method == "linear" and is_even else "robust"

    def standard_error(self, slope: Slope) -> StandardError:
        """Choose the standard error of a slope that holds these controls fixed.

        "linear" gives what other programs do, so that it can be checked against them.

        Parameters
        ----------
        slope
            Residualized on `controls`.

        Returns
        -------
        StandardError
            Classical, HC1 or Newey and West's under "linear". Under "flexible", `careful_error`.
        """
        sample = self.sample
        if self.method != "linear" or self.errors == "spatial":
            return self.careful_error(slope)
        if self.errors == "serial" and sample.design.times is not None:
            return newey_west(slope, sample.design.times)
        return slope.classical if self.errors == "classical" else slope.hc1

    def careful_error(self, slope: Slope) -> StandardError:
        """Return the standard error that allows for leverage, or for time or space."""
        design, correlated = self.sample.design, self._correlated_errors
        if self._is_step_beside_a_line and design.times is not None:
            return autoregressive_error(self.controls, slope, design.times)
        if correlated and not design.is_clustered:
            return correlated.standard_error(slope)
        robust = slope.hc2(self.controls)
        if design.is_clustered:
            others = [correlated.standard_error(slope)] if correlated else []
            others += [slope.exchangeable] if slope.effective_units < _FEWEST_CARRYING else []
            return max([self.as_assigned(robust), *others], key=StandardError.margin)
        # A sandwich sees no error where a level has one case, or an outcome that hardly varies.
        is_thin = not self.is_flexible and robust.error < slope.classical.error
        return slope.classical if is_thin else robust

    def as_assigned(self, error: StandardError) -> StandardError:
        """Return Bell and McCaffrey's (2002) error, if the cause was given to whole clusters.

        The residuals tell too many degrees of freedom just when a small arm's clusters happen to
        agree, so the design's own are a cap. CR2 then needs no further factor.
        """
        sample, slope = self.sample, self.slope
        clusters = sample.design.clusters
        if clusters is None or varies_within(sample.exposure, clusters).any():
            return error
        leverage = slope.leverage + self.controls.leverage(slope.x)
        shares = leverage_corrected(slope.leverage**0.5, leverage) ** 2
        dof = 1 / sample.average(slope.x**2 * shares, slope.x**2).value
        plain = error.error / sample.sandwich.factor(Correction.UNITS) ** 0.5
        return StandardError(plain, min(error.dof, max(dof, 1)))

    @property
    def _is_step_beside_a_line(self) -> bool:
        """In a single series. A curve takes up too much of the errors' memory to tell it by."""
        sample = self.sample
        is_single = sample.design.is_series and self.controls.groups is None
        return is_single and sample.held.curve_terms == 1 and is_step(sample)

    @cached_property
    def _correlated_errors(self) -> SerialSandwich | None:
        coordinates = self.sample.coordinates
        return None if coordinates is None else SerialSandwich(self.controls, coordinates)


def choose_adjustment(sample: Sample, method: str) -> Adjustment:
    """Choose the terms for a sample's covariates.

    Parameters
    ----------
    sample
        In its canonical order.
    method
        "flexible" adds splines, and the steps and products that the data ask for. "linear" adds
        none.

    Returns
    -------
    Adjustment
        The terms.

    Raises
    ------
    NoEstimateError
        If there would be too many terms, or they leave nothing to compare.
    """
    rows = len(sample.counts)
    widest = max(sample.covariates, key=lambda covariate: covariate.width, default=None)
    wide = widest if widest and widest.width > terms.MANY_LEVELS else None
    narrow = [covariate for covariate in sample.covariates if covariate is not wide]
    # Little varies within keys, so there a curve joins only if the data ask for it.
    is_flexible = method == "flexible" and not sample.held.keys and is_ample(sample, narrow)
    absorbed = None if is_flexible and sample.has_levels else wide  # a logit can absorb nothing
    count = sum(covariate.width for covariate in narrow)
    if count > _MAX_TERMS or count * rows > 5 * terms.MAX_CELLS:
        raise NoEstimateError(
            f"The columns to adjust for make {count:,} terms, and the limit for this many rows is "
            f"{min(_MAX_TERMS, 5 * terms.MAX_CELLS // rows):,}. Name fewer, or merge rare levels."
        )
    used = terms.linear_terms(sample, narrow)
    if method == "flexible" and used:
        used += choose_terms(sample, used, sample.held.and_category(wide))
    if wide and not absorbed:
        used += terms.linear_terms(sample, [wide])
    if is_flexible:
        used += terms.default_splines(sample, len(used))
    matrix = DesignMatrix.of(sample, used + terms.other_levels(sample) + terms.past_terms(sample))
    adjustment = Adjustment(sample, method, is_flexible, matrix, absorbed)
    _check_something_is_left(adjustment)
    return adjustment


def is_ample(sample: Sample, narrow: Sequence[Regressor]) -> bool:
    """Tell whether a sample has enough cases, events and units for the flexible regressions.

    Parameters
    ----------
    sample
        The rows and columns.
    narrow
        The covariates that least squares would not absorb. A slope needs terms only for these.

    Returns
    -------
    bool
        False too if no covariate varies.
    """
    every = sum(covariate.width for covariate in sample.covariates)
    count = every if sample.has_levels else sum(covariate.width for covariate in narrow)
    if (
        not any(np.ptp(covariate.values) for covariate in sample.covariates)
        or sample.cases - (every - count) < max(FEWEST_CASES, CASES_PER_TERM * count)
        or sample.units < FEWEST_UNITS
        or count > min(_MAX_TERMS, 2 * terms.MAX_CELLS / len(sample.counts))
    ):
        return False
    if not sample.has_levels:
        return True
    is_risk = sample.is_binary or sample.followed
    for arm in sample.arms:
        cases, outcomes = sample.counts[arm > 0], sample.events[arm > 0]
        varying = min(cases @ (outcomes != end) for end in (outcomes.min(), outcomes.max()))
        if cases.sum() < FEWEST_AT_A_LEVEL or (varying < FEWEST_EVENTS and not is_risk):
            return False
    return not any(_is_finely_split(sample, c) for c in sample.covariates if c.is_category)


def _is_finely_split(sample: Sample, category: Regressor) -> bool:
    """Do many of its levels have only a handful of cases in one arm, as the units of a panel do?

    No logit can tell their propensities. Least squares compares within each level, and needs none.
    """
    codes = category.values.astype(int)
    arms = [np.bincount(codes, sample.counts * arm) for arm in sample.arms]
    is_thin = np.minimum(*arms) < FEWEST_EVENTS
    share = sample.counts @ is_thin[codes] / sample.cases
    return bool(is_thin.sum() > _FEW_LEVELS and share > MOST_UNMATCHED)


def _check_something_is_left(adjustment: Adjustment) -> None:
    sample = adjustment.sample
    is_counted = sample.at_risk is not None  # a Poisson variance needs no rows to spare
    if sample.cases < adjustment.controls.parameters + (1 if is_counted else 3):
        raise NoEstimateError(
            f"The {sample.cases:,} rows that have all of these columns are too few to estimate an "
            "effect. Adjust for fewer columns, or add rows."
        )
    keys = f", with {names(key.name for key in sample.held.keys)}," * bool(sample.held.keys)
    if sample.is_explained(sample.exposure, adjustment.slope.x):
        raise NoEstimateError(
            f"The columns that are adjusted for{keys} tell the cause exactly, so no like cases "
            "differ in it. Do not adjust for a column that restates the cause or follows from it."
        )
    if not is_counted and sample.is_explained(sample.outcome, adjustment.slope.y):
        raise NoEstimateError(
            f"The columns that are adjusted for{keys} tell the outcome exactly, so nothing is left "
            "for the cause to explain. Do not adjust for a column that restates the outcome or is "
            "a part of it."
        )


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
    event_study
        Set by a difference in differences.
    drift
        Its gap in trend before the start, for each step of time, if there are periods to show one.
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
    event_study: EventStudy | None = None
    drift: tuple[float, StandardError] | None = None

    @property
    def value(self) -> float:
        """The effect; for a ratio, its log."""
        return self.statistic.value

    @property
    def estimate(self) -> Estimate:
        """The effect with its 95% interval."""
        if self.risks:
            return self.risks.difference
        return self.adjustment.estimate(self.value, self.standard_error)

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
