"""What is left of two columns once others are held fixed, on the cases that have them all."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.models.additive.gram import RIDGE, products
from causal_core.models.additive.kernels import orthonormalise
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers, Source
from causal_core.scores.local import Nodes
from causal_core.stats.least_squares import residualize
from causal_core.stats.variance import Sandwich

_NOTHING_LEFT = 1e-4  # of a term's variance


@dataclass(frozen=True, eq=False)
class Residuals:
    """The residuals of two columns' terms, each column's made uncorrelated and of variance 1."""

    x: Floats  # terms × lines
    y: Floats
    plain: tuple[int, int]  # how many of each are not bends
    covariance: Floats
    source: Source
    rows: Integers
    weights: Floats  # these add up to 1
    cases: float
    held: int  # the number of terms that were held fixed
    # Where something that was held fixed is itself estimated: what that adds to each product.
    correction: tuple[Floats, Floats] | None = None

    @property
    def lines(self) -> Integers:  # BRIDGE lines -> rows
        return self.rows

    @cached_property
    def sandwich(self) -> Sandwich:
        """What turns these rows' influence into a variance."""
        return Sandwich.of(self.source, self.rows)

    def influence(self, px: int, py: int) -> Floats:
        """Each line's part in the covariances of the first terms of x and of y."""
        own = self.x[:px, None] * self.y[:py]
        if self.correction is not None:
            own = own + self.correction[0][:px, None] * self.correction[1][:py]
        return own.reshape(px * py, -1)


class Regressions:
    """Regressions among some columns. A variable is a *mixture*: a row of weights on their terms.

    A *basis* is mixtures that are uncorrelated and of variance 1. With no gaps, every covariance
    comes from the Gram matrix, and a sample of the lines serves for the variances.
    """

    def __init__(self, scorer: AdditiveScore, nodes: Nodes) -> None:
        scorer.progress.check()
        terms, members = scorer.terms, sorted(nodes)
        own, self._plain = terms.of(members), terms.plain
        self._column = np.repeat(members, terms.sizes[members])
        self.source = scorer.dataset.source
        self._identity = np.eye(len(own))
        if terms.is_whole:
            self.rows, self.cases = terms.sample, float(scorer.dataset.rows)
            self.values, self.gram = terms.sampled_values[own], scorer.gram[own][:, own]
            self.weights = terms.weights[self.rows] / terms.weights[self.rows].sum()
        else:
            self.rows = np.flatnonzero(terms.known[members].all(axis=0))
            self.cases = float(self.source.weights[self.rows].sum())
            self.weights = terms.weights[self.rows] / (terms.weights[self.rows].sum() or 1)
            self.values = terms.values[own].take(self.rows, axis=1)
            self.values -= (self.values @ self.weights)[:, None]
            self.gram = products(self.values, self.weights) + RIDGE * self._identity

    def terms(self, nodes: Iterable[int]) -> Floats:
        return np.concatenate(
            [self._identity[:0], *(self._identity[self._column == v] for v in sorted(nodes))]
        )

    def plain(self, node: int) -> Floats:
        return self.terms([node])[: self._plain[node]]

    def basis(self, mixtures: Floats, beside: Floats | None = None) -> Floats:
        """Of what these add to the basis `beside`. It leaves out each that adds nothing."""
        return self._beside(mixtures, self._identity[:0] if beside is None else beside)[0]

    def less(self, mixtures: Floats, basis: Floats) -> Floats:
        return mixtures - mixtures @ self.gram @ basis.T @ basis

    def residuals(self, x: int, y: int, given: Nodes) -> Residuals:
        held = self.basis(self.terms(given))
        (xs, px), (ys, py) = self._residualize(x, held), self._residualize(y, held)
        return self._record(xs, ys, (px, py), len(held))

    def beside_error(self, c: int, a: int, b: int, of_a: Nodes, of_b: Nodes) -> Residuals:
        """C and B, given B's parents and what A's parents leave of A: a control function."""
        causes, parents = self.basis(self.terms(of_a)), self.basis(self.terms(of_b))
        error = self.basis(self.plain(a), causes)
        own_part = self.basis(error, parents)
        held = np.vstack([parents, own_part])
        (xs, px), (ys, py) = self._residualize(c, held), self._residualize(b, held)
        # The error is estimated, and a slip in it passes to B by B's slope on the error.
        whole = np.linalg.lstsq((ys[:py] @ self.gram @ self.plain(b).T), np.eye(py), rcond=None)[0]
        slopes = whole.T @ self.plain(b) @ self.gram @ own_part.T
        through_error = slopes @ np.linalg.pinv(error @ self.gram @ own_part.T) @ error
        correction = (xs - self.less(xs, causes)) @ self.values, through_error @ self.values
        return self._record(xs, ys[:py], (px, py), len(held), correction)

    def _residualize(self, node: int, held: Floats) -> tuple[Floats, int]:
        left, kept = self._beside(self.terms([node]), held)
        return left, int((kept < self._plain[node]).sum())

    def _beside(self, mixtures: Floats, basis: Floats) -> tuple[Floats, Integers]:
        both = np.concatenate([basis, mixtures])
        gram, left = np.ascontiguousarray(self.gram), np.zeros(len(both))
        orthonormalise(gram, both, len(basis), _NOTHING_LEFT, left, np.empty(len(gram)))
        kept = np.flatnonzero(left > _NOTHING_LEFT)
        return both[kept], kept - len(basis)

    def _record(
        self,
        xs: Floats,
        ys: Floats,
        plain: tuple[int, int],
        held: int,
        correction: tuple[Floats, Floats] | None = None,
    ) -> Residuals:
        values = np.concatenate([xs, ys]) @ self.values
        x, y, covariance = values[: len(xs)], values[len(xs) :], xs @ self.gram @ ys.T
        return Residuals(
            x,
            y,
            plain,
            covariance,
            self.source,
            self.rows,
            self.weights,
            self.cases,
            held,
            correction,
        )


def dependence_with_each(scorer: AdditiveScore, x: int, y: int, given: Nodes) -> Floats:
    """For each column, the squared partial correlations of x and y once it is held fixed too."""
    terms, gram = scorer.terms, scorer.gram
    held, xs = terms.of(sorted(given)), terms.plain_of(x)
    ends = np.concatenate([xs, terms.plain_of(y)])
    explained = np.linalg.solve(np.linalg.cholesky(gram[held][:, held]), gram[held])
    across = gram[ends] - explained[:, ends].T @ explained
    left = np.empty(scorer.width)
    for columns, own in terms.by_size:
        parts, links = explained.T[own], across.T[own]
        within = gram[own[:, :, None], own[:, None]] - parts @ parts.transpose(0, 2, 1)
        slopes = np.linalg.solve(within + RIDGE * np.eye(own.shape[1]), links)
        rest = across[:, ends] - links.transpose(0, 2, 1) @ slopes
        variances = np.maximum(rest.diagonal(axis1=1, axis2=2), RIDGE)
        scale = variances[:, : len(xs)].mean(axis=1) * variances[:, len(xs) :].mean(axis=1)
        left[columns] = (rest[:, : len(xs), len(xs) :] ** 2).sum(axis=(1, 2)) / scale
    return left


def left_of(values: Floats, basis: Floats, weights: Floats) -> Floats:
    return residualize(values.T, basis.T, weights).T  # BRIDGE left_of -> stats' residualize
