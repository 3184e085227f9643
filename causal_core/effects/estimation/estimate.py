"""Choose the estimator that suits a sample, and run it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.appraisal import Estimate, Fitting
from causal_core.effects.estimation import doubly_robust, ridge, terms
from causal_core.effects.estimation.doubly_robust import Propensities
from causal_core.effects.estimation.partialling import LeastSquares, Slope
from causal_core.effects.estimation.risks import Risks, has_few_events
from causal_core.effects.estimation.sample import Regressor, Sample, Spread, Statistic
from causal_core.effects.estimation.selection import choose_terms
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats, Integers

# With less than this, the flexible models would fit little but noise.
FEWEST_CASES, CASES_PER_TERM, FEWEST_AT_A_LEVEL, FEWEST_EVENTS, FEWEST_UNITS = 100, 6, 15, 5, 6

_MANY_LEVELS = 30  # least squares absorbs a category of more, and needs no indicators for it
_FEW_LEVELS = 5
_MAX_TERMS = 1_200


@dataclass(frozen=True, eq=False)
class Model:
    """How the covariates enter, for one sample."""

    sample: Sample
    estimator: str
    is_flexible: bool  # False for the linear estimator, and for the flexible one's fallback
    terms: DesignMatrix
    absorbed: Regressor | None = None

    @property
    def groups(self) -> Integers | None:
        return None if self.absorbed is None else self.absorbed.values.astype(np.int64)

    @cached_property
    def least_squares(self) -> LeastSquares:
        return LeastSquares(self.sample, self.terms, self.groups)

    @cached_property
    def slope(self) -> Slope:
        """By least squares, whatever the estimator."""
        x, y = self.least_squares.left_of([self.sample.exposure, self.sample.outcome])
        return Slope(self.sample, x, y, self.least_squares.used)

    @cached_property
    def errors(self) -> str:
        if self.sample.clusters is not None:
            return "clustered"
        return "classical" if self.estimator == "linear" and self.sample.is_simple else "robust"

    def spread(self, slope: Slope) -> Spread:
        """The linear estimator gives the errors that other programs do, so it can be checked."""
        if self.estimator == "linear":
            return slope.classical if self.errors == "classical" else slope.sandwich
        leverages = slope.leverage + self.least_squares.leverage(slope.x)
        influence = ridge.restored(slope.statistic.influence, leverages)
        robust = self.sample.spread(Statistic(slope.value, influence))
        # A sandwich sees no error where a level has one case, or an outcome that hardly varies.
        is_thin = not self.is_flexible and self.sample.clusters is None
        if is_thin and robust.error < slope.classical.error:
            return slope.classical
        return Spread(robust.error, min(robust.dof, slope.dof))


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    fitting: Fitting
    estimand: str
    value: float
    spread: Spread
    means: tuple[Statistic, Statistic] | None = None  # at the level and at the baseline
    propensities: Propensities | None = None
    risks: Risks | None = None  # where events are too few for a sandwich

    @property
    def estimate(self) -> Estimate:
        return self.risks.difference if self.risks else self.spread.around(self.value)


def choose_model(sample: Sample, estimator: str) -> Model:
    """Raises `NoEstimateError` if the covariates leave nothing to compare."""
    lines = len(sample.counts)
    widest = max(sample.covariates, key=lambda own: terms.count_lines([own]), default=None)
    wide = widest if widest and terms.count_lines([widest]) > _MANY_LEVELS else None
    narrow = [own for own in sample.covariates if own is not wide]
    is_flexible = estimator == "flexible" and _is_ample(sample, narrow)
    absorbed = None if is_flexible and sample.has_levels else wide  # a logit can absorb nothing
    count = terms.count_lines(narrow)
    if count > _MAX_TERMS or count * lines > 5 * terms.MAX_CELLS:
        raise NoEstimateError(
            f"The columns to adjust for make {count:,} terms, and the limit for this many rows is "
            f"{min(_MAX_TERMS, 5 * terms.MAX_CELLS // lines):,}. Name fewer, or merge rare levels."
        )
    own = terms.straight_terms(sample, narrow)
    if estimator == "flexible" and own:
        own += choose_terms(sample, own, None if wide is None else wide.values.astype(np.int64))
    if wide and not absorbed:
        own += terms.straight_terms(sample, [wide])
    if is_flexible:
        own += terms.spare_bends(sample, len(own))
    design = DesignMatrix.of(sample, own + terms.other_levels(sample))
    model = Model(sample, estimator, is_flexible, design, absorbed)
    _check_something_is_left(model)
    return model


def fit_effect(model: Model, wanted: str, *, is_risk: bool, insist: bool = False) -> Fit:
    """Unless told to `insist`, it turns to another estimand where `wanted` lacks overlap."""
    sample = model.sample
    if not sample.has_levels:
        fitting = Fitting.PARTIALLY_LINEAR if model.is_flexible else Fitting.COEFFICIENT
        return Fit(model, fitting, "everyone", model.slope.value, model.spread(model.slope))
    if not model.is_flexible:
        return _by_coefficient(model, wanted, is_risk)
    propensities = doubly_robust.fit_propensities(sample, model.terms)
    estimand = wanted if insist else propensities.answerable(wanted)
    means = doubly_robust.augmented_means(propensities, model.terms, estimand, is_risk=is_risk)
    gap, weights = means[0] - means[1], propensities.tilt(estimand)[1:]
    spread = sample.spread(gap)
    fit = Fit(model, Fitting.DOUBLY_ROBUST, estimand, gap.value, spread, means, propensities)
    return _by_score(fit, means, weights) if is_risk and has_few_events(sample, weights) else fit


def fit_crude(sample: Sample, estimator: str) -> Estimate:
    model = choose_model(sample.without_covariates(), estimator)
    return fit_effect(model, "everyone", is_risk=sample.is_binary).estimate


def _by_score(fit: Fit, means: tuple[Statistic, Statistic], weights: tuple[Floats, Floats]) -> Fit:
    risks = Risks.of(fit.model.sample, means, weights)
    level, baseline = map(Statistic, risks.values, (mean.influence for mean in means))
    value = level.value - baseline.value
    return replace(fit, value=value, spread=risks.spread, means=(level, baseline), risks=risks)


def _by_coefficient(model: Model, estimand: str, is_risk: bool) -> Fit:
    """One effect is assumed for all, unless that of the treated is asked for."""
    sample, exposure = model.sample, model.sample.exposure
    # The coefficient says nothing of what the cases at other levels would have had.
    among = exposure if estimand == "treated" else (sample.cause <= 1).astype(float)
    fitted = _varying_among_treated(model) if estimand == "treated" else model
    slope = fitted.slope

    def mean_at(level: int) -> Statistic:
        mean = sample.average(among * (sample.outcome + slope.value * (level - exposure)), among)
        moved = sample.average(among * (level - exposure), among).value
        return Statistic(mean.value, mean.influence + moved * slope.statistic.influence)

    means = (mean_at(1), mean_at(0))
    spread, propensities = fitted.spread(slope), _rough_propensities(model)
    fit = Fit(model, Fitting.COEFFICIENT, estimand, slope.value, spread, means, propensities)
    if not is_risk:
        return fit
    weights = _implied_weights(fitted)
    if all(0 < mean.value < 1 for mean in means) and not has_few_events(sample, weights):
        return fit
    return _by_score(fit, (_risk(sample, weights[0]), _risk(sample, weights[1])), weights)


def _risk(sample: Sample, weights: Floats) -> Statistic:
    """A line extrapolates by negative weights. They lose their signs if no risk could result."""
    if not 0 <= round(sample.average(weights * sample.outcome, weights).value, 12) <= 1:
        weights = np.abs(weights)
    return sample.average(weights * sample.outcome, weights)


def _implied_weights(model: Model) -> tuple[Floats, Floats]:
    """The coefficient is the gap between the two arms' means under these weights.

    With one category as the covariate they are Mantel and Haenszel's. Other levels of the cause
    are left out, so that each risk rests on its own arm's events alone.
    """
    sample, left = model.sample, model.slope.x
    if (sample.cause > 1).any():
        pair = replace(sample, weights=sample.weights * (sample.cause <= 1))
        centred = replace(model.terms, values=model.terms.values - pair.mean(model.terms.values))
        (among_pair,) = LeastSquares(pair, centred, model.groups).left_of([sample.exposure])
        # The two may be comparable only by way of a third level.
        if pair.variance(among_pair) > 1e-6 * pair.variance(sample.exposure):
            left = among_pair
    return left * (sample.cause == 1), -left * (sample.cause == 0)


def _varying_among_treated(model: Model) -> Model:
    """With each term's slope free among the treated, and centred on them."""
    sample, own = model.sample, model.terms
    treated = sample.exposure[:, None]
    centred = (own.values - sample.mean(treated * own.values) / sample.mean(treated)) * treated
    if sample.counts @ sample.exposure < 2 * len(own.terms) + 2:
        return model
    return replace(model, terms=DesignMatrix(own.terms * 2, np.hstack([own.values, centred])))


