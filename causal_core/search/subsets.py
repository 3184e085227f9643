"""Exact search: every parent set that could be optimal, and dynamic programming over subsets.

Only two kinds of parent set are dropped: one that a subset of it beats, and one that the score's
bound rules out. The dynamic programme is that of Silander and Myllymäki (2006).
"""

import math

import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.compiled import Floats1, Integers1, kernel
from causal_core.scores.local import LocalScore, Tick
from causal_core.scores.subsets import ranks, subsets_by_size
from causal_core.search.parent_sets import ParentSets, signatures_of
from causal_core.search.rules import Families, Rules

_SUBSETS_PER_CALL = 1 << 14
MAX_SETS = 40_000_000  # their entropies are all held in memory


def best_by_subsets(sets: ParentSets, tick: Tick) -> Families:
    """Find the best DAG of about 20 columns at most.

    Parameters
    ----------
    sets
        Every parent set that could be in it. With so few columns, a signature is the set itself.
    tick
        It is told the fraction done.

    Returns
    -------
    Families
        The parents of each column.
    """
    width = len(sets.start)
    best, last_entry = np.zeros(1 << width), np.zeros(1 << width, np.int64)
    signatures = signatures_of(sets.members)
    for first in range(1, 1 << width, _SUBSETS_PER_CALL):
        tick(first / (1 << width))
        fill_subsets(
            sets, signatures, first, min(first + _SUBSETS_PER_CALL, 1 << width), best, last_entry
        )
    entries, children, remaining = np.zeros(width, np.int64), sets.children, (1 << width) - 1
    while remaining:
        sink = int(children[last_entry[remaining]])
        entries[sink] = last_entry[remaining]
        remaining ^= 1 << sink
    return sets.families(entries)


@kernel
def fill_subsets(
    sets: ParentSets,
    signatures: Integers1,
    first: int,
    stop: int,
    best: Floats1,
    last_entry: Integers1,
) -> None:
    """Find the best DAG on each of a range of subsets of the columns.

    The best DAG on a subset is the best on all but one sink, plus that sink's best family.

    Parameters
    ----------
    sets, signatures
        The parent sets, and each as a bit mask.
    first, stop
        The range, as bit masks. All earlier subsets must be done.
    best, last_entry
        They receive each subset's score, and the entry of its sink.
    """
    for subset in range(first, stop):
        top = -np.inf
        for sink in range(len(sets.start)):
            if subset >> sink & 1:
                others = subset ^ (1 << sink)
                for entry in range(sets.start[sink], sets.stop[sink]):
                    if best[others] + sets.scores[entry] <= top + 1e-7:
                        break
                    if signatures[entry] & ~others == 0:
                        top, last_entry[subset] = best[others] + sets.scores[entry], entry
                        break
        best[subset] = top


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
