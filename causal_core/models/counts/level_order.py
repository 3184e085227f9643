"""An order of a column's levels that owes nothing to their names.

Slopes need a scale, and EM's random starts fall on levels by position. Both would otherwise take
alphabetical order for a fact.
"""

import numpy as np

from causal_core.records.dataset import Floats, Integers

_NEAREST = 4  # the columns that lend their order: more would only add noise


def level_ranks(cross: Floats, levels: Integers, node: int) -> Integers:
    """Rank a column's levels on the first axis of a correspondence analysis.

    Parameters
    ----------
    cross
        The column against all columns, from `kernels.cross_counts`. Only the most associated are
        used.
    levels, node
        The number of levels of each column, and the column to rank.

    Returns
    -------
    Integers
        The rank of each level.
    """
    column, cases = np.repeat(np.arange(len(levels)), levels), cross.sum(axis=0) / len(levels)
    expected = np.outer(cross.sum(axis=1), cases / cases.sum()) + 1e-12
    residuals = (cross - expected) / np.sqrt(expected) * (column != node)[:, None]
    excess = np.bincount(column, (residuals**2).sum(axis=1)) - (levels - 1) * (levels[node] - 1)
    nearest = np.argsort(-excess.round(6), kind="stable")[: _NEAREST + 1]
    # Where the axis leaves a tie, as it does its own direction, the counts themselves decide.
    signature = (np.sqrt(column + 2.0) @ cross**1.5).round(4)
    by_signature = np.argsort(signature, kind="stable")
    used = residuals[np.isin(column, nearest)][:, by_signature]
    axis = np.linalg.eigh(used.T @ used)[1][:, -1] / np.sqrt(cases[by_signature] + 1e-12)
    axis = (axis / np.abs(axis).max()).round(8)
    axis *= 1 if axis.argmin() < axis.argmax() else -1
    return np.argsort(by_signature[np.argsort(axis, kind="stable")])
