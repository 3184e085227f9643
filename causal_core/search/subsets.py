"""Exact search by dynamic programming over subsets (Silander and Myllymäki 2006)."""

import numpy as np

from causal_core.runtime.compiled import Floats1, Integers1, kernel
from causal_core.scores.local import Tick
from causal_core.search.parent_sets import ParentSets, signatures_of
from causal_core.search.rules import Families

_SUBSETS_PER_CALL = 1 << 14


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
    """Solve the subsets from `first` up to `stop`, as bit masks, into `best` and `last_entry`.

    The best DAG on a subset is the best on all but one sink, plus that sink's best family.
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