def _rough_propensities(model: Model) -> Propensities | None:
    """Only to show the overlap. Least squares stands in where the table is too thin for a logit."""
    sample = model.sample
    if not sample.covariates:
        return None
    if model.absorbed is None and _is_ample(sample, sample.covariates):
        return doubly_robust.fit_propensities(sample, model.terms)
    own = model.terms.only(lambda term: term.owners)
    arms: list[Floats] = [sample.exposure, (sample.cause == 0) * 1.0]
    level, baseline = arms - LeastSquares(sample, own, model.groups).left_of(arms)
    return doubly_robust.propensities_of(sample, level, baseline)


def _is_ample(sample: Sample, narrow: Sequence[Regressor]) -> bool:
    """Can the table bear the flexible models? For a slope, only `narrow` covariates need terms."""
    every = terms.count_lines(sample.covariates)
    count = every if sample.has_levels else terms.count_lines(narrow)
    if (
        not any(np.ptp(own.values) for own in sample.covariates)
        or sample.cases - (every - count) < max(FEWEST_CASES, CASES_PER_TERM * count)
        or sample.units < FEWEST_UNITS
        or count > min(_MAX_TERMS, 2 * terms.MAX_CELLS / len(sample.counts))
    ):
        return False
    if not sample.has_levels:
        return True
    for at in (sample.cause == 1, sample.cause == 0):
        cases, outcomes = sample.counts[at], sample.outcome[at]
        varying = min(cases @ (outcomes != end) for end in (outcomes.min(), outcomes.max()))
        if cases.sum() < FEWEST_AT_A_LEVEL or (varying < FEWEST_EVENTS and not sample.is_binary):
            return False
    return not any(_is_finely_split(sample, own) for own in sample.covariates if own.is_category)


