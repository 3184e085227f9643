"""Many regressions among the same columns on the same rows, which share their cross-products."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import demean, pseudo_inverse

NOTHING_LEFT = 1e-6  # of a column's variance
_ROUNDING = 1e-12


class _Block(NamedTuple):
    """A column's terms × rows, centred; and each term's spread before anything was held fixed."""

    terms: Floats
    spreads: Floats


class SharedProducts:
    """Residualizes two columns on others.

    Parameters
    ----------
    terms_of
        It gives a column's terms, as rows × terms with no gaps.
    mass
        The weight of each row.
    centre
        It takes from rows × terms what is always held fixed: their means, or some keys.
    """

    def __init__(
        self,
        terms_of: Callable[[str], Floats],
        mass: Floats,
        centre: Callable[[Floats], Floats],
    ) -> None:
        self._mass, self._centre = mass, centre
        self._held = cache(lambda name: self._block(terms_of(name)))
        self._known: dict[tuple[str, str], Floats] = {}

    def residuals(self, ends: Floats, held: Sequence[str]) -> tuple[Floats | None, int]:
        """Regress rows × 2 on the terms of the columns `held`.

        Returns
        -------
        residuals
            2 × rows. None if nothing is left of one.
        rank
            That of the terms.
        """
        (left, spreads), mass, rank = self._block(ends), self._mass, 0
        if held:
            blocks, weighted = [self._held(name) for name in held], (left * mass).T
            scales = np.concatenate([block.spreads for block in blocks])[:, None]
            gram = (
                np.block([[self._products(a, b) for b in held] for a in held]) / scales / scales.T
            )
            inverse = pseudo_inverse(gram, float(mass.sum()))
            links = np.vstack([block.terms @ weighted for block in blocks])
            slopes = inverse @ (links / scales) / scales
            starts = np.cumsum([len(block.terms) for block in blocks])[:-1]
            for block, of_block in zip(blocks, np.split(slopes, starts), strict=True):
                left -= of_block.T @ block.terms
            rank = round(float((inverse * gram).sum()))
        is_gone = (left**2 @ mass / mass.sum() <= NOTHING_LEFT * spreads**2).any()
        return None if is_gone else left, rank

    def _block(self, columns: Floats) -> _Block:
        spreads = np.sqrt(self._mass @ demean(columns, self._mass) ** 2 / self._mass.sum())
        spreads[spreads < _ROUNDING] = np.inf  # it is constant in these rows
        return _Block(np.ascontiguousarray(self._centre(columns).T), spreads)

    def _products(self, a: str, b: str) -> Floats:
        if b < a:
            return self._products(b, a).T
        if (a, b) not in self._known:
            self._known[a, b] = self._held(a).terms * self._mass @ self._held(b).terms.T
        return self._known[a, b]
