"""Everything that one analysis found, and its JSON."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from causal_core.records import display
from causal_core.records.catalogue import DEFAULT_MODEL, MODELS
from causal_core.records.dataset import Dataset
from causal_core.records.errors import unknown_name
from causal_core.records.evidence import (
    Confounder,
    Confounding,
    EdgeMark,
    Grade,
    KnownCause,
    LinkStatus,
    Triangle,
)
from causal_core.records.graph import Dag, Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.notice import Notice
from causal_core.records.serial import Serialisable
from causal_core.records.settings import Settings
from causal_core.records.wide import NO_GRAPH, Components
from causal_core.records.within import Key, LaggedLink, LinkFate

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result(Serialisable):
    """What `discover` found, with the data, the settings and the evidence that it rests on.

    Attributes
    ----------
    dataset, settings
        What was analysed, and how.
    dag
        Line 1 of Algorithm 1: the learnt DAG, before any rewiring.
    triangles
        Each triangle of that DAG, with its verdict.
    confounders
        Hidden causes of pairs: the supported ones, then the possible ones.
    rewired
        One member of `cpdag`, with arrows and ↔ only.
    cpdag
        The final graph. It is built with each latent as a node and shown with ↔; it is not a PAG.
    rejected
        The pairs that were examined and turned down.
    edge_marks
        One for each → and — of `cpdag`.
    groups, possible_groups
        Hidden causes of many columns: the supported ones, and the possible ones.
    unconstrained
        The DAG without the user's knowledge, if there is any.
    warnings
        The dataset's notices, then those of the analysis.
    known_causes
        The keys within which some links vanish or reverse.
    keys
        The unit, the time and the place, each with the columns that it moves.
    within
        The fate of each link within the keys, the confounded ones first. A link that is gone there
        is in no graph that was learnt within them.
    components
        Only of a table with more columns than rows, whose graphs are empty.
    """

    dataset: Dataset
    settings: Settings
    dag: Dag
    triangles: tuple[Triangle, ...]
    confounders: tuple[Confounder, ...]
    rewired: Graph
    cpdag: Graph
    rejected: tuple[Confounder, ...] = ()
    edge_marks: tuple[EdgeMark, ...] = ()
    groups: tuple[Group, ...] = ()
    unconstrained: Dag | None = None
    warnings: tuple[Notice, ...] = ()
    known_causes: tuple[KnownCause, ...] = ()
    possible_groups: tuple[Group, ...] = ()
    keys: tuple[Key, ...] = ()
    within: tuple[LinkFate, ...] = ()
    components: Components | None = None

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise unknown_name(self.model, MODELS, "model")

    @property
    def all_groups(self) -> tuple[Group, ...]:
        """The supported groups, then the possible ones."""
        return self.groups + self.possible_groups

    def number_of(self, group: Group) -> int:
        """The number by which every page and file knows a group, from 1 for the strongest.

        The grade plays no part, so confirming a group leaves the numbers as they were.
        """
        return sorted(self.all_groups, key=lambda other: -other.strength).index(group) + 1

    @property
    def model(self) -> str:
        """The name of the model that was used, where `settings.model` may be "auto"."""
        return self.dataset.model or DEFAULT_MODEL

    @property
    def supported(self) -> tuple[Confounder, ...]:
        """The pairs whose hidden cause is supported."""
        return tuple(c for c in self.confounders if c.grade is Grade.SUPPORTED)

    @property
    def possible(self) -> tuple[Confounder, ...]:
        """The pairs whose hidden cause is only possible."""
        return tuple(c for c in self.confounders if c.grade is Grade.POSSIBLE)

    @cached_property
    def explained_links(self) -> frozenset[Edge]:
        """The pairs, each sorted, whose link a supported group explains away."""
        return frozenset(unordered(*edge) for group in self.groups for edge in group.explained)

    @cached_property
    def links(self) -> dict[Edge, LinkStatus]:
        """Each pair that the final graph joins, sorted, with its one status.

        A column's link with its own past is not one.
        """
        cleared = {
            unordered(*mark.edge)
            for mark in self.edge_marks
            if mark.confounding is Confounding.NO_SIGN
        }
        past = self.dataset.past
        arrows = ((a, b) for a, b in self.cpdag.directed if a not in past or past[a].past_of != b)
        plain = {unordered(*edge) for edge in (*arrows, *self.cpdag.undirected)}
        cleared &= plain
        driven = {unordered(*link.between) for link in self.within if link.fate.is_confounded}
        statuses = dict.fromkeys(plain, LinkStatus.EXPOSED)
        statuses |= dict.fromkeys(cleared, LinkStatus.CLEARED)
        statuses |= dict.fromkeys(
            {*self.cpdag.bidirected, *(self.explained_links | driven) & plain},
            LinkStatus.CONFOUNDED,
        )
        return dict(sorted(statuses.items()))

    @property
    def lagged(self) -> tuple[LaggedLink, ...]:
        """The final graph's arrows out of `dataset.past`, by the table's own columns."""
        past = self.dataset.past
        arrows = ((past[a], b) for a, b in self.cpdag.directed if a in past)
        return tuple(LaggedLink(cause.past_of, effect, cause.lag) for cause, effect in arrows)

    def fate_of(self, a: str, b: str) -> LinkFate | None:
        """What becomes of the link of these two within the keys, if that was asked."""
        return next((link for link in self.within if {*link.between} == {a, b}), None)

    def known_cause_of(self, a: str, b: str) -> KnownCause | None:
        """The key within which the link of these two vanishes."""
        link = unordered(a, b)
        return next((replace(c, links=(link,)) for c in self.known_causes if link in c.links), None)

    def has_dag_for(self, dataset: Dataset, settings: Settings) -> bool:
        """Would this table and these settings learn the very DAG that this result holds?"""
        same_model = dataset.under(settings.model).model in ("", self.model)
        return (
            same_model and settings.search_key == self.settings.search_key and self.is_of(dataset)
        )

    def is_of(self, dataset: Dataset) -> bool:
        """Was it found on these very cases? One saved in format 1 knows only their bands."""
        analysed, dataset = self.dataset.fingerprint, dataset.under(self.model)
        return analysed == dataset.fingerprint or analysed == dataset.banded.fingerprint

    def heading(self) -> dict[str, Any]:
        """The keys with which the JSON of this result, and of each answer from it, begins."""
        sampling = self.dataset.sampling
        return {
            "format": JSON_FORMAT,
            "rows": self.dataset.rows,
            "model": self.model,
            "settings": self.settings.to_dict(),
            **(
                {"sampling": sampling.to_dict()} if sampling or any(sampling.study.values()) else {}
            ),
        }

    def json_fields(self) -> dict[str, Any]:
        """The keys of the JSON that `confounders find` prints."""
        return {
            **self.heading(),
            "model_reason": self.dataset.model_reason,
            "variables": [
                {"name": column.name, "kind": column.kind, "levels": list(column.answers)}
                | ({"label": column.description} if column.description else {})
                for column in self.dataset.present.columns
            ],
            "dag": self.dag.to_dict() | {"edges": self._by_column(self.dag.edges)},
            "triangles": [triangle.to_dict() for triangle in self.triangles],
            "confounders": [confounder.to_dict() for confounder in self.confounders],
            "cpdag": self.cpdag.to_dict() | {"directed": self._by_column(self.cpdag.directed)},
            "edge_marks": [m for m in self.edge_marks if m.edge[0] not in self.dataset.past],
            "groups": self._numbered(self.groups),
            "possible_groups": self._numbered(self.possible_groups),
            "known_causes": [cause.to_dict() for cause in self.known_causes],
            "keys": self.keys,
            "within": self.within,
            "lagged": self.lagged,
            **self._of_wide_table(),
            "warnings": self.warnings,
        }

    def _of_wide_table(self) -> dict[str, Any]:
        if self.dataset.assay is None:
            return {}
        measurements = len(self.dataset.assay.names)
        return {"measurements": measurements, "no_graph": NO_GRAPH, "components": self.components}

    def _numbered(self, groups: Iterable[Group]) -> list[dict[str, Any]]:
        return [{"number": self.number_of(group)} | group.to_dict() for group in groups]

    def _by_column(self, arrows: Iterable[Edge]) -> list[Edge]:
        """The arrows with each past value called by its column, less those into that column."""
        named = {name: column.past_of for name, column in self.dataset.past.items()}
        return sorted({(named.get(a, a), b) for a, b in arrows if named.get(a) != b})

    # Jupyter looks for these two names.
    def _repr_html_(self) -> str:
        return display.draw(self, "html")

    def _repr_svg_(self) -> str | None:
        return display.draw(self, "svg") or None
