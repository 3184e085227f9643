"""A transformation model of one column, g(y) = f₁(x₁) + f₂(x₂) + …, after Kruskal's MONANOVA.

Its terms are added a few at a time, as in Friedman's MARS: splines, steps and products.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.relation import as_numbers
from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.table import Mask
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import LeastSquares, pseudo_inverse, residualize
from causal_core.stats.splines import normal_scores, spline_terms

FEWEST_ROWS = 50  # and twice as many for a column of a few codes, which chance can put in order
FEWEST_STEPS = 5  # a mere class can follow from measurements as closely, as a species does
MOST_STEPS = 40  # a column with more values is as good as smooth

_ROWS_PER_CURVE_TERM, _MOST_SPENT, _MOST_PARTS = 25, 1 / 3, 10
_PENALTY = 0.005  # on the curves of g
_KRUSKAL_ROUNDS = 30
_MISTYPED = 0.02  # of the rows
_HOPELESS = 0.25  # a residual variance at which the order is not worth examining


@dataclass(frozen=True, eq=False)
class Predictor:
    """A column on the sampled rows. `numbers` has NaN at a gap, and its terms have 0."""

    coding: Coding
    numbers: Floats

    @classmethod
    def of(cls, coding: Coding, rows: Integers) -> "Predictor":
        """Take a column on some rows. A nominal one has the numbers of its levels."""
        numbers = as_numbers(coding, rows)
        if not coding.ordered:
            numbers = numbers * 0 + coding.level_of[coding.profile.raw.codes[rows]]
        return cls(coding, numbers)

    @property
    def name(self) -> str:
        """The column's."""
        return self.coding.name

    @cached_property
    def known(self) -> Mask:
        """Which rows have a value."""
        return np.asarray(~np.isnan(self.numbers))

    @cached_property
    def tally(self) -> tuple[Floats, Integers, Integers]:
        """The distinct values, the place of each known row among them, and the rows at each."""
        return np.unique(self.numbers[self.known], return_inverse=True, return_counts=True)

    @cached_property
    def terms(self) -> Floats:
        """Terms × rows. The first is normal scores, or a nominal column's commonest level."""
        values, place, counts = self.tally
        commonest = np.argsort(-counts, kind="stable")[: 3 * MOST_CODES]
        indicators = np.arange(len(values)) == commonest[:, None]
        # Each value counts once, or a spline could single out one that many rows share.
        scores = normal_scores(np.ones(len(values)))
        if not self.coding.ordered:
            by_value = [*indicators]
        elif len(values) <= FEWEST_STEPS:
            by_value = [scores, *indicators[1:]]
        else:
            # The logarithm of 0 is often filled in, so the lowest value may lie off the curve.
            logs = np.log(np.where(values > 0, values, 1)) if values[0] >= 0 else values**2
            by_value = [scores, values, logs, values == values[0], *spline_terms(scores)]
            by_value = by_value[: max(3, len(place) // _ROWS_PER_CURVE_TERM)]
        terms = np.zeros((len(by_value), len(self.numbers)))
        terms[:, self.known] = _standardised(np.array(by_value, float)[:, place])
        return terms

    @cached_property
    def plain(self) -> Floats:
        """The values in standard units, for products."""
        return _standardised(np.where(self.known, self.numbers, np.nanmean(self.numbers)))

    def best_step(self, residuals: Floats) -> Floats:
        """Return the indicator of passing the value at which the residuals jump the most."""
        values, place, _ = self.tally
        sums = np.bincount(place, residuals[self.known]).cumsum()
        # A spline has taken the trend, so a jump shows in the residuals beside it, as a cusp.
        return _standardised((self.numbers > values[np.abs(sums[:-1]).argmax()]) * 1.0)


@dataclass(frozen=True, eq=False)
class TransformationModel:
    """A transformation model of one column, on the rows that have all of its parts.

    Attributes
    ----------
    target
        That column.
    blocks
        Terms × rows, each with the columns that they are made of.
    is_curved
        False if g is just the ranks.
    """

    target: Predictor
    blocks: tuple[tuple[tuple[Predictor, ...], Floats], ...] = ()
    is_curved: bool = True

    @cached_property
    def parts(self) -> list[Predictor]:
        """The columns that it uses, in the order in which they came in."""
        return list(dict.fromkeys(part for parts, _ in self.blocks for part in parts))

    @cached_property
    def rows(self) -> Mask:
        """Which rows have the target and all the parts."""
        return np.asarray(np.all([v.known for v in (self.target, *self.parts)], axis=0))

    @cached_property
    def ranks(self) -> Floats:
        """Among the target's distinct values, so that a pile of zeros cannot pass for all of it."""
        return np.searchsorted(self.target.tally[0], self.target.numbers[self.rows]).astype(float)

    @cached_property
    def design(self) -> Floats:
        """Rows × terms, with an intercept."""
        terms = [np.ones((1, len(self.rows))), *(terms for _, terms in self.blocks)]
        return np.vstack(terms)[:, self.rows].T

    @cached_property
    def spent(self) -> float:
        """Terms for each distinct row. Rows that repeat, as those of one town may, add nothing."""
        terms = self.design.shape[1]
        content = self.design @ np.sqrt(np.arange(terms) + 2) + self.ranks
        distinct = len(np.unique(content.round(9)))
        for part in self.parts:
            values = part.numbers[self.rows]
            if (count := len(np.unique(values))) == len(np.unique(values + 1j * self.ranks)):
                distinct = min(distinct, count)  # this part alone names the town
        return float(terms / distinct)

    @cached_property
    def regression(self) -> LeastSquares:
        """That on `design`."""
        return LeastSquares(self.design)

    @cached_property
    def solution(self) -> tuple[Floats, Floats]:
        """The fitted values and the residuals. g is the ranks, plus curves orthogonal to them.

        Those curves are penalised, or g would shrink to whatever feature is easiest to fit.
        """
        ranks, curves = _standardised(self.ranks), self.target.terms[:, self.rows].T
        curves = curves - curves.mean(axis=0) - np.outer(ranks, ranks @ curves / len(ranks))
        left = self.regression.residuals(curves)
        inverse = pseudo_inverse(left.T @ left + _PENALTY * curves.T @ curves)
        transformed = ranks - curves @ (inverse @ (ranks @ left)) * self.is_curved
        residuals = self.regression.residuals(transformed)
        return transformed - residuals, residuals

    @cached_property
    def residual_variance(self) -> float:
        """Infinite if too few rows are left to tell."""
        steps = len(np.unique(self.ranks))
        fewest = max(FEWEST_ROWS * (1 + (steps <= MOST_CODES)), self.target.known.sum() / 4)
        if len(self.ranks) < fewest or steps < FEWEST_STEPS or self.spent > _MOST_SPENT:
            return np.inf
        return float(self.solution[1].var() / (1 - self.spent))

    @cached_property
    def misfit(self) -> float:
        """How far the fitted values are from the target's order, as a share of its variance.

        It is 0 for any increasing function of them, steps included.
        """
        if self.residual_variance > _HOPELESS:
            return 1.0
        fitted, ranks = self.solution[0], self.ranks
        # Least squares pulls the rows of one step together. Kruskal's rounds let them take any
        # order, and Nesterov's momentum makes a few rounds enough.
        last = fitted
        for done in range(_KRUSKAL_ROUNDS if len(self.target.tally[0]) <= MOST_STEPS else 0):
            ahead = fitted + done / (done + 3) * (fitted - last)
            scaled = np.empty(len(ranks))
            scaled[np.argsort(ranks + ahead / (2 * np.ptp(ahead) + 1e-300))] = np.sort(ahead)
            last, fitted = fitted, scaled - self.regression.residuals(scaled)
        # Rows that the model cannot tell apart must not be ordered by the rounding of floats.
        place = np.unique(_standardised(fitted).round(7), return_inverse=True)[1]
        expected = np.bincount(np.sort(place), np.sort(ranks)) / np.bincount(place)
        errors = np.sort((ranks - expected[place]) ** 2)
        mistyped = int(_MISTYPED * (ranks != np.median(ranks)).sum())
        dof = len(ranks) * (1 - 2 * self.spent)
        return float(errors[: len(errors) - mistyped].sum() / dof / ranks.var())

    @property
    def linear_misfit(self) -> float:
        """The share of the variance that a plain linear regression on the parts leaves.

        The target's lowest value is passed over, as it may be a floor.
        """
        rows = self.rows & (self.target.numbers > self.target.tally[0][0])
        terms = [v.plain if v.coding.ordered else v.terms for v in self.parts]
        design = np.vstack([np.ones(len(rows)), *terms])[:, rows].T
        return float(residualize(_standardised(self.target.plain[rows]), design).var())

    def extensions(self, others: Sequence[Predictor]) -> Iterator["TransformationModel"]:
        """Yield it with the new column, the step and the product that best fit its residuals."""
        residuals = np.zeros(len(self.rows))
        residuals[self.rows] = self.solution[1]
        blocks: list[tuple[tuple[Predictor, ...], Floats]] = []
        if len(self.parts) < _MOST_PARTS and (new := [v for v in others if v not in self.parts]):
            best = max(new, key=lambda v: np.abs(v.terms @ residuals).max())
            blocks.append(((best,), best.terms))
        if ordered := [v for v in self.parts if v.coding.ordered or len(v.tally[0]) == 2]:
            steps = [((v,), v.best_step(residuals)) for v in ordered]
            pairs = combinations_with_replacement(ordered, 2)
            products = [((a, b), _standardised(a.plain * b.plain)) for a, b in pairs]
            for kind in (steps, products):
                parts, term = max(kind, key=lambda block: abs(block[1] @ residuals))
                blocks.append((parts, term[None]))
        return (replace(self, blocks=(*self.blocks, block)) for block in blocks)


def _standardised(terms: Floats) -> Floats:
    centred = terms - terms.mean(axis=-1, keepdims=True)
    centred /= np.abs(centred).max(axis=-1, keepdims=True) + 1e-300
    return np.asarray(centred / (centred.std(axis=-1, keepdims=True) + 1e-300))
