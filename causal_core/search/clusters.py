"""Cluster constraints (Jaakkola et al. 2010): in a DAG, every set of columns has a member with
no parent inside the set. These functions find the sets for which a fractional solution has none.
"""

import highspy
import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Floats, Integers

Flags = NDArray[np.bool_]

_VIOLATION = 1e-3


def grow_clusters(children: Integers, holds: Flags, values: Floats) -> list[Flags]:
    """Violated clusters, most violated first, grown greedily from each arrow of the solution.

    Entry i gives the share values[i] to a parent set of children[i], and holds[i, u] says whether
    u is in that set.
    """
    width = holds.shape[1]
    entry, parent = np.nonzero(holds)
    pairs = np.unique(np.sort(np.column_stack([children[entry], parent]), axis=1), axis=0)
    inside = np.zeros((len(pairs), width), bool)
    inside[np.arange(len(pairs))[:, None], pairs] = True
    owner, lacks = np.eye(width)[children], 1.0 - holds
    best, lowest = inside.copy(), np.full(len(pairs), np.inf)
    for size in range(2, width + 1):
        outward = values * (inside @ holds.T.astype(float) == 0)
        counted = outward * inside[:, children]
        level = counted.sum(axis=1)
        better = level < lowest - _VIOLATION
        best[better], lowest[better] = inside[better], level[better]
        if size < width:
            after = np.where(inside, np.inf, counted @ lacks + outward @ owner)
            inside[np.arange(len(pairs)), after.argmin(axis=1)] = True
    violated = np.flatnonzero(lowest < 1 - _VIOLATION)
    return list(best[violated[np.argsort(lowest[violated], kind="stable")]])


def pose_cluster_problem(
    solver: highspy.Highs, children: Integers, holds: Flags, values: Floats
) -> None:
    """Set up the search for the most violated cluster. Its first variables are the columns."""
    width, entries = holds.shape[1], len(children)
    # Beside them, one variable an entry: is its child inside, with no parent inside?
    solver.addVars(width + entries, np.zeros(width + entries), np.ones(width + entries))
    solver.changeColsCost(entries, np.arange(width, width + entries), values)
    solver.changeColsIntegrality(width, np.arange(width), np.ones(width, np.uint8))
    solver.addRow(2, highspy.kHighsInf, width, np.arange(width), np.ones(width))
    for entry, child in enumerate(children):
        used = np.array([child, width + entry, *np.flatnonzero(holds[entry])])
        solver.addRow(0, highspy.kHighsInf, len(used), used, np.where(used == child, -1.0, 1.0))
    solver.setOptionValue("objective_bound", 1 - _VIOLATION)
