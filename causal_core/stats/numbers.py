"""A dataset's columns in their own units, for regressions whose slopes are to be read."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.terms import column_terms

_HEAVY_TAILS = 10  # a kurtosis: a tenth of the rows then carry a slope's variance


class ColumnNumbers:
    """Each column as a number on every row, or as contrasts between its levels.

    Parameters
    ----------
    dataset
        The data.
    """

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self._terms: dict[str, Floats] = {}
        self._contrasts: dict[str, Floats] = {}
        self._logarithms: dict[str, Floats | None] = {}

    def numbers(self, name: str) -> Floats:
        """Return the numbers of a column whose slopes are taken, with NaN at a gap.

        Codes that are numbers keep them. Unordered levels are scored by the contrast that the other
        columns follow most.
        """
        terms = self.terms(name)
        if terms.shape[1] == 1:
            return terms[:, 0]
        if name not in self._contrasts:
            links = np.nan_to_num(terms).T * self.dataset.source.mass @ self._all_terms
            links[:, self._owners == name] = 0
            direction = np.linalg.svd(links, full_matrices=False)[0][:, 0]
            self._contrasts[name] = terms @ direction * np.sign(direction.sum() or 1)
        return self._contrasts[name]

    def logarithms(self, name: str) -> Floats | None:
        """Return the logarithms of an amount that a few huge values dominate, or else None."""
        if name not in self._logarithms:
            self._logarithms[name], values = None, self.numbers(name)
            is_amount = self.dataset.column(name).kind == "measurement" and np.nanmin(values) >= 0
            if is_amount and (tails := _kurtosis(values)) > _HEAVY_TAILS:
                logs = np.log(values + values[values > 0].min() * (values == 0).any())
                self._logarithms[name] = logs if _kurtosis(logs) < tails / 2 else None
        return self._logarithms[name]

    def matrix(self, x: str, y: str, held: Sequence[str]) -> tuple[Floats, Integers]:
        """Return rows × the two columns and the terms of `held`; and the rows that have all."""
        ends, rows = self.ends(x, y, held)
        return np.column_stack([ends, *(self.terms(name)[rows] for name in held)]), rows

    def ends(self, x: str, y: str, held: Sequence[str]) -> tuple[Floats, Integers]:
        """Return rows × the two columns; and the rows that have them and all of `held`."""
        gaps = [np.isnan(self.terms(name)[:, 0]) for name in (x, y, *held)]
        rows = np.flatnonzero(~np.any(gaps, axis=0))
        return np.array([self.numbers(x)[rows], self.numbers(y)[rows]]).T, rows

    @cached_property
    def standardised(self) -> Floats:
        """Rows × columns: each column's `numbers`, standardised."""
        return _standardised(np.column_stack([self.numbers(name) for name in self.dataset.names]))

    def terms(self, name: str) -> Floats:
        """Return rows × terms: one for an amount or an order, and contrasts for other levels."""
        if name not in self._terms:
            column, values = self.dataset.column(name), self.dataset.values(name)
            if not column.has_direction or (column.gap_level and len(column.levels) == 2):
                coded = column_terms(self.dataset, name)
                terms = coded.table[: max(coded.plain, 1)].T[coded.place]
                terms = terms if terms.size else np.zeros((len(values), 1))
                self._terms[name] = np.where(self.dataset.known(name)[:, None], terms, np.nan)
                return self._terms[name]
            if column.cuts is None:
                with suppress(ValueError):
                    levels = [
                        np.nan if at == column.gap_level else float(at) for at in column.levels
                    ]
                    values = np.array(levels)[self.dataset.row_codes(name)]
            self._terms[name] = np.where(np.isfinite(values), values, np.nan)[:, None]
        return self._terms[name]

    @cached_property
    def _all_terms(self) -> Floats:
        return np.hstack([np.nan_to_num(_standardised(self.terms(n))) for n in self.dataset.names])

    @cached_property
    def _owners(self) -> Floats:
        names = self.dataset.names
        return np.repeat(names, [self.terms(name).shape[1] for name in names])


def _kurtosis(values: Floats) -> float:
    return float(np.nanmean(_standardised(values[:, None]) ** 4))


def _standardised(columns: Floats) -> Floats:
    known = np.isfinite(columns)
    count = np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, columns - columns.sum(axis=0, where=known) / count, 0)
    centred /= np.abs(centred).max(axis=0) + 1e-300  # or a square might overflow
    return np.where(known, centred / (np.sqrt((centred**2).sum(axis=0) / count) + 1e-300), np.nan)
