"""The rows on which populations are sought, with the measurements near their own values.

Bands and normal scores both erase the gaps between populations. A power transform keeps them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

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

# A term's values in some rows of the table. A table may be long, so only a sample is held.
Term = Callable[[Integers | slice], Floats]


@dataclass(frozen=True, eq=False)
class _Powered:
    """A measurement under a Box–Cox power, as a standard score. A gap is 0."""

    values: Floats
    origin: float
    unit: float
    power: float
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, rows: Integers | slice) -> Floats:
        return np.nan_to_num(self.unclipped(rows).clip(-_FARTHEST, _FARTHEST))

    def unclipped(self, rows: Integers | slice) -> Floats:
        powered = boxcox((self.values[rows] - self.origin) / self.unit, self.power)
        return np.asarray((powered - self.centre) / self.spread)

    def standardized(self, rows: Integers, weights: Floats) -> "_Powered":
        centre = (sampled := self.unclipped(rows)) @ weights
        spread = np.sqrt((sampled - centre) ** 2 @ weights) + 1e-12
        return replace(self, centre=float(centre), spread=float(spread))


@dataclass(frozen=True, eq=False)
class ValueSample:
    """A sample of rows, as terms: the measurements, the other columns, then the former's splines.

    Attributes
    ----------
    terms, known
        The terms other than splines, and in which rows of the table each is not missing.
    piles
        Measurements × every row: 1 at a ceiling, -1 at a floor, and otherwise 0.
    nodes
        The column of each of those terms, or `EXOGENOUS`.
    rows, shares
        Terms × sampled rows: the row of the table that each value is from. And their weights.
    cases
        The effective sample size.
    """

    terms: Sequence[Term]
    known: NDArray[np.bool_]
    piles: NDArray[np.int8]
    nodes: list[int]
    rows: Integers
    shares: Floats
    cases: float

    @cached_property
    def plain(self) -> Floats:
        """The terms other than splines in the sampled rows, with the gaps filled."""
        values = np.array([term(rows) for term, rows in zip(self.terms, self.rows, strict=True)])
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

    def on_rows(self, rows: Integers | slice) -> Floats:
        """The terms other than splines in any rows of the table."""
        return np.array([term(rows) for term in self.terms])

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
    as_one, as_two, piles = zip(*columns, strict=True)
    owners = [*measured, *np.repeat(others, terms.sizes[others]).tolist()]
    known = np.vstack([terms.known[owners], np.ones((len(given), len(terms.weights)), bool)])
    nodes, picked = [*owners, *[EXOGENOUS] * len(given)], np.tile(rows, (len(known), 1))
    cases = min(dataset.rows / scorer.effects.among(measured), MOST_ROWS)
    fixed: list[Term] = [partial(terms.unheld, term) for term in terms.of(others).tolist()]
    fixed += [values.__getitem__ for values in given]
    is_same = all(one.power == two.power for one, two in zip(as_one, as_two, strict=True))
    for powered in [as_one] if is_same else [as_one, as_two]:
        yield ValueSample([*powered, *fixed], known, np.array(piles), nodes, picked, shares, cases)


def standardize(values: Floats, shares: Floats) -> Floats:
    """Centre and scale along the last axis, with these weights."""
    centred = values - (values @ shares)[..., None]
    return np.ascontiguousarray(centred / np.sqrt(centred**2 @ shares + 1e-12)[..., None])


def _powered(
    dataset: Dataset, name: str, rows: Integers, shares: Floats
) -> tuple[_Powered, _Powered, NDArray[np.int8]]:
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
    origin = 0.0 if lowest > 0 else lowest - np.nanstd(sampled) / 2 - 1e-9
    unit, used = np.nanmedian(values) - origin, ~np.isnan(sampled) & (piles[rows] == 0)
    rows, weights = rows[used], shares[used] / shares[used].sum()
    tried = boxcox((values[rows] - origin) / unit, _POWERS[:, None])
    normal = coded.table[0, coded.place[rows]]
    shapes = standardize(np.array([np.interp(normal, *shape) for shape in _shapes()]), weights)
    misfits = (1 - standardize(tried, weights) * weights @ shapes.T).round(9)
    misfits[:, 1:] *= _MIXTURE_MARGIN
    powers = _POWERS[np.nanargmin([misfits[:, 0], misfits.min(axis=1)], axis=1)]
    as_one, as_two = (_Powered(values, origin, unit, p).standardized(rows, weights) for p in powers)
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
