"""The terms that stand for the covariates in a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.records.dataset import Floats
from causal_core.stats.splines import spline_basis
from causal_core.stats.variance import Rows

MANY_LEVELS = 30  # least squares absorbs a category of more, and needs no indicators for it
MAX_CELLS = 20_000_000  # rows × terms, past which no more are added
# Prior standard deviations of the coefficients of each kind of term, in a logistic regression.
LOG_ODDS_PRIOR = {"linear": 2.5, "chosen": 1.0, "spline": 0.1}

_CASES_PER_SPLINE_TERM, _MOST_SPLINE_TERMS = 15, 4


@dataclass(frozen=True, eq=False)
class DesignTerm:
    """One column of a design matrix, computed on demand.

    Attributes
    ----------
    covariates
        The names of those that it is made of.
    on
        Its values on some of the rows.
    kind
        "linear"; "spline", which is there by default; or "chosen", which the data asked for.
    """

    covariates: frozenset[str]
    on: Callable[[Rows], Floats]
    kind: str = "linear"


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """Terms with their values.

    Attributes
    ----------
    terms
        In the order of the columns.
    values
        Rows × terms, each centred. An indicator keeps its scale, and others have variance 1.
    """

    terms: tuple[DesignTerm, ...]
    values: Floats

    @classmethod
    def of(cls, sample: Sample, terms: Sequence[DesignTerm]) -> "DesignMatrix":
        """Return the matrix of these terms on a sample's rows."""
        values = np.empty((len(sample.counts), len(terms)), order="F")
        for column, term in enumerate(terms):
            raw = term.on(slice(None))
            values[:, column] = sample.standardised(raw) if term.kind == "chosen" else raw
        values -= sample.mean(values)
        return cls(tuple(terms), values)

    def only(self, keeps: Callable[[DesignTerm], object]) -> "DesignMatrix":
        """Return the matrix of the terms for which `keeps` is true."""
        kept = [i for i, term in enumerate(self.terms) if keeps(term)]
        if len(kept) == len(self.terms):
            return self
        return DesignMatrix(tuple(self.terms[i] for i in kept), self.values[:, kept])

    def precision(self, deviations: Mapping[str, float]) -> Floats:
        """Build the precision matrix of a normal prior on the coefficients.

        A category's levels are drawn round their own mean, so its reference level does not matter.

        Parameters
        ----------
        deviations
            The prior standard deviation for each kind of term.

        Returns
        -------
        Floats
            Terms × terms.
        """
        precision = np.eye(len(self.terms))
        linear = defaultdict(list)
        for i, term in enumerate(self.terms):
            if term.kind == "linear":
                linear[term.covariates].append(i)
        for levels in (positions for positions in linear.values() if len(positions) > 1):
            precision[np.ix_(levels, levels)] -= 1 / (len(levels) + 1)
        return precision / np.array([deviations[term.kind] for term in self.terms]) ** 2

    @property
    def of_covariates(self) -> "DesignMatrix":
        """The matrix without the indicators of the cause's other levels."""
        return self.only(lambda term: term.covariates)

    @property
    def nonlinear(self) -> tuple[str, ...]:
        """The covariates for which the data asked for a curve, a step or a product."""
        return tuple(
            sorted({name for t in self.terms if t.kind == "chosen" for name in t.covariates})
        )


def linear_terms(sample: Sample, covariates: Sequence[Regressor]) -> list[DesignTerm]:
    """Return each number standardised, and an indicator for each level but the commonest."""
    terms = []
    for covariate in covariates:
        name = frozenset([covariate.name])
        if covariate.is_category:
            cases = np.bincount(covariate.values.astype(int), sample.mass)
            # Levels go by their first rows, so that no tie is settled by a name.
            codes = np.unique(covariate.values, return_index=True)[1].argsort()
            codes = np.delete(codes, cases[codes].round(9).argmax())
            terms += [
                DesignTerm(name, partial(_is_at, covariate.values, int(code))) for code in codes
            ]
        elif np.ptp(covariate.values):
            terms.append(DesignTerm(name, sample.standardised(covariate.values).__getitem__))
    return terms


def other_levels(sample: Sample) -> list[DesignTerm]:
    """Return indicators of the cause's levels that are not compared, to be held fixed."""
    codes = np.unique(sample.cause[sample.cause > 1]) if sample.has_levels else ()
    return [DesignTerm(frozenset(), partial(_is_at, sample.cause, code)) for code in codes]


def past_terms(sample: Sample) -> list[DesignTerm]:
    """Return the cause's earlier values that are held fixed, from the latest back."""
    past = () if sample.held.past is None else sample.held.past.T
    return [DesignTerm(frozenset(), sample.standardised(lag).__getitem__) for lag in past]


def key_terms(sample: Sample) -> list[DesignTerm]:
    """Return the held keys as ordinary terms, for a fit that can absorb nothing."""
    groups, basis = sample.held.groups, sample.held.basis
    units = [] if groups is None else [Regressor("", groups.astype(float), True)]
    columns = () if basis is None else basis.T.toarray()
    of_basis = [DesignTerm(frozenset([" "]), column.__getitem__) for column in columns]
    return linear_terms(sample, units) + of_basis


def amounts(sample: Sample) -> dict[str, Floats]:
    """Return the covariates that could have a curve, standardised: numbers of over two values."""
    return {
        covariate.name: sample.standardised(v)
        for covariate in sample.covariates
        if not covariate.is_category and (((v := covariate.values) > v.min()) & (v < v.max())).any()
    }


def default_splines(sample: Sample, taken: int, most: int = _MOST_SPLINE_TERMS) -> list[DesignTerm]:
    """Give each amount as many spline terms as the sample can afford.

    Slight curves that are missed add up to a bias, and needless ones cost only a little precision.

    Parameters
    ----------
    sample
        The rows and columns.
    taken
        The number of terms that there are already.
    most
        For one amount.

    Returns
    -------
    list[DesignTerm]
        The further terms.
    """
    numbers, room = amounts(sample), max(MAX_CELLS // len(sample.counts) - taken, 0)
    affordable = min(sample.effective_size / _CASES_PER_SPLINE_TERM, room) / max(len(numbers), 1)
    each = min(round(affordable), most)
    return [
        term for name, values in numbers.items() for term in splines(sample, name, values, each)
    ]


def splines(sample: Sample, name: str, values: Floats, count: int) -> Iterator[DesignTerm]:
    """Yield a natural spline's terms, made orthogonal to the linear term and to one another."""
    knots = sample.quantiles(values, np.linspace(0.03, 0.97, count + 2))
    if not count or len(knots) < 3:
        return

    def combined(weights: Floats, rows: Rows) -> Floats:
        return weights @ spline_basis(values[rows], knots)

    covariance = np.cov(spline_basis(values, knots), aweights=sample.mass, ddof=0)
    covariance += np.diag(1e-9 * covariance.diagonal() + 1e-300)
    for weights in np.linalg.inv(np.linalg.cholesky(covariance))[1:]:
        yield DesignTerm(frozenset([name]), partial(combined, weights), "spline")


def _is_at(values: Floats, code: float, rows: Rows) -> Floats:
    return (values[rows] == code).astype(float)
