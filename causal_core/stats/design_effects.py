"""How much weights and clusters widen the variance of an estimate (Kish 1965; Moulton 1986).

The link between two columns has the design effect kish + excess × ρa × ρb, where ρ says how alike
the rows of a cluster are in a column. With 300 patients seen 12 times, two baseline columns have a
design effect of 12, and so 300 cases. A column that is new at each visit has 3,600 with any other.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import ndtri, stdtrit

from causal_core.records.dataset import Dataset, Floats, Integers, Source
from causal_core.stats.terms import column_terms

Lines = Integers | slice

_PARTNERS = 8


@dataclass(frozen=True, eq=False)
class DesignEffects:
    kish: float  # that of the weights alone
    excess: float  # what clusters add to it, if their rows are just alike
    likeness: Floats  # ρ, for each column

    @classmethod
    def uniform(cls, effect: float, columns: int) -> "DesignEffects":
        return cls(effect, 0.0, np.zeros(columns))

    @cached_property
    def least(self) -> float:
        """That of the link with most cases. Scores are on its scale."""
        return self.kish + self.excess * float(np.sort(self.likeness)[:2].prod())

    @cached_property
    def of_pairs(self) -> Floats:
        return self.kish + self.excess * np.outer(self.likeness, self.likeness)

    def of(self, *nodes: int) -> float:
        return self.kish + self.excess * math.prod(float(self.likeness[v]) for v in nodes)

    def among(self, nodes: Collection[int]) -> float:
        """The mean over the pairs of these columns."""
        return float(np.mean([self.of(a, b) for a, b in combinations(nodes, 2)]))

    def inflation(self, *nodes: int) -> float:
        """How many parameters a coefficient of these columns counts for."""
        return self.of(*nodes) / self.least


def design_effects(dataset: Dataset) -> DesignEffects:
    source, width, lines = dataset.source, len(dataset.columns), slice(None)
    if not dataset.sampling:
        return DesignEffects.uniform(1.0, width)
    kish, excess = _spreads(source, lines)
    if excess < 1e-9:
        return DesignEffects.uniform(round(kish, 9), width)
    terms = [_plain_terms(dataset, name) for name in dataset.names]
    own = np.array([_likeness(source, lines, column) for column in terms])
    # Where rows are alike only to their neighbours in time, products are more alike than ρa × ρb.
    partners = np.argsort(-own.round(9), kind="stable")[:_PARTNERS]
    products = [
        np.mean([_likeness(source, lines, terms[v][:1] * terms[p][:1]) for p in partners if p != v])
        for v in range(width)
    ]
    usual = math.sqrt(
        max(np.mean([products[p] for p in partners]), own[partners].mean() ** 2, 0.04)
    )
    likeness = np.maximum(own, np.minimum(np.array(products) / usual, 1))
    return DesignEffects(round(kish, 9), round(excess, 9), likeness.round(6))


def moulton(source: Source, lines: Lines, x: Floats, y: Floats) -> tuple[float, float]:
    """The design effect of a link between these terms on these lines, and that of weights alone."""
    kish, excess = _spreads(source, lines)
    if excess < 1e-9:
        return kish, kish
    return kish + excess * _likeness(source, lines, x) * _likeness(source, lines, y), kish


def unit_totals(source: Source, lines: Lines, parts: Floats, *, clustered: bool = True) -> Floats:
    """For each line's parts in some sums: rows whose products add up to the sums' covariance."""
    clusters = source.sampling.clusters
    if clusters is None or not clustered:
        return np.asarray(parts / np.sqrt(source.weights[lines]))
    return np.array([np.bincount(clusters[lines], row) for row in parts])


def few_clusters_factor(source: Source) -> float:
    """By which a variance must grow, so that a normal 95% interval becomes that of Student's t."""
    count = source.sampling.cluster_count
    if count is None or count < 2:
        return 1.0
    return float(count / (count - 1) * (stdtrit(count - 1, 0.975) / ndtri(0.975)) ** 2)


def _spreads(source: Source, lines: Lines) -> tuple[float, float]:
    mass = source.mass[lines][None]
    scale = source.weights[lines].sum() / mass.sum() ** 2
    alone = float((unit_totals(source, lines, mass, clustered=False) ** 2).sum() * scale)
    return alone, float((unit_totals(source, lines, mass) ** 2).sum() * scale) - alone


def _likeness(source: Source, lines: Lines, terms: Floats) -> float:
    """The intraclass correlation, as a mean over the terms."""
    mass = source.mass[lines]
    terms = terms - (terms @ mass / mass.sum())[:, None]
    if (variance := float((terms**2 @ mass).sum() / mass.sum())) < 1e-12:
        return 0.0

    def between_rows(parts: Floats) -> float:
        alone = unit_totals(source, lines, parts, clustered=False)
        return float((unit_totals(source, lines, parts) ** 2).sum() - (alone**2).sum())

    return float(np.clip(between_rows(terms * mass) / between_rows(mass[None]) / variance, 0, 1))


def _plain_terms(dataset: Dataset, name: str) -> Floats:
    own = column_terms(dataset, name)
    return own.table[: own.plain].take(own.place, axis=1) * dataset.known(name)
