"""Every parent set that could be in the best DAG, for exact search.

Only two kinds are dropped, and neither can be optimal: a set that one of its subsets beats, and a
set that the score's own bound rules out.
"""

import math

import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.scores.local import LocalScore, Tick
from causal_core.scores.subsets import ranks, subsets_by_size
from causal_core.search.parent_sets import ParentSets
from causal_core.search.rules import Rules

MAX_SETS = 40_000_000  # their entropies are all held in memory


def sets_to_count(columns: int, max_parents: int) -> int:
    """The number of sets of columns that are a family, or a family's parents."""
    return sum(math.comb(columns, size) for size in range(max_parents + 2))


def all_parent_sets(scorer: LocalScore, rules: Rules, tick: Tick) -> ParentSets:
    """Score every allowed parent set, and keep those that beat all their subsets.

    Parameters
    ----------
    scorer, rules
        The score, and the parent sets that are allowed.
    tick
        It is told the fraction done.

    Returns
    -------
    ParentSets
        The sets that could be in the best DAG.
    """
    width, limit = scorer.width, rules.max_parents
    subsets = subsets_by_size(width, limit)
    scores_of = scorer.score_subsets(subsets, rules.required, lambda done: tick(0.9 * done))
    smaller = [
        [ranks(np.delete(sets, slot, axis=1), width) for slot in range(sets.shape[1])]
        for sets in subsets
    ]
    found: list[tuple[Integers, Integers, Floats]] = []
    for child in range(width):
        best_within = np.empty(0)
        required = list(rules.required[child])
        for size, sets in enumerate(subsets):
            tick(0.9 + 0.1 * child / width)
            valid = rules.allowed[child][sets].all(axis=1)
            if required:
                valid &= np.isin(sets, required).sum(axis=1) == len(required)
            scores = np.full(len(sets), -np.inf)
            scores[valid] = scores_of(child, size, valid)
            to_beat = np.full(len(sets), -np.inf)
            for rows in smaller[size]:
                np.maximum(to_beat, best_within[rows], out=to_beat)
            kept = np.flatnonzero(scores > to_beat)
            members = np.full((len(kept), max(limit, 1)), -1)
            members[:, :size] = sets[kept]
            found.append((np.full(len(kept), child), members, scores[kept]))
            best_within = np.maximum(scores, to_beat)
    return ParentSets.of(*(np.concatenate(arrays) for arrays in zip(*found, strict=True)))
