"""The one place that chooses, from the settings, how the data is scored, tested and imitated."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

from causal_core.data.columns.model_choice import with_model
from causal_core.independence.tester import Tester
from causal_core.models.additive.curves import link_curve
from causal_core.models.additive.degenerate import degenerate_columns
from causal_core.models.additive.gcm import ResidualTest
from causal_core.models.additive.misfit import misfit_shortfalls
from causal_core.models.additive.nodes import fit_additive_node
from causal_core.models.additive.score import AdditiveScore, CorrelatedErrors
from causal_core.models.counts.coding import measurement_shortfalls
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test
from causal_core.models.counts.nodes import fit_table_node
from causal_core.models.counts.pairs import TablePairScore, logit_readings
from causal_core.models.known_causes import KnownCauses
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Lack, Shortfall, Sign
from causal_core.records.graph import Edge, Graph
from causal_core.records.group import Group
from causal_core.records.notice import Notice
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.scores.local import LocalScore
from causal_core.scores.node import FitNode
from causal_core.scores.pair import PairScore

_MEMBERS_ASKED = 8


@dataclass(frozen=True)
class DataModel:
    """All that the methods know of one dataset. It is made once for a run, as its parts cache."""

    scorer: LocalScore
    pairs: PairScore
    test: Tester
    fit_node: FitNode
    # Given a pair and its ends' parents: the ways in which this model's coding could fake its link.
    artefacts: Callable[[Edge, Collection[str]], tuple[Shortfall, ...]]
    sign: Callable[[Graph, Edge], Sign | None] = lambda graph, arrow: None
    # A second opinion on the readings of two ends with these parents, where the score is rough.
    rescore: Callable[[Edge, Sequence[Collection[str]]], dict[str, float] | None] = lambda *_: None
    notices: tuple[Notice, ...] = ()  # on columns that this model cannot cope with

    @cached_property
    def known_causes(self) -> KnownCauses:
        return KnownCauses(self.scorer.dataset)

    def shortfalls(self, pair: Edge, parents: Collection[str]) -> tuple[Shortfall, ...]:
        """All the ways in which the coding or the table itself could fake a pair's link."""
        dataset, found = self.scorer.dataset, list(self.artefacts(pair, parents))
        found += [Shortfall(Lack.DERIVED, tie.columns) for tie in dataset.ties if tie.bars(pair)]
        if cause := self.known_causes.behind(pair, set(parents) - set(pair)):
            found.append(Shortfall(Lack(self.known_causes.kinds[cause]), (cause,)))
        if dataset.sampling.has_few_clusters:
            found.append(Shortfall(Lack.FEW_CLUSTERS))
        return tuple(found)

    def is_unexplained(self, group: Group) -> bool:
        """By arithmetic, or by a cause that the file names."""
        is_tied = any(tie.bars(group.columns) for tie in self.scorer.dataset.ties)
        links = list(combinations(group.columns[:_MEMBERS_ASKED], 2))
        return not is_tied and not self.known_causes.explain(links)


def choose_model(
    dataset: Dataset, settings: Settings, progress: Progress | None = None
) -> DataModel:
    """The model that `settings` ask for. Its scorer holds the dataset as that model takes it."""
    dataset = with_model(dataset, settings.model)
    return (_additive if dataset.model == "additive" else _tables)(dataset, settings, progress)


def _additive(dataset: Dataset, settings: Settings, progress: Progress | None) -> DataModel:
    scorer = AdditiveScore(dataset, settings.threads, progress)
    notices = degenerate_columns(scorer)
    return DataModel(
        scorer,
        CorrelatedErrors(scorer),
        ResidualTest(scorer, settings.alpha),
        partial(fit_additive_node, scorer),
        partial(misfit_shortfalls, scorer, notices),
        lambda graph, arrow: link_curve(scorer, graph, arrow).sign,
        partial(logit_readings, dataset, scorer.progress),
        notices,
    )


def _tables(dataset: Dataset, settings: Settings, progress: Progress | None) -> DataModel:
    """The paper's model: full tables, of categories and of the bands of measurements."""
    counts = Counts(dataset, settings.threads, progress)
    test = G2Test(counts, settings.alpha, settings.dof)
    fit_node, artefacts = partial(fit_table_node, dataset), partial(measurement_shortfalls, test)
    return DataModel(counts, TablePairScore(counts), test, fit_node, artefacts)
