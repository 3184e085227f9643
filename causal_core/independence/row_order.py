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

_MOST_ROWS = 100_000  # a longer file is thinned evenly: batches show just as well
_STRETCHES = 256  # the finest scale; each coarser one joins these in pairs
_LEVELS = 8  # a column with more has neighbouring levels joined
_FEWEST_EXPECTED = 5
_SMALLEST_INFORMATION = 5e-4  # nats a row, or a split of about 48:52: less can confound nothing
_COLUMNS_FOR_BLOCKS = 16
_SMALLEST_BLOCK = 10
_CUTS_PER_ZOOM = 64


@dataclass(frozen=True)
class RowOrder:
    """What the order of the rows gives away.

    Attributes
    ----------
    predicted
        The columns that a row's position predicts, most clearly first.
    sorted_by
        The sort keys that the file appears to have, outermost first.
    block_starts
        The data rows, from 1, at which the second and later blocks begin. Empty if sorting accounts
        for them all, since such a block would only repeat the keys.
    """

    predicted: tuple[str, ...]
    sorted_by: tuple[str, ...]
    block_starts: tuple[int, ...]


def examine_row_order(dataset: Dataset) -> RowOrder | None:
    """Find the batches and sort keys that show in the order of the file's rows.

    Each column is tested against equal stretches of the file, at every scale from halves down.
    Blocks are then found by binary segmentation.

    Parameters
    ----------
    dataset
        With its rows in the file's order, as `prepare` leaves them.

    Returns
    -------
    RowOrder | None
        None if position predicts no column, for a frequency table, which keeps no order, and where
        a unit, a time or a place is held fixed, since such a file is in their order.
    """
    source = dataset.source
    if source.weights.max() > 1 or source.sampling.held:
        return None
    thinned = np.arange(len(source.distinct))
    if source.sampling.clusters is not None:  # one row from each, as its rows are known to be alike
        thinned = np.sort(np.unique(source.sampling.clusters, return_index=True)[1])
    thinned = thinned[:: -(-len(thinned) // _MOST_ROWS)]
    patterns, positions = source.distinct[thinned], source.positions[thinned]
    predicted = _predicted_columns(dataset, patterns)
    if not predicted:
        return None
    columns = [(dataset.columns[i], dataset.codes[i][patterns]) for i in predicted]
    aside = [(column, codes[thinned]) for column, codes in source.left_out if not column.is_date]
    keys, changes = _sort_keys(columns + aside)
    starts = _block_starts(columns[:_COLUMNS_FOR_BLOCKS], positions, int(source.positions[-1]) + 1)
    # Within a band of a measurement, the file is still sorted by the measurement itself.
    banded = any(key in source.finer for key in keys)
    if keys and (banded or len(keys) > 1 or _are_near(starts, positions[changes])):
        starts = []
    return RowOrder(tuple(c.name for c, _ in columns), keys, tuple(start + 1 for start in starts))


def row_order_notices(dataset: Dataset) -> tuple[Notice, ...]:
    """Return the notice that the file falls into blocks, if it does."""
    order = examine_row_order(dataset)
    if order is None or not order.block_starts:  # sorting alone changes no result
        return ()
    blocks = len(order.block_starts) + 1
    return (Notice("row-order", order.predicted, sorted_by=order.sorted_by, blocks=blocks),)


def _predicted_columns(dataset: Dataset, patterns: Integers) -> list[int]:
    """G² of each column against equal stretches of the file, at every scale from halves down."""
    cells = np.arange(len(patterns)) * _STRETCHES // len(patterns) * _LEVELS
    crosstabs = np.array(
        [
            np.bincount(cells + _coarsened(column, codes[patterns]), minlength=_STRETCHES * _LEVELS)
            for column, codes in zip(dataset.columns, dataset.codes, strict=True)
        ],
        float,
    ).reshape(-1, _STRETCHES, _LEVELS)
    crosstabs = crosstabs[:, :, : max(len(column.levels) for column in dataset.columns)]
    threshold = FALSE_ALARMS / (len(crosstabs) * math.log2(_STRETCHES))
    information = np.zeros(len(crosstabs))
    while crosstabs.shape[1] > 1:
        g2, dof = _g2(crosstabs)
        excess = (g2 - dof) / (2 * len(patterns))
        passes = (chdtrc(np.maximum(dof, 1), g2) < threshold) & (excess > _SMALLEST_INFORMATION)
        information = np.maximum(information, excess * passes)
        crosstabs = crosstabs[:, ::2] + crosstabs[:, 1::2]
    return [int(i) for i in np.argsort(-information, kind="stable") if information[i] > 0]


def _g2(crosstabs: Floats) -> tuple[Floats, Floats]:
    """For each stretches × levels crosstab, G² with Williams's correction, and its dof."""
    stretches = crosstabs.shape[1]
    # Rare levels are set aside: their cells would put far more into the tail than χ² has.
    common = crosstabs.sum(axis=1) >= _FEWEST_EXPECTED * stretches
    crosstabs = crosstabs * common[:, None, :]
    by_level, by_stretch = crosstabs.sum(axis=1), crosstabs.sum(axis=2)
    total = np.maximum(by_level.sum(axis=1), 1)
    margins = xlogy(by_level, by_level).sum(axis=1) + xlogy(by_stretch, by_stretch).sum(axis=1)
    g2 = 2 * (xlogy(crosstabs, crosstabs).sum(axis=(1, 2)) - margins + xlogy(total, total))
    dof = (stretches - 1) * np.maximum(common.sum(axis=1) - 1, 0)
    unevenness = total * (common / np.maximum(by_level, 1)).sum(axis=1) - 1
    correction = 1 + unevenness * (stretches**2 - 1) / (6 * total * np.maximum(dof, 1))
    return np.where(dof > 0, np.maximum(g2, 0) / np.maximum(correction, 1), 0), dof


def _coarsened(column: Column, codes: Codes) -> Codes:
    levels = len(column.levels)
    return codes if levels <= _LEVELS else codes * _LEVELS // levels


def _sort_keys(columns: Sequence[tuple[Column, Codes]]) -> tuple[tuple[str, ...], Integers]:
    """The sort keys, and the rows at which any of them changes."""
    keys: list[str] = []
    run = np.zeros(len(columns[0][1]), np.int64)
    # In short runs, a level's rows would lie together by chance.
    while len(run) > _SMALLEST_BLOCK * (run[-1] + 1):
        splits = {
            c.name: _runs_if_sorted(c, codes, run) for c, codes in columns if c.name not in keys
        }
        sorted_by = {name: runs for name, runs in splits.items() if runs is not None}
        if not sorted_by:
            break
        keys.append(min(sorted_by, key=lambda name: sorted_by[name][-1]))
        run = sorted_by[keys[-1]]
    return tuple(keys), np.flatnonzero(np.diff(run)) + 1


def _runs_if_sorted(column: Column, codes: Codes, run: Integers) -> Integers | None:
    """Each row's run once this column splits the runs too, if each level's rows lie together."""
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


class _Segmentation:
    """How well any division of the file into blocks fits, from each level's sorted positions."""

    def __init__(self, columns: Sequence[tuple[Column, Codes]], positions: Integers) -> None:
        coarse = [_coarsened(column, codes) for column, codes in columns]
        self.positions = positions
        self.columns = len(columns)
        self.levels = [positions[codes == level] for codes in coarse for level in np.unique(codes)]
        # BIC's penalty for one block more: its shares of the levels, and where it starts.
        self.penalty_of_cut = math.log(len(positions))
        self.penalty_of_block = (len(self.levels) - self.columns) * self.penalty_of_cut / 2

    def log_likelihoods(self, starts: Integers, ends: Integers) -> Floats:
        """The log-likelihood of each stretch, and −∞ if it is too short to be a block."""
        size, *counts = (
            np.searchsorted(found, ends) - np.searchsorted(found, starts)
            for found in (self.positions, *self.levels)
        )
        log_likelihoods = xlogy(counts, counts).sum(axis=0) - self.columns * xlogy(size, size)
        return np.where(size >= _SMALLEST_BLOCK, log_likelihoods, -np.inf)

    def score(self, edges: Sequence[int]) -> float:
        """The BIC of the blocks between these edges, without the price of the cuts."""
        log_likelihoods = self.log_likelihoods(np.array(edges[:-1]), np.array(edges[1:]))
        return float(log_likelihoods.sum()) - self.penalty_of_block * len(log_likelihoods)

    def best_cut(self, start: int, end: int) -> tuple[float, int]:
        """The gain in fit from cutting a stretch in two, and where. Zooms in from a coarse grid."""
        low, high = start, end
        while True:
            cuts = np.unique(np.linspace(low, high, _CUTS_PER_ZOOM + 1).astype(np.int64))
            log_likelihoods = self.log_likelihoods(np.array([start]), cuts) + self.log_likelihoods(
                cuts, np.array([end])
            )
            best = int(np.argmax(log_likelihoods))
            if not np.isfinite(log_likelihoods[best]):
                return -np.inf, start
            if high - low <= _CUTS_PER_ZOOM:
                whole = self.log_likelihoods(np.array([start]), np.array([end]))[0]
                return float(log_likelihoods[best] - whole), int(cuts[best])
            low, high = int(cuts[max(best - 1, 0)]), int(cuts[min(best + 1, len(cuts) - 1)])


def _block_starts(
    columns: Sequence[tuple[Column, Codes]], positions: Integers, length: int
) -> list[int]:
    """Binary segmentation by BIC. Blocks of equal size win if they fit about as well."""
    segmentation = _Segmentation(columns, positions)
    cuts = {(0, length): segmentation.best_cut(0, length)}
    while len(cuts) < MAX_BLOCKS:
        start, end = max(cuts, key=lambda block: cuts[block][0])
        gain, cut = cuts[start, end]
        if gain <= segmentation.penalty_of_block + segmentation.penalty_of_cut:
            break
        del cuts[start, end]
        cuts |= {block: segmentation.best_cut(*block) for block in pairwise((start, cut, end))}
    edges = [*sorted(start for start, _ in cuts), length]
    for i in range(1, len(edges) - 1):  # an early cut was placed before its neighbours were known
        edges[i] = segmentation.best_cut(edges[i - 1], edges[i + 1])[1]
    even = max(
        ([length * i // blocks for i in range(blocks + 1)] for blocks in range(2, MAX_BLOCKS + 1)),
        key=segmentation.score,
    )
    uneven = segmentation.score(edges) - segmentation.penalty_of_cut * (len(edges) - 2)
    return (edges if len(edges) > 2 and uneven > segmentation.score(even) else even)[1:-1]
