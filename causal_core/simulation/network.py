"""A discrete Bayesian network, some of whose nodes may be hidden."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from causal_core.models.counts.nodes import TableNode
from causal_core.records import limits
from causal_core.records.dataset import Codes, Column, Dataset, Floats
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge, Graph
from causal_core.simulation.sampling import draw_cases, sample


@dataclass(frozen=True, eq=False)
class Network:
    """A discrete Bayesian network.

    Attributes
    ----------
    levels, parents
        Of each node.
    tables
        Each node's conditional probabilities, with an axis for each parent in order and a last one
        for the node itself.
    hidden
        The nodes that no table records.

    Raises
    ------
    InputError
        For probabilities of the wrong shape, or that do not add up to 1.
    """

    levels: Mapping[str, tuple[str, ...]]
    parents: Mapping[str, tuple[str, ...]]
    tables: Mapping[str, Floats]
    hidden: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for node in self.graph.nodes:
            shape = tuple(len(self.levels[name]) for name in (*self.parents[node], node))
            table = self.tables[node]
            if table.shape != shape:
                raise InputError(f'The table of "{node}" must have the shape {shape}.')
            if table.min() < 0 or not np.allclose(table.sum(axis=-1), 1, atol=0.02):
                raise InputError(f'Each line of the table of "{node}" must add up to 1.')

    @cached_property
    def graph(self) -> Graph:
        """The whole DAG, hidden nodes included."""
        arrows = [(parent, node) for node in self.levels for parent in self.parents[node]]
        return Graph(tuple(self.levels), tuple(arrows))

    @property
    def observed(self) -> tuple[str, ...]:
        """The nodes that are not hidden."""
        return tuple(node for node in self.levels if node not in self.hidden)

    @property
    def confounded_pairs(self) -> tuple[Edge, ...]:
        """The pairs of observed nodes that have a hidden parent in common."""
        broods = (sorted(self.graph.children(node) - self.hidden) for node in self.hidden)
        return tuple(sorted({pair for brood in broods for pair in combinations(brood, 2)}))

    @property
    def observed_graph(self) -> Graph:
        """The arrows between observed nodes, and ↔ for each confounded pair."""
        arrows = [edge for edge in self.graph.directed if not self.hidden & set(edge)]
        return Graph(self.observed, tuple(arrows), bidirected=self.confounded_pairs)

    def hiding(self, nodes: Iterable[str]) -> "Network":
        """The network with these nodes hidden too."""
        return replace(self, hidden=self.hidden | frozenset(nodes))

    def with_node(
        self, node: str, levels: tuple[str, ...], parents: tuple[str, ...], table: Floats
    ) -> "Network":
        """The network with one family added or replaced."""
        return Network(
            {**self.levels, node: levels},
            {**self.parents, node: parents},
            {**self.tables, node: table},
            self.hidden,
        )

    @cached_property
    def nodes(self) -> tuple[TableNode, ...]:
        """A sampler for each node."""
        return tuple(
            TableNode(Column(v, self.levels[v]), self.parents[v], self.tables[v])
            for v in self.levels
        )

    def draw(self, rows: int, random: np.random.Generator) -> dict[str, Codes]:
        """The level codes of every node, hidden ones too, in independent cases."""
        limits.check_size(rows, len(self.observed))
        return draw_cases(self.nodes, rows, random)

    def sample(self, rows: int, seed: int = 0) -> Dataset:
        """A table of the observed nodes."""
        return sample(self.nodes, self.observed, rows, seed)
