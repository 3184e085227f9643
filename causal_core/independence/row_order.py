"""Does a row's position in the file predict its values? The one check that depends on row order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc, xlogy

from causal_core.records.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.records.notice import Notice

FALSE_ALARMS = 1e-4  # the chance of a warning on independent rows, over all columns and scales
MAX_BLOCKS = 20

_MOST_LINES = 100_000  # a longer file is thinned evenly: batches show just as well
_STRETCHES = 256  # the finest scale; each coarser one joins these in pairs
_LEVELS = 8  # a column with more has neighbouring levels joined
_FEWEST_EXPECTED = 5
_SMALLEST_INFORMATION = 5e-4  # nats a row, or a split of about 48:52: less can confound nothing
_COLUMNS_FOR_BLOCKS = 16
_SMALLEST_BLOCK = 10
_CUTS_PER_ZOOM = 64


@dataclass(frozen=True)
class RowOrder:
    """What the order of the rows gives away."""

    predicted: tuple[str, ...]  # the columns that position predicts, most clearly first
    sorted_by: tuple[str, ...]  # the sort keys that the file appears to have, outermost first
    # The data rows, from 1, at which the second and later blocks begin. Empty if sorting
    # accounts for them all, since such a block would only repeat the keys.
    block_starts: tuple[int, ...]


def examine_row_order(dataset: Dataset) -> RowOrder | None:
    """The batches and sort keys that show in the order of the file's rows.

    Returns None if position predicts no column, and for a frequency table, which keeps no order.
    """
    source = dataset.source
    if source.weights.max() > 1:
        return None
    thinned = np.arange(len(source.distinct))
    if source.sampling.clusters is not None:  # whose rows are known to be alike
        thinned = np.sort(np.unique(source.sampling.clusters, return_index=True)[1])
    thinned = thinned[:: -(-len(thinned) // _MOST_LINES)]
    rows, positions = source.distinct[thinned], source.positions[thinned]
    predicted = _predicted_columns(dataset, rows)
    if not predicted:
        return None
    lines = [(dataset.columns[i], dataset.codes[i][rows]) for i in predicted]
    aside = [(column, codes[thinned]) for column, codes in source.left_out if not column.is_date]
    keys, changes = _sort_keys(lines + aside)
    starts = _block_starts(lines[:_COLUMNS_FOR_BLOCKS], positions, int(source.positions[-1]) + 1)
    # Within a band of a measurement, the file is still sorted by the measurement itself.
    banded = any(key in source.finer for key in keys)
    if keys and (banded or len(keys) > 1 or _are_near(starts, positions[changes])):
        starts = []
    return RowOrder(tuple(c.name for c, _ in lines), keys, tuple(start + 1 for start in starts))


def row_order_notices(dataset: Dataset) -> tuple[Notice, ...]:
    order = examine_row_order(dataset)
    if order is None or not order.block_starts:  # sorting alone changes no result
        return ()
    blocks = len(order.block_starts) + 1
    return (Notice("row-order", order.predicted, sorted_by=order.sorted_by, blocks=blocks),)


def _predicted_columns(dataset: Dataset, rows: Integers) -> list[int]:
    """G² of each column against equal stretches of the file, at every scale from halves down."""
    cells = np.arange(len(rows)) * _STRETCHES // len(rows) * _LEVELS
    tables = np.array(
        [
            np.bincount(cells + _folded(column, codes[rows]), minlength=_STRETCHES * _LEVELS)
            for column, codes in zip(dataset.columns, dataset.codes, strict=True)
        ],
        float,
    ).reshape(-1, _STRETCHES, _LEVELS)
    tables = tables[:, :, : max(len(column.levels) for column in dataset.columns)]
    threshold = FALSE_ALARMS / (len(tables) * math.log2(_STRETCHES))
    clearness = np.zeros(len(tables))
    while tables.shape[1] > 1:
        g2, dof = _g2(tables)
        excess = (g2 - dof) / (2 * len(rows))
        passes = (chdtrc(np.maximum(dof, 1), g2) < threshold) & (excess > _SMALLEST_INFORMATION)
        clearness = np.maximum(clearness, excess * passes)
        tables = tables[:, ::2] + tables[:, 1::2]
    return [int(i) for i in np.argsort(-clearness, kind="stable") if clearness[i] > 0]


def _g2(tables: Floats) -> tuple[Floats, Floats]:
    """For each stretches × levels table, G² with Williams's correction, and its δ."""
    stretches = tables.shape[1]
    # Rare levels are set aside: their cells would put far more into the tail than χ² has.
    common = tables.sum(axis=1) >= _FEWEST_EXPECTED * stretches
    tables = tables * common[:, None, :]
    by_level, by_stretch = tables.sum(axis=1), tables.sum(axis=2)
    total = np.maximum(by_level.sum(axis=1), 1)
    margins = xlogy(by_level, by_level).sum(axis=1) + xlogy(by_stretch, by_stretch).sum(axis=1)
    g2 = 2 * (xlogy(tables, tables).sum(axis=(1, 2)) - margins + xlogy(total, total))
    dof = (stretches - 1) * np.maximum(common.sum(axis=1) - 1, 0)
    unevenness = total * (common / np.maximum(by_level, 1)).sum(axis=1) - 1
    correction = 1 + unevenness * (stretches**2 - 1) / (6 * total * np.maximum(dof, 1))
    return np.where(dof > 0, np.maximum(g2, 0) / np.maximum(correction, 1), 0), dof


