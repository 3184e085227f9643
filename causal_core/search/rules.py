"""Which parent sets a search may choose."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from causal_core.records.errors import InputError
from causal_core.records.graph import Graph
from causal_core.records.knowledge import Knowledge
from causal_core.scores.local import LocalScore, Nodes

Families = tuple[Nodes, ...]  # the parents of each column


@dataclass(frozen=True, eq=False)
class Rules:
    """The constraints on a DAG.

    Attributes
    ----------
    allowed
        [child, parent]: whether that arrow may be there.
    required
        The parents that each column must have.
    max_parents
        The limit for any column.
    """

    allowed: NDArray[np.bool_]
    required: Families
    max_parents: int

    @classmethod
    def of(cls, names: Sequence[str], max_parents: int, knowledge: Knowledge) -> "Rules":
        """Turn the user's knowledge into rules.

        Parameters
        ----------
        names
            The columns, in the dataset's order.
        max_parents, knowledge
            The limit, and knowledge of these columns only.

        Returns
        -------
        Rules
            The rules.

        Raises
        ------
        InputError
            If a column is required to have more parents than the limit.
        """
        allowed = ~np.eye(len(names), dtype=bool)
        position = {name: i for i, name in enumerate(names)}
        for effect in knowledge.names:
            for cause in knowledge.names:
                allowed[position[effect], position[cause]] &= knowledge.allows(cause, effect)
        required = tuple(
            frozenset(position[cause] for cause, effect in knowledge.required if effect == name)
            for name in names
        )
        for name, parents in zip(names, required, strict=True):
            if len(parents) > max_parents:
                raise InputError(
                    f'The knowledge requires {len(parents)} arrows into "{name}", but the limit on '
                    f"parents is {max_parents}. Raise the limit or require fewer arrows."
                )
        return cls(allowed, required, min(max_parents, len(names) - 1))

    def admits(self, child: int, parents: Nodes) -> bool:
        """Whether a column may have just these parents."""
        return (
            len(parents) <= self.max_parents
            and self.required[child] <= parents
            and all(self.allowed[child, parent] for parent in parents)
        )

    def pinning(self, families: Mapping[int, Nodes]) -> "Rules":
        """These rules, but some columns must have exactly the given parents."""
        allowed = self.allowed.copy()
        for child, parents in families.items():
            allowed[child] = False
            allowed[child, list(parents)] = True
        required = tuple(
            families.get(child, parents) for child, parents in enumerate(self.required)
        )
        return replace(self, allowed=allowed, required=required)

    def banning(self, pairs: Iterable[tuple[int, int]]) -> "Rules":
        """These rules, but with no arrow either way between each pair."""
        allowed = self.allowed.copy()
        for a, b in pairs:
            allowed[a, b] = allowed[b, a] = False
        return replace(self, allowed=allowed)


def families_of(scorer: LocalScore, dag: Graph) -> Families:
    """A DAG by name, as the parents of each of the scorer's columns."""
    return tuple(scorer.nodes(dag.parents(name)) for name in scorer.dataset.names)


def graph_of(scorer: LocalScore, families: Families) -> Graph:
    """The parents of each of the scorer's columns, as a DAG by name."""
    names = scorer.dataset.names
    arrows = [(names[p], names[child]) for child, parents in enumerate(families) for p in parents]
    return Graph(names, tuple(arrows))
