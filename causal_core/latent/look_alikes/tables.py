"""Drawing look-alikes: each value comes from a real row whose parents are near the new row's."""

import math
import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from causal_core.latent.look_alikes.null_graph import null_graph
from causal_core.latent.rows import MOST_ROWS
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import LeastSquares

# For each column of a look-alike, the row of the real table that each of its values comes from.
Donors = dict[int, Integers]


class LookAlikes:
    """Tables with the margins, curves and interactions of some columns, and nothing hidden.

    Parameters
    ----------
    scorer, nodes
        The data, and the columns to imitate.
    sample
        The real rows to draw from, and their weights.
    allowed
        [child, parent], among all the columns: whether that arrow may be there.

    Attributes
    ----------
    parents
        Of each column in the graph that they are drawn from, in a causal order.
    """

    def __init__(
        self,
        scorer: AdditiveScore,
        nodes: Sequence[int],
        sample: tuple[Integers, Floats],
        allowed: NDArray[np.bool_],
    ) -> None:
        self._progress, self._drawn = scorer.progress, dict[tuple[int, int], Donors]()
        (rows, shares), self._threads = sample, scorer.threads
        # A row that stands for several cases is repeated, so that all weigh the same.
        size = max(len(rows), min(scorer.dataset.rows, MOST_ROWS))
        self._rows = rows[np.searchsorted(shares.cumsum(), (np.arange(size) + 0.5) / size)]
        columns, is_held = scorer.dataset.columns, scorer.terms.pooled is not None
        self._nominal = {v for v in nodes if columns[v].kind == "nominal" and not is_held}
        scores = dict(zip(nodes, scorer.filled_scores(list(nodes))[self._rows].T, strict=True))
        self._ranks = {
            v: _levels(scorer.dataset.row_codes(columns[v].name)[self._rows])
            if v in self._nominal
            else _ranks(scores[v])
            for v in nodes
        }
        graph = null_graph(
            np.array([*self._ranks.values()]),
            [v in self._nominal for v in nodes],
            allowed[np.ix_(nodes, nodes)],
            scorer.progress,
            scorer.threads,
        )
        self.parents = {nodes[child]: [nodes[p] for p in above] for child, above in graph.items()}

    def draw(self, number: int, rows: int) -> Donors:
        """The look-alike of this number, with so many rows. It is the same each time."""
        if (number, rows) not in self._drawn:
            drawn: Donors = {}
            for child in self.parents:
                self._progress.check()
                drawn[child] = self._column(child, drawn, number, rows)
            self._drawn[number, rows] = {v: self._rows[places] for v, places in drawn.items()}
        return self._drawn[number, rows]

    def _column(self, child: int, drawn: Donors, number: int, rows: int) -> Integers:
        from scipy.spatial import KDTree

        parents, ranks, cases = self.parents[child], self._ranks, len(self._rows)
        # The seed comes from the column's own values, so that no name or position matters.
        random = np.random.default_rng([number, zlib.crc32(ranks[child].tobytes())])
        if not parents:
            return random.permutation(np.resize(random.permutation(cases), rows))
        real = np.column_stack([ranks[p] for p in parents])
        wanted = np.column_stack([ranks[p][drawn[p]] for p in parents])
        tree = KDTree(real + 1e-6 * random.random(real.shape))
        count = math.ceil(math.sqrt(cases) / 3)
        asked = wanted + 1e-6 * random.random(wanted.shape)
        near = np.asarray(tree.query(asked, count, workers=self._threads)[1])
        picked: Integers = near[np.arange(rows), random.integers(count, size=rows)]
        ordered = [parent not in self._nominal for parent in parents]
        if child in self._nominal or not any(ordered):
            return picked
        # A donor's parents are only near. Its value moves along the slopes by what they lack.
        scores, at, to = ndtri(ranks[child]), ndtri(real[:, ordered]), ndtri(wanted[:, ordered])
        slopes = LeastSquares(at - at.mean(axis=0)).coefficients(scores)
        moved = scores[picked] + (to - at[picked]) @ slopes
        distinct, first, place = np.unique(scores, return_index=True, return_inverse=True)
        nearest = np.searchsorted((distinct[1:] + distinct[:-1]) / 2, moved)
        return np.where(nearest == place[picked], picked, first[nearest])


def _ranks(values: Floats) -> Floats:
    """Mid-ranks, between 0 and 1."""
    _, place, ties = np.unique(values.round(9), return_inverse=True, return_counts=True)
    return np.asarray((ties.cumsum() - ties / 2)[place] / len(values))


def _levels(codes: NDArray[np.integer]) -> Floats:
    """The levels numbered from the commonest down, which puts them further apart than any ranks."""
    _, first, place, sizes = np.unique(
        codes, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort([first, -sizes]))[place].astype(float)
