"""Cached entropies of sets of columns, and the BIC that follows from them."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Dataset, Floats, Integers
from causal_core.model.graph import Graph
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads
from causal_core.scores.tables import kernels

Nodes = frozenset[int]
NO_NODES: Nodes = frozenset()

_LOOKUP_COUNTS = 1 << 15
_BUNDLE_LEVELS = 48
_VALUES_PER_CALL = 30_000_000  # a few hundredths of a second, so that cancelling is prompt
_VALUES_WORTH_A_THREAD = 1_500_000


class Counts:
    """One dataset as the kernels see it. Columns are positions in `dataset.names`.

    A family's fit is a difference of two sums of n ln n, so those are cached by set. Each term is
    rounded to a grain at which the sums are exact. A value therefore does not depend on the route
    by which it was counted, and equivalent DAGs tie.
    """

    def __init__(
        self, dataset: Dataset, threads: int = 1, progress: Progress | None = None
    ) -> None:
        self.dataset = dataset
        self.threads = threads
        self.progress = progress or Progress()
        self.width = len(dataset.columns)
        self.level_counts = [len(column.levels) for column in dataset.columns]
        self.levels = np.array(self.level_counts, np.int64)
        self.codes = np.require(dataset.codes, np.uint16, ["C", "W"])
        self.weights = dataset.counts.astype(np.int32)
        self.penalty = math.log(dataset.rows) / 2  # for each parameter
        self.arrays = (self.codes, self.levels, self.weights, _nlogn_lookup(dataset.rows))
        self._nlogn: dict[Nodes, float] = {}
        self._swept: dict[Nodes, Floats] = {}

    def nodes(self, names: Iterable[str]) -> Nodes:
        return frozenset(self.position[name] for name in names)

    def names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.dataset.names[node] for node in sorted(nodes))

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.dataset.names)}

    @cached_property
    def real_weights(self) -> Floats:
        return self.weights.astype(float)

    @cached_property
    def row_numbers(self) -> Integers:
        return np.arange(len(self.weights))

    def size(self, nodes: Iterable[int]) -> int:
        """The number of cells in the full table of `nodes`."""
        return math.prod([self.level_counts[node] for node in nodes])

    def cells(self, nodes: Collection[int]) -> tuple[kernels.Index, int]:
        """Each distinct row's cell in the table of `nodes`, and a bound on their numbers."""
        return kernels.cell_index(self.codes, self.levels, np.array(sorted(nodes), np.int64))

    def nlogn(self, nodes: Nodes) -> float:
        known = self._nlogn.get(nodes)
        if known is None:
            known = self._nlogn[nodes] = self._count(nodes)
        return known

    def fit(self, child: int, parents: Nodes) -> float:
        """The log-likelihood of a full table for `child`."""
        return self.nlogn(parents | {child}) - self.nlogn(parents)

    def parameters(self, child: int, parents: Nodes) -> int:
        return (self.level_counts[child] - 1) * self.size(parents)

    def score(self, child: int, parents: Nodes) -> float:
        """A family's share of the BIC."""
        return self.fit(child, parents) - self.penalty * self.parameters(child, parents)

    def information(self, x: int, y: int, given: Nodes) -> float:
        """N × the conditional mutual information, which is half of G²."""
        return self.fit(x, given | {y}) - self.fit(x, given)

    def bic(self, dag: Graph) -> float:
        families = ((self.position[node], self.nodes(dag.parents(node))) for node in dag.nodes)
        return math.fsum(self.score(child, parents) for child, parents in families)

    def sweep(self, sets: Sequence[Nodes]) -> Floats:
        """For each set and each column y, `nlogn` of the set with y in it."""
        fresh = [nodes for nodes in dict.fromkeys(sets) if nodes not in self._swept]
        if fresh:
            wanted = np.ones((len(fresh), self.width), bool)
            self._swept.update(zip(fresh, self.count_extended(padded(fresh), wanted), strict=True))
        return np.array([self._swept[nodes] for nodes in sets]).reshape(-1, self.width)

    def added_fits(self, families: Sequence[tuple[int, Nodes]]) -> Floats:
        """For each (child, parents) and each column y, `fit` with y among the parents."""
        joint = [parents | {child} for child, parents in families]
        sums = self.sweep(joint + [parents for _, parents in families])
        return sums[: len(families)] - sums[len(families) :]

    def added_scores(self, families: Sequence[tuple[int, Nodes]]) -> Floats:
        """The same for `score`. It is −∞ where y is in the family already."""
        parameters = np.array([float(self.parameters(*family)) for family in families])
        scores = self.added_fits(families) - self.penalty * np.outer(parameters, self.levels)
        for line, (child, parents) in zip(scores, families, strict=True):
            line[[child, *parents]] = -np.inf
        return scores

    def count_extended(self, sets: Integers, wanted: NDArray[np.bool_]) -> Floats:
        """`sweep` without its cache, for padded sets, and NaN wherever a column is not wanted."""
        out = np.full(wanted.shape, np.nan)
        values_per_set = len(self.weights) * self.width
        threads = self.threads if len(sets) * values_per_set > _VALUES_WORTH_A_THREAD else 1
        step = max(1, min(_VALUES_PER_CALL // values_per_set, -(-len(sets) // (2 * threads))))
        bundles = self._bundles

        def count(start: int) -> None:
            self.progress.check()
            part = slice(start, start + step)
            kernels.sweep(*self.arrays, bundles, sets[part], wanted[part], out[part])

        map_threads(count, range(0, len(sets), step), threads)
        return out

    def _count(self, nodes: Nodes) -> float:
        for node in nodes:
            if (swept := self._swept.get(nodes - {node})) is not None:
                return float(swept[node])
        self.progress.check()
        return kernels.set_nlogn(*self.arrays, np.array(list(nodes), np.int64))

    @cached_property
    def _bundles(self) -> kernels.Bundles:
        packed: list[NDArray[np.uint16]] = []
        starts, width = [], _BUNDLE_LEVELS + 1
        for column, levels in enumerate(self.level_counts):
            if width * levels > _BUNDLE_LEVELS:
                packed.append(self.codes[column])
                starts.append(column)
                width = levels
            else:
                packed[-1] = packed[-1] * levels + self.codes[column]
                width *= levels
        return np.stack(packed), np.array([*starts, self.width], np.int64)


def padded(sets: Sequence[Collection[int]], width: int = 1) -> Integers:
    """Sets as the lines of an array, at least `width` wide, filled up with -1."""
    width = max([width, *map(len, sets)])
    lines = [[*nodes, *[-1] * (width - len(nodes))] for nodes in sets]
    return np.array(lines, np.int64).reshape(-1, width)


def _nlogn_lookup(rows: int) -> Floats:
    """n ln n for small n, then the grain: the finest at which sums of such terms are exact."""
    grain = 2.0 ** (math.ceil(math.log2(rows * math.log(rows + 1) + 1)) - 49)
    counts = np.arange(min(rows + 1, _LOOKUP_COUNTS))
    return np.append(np.rint(counts * np.log(np.maximum(counts, 1)) / grain) * grain, grain)
