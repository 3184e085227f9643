"""The one matrix of covariances between terms, from which every family is fitted."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.models.additive import kernels
from causal_core.records.dataset import Floats
from causal_core.runtime.progress import Progress
from causal_core.stats.least_squares import blocks, gram_matrix
from causal_core.stats.terms import Terms

RIDGE = 1e-7  # keeps collinear terms from breaking a regression
_ROWS_AT_ONCE = 2_000  # between looks for a cancel
_MOST_STEPS, _TOLERANCE = 50, 0.01  # of EM; in standard errors of a correlation


def term_covariances(terms: Terms, progress: Progress) -> Floats:
    """Estimate the covariances between all terms.

    With gaps it uses EM, so that all families are scored on the same cases.

    Parameters
    ----------
    terms
        The terms, and the rows' weights.
    progress
        For cancelling.

    Returns
    -------
    Floats
        Terms × terms, positive definite.
    """
    cases = terms.weights.sum()
    whole = terms.known.all(axis=0)
    if whole.all():
        return products(terms.values, terms.weights) / cases + RIDGE * np.eye(len(terms.values))
    # A term that is always 1 carries the means, which gaps can move.
    values = np.vstack([terms.values, np.ones(len(terms.weights))])
    fixed = products(values, terms.weights * whole)
    values, weights = np.ascontiguousarray(values[:, ~whole].T), terms.weights[~whole]
    gaps = np.repeat(~terms.known[:, ~whole], np.diff(terms.start), axis=0).T.copy()
    moments = prior = np.eye(values.shape[1])
    for _ in range(_MOST_STEPS):
        precision, total = np.linalg.inv(moments).astype(float), fixed.copy()
        for part in blocks(len(weights), _ROWS_AT_ONCE):
            progress.check()
            filled = values[part].copy()
            fill_gaps(filled, gaps[part], weights[part], precision, total)
            total += products(filled.T, weights[part])
        # One case in which all terms are unrelated keeps terms that are seldom seen in bounds.
        before, moments = moments, (total + prior) / (cases + 1)
        if np.abs(moments - before).max() * np.sqrt(cases) < _TOLERANCE:
            break
    means = moments[-1, :-1]
    gram: Floats = moments[:-1, :-1] - np.outer(means, means)
    return gram


def fill_gaps(
    values: Floats, gaps: NDArray[np.bool_], weights: Floats, precision: Floats, total: Floats
) -> None:
    """Run `kernels.fill_gaps`, with scratch arrays of its own."""
    room, missing = np.empty((len(total) + 1, len(total))), np.empty(len(total), np.int64)
    kernels.fill_gaps(values, gaps, weights, precision, total, room, missing)


def products(values: NDArray[Any], weights: Floats) -> Floats:
    """The weighted cross-products of `values` (terms × rows), without a copy of them all."""
    return gram_matrix(lambda rows: values[:, rows].T, weights)
