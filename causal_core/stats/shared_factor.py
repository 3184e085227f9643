"""Two regressions on a series whose errors share one autoregressive factor.

    y[t, e] = x[t]′ β[e] + λ[e] h[t] + ε[t, e],    h[t] = φ h[t − 1] + η[t],    var h = 1

The likelihood is that of the Kalman filter in its steady state. The filter is linear, so for given
φ, λ and variances the slopes come from generalised least squares.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_core.records.dataset import Floats

Term = tuple[int, int]  # an equation, 0 or 1, and a column of the data

_MOST_PERSISTENT = 0.99
_ROUNDS = 2  # of fitting the factor and then choosing the terms


@dataclass(frozen=True)
class FactorFit:
    """The two regressions, with or without their factor.

    Attributes
    ----------
    bic
        The log-likelihood, less the penalty of each term and of each parameter of the factor.
    terms
        Those that were kept.
    persistence
        φ, the factor's correlation from one step to the next.
    shares
        The share of each error's variance that the factor gives.
    """

    bic: float
    terms: frozenset[Term]
    persistence: float = 0.0
    shares: tuple[float, float] = (0.0, 0.0)


def fit_apart(data: Floats, pool: Collection[Term], penalty: float) -> FactorFit:
    """Fit the two regressions with independent errors.

    Parameters
    ----------
    data
        Steps × columns, each of mean 0 and variance about 1. The first two are the responses.
    pool
        The terms that may be used. Those not worth their penalty are dropped, the weakest first.
    penalty
        Of one parameter.

    Returns
    -------
    FactorFit
        With no factor.
    """
    gram, bic, kept = data.T @ data, 0.0, set[Term]()
    for end in (0, 1):
        columns = sorted(column for equation, column in pool if equation == end)
        while True:
            inverse = np.linalg.inv(_ridged(gram[np.ix_(columns, columns)]))
            slopes = inverse @ gram[columns, end]
            squares = max(gram[end, end] - slopes @ gram[columns, end], 1e-9)
            losses = len(data) / 2 * np.log1p(slopes**2 / inverse.diagonal() / squares)
            if losses.min(initial=np.inf) > penalty:
                break
            del columns[int(losses.argmin())]
        bic -= len(data) / 2 * (math.log(squares / len(data)) + 1) + penalty * len(columns)
        kept |= {(end, column) for column in columns}
    return FactorFit(bic, frozenset(kept))


def fit_with_factor(
    data: Floats, pool: Collection[Term], penalty: float, *, lasts: bool = True
) -> FactorFit:
    """Fit the two regressions with a factor in their errors.

    Parameters
    ----------
    data, pool, penalty
        As in `fit_apart`.
    lasts
        If False, φ is 0, and the factor is a mere covariance of the errors.

    Returns
    -------
    FactorFit
        The likeliest that was found.
    """
    from scipy.optimize import minimize  # slow to import, and most tables are no series

    terms = sorted(pool)
    errors = data[:, :2] - data[:, 2:] @ np.linalg.lstsq(data[:, 2:], data[:, :2])[0]
    spreads = errors.std(axis=0) + 1e-6
    signs = [1, np.sign(errors[:, 0] @ errors[:, 1]) or 1]
    point = np.array([0.6 * lasts, *(0.7 * spreads * signs), *np.log(0.7 * spreads)])
    bounds = [(0, _MOST_PERSISTENT * lasts), (-5, 5), (-5, 5), (-8, 2), (-8, 2)]
    for _ in range(_ROUNDS):
        used = sorted({0, 1, *(column for _, column in terms)})
        fewer, renamed = data[:, used], [(end, used.index(column)) for end, column in terms]
        point = minimize(_deviance, point, (fewer, renamed), bounds=bounds, tol=1e-6).x
        while terms and (losses := _Gls(point, data, terms).losses).min() <= penalty:
            del terms[int(losses.argmin())]
    parameters = len(terms) + (3 if lasts else 1)
    shares = point[1:3] ** 2 / (point[1:3] ** 2 + np.exp(2 * point[3:]))
    bic = _Gls(point, data, terms).log_likelihood - penalty * parameters
    fit = FactorFit(bic, frozenset(terms))
    return replace(fit, persistence=float(point[0]), shares=(float(shares[0]), float(shares[1])))


def _deviance(point: Floats, data: Floats, terms: Sequence[Term]) -> float:
    return -_Gls(point, data, terms).log_likelihood / len(data)


class _Gls:
    """The slopes' fit at one value of φ, the two λ and the two log standard deviations."""

    def __init__(self, point: Floats, data: Floats, terms: Sequence[Term]) -> None:
        from scipy.signal import lfilter

        memory, loadings, variances = point[0], point[1:3], np.exp(2 * point[3:])
        signal, fresh = loadings**2 @ (1 / variances) + 1e-12, 1 - memory**2
        # The variance of the factor given the past solves Riccati's equation, here a quadratic.
        linear = fresh * (1 - signal)
        prior = 2 * fresh / (linear + math.sqrt(linear**2 + 4 * signal * fresh))
        gains = memory * prior / (1 + signal * prior) * loadings / variances
        smoothed = lfilter([0, 1], [1, gains @ loadings - memory], data, axis=0)
        covariance = prior * np.outer(loadings, loadings) + np.diag(variances)
        precision = np.linalg.inv(covariance)
        # A term's innovation is itself in its own equation, less what the filter passes to both.
        ends, columns = np.array([(0, 0), (1, 1), *terms]).T
        plain, passed = data[:, columns], smoothed[:, columns] * gains[ends]
        mixed = plain.T @ passed * (precision @ loadings)[ends, None]
        gram = plain.T @ plain * precision[np.ix_(ends, ends)] - mixed - mixed.T
        gram += passed.T @ passed * (loadings @ precision @ loadings)
        inverse, links = np.linalg.inv(_ridged(gram[2:, 2:])), gram[2:, :2].sum(axis=1)
        slopes = inverse @ links
        squares = gram[:2, :2].sum() - slopes @ links
        self.log_likelihood = float(-len(data) * np.linalg.slogdet(covariance)[1] - squares) / 2
        self.losses: Floats = slopes**2 / inverse.diagonal() / 2


def _ridged(gram: Floats) -> Floats:
    """Keeps collinear terms from breaking a regression."""
    return gram + np.eye(len(gram)) * 1e-8 * (gram.diagonal().max(initial=0) + 1)