def _folded(column: Column, codes: Codes) -> Codes:
    levels = len(column.levels)
    return codes if levels <= _LEVELS else codes * _LEVELS // levels


def _sort_keys(lines: Sequence[tuple[Column, Codes]]) -> tuple[tuple[str, ...], Integers]:
    """The sort keys, and the lines at which any of them changes."""
    keys: list[str] = []
    run = np.zeros(len(lines[0][1]), np.int64)
    # In short runs, a level's rows would lie together by chance.
    while len(run) > _SMALLEST_BLOCK * (run[-1] + 1):
        splits = {
            c.name: _runs_if_sorted(c, codes, run) for c, codes in lines if c.name not in keys
        }
        sorted_by = {name: runs for name, runs in splits.items() if runs is not None}
        if not sorted_by:
            break
        keys.append(min(sorted_by, key=lambda name: sorted_by[name][-1]))
        run = sorted_by[keys[-1]]
    return tuple(keys), np.flatnonzero(np.diff(run)) + 1


def _runs_if_sorted(column: Column, codes: Codes, run: Integers) -> Integers | None:
    """Each line's run once this column splits the runs too, if each level's rows lie together."""
    levels = len(column.levels)
    cells = run * levels + codes
    changes = np.diff(cells) != 0
    if not run[-1] < changes.sum() < (run[-1] + 1) * levels:
        return None
    if changes.sum() + 1 != np.count_nonzero(np.bincount(cells)):
        return None
    return np.concatenate([[0], np.cumsum(changes)])


def _are_near(starts: Sequence[int], changes: Integers) -> bool:
    return all(np.abs(changes - start).min() <= _SMALLEST_BLOCK for start in starts)


class _Tally:
    """How well any division of the file into blocks fits, from each level's sorted positions."""

    def __init__(self, lines: Sequence[tuple[Column, Codes]], positions: Integers) -> None:
        folded = [_folded(column, codes) for column, codes in lines]
        self.positions = positions
        self.columns = len(lines)
        self.levels = [positions[codes == level] for codes in folded for level in np.unique(codes)]
        # BIC's penalty for one block more: its shares of the levels, and where it starts.
        self.penalty_of_cut = math.log(len(positions))
        self.penalty_of_block = (len(self.levels) - self.columns) * self.penalty_of_cut / 2

    def fits(self, starts: Integers, ends: Integers) -> Floats:
        """The log-likelihood of each stretch, and −∞ if it is too short to be a block."""
        size, *counts = (
            np.searchsorted(found, ends) - np.searchsorted(found, starts)
            for found in (self.positions, *self.levels)
        )
        fits = xlogy(counts, counts).sum(axis=0) - self.columns * xlogy(size, size)
        return np.where(size >= _SMALLEST_BLOCK, fits, -np.inf)

    def score(self, edges: Sequence[int]) -> float:
        fits = self.fits(np.array(edges[:-1]), np.array(edges[1:]))
        return float(fits.sum()) - self.penalty_of_block * len(fits)

    def best_cut(self, start: int, end: int) -> tuple[float, int]:
        """The gain in fit from cutting a stretch in two, and where. Zooms in from a coarse grid."""
        low, high = start, end
        while True:
            cuts = np.unique(np.linspace(low, high, _CUTS_PER_ZOOM + 1).astype(np.int64))
            fits = self.fits(np.array([start]), cuts) + self.fits(cuts, np.array([end]))
            best = int(np.argmax(fits))
            if not np.isfinite(fits[best]):
                return -np.inf, start
            if high - low <= _CUTS_PER_ZOOM:
                whole = self.fits(np.array([start]), np.array([end]))[0]
                return float(fits[best] - whole), int(cuts[best])
            low, high = int(cuts[max(best - 1, 0)]), int(cuts[min(best + 1, len(cuts) - 1)])


def _block_starts(
    lines: Sequence[tuple[Column, Codes]], positions: Integers, length: int
) -> list[int]:
    """Binary segmentation by BIC. Blocks of equal size win if they fit about as well."""
    tally = _Tally(lines, positions)
    cuts = {(0, length): tally.best_cut(0, length)}
    while len(cuts) < MAX_BLOCKS:
        start, end = max(cuts, key=lambda block: cuts[block][0])
        gain, cut = cuts[start, end]
        if gain <= tally.penalty_of_block + tally.penalty_of_cut:
            break
        del cuts[start, end]
        cuts |= {block: tally.best_cut(*block) for block in pairwise((start, cut, end))}
    edges = [*sorted(start for start, _ in cuts), length]
    for i in range(1, len(edges) - 1):  # an early cut was placed before its neighbours were known
        edges[i] = tally.best_cut(edges[i - 1], edges[i + 1])[1]
    even = max(
        ([length * i // blocks for i in range(blocks + 1)] for blocks in range(2, MAX_BLOCKS + 1)),
        key=tally.score,
    )
    uneven = tally.score(edges) - tally.penalty_of_cut * (len(edges) - 2)
    return (edges if len(edges) > 2 and uneven > tally.score(even) else even)[1:-1]
