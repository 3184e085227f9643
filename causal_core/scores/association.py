"""The dependence of many pairs at once, for choosing where to look."""

import numpy as np

from causal_core.model.dataset import Floats
from causal_core.scores.tables.counts import NO_NODES, Counts, Nodes


def dependence(counts: Counts, families: list[tuple[int, Nodes]]) -> tuple[Floats, Floats]:
    """G² and its nominal δ, of each child against every column, given the child's set."""
    fits = np.array([counts.fit(*family) for family in families])
    parameters = np.array([float(counts.parameters(*family)) for family in families])
    g2 = 2 * np.maximum(counts.added_fits(families) - fits[:, None], 0)
    for line, (child, _) in enumerate(families):
        g2[line, child] = 0
    return g2, np.maximum(np.outer(parameters, counts.levels - 1), 1)


def marginal_association(counts: Counts) -> Floats:
    """For every pair, G² less what chance alone would give."""
    g2, dof = dependence(counts, [(node, NO_NODES) for node in range(counts.width)])
    return g2 - dof


def normal_score(g2: Floats, dof: Floats) -> Floats:
    """The normal deviate with the same p (Wilson and Hilferty), which does not underflow."""
    spread = 2 / (9 * dof)
    scores: Floats = (np.cbrt(g2 / dof) - 1 + spread) / np.sqrt(spread)
    return scores
