"""Line 1 of Algorithm 1: the DAG, by whichever search the settings ask for."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from causal_core.model.graph import Dag
from causal_core.model.settings import Settings
from causal_core.scores.tables.counts import Counts
from causal_core.search.all_parent_sets import MAX_SETS, all_parent_sets, sets_to_count
from causal_core.search.hill_climb import hill_climb
from causal_core.search.order import best_ordering, order_of, order_search
from causal_core.search.programme import Incumbent, OutOfTime, prove
from causal_core.search.rules import Families, Rules, graph_of
from causal_core.search.subsets import best_by_subsets

# `auto` proves the optimum within these. They are sizes, not times, so that every machine agrees.
_CHEAP_COLUMNS = 17
_CHEAP_VALUES = 600_000_000
# Up to here dynamic programming is quick on any table; beyond, the programme usually is quicker.
_SUBSET_COLUMNS = 20


def search_dag(counts: Counts, settings: Settings) -> Dag:
    """The knowledge in `settings` must name only columns of the dataset."""
    rules = Rules.of(counts.dataset.names, settings.max_parents, settings.knowledge)
    if settings.search == "hill-climb":
        return _dag(counts, hill_climb(counts, rules, settings.seed), settings, "hill-climb")
    if settings.search == "auto" and _is_cheap_to_prove(counts, rules):
        return _proven(_dag(counts, _by_subsets(counts, rules, np.inf), settings, "exact"))
    if settings.search == "exact":
        return _exact(counts, rules, settings)
    return _dag(counts, order_search(counts, rules, settings.seed), settings, "order")


def _is_cheap_to_prove(counts: Counts, rules: Rules) -> bool:
    values = sets_to_count(counts.width, rules.max_parents) * len(counts.weights)
    return counts.width <= _CHEAP_COLUMNS and values <= _CHEAP_VALUES


def _exact(counts: Counts, rules: Rules, settings: Settings) -> Dag:
    deadline = time.monotonic() + settings.time_limit
    if counts.width <= _SUBSET_COLUMNS:
        with suppress(OutOfTime):
            return _proven(_dag(counts, _by_subsets(counts, rules, deadline), settings, "exact"))
    first = order_search(counts, rules, settings.seed)
    unproven = replace(_dag(counts, first, settings, "exact"), bound=_loose_bound(counts, rules))
    if sets_to_count(counts.width, rules.max_parents) > MAX_SETS:
        return unproven
    try:
        sets = all_parent_sets(counts, rules, _ticker(counts, "Scoring every parent set", deadline))
    except OutOfTime:
        return unproven
    warm = best_ordering(counts, sets, order_of(first), settings.seed)
    incumbent = Incumbent(warm.entries, warm.score, float(sets.scores[sets.start].sum()))
    with suppress(OutOfTime):
        prove(sets, incumbent, deadline, counts.progress)
    dag = _dag(counts, sets.families(incumbent.entries), settings, "exact")
    return _proven(dag) if incumbent.is_proven else replace(dag, bound=incumbent.bound)


def _by_subsets(counts: Counts, rules: Rules, deadline: float) -> Families:
    sets = all_parent_sets(counts, rules, _ticker(counts, "Scoring every parent set", deadline))
    return best_by_subsets(sets, _ticker(counts, "Proving the best DAG", deadline))


def _ticker(counts: Counts, stage: str, deadline: float) -> Callable[[float], None]:
    def tick(fraction: float) -> None:
        counts.progress.report(stage, fraction)
        if time.monotonic() > deadline:
            raise OutOfTime

    return tick


def _loose_bound(counts: Counts, rules: Rules) -> float:
    """No DAG fits better than the table of all columns, or pays less than its required arrows."""
    fit = counts.nlogn(frozenset(range(counts.width))) - counts.nlogn(frozenset())
    parameters = sum(counts.parameters(*family) for family in enumerate(rules.required))
    return fit - counts.penalty * parameters


def _dag(counts: Counts, families: Families, settings: Settings, search: str) -> Dag:
    graph = graph_of(counts, families)
    return Dag(graph, counts.bic(graph), False, settings.max_parents, search)


def _proven(dag: Dag) -> Dag:
    return replace(dag, proven_optimal=True, bound=dag.bic)
