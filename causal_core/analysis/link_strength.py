"""How strong each link is, on one scale for every model and every kind of column."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from causal_core.records.dataset import Dataset, Floats
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.least_squares import residualize

_MOST_ROWS = 20_000  # enough to give a correlation to about 0.01
_MOST_LEVELS = 20  # of a nominal column; rarer ones are pooled
_NOTHING_LEFT = 1e-6  # of a term's variance


def link_strengths(dataset: Dataset, dags: Iterable[Graph]) -> dict[Edge, float]:
    """Measure each arrow by the partial correlation of its ends, given the effect's other parents.

    An ordered column enters by its ranks and their squares, so that outliers do not count and a U
    does. A nominal one enters by its levels. The figure is the first canonical correlation of the
    two sets of terms, less what chance would give. Keys that came first are held fixed too.

    Parameters
    ----------
    dataset
        The data.
    dags
        Graphs of its columns. A pair is measured in the first that joins it by an arrow.

    Returns
    -------
    dict
        From 0 to 1, for each such pair, sorted.
    """
    terms = _Terms(dataset)
    strengths: dict[Edge, float] = {}
    for dag in dags:
        for cause, effect in dag.directed:
            if (pair := unordered(cause, effect)) not in strengths:
                strengths[pair] = terms.correlation(pair, sorted(dag.parents(effect) - {cause}))
    return strengths


class _Terms:
    """The columns of a dataset as regression terms, on at most `_MOST_ROWS` of its rows."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        order = np.argsort(dataset.source.distinct, kind="stable")
        self.rows = np.sort(np.random.default_rng(0).permutation(order)[:_MOST_ROWS])
        self.mass = dataset.source.mass[self.rows]
        self._coded: dict[str, tuple[Floats, Floats]] = {}

    def correlation(self, pair: Edge, held: list[str]) -> float:
        ends = [self._code(name) for name in pair]
        is_known = ends[0][1] * ends[1][1] > 0
        if not is_known.any():
            return 0.0
        # A gap in a column that is held fixed costs no row: it has a term of its own.
        controls = [np.column_stack(self._code(name)) for name in held]
        matrix = np.hstack([*(terms for terms, _ in ends), *controls])
        first, both = np.cumsum([terms.shape[1] for terms, _ in ends])
        weights = self.mass * is_known / (self.mass @ is_known)
        cases = self.dataset.source.weights[self.rows] @ is_known
        # A column that describes whole units has nothing left within them, and is compared between.
        for keys in self._fixed_effects:
            left = keys.on(is_known).residualize(matrix)
            if held:
                left = residualize(left[:, :both], left[:, both:], weights)
            x, y = (_orthonormal(end, weights) for end in (left[:, :first], left[:, first:both]))
            if x.size and y.size:
                free = max(cases - keys.rank - (matrix.shape[1] - both), 1)
                chance = (x.shape[1] + y.shape[1] - 1) / free
                excess = np.linalg.norm(x.T @ y, 2) ** 2 - chance
                return float(min(excess / (1 - chance), 1) ** 0.5) if excess > 1e-9 else 0.0
        return 0.0

    @cached_property
    def _fixed_effects(self) -> tuple[FixedEffects, ...]:
        """The held keys, if there are any, and then an intercept alone."""
        design, intercept = self.dataset.sampling, FixedEffects(self.mass)
        if not design.held:
            return (intercept,)
        return FixedEffects.of(design.take(self.rows), self.mass, design.held), intercept

    def _code(self, name: str) -> tuple[Floats, Floats]:
        """Rows × terms, which are 0 at a gap; and 1 for each row that has a value."""
        if name in self._coded:
            return self._coded[name]
        known = self.dataset.known(name)[self.rows]
        if self.dataset.column(name).kind == "nominal":
            codes = self.dataset.row_codes(name)[self.rows]
            commonest = np.argsort(-np.bincount(codes, self.mass), kind="stable")[:_MOST_LEVELS]
            terms = codes[:, None] == commonest
        else:
            values = self.dataset.values(name)[self.rows]
            shares = pd.Series(self.mass).groupby(values).sum() / self.mass.sum()
            midranks = (shares.cumsum() - shares / 2).reindex(values).fillna(0).to_numpy()
            terms = np.column_stack([midranks, midranks**2, np.isnan(values)])
        self._coded[name] = (terms * known[:, None].astype(float), known.astype(float))
        return self._coded[name]


def _orthonormal(terms: Floats, weights: Floats) -> Floats:
    """A basis of the weighted terms, without the directions in which nothing varies."""
    basis, spreads, _ = np.linalg.svd(terms * np.sqrt(weights)[:, None], full_matrices=False)
    return basis[:, spreads**2 > _NOTHING_LEFT]
