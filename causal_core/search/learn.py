"""Line 1 of Algorithm 1: the DAG, by whichever search the settings ask for."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from causal_core.records.dataset import Dataset
from causal_core.records.graph import Dag
from causal_core.records.notice import Notice
from causal_core.records.settings import Settings
from causal_core.scores.local import LocalScore, Tick
from causal_core.search.hill_climb import hill_climb
from causal_core.search.order import best_ordering, order_of, order_search
from causal_core.search.programme import Incumbent, OutOfTime, prove
from causal_core.search.rules import Families, Rules, graph_of
from causal_core.search.subsets import MAX_SETS, all_parent_sets, best_by_subsets, sets_to_count

# `auto` proves the optimum within these. They are sizes, not times, so that every machine agrees.
_CHEAP_COLUMNS = 17
_CHEAP_VALUES = 600_000_000
# Up to here dynamic programming is quick on any table; beyond, the programme usually is quicker.
_SUBSET_COLUMNS = 20


def search_dag(scorer: LocalScore, settings: Settings) -> Dag:
    """Learn the DAG by the search that the settings ask for.

    Parameters
    ----------
    scorer
        The score.
    settings
        With knowledge of the dataset's columns only.

    Returns
    -------
    Dag
        The DAG, its BIC, and any proof or bound.

    Raises
    ------
    InputError
        If the knowledge requires more parents than the limit, or the solver fails.
    """
    rules = Rules.of(scorer.dataset.names, settings.max_parents, settings.knowledge)
    if settings.search == "hill-climb":
        return _dag(scorer, hill_climb(scorer, rules, settings.seed), settings, "hill-climb")
    if settings.search == "auto" and _is_cheap_to_prove(scorer, rules):
        return _proven(_dag(scorer, _by_subsets(scorer, rules, np.inf), settings, "exact"))
    if settings.search == "exact":
        return _exact(scorer, rules, settings)
    return _dag(scorer, order_search(scorer, rules, settings.seed), settings, "order")


def _is_cheap_to_prove(scorer: LocalScore, rules: Rules) -> bool:
    values = sets_to_count(scorer.width, rules.max_parents) * scorer.rows_read
    return scorer.width <= _CHEAP_COLUMNS and values <= _CHEAP_VALUES


def _exact(scorer: LocalScore, rules: Rules, settings: Settings) -> Dag:
    deadline = time.monotonic() + settings.time_limit
    if scorer.width <= _SUBSET_COLUMNS:
        with suppress(OutOfTime):
            return _proven(_dag(scorer, _by_subsets(scorer, rules, deadline), settings, "exact"))
    first = order_search(scorer, rules, settings.seed)
    unproven = replace(
        _dag(scorer, first, settings, "exact"), bound=scorer.upper_bound(rules.required)
    )
    if sets_to_count(scorer.width, rules.max_parents) > MAX_SETS:
        return unproven
    try:
        sets = all_parent_sets(scorer, rules, _ticker(scorer, "Scoring every parent set", deadline))
    except OutOfTime:
        return unproven
    warm = best_ordering(scorer, sets, order_of(first), settings.seed)
    incumbent = Incumbent(warm.entries, warm.score, float(sets.scores[sets.start].sum()))
    with suppress(OutOfTime):
        prove(sets, incumbent, deadline, scorer.progress)
    dag = _dag(scorer, sets.families(incumbent.entries), settings, "exact")
    return _proven(dag) if incumbent.is_proven else replace(dag, bound=incumbent.bound)


def _by_subsets(scorer: LocalScore, rules: Rules, deadline: float) -> Families:
    sets = all_parent_sets(scorer, rules, _ticker(scorer, "Scoring every parent set", deadline))
    return best_by_subsets(sets, _ticker(scorer, "Proving the best DAG", deadline))


def _ticker(scorer: LocalScore, stage: str, deadline: float) -> Tick:
    def tick(fraction: float) -> None:
        scorer.progress.report(stage, fraction)
        if time.monotonic() > deadline:
            raise OutOfTime

    return tick


def _dag(scorer: LocalScore, families: Families, settings: Settings, search: str) -> Dag:
    graph = graph_of(scorer, families)
    return Dag(graph, scorer.bic(graph), False, settings.max_parents, search)


def _proven(dag: Dag) -> Dag:
    return replace(dag, proven_optimal=True, bound=dag.bic)


def search_notices(dataset: Dataset, dag: Dag, settings: Settings) -> Iterator[Notice]:
    """Warn of unused knowledge, of columns at the parent limit, and of a proof that was not found.

    Parameters
    ----------
    dataset, dag
        The data, and the DAG that was learnt from it.
    settings
        As the user gave them, with any knowledge of columns that are left out.

    Yields
    ------
    Iterator[Notice]
        Each warning.
    """
    if unused := [name for name in settings.knowledge.names if name not in dataset.names]:
        yield Notice("knowledge-unused", unused)
    width, limit = len(dataset.columns), dag.max_parents
    if dag.at_parent_limit:
        yield Notice("parent-limit", dag.at_parent_limit, limit=limit)
    if settings.search != "exact" or dag.proven_optimal:
        return
    if sets_to_count(width, limit) > MAX_SETS:
        yield Notice("not-proven", case="size", width=width, limit=limit, most_sets=MAX_SETS)
    else:
        gap = dag.bound - dag.bic if dag.bound else None
        yield Notice("not-proven", case="time", seconds=settings.time_limit, gap=gap)
