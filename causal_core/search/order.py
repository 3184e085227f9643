"""The default search: over orders, scoring only the parent sets near where it goes."""

from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter

import numpy as np

from causal_core.records.dataset import Integers
from causal_core.runtime.threads import map_threads
from causal_core.scores.local import LocalScore
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import LazyParentSets, ParentSets
from causal_core.search.rules import Families, Rules

_BEAM = (6, 4, 2)  # how many of each column's best sets of one, two and three parents are grown
# The chains of a round, how many of them go on to the next, and how many have more sets scored
# around them. They are fixed, so that the number of cores cannot change the result. Many fresh
# starts cross deep valleys best, but on a wide table a fresh start is never the best everywhere.
_CHAINS, _WIDE_CHAINS = (16, 2), (4, 3)
_GROWN = 4
_KICKS_PER_COLUMN = 10
_FEWEST_KICKS, _MOST_KICKS = 600, 2_500  # of a chain in the main search, and in one call
_TEMPERATURE = 12  # in penalties of one parameter
# Rounds without a gain before the search stops: if its chains agree, and if they have not.
_PATIENCE, _RUGGED_PATIENCE = 2, 6
_MOST_ROUNDS, _MOST_WIDE_ROUNDS = 20, 8  # on wide tables some corner gains a little every round
_NARROW, _WIDE = 64, 100
_SATURATED, _SATURATED_ROUNDS = 0.6, 2
_FEWEST_TO_SATURATE, _FEWEST_SATURATED = 4, 20  # parents; columns
_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Ordering:
    """The outcome of an order search.

    Attributes
    ----------
    score, order
        The DAG's BIC, and its causal order.
    entries
        Each column's parent set, as an entry of the `ParentSets` that were searched.
    """

    score: float
    order: Integers
    entries: Integers


def order_search(scorer: LocalScore, rules: Rules, seed: int) -> Families:
    """Alternate between searching the known parent sets and scoring more around what was found.

    Parameters
    ----------
    scorer, rules
        The score, and the parent sets that are allowed.
    seed
        Of the starts and the kicks.

    Returns
    -------
    Families
        The parents of each column in the best DAG found.
    """
    scorer.progress.report("Learning the DAG", None, "Scoring the likely parents")
    lazy = first_parent_sets(scorer, rules)
    if saturated := _if_saturated(lazy, seed):
        return saturated
    random = np.random.default_rng(seed)
    orders: list[Integers] = []
    best, best_score, stalled, patience = rules.required, -np.inf, 0, _PATIENCE
    size, kept = _CHAINS if scorer.width <= _NARROW else _WIDE_CHAINS
    for _ in range(_MOST_ROUNDS if scorer.width <= _WIDE else _MOST_WIDE_ROUNDS):
        orders += [random.permutation(scorer.width) for _ in range(size - len(orders))]
        starts = list(zip(orders, random.integers(1 << 30, size=size).tolist(), strict=True))
        chains = map_threads(partial(_long_chain, scorer, lazy.sets), starts, scorer.threads)
        chains.sort(key=lambda chain: -round(chain.score, 5))
        dags = [lazy.sets.families(chain.entries) for chain in chains[:_GROWN]]
        stalled += 1
        if chains[0].score > best_score + _TOLERANCE:
            best, best_score, stalled = dags[0], chains[0].score, 0
        if chains[-1].score < chains[0].score - 10 * scorer.penalty:
            patience = _RUGGED_PATIENCE
        scorer.progress.report("Learning the DAG", None, f"Best BIC so far {best_score:,.1f}")
        if stalled >= patience:
            break
        lazy.grow_around(*dags)
        orders = [chain.order for chain in chains[:kept]]
    return best


def _if_saturated(lazy: LazyParentSets, seed: int) -> Families | None:
    """A plain climb's DAG, if nearly every column of it has all the parents that it may.

    Something that no DAG holds then links them all. Countless DAGs fit about as badly, and a long
    search among them takes hours.
    """
    width, limit = lazy.scorer.width, lazy.rules.max_parents
    if limit < _FEWEST_TO_SATURATE or width < _FEWEST_SATURATED:
        return None
    order = everyone = np.arange(width)
    families: Families = ()
    for _ in range(_SATURATED_ROUNDS):
        lazy.grow_around(families)
        _, order, entries = improve_order(lazy.sets, order, everyone, 0, 0.0, seed % (1 << 30))
        families = lazy.sets.families(entries)
        if sum(len(parents) == limit for parents in families) < _SATURATED * width:
            return None
    return families


def first_parent_sets(scorer: LocalScore, rules: Rules) -> LazyParentSets:
    """Parent sets from a beam search for each column, whatever the order."""
    lazy = LazyParentSets(scorer, rules)
    for size, each in enumerate(_BEAM, start=1):
        lazy.grow_best(size, each)
    return lazy


def order_of(families: Families) -> Integers:
    """A topological order of a DAG."""
    sorter = TopologicalSorter({child: sorted(parents) for child, parents in enumerate(families)})
    return np.array(list(sorter.static_order()), np.int64)


def polish(lazy: LazyParentSets, order: Integers, seed: int) -> Families:
    """Relearn a DAG from one order, scoring more parent sets until it stops improving.

    Parameters
    ----------
    lazy
        The parent sets so far, and the rules.
    order, seed
        The order to start from, and the search's seed.

    Returns
    -------
    Families
        The parents of each column.
    """
    best = -np.inf
    while True:
        found = best_ordering(lazy.scorer, lazy.sets, order, seed)
        families = lazy.sets.families(found.entries)
        if found.score < best + _TOLERANCE or not lazy.grow_around(families):
            return families
        order, best = found.order, found.score


def best_ordering(
    scorer: LocalScore, sets: ParentSets, order: Integers, seed: int, fewest_kicks: int = 0
) -> Ordering:
    """Run one chain of the search on fixed parent sets.

    Parameters
    ----------
    scorer, sets
        The score, and the parent sets to choose from.
    order, seed
        The order to start from, and the chain's seed.
    fewest_kicks
        A floor on the number of kicks, which otherwise goes by the number of columns.

    Returns
    -------
    Ordering
        The best that the chain met.
    """
    kicks = max(_KICKS_PER_COLUMN * scorer.width, fewest_kicks)
    # On a wide table some region would always be disturbed, so each call anneals only a part.
    calls = -(-kicks // _MOST_KICKS)
    for call, focus in enumerate(np.array_split(np.arange(scorer.width), calls)):
        scorer.progress.check()
        score, order, entries = improve_order(
            sets,
            order,
            focus,
            kicks // calls,
            _TEMPERATURE * scorer.penalty,
            (seed + call) % (1 << 30),
        )
    return Ordering(score, order, entries)


def _long_chain(scorer: LocalScore, sets: ParentSets, start: tuple[Integers, int]) -> Ordering:
    kicks = min(_FEWEST_KICKS, scorer.width**2 // 4) if scorer.width <= _NARROW else _MOST_KICKS
    return best_ordering(scorer, sets, *start, kicks)
