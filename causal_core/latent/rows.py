"""Sampling rows, sorting them into classes, and carrying classes over to the other rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers

MOST_ROWS, MOST_COLUMNS = 2_000, 30  # of a sample
FINALISTS = 3  # of the starts of a search, those that are followed to the end
EM_STEPS = 15
MOST_CLASSES, SMALLEST_CLASS = 5, 0.04  # the latter as a share of the cases
BANDS = 12  # into which a measurement is cut, where its shape must not matter
RIDGE = 0.02  # added to a variance of 1


def sample_rows(scorer: AdditiveScore, nodes: Sequence[int]) -> tuple[Integers, Floats]:
    """Take a weighted systematic sample, by content so that the rows' order cannot matter.

    Parameters
    ----------
    scorer, nodes
        The data, and the columns whose content orders the rows.

    Returns
    -------
    rows
        At most `MOST_ROWS` of them.
    shares
        Their weights, which sum to 1.
    """
    terms = scorer.terms
    # Absolute values, because the sign of a category's term comes from its labels.
    content = np.zeros(len(terms.weights))
    for place, first in enumerate(terms.start[sorted(nodes)]):
        content += np.sqrt(place + 2.0) * np.abs(terms.values[first])
    order = np.lexsort([terms.weights, content.round(8)])
    if len(order) <= MOST_ROWS:
        return order, terms.weights[order] / terms.weights.sum()
    reach = terms.weights[order].cumsum()
    picks = np.searchsorted(reach, (np.arange(MOST_ROWS) + 0.5) / MOST_ROWS * reach[-1])
    places, times = np.unique(picks, return_counts=True)
    return order[places], times / MOST_ROWS


def indicators(classes: Integers) -> Floats:
    """Classes × rows: 1 where a row is in that class."""
    return (classes == np.arange(classes.max() + 1)[:, None]) * 1.0


def discriminate(
    values: Floats, known: NDArray[np.bool_], sample: Floats, posterior: Floats, shares: Floats
) -> Floats:
    """Classify every row by Fisher's linear discriminant, from whichever values it has.

    Parameters
    ----------
    values, known
        Terms × rows, and which of them are not missing.
    sample, posterior, shares
        What it learns from: terms × rows with no gaps, classes × those rows, and their weights.

    Returns
    -------
    Floats
        The posterior, as classes × rows.
    """
    sizes = posterior @ shares + 1e-9
    means = posterior @ (sample * shares).T / sizes[:, None]
    within = sample * shares @ sample.T - means.T * sizes @ means + RIDGE * np.eye(len(sample))
    which = np.unique(np.packbits(known, axis=0), axis=1, return_inverse=True)[1].ravel()
    order, logs = np.argsort(which), np.empty((len(sizes), values.shape[1]))
    for rows in np.split(order, np.bincount(which).cumsum()[:-1]):
        has = known[:, rows[0]]
        slopes = np.linalg.solve(within[np.ix_(has, has)], means[:, has].T).T
        base = np.log(sizes) - (slopes * means[:, has]).sum(axis=1) / 2
        logs[:, rows] = slopes @ values[np.ix_(has, rows)] + base[:, None]
    return np.asarray(softmax(logs, axis=0))


def quantile_bands(values: Floats, shares: Floats, count: int) -> Integers:
    """Cut values into bands of about equal weight. Ties stay together, so there may be fewer."""
    place = np.unique(values, return_inverse=True)[1]
    cases = np.bincount(place, shares)
    band = ((cases.cumsum() - cases / 2) / cases.sum() * count - 1e-9).astype(np.int64)
    return np.unique(band, return_inverse=True)[1][place]
