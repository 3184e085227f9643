"""Every set of columns up to some size, numbered so that one can be found from its members."""

import math
from functools import cache

import numpy as np

from causal_core.records.dataset import Integers


def subsets_by_size(width: int, limit: int) -> list[Integers]:
    """All sorted subsets of each size, each at the row that `ranks` gives it."""
    subsets = [np.empty((1, 0), np.int64)]
    for size in range(1, limit + 1):
        blocks = [subsets[-1][: math.comb(last, size - 1)] for last in range(width)]
        lasts = np.repeat(np.arange(width), [len(block) for block in blocks])
        subsets.append(np.column_stack([np.concatenate(blocks), lasts]))
    return subsets


def ranks(sets: Integers, width: int) -> Integers:
    """The rank of each sorted set (a row of `sets`) in the combinatorial number system."""
    size = sets.shape[1]
    return binomials(width, size)[sets, np.arange(1, size + 1)].sum(axis=1)


def ranks_with(sets: Integers, added: int, width: int) -> Integers:
    """`ranks` of each set with one more member, which it must not hold already."""
    size, above = sets.shape[1], sets > added
    binomial = binomials(width, size + 1)
    of_added = binomial[added, 1 + size - above.sum(axis=1)]
    return binomial[sets, np.arange(1, size + 1) + above].sum(axis=1) + of_added


@cache
def binomials(width: int, size: int) -> Integers:
    """[n, k]: n choose k, for n up to `width` and k up to `size`."""
    return np.array([[math.comb(n, k) for k in range(size + 1)] for n in range(width + 1)])
