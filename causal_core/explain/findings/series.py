"""A series as it is told: each column once, and its links to its own past in one sentence."""

from causal_core.records.dataset import Dataset
from causal_core.records.evidence import EdgeMark
from causal_core.records.graph import Edge
from causal_core.records.phrases import names
from causal_core.records.result import Result


def present_name(dataset: Dataset, name: str) -> str:
    """The column of the table that this is, or whose past this is."""
    return dataset.past[name].past_of if name in dataset.past else name


def is_own_past(dataset: Dataset, edge: Edge) -> bool:
    """Whether an edge joins a column to its own past."""
    return present_name(dataset, edge[0]) == present_name(dataset, edge[1])


def told_marks(result: Result) -> tuple[EdgeMark, ...]:
    """The marks of all edges but those from a column's own past."""
    return tuple(mark for mark in result.edge_marks if not is_own_past(result.dataset, mark.edge))


def describe_own_past(result: Result) -> str:
    """Which columns follow their own past. Empty if none does."""
    following = sorted({link.effect for link in result.lagged if link.cause == link.effect})
    if not following:
        return ""
    if len(following) == len(result.dataset.present.columns):
        return "Every column also follows its own past."
    if len(following) == 1:
        return f"{names(following)} also follows its own past."
    return f"{names(following, 4)} also follow their own past."
