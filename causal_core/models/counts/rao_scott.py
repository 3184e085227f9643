"""The first-order correction of Rao and Scott (1984), by which G² is divided."""

from collections.abc import Collection

import numpy as np

from causal_core.models.counts.counts import Counts
from causal_core.stats.variance import Sandwich, group_totals


def mean_design_effect(counts: Counts, x: str, y: str, given: Collection[str]) -> float:
    """Estimate the mean design effect of a test of independence in a contingency table.

    It is the variance of the residuals under the design, over that of a simple sample. Two rows of
    one stratum have the product (1[same x] / P(x) − 1) × (1[same y] / P(y) − 1), so the sum within
    each unit comes from four tallies, and no contingency table is built.

    Parameters
    ----------
    counts
        The dataset's counts.
    x, y
        The two columns.
    given
        Those that make the strata.

    Returns
    -------
    float
        At least 1.
    """
    source = counts.dataset.source
    if (sampling := source.sampling).is_simple:
        return 1.0
    if sampling.has_few_clusters:
        return counts.effects.of(counts.position[x], counts.position[y])
    counts.progress.check()
    cells = [
        counts.cells(counts.nodes([*ends, *given]))[0].astype(np.int64)[source.distinct]
        for ends in ((), (x,), (y,), (x, y))
    ]
    stratum, of_x, of_y = (group_totals(keys, source.mass) for keys in cells[:3])
    factors = (1 / stratum, -1 / of_x, -1 / of_y, stratum / of_x / of_y)
    simple = float(source.mass @ sum(factors))
    sandwich = Sandwich.of(source)
    shared = (sandwich.within_unit(source.mass, keys) for keys in cells)
    designed = sum(float(source.mass * n @ f) for n, f in zip(shared, factors, strict=True))
    return max(round(designed / simple, 9), 1.0) if simple > 1e-9 else 1.0
