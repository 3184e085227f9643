"""What a fit rests on: each covariate's part in it, and the curve behind a slope."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from causal_core.effects.appraisal import Covariate, Estimate
from causal_core.effects.estimation.estimate import Fit, Model
from causal_core.effects.estimation.partialling import Slope
from causal_core.effects.estimation.sample import Regressor, Sample, Statistic
from causal_core.effects.estimation.terms import KNOT_QUANTILES, quantiles
from causal_core.records.dataset import Floats
from causal_core.stats.terms import bends

_CURVE_QUANTILES = np.linspace(0.05, 0.95, 10)
_CURVED_P, _CURVED_SHARE = 0.01, 0.1  # the bends must be sure, and add this part to the line's fit


def describe_covariates(fit: Fit) -> tuple[Covariate, ...]:
    model, sample = fit.model, fit.model.sample
    whole = _products(sample, model.slope.x, model.slope.y)
    weights = None
    if fit.propensities and model.is_flexible:
        weights = fit.propensities.tilt(fit.estimand)[1:]
    return tuple(
        Covariate(
            own.name,
            *_strength(whole, without),
            float(without[0, 1] / without[0, 0] - whole[0, 1] / whole[0, 0]),
            _imbalance(sample, own),
            None if weights is None else _imbalance(sample, own, weights),
        )
        for own, without in zip(sample.covariates, _without_each(model, whole), strict=True)
    )


def _products(sample: Sample, x: Floats, y: Floats) -> Floats:
    both = np.array([x, y])
    return np.asarray(both * sample.mass @ both.T)


def _without_each(model: Model, whole: Floats) -> Iterator[Floats]:
    """The sums of squares and products of the two residuals, were each covariate left out."""
    sample, fitted = model.sample, model.least_squares
    targets = [sample.exposure, sample.outcome]
    # With a trace of a ridge, a covariate that others restate is rightly seen to add nothing.
    inverse = np.linalg.inv(fitted.gram + 1e-8 * sample.worth * np.eye(len(fitted.gram)))
    slopes = inverse @ (fitted.design.T @ (np.column_stack(targets) * sample.mass[:, None]))
    for covariate in sample.covariates:
        if covariate is model.absorbed:
            yield _products(sample, *replace(fitted, groups=None).left_of(targets))
            continue
        own = [i for i, term in enumerate(model.terms.terms) if covariate.name in term.owners]
        yield whole + slopes[own].T @ np.linalg.solve(inverse[np.ix_(own, own)], slopes[own])


def _strength(whole: Floats, without: Floats) -> tuple[float, float]:
    """The bounds on a hidden cause that is as strong as a covariate (Cinelli and Hazlett 2020)."""
    with_it, without_it = (own[1, 1] - own[0, 1] ** 2 / own[0, 0] for own in (whole, without))
    of_cause = min(max(without[0, 0] / whole[0, 0] - 1, 0), 0.999)  # R² / (1 − R²)
    of_outcome = max(without_it / with_it - 1, 0) if with_it > 0 else 1
    return float(of_cause), float(min(of_outcome * (1 + of_cause) / (1 - of_cause), 0.999))


def _imbalance(
    sample: Sample, covariate: Regressor, weights: tuple[Floats, Floats] | None = None
) -> float:
    """The size of a standardised difference or of a correlation. A category gives its largest."""

    def moments(mass: Floats) -> tuple[Floats, Floats]:
        if covariate.is_category:
            shares = np.bincount(covariate.values.astype(int), mass).astype(float)
            return shares, shares
        scaled = covariate.values / (np.abs(covariate.values).max() or 1)
        return np.array([mass @ scaled]), np.array([mass @ scaled**2])

    def spread_in(mass: Floats) -> Floats:
        mean, square = moments(mass / mass.sum())
        return np.maximum(square - mean**2, 0)

    if sample.has_levels:
        arms = [sample.mass * (sample.cause == code) for code in (1, 0)]
        spread = (spread_in(arms[0]) + spread_in(arms[1])) / 2
        level, baseline = arms if weights is None else (sample.mass * own for own in weights)
        gap = moments(level / level.sum() - baseline / baseline.sum())[0]
    else:
        centred = sample.cause - sample.mean(sample.cause)
        spread = spread_in(sample.mass) * sample.variance(centred)
        gap = moments(sample.mass * centred / sample.worth)[0]
    return float(np.max(np.abs(gap) / np.sqrt(np.where(spread > 1e-14, spread, np.inf))))


def fit_curve(model: Model) -> tuple[tuple[tuple[float, Estimate], ...], bool]:
    """The outcome along a measured cause with the covariates held fixed, and whether it bends."""
    sample = model.sample
    middle, unit = sample.mean(sample.cause), sample.variance(sample.cause) ** 0.5
    knots = (quantiles(sample, sample.cause, KNOT_QUANTILES) - middle) / unit
    places = quantiles(sample, sample.cause, _CURVE_QUANTILES)
    if len(knots) < 3 or sample.units < model.least_squares.used / 2 + 10:
        return (), False

    def basis(values: Floats) -> Floats:
        return np.vstack([(values - middle) / unit, bends((values - middle) / unit, knots)])

    left, y = model.least_squares.left_of(list(basis(sample.cause))), model.slope.y
    inverse = np.linalg.pinv(left * sample.mass @ left.T, 1e-10, hermitian=True)
    slopes = inverse @ (left * sample.mass) @ y
    errors = y - slopes @ left
    inflation = (sample.cases / model.slope.dof) ** 0.5
    influence = inverse @ left * (errors * sample.mass / sample.counts * inflation)
    mean = sample.average(sample.outcome, np.ones(len(y)))
    away = basis(places).T - sample.mean(basis(sample.cause).T)
    points = (
        sample.estimate(Statistic(float(mean.value + at @ slopes), mean.influence + at @ influence))
        for at in away
    )
    return tuple(zip(places.tolist(), points, strict=True)), _is_curved(
        model.slope, errors, slopes, influence
    )


def _is_curved(line: Slope, errors: Floats, slopes: Floats, influence: Floats) -> bool:
    sample, bent = line.sample, influence[1:]
    if sample.clusters is None:
        covariance = bent * sample.counts @ bent.T
    else:
        totals = np.array([np.bincount(sample.clusters, row * sample.counts) for row in bent])
        covariance = totals @ totals.T
    wald = slopes[1:] @ np.linalg.pinv(covariance, hermitian=True) @ slopes[1:]
    total, off_line, off_curve = map(sample.variance, (line.y, line.errors, errors))
    is_sure = fdtrc(len(bent), sample.units - 1, wald / len(bent)) < _CURVED_P
    return bool(
        is_sure and off_line - off_curve > _CURVED_SHARE * (total - off_line) + 1e-9 * total
    )
