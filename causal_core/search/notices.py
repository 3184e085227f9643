"""What the user must be told about how the DAG was learnt."""

from collections.abc import Iterator

from causal_core.records.dataset import Dataset
from causal_core.records.graph import Dag
from causal_core.records.notice import Notice
from causal_core.records.settings import Settings
from causal_core.search.all_parent_sets import MAX_SETS, sets_to_count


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
