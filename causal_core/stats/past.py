"""The past of a series: each row's earlier rows, and how much of a column they predict."""

import math

import numpy as np
import pandas as pd

from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.least_squares import residualize

SURE_TREND, BOTH_MOVE = 3, 4

_STRETCHES = 12
_MEMORY = 3  # the order of the autoregression against which a trend must show


def earlier_rows(design: Design, lag: int) -> Integers:
    """Find, for each row of a sequence, the row of its cluster that is so many steps earlier.

    Parameters
    ----------
    design
        With `is_sequence`.
    lag
        In steps.

    Returns
    -------
    Integers
        A position among the rows, or −1 at the start, after a gap and after a repeated step.
    """
    assert design.times is not None
    steps = design.times.round().astype(np.int64)
    keys = steps if design.clusters is None else design.clusters * (steps.max() + lag + 1) + steps
    distinct, first, rows = np.unique(keys, return_index=True, return_counts=True)
    found = np.searchsorted(distinct, keys - lag)
    # Of two rows at one step, neither is the past: a choice would depend on the order of the rows.
    return np.where((distinct[found] == keys - lag) & (rows[found] == 1), first[found], -1)


def trend_terms(design: Design, weights: Floats, columns: Floats) -> Integers:
    """Choose by BIC how flexible a curve through time each column needs, beside its seasons.

    A series with a long memory wanders, and so seems to have a trend. The errors are therefore
    taken to be autoregressive.

    Parameters
    ----------
    design, weights
        Of the rows.
    columns
        Rows × columns, with NaN at a gap.

    Returns
    -------
    Integers
        For each column, the degrees of freedom of its curve: 0 for none, 1 for a straight trend.
    """
    scores, counts = _trend_scores(design, weights, columns)
    return counts[np.argmax((scores - counts[:, None] * _penalties(columns)).round(6), axis=0)]


def trend_evidence(design: Design, weights: Floats, columns: Floats) -> Integers:
    """Grade the evidence that each column has a trend, and does not merely wander.

    Parameters
    ----------
    design, weights, columns
        As in `trend_terms`.

    Returns
    -------
    Integers
        1 if BIC wants a curve, as it does for one random walk in four; 2 or 3 if it does so at so
        many times its penalty; and 3 if the column rises or falls through every twelfth of the
        span. Time may be blamed for a link if the grades of its ends add up to `BOTH_MOVE`.
    """
    assert design.times is not None
    stretch = (design.times - design.times.min()) * _STRETCHES // (np.ptp(design.times) + 1)
    means = pd.DataFrame(columns).groupby(stretch).mean().reindex(range(_STRETCHES))
    changes = means.diff().to_numpy()[1:]
    is_steady = (changes > 0).all(axis=0) | (changes < 0).all(axis=0)
    scores, counts = _trend_scores(design, weights, columns)
    gains = (scores[1:] - scores[0]) / (counts[1:, None] * _penalties(columns))
    return np.where(is_steady, SURE_TREND, gains.max(axis=0).clip(0, SURE_TREND).astype(np.int64))


def within_known(
    design: Design,
    weights: Floats,
    kinds: tuple[str, ...],
    columns: Floats,
    curve_terms: int | None = None,
) -> tuple[Floats, FixedEffects]:
    """Residualize each column on some keys, using the rows in which it has a value.

    Parameters
    ----------
    design, weights, kinds, curve_terms
        As in `FixedEffects.of`.
    columns
        Rows × columns, with NaN at a gap.

    Returns
    -------
    tuple[Floats, FixedEffects]
        The residuals, with the same gaps; and the regression of a column that has none.
    """
    whole = FixedEffects.of(design, weights, kinds, curve_terms=curve_terms)
    left = np.full(columns.shape, np.nan)
    for position, column in enumerate(columns.T):
        known = ~np.isnan(column)
        if known.any():
            left[known, position] = whole.on(known).residualize(np.nan_to_num(column)[:, None])[
                known, 0
            ]
    return left, whole


def _trend_scores(design: Design, weights: Floats, columns: Floats) -> tuple[Floats, Integers]:
    """The log-likelihoods as curves × columns, and each curve's degrees of freedom, from 0."""
    assert design.times is not None
    most = len(np.unique(design.times)) ** 0.5
    counts = [0, *(2**power for power in range(int(math.log2(most)) + 1))]
    lags = range(1, _MEMORY + 1) if design.is_sequence else ()
    earlier = np.array([earlier_rows(design, lag) for lag in lags], np.int64)
    earlier = earlier.reshape(len(lags), len(weights))
    lefts = (within_known(design, weights, design.held, columns, count)[0] for count in counts)
    scores = [[_autoregressive_fit(column, earlier) for column in left.T] for left in lefts]
    return np.array(scores), np.array(counts)


def _penalties(columns: Floats) -> Floats:
    return np.asarray(np.log((~np.isnan(columns)).sum(axis=0).clip(2)) / 2)


def _autoregressive_fit(residuals: Floats, earlier: Integers) -> float:
    past = np.where(earlier < 0, np.nan, residuals[earlier]).T
    rows = ~np.isnan(residuals) & ~np.isnan(past).any(axis=1)
    if rows.sum() < len(residuals) / 2:  # too many gaps to tell its memory
        rows, past = ~np.isnan(residuals), past[:, :0]
    cases = max(int(rows.sum()), 1)
    errors = residualize(residuals[rows], past[rows])
    return -cases / 2 * math.log(errors @ errors / cases + 1e-12)
