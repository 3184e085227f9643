"""The rows on which populations are sought, with the measurements near their own values.

Bands and normal scores both erase the gaps between populations. A power transform keeps them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import boxcox, ndtr, ndtri

from causal_core.latent.groups.rows import MOST_ROWS, sample_rows
from causal_core.latent.groups.sem import EXOGENOUS
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.splines import spline_basis
from causal_core.stats.terms import column_terms

_POWERS = np.linspace(-1, 2, 13)
_MIXTURE_MARGIN = 2  # how many times better than one normal a mixture of two must fit
_FARTHEST = 4  # standard deviations: values are clipped here, so an outlier makes no class
_KNOTS = [0.05, 0.275, 0.5, 0.725, 0.95]
_PILE = 0.05  # of the cases
_IMPUTING_ROUNDS = 15


@dataclass(frozen=True, eq=False)
class ValueSample:
    """A sample of rows, as terms: the measurements, the other columns, then the former's splines.

    Attributes
    ----------
    rows, shares
        The sampled rows, and their weights.
    cases
        The effective sample size.
    values, owner
        Terms × sampled rows, with the gaps filled; and the measurement of each term.
    all_rows, known
        The terms other than splines in every row of the table, and which are not missing.
    """

    rows: Integers
    shares: Floats
    cases: float
    values: Floats
    owner: Integers
    all_rows: Floats
    known: NDArray[np.bool_]

    def part(self, chosen: NDArray[np.bool_]) -> "ValueSample":
        """Some of the sampled rows, as a sample of their own."""
        share = self.shares[chosen].sum()
        shares = self.shares[chosen] / share
        values = standardize(self.values[:, chosen], shares)
        return replace(
            self, rows=self.rows[chosen], shares=shares, cases=self.cases * share, values=values
        )


def samples_of(
    scorer: AdditiveScore, measured: list[int], others: list[int], given: Sequence[Floats]
) -> Iterator[ValueSample]:
    """Sample the rows, under one or two choices of each measurement's Box–Cox power.

    The first powers come nearest to a normal, and give two modes unequal spreads. The second come
    nearest to a normal or a mixture of two, and can take mere skew for two modes.

    Parameters
    ----------
    scorer
        It holds the data.
    measured, others
        The measurements, and the columns that are held fixed.
    given
        Further terms to hold fixed, each with a value for every row.

    Yields
    ------
    Iterator[ValueSample]
        One sample, or two if the powers differ.
    """
    terms, dataset = scorer.terms, scorer.dataset
    rows, shares = sample_rows(scorer)
    columns = [_powered(dataset, dataset.names[v], rows, shares) for v in measured]
    as_one, as_two, piles = map(np.array, zip(*columns, strict=True))
    for powered in [as_one] if np.array_equal(as_one, as_two, equal_nan=True) else [as_one, as_two]:
        all_rows = np.vstack([np.nan_to_num(powered), terms.unheld(terms.of(others)), *given])
        owners = [*measured, *np.repeat(others, terms.sizes[others]).tolist()]
        known = np.vstack([terms.known[owners], np.ones((len(given), len(terms.weights)), bool)])
        values = _imputed(all_rows[:, rows], known[:, rows], piles, shares)
        curves = [_spline_terms(column, shares) for column in values[: len(measured)]]
        owner = [*range(len(measured)), *[EXOGENOUS] * (len(values) - len(measured))]
        owner += [node for node, splines in enumerate(curves) for _ in splines]
        cases = min(dataset.rows / scorer.effects.among(measured), MOST_ROWS)
        values = standardize(np.vstack([values, *curves]), shares)
        yield ValueSample(rows, shares, cases, values, np.array(owner), all_rows, known)


def standardize(values: Floats, shares: Floats) -> Floats:
    """Centre and scale along the last axis, with these weights."""
    centred = values - (values @ shares)[..., None]
    return np.ascontiguousarray(centred / np.sqrt(centred**2 @ shares + 1e-12)[..., None])


def _powered(
    dataset: Dataset, name: str, rows: Integers, shares: Floats
) -> tuple[Floats, Floats, Integers]:
    """The values under the Box–Cox powers that come nearest to a normal, and to any of `_shapes`.

    Also, for the sampled rows: 1 at a ceiling, -1 at a floor, and otherwise 0.
    """
    values, coded = dataset.values(name), column_terms(dataset, name)
    lowest, highest, sampled = np.nanmin(values), np.nanmax(values), values[rows]
    is_inner = (sampled > lowest) & (sampled < highest)
    usual = np.bincount(
        np.unique(sampled[is_inner], return_inverse=True)[1], shares[is_inner], 1
    ).max()
    piles = np.zeros(len(rows), np.int64)
    for side, end in ((-1, lowest), (1, highest)):
        if shares @ (sampled == end) > max(_PILE, 2 * usual):
            piles[sampled == end] = side
    positive = values if lowest > 0 else values - lowest + np.nanstd(sampled) / 2 + 1e-9
    positive, used = positive / np.nanmedian(positive), ~np.isnan(sampled) & (piles == 0)
    weights = shares[used] / shares[used].sum()
    tried, normal = (
        boxcox(positive[rows[used]], _POWERS[:, None]),
        coded.table[0, coded.place[rows[used]]],
    )
    shapes = standardize(np.array([np.interp(normal, *shape) for shape in _shapes()]), weights)
    misfits = (1 - standardize(tried, weights) * weights @ shapes.T).round(9)
    misfits[:, 1:] *= _MIXTURE_MARGIN
    powers = _POWERS[np.nanargmin([misfits[:, 0], misfits.min(axis=1)], axis=1)]
    powered = boxcox(positive, powers[:, None])
    powered -= (powered[:, rows[used]] @ weights)[:, None]
    powered /= np.sqrt(powered[:, rows[used]] ** 2 @ weights)[:, None] + 1e-12
    as_one, as_two = powered.clip(-_FARTHEST, _FARTHEST)
    return as_one, as_two, piles


@cache
def _shapes() -> list[tuple[Floats, Floats]]:
    """Normal scores against values: of one normal, then of mixtures of two of equal variance."""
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


def _spline_terms(values: Floats, shares: Floats) -> Floats:
    """A natural spline's terms, orthogonal to the linear term and to one another."""
    knots = np.unique(np.quantile(values, _KNOTS))
    if len(knots) < 3:
        return np.empty((0, len(values)))
    basis = np.vstack([np.ones(len(values)), spline_basis(values, knots)])
    return np.asarray(np.linalg.qr((basis * np.sqrt(shares)).T)[0].T[2:] / np.sqrt(shares))
