"""Every parent set that could be in the best DAG, for exact search.

Only two kinds are dropped, and neither can be optimal: a set that one of its subsets beats, and a
set whose penalty alone is worse than the whole score of the column's smallest set.
"""

import math
from collections.abc import Callable

import numpy as np

from causal_core.model.dataset import Floats, Integers
from causal_core.scores.tables.counts import Counts
from causal_core.search.parent_sets import ParentSets
from causal_core.search.rules import Rules

MAX_SETS = 40_000_000  # their entropies are all held in memory
_SETS_PER_BATCH = 4_000


def sets_to_count(columns: int, max_parents: int) -> int:
    return sum(math.comb(columns, size) for size in range(max_parents + 2))


def all_parent_sets(counts: Counts, rules: Rules, tick: Callable[[float], None]) -> ParentSets:
    """`tick` is told the share of the work that is done, and may raise to stop it."""
    width, limit = counts.width, rules.max_parents
    binomial = np.array([[math.comb(n, k) for k in range(limit + 2)] for n in range(width + 1)])
    subsets = _subsets_by_size(width, limit)
    sums = _all_nlogn(counts, subsets, binomial, _largest_useful_table(counts, rules), tick)
    sizes = [counts.levels[sets].prod(axis=1, dtype=float) for sets in subsets]
    smaller = [
        [_ranks(np.delete(sets, slot, axis=1), binomial) for slot in range(sets.shape[1])]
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
            penalty = counts.penalty * (counts.levels[child] - 1) * sizes[size][valid]
            joint = sums[size + 1][_ranks_with(sets[valid], child, binomial)]
            scores = np.full(len(sets), -np.inf)
            scores[valid] = np.nan_to_num(joint - sums[size][valid] - penalty, nan=-np.inf)
            to_beat = np.full(len(sets), -np.inf)
            for ranks in smaller[size]:
                np.maximum(to_beat, best_within[ranks], out=to_beat)
            kept = np.flatnonzero(scores > to_beat)
            members = np.full((len(kept), max(limit, 1)), -1)
            members[:, :size] = sets[kept]
            found.append((np.full(len(kept), child), members, scores[kept]))
            best_within = np.maximum(scores, to_beat)
    return ParentSets.of(*(np.concatenate(arrays) for arrays in zip(*found, strict=True)))


def _subsets_by_size(width: int, limit: int) -> list[Integers]:
    """All sorted subsets of each size, each at the line that `_ranks` gives it."""
    subsets = [np.empty((1, 0), np.int64)]
    for size in range(1, limit + 1):
        blocks = [subsets[-1][: math.comb(last, size - 1)] for last in range(width)]
        lasts = np.repeat(np.arange(width), [len(block) for block in blocks])
        subsets.append(np.column_stack([np.concatenate(blocks), lasts]))
    return subsets


def _ranks(sets: Integers, binomial: Integers) -> Integers:
    """Places in the combinatorial number system."""
    ranks: Integers = binomial[sets, np.arange(1, sets.shape[1] + 1)].sum(axis=1)
    return ranks


def _ranks_with(sets: Integers, added: int, binomial: Integers) -> Integers:
    above = sets > added
    ranks: Integers = binomial[sets, np.arange(1, sets.shape[1] + 1) + above].sum(axis=1)
    return ranks + binomial[added, 1 + sets.shape[1] - above.sum(axis=1)]


def _largest_useful_table(counts: Counts, rules: Rules) -> float:
    """A family's fit is at most 0, so with more cells than this it loses to its smallest set."""
    return 1 + max(
        -counts.score(child, rules.required[child]) / counts.penalty * levels / (levels - 1)
        if levels > 1 and counts.penalty
        else counts.size(rules.required[child] | {child})
        for child, levels in enumerate(counts.level_counts)
    )


def _all_nlogn(
    counts: Counts,
    subsets: list[Integers],
    binomial: Integers,
    largest: float,
    tick: Callable[[float], None],
) -> list[Floats]:
    """Σ n ln n for all sets up to one larger than `subsets`, by size and rank; NaN if too large."""
    sums = [np.array([counts.nlogn(frozenset())])]
    done, total = 0, sum(map(len, subsets))
    batch = max(1, min(_SETS_PER_BATCH, 100_000_000 // len(counts.weights) // 8))
    for size, sets in enumerate(subsets):
        sums.append(np.full(binomial[counts.width, size + 1], np.nan))
        for start in range(0, len(sets), batch):
            tick(0.9 * (done + start) / total)
            part = sets[start : start + batch]
            cells = counts.levels[part].prod(axis=1, dtype=float)
            wanted = np.arange(counts.width) > part.max(axis=1, initial=-1)[:, None]
            wanted &= np.outer(cells, counts.levels) <= largest
            busy = np.flatnonzero(wanted.any(axis=1))
            line, last = np.nonzero(wanted[busy])
            values = counts.count_extended(part[busy], wanted[busy])[line, last]
            sums[-1][start + busy[line] + binomial[last, size + 1]] = values
        done += len(sets)
    return sums
