"""Links that come from what the additive model leaves out, not from a hidden cause.

Two columns that share a product of causes, a sharp curve, or a cause that was cut into bands, have
correlated errors. So each finding is tested again with richer terms.
"""

from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from causal_core.models.additive.score import AdditiveScore
from causal_core.models.counts.coding import are_skipped_together
from causal_core.records.dataset import Floats, Integers
from causal_core.records.evidence import Lack, Shortfall
from causal_core.records.graph import Edge
from causal_core.stats.least_squares import residualize
from causal_core.stats.splines import spline_terms

_SHRUNK = 0.5  # the link shrinks if less than this share of its squared correlation is left
_FINE_KNOTS = ndtri(np.linspace(0.01, 0.99, 11))
_CASES_PER_TERM = 10


def misfit_shortfalls(
    scorer: AdditiveScore, pair: Edge, parents: Collection[str]
) -> tuple[Shortfall, ...]:
    """Test a pair's link again with finer levels, finer splines and products of columns.

    Parameters
    ----------
    scorer
        It holds the data.
    pair, parents
        The two ends, and the measured causes of either.

    Returns
    -------
    tuple[Shortfall, ...]
        One for each way in which the link shrinks, or for gaps that the two ends share.
    """
    dataset = scorer.dataset
    link, found = _Link(scorer, pair, sorted(set(parents) - set(pair))), []
    if coarse := tuple(name for name in link.parents if link.shrinks_when_sharper(name)):
        found.append(Shortfall(Lack.COARSE_COLUMN, coarse))
    if culprits := link.shrinks_with_richer_terms():
        found.append(Shortfall(Lack.MISFIT, culprits))
    kept_gaps = not any(dataset.column(name).skips_gaps for name in pair)
    if kept_gaps and are_skipped_together(dataset, pair):
        found.append(Shortfall(Lack.SKIPPED_TOGETHER, pair))
    return tuple(found)


class _Link:
    """What the two ends have in common once their parents are held fixed."""

    def __init__(self, scorer: AdditiveScore, pair: Edge, parents: list[str]) -> None:
        self.scorer, self.pair, self.parents = scorer, pair, parents
        terms, self.rows = scorer.terms, scorer.complete_rows(scorer.nodes([*pair, *parents]))
        self.held = terms.values[np.ix_(terms.of(sorted(scorer.nodes(parents))), self.rows)]
        self.strength = self._strength()

    def shrinks_when_sharper(self, name: str) -> bool:
        """Whether it shrinks with a parent's finer levels, on the rows where that has no gap."""
        dataset = self.scorer.dataset
        finer, kept = dataset.source.finer.get(name), ~dataset.gaps(name)[self.rows]
        if finer is None or dataset.column(name).kind == "measurement":
            return not kept.all() and self._is_shrunk(self._strength(kept=kept))
        levels = finer[self.rows] == np.unique(finer)[:, None]
        return self._is_shrunk(self._strength(levels * 1.0, kept))

    def shrinks_with_richer_terms(self) -> tuple[str, ...]:
        """The fewest columns whose finer curves and products leave little of the link."""
        near = [*self.parents, *self._hidden_factors()]
        for size in dict.fromkeys([1, 2, len(near)]):
            for chosen in combinations(near, size):
                richer = self._richer(chosen)
                affordable = (
                    _CASES_PER_TERM * len(richer) < self.scorer.terms.weights[self.rows].sum()
                )
                if affordable and self._is_shrunk(self._strength(richer)):
                    return tuple(sorted(chosen))
        return ()

    def _hidden_factors(self) -> list[str]:
        """The two columns whose product best predicts both ends. Neither need do so alone."""
        scorer = self.scorer
        names = [
            n
            for v, n in enumerate(scorer.dataset.names)
            if n not in self.pair and scorer.terms.plain[v]
        ]
        if len(names) < 2 or not len(self.rows):
            return []
        firsts = np.array([self._plain(name)[0] for name in names])
        weights = scorer.terms.weights[self.rows]
        a, b = (
            sum(((firsts * left * weights) @ firsts.T) ** 2 for left in end) / weights.sum()
            for end in self._residuals(self.held, np.arange(len(self.rows)))
        )
        with_both = np.triu(np.minimum(a, b), 1)
        best = np.unravel_index(with_both.argmax(), with_both.shape)
        is_real = with_both.max() > 4 * scorer.penalty
        return [names[i] for i in best if is_real and names[i] not in self.parents]

    def _richer(self, names: Sequence[str]) -> Floats:
        plain = [self._plain(name) for name in names]
        curves = [spline_terms(terms[0], _FINE_KNOTS) for terms in plain if len(terms) == 1]
        crossed = [(a[:, None] * b).reshape(-1, len(self.rows)) for a, b in combinations(plain, 2)]
        return np.vstack([self.held[:0], *curves, *crossed])

    def _plain(self, name: str) -> Floats:
        terms = self.scorer.terms
        return terms.values[np.ix_(terms.plain_of(self.scorer.position[name]), self.rows)]

    def _is_shrunk(self, strength: float) -> bool:
        return strength < _SHRUNK * self.strength

    def _strength(self, more: Floats | None = None, kept: NDArray[np.bool_] | None = None) -> float:
        """The sum of the squared partial correlations of the ends' terms."""
        places = np.arange(len(self.rows)) if kept is None else np.flatnonzero(kept)
        a, b = self._residuals(self.held if more is None else np.vstack([self.held, more]), places)
        weights = self.scorer.terms.weights[self.rows[places]]
        return float((((a * weights) @ b.T / max(weights.sum(), 1)) ** 2).sum())

    def _residuals(self, held: Floats, places: Integers) -> list[Floats]:
        weights = self.scorer.terms.weights[self.rows[places]]
        design = np.vstack([held[:, places], np.ones(len(places))])
        ends = [self._plain(name)[:, places] for name in self.pair]
        found = []
        for left in np.split(residualize(np.vstack(ends).T, design.T, weights).T, [len(ends[0])]):
            variance = (left**2 @ weights).sum() / max(len(left) * weights.sum(), 1)
            found.append(left / np.sqrt(variance + 1e-12))
        return found
