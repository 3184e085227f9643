"""The first-order correction of Rao and Scott (1984), by which G² is divided."""

from collections.abc import Collection

import numpy as np

from causal_core.models.counts.counts import Counts
from causal_core.records.dataset import Floats, Integers


def mean_design_effect(counts: Counts, x: str, y: str, given: Collection[str]) -> float:
    """The variance of the table's residuals under the design, over that of a simple sample.

    Two rows of one stratum have the product (1[same x] / P(x) − 1) × (1[same y] / P(y) − 1), so the
    sum within each cluster comes from four tallies, and no table is built.
    """
    source = counts.dataset.source
    if not (sampling := source.sampling):
        return 1.0
    if sampling.has_few_clusters:
        return counts.effects.of(counts.position[x], counts.position[y])
    counts.progress.check()
    cells = [
        counts.cells(counts.nodes([*own, *given]))[0].astype(np.int64)[source.distinct]
        for own in ((), (x,), (y,), (x, y))
    ]
    stratum, of_x, of_y = (_totals(own, source.mass) for own in cells[:3])
    factors = (1 / stratum, -1 / of_x, -1 / of_y, stratum / of_x / of_y)
    simple = float(source.mass @ sum(factors))
    if sampling.clusters is None:
        designed = float(source.mass**2 / source.weights @ sum(factors))
    else:
        shared = (_totals(sampling.clusters * (own.max() + 1) + own, source.mass) for own in cells)
        designed = sum(float(source.mass * n @ f) for n, f in zip(shared, factors, strict=True))
    return max(round(designed / simple, 9), 1.0) if simple > 1e-9 else 1.0


def _totals(keys: Integers, mass: Floats) -> Floats:
    """For each line, the mass of all lines with its key."""
    if keys.max() > 8 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    return np.bincount(keys, mass).astype(float)[keys]
