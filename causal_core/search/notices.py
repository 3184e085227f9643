"""What the user must be told about how the DAG was learnt."""

from causal_core.records.dataset import Dataset
from causal_core.records.graph import Dag
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted
from causal_core.records.settings import Settings
from causal_core.search.all_parent_sets import MAX_SETS, sets_to_count


def search_notices(dataset: Dataset, dag: Dag, settings: Settings) -> tuple[Notice, ...]:
    notices = []
    if unused := tuple(name for name in settings.knowledge.names if name not in dataset.names):
        message = (
            f"What the knowledge says of {_listed(unused)} is not used: left out of the analysis."
        )
        notices.append(Notice.worded("knowledge-unused", message, unused))
    if full := dag.at_parent_limit:
        message = (
            f"At the limit of {counted(dag.max_parents, 'parent')} (direct causes): "
            f"{_listed(full)}. A hidden cause there may be missed, or be false. To check, raise "
            "the parent limit until no column is at it."
        )
        notices.append(Notice.worded("parent-limit", message, full))
    if settings.search == "exact" and not dag.proven_optimal:
        notices.append(Notice.worded("not-proven", _why_not_proven(dataset, dag, settings)))
    return tuple(notices)


def _why_not_proven(dataset: Dataset, dag: Dag, settings: Settings) -> str:
    columns = len(dataset.columns)
    if sets_to_count(columns, dag.max_parents) > MAX_SETS:
        return (
            f"{columns} columns with up to {dag.max_parents} parents are past the limit of exact "
            f"search, which is {MAX_SETS:,} sets of columns. This is the best DAG of the order "
            "search, without a proof. For a proof, lower the limit on parents or use fewer columns."
        )
    shortfall = f" The optimum is at most {dag.bound - dag.bic:,.1f} higher." if dag.bound else ""
    return (
        f"Exact search reached its time limit of {settings.time_limit:g} seconds, so this is the "
        f"best DAG so far, without a proof.{shortfall} For a proof, raise the time limit."
    )


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(f'"{name}"' for name in names)
