"""The lines on which populations are sought, with the measurements near their own values.

Bands and normal scores both erase the gaps between populations. A power transform keeps them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import boxcox, ndtr, ndtri

from causal_core.latent.groups.sem import GIVEN
from causal_core.model.dataset import Floats, Integers
from causal_core.scores.additive.score import AdditiveScore
from causal_core.scores.additive.terms import bends

MOST_LINES = 2_000
_POWERS = np.linspace(-1, 2, 13)
_FARTHEST = 4  # standard deviations: a slip of the pen is no population
_KNOTS = [0.05, 0.275, 0.5, 0.725, 0.95]
_PILE = 0.05  # of the cases
_IMPUTING_ROUNDS = 15


@dataclass(frozen=True, eq=False)
class ValueSample:
    """Its terms are the measurements, then those of the other columns, then the former's bends."""

    lines: Integers
    shares: Floats
    cases: float
    values: Floats  # terms × sampled lines, with the gaps filled
    owner: Integers
    everyone: Floats  # the terms but for the bends, on every line
    known: NDArray[np.bool_]  # the same shape


def draw_lines(scorer: AdditiveScore, most: int) -> tuple[Integers, Floats]:
    """Lines chosen and sorted by their content, so that no order matters; and their shares."""
    terms = scorer.terms
    # Squares, because the sign of a category's term comes from its labels.
    content = np.sqrt(np.arange(scorer.width) + 2.0) @ np.abs(terms.values[terms.start[:-1]] + 0.0)
    order = np.lexsort([terms.weights, content.round(8)])
    if len(order) <= most:
        return order, terms.weights[order] / terms.weights.sum()
    reach = terms.weights[order].cumsum()
    picks = np.searchsorted(reach, (np.arange(most) + 0.5) / most * reach[-1])
    places, times = np.unique(picks, return_counts=True)
    return order[places], times / most


def sample_of(
    scorer: AdditiveScore, measured: list[int], others: list[int], given: Floats
) -> ValueSample:
    """`given` holds further terms on every line, which are held fixed as the `others` are."""
    terms, dataset = scorer.terms, scorer.dataset
    lines, shares = draw_lines(scorer, MOST_LINES)
    scores = terms.values[terms.start[measured]]
    powered, piles = zip(
        *(
            _powered(dataset.values(dataset.names[node]), own, lines, shares)
            for node, own in zip(measured, scores, strict=True)
        ),
        strict=True,
    )
    everyone = np.vstack([np.nan_to_num(powered), terms.values[terms.of(others)], given])
    owners = [*measured, *np.repeat(others, terms.sizes[others]).tolist()]
    known = np.vstack([terms.known[owners], np.ones(given.shape, bool)])
    values = _imputed(everyone[:, lines], known[:, lines], np.array(piles), shares)
    curves = [_curves(own, shares) for own in values[: len(measured)]]
    owner = [*range(len(measured)), *[GIVEN] * (len(values) - len(measured))]
    owner += [node for node, own in enumerate(curves) for _ in own]
    cases = min(dataset.rows / scorer.effects.among(measured), MOST_LINES)
    values = standard(np.vstack([values, *curves]), shares)
    return ValueSample(lines, shares, cases, values, np.array(owner), everyone, known)


def standard(values: Floats, shares: Floats) -> Floats:
    centred = values - (values @ shares)[..., None]
    return np.ascontiguousarray(centred / np.sqrt(centred**2 @ shares + 1e-12)[..., None])


def _powered(
    values: Floats, scores: Floats, lines: Integers, shares: Floats
) -> tuple[Floats, Integers]:
    """The values under that power of Box and Cox which is nearest to their normal `scores`.

    Also, for the sampled lines: 1 in a pile at the highest value, -1 at the lowest, and else 0.
    """
    lowest, highest, own = np.nanmin(values), np.nanmax(values), values[lines]
    is_inner = (own > lowest) & (own < highest)
    usual = np.bincount(np.unique(own[is_inner], return_inverse=True)[1], shares[is_inner], 1).max()
    piles = np.zeros(len(lines), np.int64)
    for side, end in ((-1, lowest), (1, highest)):
        if shares @ (own == end) > max(_PILE, 2 * usual):
            piles[own == end] = side
    positive = values if lowest > 0 else values - lowest + np.nanstd(own) / 2 + 1e-9
    positive, used = positive / np.nanmedian(positive), ~np.isnan(own) & (piles == 0)
    weights = shares[used] / shares[used].sum()
    tried, normal = boxcox(positive[lines[used]], _POWERS[:, None]), scores[lines[used]]
    power = _POWERS[np.nanargmax((standard(tried, weights) * normal @ weights).round(9))]
    powered = boxcox(positive, power)
    mean = powered[lines[used]] @ weights
    scale = np.sqrt((powered[lines[used]] - mean) ** 2 @ weights) + 1e-12
    return ((powered - mean) / scale).clip(-_FARTHEST, _FARTHEST), piles


def _imputed(values: Floats, known: NDArray[np.bool_], piles: Integers, shares: Floats) -> Floats:
    """Each gap is drawn from a regression on the rest, which can blur classes and makes none.

    So is each value at a ceiling or a floor, from beyond it: such a pile would pass for a class.
    """
    sides = np.pad(piles, ((0, len(values) - len(piles)), (0, 0)))
    is_open, bounds, random = ~known | (sides != 0), values, np.random.default_rng(0)
    values = values.copy()
    for _ in range(_IMPUTING_ROUNDS if is_open.any() else 0):
        means = values @ shares
        covariances = values * shares @ values.T - np.outer(means, means)
        precision = np.linalg.inv(covariances + 1e-3 * np.eye(len(values)))
        for term in np.flatnonzero(is_open.any(axis=1)):
            at, spread = is_open[term], precision[term, term] ** -0.5
            centre = (
                values[term, at] - precision[term] @ (values[:, at] - means[:, None]) * spread**2
            )
            side = sides[term, at]
            beyond = np.where(side, ndtr(side * (centre - bounds[term, at]) / spread), 1)
            deviates = ndtri((random.random(len(side)) * beyond).clip(1e-300))
            values[term, at] = centre - np.where(side, side, 1) * spread * deviates
    return values


def _curves(values: Floats, shares: Floats) -> Floats:
    """A natural spline's bends, unrelated to the line and to one another."""
    knots = np.unique(np.quantile(values, _KNOTS))
    if len(knots) < 3:
        return np.empty((0, len(values)))
    basis = np.vstack([np.ones(len(values)), values, bends(values, knots)])
    return np.asarray(np.linalg.qr((basis * np.sqrt(shares)).T)[0].T[2:] / np.sqrt(shares))
