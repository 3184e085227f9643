"""A discrete Bayesian network, some of whose nodes may be hidden."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from causal_core.graphs.separation import topological_order
from causal_core.model import limits
from causal_core.model.dataset import Codes, Column, Dataset, Floats
from causal_core.model.errors import InputError
from causal_core.model.graph import Edge, Graph


@dataclass(frozen=True, eq=False)
class Network:
    """tables[v] has one axis for each of parents[v], in that order, and a last one for v itself."""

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

    def draw(self, rows: int, random: np.random.Generator) -> dict[str, Codes]:
        """The level codes of every node, hidden ones too, in independent cases."""
        limits.check_size(rows, len(self.observed))
        codes: dict[str, Codes] = {}
        for node in topological_order(self.graph):
            parents = [codes[parent] for parent in self.parents[node]]
            codes[node] = draw_family(self.tables[node], parents, random.random(rows))
        return codes

    def sample(self, rows: int, seed: int = 0) -> Dataset:
        """A table of the observed nodes. As in a file, a level that never occurs is unknown."""
        codes = self.draw(rows, np.random.default_rng(seed))
        return dataset_of({node: (self.levels[node], codes[node]) for node in self.observed})


def draw_family(table: Floats, parents: list[Codes], uniform: Floats) -> Codes:
    """One level for each case, by inverting the line of `table` that its parents pick."""
    cumulative = table.cumsum(axis=-1) / table.sum(axis=-1, keepdims=True)
    line = np.ravel_multi_index(tuple(parents), table.shape[:-1]) if parents else 0
    codes = np.zeros(len(uniform), np.uint16)
    for threshold in cumulative.reshape(-1, table.shape[-1]).T[:-1]:
        codes += uniform >= threshold[line]
    return codes


def dataset_of(columns: Mapping[str, tuple[tuple[str, ...], Codes]]) -> Dataset:
    """A dataset from each column's levels and codes, less the levels that do not occur."""
    records, arrays = [], []
    for name, (levels, codes) in columns.items():
        occurs = np.bincount(codes, minlength=len(levels)) > 0
        records.append(Column(name, tuple(levels[i] for i in np.flatnonzero(occurs))))
        arrays.append((np.cumsum(occurs) - 1).astype(np.uint16)[codes])
    return Dataset.from_rows(records, arrays)
