"""Cluster constraints (Jaakkola et al. 2010; Cussens 2011).

In a DAG, the first k members of any set of columns each have fewer than k parents inside the set.
These functions find the sets for which a fractional solution has too few such members. With k = 1
that is all it takes to rule out cycles, but larger k make the relaxation far tighter.
"""

from itertools import combinations
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers

Flags = NDArray[np.bool_]

_VIOLATION = 1e-3


class Cluster(NamedTuple):
    """One constraint.

    Attributes
    ----------
    members, k
        At least k of these columns have fewer than k parents among them.
    """

    members: tuple[int, ...]
    k: int = 1


def grow_clusters(children: Integers, holds: Flags, values: Floats) -> list[Cluster]:
    """Find violated clusters, by growing them greedily from the families of a solution.

    Parameters
    ----------
    children, holds, values
        Entry i gives the weight `values[i]` to a parent set of `children[i]`, and `holds[i, u]`
        says whether u is in that set.

    Returns
    -------
    list[Cluster]
        The most violated first.
    """
    found: dict[Cluster, float] = {}
    for k in range(1, int(holds.sum(axis=1).max()) + 1):
        found |= _grow(children, holds, values, k)
    return sorted(found, key=lambda cluster: -found[cluster])


def _grow(children: Integers, holds: Flags, values: Floats, k: int) -> dict[Cluster, float]:
    width, holding = holds.shape[1], holds.astype(float)
    starts = sorted(
        {
            tuple(sorted((child, *parents)))
            for child, row in zip(children.tolist(), holds, strict=True)
            for parents in combinations(np.flatnonzero(row).tolist(), k)
        }
    )
    rows, owner = np.arange(len(starts)), np.eye(width)[children]
    inside = np.zeros((len(starts), width), bool)
    inside[rows[:, None], np.array(starts)] = True
    best, lowest = inside.copy(), np.full(len(starts), np.inf)
    for _ in range(k, width):
        hits = inside @ holding.T
        early = values * (hits < k)
        counted = early * inside[:, children]
        level = counted.sum(axis=1)
        better = level < lowest - _VIOLATION
        best[better], lowest[better] = inside[better], level[better]
        change = early @ owner - (counted * (hits == k - 1)) @ holding
        inside[rows, np.where(inside, np.inf, change).argmin(axis=1)] = True
    return {
        Cluster(tuple(np.flatnonzero(members).tolist()), k): k - float(level)
        for members, level in zip(best, lowest, strict=True)
        if level < k - _VIOLATION
    }


def pose_cluster_problem(
    solver: highspy.Highs, children: Integers, holds: Flags, values: Floats
) -> None:
    """Set up the integer programme for the most violated cluster.

    Parameters
    ----------
    solver
        An empty one. Its first variables will say which columns are in the cluster.
    children, holds, values
        As in `grow_clusters`.
    """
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
