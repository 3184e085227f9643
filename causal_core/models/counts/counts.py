"""Cached entropies of sets of columns, and the BIC that follows from them."""

import math
import threading
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.models.counts import kernels
from causal_core.records.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads
from causal_core.scores.local import NO_NODES, Asked, LocalScore, Nodes, SubsetScores, Tick, padded
from causal_core.scores.subsets import binomials, ranks_with
from causal_core.stats.design_effects import DesignEffects

_LOOKUP_COUNTS = 1 << 15
_BUNDLE_LEVELS = 48
_TICKS_FOR_A_CASE = 256
_SETS_PER_BATCH = 4_000
_VALUES_PER_CALL = 30_000_000  # a few hundredths of a second, so that cancelling is prompt
_VALUES_WORTH_A_THREAD = 1_500_000
_NEAREST = 4  # the columns that lend their order: more would only add noise


class Counts(LocalScore):
    """The paper's score: each family is a full contingency table.

    A family's fit is a difference of two sums of n ln n, so those are cached by set. Each term is
    rounded to a grain at which the sums are exact. A value therefore does not depend on the route
    by which it was counted, and equivalent DAGs tie.

    A pattern is a distinct row. The kernels count in whole ticks, of which a weighted case has some
    hundreds.

    Attributes
    ----------
    codes, weights
        Columns × patterns, and the ticks of each pattern.
    levels, level_counts
        The number of levels of each column, as an array and as a list.
    ticks
        The sum of `weights`.
    arrays
        The first four arguments of most counting kernels.
    """

    def __init__(
        self,
        dataset: Dataset,
        threads: int = 1,
        progress: Progress | None = None,
        effects: DesignEffects | None = None,
    ) -> None:
        super().__init__(dataset, threads, progress, effects)
        self.rows_read = len(dataset.counts)
        self.level_counts = [len(column.levels) for column in dataset.columns]
        self.levels = np.array(self.level_counts, np.int64)
        self.codes = np.require(dataset.codes, np.uint16, ["C", "W"])
        self.weights = _ticks(dataset)
        self.ticks = int(self.weights.sum(dtype=np.int64))
        self._tick_size = self.cases / self.ticks  # of one tick, in cases
        self.arrays = (self.codes, self.levels, self.weights, _nlogn_lookup(self.ticks))
        self._nlogn: dict[Nodes, float] = {}
        self._swept: dict[Nodes, Floats] = {}
        self._ranked: dict[int, Codes] = {}
        self._thread = threading.local()

    @property
    def room(self) -> kernels.Room:
        """This thread's scratch arrays."""
        if not hasattr(self._thread, "room"):
            self._thread.room = kernels.Room.of(len(self.weights))
        return self._thread.room

    @cached_property
    def real_weights(self) -> Floats:
        """The effective number of cases of each pattern."""
        return self.weights.astype(float) * self._tick_size

    def ranked(self, node: int) -> Codes:
        """A column's codes, in its own order if it has one, and else in one found in the data."""
        if node not in self._ranked:
            column, codes = self.dataset.columns[node], self.codes[node]
            if len(column.levels) == 2 and (second := 2 * int(self.weights @ codes)) != self.ticks:
                codes = codes ^ np.uint16(second > self.ticks)  # the commoner level comes first
            elif not (column.ordered and len(column.levels) - bool(column.gap_level) > 2):
                cross = np.zeros((self.levels.sum(), self.levels[node]))
                kernels.cross_counts(*self.arrays[:3], node, cross)
                codes = _level_ranks(cross, self.levels, node).astype(np.uint16)[codes]
            self._ranked[node] = codes
        return self._ranked[node]

    def size(self, nodes: Iterable[int]) -> int:
        """The number of cells in the contingency table of `nodes`."""
        cells, levels = 1, self.level_counts
        for node in nodes:
            cells *= levels[node]
        return cells

    def cells(self, nodes: Collection[int]) -> tuple[kernels.Index, int]:
        """Each pattern's cell in the contingency table of `nodes`, and a bound on the cells."""
        cells = kernels.count_set(*self.arrays, np.array(sorted(nodes), np.int64), self.room)[1]
        return self.room.indexes[0].copy(), cells

    def distinct_cells(self, nodes: Nodes) -> tuple[Integers, Floats]:
        """One pattern for each non-empty cell of `nodes`, and the cell's cases."""
        index, cells = self.cells(nodes)
        most = min(cells, len(index))
        patterns, cases = np.empty(most, np.int64), np.empty(most)
        used = kernels.list_cells(index, cells, self.weights, self.room, patterns, cases)
        return patterns[:used], cases[:used] * self._tick_size

    def nlogn(self, nodes: Nodes) -> float:
        """Σ n ln n over the contingency table of `nodes`."""
        known = self._nlogn.get(nodes)
        if known is None:
            known = self._nlogn[nodes] = self._count(nodes)
        return known

    def fit(self, child: int, parents: Nodes) -> float:
        """The family's multinomial log-likelihood."""
        return self.nlogn(parents | {child}) - self.nlogn(parents)

    def free(self, child: int, parents: Nodes) -> int:
        """The number of free parameters of the family's contingency table."""
        return (self.level_counts[child] - 1) * self.size(parents)

    def parameters(self, child: int, parents: Nodes) -> float:
        """`free`, with each parameter multiplied by its design effect."""
        if not self.effects.excess:
            return self.free(child, parents)
        return float(
            self._effective(child, self.size(parents), self._likeness[list(parents)].prod())
        )

    @cached_property
    def _likeness(self) -> Floats:
        return 1 + (self.levels - 1) * self.effects.likeness

    def _effective(self, child: int, size: Any, likeness: Any) -> Any:
        """Each term of the log-linear model times its own design effect, summed in closed form."""
        effects = self.effects
        inflated = effects.kish * size + effects.excess * effects.likeness[child] * likeness
        return (self.level_counts[child] - 1) * inflated / effects.least

    def sweep(self, sets: Sequence[Nodes]) -> Floats:
        """For each set and each column y, `nlogn` of the set with y in it."""
        fresh = [nodes for nodes in dict.fromkeys(sets) if nodes not in self._swept]
        if fresh:
            wanted = np.ones((len(fresh), self.width), bool)
            self._swept.update(zip(fresh, self.count_extended(padded(fresh), wanted), strict=True))
        return np.array([self._swept[nodes] for nodes in sets]).reshape(-1, self.width)

    def added_fits(self, families: Asked) -> Floats:
        """As in `LocalScore`, in one pass over the patterns."""
        joint = [parents | {child} for child, parents in families]
        sums = self.sweep(joint + [parents for _, parents in families])
        return sums[: len(families)] - sums[len(families) :]

    def added_parameters(self, families: Asked) -> Floats:
        """As in `LocalScore`, in closed form."""
        if not self.effects.excess:
            return np.outer([float(self.free(*family)) for family in families], self.levels)
        rows = [
            self._effective(
                v,
                self.levels * float(self.size(parents)),
                self._likeness * self._likeness[list(parents)].prod(),
            )
            for v, parents in families
        ]
        return np.array(rows).reshape(-1, self.width)

    def upper_bound(self, required: Sequence[Nodes]) -> float:
        """The fit of the saturated model, less the penalty of the required parents."""
        fit = self.nlogn(frozenset(range(self.width))) - self.nlogn(NO_NODES)
        return fit - self.penalty * sum(self.parameters(*family) for family in enumerate(required))

    def score_subsets(
        self, subsets: Sequence[Integers], required: Sequence[Nodes], tick: Tick
    ) -> SubsetScores:
        """As in `LocalScore`. Each set of columns is counted once, for all its families."""
        sizes = [self.levels[sets].prod(axis=1, dtype=float) for sets in subsets]
        sums = self._count_all(subsets, sizes, self._largest_useful_table(required), tick)

        def scores(child: int, size: int, chosen: NDArray[np.bool_]) -> Floats:
            penalty = self.penalty * (self.levels[child] - 1) * sizes[size][chosen]
            if self.effects.excess:
                likeness = self._likeness[subsets[size][chosen]].prod(axis=1)
                penalty = self.penalty * self._effective(child, sizes[size][chosen], likeness)
            joint = sums[size + 1][ranks_with(subsets[size][chosen], child, self.width)]
            return np.nan_to_num(joint - sums[size][chosen] - penalty, nan=-np.inf)

        return scores

    def _largest_useful_table(self, required: Sequence[Nodes]) -> float:
        """A fit is at most 0, so a family with more cells than this loses to its smallest set."""
        cheapest = self.penalty * self.effects.kish / self.effects.least
        return 1 + max(
            -self.score(child, required[child]) / cheapest * levels / (levels - 1)
            if levels > 1 and self.penalty
            else self.size(required[child] | {child})
            for child, levels in enumerate(self.level_counts)
        )

    def _count_all(
        self, subsets: Sequence[Integers], sizes: Sequence[Floats], largest: float, tick: Tick
    ) -> list[Floats]:
        """`nlogn` by size and rank, up to one column more than `subsets`; NaN if too large."""
        sums, binomial = [np.array([self.nlogn(NO_NODES)])], binomials(self.width, len(subsets))
        done, total = 0, sum(map(len, subsets))
        batch = max(1, min(_SETS_PER_BATCH, 100_000_000 // self.rows_read // 8))
        for size, sets in enumerate(subsets):
            sums.append(np.full(binomial[self.width, size + 1], np.nan))
            for start in range(0, len(sets), batch):
                tick((done + start) / total)
                part = sets[start : start + batch]
                wanted = np.arange(self.width) > part.max(axis=1, initial=-1)[:, None]
                wanted &= np.outer(sizes[size][start : start + batch], self.levels) <= largest
                busy = np.flatnonzero(wanted.any(axis=1))
                row, last = np.nonzero(wanted[busy])
                values = self.count_extended(part[busy], wanted[busy])[row, last]
                sums[-1][start + busy[row] + binomial[last, size + 1]] = values
            done += len(sets)
        return sums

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
            kernels.sweep(*self.arrays, bundles, sets[part], wanted[part], out[part], self.room)

        map_threads(count, range(0, len(sets), step), threads)
        return out * self._tick_size

    def _count(self, nodes: Nodes) -> float:
        for node in nodes:
            if (swept := self._swept.get(nodes - {node})) is not None:
                return float(swept[node])
        self.progress.check()
        members = np.array(list(nodes), np.int64)
        return float(kernels.count_set(*self.arrays, members, self.room)[0]) * self._tick_size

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


def available_cases(dataset: Dataset, columns: Sequence[Column]) -> Dataset:
    """Keep some columns' levels, in the cases that have an answer in all of them.

    Parameters
    ----------
    dataset, columns
        The data, and the columns to keep.

    Returns
    -------
    Dataset
        A dataset with no gaps. If no case is complete it has one made-up case.
    """
    codes, weights = dataset.codes[[dataset.index(c.name) for c in columns]], dataset.counts
    if dataset.sampling:  # weights and clusters belong to rows, not to patterns
        codes, weights = codes[:, dataset.source.distinct], dataset.source.weights
    kept = (codes < np.array([[len(column.answers)] for column in columns])).all(axis=0)
    if not kept.any():  # one made-up case can show no link, so a test has too little data
        codes, kept = np.zeros_like(codes), np.arange(codes.shape[1]) == 0
    plain = [
        Column(c.name, c.answers, c.ordered, gap_level=None if c.skips_gaps else c.gap_level)
        for c in columns
    ]
    return Dataset.from_rows(
        plain,
        codes[:, kept],
        weights=weights[kept],
        sampling=dataset.sampling.take(np.flatnonzero(kept)),
    )


def _ticks(dataset: Dataset) -> NDArray[np.int32]:
    """The kernels count in whole numbers, so a weighted case is some hundred ticks."""
    if dataset.sampling.weights is None:
        return dataset.counts.astype(np.int32)
    ticks = dataset.mass.round(9) * min(_TICKS_FOR_A_CASE, 2**30 / dataset.rows)
    return np.maximum(np.rint(ticks), 1).astype(np.int32)


def _nlogn_lookup(rows: int) -> Floats:
    """n ln n for small n, then the grain: the finest at which sums of such terms are exact."""
    grain = 2.0 ** (math.ceil(math.log2(rows * math.log(rows + 1) + 1)) - 49)
    counts = np.arange(min(rows + 1, _LOOKUP_COUNTS))
    return np.append(np.rint(counts * np.log(np.maximum(counts, 1)) / grain) * grain, grain)


def _level_ranks(cross: Floats, levels: Integers, node: int) -> Integers:
    """Rank a column's levels on the first axis of a correspondence analysis.

    Slopes need a scale, and EM's random starts fall on levels by position. Both would otherwise
    depend on alphabetical order. `cross` is from `kernels.cross_counts`.
    """
    column, cases = np.repeat(np.arange(len(levels)), levels), cross.sum(axis=0) / len(levels)
    expected = np.outer(cross.sum(axis=1), cases / cases.sum()) + 1e-12
    residuals = (cross - expected) / np.sqrt(expected) * (column != node)[:, None]
    excess = np.bincount(column, (residuals**2).sum(axis=1)) - (levels - 1) * (levels[node] - 1)
    nearest = np.argsort(-excess.round(6), kind="stable")[: _NEAREST + 1]
    # Where the axis leaves a tie, as it does its own direction, the counts themselves decide.
    signature = (np.sqrt(column + 2.0) @ cross**1.5).round(4)
    by_signature = np.argsort(signature, kind="stable")
    used = residuals[np.isin(column, nearest)][:, by_signature]
    axis = np.linalg.eigh(used.T @ used)[1][:, -1] / np.sqrt(cases[by_signature] + 1e-12)
    axis = (axis / np.abs(axis).max()).round(8)
    axis *= 1 if axis.argmin() < axis.argmax() else -1
    return np.argsort(by_signature[np.argsort(axis, kind="stable")])
