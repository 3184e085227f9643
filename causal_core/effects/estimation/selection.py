"""The steps, sharp bends and products that the data ask for.

A term joins if it predicts either the cause or the outcome, since missing it in one is harmless
only while it is caught in the other (Belloni, Chernozhukov and Hansen 2014).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, product

import numpy as np
from scipy.special import chdtrc

from causal_core.effects.estimation.partialling import within
from causal_core.effects.estimation.sample import Sample, Spread
from causal_core.effects.estimation.terms import (
    MAX_CELLS,
    DesignTerm,
    amounts,
    quantiles,
)
from causal_core.records.dataset import Floats, Integers

_CASES_PER_TERM, _MOST_CHOSEN = 20, 40
_SEARCHED_LINES = 12_000
_MOST_SEARCHED = 25  # terms whose shapes and products are tried
_MOST_REFINED = 5  # of the chosen terms, in the second round
_COARSE = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)
_FINE = np.linspace(0.02, 0.98, 97)


def choose_terms(
    sample: Sample, straight: Sequence[DesignTerm], groups: Integers | None
) -> list[DesignTerm]:
    """Shapes and products of two. Then, near what was chosen, finer steps and deeper products."""
    search, numbers = _TermSearch(sample, groups), amounts(sample)
    room = MAX_CELLS // len(sample.counts) - len(straight)
    most = int(min(search.cases / _CASES_PER_TERM, _MOST_CHOSEN, room))
    if most < 1:
        return []
    searched = search.most_telling(straight)
    shaped = sorted(numbers.keys() & {name for term in searched for name in term.owners})
    shapes = [shape for name in shaped for shape in _shapes(sample, name, numbers[name])]
    products = [_times(a, b) for a, b in combinations(searched, 2) if a.owners != b.owners]
    first = search.forward(straight, shapes + products, most)
    best = first[:_MOST_REFINED]
    stepped = sorted({name for term in best if term in shapes for name in term.owners})
    finer = [step for name in stepped for step in _steps(sample, name, numbers[name], _FINE)]
    deeper = [_times(a, b) for a, b in product(best, searched + best) if a is not b]
    second = search.forward([*straight, *first], finer + deeper, most - len(first))
    return [replace(term, kind="chosen") for term in first + second]


@dataclass(frozen=True, eq=False)
class _TermSearch:
    """On a part of a long sample. Vectors are rows, scaled so that products are correlations."""

    sample: Sample
    groups: Integers | None  # each has an intercept of its own

    @property
    def lines(self) -> slice:
        return slice(None, None, -(-len(self.sample.counts) // _SEARCHED_LINES))

    @cached_property
    def mass(self) -> Floats:
        return self.sample.mass[self.lines]

    @cached_property
    def cases(self) -> float:
        """Less one for each group."""
        spent = 0 if self.groups is None else len(np.unique(self.groups[self.lines]))
        return float(self.mass.sum() - spent)

    @cached_property
    def targets(self) -> Floats:
        columns = (self.sample.instrument, self.sample.exposure, self.sample.outcome)
        return self._scaled(np.array([own[self.lines] for own in columns if own is not None]))

    def most_telling(self, terms: Sequence[DesignTerm]) -> list[DesignTerm]:
        telling = ((self._rows(terms) @ self.targets.T) ** 2).sum(axis=1).round(9)
        return [terms[i] for i in sorted(np.argsort(-telling, kind="stable")[:_MOST_SEARCHED])]

    def forward(
        self, given: Sequence[DesignTerm], candidates: Sequence[DesignTerm], most: int
    ) -> list[DesignTerm]:
        """For as long as the best candidate beats what chance would give among so many."""
        if not candidates or most < 1:
            return []
        basis, aims = self._rows(given), len(self.targets)
        left = np.vstack([self._rows(candidates), self.targets])
        left -= left @ basis.T @ np.linalg.pinv(basis @ basis.T, 1e-10, hermitian=True) @ basis
        bar, chosen = 2 * np.log(len(candidates)) + 2, list[DesignTerm]()
        while len(chosen) < most:
            best = self._best(left[:-aims], left[-aims:], bar, self.cases - len(given))
            if best is None:
                break
            chosen.append(candidates[best])
            direction = left[best] / np.linalg.norm(left[best])
            left -= np.outer(left @ direction, direction)
        return chosen

    def _best(self, terms: Floats, targets: Floats, bar: float, dof: float) -> int | None:
        # Each target is taken net of those before it. A term that was chosen for its chance link
        # with both would bias the effect.
        errors, sizes = np.linalg.qr(targets.T)
        errors = errors[:, np.abs(sizes.diagonal()) > 1e-6]
        lengths = np.einsum("ij,ij->i", terms, terms)
        crossed = terms @ errors
        chi2 = dof * crossed**2 / np.where(lengths > 1e-6, lengths, np.inf)[:, None]
        for place in np.argsort(-chi2.round(7), axis=None, kind="stable")[: (chi2 > bar).sum()]:
            term, target = divmod(int(place), chi2.shape[1])
            if self._holds_up(terms[term], errors[:, target], chi2[term, target], bar):
                return term
        return None

    def _holds_up(self, term: Floats, errors: Floats, chi2: float, bar: float) -> bool:
        """Does it pass with robust errors too (HC3), and allowing for clusters?

        The classical test takes the noise to be even. Where it is largest in a covariate's tail, as
        with earnings, that test finds a link in any product that singles out a few far cases.
        """
        counts, term = self.sample.counts[self.lines], term / np.linalg.norm(term)
        slope = float(term @ errors)
        parts = term * (errors - slope * term) / np.maximum(1 - term**2 / counts, 1e-3)
        variance, design_effect = float(parts**2 @ (1 / counts)), 1.0
        if (clusters := self.sample.clusters) is not None:
            null = term * errors
            totals = np.bincount(clusters[self.lines], null)
            design_effect = max(float(totals @ totals / (null**2 @ (1 / counts))), 1)
        # As many degrees of freedom as cases carry the term: one cell of a panel has hardly any.
        robust = Spread((design_effect * variance) ** 0.5, 1 / float(term**4 @ (1 / counts)))
        return bool(chi2 > bar * design_effect and robust.p(slope) < chdtrc(1, bar))

    def _rows(self, terms: Sequence[DesignTerm]) -> Floats:
        return self._scaled(np.array([term.on(self.lines) for term in terms]))

    def _scaled(self, rows: Floats) -> Floats:
        if self.groups is None:
            rows -= (rows @ self.mass / self.mass.sum())[:, None]
        else:
            rows = within(self.groups[self.lines], self.mass, rows.T).T
        rows *= np.sqrt(self.mass)
        rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None] + 1e-12
        return rows


def _shapes(sample: Sample, name: str, values: Floats) -> Iterator[DesignTerm]:
    knots = quantiles(sample, values, _COARSE)
    # A power would throw a far value much further, so it stops growing well past the dense part.
    reach = knots[0] - np.ptp(knots) / 2, knots[-1] + np.ptp(knots) / 2
    yield _term(name, values, lambda v: v.clip(*reach) ** 2)
    yield _term(name, values, lambda v: v.clip(*reach) ** 3)
    yield _term(name, values, lambda v: np.interp(v, knots, np.arange(len(knots))))  # its rank
    for knot in knots:
        yield _term(name, values, partial(np.maximum, knot))
        yield _term(name, values, partial(np.less, knot))


def _steps(sample: Sample, name: str, values: Floats, shares: Floats) -> Iterator[DesignTerm]:
    return (_term(name, values, partial(np.less, at)) for at in quantiles(sample, values, shares))


def _term(name: str, values: Floats, shape: Callable[[Floats], Floats]) -> DesignTerm:
    return DesignTerm(frozenset([name]), lambda lines: shape(values[lines]).astype(float))


def _times(a: DesignTerm, b: DesignTerm) -> DesignTerm:
    return DesignTerm(a.owners | b.owners, lambda lines: a.on(lines) * b.on(lines))
