"""Holding a design's keys fixed: a level for each unit or period, and curves in time or space."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.stats.least_squares import demean, pseudo_inverse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_TERMS = 600  # of one curve or set of periods, whose Gram matrix is inverted whole
_ROWS_PER_PERIOD = 4  # with fewer, a level for each period would use up too much of the table
_MOST_SUBSETS = 8  # of the rows, whose fits are kept
_HARMONICS = 6  # of a season: enough to give each of 12 months its own level


@dataclass(frozen=True, eq=False)
class FixedEffects:
    """A regression on an intercept for each group, and on further sparse terms.

    It is solved exactly, so an unbalanced panel needs no iteration.

    Attributes
    ----------
    weights
        Of each row. Rows of weight 0 have no part in the fit.
    groups
        The group of each row, numbered from 0. None for one intercept.
    basis
        Rows × further terms, if there are any.
    """

    weights: Floats
    groups: Integers | None = None
    basis: "csr_array | None" = None

    @classmethod
    def of(
        cls,
        design: Design,
        weights: Floats,
        kinds: Collection[str],
        *,
        curve_terms: int | None = None,
    ) -> "FixedEffects":
        """Hold some of a design's keys fixed.

        Parameters
        ----------
        design, weights
            Of the rows.
        kinds
            Those of the keys, as in `Design.key_names`.
        curve_terms
            The degrees of freedom of a curve through time: 0 for none, and 1 for a straight trend.
            By default they are the root of the number of distinct times.

        Returns
        -------
        FixedEffects
            Where many rows share each time, each time has a level. Otherwise there is a curve, and
            the design's seasons.
        """
        from scipy import sparse  # slow to import, and many tables have no keys

        parts = []
        if "date" in kinds and design.times is not None:
            parts += _time_terms(design, curve_terms)
        if "place" in kinds and design.places is not None:
            parts.append(_surface_terms(design.places))
        basis = sparse.hstack([sparse.csr_array(p) for p in parts], "csr") if parts else None
        return cls(weights, design.clusters if "cluster" in kinds else None, basis)

    def on(self, rows: NDArray[np.bool_]) -> "FixedEffects":
        """Return the same regression with weight on these rows alone."""
        if rows.all():
            return self
        if (key := np.packbits(rows).tobytes()) not in self._subsets:
            if len(self._subsets) >= _MOST_SUBSETS:
                self._subsets.clear()
            self._subsets[key] = FixedEffects(self.weights * rows, self.groups, self.basis)
        return self._subsets[key]

    def residualize(self, columns: Floats) -> Floats:
        """Return what the regression leaves of each column of rows × columns."""
        centred = demean(columns, self.weights, self.groups)
        if self.basis is not None:
            slopes = self._inverse @ (self.basis.T @ (centred * self.weights[:, None]))
            centred -= demean(self.basis @ slopes, self.weights, self.groups)
        return centred

    @cached_property
    def basis_rank(self) -> int:
        """The degrees of freedom that the further terms take."""
        return 0 if self.basis is None else round(float((self._inverse * self._gram).sum()))

    @cached_property
    def rank(self) -> int:
        """The degrees of freedom that the intercepts and the further terms take together."""
        return self.basis_rank + int(np.count_nonzero(np.bincount(self._groups, self.weights)))

    @cached_property
    def _subsets(self) -> dict[bytes, "FixedEffects"]:
        return {}

    @property
    def _groups(self) -> Integers:
        return np.zeros(len(self.weights), np.int64) if self.groups is None else self.groups

    @cached_property
    def _gram(self) -> Floats:
        """That of the basis once it is centred within groups, which would make it dense."""
        assert self.basis is not None
        members = indicators(self._groups).T.multiply(self.weights).tocsr()
        sums, sizes = members @ self.basis, np.maximum(members.sum(axis=1), 1e-300)
        whole = self.basis.T.multiply(self.weights) @ self.basis
        return np.asarray((whole - sums.T.multiply(1 / sizes) @ sums).toarray())

    @cached_property
    def _inverse(self) -> Floats:
        return pseudo_inverse(self._gram, scale=float(self.weights.sum()))


def has_periods(design: Design) -> bool:
    """Tell whether enough rows share each time for it to have a level of its own."""
    if design.times is None:
        return False
    return len(np.unique(design.times)) <= min(len(design.times) / _ROWS_PER_PERIOD, _MOST_TERMS)


def curve_terms_at(values: Floats, count: int) -> "csr_array":
    """Make a B-spline basis with knots at quantiles.

    Parameters
    ----------
    values
        Where to evaluate it. At least two must differ.
    count
        Its degrees of freedom beyond the intercept; 1 or more. Up to 3 it is a polynomial.

    Returns
    -------
    csr_array
        Values × terms.
    """
    from scipy.interpolate import BSpline  # slow to import

    degree = min(count, 3)
    knots = np.quantile(np.unique(values), np.linspace(0, 1, count - degree + 2))
    return BSpline.design_matrix(values, np.pad(knots, degree, "edge"), degree)


def season_terms(times: Floats, cycles: Sequence[float]) -> Floats:
    """Return the sines and cosines of cycles of these lengths, as rows × terms."""
    speeds = [k / cycle for cycle in cycles for k in range(1, min(int(cycle / 2), _HARMONICS) + 1)]
    angles = 2 * np.pi * np.outer(times, speeds)
    return np.hstack([np.sin(angles), np.cos(angles)])


def _time_terms(design: Design, count: int | None) -> list["csr_array | Floats"]:
    assert design.times is not None
    distinct, periods = np.unique(design.times, return_inverse=True)
    if has_periods(design):
        return [indicators(periods)]
    count = min(int(len(distinct) ** 0.5), _MOST_TERMS) if count is None else count
    curve = [curve_terms_at(design.times, count)] if count and len(distinct) > 1 else []
    return curve + ([season_terms(design.times, design.cycles)] if design.cycles else [])


def _surface_terms(places: Floats) -> "csr_array":
    """A tensor product of splines, with about 2√n terms for n distinct places."""
    from scipy import sparse

    sites = len(np.unique(places @ [1, 1j]))
    per_side = max(int(min(2 * sites**0.5, sites / _ROWS_PER_PERIOD, _MOST_TERMS) ** 0.5), 2)
    north, east = (
        curve_terms_at(side, per_side - 1) if np.ptp(side) else sparse.csr_array(side[:, None] ** 0)
        for side in places.T
    )
    return sparse.hstack([east.multiply(north[:, [k]]) for k in range(north.shape[1])], "csr")


def indicators(groups: Integers) -> "csr_array":
    """Return rows × groups, with a 1 at each row's own."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(groups)), (np.arange(len(groups)), groups)))
