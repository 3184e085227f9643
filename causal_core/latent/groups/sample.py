"""The lines on which populations are sought, with the measurements near their own values.

Bands and normal scores both erase the gaps between populations. A power transform keeps them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import boxcox, ndtr, ndtri

from causal_core.latent.groups.sem import GIVEN
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.terms import bends

MOST_LINES = 2_000
_POWERS = np.linspace(-1, 2, 13)
_TWO_BELLS = 2  # times as well as one bell that they must fit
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

    def part(self, chosen: NDArray[np.bool_]) -> "ValueSample":
        """Some of the sampled lines, as a sample of their own."""
        share = self.shares[chosen].sum()
        shares = self.shares[chosen] / share
        values = standard(self.values[:, chosen], shares)
        return replace(
            self, lines=self.lines[chosen], shares=shares, cases=self.cases * share, values=values
        )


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


def samples_of(
    scorer: AdditiveScore, measured: list[int], others: list[int], given: Floats
) -> Iterator[ValueSample]:
    """With the powers that come nearest to one bell; then, if they differ, to one bell or two.

    The first give two humps unequal spreads, and the second can take mere skew for two humps.
    `given` holds further terms on every line, which are held fixed as the `others` are.
    """
    terms, dataset = scorer.terms, scorer.dataset
    lines, shares = draw_lines(scorer, MOST_LINES)
    columns = [
        _powered(dataset.values(dataset.names[v]), terms.values[terms.start[v]], lines, shares)
        for v in measured
    ]
    as_one, as_two, piles = map(np.array, zip(*columns, strict=True))
    for powered in [as_one] if np.array_equal(as_one, as_two, equal_nan=True) else [as_one, as_two]:
        everyone = np.vstack([np.nan_to_num(powered), terms.values[terms.of(others)], given])
        owners = [*measured, *np.repeat(others, terms.sizes[others]).tolist()]
        known = np.vstack([terms.known[owners], np.ones(given.shape, bool)])
        values = _imputed(everyone[:, lines], known[:, lines], piles, shares)
        curves = [_curves(own, shares) for own in values[: len(measured)]]
        owner = [*range(len(measured)), *[GIVEN] * (len(values) - len(measured))]
        owner += [node for node, own in enumerate(curves) for _ in own]
        cases = min(dataset.rows / scorer.effects.among(measured), MOST_LINES)
        values = standard(np.vstack([values, *curves]), shares)
        yield ValueSample(lines, shares, cases, values, np.array(owner), everyone, known)


def standard(values: Floats, shares: Floats) -> Floats:
    centred = values - (values @ shares)[..., None]
    return np.ascontiguousarray(centred / np.sqrt(centred**2 @ shares + 1e-12)[..., None])


def _powered(
    values: Floats, scores: Floats, lines: Integers, shares: Floats
) -> tuple[Floats, Floats, Integers]:
    """The values under the powers of Box and Cox that come nearest to a bell, and to any shape.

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
    shapes = standard(np.array([np.interp(normal, *shape) for shape in _shapes()]), weights)
    misfits = (1 - standard(tried, weights) * weights @ shapes.T).round(9)
    misfits[:, 1:] *= _TWO_BELLS
    powers = _POWERS[np.nanargmin([misfits[:, 0], misfits.min(axis=1)], axis=1)]
    powered = boxcox(positive, powers[:, None])
    powered -= (powered[:, lines[used]] @ weights)[:, None]
    powered /= np.sqrt(powered[:, lines[used]] ** 2 @ weights)[:, None] + 1e-12
    as_one, as_two = powered.clip(-_FARTHEST, _FARTHEST)
    return as_one, as_two, piles


@cache
def _shapes() -> list[tuple[Floats, Floats]]:
    """Normal scores against values: of one bell, and then of two that are equally wide."""
    values = np.linspace(-4, 12, 161)
    return [(values, values)] + [
        (ndtri((1 - share) * ndtr(values) + share * ndtr(values - apart)).clip(max=8), values)
        for share in np.linspace(0.1, 0.9, 17)
        for apart in (2.5, 3.5, 5, 7)
    ]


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
