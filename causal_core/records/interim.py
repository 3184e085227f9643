"""What an analysis has found before it ends."""

from dataclasses import dataclass

from causal_core.records.dataset import Dataset
from causal_core.records.graph import Dag, Edge
from causal_core.records.settings import Settings


@dataclass(frozen=True, eq=False)
class Interim:
    """An unfinished analysis. Its findings have no grade, so that no view can claim one.

    Attributes
    ----------
    dataset, settings, dag
        As in the `Result` to come.
    pairs
        The pairs that may have a hidden cause. None while they are being sought.
    groups
        The columns of each group that may have one. None while they are being sought.
    """

    dataset: Dataset
    settings: Settings
    dag: Dag
    pairs: tuple[Edge, ...] | None = None
    groups: tuple[tuple[str, ...], ...] | None = None
