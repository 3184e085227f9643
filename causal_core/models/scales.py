"""The slope of any two columns over all rows, beside their slope within the table's keys."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.special import fdtrc

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.graph import Edge
from causal_core.records.within import Fate, LinkFate
from causal_core.stats.fixed_effects import FixedEffects, has_periods
from causal_core.stats.numbers import ColumnNumbers
from causal_core.stats.past import BOTH_MOVE, SURE_TREND, trend_evidence, within_known
from causal_core.stats.scales import LinkSlopes, TwoScales
from causal_core.stats.shared_products import NOTHING_LEFT, SharedProducts
from causal_core.stats.variance import Correction, Sandwich, StandardError, Statistic

_MOST_KEPT = 12  # sets of keys and rows, whose regressions are kept
_FEWEST_ROWS = 10  # beyond the terms that are fitted
_FEWEST_VARYING = 2  # units, by their share in what varies within them
_SURELY_MOVED = 1e-3  # a p-value
_MOSTLY_GONE = 0.25  # of the squared correlations


class Scales(ColumnNumbers):
    """The regressions of a dataset's links, with and without its keys held fixed.

    A cluster that was only guessed counts here as a key, though no graph is learnt within it.

    Parameters
    ----------
    dataset
        With its design. Its past columns have no part.
    """

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(dataset.present)
        self.design = self.dataset.sampling
        self.keys = self.design.key_names
        self._kept: dict[object, tuple[FixedEffects, SharedProducts]] = {}

    def contrast(
        self, x: str, y: str, held: Collection[str] = (), most_p: float = 1
    ) -> LinkSlopes | None:
        """Regress two columns on each other at both scales.

        Parameters
        ----------
        x, y, held
            The two columns, and the others to hold fixed.
        most_p
            If the overall slope has a higher p-value, the link is of no interest.

        Returns
        -------
        LinkSlopes | None
            None if so, or if too few rows have the columns.
        """
        others = tuple(sorted(set(held).intersection(self.dataset.names) - {x, y}))
        matrix, rows = self.ends(x, y, others)
        if len(rows) < 2 + sum(self.terms(name).shape[1] for name in others) + _FEWEST_ROWS:
            return None
        logs = [self.logarithms(name) for name in (x, y)]
        if all(end is None for end in logs):
            return self._regress((x, y), others, matrix, rows, most_p)
        # One huge unit would decide the slopes alone, and leave the tests no power.
        steadier = matrix.copy()
        for place, end in enumerate(logs):
            steadier[:, place] = steadier[:, place] if end is None else end[rows]
        judged = self._regress((x, y), others, steadier, rows, most_p)
        shown = judged and self._regress((x, y), others, matrix, rows, 1, fewest_varying=1)
        return replace(judged, shown=shown) if judged and shown else None

    def _regress(
        self,
        between: Edge,
        held: tuple[str, ...],
        matrix: Floats,
        rows: Integers,
        most_p: float,
        fewest_varying: float = _FEWEST_VARYING,
    ) -> LinkSlopes | None:
        mass, sandwich = self.dataset.source.mass[rows], Sandwich.of(self.dataset.source, rows)
        ends = self._holding((), rows)[1].residuals(matrix, held)[0]
        if ends is None:
            return None
        overall = [_slope(way, mass) for way in (ends, ends[::-1])]
        p = sandwich.standard_error(overall[0].influence).p(overall[0].value)
        if p > most_p:
            return None
        correlation = np.sign(overall[0].value) * (overall[0].value * overall[1].value) ** 0.5
        found = LinkSlopes(between, held, overall[0].value, float(correlation), p)
        fit, regressions = self._holding(tuple(self.keys), rows)
        left, rank = regressions.residuals(matrix, held)
        cases = int(self.dataset.source.weights[rows].sum())
        if left is None or cases < fit.rank + rank + _FEWEST_ROWS:
            return found
        for end in left:
            shares = sandwich.within_unit(mass * end**2) / (mass @ end**2)
            if shares @ (mass * end**2) > (mass @ end**2) / fewest_varying:
                return found
        # Levels of clusters cost a clustered variance nothing, as they are nested in the clusters.
        lost = rank + (fit.basis_rank + 1 if self.design.is_clustered else fit.rank) + 1
        ways = []
        for pooled_slope, way in zip(overall, (left, left[::-1]), strict=True):
            within = _slope(way, mass)
            within = Statistic(
                within.value, within.influence * ((cases - 1) / (cases - lost)) ** 0.5
            )
            error = float(sandwich.variance(within.influence, Correction.UNITS)) ** 0.5
            spread = StandardError(error, max(sandwich.units - 1, 1))
            ways.append(TwoScales(pooled_slope, within, sandwich, spread))
        return replace(found, ways=tuple(ways))

    def fate(self, x: str, y: str, held: Collection[str] = ()) -> LinkFate | None:
        """Return the fate of one link by itself, or None if the table has no keys or few rows."""
        is_present = {x, y} <= set(self.dataset.names)
        contrast = self.contrast(x, y, held) if self.keys and is_present else None
        return self.record(contrast, 0.05) if contrast else None

    def _judge(self, contrast: LinkSlopes, alpha: float, *, is_ordered: bool = False) -> Fate:
        """Return `LinkSlopes.fate`, but blame the keys only where they move both ends."""
        fate = contrast.fate(alpha, is_ordered=is_ordered)
        is_still = fate.is_confounded and not self._move_both(contrast.between)
        return Fate.CANNOT_TELL if is_still else fate

    def record(self, contrast: LinkSlopes, alpha: float, *, is_ordered: bool = False) -> LinkFate:
        """Return a link's figures and its fate. The arguments are as in `LinkSlopes.fate`."""
        fate, within, interval = self._judge(contrast, alpha, is_ordered=is_ordered), None, None
        ways = range(0 if is_ordered else len(contrast.ways))
        each_way = tuple(self._judge(contrast.one_way(way), alpha) for way in ways)
        tested = contrast.fate(alpha, is_ordered=is_ordered)
        if self.design.is_series and tested.is_gone and not fate.is_gone:
            each_way = (tested, tested)
        shown = contrast.shown or contrast
        if shown.ways:
            within, margin = shown.ways[0].within.value, shown.ways[0].within_error.margin()
            interval = (within - margin, within + margin)
        return LinkFate(
            contrast.between,
            fate,
            shown.overall,
            within,
            interval,
            self._main_key(contrast) if fate.is_confounded else next(iter(self.keys.values())),
            contrast.held,
            each_way,
            all(self.terms(end).shape[1] == 1 for end in contrast.between),
        )

    def explain(self, links: Collection[Edge]) -> bool:
        """Tell whether the keys remove most of the dependence along all these links."""
        contrasts = filter(None, (self.contrast(*link) for link in links))
        ways = [contrast.ways for contrast in contrasts if contrast.ways]
        overall = sum(a.overall.value * b.overall.value for a, b in ways)
        return sum(a.within.value * b.within.value for a, b in ways) < _MOSTLY_GONE * overall

    def moved_by(self, kind: str, share: float) -> tuple[str, ...]:
        """List the columns that one key clearly moves.

        Parameters
        ----------
        kind
            That of the key.
        share
            It must explain this much of the variance that the other keys leave.

        Returns
        -------
        tuple[str, ...]
            Their names.
        """
        rest = tuple(other for other in self.keys if other != kind)
        shares, p = self._explained(rest, tuple(self.keys))
        is_moved = (shares > share) & (p < _SURELY_MOVED)
        if kind == "date" and not has_periods(self.design):
            is_moved &= self._trend_evidence > 0
        return tuple(sorted(compress(self.dataset.names, is_moved)))

    def _explained(
        self, fewer: tuple[str, ...], more: tuple[str, ...], curve_terms: int | None = None
    ) -> tuple[Floats, Floats]:
        """For each column, the share of what some keys leave that more explain, and F's p-value."""
        mass, firsts = self.dataset.source.mass, self.standardised
        fits = [
            within_known(self.design, mass, kinds, firsts, curve_terms) for kinds in (fewer, more)
        ]
        before, after = (mass @ np.nan_to_num(left) ** 2 for left, _ in fits)
        cases, added = mass @ ~np.isnan(firsts), max(fits[1][1].rank - fits[0][1].rank, 1)
        free = np.maximum(cases - fits[1][1].rank, 1)
        noise, gained = after / free + NOTHING_LEFT, np.maximum(before - after, 0)
        shares = (gained - added * noise) / (before + NOTHING_LEFT * cases + 1e-300)
        return shares, fdtrc(added, free, gained / added / noise)

    def _move_both(self, ends: Edge) -> bool:
        """Whether the keys move both columns at all.

        A series with a long memory has other slopes at slow speeds, even along a real arrow. So
        there it takes a trend or a season.
        """
        places = [self.dataset.index(end) for end in ends]
        if self.design.is_series and len(self.keys) == 1:
            return bool(self._trend_evidence[places].sum() >= BOTH_MOVE)
        return bool((self._p_unmoved[places] < 0.05).all())

    @cached_property
    def _p_unmoved(self) -> Floats:
        return self._explained((), tuple(self.keys))[1]

    @cached_property
    def _trend_evidence(self) -> Integers:
        """That of `trend_evidence`, with a clear season counted as a sure trend."""
        grades = trend_evidence(self.design, self.dataset.source.mass, self.standardised)
        if self.design.cycles:
            grades[self._explained((), ("date",), curve_terms=0)[1] < _SURELY_MOVED] = SURE_TREND
        return grades

    def _main_key(self, contrast: LinkSlopes) -> str:
        """The key without which the within slope would come nearest to the overall one."""
        if len(self.keys) == 1:
            return next(iter(self.keys.values()))
        matrix, rows = self.ends(*contrast.between, contrast.held)
        mass, overall = self.dataset.source.mass[rows], (contrast.shown or contrast).overall

        def left_without(kind: str) -> float:
            rest = tuple(other for other in self.keys if other != kind)
            ends = self._holding(rest, rows)[1].residuals(matrix, contrast.held)[0]
            return 0.0 if ends is None else _slope(ends, mass).value / overall

        return self.keys[max(self.keys, key=left_without)]

    def _holding(
        self, kinds: tuple[str, ...], rows: Integers
    ) -> tuple[FixedEffects, SharedProducts]:
        """The regressions on these rows with these keys held fixed. The latest used are kept."""
        key, mass = (kinds, rows.tobytes()), self.dataset.source.mass
        if (found := self._kept.pop(key, None)) is None:
            design = self.design.take(rows) if len(rows) < len(mass) and kinds else self.design
            fit = FixedEffects.of(design, mass[rows], kinds)
            found = fit, SharedProducts(lambda n: self.terms(n)[rows], fit.weights, fit.residualize)
        self._kept = dict([*self._kept.items(), (key, found)][-_MOST_KEPT:])
        return found


def _slope(ends: Floats, mass: Floats) -> Statistic:
    x, y = ends
    total = mass @ x**2
    value = float(mass @ (x * y) / total)
    return Statistic(value, mass * x * (y - value * x) / total)
