"""Forward selection of the steps, kinks and products that the data ask for.

A term joins if it predicts either the cause or the outcome, since missing it in one is harmless
only while it is caught in the other (Belloni, Chernozhukov and Hansen 2014).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, product

import numpy as np
from scipy.special import chdtrc

from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimation.terms import (
    MAX_CELLS,
    DesignTerm,
    amounts,
)
from causal_core.records.dataset import Floats
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.partialling import absorbing
from causal_core.stats.variance import Rows, Sandwich, StandardError

_CASES_PER_TERM, _MOST_CHOSEN = 20, 40
_SEARCHED_ROWS, _FEWEST_UNITS = 12_000, 50
_MOST_SEARCHED = 25  # terms whose shapes and products are tried
_MOST_REFINED = 5  # of the chosen terms, in the second round
_COARSE = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)
_FINE = np.linspace(0.02, 0.98, 97)


def choose_terms(sample: Sample, linear: Sequence[DesignTerm], absorbed: Held) -> list[DesignTerm]:
    """Select further terms for the covariates, in two rounds.

    The first tries each amount's shapes, and products of two terms. The second tries finer steps
    and deeper products of what the first chose.

    Parameters
    ----------
    sample
        The rows and columns.
    linear
        The terms that are in already.
    absorbed
        The fixed effects that are in already.

    Returns
    -------
    list[DesignTerm]
        The terms that were chosen.
    """
    search, numbers = _TermSearch(sample, absorbed), amounts(sample)
    room = MAX_CELLS // len(sample.counts) - len(linear)
    most = int(min(search.cases / _CASES_PER_TERM, _MOST_CHOSEN, room))
    if most < 1:
        return []
    searched = search.most_predictive(linear)
    shaped = sorted(numbers.keys() & {name for term in searched for name in term.covariates})
    shapes = [shape for name in shaped for shape in _shapes(sample, name, numbers[name])]
    products = [_times(a, b) for a, b in combinations(searched, 2) if a.covariates != b.covariates]
    first = search.forward(linear, shapes + products, most)
    best = first[:_MOST_REFINED]
    stepped = sorted({name for term in best if term in shapes for name in term.covariates})
    finer = [step for name in stepped for step in _steps(sample, name, numbers[name], _FINE)]
    deeper = [_times(a, b) for a, b in product(best, searched + best) if a is not b]
    second = search.forward([*linear, *first], finer + deeper, most - len(first))
    return [replace(term, kind="chosen") for term in first + second]


@dataclass(frozen=True, eq=False)
class _TermSearch:
    """The search, on at most 12,000 rows. Terms are unit vectors, so products are correlations."""

    sample: Sample
    absorbed: Held

    @cached_property
    def rows(self) -> Rows:
        """Whole units or periods, if any are held: a row on its own would be fitted exactly."""
        stride, units = -(-len(self.sample.counts) // _SEARCHED_ROWS), self.sample.held.groups
        if units is not None and units.max() >= _FEWEST_UNITS * stride:
            return np.flatnonzero(units % stride == 0)
        if units is not None and (times := self.sample.design.times) is not None:
            return np.flatnonzero(np.unique(times, return_inverse=True)[1] % stride == 0)
        return slice(None, None, stride)

    @cached_property
    def effects(self) -> FixedEffects:
        absorbed = self.absorbed.take(self.rows)
        return absorbing(self.mass, absorbed.groups, absorbed.basis)

    @cached_property
    def mass(self) -> Floats:
        return self.sample.mass[self.rows]

    @cached_property
    def cases(self) -> float:
        """The effective sample size, less one for each fixed effect."""
        is_plain = self.absorbed.groups is None and self.absorbed.basis is None
        return float(self.mass.sum() - (0 if is_plain else self.effects.rank))

    @cached_property
    def targets(self) -> Floats:
        columns = (self.sample.instrument, self.sample.exposure, self.sample.outcome)
        return self._scaled(
            np.array([column[self.rows] for column in columns if column is not None])
        )

    def most_predictive(self, terms: Sequence[DesignTerm]) -> list[DesignTerm]:
        r2 = ((self._vectors(terms) @ self.targets.T) ** 2).sum(axis=1).round(9)
        return [terms[i] for i in sorted(np.argsort(-r2, kind="stable")[:_MOST_SEARCHED])]

    def forward(
        self, given: Sequence[DesignTerm], candidates: Sequence[DesignTerm], most: int
    ) -> list[DesignTerm]:
        """Add the best candidate for as long as it beats what chance would give among so many."""
        if not candidates or most < 1:
            return []
        basis, count = self._vectors(given), len(self.targets)
        residuals = np.vstack([self._vectors(candidates), self.targets])
        residuals -= LeastSquares(basis.T).coefficients(residuals.T).T @ basis
        threshold, chosen = 2 * np.log(len(candidates)) + 2, list[DesignTerm]()
        while len(chosen) < most:
            best = self._best(
                residuals[:-count], residuals[-count:], threshold, self.cases - len(given)
            )
            if best is None:
                break
            chosen.append(candidates[best])
            direction = residuals[best] / np.linalg.norm(residuals[best])
            residuals -= np.outer(residuals @ direction, direction)
        return chosen

    def _best(self, terms: Floats, targets: Floats, threshold: float, dof: float) -> int | None:
        # Each target is taken net of those before it. A term that was chosen for its chance link
        # with both would bias the effect.
        errors, sizes = np.linalg.qr(targets.T)
        errors = errors[:, np.abs(sizes.diagonal()) > 1e-6]
        lengths = np.einsum("ij,ij->i", terms, terms)
        crossed = terms @ errors
        chi2 = dof * crossed**2 / np.where(lengths > 1e-6, lengths, np.inf)[:, None]
        for place in np.argsort(-chi2.round(7), axis=None, kind="stable")[
            : (chi2 > threshold).sum()
        ]:
            term, target = divmod(int(place), chi2.shape[1])
            if self._holds_up(terms[term], errors[:, target], chi2[term, target], threshold):
                return term
        return None

    def _holds_up(self, term: Floats, errors: Floats, chi2: float, threshold: float) -> bool:
        """Does it pass with robust errors too (HC3), and allowing for clusters?

        The classical test takes the noise to be even. Where it is largest in a covariate's tail, as
        with earnings, that test finds a link in any product that singles out a few far cases.
        """
        counts, term = self.sample.counts[self.rows], term / np.linalg.norm(term)
        slope = float(term @ errors)
        sandwich = Sandwich(self.sample.design, self.sample.counts, self.rows)
        influence = term * (errors - slope * term) / np.maximum(1 - term**2 / counts, 1e-3)
        design_effect = max(sandwich.design_effect(term * errors), 1)
        variance = design_effect * float(sandwich.independent.variance(influence))
        # As many degrees of freedom as cases carry the term: one cell of a panel has hardly any.
        robust = StandardError(variance**0.5, sandwich.effective_sample_size(term**2))
        p = robust.p(slope)
        if self.sample.held.groups is not None:  # a shape must show in many units, and not in one
            carrying = 1 / float(term**2 @ sandwich.within_unit(term**2))
            by_unit = replace(sandwich.standard_error(influence), dof=max(carrying - 1, 1))
            p = max(p, by_unit.p(slope))
        return bool(chi2 > threshold * design_effect and p < chdtrc(1, threshold))

    def _vectors(self, terms: Sequence[DesignTerm]) -> Floats:
        return self._scaled(np.array([term.on(self.rows) for term in terms]))

    def _scaled(self, vectors: Floats) -> Floats:
        whole = vectors.std(axis=1) * self.mass.sum() ** 0.5
        vectors = self.effects.residualize(vectors.T).T
        vectors *= np.sqrt(self.mass)
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        # Of a term that the fixed effects absorb, only rounding error is left.
        vectors /= np.where(lengths > 1e-7 * whole, lengths + 1e-12, np.inf)[:, None]
        return vectors


def _shapes(sample: Sample, name: str, values: Floats) -> Iterator[DesignTerm]:
    knots = sample.quantiles(values, _COARSE)
    # Powers are clipped well past the bulk of the values, or an outlier would dominate them.
    limits = knots[0] - np.ptp(knots) / 2, knots[-1] + np.ptp(knots) / 2
    yield _term(name, values, lambda v: v.clip(*limits) ** 2)
    yield _term(name, values, lambda v: v.clip(*limits) ** 3)
    yield _term(name, values, lambda v: np.interp(v, knots, np.arange(len(knots))))  # its rank
    for knot in knots:
        yield _term(name, values, partial(np.maximum, knot))
        yield _term(name, values, partial(np.less, knot))


def _steps(sample: Sample, name: str, values: Floats, shares: Floats) -> Iterator[DesignTerm]:
    return (_term(name, values, partial(np.less, at)) for at in sample.quantiles(values, shares))


def _term(name: str, values: Floats, shape: Callable[[Floats], Floats]) -> DesignTerm:
    return DesignTerm(frozenset([name]), lambda rows: shape(values[rows]).astype(float))


def _times(a: DesignTerm, b: DesignTerm) -> DesignTerm:
    return DesignTerm(a.covariates | b.covariates, lambda rows: a.on(rows) * b.on(rows))
