"""How much weights and clusters widen the variance of an estimate (Kish 1965; Moulton 1986).

The link between two columns has the design effect kish + excess × ρa × ρb, where ρ says how alike
the rows of a cluster are in a column. With 300 patients seen 12 times, two baseline columns have a
design effect of 12, and so 300 cases. A column that is new at each visit has 3,600 with any other.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset, Floats
from causal_core.stats.least_squares import demean
from causal_core.stats.terms import Terms, column_terms
from causal_core.stats.variance import Sandwich

_PARTNERS = 8


@dataclass(frozen=True, eq=False)
class DesignEffects:
    """The design effect of the link between any two columns.

    Attributes
    ----------
    kish
        That of the weights alone.
    excess
        What clusters add to it where their rows are identical.
    likeness
        Each column's intraclass correlation, ρ.
    is_between
        Within units, which columns are constant there. Their links with the others are scaled to
        need no design effect.
    """

    kish: float
    excess: float
    likeness: Floats
    is_between: NDArray[np.bool_] | None = None

    @classmethod
    def uniform(cls, effect: float, columns: int) -> "DesignEffects":
        """Return design effects that are all `effect`, for this many columns."""
        return cls(effect, 0.0, np.zeros(columns))

    @cached_property
    def least(self) -> float:
        """The smallest design effect of any link. Scores are on its scale."""
        return float(self.of_pairs[np.triu_indices(len(self.likeness), 1)].min(initial=np.inf))

    @cached_property
    def of_pairs(self) -> Floats:
        """The design effect of every link, as columns × columns."""
        alike = np.outer(self.likeness, self.likeness)
        if self.is_between is not None:
            alike *= self.is_between[:, None] == self.is_between
        return self.kish + self.excess * alike

    def of(self, *nodes: int) -> float:
        """Return the design effect of one column's mean, or of the link between two."""
        if len(nodes) == 2:
            return float(self.of_pairs[nodes])
        return self.kish + self.excess * math.prod(float(self.likeness[v]) for v in nodes)

    def among(self, nodes: Collection[int]) -> float:
        """Return the mean design effect over the pairs of these columns."""
        return float(np.mean([self.of(a, b) for a, b in combinations(nodes, 2)]))

    def inflation(self, *nodes: int) -> float:
        """Return how many parameters a coefficient of these columns counts for."""
        return self.of(*nodes) / self.least


def design_effects(dataset: Dataset) -> DesignEffects:
    """Estimate the design effects of the links between a dataset's columns.

    Parameters
    ----------
    dataset
        With its sampling design.

    Returns
    -------
    DesignEffects
        All 1 for a simple sample.
    """
    width = len(dataset.columns)
    if dataset.sampling.is_simple:
        return DesignEffects.uniform(1.0, width)
    sandwich, mass = Sandwich.of(dataset.source), dataset.source.mass
    kish, excess = _kish_and_excess(sandwich, mass)
    if excess < 1e-9:
        return DesignEffects.uniform(round(kish, 9), width)
    icc = partial(_intraclass_correlation, sandwich, mass)
    terms = [_plain_terms(dataset, name) for name in dataset.names]
    of_columns = np.array([icc(column) for column in terms])
    # Where rows are alike only to their neighbours in time, products are more alike than ρa × ρb.
    partners = np.argsort(-of_columns.round(9), kind="stable")[:_PARTNERS]
    of_products = np.array(
        [
            np.mean([icc(terms[v][:1] * terms[p][:1]) for p in partners if p != v])
            for v in range(width)
        ]
    )
    usual = math.sqrt(max(of_products[partners].mean(), of_columns[partners].mean() ** 2, 0.04))
    likeness = np.maximum(of_columns, np.minimum(of_products / usual, 1))
    return DesignEffects(round(kish, 9), round(excess, 9), likeness.round(6))


def within_design_effects(dataset: Dataset, terms: Terms) -> DesignEffects:
    """Estimate the design effects of links between terms that are residualized on the keys.

    Such terms have no intraclass correlation left. But their products still go together within a
    unit, through its memory and through the level that it has lost.

    Parameters
    ----------
    dataset, terms
        The terms are those of `within.within_terms`.

    Returns
    -------
    DesignEffects
        They include the degrees of freedom that the keys take.
    """
    sandwich, mass = Sandwich.of(dataset.source), dataset.source.mass
    kish, excess = _kish_and_excess(sandwich, mass)
    nodes = np.flatnonzero(terms.plain).tolist()
    likeness = np.array([float(terms.describes_units(v)) for v in range(len(terms.plain))])
    varying = [node for node in nodes if not terms.describes_units(node)]
    if excess > 1e-9 and len(varying) > 1:
        firsts = dict(zip(varying, terms.values[terms.start[varying], None], strict=True))
        icc = partial(_intraclass_correlation, sandwich, mass)
        # The partners are chosen by content, so that the columns' names cannot matter.
        by_squares = sorted(varying, key=lambda v: -round(icc(firsts[v] ** 2), 9))
        partners = by_squares[:: -(-len(varying) // _PARTNERS)]
        of_products = np.array(
            [np.mean([icc(firsts[v] * firsts[p]) for p in partners if p != v]) for v in varying]
        )
        likeness[varying] = np.minimum(of_products / math.sqrt(of_products.mean() + 1e-12), 1)
    kish, excess = (round(part / terms.share_free, 9) for part in (kish, excess))
    return DesignEffects(kish, excess * (excess > 1e-9), likeness.round(6), terms.is_between)


def moulton(sandwich: Sandwich, mass: Floats, x: Floats, y: Floats) -> tuple[float, float]:
    """Estimate the design effect of the link between two sets of terms.

    Parameters
    ----------
    sandwich
        For the rows that are used.
    mass
        The weight of each of those rows.
    x, y
        Terms × rows.

    Returns
    -------
    tuple[float, float]
        The design effect, and that of the weights alone.
    """
    kish, excess = _kish_and_excess(sandwich, mass)
    if excess < 1e-9:
        return kish, kish
    of_x, of_y = (_intraclass_correlation(sandwich, mass, terms) for terms in (x, y))
    return kish + excess * of_x * of_y, kish


def _kish_and_excess(sandwich: Sandwich, mass: Floats) -> tuple[float, float]:
    kish = float(sandwich.counts[sandwich.rows].sum() / sandwich.effective_sample_size(mass))
    return kish, kish * (sandwich.design_effect(mass) - 1)


def _intraclass_correlation(sandwich: Sandwich, mass: Floats, terms: Floats) -> float:
    """Pooled over the terms, which are terms × rows."""
    terms = demean(terms.T, mass).T
    if (variance := float((terms**2 @ mass).sum() / mass.sum())) < 1e-12:
        return 0.0

    def between_cases(influence: Floats) -> float:
        return float(
            (sandwich.variance(influence) - sandwich.independent.variance(influence)).sum()
        )

    return float(np.clip(between_cases(terms * mass) / between_cases(mass) / variance, 0, 1))


def _plain_terms(dataset: Dataset, name: str) -> Floats:
    column = column_terms(dataset, name)
    return column.table[: column.plain].take(column.place, axis=1) * dataset.known(name)
