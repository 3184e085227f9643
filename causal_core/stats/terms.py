"""Each column as a few numbers on every line, which regressions can add up."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from causal_core.records.dataset import Dataset, Floats, Integers

# Harrell's five knots, as normal scores. A natural spline on them is a line and three bends.
KNOTS = ndtri([0.05, 0.275, 0.5, 0.725, 0.95])
MOST_LEVELS = 30  # of a nominal column; its rarer levels share one effect
_SAMPLED_LINES = 20_000
_MINOR_CONTRAST = 0.2  # of the association that the first one has with other columns
_NO_VARIANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Terms:
    """Every column's terms, each with mean 0 and variance 1, and uncorrelated within the column.

    The first `plain` terms of a column are the column itself: a measurement's normal scores, an
    ordinal column's steps, or a nominal one's indicators. The rest are bends, which it may have
    as a parent.
    """

    values: Floats  # terms × lines; 0 at a gap
    start: Integers  # column v has the terms from start[v] up to start[v + 1]
    plain: Integers
    known: NDArray[np.bool_]  # columns × lines
    weights: Floats
    skewness: Floats  # of each column's plain terms: high where a level is rare
    is_simple: bool = True  # with weights or clusters, a variance needs every line
    # For each nominal column of several contrasts: its terms as mixtures of its `column_terms`.
    rotations: Mapping[int, Floats] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.start)

    @cached_property
    def by_size(self) -> list[tuple[Integers, Integers]]:
        """The columns that have equally many terms, with those terms: a line for each column."""
        alike = ((np.flatnonzero(self.sizes == size), size) for size in np.unique(self.sizes))
        return [(columns, self.start[columns, None] + np.arange(size)) for columns, size in alike]

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.known.all())

    @cached_property
    def sample(self) -> Integers:
        """Enough lines for a variance or a picture, chosen by content and not by position."""
        if len(self.weights) <= _SAMPLED_LINES or not self.is_simple:
            return np.arange(len(self.weights))
        content = np.sqrt(np.arange(len(self.values)) + 2.0) @ self.values
        places = np.linspace(0, len(content) - 1, 2 * _SAMPLED_LINES + 1).astype(np.int64)
        return np.argsort(content)[places[1::2]]

    @cached_property
    def sampled_values(self) -> Floats:
        return self.values.take(self.sample, axis=1)

    def of(self, nodes: Iterable[int]) -> Integers:
        return np.array(
            [t for v in nodes for t in range(self.start[v], self.start[v + 1])], np.int64
        )

    def plain_of(self, node: int) -> Integers:
        return np.arange(self.start[node], self.start[node] + self.plain[node])


def terms_of(dataset: Dataset) -> Terms:
    weights = dataset.source.mass
    known = np.array([dataset.known(name) for name in dataset.names])
    own = [column_terms(dataset, name) for name in dataset.names]
    start = np.cumsum([0, *(len(column.table) for column in own)])
    plain, skewness = np.array([c.plain for c in own]), np.array([c.skewness for c in own])
    values = np.empty((start[-1], len(weights)))
    for node in range(len(own)):
        column = own.pop(0)  # so that a large table is not held twice
        values[start[node] : start[node + 1]] = column.table.take(column.place, axis=1)
        values[start[node] : start[node + 1]] *= known[node]
    return Terms(values, start, plain, known, weights, skewness, not dataset.sampling)


def with_main_contrasts(terms: Terms, gram: Floats) -> tuple[Terms, Floats]:
    """Turn each nominal column's terms so that those which follow other columns come first.

    Only these count as plain. Levels often lie along a scale that their names do not show, and the
    other contrasts are then bends of that scale, which do not add up. It turns `values` in place.
    """
    plain, rotations, gram = terms.plain.copy(), {}, gram.copy()
    for node in np.flatnonzero((terms.plain > 1) & (terms.plain == terms.sizes)).tolist():
        own = terms.of([node])
        links = np.delete(gram[own], own, axis=1)
        strengths, directions = np.linalg.eigh(links @ links.T)
        excess = strengths - links.shape[1] / terms.weights.sum()
        plain[node] = max(1, int((excess > _MINOR_CONTRAST * abs(excess[-1])).sum()))
        turn = directions.T[::-1]
        rotations[node] = turn = turn * np.sign((turn @ links).sum(axis=1, keepdims=True) + 1e-300)
        terms.values[own] = turn @ terms.values[own]
        gram[own] = turn @ gram[own]
        gram[:, own] = gram[:, own] @ turn.T
    return replace(terms, plain=plain, rotations=rotations), gram


def normal_scores(cases: Floats) -> Floats:
    """For values in order, with these cases each: the normal deviate of each one's middle rank."""
    scores: Floats = ndtri((cases.cumsum() - cases / 2) / cases.sum())
    return scores


def bends(scores: Floats, knots: Floats = KNOTS) -> Floats:
    """A natural cubic spline's terms beyond the line, one to a row."""
    cubes = np.maximum(scores - knots[:, None], 0)
    cubes *= cubes * cubes
    slopes = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return slopes[:-1] - slopes[-1]


class ColumnTerms(NamedTuple):
    distinct: Floats  # the column's values or codes, in order
    cases: Floats  # at each of them
    table: Floats  # terms × distinct values
    place: Integers  # of each line among the distinct values
    plain: int
    skewness: float


def column_terms(dataset: Dataset, name: str) -> ColumnTerms:
    known = dataset.known(name)
    # A gap sorts last. It has cases only if it is kept as a level.
    distinct, place = np.unique(dataset.values(name), return_inverse=True)
    cases, is_gap = (
        np.bincount(place, dataset.source.mass * known).astype(float),
        np.isnan(distinct),
    )
    if dataset.column(name).kind == "nominal":
        rarest = np.sort(cases)[-MOST_LEVELS] if len(cases) > MOST_LEVELS else 0
        plain = (np.flatnonzero(cases > rarest)[::-1, None] == np.arange(len(cases))) * 1.0
        curved = np.empty((0, len(cases)))
    else:
        scores = np.zeros(len(cases))
        scores[~is_gap] = normal_scores(cases[~is_gap])
        steps = np.arange(len(cases)) * ~is_gap
        line = scores if dataset.column(name).kind == "measurement" else steps
        plain, curved = np.array([line, is_gap]), bends(scores)
    proportions = cases / max(cases.sum(), 1)
    own = _orthonormal(plain, proportions)
    table = _orthonormal(np.concatenate([own, curved]), proportions)
    return ColumnTerms(distinct, cases, table, place, len(own), _skewness(plain, proportions))


def _orthonormal(terms: Floats, proportions: Floats) -> Floats:
    """Gram and Schmidt's method, passing over each term that the earlier ones already give."""
    kept = np.ones((1, len(proportions)))
    for term in terms:
        left = term - (kept @ (term * proportions)) @ kept
        if (variance := left**2 @ proportions) > _NO_VARIANCE * (term**2 @ proportions):
            kept = np.vstack([kept, left / np.sqrt(variance)])
    return kept[1:]


def _skewness(terms: Floats, proportions: Floats) -> float:
    centred = terms - (terms @ proportions)[:, None]
    variances = centred**2 @ proportions
    varies = variances > 1e-12
    skews = np.abs((centred * centred * centred) @ proportions)[varies] / variances[varies] ** 1.5
    return float(skews.mean()) if varies.any() else 0.0
