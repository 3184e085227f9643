"""Everything that one analysis found, and its JSON."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from causal_core.records import display
from causal_core.records.dataset import Dataset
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
from causal_core.records.settings import Settings

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result:
    """What `discover` found, with the data, the settings and the evidence that it rests on."""

    dataset: Dataset
    settings: Settings
    dag: Dag  # line 1 of Algorithm 1, before any rewiring
    triangles: tuple[Triangle, ...]
    confounders: tuple[Confounder, ...]  # supported ones first, then possible ones
    rewired: Graph  # one member of `cpdag`: arrows and ↔ only
    cpdag: Graph  # built with each latent as a node, then shown with ↔; it is not a PAG
    rejected: tuple[Confounder, ...] = ()  # pairs that were examined and turned down
    edge_marks: tuple[EdgeMark, ...] = ()  # one for each → and — of `cpdag`
    groups: tuple[Group, ...] = ()
    unconstrained: Dag | None = None  # the DAG without the user's knowledge, if there is any
    warnings: tuple[Notice, ...] = ()  # the dataset's notices, then those of the analysis
    known_causes: tuple[KnownCause, ...] = ()
    possible_groups: tuple[Group, ...] = ()  # `groups` has the supported ones

    @property
    def all_groups(self) -> tuple[Group, ...]:
        return self.groups + self.possible_groups

    @property
    def model(self) -> str:
        """The one that was used, "tables" or "additive", where `settings.model` may be "auto"."""
        return self.dataset.model or "tables"

    @property
    def supported(self) -> tuple[Confounder, ...]:
        return tuple(c for c in self.confounders if c.grade is Grade.SUPPORTED)

    @property
    def possible(self) -> tuple[Confounder, ...]:
        return tuple(c for c in self.confounders if c.grade is Grade.POSSIBLE)

    @cached_property
    def explained_links(self) -> frozenset[Edge]:
        """The pairs, each sorted, whose link a supported group explains away."""
        return frozenset(unordered(*edge) for group in self.groups for edge in group.explained)

    @cached_property
    def links(self) -> dict[Edge, LinkStatus]:
        """Each pair that the final graph joins, sorted, with its one status."""
        cleared = {
            unordered(*mark.edge)
            for mark in self.edge_marks
            if mark.confounding is Confounding.NO_SIGN
        }
        plain = {unordered(*edge) for edge in (*self.cpdag.directed, *self.cpdag.undirected)}
        statuses = dict.fromkeys(plain, LinkStatus.EXPOSED)
        statuses |= dict.fromkeys(cleared, LinkStatus.CLEARED)
        statuses |= dict.fromkeys(
            {*self.cpdag.bidirected, *self.explained_links & plain}, LinkStatus.CONFOUNDED
        )
        return dict(sorted(statuses.items()))

    def known_cause_of(self, a: str, b: str) -> KnownCause | None:
        """The left-out date or the clusters within which the link of these two vanishes."""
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
        own, dataset = self.dataset.fingerprint, dataset.under(self.model)
        return own == dataset.fingerprint or own == dataset.banded.fingerprint

    def heading(self) -> dict[str, Any]:
        """The keys with which the JSON of this result, and of each answer from it, begins."""
        return {
            "format": JSON_FORMAT,
            "rows": self.dataset.rows,
            "model": self.model,
            "settings": self.settings.to_dict(),
            **({"sampling": sampling.to_dict()} if (sampling := self.dataset.sampling) else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.heading(),
            "model_reason": self.dataset.model_reason,
            "variables": [
                {"name": column.name, "kind": column.kind, "levels": list(column.answers)}
                | ({"label": column.description} if column.description else {})
                for column in self.dataset.columns
            ],
            "dag": self.dag.to_dict(),
            "triangles": [triangle.to_dict() for triangle in self.triangles],
            "confounders": [confounder.to_dict() for confounder in self.confounders],
            "cpdag": self.cpdag.to_dict(),
            "edge_marks": [mark.to_dict() for mark in self.edge_marks],
            "groups": [group.to_dict() for group in self.groups],
            "possible_groups": [group.to_dict() for group in self.possible_groups],
            "known_causes": [cause.to_dict() for cause in self.known_causes],
            "warnings": [warning.to_dict() for warning in self.warnings],
        }

    # Jupyter looks for these two names.
    def _repr_html_(self) -> str:
        return display.draw(self, "html")

    def _repr_svg_(self) -> str:
        return display.draw(self, "svg")
