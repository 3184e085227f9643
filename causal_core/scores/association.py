"""The dependence of many pairs at once, for choosing where to look."""

from typing import TypeVar

import numpy as np

from causal_core.records.dataset import Floats
from causal_core.scores.local import NO_NODES, Asked, LocalScore

Numbers = TypeVar("Numbers", Floats, float)


def dependence(scorer: LocalScore, families: Asked) -> tuple[Floats, Floats]:
    """Compute the likelihood-ratio statistic for adding each column to each family.

    Parameters
    ----------
    scorer, families
        The score, and some children with their parents.

    Returns
    -------
    g2, dof
        Families × columns: G², and its degrees of freedom δ.
    """
    fits = np.array([scorer.fit(*family) for family in families])
    parameters = np.array([float(scorer.parameters(*family)) for family in families])
    g2 = 2 * np.maximum(scorer.added_fits(families) - fits[:, None], 0)
    for row, (child, _) in enumerate(families):
        g2[row, child] = 0
    return g2, np.maximum(scorer.added_parameters(families) - parameters[:, None], 1)


def marginal_association(scorer: LocalScore) -> Floats:
    """For every pair, G² less what chance alone would give."""
    g2, dof = dependence(scorer, [(node, NO_NODES) for node in range(scorer.width)])
    return g2 - dof


def normal_score(g2: Numbers, dof: Numbers) -> Numbers:
    """The normal deviate with the same p (Wilson and Hilferty), which does not underflow."""
    spread = 2 / (9 * dof)
    return ((g2 / dof) ** (1 / 3) - 1 + spread) / spread**0.5