def _is_finely_split(sample: Sample, category: Regressor) -> bool:
    """Do many of its levels have only a handful of cases in one arm, as the units of a panel do?

    No logit can tell their propensities. Least squares compares within each level, and needs none.
    """
    codes = category.values.astype(int)
    arms = [np.bincount(codes, sample.counts * (sample.cause == code)) for code in (1, 0)]
    is_thin = np.minimum(*arms) < FEWEST_EVENTS
    share = sample.counts @ is_thin[codes] / sample.cases
    return bool(is_thin.sum() > _FEW_LEVELS and share > doubly_robust.MOST_UNMATCHED)


def _check_something_is_left(model: Model) -> None:
    sample, used = model.sample, model.least_squares.used
    if sample.cases < used + 3:
        raise NoEstimateError(
            f"The {sample.cases:,} rows that have all of these columns are too few to estimate an "
            "effect. Adjust for fewer columns, or add rows."
        )
    if sample.variance(model.slope.x) < 1e-6 * sample.variance(sample.exposure):
        raise NoEstimateError(
            "The columns that are adjusted for tell the cause exactly, so no like cases differ in "
            "it. Do not adjust for a column that restates the cause or follows from it."
        )
    if sample.variance(model.slope.y) < 1e-6 * sample.variance(sample.outcome):
        raise NoEstimateError(
            "The columns that are adjusted for tell the outcome exactly, so nothing is left for "
            "the cause to explain. Do not adjust for a column that restates the outcome or is a "
            "part of it."
        )
