"""Choose the estimator that suits a sample, and run it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.appraisal import Estimate, Fitting
from causal_core.effects.estimation import doubly_robust, terms
from causal_core.effects.estimation.doubly_robust import Propensities
from causal_core.effects.estimation.partialling import CrossFitted, LeastSquares, Partialler, Slope
from causal_core.effects.estimation.sample import Regressor, Sample, Spread, Statistic
from causal_core.effects.estimation.selection import choose_terms
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.effects.question import NoEstimateError
from causal_core.model.dataset import Floats, Integers

# With less than this, a model that has not seen a fold says too little about it.
FEWEST_CASES, CASES_PER_TERM, FEWEST_AT_A_LEVEL, FEWEST_EVENTS, FEWEST_UNITS = 100, 6, 15, 5, 6

_MANY_LEVELS = 30  # least squares absorbs a category of more, and needs no indicators for it
_MAX_TERMS = 1_200


@dataclass(frozen=True, eq=False)
class Model:
    """How the covariates enter, for one sample."""

    sample: Sample
    estimator: str
    is_cross_fitted: bool
    terms: DesignMatrix
    absorbed: Regressor | None = None

    @property
    def groups(self) -> Integers | None:
        return None if self.absorbed is None else self.absorbed.values.astype(np.int64)

    @cached_property
    def least_squares(self) -> LeastSquares:
        return LeastSquares(self.sample, self.terms, self.groups)

    @property
    def partialler(self) -> Partialler:
        return CrossFitted(self.sample, self.terms) if self.is_cross_fitted else self.least_squares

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
        robust = self.sample.spread(slope.jackknifed)
        if self.is_cross_fitted:
            return robust
        # A sandwich sees no error where a level has one case, or no events.
        error = robust.error * (self.sample.cases / slope.dof) ** 0.5
        if self.sample.clusters is None and error < slope.classical.error:
            return slope.classical
        return Spread(error, min(robust.dof, slope.dof))


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    fitting: Fitting
    estimand: str
    value: float
    spread: Spread
    means: tuple[Statistic, Statistic] | None = None  # at the level and at the baseline
    propensities: Propensities | None = None

    @property
    def estimate(self) -> Estimate:
        return self.spread.around(self.value)


def choose_model(sample: Sample, estimator: str) -> Model:
    """Raises `NoEstimateError` if the covariates leave nothing to compare."""
    covariates, lines = sample.covariates, len(sample.counts)
    is_cross_fitted = estimator == "flexible" and _can_cross_fit(sample)
    widest = max(covariates, key=lambda own: terms.count_lines([own]), default=None)
    absorbed = None
    if widest and not is_cross_fitted and terms.count_lines([widest]) > _MANY_LEVELS:
        absorbed, covariates = widest, tuple(own for own in covariates if own is not widest)
    count = terms.count_lines(covariates)
    if count > _MAX_TERMS or count * lines > 5 * terms.MAX_CELLS:
        raise NoEstimateError(
            f"The columns to adjust for make {count:,} terms, and the limit for this many rows is "
            f"{min(_MAX_TERMS, 5 * terms.MAX_CELLS // lines):,}. Name fewer, or merge rare levels."
        )
    own = terms.straight_terms(sample, covariates)
    if estimator == "flexible" and own:
        own += choose_terms(sample, own)
        own += terms.spare_bends(sample, len(own)) if is_cross_fitted else []
    design = DesignMatrix.of(sample, own + terms.other_levels(sample))
    model = Model(sample, estimator, is_cross_fitted, design, absorbed)
    _check_something_is_left(model)
    return model


def fit_effect(model: Model, wanted: str, *, is_risk: bool, insist: bool = False) -> Fit:
    """Unless told to `insist`, it turns to another estimand where `wanted` lacks overlap."""
    sample = model.sample
    if not sample.has_levels:
        x, y = model.partialler.left_of([sample.exposure, sample.outcome])
        slope = Slope(sample, x, y, model.partialler.used)
        fitting = Fitting.PARTIALLY_LINEAR if model.is_cross_fitted else Fitting.COEFFICIENT
        return Fit(model, fitting, "everyone", slope.value, model.spread(slope))
    if not model.is_cross_fitted:
        return _by_coefficient(model, wanted)
    propensities = doubly_robust.fit_propensities(sample, model.terms)
    estimand = wanted if insist else propensities.answerable(wanted)
    means = doubly_robust.augmented_means(propensities, model.terms, estimand, is_risk=is_risk)
    gap = means[0] - means[1]
    spread = sample.spread(gap)
    return Fit(model, Fitting.DOUBLY_ROBUST, estimand, gap.value, spread, means, propensities)


def fit_crude(sample: Sample, estimator: str) -> Estimate:
    model = choose_model(sample.without_covariates(), estimator)
    return model.spread(model.slope).around(model.slope.value)


def _by_coefficient(model: Model, estimand: str) -> Fit:
    """One effect is assumed for all, unless that of the treated is asked for."""
    sample, exposure = model.sample, model.sample.exposure
    among = exposure if estimand == "treated" else np.ones(len(exposure))
    fitted = _varying_among_treated(model) if estimand == "treated" else model
    slope = fitted.slope

    def mean_at(level: int) -> Statistic:
        mean = sample.average(among * (sample.outcome + slope.value * (level - exposure)), among)
        moved = sample.average(among * (level - exposure), among).value
        return Statistic(mean.value, mean.influence + moved * slope.statistic.influence)

    means = (mean_at(1), mean_at(0))
    spread, propensities = fitted.spread(slope), _rough_propensities(model)
    return Fit(model, Fitting.COEFFICIENT, estimand, slope.value, spread, means, propensities)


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
    if model.absorbed is None and _can_cross_fit(sample):
        return doubly_robust.fit_propensities(sample, model.terms)
    kept = [i for i, term in enumerate(model.terms.terms) if term.owners]
    own = DesignMatrix(tuple(model.terms.terms[i] for i in kept), model.terms.values[:, kept])
    arms: list[Floats] = [sample.exposure, (sample.cause == 0) * 1.0]
    level, baseline = arms - LeastSquares(sample, own, model.groups).left_of(arms)
    return doubly_robust.propensities_of(sample, level, baseline)


def _can_cross_fit(sample: Sample) -> bool:
    count = terms.count_lines(sample.covariates)
    if (
        not any(np.ptp(own.values) for own in sample.covariates)
        or sample.cases < max(FEWEST_CASES, CASES_PER_TERM * count)
        or sample.units < FEWEST_UNITS
        or count * len(sample.counts) > 2 * terms.MAX_CELLS
        or any(_names_clusters(sample, own) for own in sample.covariates)
    ):
        return False
    if not sample.has_levels:
        return True
    for at in (sample.cause == 1, sample.cause == 0):
        cases, outcomes = sample.counts[at], sample.outcome[at]
        varying = min(cases @ (outcomes != end) for end in (outcomes.min(), outcomes.max()))
        if cases.sum() < FEWEST_AT_A_LEVEL or varying < FEWEST_EVENTS:
            return False
    return True


def _names_clusters(sample: Sample, covariate: Regressor) -> bool:
    """A fold holds whole clusters, so no other fold could say anything of such a level."""
    if sample.clusters is None or not covariate.is_category:
        return False
    levels = int(covariate.values.max()) + 1
    return len(np.unique(sample.clusters * levels + covariate.values)) < 2 * levels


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
