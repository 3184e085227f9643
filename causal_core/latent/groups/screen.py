"""The other readings that every hidden cause of many columns must survive, whatever its kind."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from causal_core.graphs.cpdag import to_cpdag
from causal_core.graphs.selection import behind_selection
from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.measured import find_interaction, is_a_column
from causal_core.latent.groups.selection import find_selection
from causal_core.latent.look_alikes.check import (
    beats_look_alikes,
    columns_to_imitate,
    look_alike_gains,
    shared_parents,
)
from causal_core.latent.look_alikes.tables import LookAlikes
from causal_core.latent.rows import sample_rows
from causal_core.models.base import Model
from causal_core.records.graph import Graph
from causal_core.records.group import Doubt
from causal_core.records.knowledge import Knowledge
from causal_core.records.notice import Notice
from causal_core.search.rules import Rules

STAGE = "Trying tables like yours in which nothing is hidden"

_PREDICTS_GAPS = 0.25  # of the variance of having a gap


class Screen:
    """Sets the causes of one table against artefacts, measured causes, selection and look-alikes.

    Parameters
    ----------
    model, dag, knowledge
        The model, its learnt DAG, and what the user knows of the analysed columns.
    """

    def __init__(self, model: Model, dag: Graph, knowledge: Knowledge) -> None:
        self._model, self._scorer = model, model.additive_score
        names = self._scorer.dataset.names
        self._allowed = Rules.of(names, len(names), knowledge).allowed
        self._indicators = {name for stated in knowledge.indicators for name in stated}
        self._selected = model.dataset.selected
        self._behind_selection = self._selected and behind_selection(
            to_cpdag(dag, knowledge), self._selected
        )
        self._selection = find_selection(self._scorer)
        if self._selection and _is_mostly_among(self._selection.columns, self._selected):
            self._selection = None
        self._interactions: dict[tuple[str, ...], Notice] = {}
        self._look_alikes: dict[tuple[int, ...], LookAlikes] = {}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """On the selection and the interactions that were found."""
        return (*filter(None, [self._selection]), *self._interactions.values())

    def __call__(self, cause: Cause, searched: Sequence[int]) -> Cause | None:
        """The cause with any further doubts, or None if there is nothing to report.

        `searched` has the columns that took part in its search.
        """
        if self._is_artefact(cause) or is_a_column(cause, self._indicators):
            return None
        if cause.replay and cause.gain > 0 and self._is_interaction(cause, searched):
            return None
        if cause.is_evident:
            return self._with_selection(cause) if cause.doubts else self.checked(cause, searched)
        gains = self._gains(cause, searched, to_beat=cause.gain)
        # To be possible, it need not be clear of their scatter.
        return (
            self._judged(cause, searched, gains) if beats_look_alikes(cause.gain, gains) else None
        )

    def checked(self, cause: Cause, searched: Sequence[int]) -> Cause:
        """The cause with its look-alikes' gains, and any doubt that they or selection raise."""
        return self._judged(cause, searched, self._gains(cause, searched) if cause.gain > 0 else ())

    def _gains(
        self, cause: Cause, searched: Sequence[int], to_beat: float = np.inf
    ) -> tuple[float, ...]:
        if cause.replay is None:
            return ()
        return look_alike_gains(cause.replay, self._look_alikes_of(cause, searched), to_beat)

    def _judged(self, cause: Cause, searched: Sequence[int], gains: Sequence[float]) -> Cause:
        if cause.gain > 0:
            cause = replace(cause, look_alike_gains=tuple(max(gain, 0.0) for gain in gains))
            if not beats_look_alikes(cause.gain, gains, self._scorer.penalty):
                drivers = shared_parents(self._look_alikes_of(cause, searched), cause.members)
                cause = replace(cause, doubts=(*cause.doubts, Doubt.LOOK_ALIKES), drivers=drivers)
        return self._with_selection(cause)

    def _with_selection(self, cause: Cause) -> Cause:
        noticed = self._selection.columns if self._selection else ()
        # Selection sets its causes against one another. Those that rise together have another link.
        links = self._scorer.correlations[np.ix_(cause.members, cause.members)]
        are_opposed = np.trace(np.linalg.matrix_power(links - np.diag(links.diagonal()), 3)) < 0
        behind = self._behind_selection if are_opposed else ()
        if _is_mostly_among(cause.columns, {*noticed, *behind}):
            return replace(cause, doubts=(Doubt.SELECTION, *cause.doubts))
        return cause

    def _is_artefact(self, cause: Cause) -> bool:
        """Whether degenerate columns, gaps, arithmetic or the table's design account for it."""
        model = self._model
        # If a left-out column decided, any column may be behind it, and that is only a doubt.
        named = () if model.dataset.untraced_selection else self._selected
        if cause.rests_on(model.degenerate) or _is_mostly_among(cause.columns, named):
            return True
        sizes = np.bincount(cause.classes, cause.shares)
        for is_gap in ~cause.scorer.terms.known[cause.members]:
            share = cause.shares @ is_gap
            between = (
                sizes @ (np.bincount(cause.classes, cause.shares * is_gap) / sizes - share) ** 2
            )
            if between > _PREDICTS_GAPS * share * (1 - share) + 1e-12:
                return True
        return model.is_explained([model.dataset.names[node] for node in sorted(cause.members)])

    def _is_interaction(self, cause: Cause, searched: Sequence[int]) -> bool:
        pair = shared_parents(self._look_alikes_of(cause, searched), cause.members)
        if len(pair) < 2 or not (notice := find_interaction(self._scorer, pair, cause.members)):
            return False
        self._interactions.setdefault(notice.columns, notice)
        return bool(notice.figures["is_all"])

    def _look_alikes_of(self, cause: Cause, searched: Sequence[int]) -> LookAlikes:
        scorer = self._scorer
        scorer.progress.report(STAGE, None)
        nodes = columns_to_imitate(scorer, cause.members)
        if nodes not in self._look_alikes:
            sample = sample_rows(scorer, searched)
            self._look_alikes[nodes] = LookAlikes(scorer, nodes, sample, self._allowed)
        return self._look_alikes[nodes]


def _is_mostly_among(columns: Collection[str], others: Collection[str]) -> bool:
    return 2 * len(set(columns).intersection(others)) > len(columns)
