"""Linear and logistic regression with normal priors on the coefficients.

Neither statsmodels nor scikit-learn takes a full prior precision, or a design matrix in blocks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import BlockedMatrix, blocks, gram_matrix, pseudo_inverse

_MAX_STEPS, _CONVERGED = 100, 1e-10


@dataclass(frozen=True, eq=False)
class Ridge:
    """A fitted ridge regression.

    Attributes
    ----------
    coefficients
        The posterior mode.
    inverse
        Of the penalised information matrix.
    is_logistic
        False for a linear regression.
    """

    coefficients: Floats
    inverse: Floats
    is_logistic: bool

    def predict(self, matrix: BlockedMatrix, rows: int) -> Floats:
        """Return the expected response on each of a design matrix's `rows`."""
        linear = linear_predictor(matrix, self.coefficients, rows)
        return np.asarray(expit(linear)) if self.is_logistic else linear

    def variance(self, predicted: Floats) -> Floats:
        """Return the variance function, which is also the derivative of the inverse link."""
        return predicted * (1 - predicted) if self.is_logistic else np.ones(len(predicted))


def fit_ridge(
    matrix: BlockedMatrix,
    response: Floats,
    weights: Floats,
    precision: Floats,
    *,
    is_logistic: bool,
) -> Ridge:
    """Find the posterior mode of a regression's coefficients.

    Parameters
    ----------
    matrix
        The design matrix. No intercept is added.
    response, weights
        Of each row.
    precision
        Of the prior, whose mean is 0. It is 0 for a coefficient that is not shrunk.
    is_logistic
        Whether the response is 0 or 1, and its log odds are linear.

    Returns
    -------
    Ridge
        The fit.
    """
    rows = len(response)
    if not is_logistic:
        inverse = pseudo_inverse(gram_matrix(matrix, weights) + precision, weights.sum())
        return Ridge(inverse @ column_totals(matrix, weights * response), inverse, is_logistic)

    def likelihood(coefficients: Floats) -> float:
        log_odds = linear_predictor(matrix, coefficients, rows)
        return float(weights @ (response * log_odds - np.logaddexp(0, log_odds)))

    def derivatives(coefficients: Floats) -> tuple[Floats, Floats]:
        chances = expit(linear_predictor(matrix, coefficients, rows))
        score = column_totals(matrix, weights * (response - chances))
        return score, gram_matrix(matrix, weights * chances * (1 - chances))

    return Ridge(*maximise(likelihood, derivatives, precision, weights.sum()), is_logistic)


def maximise(
    likelihood: Callable[[Floats], float],
    derivatives: Callable[[Floats], tuple[Floats, Floats]],
    precision: Floats,
    scale: float,
) -> tuple[Floats, Floats]:
    """Find a posterior mode by Newton's method, from 0.

    Parameters
    ----------
    likelihood, derivatives
        At any coefficients: a concave log-likelihood; its score and its information.
    precision
        Of the normal prior.
    scale
        The size of an ordinary eigenvalue of the information.

    Returns
    -------
    tuple[Floats, Floats]
        The mode, and the inverse of the penalised information.
    """

    def loss(coefficients: Floats) -> float:
        return float(coefficients @ precision @ coefficients / 2 - likelihood(coefficients))

    coefficients = np.zeros(len(precision))
    least = loss(coefficients)
    for _ in range(_MAX_STEPS):
        score, information = derivatives(coefficients)
        inverse = pseudo_inverse(information + precision, scale)
        score = score - precision @ coefficients
        step, enough = inverse @ score, _CONVERGED * abs(least)
        # Newton's step can overshoot where a term has extreme values.
        while step @ score > enough and (reached := loss(coefficients + step)) > least:
            step /= 2
        coefficients = coefficients + step
        if step @ score <= enough:
            break
        least = reached
    return coefficients, inverse


def column_totals(matrix: BlockedMatrix, weights: Floats) -> Floats:
    """Return X′w."""
    return np.asarray(sum(weights[block] @ matrix(block) for block in blocks(len(weights))))


def linear_predictor(matrix: BlockedMatrix, coefficients: Floats, rows: int) -> Floats:
    """Return Xβ, for a design matrix of this many rows."""
    return np.concatenate([matrix(block) @ coefficients for block in blocks(rows)])
