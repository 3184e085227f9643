"""The default search: over orders, scoring only the parent sets near where it goes."""

import os
from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter

import numpy as np

from causal_core.model.dataset import Integers
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import LazyParentSets, ParentSets
from causal_core.search.rules import Families, Rules
from causal_core.stats.counts import Counts
from causal_core.stats.threads import map_threads

_BEAM = eval(
    os.environ.get("BEAM", "(6, 4, 2)")
)  # how many of each column's best sets of one, two and three parents are grown
_CHAINS = int(
    os.environ.get("CH", 4)
)  # fixed, so that the number of cores cannot change the result
_KICKS_PER_COLUMN = int(os.environ.get("KK", 10))
_HEAT = float(os.environ.get("HEAT", 4))  # in penalties of one parameter
_PATIENCE = int(os.environ.get("PAT", 2))
_MOST_ROUNDS = 30
_KICKS_PER_CALL = 1_000


@dataclass(frozen=True, eq=False)
class Ordering:
    score: float
    order: Integers
    entries: Integers  # of each column, in the `ParentSets` that were searched


def first_parent_sets(counts: Counts, rules: Rules) -> LazyParentSets:
    """Parent sets from a beam search for each column, whatever the order."""
    lazy = LazyParentSets(counts, rules)
    for size, each in enumerate(_BEAM, start=1):
        lazy.grow_best(size, each)
    return lazy


def order_of(families: Families) -> Integers:
    sorter = TopologicalSorter({child: sorted(parents) for child, parents in enumerate(families)})
    return np.array(list(sorter.static_order()), np.int64)


def order_search(counts: Counts, rules: Rules, seed: int) -> Families:
    """Alternate between searching the known parent sets and scoring more around what was found."""
    counts.progress.report("Learning the DAG", None, "Scoring the likely parents")
    lazy = first_parent_sets(counts, rules)
    random = np.random.default_rng(seed)
    orders = [random.permutation(counts.width) for _ in range(_CHAINS)]
    best, best_score, stalled = rules.required, -np.inf, 0
    for _ in range(_MOST_ROUNDS):
        starts = list(zip(orders, random.integers(1 << 30, size=_CHAINS).tolist(), strict=True))
        chains = map_threads(partial(_run_chain, counts, lazy.sets), starts, counts.threads)
        chains.sort(key=lambda chain: -round(chain.score, 5))
        stalled += 1
        dags = [lazy.sets.families(chain.entries) for chain in chains]
        if chains[0].score > best_score + 1e-5:
            best, best_score, stalled = dags[0], chains[0].score, 0
        counts.progress.report("Learning the DAG", None, f"Best BIC so far {best_score:,.1f}")
        if stalled == _PATIENCE:
            break
        lazy.grow_around(*dags)
        orders = [chain.order for chain in chains[:-1]] + [random.permutation(counts.width)]
    return best


def polish(lazy: LazyParentSets, order: Integers, seed: int) -> Families:
    """The best DAG found from one order, for relearning under changed rules."""
    best = -np.inf
    while True:
        found = _run_chain(lazy.counts, lazy.sets, (order, seed))
        families = lazy.sets.families(found.entries)
        if found.score < best + 1e-5 or not lazy.grow_around(families):
            return families
        order, best = found.order, found.score


def best_ordering(counts: Counts, sets: ParentSets, order: Integers, seed: int) -> Ordering:
    """One chain of the search on fixed parent sets."""
    return _run_chain(counts, sets, (order, seed))


def _run_chain(counts: Counts, sets: ParentSets, start: tuple[Integers, int]) -> Ordering:
    order, seed = start
    everywhere = np.arange(counts.width)
    kicks = _KICKS_PER_COLUMN * counts.width
    # On wide tables heat would keep some region disturbed at all times, so each call takes a part.
    calls = -(-kicks // _KICKS_PER_CALL)
    for call, focus in enumerate(np.array_split(everywhere, calls)):
        counts.progress.check()
        score, order, entries = improve_order(
            sets, order, focus, kicks // calls, _HEAT * counts.penalty, (seed + call) % (1 << 30)
        )
    return Ordering(score, order, entries)
