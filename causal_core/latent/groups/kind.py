"""The interface of a kind of hidden cause, and what every kind's search starts from."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.kernels import anneal
from causal_core.models.additive.kernels import fill_gaps, fit_families
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.base import Model
from causal_core.records.catalogue import KINDS
from causal_core.records.graph import Graph
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.records.knowledge import Knowledge
from causal_core.runtime.compiled import Kernel
from causal_core.scores.local import Nodes, normal_score
from causal_core.search.order import order_of
from causal_core.search.rules import Families, families_of

SEM_KERNELS = (
    anneal,
    fit_families,
    fill_gaps,
)  # of any search that fits SEMs to `CauseKind.scorer`
MOST, NEARLY_ALL = 2 / 3, 0.9  # as shares
SALIENT = 0.2  # the least loading or correlation that is worth notice
_RELATED = 4  # as a normal deviate
_MOST_LEVELS = 50  # of a member


@dataclass(frozen=True, eq=False)
class CauseKind(ABC):
    """The search of one table for one kind of hidden cause of many columns.

    To add a kind, subclass this and `Cause`, and list it in `records.catalogue.KINDS`. Its findings
    are then drawn, counted, saved and reported as any other group is.

    Attributes
    ----------
    title
        What the progress bar says that it looks for.
    wording
        Its `explain.findings.kinds.KindWording`, as "module:name".
    kernels
        The numba kernels that it calls, the slowest to compile first.
    model, dag
        The model, and the DAG that was learnt under it.
    knowledge
        What the user knows of the analysed columns.
    """

    title: ClassVar[str]
    wording: ClassVar[str]
    kernels: ClassVar[tuple[Kernel[..., Any], ...]] = ()

    model: Model
    dag: Graph
    knowledge: Knowledge

    @abstractmethod
    def find(self) -> Iterable[Cause]:
        """Search the whole table for the causes that are supported or possible."""

    def weigh(self, nodes: list[int]) -> Cause | None:
        """Fit a cause of just these columns, for a user who suspects one. None if it cannot."""
        return None

    def stand_in(self, nodes: list[int]) -> Cause | None:
        """Fit a cause that the user says these columns have, for a question to adjust for."""
        return self.weigh(nodes)

    @property
    def scorer(self) -> AdditiveScore:
        """The columns as terms, and their Gram matrix."""
        return self.model.additive_score

    @cached_property
    def families(self) -> Families:
        """The parents of each column in the learnt DAG."""
        return families_of(self.model.scorer, self.dag)

    @cached_property
    def eligible(self) -> list[int]:
        """The columns that may be members: those that vary, and have not too many levels."""
        columns, plain = self.scorer.dataset.columns, self.scorer.terms.plain
        return [v for v, c in enumerate(columns) if plain[v] and len(c.levels) <= _MOST_LEVELS]

    @cached_property
    def related(self) -> list[int]:
        """The eligible columns that the user speaks of, or that clearly depend on some other.

        A search that takes only these is not moved by a column of noise, not even in its course.
        """
        scorer, sizes = self.scorer, self.scorer.terms.sizes
        owners = np.repeat(np.eye(scorer.width), sizes, axis=0)
        chi_squared = scorer.cases * owners.T @ scorer.gram**2 @ owners
        by_lines = scorer.cases * scorer.correlations**2
        deviates = np.maximum(
            normal_score(chi_squared, np.outer(sizes, sizes).clip(1) * 1.0), np.sqrt(by_lines)
        )
        np.fill_diagonal(deviates, 0)
        strongest = deviates[:, scorer.terms.plain > 0].max(axis=1, initial=0)
        known = scorer.nodes(self.knowledge.names)
        return [v for v in self.eligible if strongest[v] > _RELATED or v in known]

    @cached_property
    def stated(self) -> list[list[int]]:
        """The sets of columns that the user says do not cause one another."""
        return [sorted(self.scorer.nodes(names)) for names in self.knowledge.indicators]

    def order_among(self, nodes: Sequence[int]) -> list[int]:
        """The learnt causal order of these columns, as their places in `nodes`."""
        return [nodes.index(v) for v in order_of(self.families).tolist() if v in nodes]


def kind_class(name: str) -> type[CauseKind]:
    """The class of the kind with this name in the catalogue, such as `group.kind`."""
    return resolve_name(KINDS[name].path)


def is_stated(members: Collection[int], stated: Iterable[Collection[int]]) -> bool:
    """Whether one of the `stated` sets holds at least three of the members, and half of them."""
    needed = max(FEWEST_COLUMNS, len(members) / 2)
    return any(len(set(members).intersection(nodes)) >= needed for nodes in stated)


def links_of(arrows: NDArray[np.bool_], nodes: Sequence[int]) -> frozenset[Nodes]:
    """The pairs that a matrix of arrows joins. `nodes` gives the column at each of its places."""
    return frozenset(frozenset([nodes[a], nodes[b]]) for a, b in np.argwhere(arrows))
