"""The pairs for which a hidden cause is worth scoring."""

from collections.abc import Iterable

import numpy as np

from causal_core.records.graph import Edge
from causal_core.scores.association import dependence, normal_score
from causal_core.scores.pair import Pair, PairScore
from causal_core.search.rules import Families

_LEFTOVER, _MEAN_LEFTOVER = 4.0, 3.0  # as normal deviates
_LEFTOVERS_PER_COLUMN = 3


def candidate_pairs(
    scores: PairScore, families: Families, named: Iterable[Edge]
) -> list[tuple[int, int]]:
    """List the pairs that are named, adjacent, or still dependent given their parents.

    Parameters
    ----------
    scores, families
        The model's score of a pair, and the graph so far.
    named
        Pairs to include in any case.

    Returns
    -------
    list[tuple[int, int]]
        Each pair once, sorted.
    """
    scorer = scores.scorer
    pairs = {(scorer.position[a], scorer.position[b]) for a, b in named}
    pairs |= {(child, parent) for child, parents in enumerate(families) for parent in parents}
    pairs |= _leftovers(scores, families)
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _leftovers(scores: PairScore, families: Families) -> set[tuple[int, int]]:
    """Pairs of which each is still associated with the other once its own parents are known.

    A link may show only beside the parents of one end. It must then be worth a hidden cause.
    """
    scorer = scores.scorer
    deviates = normal_score(*dependence(scorer, list(enumerate(families))))
    is_mutual, left = np.minimum(deviates, deviates.T) > _LEFTOVER, (deviates + deviates.T) / 2
    for child, parents in enumerate(families):
        left[child, [child, *parents]] = left[list(parents), child] = 0

    def is_worth_it(a: int, b: int) -> bool:
        apart = scorer.score(a, families[a]) + scorer.score(b, families[b])
        return scores.bound(Pair(a, families[a], b, families[b])) > apart

    strongest = np.argsort(-left, axis=1, kind="stable")[:, :_LEFTOVERS_PER_COLUMN].tolist()
    return {
        (a, b)
        for a, others in enumerate(strongest)
        for b in others
        if left[a, b] > _MEAN_LEFTOVER and (is_mutual[a, b] or is_worth_it(a, b))
    }
