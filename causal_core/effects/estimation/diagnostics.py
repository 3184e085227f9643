"""What a fit rests on: each covariate's part in it, and the curve behind a slope."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from causal_core.effects.appraisal import Covariate, Fitting
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment
from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import LeastSquares, pseudo_inverse
from causal_core.stats.splines import FOUR_KNOT_QUANTILES, spline_basis

_CURVE_QUANTILES = np.linspace(0.05, 0.95, 10)
# A curve needs spline terms with this p, that add this share to what the linear term explains.
_CURVED_P, _CURVED_SHARE = 0.01, 0.1


def describe_covariates(fit: AdjustedFit) -> tuple[Covariate, ...]:
    """Return each covariate's strength, its effect on the estimate, and its balance."""
    adjustment, sample = fit.adjustment, fit.adjustment.sample
    whole = _products(sample, adjustment.slope.x, adjustment.slope.y)
    weights, observed = None, adjustment.plain.sample
    if fit.propensities and fit.fitting is Fitting.DOUBLY_ROBUST:
        weights = fit.propensities.tilt(fit.estimand)[1:]
    return tuple(
        Covariate(
            covariate.name,
            *_strength(whole, without),
            float(without[0, 1] / without[0, 0] - whole[0, 1] / whole[0, 0]),
            _imbalance(observed, covariate),
            None if weights is None else _imbalance(sample, covariate, weights),
        )
        for covariate, without in zip(
            sample.covariates, _without_each(adjustment, whole), strict=True
        )
    )


def _products(sample: Sample, x: Floats, y: Floats) -> Floats:
    both = np.array([x, y])
    return np.asarray(both * sample.mass @ both.T)


def _without_each(adjustment: Adjustment, whole: Floats) -> Iterator[Floats]:
    """The sums of squares and products of the two residuals, were each covariate left out."""
    sample, fitted = adjustment.sample, adjustment.controls.regression
    targets = [sample.exposure, sample.outcome]
    # With a trace of a ridge, a covariate that others restate is rightly seen to add nothing.
    inverse = np.linalg.inv(fitted.gram + 1e-8 * sample.effective_size * np.eye(len(fitted.gram)))
    slopes = inverse @ (fitted.matrix.T @ (np.column_stack(targets) * sample.mass[:, None]))
    for covariate in sample.covariates:
        if covariate is adjustment.absorbed:
            yield _products(
                sample, *replace(adjustment, absorbed=None).controls.residualize(targets)
            )
            continue
        at = [
            i for i, term in enumerate(adjustment.terms.terms) if covariate.name in term.covariates
        ]
        yield whole + slopes[at].T @ np.linalg.solve(inverse[np.ix_(at, at)], slopes[at])


def _strength(whole: Floats, without: Floats) -> tuple[float, float]:
    """The bounds on a hidden cause that is as strong as a covariate (Cinelli and Hazlett 2020)."""
    with_it, without_it = (m[1, 1] - m[0, 1] ** 2 / m[0, 0] for m in (whole, without))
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

    def variance_in(mass: Floats) -> Floats:
        mean, square = moments(mass / mass.sum())
        return np.maximum(square - mean**2, 0)

    if sample.has_levels:
        arms = [sample.mass * arm for arm in sample.arms]
        variance = (variance_in(arms[0]) + variance_in(arms[1])) / 2
        level, baseline = arms if weights is None else (sample.mass * w for w in weights)
        gap = moments(level / level.sum() - baseline / baseline.sum())[0]
    else:
        centred = sample.cause - sample.mean(sample.cause)
        variance = variance_in(sample.mass) * sample.variance(centred)
        gap = moments(sample.mass * centred / sample.effective_size)[0]
    return float(np.max(np.abs(gap) / np.sqrt(np.where(variance > 1e-14, variance, np.inf))))


def fit_curve(adjustment: Adjustment) -> tuple[tuple[tuple[float, Estimate], ...], bool]:
    """Fit the outcome as a natural spline of a measured cause, with the covariates held fixed.

    Parameters
    ----------
    adjustment
        Of a sample whose cause is an amount.

    Returns
    -------
    tuple[tuple[tuple[float, Estimate], ...], bool]
        The outcome's mean at ten quantiles of the cause, or nothing if the sample is too thin; and
        whether the curve clearly departs from a straight linear.
    """
    sample, linear = adjustment.sample, adjustment.slope
    middle, unit = sample.mean(sample.cause), sample.variance(sample.cause) ** 0.5
    knots = np.unique((sample.quantiles(sample.cause, FOUR_KNOT_QUANTILES) - middle) / unit)
    places = sample.quantiles(sample.cause, _CURVE_QUANTILES)
    units = sample.units if sample.coordinates is None else sample.cases / 4
    if len(knots) < 3 or units < linear.rank / 2 + 10:
        return (), False
    basis = spline_basis((sample.cause - middle) / unit, knots)
    curve = LeastSquares(adjustment.controls.residualize(list(basis)).T, sample.mass)
    if curve.rank < len(basis):  # the keys leave too little of the cause to show a shape
        return (), False
    slopes, residuals = curve.coefficients(linear.y), curve.residuals(linear.y)
    influence = curve.influence(residuals) * (sample.cases / linear.dof) ** 0.5
    mean = sample.average(sample.outcome)

    def point(terms: Floats) -> Estimate:
        error = sample.sandwich.standard_error(mean.influence + terms @ influence)
        return Estimate.around(float(mean.value + terms @ slopes), error)

    points = map(point, spline_basis((places - middle) / unit, knots).T - sample.mean(basis.T))
    # A Wald test of the spline terms, and then whether they matter.
    precision = pseudo_inverse(sample.sandwich.covariance(influence[1:]), tolerance=1e-15)
    wald = slopes[1:] @ precision @ slopes[1:]
    is_sure = fdtrc(len(slopes) - 1, sample.units - 1, wald / (len(slopes) - 1)) < _CURVED_P
    total, off_line, off_curve = map(sample.variance, (linear.y, linear.residuals, residuals))
    matters = off_line - off_curve > _CURVED_SHARE * (total - off_line) + 1e-9 * total
    return tuple(zip(places.tolist(), points, strict=True)), bool(is_sure and matters)
