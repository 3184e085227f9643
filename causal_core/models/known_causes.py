"""Hidden causes that the file itself names: a left-out date, and whatever a cluster shares."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtri

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.evidence import KnownCause
from causal_core.records.graph import Edge
from causal_core.records.notice import Notice
from causal_core.stats.least_squares import demean, residualize
from causal_core.stats.splines import normal_scores, spline_basis
from causal_core.stats.terms import Terms, terms_of
from causal_core.stats.variance import Sandwich

_LEFT, _NEXT_TO_NOTHING = 0.25, 0.05  # of a link's squared correlation
_SEEN = 12  # the χ² that the link would have had within the cause, had it stayed whole
_DRIVEN, _STILL_VARIES = 0.02, 0.02  # of each end's variance
_KNOTS = ndtri(np.linspace(0.02, 0.98, 9))


@dataclass(frozen=True)
class _Shrinkage:
    before: float = 0.0  # squared partial correlations, less what chance gives
    after: float = 0.0
    vanishes: bool = False


class KnownCauses:
    """The left-out dates and the clusters of a dataset, as possible causes of its links.

    Parameters
    ----------
    dataset
        With its source.
    """

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.kinds = {c.name: "date" for c, _ in dataset.source.left_out if c.is_date}
        if name := dataset.sampling.cluster_by:
            self.kinds[name] = "cluster"

    def behind(self, link: Edge, given: Collection[str]) -> str | None:
        """Return the first cause within which a link vanishes, given these columns; or None."""
        return next((c for c in self.kinds if self._shrinkage(c, link, given).vanishes), None)

    def explain(self, links: Collection[Edge]) -> bool:
        """Tell whether one cause removes most of the dependence along all these links."""
        each = ([self._shrinkage(cause, link, ()) for link in links] for cause in self.kinds)
        return any(
            sum(s.after for s in parts) < _LEFT * sum(s.before for s in parts) for parts in each
        )

    def among(self, links: Iterable[tuple[Edge, Collection[str]]]) -> tuple[KnownCause, ...]:
        """Return the causes that explain some links, each link given with what to hold fixed."""
        causes = {link: self.behind(link, given) for link, given in links if self.kinds}
        found = (
            KnownCause(name, kind, tuple(sorted(link for link in causes if causes[link] == name)))
            for name, kind in self.kinds.items()
        )
        return tuple(cause for cause in found if cause.links)

    @cached_property
    def _terms(self) -> Terms:
        return terms_of(self.dataset)

    def _shrinkage(self, cause: str, link: Edge, given: Collection[str]) -> _Shrinkage:
        dataset, terms = self.dataset, self._terms
        ends, held = ([dataset.index(name) for name in part] for part in (link, sorted(given)))
        known = terms.known[ends + held].all(axis=0)
        is_date = self.kinds[cause] == "date"
        rows = np.flatnonzero(known & ~np.isnan(dataset.source.values[cause]) if is_date else known)
        px, py = terms.plain[ends]
        if not (px and py) or len(rows) < 20:
            return _Shrinkage()
        positions = np.concatenate([*map(terms.plain_of, ends), terms.of(held)])
        values, mass = terms.values[np.ix_(positions, rows)], terms.weights[rows]
        values = demean(values.T, mass).T
        within, used = (
            self._less_date(cause, values, rows) if is_date else self._less_cluster(values, rows)
        )
        effective = Sandwich.of(dataset.source, rows).effective_sample_size(mass)
        cases = (1 - (used + len(positions)) / dataset.source.weights[rows].sum()) * effective
        if cases < 10:
            return _Shrinkage()
        before, after = (_strength(v, mass, px, py) for v in (values, within))
        shares = [
            (within[part] ** 2 @ mass).sum() / ((values[part] ** 2 @ mass).sum() + 1e-12)
            for part in (slice(px), slice(px, px + py))
        ]
        if max(shares) > (1 - _DRIVEN) * (1 - used / len(rows)):
            return _Shrinkage(before, before)
        if min(shares) < _STILL_VARIES:
            # An end is nearly a function of the date, which then explains the link. One that is
            # constant within clusters may be a real cause.
            return _Shrinkage(before, 0 if is_date else before, is_date)
        left = after - px * py / cases
        is_gone = after * cases < chdtri(px * py, 0.001) or left < _NEXT_TO_NOTHING * before
        vanishes = is_gone and left < _LEFT * before and before * cases > _SEEN
        return _Shrinkage(before, left, bool(vanishes))

    def _less_cluster(self, values: Floats, rows: Integers) -> tuple[Floats, int]:
        assert self.dataset.sampling.clusters is not None
        clusters, mass = self.dataset.sampling.clusters[rows], self._terms.weights[rows]
        return demean(values.T, mass, clusters).T, int(np.count_nonzero(np.bincount(clusters)))

    def _less_date(self, name: str, values: Floats, rows: Integers) -> tuple[Floats, int]:
        """Residualize on a spline of time, the seasons and the weekdays; and count those terms."""
        years, mass = self.dataset.source.values[name][rows], self._terms.weights[rows]
        place = np.unique(years, return_inverse=True)[1]
        scores = normal_scores(np.bincount(place, mass).astype(float))[place]
        turns = 2 * np.pi * np.outer([1, 2, *(np.array([1, 2, 3]) * 365.2425 / 7)], years - 2000)
        basis = np.vstack(
            [np.ones(len(rows)), spline_basis(scores, _KNOTS), np.sin(turns), np.cos(turns)]
        )
        return residualize(values.T, basis.T, mass).T, min(len(basis), int(place.max()) + 1)


def known_cause_notices(causes: Iterable[KnownCause]) -> Iterator[Notice]:
    """Yield a notice for each known cause, with the links that it explains."""
    for cause in causes:
        ends = sorted({name for link in cause.links for name in link})
        yield Notice("known-cause", (cause.column, *ends), case=cause.kind, links=cause.links)


def _strength(values: Floats, mass: Floats, px: int, py: int) -> float:
    """The sum of the squared partial correlations of the first terms with the next."""
    residuals = residualize(values[: px + py].T, values[px + py :].T, mass).T
    residuals = residuals / np.sqrt(residuals**2 @ mass + 1e-12)[:, None]
    return float((((residuals[:px] * mass) @ residuals[px:].T) ** 2).sum())
