"""Each column of a dataset as a few terms on every row, for additive regressions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.splines import normal_scores, spline_terms

MOST_LEVELS = 30  # of a nominal column; its rarer levels share one effect
_SAMPLED_ROWS = 20_000
_MINOR_CONTRAST = 0.2  # of the association that the first one has with other columns
_NO_VARIANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Terms:
    """Every column's terms, each with mean 0 and variance 1, and uncorrelated within the column.

    The first `plain` terms of a column are the column itself: a measurement's normal scores, an
    ordinal column's steps, or a nominal one's indicators. The rest are spline terms, which it may
    have as a parent.

    Attributes
    ----------
    values
        Terms × rows; 0 at a gap.
    start
        Column v has the terms from `start[v]` up to `start[v + 1]`.
    plain
        How many of each column's terms are plain.
    known
        Columns × rows; False at a gap.
    weights
        Of each row.
    skewness
        Of each column's plain terms. It is high where a level is rare.
    is_simple
        False with weights or clusters, under which a variance needs every row.
    rotations
        For each nominal column with several contrasts, its terms as linear combinations of its
        `column_terms`.
    pooled
        Where `values` are residualized on keys, the same terms before that.
    is_between
        There too, which columns are constant within units.
    share_free
        The share of the cases that the keys leave as degrees of freedom.
    """

    values: Floats
    start: Integers
    plain: Integers
    known: NDArray[np.bool_]
    weights: Floats
    skewness: Floats
    is_simple: bool = True
    rotations: Mapping[int, Floats] = field(default_factory=dict)
    pooled: NDArray[np.float32] | None = None
    is_between: NDArray[np.bool_] | None = None
    share_free: float = 1.0

    @cached_property
    def sizes(self) -> Integers:
        """The number of terms of each column."""
        return np.diff(self.start)

    @cached_property
    def by_size(self) -> list[tuple[Integers, Integers]]:
        """The columns that have equally many terms, with those terms as columns × terms."""
        alike = ((np.flatnonzero(self.sizes == size), size) for size in np.unique(self.sizes))
        return [(columns, self.start[columns, None] + np.arange(size)) for columns, size in alike]

    @cached_property
    def is_whole(self) -> bool:
        """Whether there are no gaps."""
        return bool(self.known.all())

    @cached_property
    def sample(self) -> Integers:
        """Enough rows for a variance or a picture, chosen by content and not by position."""
        if len(self.weights) <= _SAMPLED_ROWS or not self.is_simple:
            return np.arange(len(self.weights))
        content = np.sqrt(np.arange(len(self.values)) + 2.0) @ self.values
        places = np.linspace(0, len(content) - 1, 2 * _SAMPLED_ROWS + 1).astype(np.int64)
        return np.argsort(content)[places[1::2]]

    @cached_property
    def sampled_values(self) -> Floats:
        """The `values` on the rows of `sample`."""
        return self.values.take(self.sample, axis=1)

    def of(self, nodes: Iterable[int]) -> Integers:
        """Return the positions of all the terms of these columns."""
        return np.array(
            [t for v in nodes for t in range(self.start[v], self.start[v + 1])], np.int64
        )

    def unheld(
        self, positions: Integers | list[int] | int, rows: Integers | slice = slice(None)
    ) -> Floats:
        """Return these terms with no key held fixed. Each is then a function of its column."""
        values = self.values if self.pooled is None else self.pooled
        return np.asarray(values[positions][..., rows], float)

    def describes_units(self, node: int) -> bool:
        """Return whether a column is constant within units that are held fixed."""
        return self.is_between is not None and bool(self.is_between[node])

    def plain_of(self, node: int) -> Integers:
        """Return the positions of a column's plain terms."""
        return np.arange(self.start[node], self.start[node] + self.plain[node])


def terms_of(dataset: Dataset) -> Terms:
    """Return the terms of every column of a dataset."""
    weights = dataset.source.mass
    known = np.array([dataset.known(name) for name in dataset.names])
    # The places are narrowed as they come, or a long table's would take as much room as its values.
    columns = [
        column._replace(place=column.place.astype(np.int32))
        for column in (column_terms(dataset, name) for name in dataset.names)
    ]
    start = np.cumsum([0, *(len(column.table) for column in columns)])
    plain, skewness = np.array([c.plain for c in columns]), np.array([c.skewness for c in columns])
    values = np.empty((start[-1], len(weights)))
    for node in range(len(columns)):
        column = columns.pop(0)  # so that a large table is not held twice
        for term, table in enumerate(column.table, start[node]):
            np.multiply(table[column.place], known[node], out=values[term])
    return Terms(values, start, plain, known, weights, skewness, dataset.sampling.is_simple)


def with_main_contrasts(terms: Terms, gram: Floats) -> tuple[Terms, Floats]:
    """Rotate each nominal column's terms so that those related to other columns come first.

    Only these count as plain. Levels often lie along a scale that their names do not show, and the
    other contrasts are then nonlinear functions of that scale, which do not add up.

    Parameters
    ----------
    terms
        Their `values` are rotated in place.
    gram
        The covariances of the terms.

    Returns
    -------
    tuple[Terms, Floats]
        The rotated terms, and their covariances.
    """
    plain, rotations, gram = terms.plain.copy(), {}, gram.copy()
    for node in np.flatnonzero((terms.plain > 1) & (terms.plain == terms.sizes)).tolist():
        positions = terms.of([node])
        links = np.delete(gram[positions], positions, axis=1)
        strengths, directions = np.linalg.eigh(links @ links.T)
        excess = strengths - links.shape[1] / terms.weights.sum()
        plain[node] = max(1, int((excess > _MINOR_CONTRAST * abs(excess[-1])).sum()))
        rotation = directions.T[::-1]
        rotations[node] = rotation = rotation * np.sign(
            (rotation @ links).sum(axis=1, keepdims=True) + 1e-300
        )
        terms.values[positions] = rotation @ terms.values[positions]
        if terms.pooled is not None:
            terms.pooled[positions] = rotation @ terms.pooled[positions]
        gram[positions] = rotation @ gram[positions]
        gram[:, positions] = gram[:, positions] @ rotation.T
    return replace(terms, plain=plain, rotations=rotations), gram


class ColumnTerms(NamedTuple):
    """One column's terms, at each of its distinct values.

    Attributes
    ----------
    distinct
        The column's values or codes, in order.
    cases
        The cases at each of them.
    table
        Terms × distinct values.
    place
        Each row's position among the distinct values.
    plain, skewness
        As in `Terms`.
    """

    distinct: Floats
    cases: Floats
    table: Floats
    place: Integers
    plain: int
    skewness: float


def column_terms(dataset: Dataset, name: str) -> ColumnTerms:
    """Return the orthonormal terms of the column of this name."""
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
        scale = scores if dataset.column(name).kind == "measurement" else steps
        plain, curved = np.array([scale, is_gap]), spline_terms(scores)
        if name in dataset.sampling.scored:  # all of it but its mean depends on the censoring
            plain[0], curved = np.nan_to_num(distinct), curved[:0]
    proportions = cases / max(cases.sum(), 1)
    linear = _orthonormal(plain, proportions)
    table = _orthonormal(np.concatenate([linear, curved]), proportions)
    return ColumnTerms(distinct, cases, table, place, len(linear), _skewness(plain, proportions))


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
