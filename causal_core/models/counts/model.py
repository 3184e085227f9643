"""The model "tables"."""

from collections.abc import Collection

from causal_core.models.base import Model, Picture
from causal_core.models.counts.coding import measurement_shortfalls
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.em_kernels import run_em
from causal_core.models.counts.g2 import G2Test
from causal_core.models.counts.kernels import (
    count_set,
    cross_counts,
    g2_statistics,
    list_cells,
    sweep,
)
from causal_core.models.counts.nodes import TableNode, fit_table_node
from causal_core.models.counts.pairs import TablePairScore
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Shortfall
from causal_core.records.graph import Edge
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.scores.node import HiddenCause


class CountModel(Model):
    """The paper's model: a contingency table for each family, with measurements cut into bands."""

    wording = "causal_core.explain.findings.models:COUNTS"
    picture = Picture.COUNTS
    kernels = (run_em, g2_statistics, sweep, count_set, list_cells, cross_counts)
    runs_uncompiled = True

    test: G2Test

    def __init__(self, dataset: Dataset, settings: Settings, progress: Progress | None) -> None:
        self.scorer = Counts(dataset, settings.threads, progress)
        self.pairs = TablePairScore(self.scorer)
        self.test = G2Test(self.scorer, settings.alpha, settings.dof)

    def fit_node(
        self, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
    ) -> TableNode:
        """Fit the family's conditional probability table."""
        return fit_table_node(self.dataset, child, parents, hidden)

    def artefacts(self, pair: Edge, parents: Collection[str]) -> tuple[Shortfall, ...]:
        """Find the bands, merged levels and gaps that could fake the pair's link."""
        return measurement_shortfalls(self.test, pair, parents)
