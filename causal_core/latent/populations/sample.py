"""The rows on which populations are sought, with the measurements near their own values.

Bands and normal scores both erase the gaps between populations. A power transform keeps them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import boxcox, ndtr, ndtri

from causal_core.latent.groups.sem import EXOGENOUS
from causal_core.latent.look_alikes.tables import Donors
from causal_core.latent.rows import EM_STEPS, MOST_ROWS, SMALLEST_CLASS, sample_rows
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.splines import KNOTS, spline_basis
from causal_core.stats.terms import column_terms

_POWERS = np.linspace(-1, 2, 13)
_MIXTURE_MARGIN = 2  # how many times better than one normal a mixture of two must fit
_FARTHEST = 4  # standard deviations: values are clipped here, so an outlier makes no class


@dataclass(frozen=True, eq=False)
class ValueSample:
    """A sample of rows, as terms: the measurements, the other columns, then the former's splines.

    Attributes
    ----------
    all_rows, known
        The terms other than splines in every row of the table, and which are not missing.
    piles
        Measurements × every row: 1 at a ceiling, -1 at a floor, and otherwise 0.
    nodes
        The column of each of those terms, or `EXOGENOUS`.
    rows, shares
        Terms × sampled rows: the row of the table that each value is from. And their weights.
    cases
        The effective sample size.
    """

    all_rows: Floats
    known: NDArray[np.bool_]
    piles: NDArray[np.int8]
    nodes: list[int]
    rows: Integers
    shares: Floats
    cases: float

    @cached_property
    def plain(self) -> Floats:
        """The terms other than splines in the sampled rows, with the gaps filled."""
        values = np.take_along_axis(self.all_rows, self.rows, axis=1)
        known = np.take_along_axis(self.known, self.rows, axis=1)
        piles = np.take_along_axis(self.piles, self.rows[: len(self.piles)], axis=1)
        return _imputed(values, known, piles, self.shares)

    @cached_property
    def values(self) -> Floats:
        """Terms × sampled rows, standardised."""
        return standardize(np.vstack([self.plain, *self._splines]), self.shares)

    @cached_property
    def owner(self) -> Integers:
        """The measurement of each term, or `EXOGENOUS`."""
        measured = len(self.piles)
        curved = np.repeat(np.arange(measured), [len(splines) for splines in self._splines])
        return np.array([*range(measured), *[EXOGENOUS] * (len(self.nodes) - measured), *curved])

    def rows_of(self, node: int) -> Integers:
        """The rows of the table that this column's values are from."""
        return np.asarray(self.rows[self.nodes.index(node)])

    def drawn(self, donors: Donors) -> "ValueSample":
        """The same terms in a look-alike. A column that it lacks is shuffled."""
        size = len(next(iter(donors.values())))
        rows = [
            donors[node]
            if node in donors
            else np.random.default_rng(self.nodes.index(node)).choice(real, size, p=self.shares)
            for node, real in zip(self.nodes, self.rows, strict=True)
        ]
        return replace(self, rows=np.array(rows), shares=np.full(size, 1 / size))

    @cached_property
    def _splines(self) -> list[Floats]:
        return [_spline_terms(column, self.shares) for column in self.plain[: len(self.piles)]]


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
    rows, shares = sample_rows(scorer, [*measured, *others])
    columns = [_powered(dataset, dataset.names[v], rows, shares) for v in measured]
    as_one, as_two, piles = map(np.array, zip(*columns, strict=True))
    owners = [*measured, *np.repeat(others, terms.sizes[others]).tolist()]
    known = np.vstack([terms.known[owners], np.ones((len(given), len(terms.weights)), bool)])
    nodes, picked = [*owners, *[EXOGENOUS] * len(given)], np.tile(rows, (len(known), 1))
    cases = min(dataset.rows / scorer.effects.among(measured), MOST_ROWS)
    for powered in [as_one] if np.array_equal(as_one, as_two, equal_nan=True) else [as_one, as_two]:
        all_rows = np.vstack([np.nan_to_num(powered), terms.unheld(terms.of(others)), *given])
        yield ValueSample(all_rows, known, piles, nodes, picked, shares, cases)


def standardize(values: Floats, shares: Floats) -> Floats:
    """Centre and scale along the last axis, with these weights."""
    centred = values - (values @ shares)[..., None]
    return np.ascontiguousarray(centred / np.sqrt(centred**2 @ shares + 1e-12)[..., None])


def _powered(
    dataset: Dataset, name: str, rows: Integers, shares: Floats
) -> tuple[Floats, Floats, NDArray[np.int8]]:
    """The values under the Box–Cox powers that come nearest to a normal, and to any of `_shapes`.

    Also where it piles up, as in `ValueSample.piles`.
    """
    values, coded = dataset.values(name), column_terms(dataset, name)
    lowest, highest, sampled = np.nanmin(values), np.nanmax(values), values[rows]
    is_inner = (sampled > lowest) & (sampled < highest)
    usual = np.bincount(
        np.unique(sampled[is_inner], return_inverse=True)[1], shares[is_inner], 1
    ).max()
    piles = np.zeros(len(values), np.int8)
    for side, end in ((-1, lowest), (1, highest)):
        if shares @ (sampled == end) > max(SMALLEST_CLASS, 2 * usual):
            piles[values == end] = side
    positive = values if lowest > 0 else values - lowest + np.nanstd(sampled) / 2 + 1e-9
    positive, used = positive / np.nanmedian(positive), ~np.isnan(sampled) & (piles[rows] == 0)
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


def _imputed(
    values: Floats, known: NDArray[np.bool_], piles: NDArray[np.int8], shares: Floats
) -> Floats:
    """Each gap is drawn from a regression on the rest, which can blur classes and makes none.

    So is each value at a ceiling or a floor, from beyond it: such a pile would pass for a class.
    """
    sides = np.pad(piles, ((0, len(values) - len(piles)), (0, 0)))
    is_open, bounds, random = ~known | (sides != 0), values, np.random.default_rng(0)
    values = values.copy()
    for _ in range(EM_STEPS if is_open.any() else 0):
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
    knots = np.unique(np.quantile(values, ndtr(KNOTS)))
    if len(knots) < 3:
        return np.empty((0, len(values)))
    basis = np.vstack([np.ones(len(values)), spline_basis(values, knots)])
    return np.asarray(np.linalg.qr((basis * np.sqrt(shares)).T)[0].T[2:] / np.sqrt(shares))
