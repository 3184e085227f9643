"""The model "additive"."""

from collections.abc import Collection, Sequence
from functools import partial

from causal_core.models.additive.annealing import run_chain
from causal_core.models.additive.curves import link_curve
from causal_core.models.additive.degenerate import BARRING, degenerate_columns
from causal_core.models.additive.gcm import ResidualTest
from causal_core.models.additive.joint import search_jointly
from causal_core.models.additive.kernels import (
    fill_gaps,
    fit_families,
    fit_one_pair,
    orthonormalise,
)
from causal_core.models.additive.misfit import misfit_shortfalls
from causal_core.models.additive.nodes import AdditiveNode, fit_additive_node
from causal_core.models.additive.score import AdditiveScore, CorrelatedErrors
from causal_core.models.base import Model
from causal_core.models.counts.pairs import logit_readings
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Lack, Shortfall, Sign
from causal_core.records.graph import Edge, Graph
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.scores.node import HiddenCause


class AdditiveModel(Model):
    """Each column is the sum of its parents' linear or spline effects, and an error."""

    wording = "causal_core.explain.findings.models:ADDITIVE"
    has_curves = learns_within = True
    kernels = (run_chain, fit_families, orthonormalise, fill_gaps, fit_one_pair)

    scorer: AdditiveScore

    def __init__(self, dataset: Dataset, settings: Settings, progress: Progress | None) -> None:
        self.scorer = AdditiveScore(dataset, settings.threads, progress)
        self.pairs = CorrelatedErrors(self.scorer)
        self.test = ResidualTest(self.scorer, settings.alpha)
        self.joint_search = partial(search_jointly, self.scorer)
        self.notices = degenerate_columns(self.scorer)
        self.degenerate = frozenset(
            name for notice in self.notices if notice.code in BARRING for name in notice.columns
        )

    def fit_node(
        self, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
    ) -> AdditiveNode:
        """Fit the family's regression."""
        return fit_additive_node(self.scorer, child, parents, hidden)

    def artefacts(self, pair: Edge, parents: Collection[str]) -> tuple[Shortfall, ...]:
        """Find the degenerate ends, or else the omitted terms, that could fake the pair's link."""
        if ends := tuple(name for name in pair if name in self.degenerate):
            return (Shortfall(Lack.DEGENERATE, ends),)
        return misfit_shortfalls(self.scorer, pair, parents)

    def sign(self, graph: Graph, arrow: Edge) -> Sign | None:
        """The sign of the arrow's fitted curve."""
        return link_curve(self.scorer, graph, arrow, sign_only=True).sign

    def rescore(self, ends: Edge, parents: Sequence[Collection[str]]) -> dict[str, float] | None:
        """Score the readings by logits, which fit columns of few levels better."""
        return logit_readings(self.dataset, self.scorer.progress, ends, parents)
