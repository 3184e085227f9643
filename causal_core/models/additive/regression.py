"""The residuals of two columns given others, on the cases that have them all."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.models.additive.gram import RIDGE, products
from causal_core.models.additive.kernels import orthonormalise
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers, Source
from causal_core.scores.local import Nodes
from causal_core.stats.variance import Sandwich

_NOTHING_LEFT = 1e-4  # of a term's variance


@dataclass(frozen=True, eq=False)
class Residuals:
    """The residuals of two columns' terms, each column's made uncorrelated and of variance 1.

    Attributes
    ----------
    x, y
        Terms × rows.
    plain
        How many of each column's terms are not spline terms.
    covariance
        Of the terms of x with those of y.
    source
        Of the dataset.
    rows
        Those of the source that are used.
    weights
        Of those rows. They add up to 1.
    cases
        The cases that have all the columns.
    held
        The number of terms that were held fixed.
    correction
        Where a term that was held fixed is itself estimated, the two factors of what that adds to
        each product.
    """

    x: Floats
    y: Floats
    plain: tuple[int, int]
    covariance: Floats
    source: Source
    rows: Integers
    weights: Floats
    cases: float
    held: int
    correction: tuple[Floats, Floats] | None = None

    @cached_property
    def sandwich(self) -> Sandwich:
        """What turns these rows' influence into a variance."""
        return Sandwich.of(self.source, self.rows)

    def influence(self, px: int, py: int) -> Floats:
        """Return the products of the first `px` terms of x and `py` of y, as pairs × rows."""
        by_pair = self.x[:px, None] * self.y[:py]
        if self.correction is not None:
            by_pair = by_pair + self.correction[0][:px, None] * self.correction[1][:py]
        return by_pair.reshape(px * py, -1)


class Regressions:
    """Regressions among some columns. A variable is a linear *combination* of their terms.

    A *basis* is combinations that are orthonormal. With no gaps, every covariance
    comes from the Gram matrix, and a sample of the rows serves for the variances.

    Parameters
    ----------
    scorer
        It holds the terms and their Gram matrix.
    nodes
        All the columns that the regressions will use.
    """

    def __init__(self, scorer: AdditiveScore, nodes: Nodes) -> None:
        scorer.progress.check()
        terms, members = scorer.terms, sorted(nodes)
        positions, self._plain = terms.of(members), terms.plain
        self._column = np.repeat(members, terms.sizes[members])
        self.source = scorer.dataset.source
        self._identity = np.eye(len(positions))
        if terms.is_whole:
            self.rows, self.cases = terms.sample, float(scorer.dataset.rows)
            self.values, self.gram = (
                terms.sampled_values[positions],
                scorer.gram[positions][:, positions],
            )
            self.weights = terms.weights[self.rows] / terms.weights[self.rows].sum()
        else:
            self.rows = np.flatnonzero(terms.known[members].all(axis=0))
            self.cases = float(self.source.weights[self.rows].sum())
            self.weights = terms.weights[self.rows] / (terms.weights[self.rows].sum() or 1)
            self.values = np.array([terms.values[term].take(self.rows) for term in positions])
            self.values -= (self.values @ self.weights)[:, None]
            self.gram = products(self.values, self.weights) + RIDGE * self._identity

    def terms(self, nodes: Iterable[int]) -> Floats:
        """Return each term of these columns as a combination."""
        return np.concatenate(
            [self._identity[:0], *(self._identity[self._column == v] for v in sorted(nodes))]
        )

    def plain(self, node: int) -> Floats:
        """Return each plain term of a column as a combination."""
        return self.terms([node])[: self._plain[node]]

    def basis(self, combinations: Floats, beside: Floats | None = None) -> Floats:
        """Return a basis of what these combinations add to the basis `beside`."""
        return self._beside(combinations, self._identity[:0] if beside is None else beside)[0]

    def _less(self, combinations: Floats, basis: Floats) -> Floats:
        return combinations - combinations @ self.gram @ basis.T @ basis

    def residuals(self, x: int, y: int, given: Nodes) -> Residuals:
        """Residualize the columns `x` and `y` on the terms of `given`."""
        held = self.basis(self.terms(given))
        (xs, px), (ys, py) = self._residualize(x, held), self._residualize(y, held)
        return self._record(xs, ys, (px, py), len(held))

    def beside_error(self, c: int, a: int, b: int, of_a: Nodes, of_b: Nodes) -> Residuals:
        """Residualize C and B on B's parents and on A's error, which is a control function.

        Parameters
        ----------
        c, a, b
            The columns.
        of_a, of_b
            The parents of A and of B.

        Returns
        -------
        Residuals
            The residuals of C and B, with the correction for estimating A's error.
        """
        causes, parents = self.basis(self.terms(of_a)), self.basis(self.terms(of_b))
        error = self.basis(self.plain(a), causes)
        control = self.basis(error, parents)
        held = np.vstack([parents, control])
        (xs, px), (ys, py) = self._residualize(c, held), self._residualize(b, held)
        # The error is estimated, and its estimation error passes to B by B's slope on the error.
        whole = np.linalg.lstsq((ys[:py] @ self.gram @ self.plain(b).T), np.eye(py), rcond=None)[0]
        slopes = whole.T @ self.plain(b) @ self.gram @ control.T
        through_error = slopes @ np.linalg.pinv(error @ self.gram @ control.T) @ error
        correction = (xs - self._less(xs, causes)) @ self.values, through_error @ self.values
        return self._record(xs, ys[:py], (px, py), len(held), correction)

    def _residualize(self, node: int, held: Floats) -> tuple[Floats, int]:
        left, kept = self._beside(self.terms([node]), held)
        return left, int((kept < self._plain[node]).sum())

    def _beside(self, combinations: Floats, basis: Floats) -> tuple[Floats, Integers]:
        both = np.concatenate([basis, combinations])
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
    """Measure how dependent two columns stay when each other column is held fixed too.

    Parameters
    ----------
    scorer
        It holds the Gram matrix.
    x, y
        The two columns.
    given
        The columns that are held fixed already.

    Returns
    -------
    Floats
        For each column, the sum of squared partial correlations of their plain terms.
    """
    terms, gram = scorer.terms, scorer.gram
    held, xs = terms.of(sorted(given)), terms.plain_of(x)
    ends = np.concatenate([xs, terms.plain_of(y)])
    explained = np.linalg.solve(np.linalg.cholesky(gram[held][:, held]), gram[held])
    across = gram[ends] - explained[:, ends].T @ explained
    dependence = np.empty(scorer.width)
    for columns, positions in terms.by_size:
        parts, links = explained.T[positions], across.T[positions]
        within = gram[positions[:, :, None], positions[:, None]] - parts @ parts.transpose(0, 2, 1)
        slopes = np.linalg.solve(within + RIDGE * np.eye(positions.shape[1]), links)
        rest = across[:, ends] - links.transpose(0, 2, 1) @ slopes
        variances = np.maximum(rest.diagonal(axis1=1, axis2=2), RIDGE)
        scale = variances[:, : len(xs)].mean(axis=1) * variances[:, len(xs) :].mean(axis=1)
        dependence[columns] = (rest[:, : len(xs), len(xs) :] ** 2).sum(axis=(1, 2)) / scale
    return dependence
