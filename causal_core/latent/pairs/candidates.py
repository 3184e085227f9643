"""The pairs for which a hidden cause is worth scoring."""

from collections.abc import Iterable

import numpy as np

from causal_core.model.graph import Edge
from causal_core.scores.association import dependence, normal_score
from causal_core.scores.local import LocalScore
from causal_core.search.rules import Families

_LEFTOVER = 4.0  # as a normal deviate
_LEFTOVERS_PER_COLUMN = 3


def candidate_pairs(
    scorer: LocalScore, families: Families, named: Iterable[Edge]
) -> list[tuple[int, int]]:
    """The `named` pairs, those that are adjacent, and those with much dependence left over."""
    pairs = {(scorer.position[a], scorer.position[b]) for a, b in named}
    pairs |= {(child, parent) for child, parents in enumerate(families) for parent in parents}
    pairs |= _leftovers(scorer, families)
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _leftovers(scorer: LocalScore, families: Families) -> set[tuple[int, int]]:
    """Pairs of which each is still associated with the other once its own parents are known."""
    deviates = normal_score(*dependence(scorer, list(enumerate(families))))
    left = np.minimum(deviates, deviates.T)
    np.fill_diagonal(left, 0)
    strongest = np.argsort(-left, axis=1, kind="stable")[:, :_LEFTOVERS_PER_COLUMN].tolist()
    return {(a, b) for a, others in enumerate(strongest) for b in others if left[a, b] > _LEFTOVER}
