"""The best DAG of up to two parents for each column, under a score that assumes no shape.

A family's score is the leave-one-out likelihood of a kernel estimate of the child's distribution
given its parents (Hall, Racine and Li 2004), on binned ranks. So it sees steps, interactions and
spreads that change. With more parents the DAG could imitate a hidden cause itself.
"""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.rows import BANDS, quantile_bands
from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import ParentSets

_BANDWIDTHS = (0.6, 1.6)  # in bands of a parent. A child has half as many


def null_graph(
    values: Floats,
    is_nominal: Sequence[bool],
    allowed: NDArray[np.bool_],
    progress: Progress,
    threads: int = 1,
) -> dict[int, list[int]]:
    """Learn the DAG.

    Parameters
    ----------
    values
        Columns × rows. A nominal column has its levels numbered from the commonest down.
    is_nominal
        Of each column.
    allowed
        [child, parent]: whether that arrow may be there.
    progress, threads
        For cancelling, and the most threads to use.

    Returns
    -------
    dict[int, list[int]]
        Each column's parents, in a causal order.
    """
    (width, rows), score = values.shape, _KernelScore(values, is_nominal)
    penalty = math.log(rows) / 2
    sets = [(), *combinations(range(width), 1), *combinations(range(width), 2)]

    def gains(parents: tuple[int, ...]) -> Floats:
        progress.check()
        found, is_open = np.zeros(width), np.asarray(allowed[:, parents].all(axis=1))
        if parents and is_open.any():
            found[is_open] = score(parents, is_open) - penalty * len(parents)
        return found

    scores = np.array(map_threads(gains, sets, threads))
    scores[0] = 1e-9
    entries, children = np.nonzero(scores > 0)
    members = np.array([[*parents, -1, -1][:2] for parents in sets])
    choices = ParentSets.of(children, members[entries], scores[entries, children].round(6))
    columns = np.arange(width)
    _, order, chosen = improve_order(choices, columns, columns, 50 * width, 10 * penalty, 0)
    return {child: sorted(choices.parents(chosen[child])) for child in order.tolist()}


class _KernelScore:
    """What some parents add to the leave-one-out log-likelihood of each column."""

    def __init__(self, values: Floats, is_nominal: Sequence[bool]) -> None:
        shares, levels = np.ones(values.shape[1]), BANDS // 2
        self.bins: list[Integers] = []
        self.kernels: list[list[Floats]] = []
        outcomes = []
        for column, nominal in zip(values, is_nominal, strict=True):
            if nominal:
                bins = column.astype(np.int64).clip(max=math.isqrt(4 * len(column)))
                kernels = [np.eye(bins.max() + 1)]
                outcomes.append(bins.clip(max=levels - 1))
            else:
                bins = quantile_bands(column, shares, BANDS)
                sizes = np.bincount(bins)
                centres = (sizes.cumsum() - sizes / 2) / len(bins) * BANDS
                apart = centres[:, None] - centres
                kernels = [np.exp(-((apart / width) ** 2) / 2) for width in _BANDWIDTHS]
                outcomes.append(quantile_bands(column, shares, levels))
            self.bins.append(bins)
            self.kernels.append(kernels)
        self.outcomes = np.array(outcomes)
        self.margins = np.array([np.bincount(o, minlength=levels) for o in outcomes]) / len(shares)

    def __call__(self, parents: Sequence[int], children: NDArray[np.bool_]) -> Floats:
        margins, first, *second = self.margins[children], *parents
        kernels = [self.kernels[first], self.kernels[second[0]] if second else [np.eye(1)]]
        shape = (len(kernels[0][0]), len(kernels[1][0]), margins.size)
        cells = self.bins[first] * shape[1] + (self.bins[second[0]] if second else 0)
        outcomes = self.outcomes[children] + margins.shape[1] * np.arange(len(margins))[:, None]
        counts = np.bincount((cells * shape[2] + outcomes).ravel(), minlength=math.prod(shape))
        seen = np.flatnonzero(counts)
        cell, outcome = np.divmod(seen, shape[2])
        child, margin, times = outcome // margins.shape[1], margins.ravel()[outcome], counts[seen]
        levels = margins.shape[1]
        table = counts.reshape(shape[0], -1) * 1.0
        sizes = counts.reshape(shape)[..., :levels].sum(axis=2) * 1.0
        best = np.full(len(margins), -np.inf)
        for across, along in product(*kernels):
            near = along @ (across @ table).reshape(shape)
            totals = (across @ sizes @ along.T).ravel()
            # Each case is left out of its own estimate, and a few with the child's margin join it.
            ratios = ((near.ravel()[seen] - 1) / margin + levels) / (totals[cell] - 1 + levels)
            best = np.maximum(best, np.bincount(child, times * np.log(ratios)))
        return best
