"""The base class of every model: all that the pipeline and the views may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from enum import Enum
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from causal_core.graphs.cpdag import to_cpdag
from causal_core.graphs.selection import rivals_hidden_cause
from causal_core.independence.tester import Tester
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.design_knowledge import with_design
from causal_core.models.scales import Scales
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Lack, Shortfall, Sign
from causal_core.records.graph import Edge, Graph
from causal_core.records.knowledge import Knowledge
from causal_core.records.notice import Notice
from causal_core.records.settings import Settings
from causal_core.runtime.compiled import Kernel
from causal_core.runtime.progress import Progress
from causal_core.scores.local import LocalScore
from causal_core.scores.node import HiddenCause, NodeModel
from causal_core.scores.pair import PairScore
from causal_core.search.pinned import Hypothesis
from causal_core.search.rules import Families, Rules
from causal_core.stats.within import beside

# It takes and returns what `additive.joint.search_jointly` does, less the score.
PairSearch = Callable[[Rules, Families, set[int], int], list[Hypothesis]]

_MEMBERS_ASKED = 8  # of a group, whether a known cause explains their links


class Picture(Enum):
    """How the evidence of a test is drawn."""

    COUNTS = "shares and contingency tables, within each stratum"
    RESIDUALS = "scatter plots of residuals"


class Model(ABC):
    """How a column depends on its parents, fitted to one dataset. Its parts cache their work.

    To add a model, subclass this and list the class in `records.catalogue.MODELS`. The first six
    attributes are the class's, so views can read them without fitting anything.

    Attributes
    ----------
    wording
        Its `explain.findings.models.ModelWording`, as "module:name".
    picture
        How the evidence of its tests is drawn.
    has_curves
        Whether each link has a sign and a fitted curve.
    learns_within
        Whether its score and test hold the design's keys fixed, and it takes a series' past.
    kernels
        The numba kernels that it calls, the slowest to compile first.
    runs_uncompiled
        Whether a small job ends sooner in plain Python than the compiler would.
    scorer
        The BIC of a family.
    pairs
        The BIC of two families that share a hidden cause.
    test
        The test of conditional independence.
    joint_search
        Its search for arrows and ↔ together. If None, pairs are added one at a time.
    notices
        Warnings about columns that it cannot cope with.
    degenerate
        The columns on which no finding may rest.
    """

    wording: ClassVar[str]
    picture: ClassVar[Picture] = Picture.RESIDUALS
    has_curves: ClassVar[bool] = False
    learns_within: ClassVar[bool] = False
    kernels: ClassVar[tuple[Kernel[..., Any], ...]] = ()
    runs_uncompiled: ClassVar[bool] = False

    scorer: LocalScore
    pairs: PairScore
    test: Tester
    joint_search: PairSearch | None = None
    notices: tuple[Notice, ...] = ()
    degenerate: frozenset[str] = frozenset()

    @abstractmethod
    def __init__(self, dataset: Dataset, settings: Settings, progress: Progress | None) -> None:
        """Set `scorer`, `pairs` and `test`, and any of the optional attributes."""

    @abstractmethod
    def fit_node(
        self, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
    ) -> NodeModel:
        """Fit a column's distribution given its parents, so that cases can be drawn from it.

        Parameters
        ----------
        child, parents
            The family.
        hidden
            A cause to plant. It becomes the last parent, and leaves the child's distribution given
            the other parents as it was.

        Returns
        -------
        NodeModel
            The fitted node.
        """

    def artefacts(self, pair: Edge, parents: Collection[str]) -> tuple[Shortfall, ...]:
        """The part of `shortfalls` that is due to this model's own coding of the data."""
        return ()

    def sign(self, graph: Graph, arrow: Edge) -> Sign | None:
        """The sign of an arrow of `graph`, or None if it has none."""
        return None

    def rescore(self, ends: Edge, parents: Sequence[Collection[str]]) -> dict[str, float] | None:
        """Score the readings of a pair again, where the model's own score is too rough.

        Parameters
        ----------
        ends, parents
            The two columns, and the parents of each.

        Returns
        -------
        dict[str, float] | None
            As `PairScore.readings`, or None if there is no second opinion.
        """
        return None

    @property
    def dataset(self) -> Dataset:
        """The data, coded as this model takes it."""
        return self.scorer.dataset

    @cached_property
    def scales(self) -> Scales:
        """The slopes of links over all rows, and within the units, times and places."""
        return Scales(self.dataset)

    @property
    def held(self) -> tuple[str, ...]:
        """The kinds of key that the graph is learnt within."""
        return self.dataset.sampling.held if self.learns_within else ()

    def constrained(self, knowledge: Knowledge) -> Knowledge:
        """Add to the user's knowledge what the design implies."""
        between = self.scorer.names(np.flatnonzero(self.scorer.is_between))
        return with_design(knowledge, self.dataset, between)

    @cached_property
    def additive_score(self) -> AdditiveScore:
        """The additive score on the available values, on which groups are sought under any model.

        A gap is taken as missing however the user treats gaps, but a blank tick box is an answer.
        Past values and keys are held fixed, so that they are no members and fake no group.
        """
        columns = tuple(
            replace(c, skips_gaps=True) if c.levels[-1] == c.gap_level and len(c.levels) > 2 else c
            for c in self.dataset.columns
        )
        scorer, given = self.scorer, np.flatnonzero(self.scorer.is_given).tolist()
        if columns != self.dataset.columns or not isinstance(scorer, AdditiveScore):
            available = replace(self.dataset, columns=columns)
            scorer = AdditiveScore(available, scorer.threads, scorer.progress)
        if not given:
            return scorer
        terms = beside(scorer.terms, given)
        return AdditiveScore(scorer.dataset, scorer.threads, scorer.progress, terms)

    def shortfalls(
        self, pair: Edge, parents: Collection[str], graph: Graph
    ) -> tuple[Shortfall, ...]:
        """List the ways in which the coding, or the table itself, could fake a pair's link.

        Parameters
        ----------
        pair, parents
            The two columns, and the measured causes of either.
        graph
            The graph around them, which shows what lies behind a stated selection.

        Returns
        -------
        tuple[Shortfall, ...]
            Empty if there are none.
        """
        dataset, found = self.dataset, list(self.artefacts(pair, parents))
        # Holding fixed what is worked out from some columns links them, and so their causes.
        around = {*pair, *parents}
        ties = (t for t in dataset.ties if t.bars(pair) or (t.derived and t.bars(around)))
        found += [Shortfall(Lack.DERIVED, tie.columns) for tie in ties]
        unheld = {name: kind for kind, name in self.scales.keys.items() if kind not in self.held}
        link = self.scales.fate(*pair, parents) if unheld else None
        if link and link.fate.is_gone and link.key in unheld:
            found.append(Shortfall(Lack(unheld[link.key]), (link.key,)))
        if dataset.sampling.has_few_clusters:
            found.append(Shortfall(Lack.FEW_CLUSTERS))
        if (selected := dataset.selected) and (
            selected.issuperset(pair) or rivals_hidden_cause(to_cpdag(graph), selected, pair)
        ):
            found.append(Shortfall(Lack.SELECTION, dataset.sampling.selected_on))
        return tuple(found)

    def is_explained(self, columns: Sequence[str]) -> bool:
        """Whether arithmetic, or a cluster that is not held, explains these columns' links."""
        is_tied = any(tie.bars(columns) for tie in self.dataset.ties)
        is_guessed = len(self.scales.keys) > len(self.dataset.sampling.held)
        links = list(combinations(columns[:_MEMBERS_ASKED], 2))
        return is_tied or (is_guessed and self.scales.explain(links))
