"""The seam between the searches and the model: how well parents explain one column."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.graph import Graph
from causal_core.runtime.progress import Progress
from causal_core.stats.design_effects import DesignEffects, design_effects

Nodes = frozenset[int]  # positions in `dataset.names`
NO_NODES: Nodes = frozenset()
Asked = Sequence[tuple[int, Nodes]]  # children, each with its parents
# It is told the fraction of the work that is done, and may raise to stop it.
Tick = Callable[[float], None]
SubsetScores = Callable[[int, int, NDArray[np.bool_]], Floats]
Numbers = TypeVar("Numbers", Floats, float)


class LocalScore(ABC):
    """The BIC of one family at a time. A DAG scores the sum over its families; higher is better.

    A model supplies `fit` and `parameters`, which several threads may call at once. The rest
    follows from those two, and is overridden only for speed, or to offer a bound.

    Attributes
    ----------
    dataset, threads, progress
        The data, the threads that a batch may use, and a way to cancel.
    width, position
        The number of columns, and the position of each name.
    effects
        The design effects of weights and clusters.
    cases
        The effective sample size.
    penalty
        Of one parameter: ½ ln `cases`.
    rows_read
        The cost of one fit, in rows. It decides whether exact search is affordable.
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
        self.cases = max(dataset.rows / self.effects.least, 1)
        self.penalty = math.log(self.cases) / 2
        self.rows_read = len(dataset.source.weights)

    @cached_property
    def is_given(self) -> NDArray[np.bool_]:
        """Which columns are past values, keys or assigned. Nothing in the table causes them."""
        keys = (*self.dataset.sampling.keys, *self.dataset.sampling.assigned)
        return np.array([bool(c.lag) or c.name in keys for c in self.dataset.columns])

    @cached_property
    def is_between(self) -> NDArray[np.bool_]:
        """Which columns are constant within units, where the score holds those fixed."""
        between = self.effects.is_between
        return np.zeros(self.width, bool) if between is None else between

    @cached_property
    def linkable(self) -> NDArray[np.bool_]:
        """Columns × columns: whether the score can show a hidden cause of the two."""
        same_level = self.is_between[:, None] == self.is_between
        derived = {tie.derived for tie in self.dataset.ties}
        is_free = ~self.is_given & [name not in derived for name in self.dataset.names]
        return np.asarray(same_level & is_free[:, None] & is_free)

    def is_linkable(self, pair: Iterable[str]) -> bool:
        """`linkable`, for two names."""
        return bool(self.linkable[tuple(self.position[name] for name in pair)])

    @abstractmethod
    def fit(self, child: int, parents: Nodes) -> float:
        """The maximised log-likelihood. That of a density may be positive."""

    @abstractmethod
    def parameters(self, child: int, parents: Nodes) -> float:
        """The family's effective number of parameters."""

    def score(self, child: int, parents: Nodes) -> float:
        """The family's BIC."""
        return self.fit(child, parents) - self.penalty * self.parameters(child, parents)

    def bic(self, dag: Graph) -> float:
        """The BIC of a whole DAG."""
        families = ((self.position[node], self.nodes(dag.parents(node))) for node in dag.nodes)
        return math.fsum(self.score(child, parents) for child, parents in families)

    def upper_bound(self, required: Sequence[Nodes]) -> float | None:
        """No DAG that gives each column its `required` parents scores more. None if unbounded."""
        return None

    def score_subsets(
        self, subsets: Sequence[Integers], required: Sequence[Nodes], tick: Tick
    ) -> SubsetScores:
        """Prepare to score every parent set, for exact search.

        Parameters
        ----------
        subsets
            From `subsets_by_size`.
        required
            Each column's required parents. A score with a bound may give −∞, unfitted, to a set
            that must lose to that one.
        tick
            It is told the fraction done.

        Returns
        -------
        SubsetScores
            A function of a child, a size and a mask of the rows of `subsets[size]`, which gives
            their scores.
        """
        return lambda child, size, chosen: np.array(
            [self.score(child, frozenset(row)) for row in subsets[size][chosen].tolist()]
        )

    def added_fits(self, families: Asked) -> Floats:
        """For each family and each column y, `fit` with y among the parents."""
        return self._with_each_column(self.fit, families)

    def added_parameters(self, families: Asked) -> Floats:
        """The same for `parameters`."""
        return self._with_each_column(self.parameters, families)

    def added_scores(self, families: Asked) -> Floats:
        """The same for `score`. It is −∞ where y is in the family already."""
        scores = self.added_fits(families) - self.penalty * self.added_parameters(families)
        for row, (child, parents) in zip(scores, families, strict=True):
            row[[child, *parents]] = -np.inf
        return scores

    def nodes(self, names: Iterable[str]) -> Nodes:
        """The positions of these columns."""
        return frozenset(self.position[name] for name in names)

    def names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        """The names at these positions, sorted."""
        return tuple(sorted(self.dataset.names[node] for node in nodes))

    def _with_each_column(self, value: Callable[[int, Nodes], float], families: Asked) -> Floats:
        columns = range(self.width)
        rows = [[value(v, (parents | {y}) - {v}) for y in columns] for v, parents in families]
        return np.array(rows, float).reshape(-1, self.width)


def padded(sets: Sequence[Collection[int]], width: int = 1) -> Integers:
    """Sets as the rows of an array, at least `width` wide, filled up with -1."""
    width = max([width, *map(len, sets)])
    rows = [[*nodes, *[-1] * (width - len(nodes))] for nodes in sets]
    return np.array(rows, np.int64).reshape(-1, width)


def dependence(scorer: LocalScore, families: Asked) -> tuple[Floats, Floats]:
    """Compute the likelihood-ratio statistic for adding each column to each family.

    Parameters
    ----------
    scorer, families
        The score, and some children with their parents.

    Returns
    -------
    g2, dof
        Families × columns: G², and its degrees of freedom δ.
    """
    fits = np.array([scorer.fit(*family) for family in families])
    parameters = np.array([float(scorer.parameters(*family)) for family in families])
    g2 = 2 * np.maximum(scorer.added_fits(families) - fits[:, None], 0)
    for row, (child, _) in enumerate(families):
        g2[row, child] = 0
    return g2, np.maximum(scorer.added_parameters(families) - parameters[:, None], 1)


def marginal_association(scorer: LocalScore) -> Floats:
    """For every pair, G² less what chance alone would give."""
    g2, dof = dependence(scorer, [(node, NO_NODES) for node in range(scorer.width)])
    return g2 - dof


def normal_score(g2: Numbers, dof: Numbers) -> Numbers:
    """The normal deviate with the same p (Wilson and Hilferty), which does not underflow."""
    spread = 2 / (9 * dof)
    return ((g2 / dof) ** (1 / 3) - 1 + spread) / spread**0.5
