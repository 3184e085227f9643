"""Natural cubic splines (Harrell 2015, section 2.4.5), and normal scores."""

import numpy as np
from scipy.special import ndtri

from causal_core.records.dataset import Floats

KNOTS = ndtri([0.05, 0.275, 0.5, 0.725, 0.95])  # Harrell's five, as normal scores
FOUR_KNOT_QUANTILES = (0.05, 0.35, 0.65, 0.95)


def spline_terms(values: Floats, knots: Floats = KNOTS) -> Floats:
    """Compute the terms that a natural cubic spline has beyond the linear one.

    Parameters
    ----------
    values
        Where to evaluate them.
    knots
        Distinct and ascending. The default suits normal scores.

    Returns
    -------
    Floats
        Terms × values. There are two fewer terms than knots, and none with under three knots.
    """
    if len(knots) < 3:
        return np.empty((0, len(values)))
    cubes = np.maximum(values - knots[:, None], 0)
    cubes *= cubes * cubes
    slopes = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return slopes[:-1] - slopes[-1]


def spline_basis(values: Floats, knots: Floats = KNOTS) -> Floats:
    """Return the values themselves, stacked above their `spline_terms`."""
    return np.vstack([values, spline_terms(values, knots)])


def normal_scores(cases: Floats) -> Floats:
    """Return the normal quantile of each value's mid-rank, given the cases at each, in order."""
    return np.asarray(ndtri((cases.cumsum() - cases / 2) / cases.sum()))
