"""The seam between the searches and the kind of data: how well parents explain one column."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.graph import Graph
from causal_core.runtime.progress import Progress
from causal_core.stats.design_effects import DesignEffects, design_effects

Nodes = frozenset[int]  # positions in `dataset.names`
NO_NODES: Nodes = frozenset()
Asked = Sequence[tuple[int, Nodes]]  # children, each with its parents
Tick = Callable[
    [float], None
]  # is told the fraction of the work that is done; may raise to stop it
SubsetScores = Callable[[int, int, NDArray[np.bool_]], Floats]


class LocalScore(ABC):
    """The BIC of one family at a time. A DAG scores the sum over its families; higher is better.

    A kind of data supplies `fit` and `parameters`, which several threads may call at once. The
    rest follows from those two, and is overridden only for speed, or to offer a bound.
    """

    def __init__(
        self,
        dataset: Dataset,
        threads: int = 1,
        progress: Progress | None = None,
        effects: DesignEffects | None = None,
    ) -> None:
        self.dataset = dataset
        self.threads = threads
        self.progress = progress or Progress()
        self.width = len(dataset.columns)
        self.position = {name: position for position, name in enumerate(dataset.names)}
        self.effects = effects or design_effects(dataset)
        self.cases = max(dataset.rows / self.effects.least, 1)  # of a simple sample as good
        self.penalty = math.log(self.cases) / 2  # for each parameter
        self.rows_read = len(dataset.source.weights)  # by one fit: it says what is affordable

    @abstractmethod
    def fit(self, child: int, parents: Nodes) -> float:
        """The maximised log-likelihood. That of a density may be positive."""

    @abstractmethod
    def parameters(self, child: int, parents: Nodes) -> float: ...

    def score(self, child: int, parents: Nodes) -> float:
        return self.fit(child, parents) - self.penalty * self.parameters(child, parents)

    def bic(self, dag: Graph) -> float:
        families = ((self.position[node], self.nodes(dag.parents(node))) for node in dag.nodes)
        return math.fsum(self.score(child, parents) for child, parents in families)

    def upper_bound(self, required: Sequence[Nodes]) -> float | None:
        """No DAG that gives each column its `required` parents scores more. None if unbounded."""
        return None

    def score_subsets(
        self, subsets: Sequence[Integers], required: Sequence[Nodes], tick: Tick
    ) -> SubsetScores:
        """For exact search: the scores of a child with the chosen lines of `subsets[size]`.

        A score with a bound may give −∞, unfitted, to a set that must lose to the required one.
        """
        return lambda child, size, chosen: np.array(
            [self.score(child, frozenset(line)) for line in subsets[size][chosen].tolist()]
        )

    def added_fits(self, families: Asked) -> Floats:
        """For each family and each column y, `fit` with y among the parents."""
        return self._with_each_column(self.fit, families)

    def added_parameters(self, families: Asked) -> Floats:
        return self._with_each_column(self.parameters, families)

    def added_scores(self, families: Asked) -> Floats:
        """The same for `score`. It is −∞ where y is in the family already."""
        scores = self.added_fits(families) - self.penalty * self.added_parameters(families)
        for line, (child, parents) in zip(scores, families, strict=True):
            line[[child, *parents]] = -np.inf
        return scores

    def nodes(self, names: Iterable[str]) -> Nodes:
        return frozenset(self.position[name] for name in names)

    def names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.dataset.names[node] for node in sorted(nodes))

    def _with_each_column(self, value: Callable[[int, Nodes], float], families: Asked) -> Floats:
        columns = range(self.width)
        lines = [[value(v, (parents | {y}) - {v}) for y in columns] for v, parents in families]
        return np.array(lines, float).reshape(-1, self.width)


def padded(sets: Sequence[Collection[int]], width: int = 1) -> Integers:
    """Sets as the lines of an array, at least `width` wide, filled up with -1."""
    width = max([width, *map(len, sets)])
    lines = [[*nodes, *[-1] * (width - len(nodes))] for nodes in sets]
    return np.array(lines, np.int64).reshape(-1, width)
