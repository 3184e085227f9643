"""The one place that chooses, from the settings, how the data is scored, tested and imitated."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from causal_core.independence.coding import measurement_shortfalls
from causal_core.independence.g2 import G2Test
from causal_core.independence.tester import Tester
from causal_core.model.dataset import Dataset
from causal_core.model.evidence import Shortfall
from causal_core.model.graph import Edge
from causal_core.model.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.scores.local import LocalScore
from causal_core.scores.node import FitNode
from causal_core.scores.pair import PairScore
from causal_core.scores.tables.counts import Counts
from causal_core.scores.tables.nodes import fit_table_node
from causal_core.scores.tables.pairs import TablePairScore


@dataclass(frozen=True)
class DataModel:
    """All that the methods know of one dataset. It is made once for a run, as its parts cache."""

    scorer: LocalScore
    pairs: PairScore
    test: Tester
    fit_node: FitNode
    # Given a pair and its ends' parents: the ways in which this model's coding could fake its link.
    artefacts: Callable[[Edge, Collection[str]], tuple[Shortfall, ...]]


def choose_model(
    dataset: Dataset, settings: Settings, progress: Progress | None = None
) -> DataModel:
    """The paper's model: full tables, of categories and of the bands of measurements."""
    counts = Counts(dataset, settings.threads, progress)
    test = G2Test(counts, settings.alpha, settings.dof)
    fit_node, artefacts = partial(fit_table_node, dataset), partial(measurement_shortfalls, test)
    return DataModel(counts, TablePairScore(counts), test, fit_node, artefacts)
