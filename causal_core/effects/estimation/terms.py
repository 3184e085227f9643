"""The terms that stand for the covariates in a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.records.dataset import Floats
from causal_core.stats.terms import bends

MAX_CELLS = 20_000_000  # lines × terms, past which no more are added
KNOT_QUANTILES = (0.05, 0.35, 0.65, 0.95)  # of a natural spline with four knots

_CASES_PER_BEND, _MOST_BENDS = 15, 4


@dataclass(frozen=True, eq=False)
class DesignTerm:
    owners: frozenset[str]  # the covariates that it is made of
    on: Callable[[slice], Floats]
    kind: str = "line"  # or "bend", which is there in case; or "chosen", which the data asked for


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    terms: tuple[DesignTerm, ...]
    values: Floats  # lines × terms, each centred. An indicator keeps its scale; others have 1

    @classmethod
    def of(cls, sample: Sample, terms: Sequence[DesignTerm]) -> "DesignMatrix":
        values = np.empty((len(sample.counts), len(terms)), order="F")
        for column, term in enumerate(terms):
            own = term.on(slice(None))
            values[:, column] = standardised(sample, own) if term.kind == "chosen" else own
        values -= sample.mean(values)
        return cls(tuple(terms), values)

    def only(self, keeps: Callable[[DesignTerm], object]) -> "DesignMatrix":
        kept = [i for i, term in enumerate(self.terms) if keeps(term)]
        if len(kept) == len(self.terms):
            return self
        return DesignMatrix(tuple(self.terms[i] for i in kept), self.values[:, kept])

    def precision(self, deviations: Mapping[str, float]) -> Floats:
        """Of a normal prior on the coefficients, with a deviation for each kind of term.

        A category's levels are drawn round their own mean, so its reference level does not matter.
        """
        precision = np.eye(len(self.terms))
        linear = defaultdict(list)
        for i, term in enumerate(self.terms):
            if term.kind == "line":
                linear[term.owners].append(i)
        for levels in (own for own in linear.values() if len(own) > 1):
            precision[np.ix_(levels, levels)] -= 1 / (len(levels) + 1)
        return precision / np.array([deviations[term.kind] for term in self.terms]) ** 2

    @property
    def bent(self) -> tuple[str, ...]:
        return tuple(sorted({name for t in self.terms if t.kind == "chosen" for name in t.owners}))


def count_lines(covariates: Sequence[Regressor]) -> int:
    return sum(int(own.values.max()) if own.is_category else 1 for own in covariates)


def straight_terms(sample: Sample, covariates: Sequence[Regressor]) -> list[DesignTerm]:
    """Each number itself, and an indicator for each level of a category but its commonest."""
    terms = []
    for own in covariates:
        owners = frozenset([own.name])
        if own.is_category:
            cases = np.bincount(own.values.astype(int), sample.mass)
            # Levels go by their first lines, so that no tie is settled by a name.
            codes = np.unique(own.values, return_index=True)[1].argsort()
            codes = np.delete(codes, cases[codes].round(9).argmax())
            terms += [DesignTerm(owners, partial(_is_at, own.values, int(code))) for code in codes]
        elif np.ptp(own.values):
            terms.append(DesignTerm(owners, standardised(sample, own.values).__getitem__))
    return terms


def other_levels(sample: Sample) -> list[DesignTerm]:
    """Indicators of the cause's levels that are not compared, which a regression holds fixed."""
    codes = np.unique(sample.cause[sample.cause > 1]) if sample.has_levels else ()
    return [DesignTerm(frozenset(), partial(_is_at, sample.cause, code)) for code in codes]


def amounts(sample: Sample) -> dict[str, Floats]:
    """The covariates that could bend, standardised: numbers with more than two values."""
    return {
        own.name: standardised(sample, v)
        for own in sample.covariates
        if not own.is_category and (((v := own.values) > v.min()) & (v < v.max())).any()
    }


def spare_bends(sample: Sample, taken: int) -> list[DesignTerm]:
    """As many for each amount as the rows can afford, though nothing has asked for them.

    Slight curves that are missed add up to a bias, and needless ones cost only a little precision.
    """
    numbers, room = amounts(sample), max(MAX_CELLS // len(sample.counts) - taken, 0)
    affordable = min(sample.worth / _CASES_PER_BEND, room) / max(len(numbers), 1)
    each = min(round(affordable), _MOST_BENDS)
    return [term for name, own in numbers.items() for term in _bends(sample, name, own, each)]


def _bends(sample: Sample, name: str, values: Floats, count: int) -> Iterator[DesignTerm]:
    """A natural spline's terms, made orthogonal to the line and to one another."""
    knots = quantiles(sample, values, np.linspace(0.03, 0.97, count + 2))
    if not count or len(knots) < 3:
        return

    def basis(lines: slice) -> Floats:
        return np.vstack([values[lines], bends(values[lines], knots)])

    def blend(weights: Floats, lines: slice) -> Floats:
        return weights @ basis(lines)

    covariance = np.cov(basis(slice(None)), aweights=sample.mass, ddof=0)
    covariance += np.diag(1e-9 * covariance.diagonal() + 1e-300)
    for weights in np.linalg.inv(np.linalg.cholesky(covariance))[1:]:
        yield DesignTerm(frozenset([name]), partial(blend, weights), "bend")


def quantiles(sample: Sample, values: Floats, shares: Sequence[float] | Floats) -> Floats:
    return np.unique(np.quantile(values, shares, weights=sample.counts, method="inverted_cdf"))


def _is_at(values: Floats, code: float, lines: slice) -> Floats:
    return (values[lines] == code).astype(float)


def standardised(sample: Sample, values: Floats) -> Floats:
    centred = values - sample.mean(values)
    centred /= np.abs(centred).max() or 1  # or its square might not fit in a float
    return centred / (sample.variance(centred) ** 0.5 or 1)
