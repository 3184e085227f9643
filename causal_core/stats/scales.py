"""One slope at two scales: over all rows, and within units, periods or regions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from causal_core.records.graph import Edge
from causal_core.records.within import Fate
from causal_core.stats.variance import Sandwich, StandardError, Statistic

_ROUNDING = 1e-6  # of a slope. In a balanced design the two slopes differ by no more


@dataclass(frozen=True, eq=False)
class TwoScales:
    """The overall slope and the within slope of the same rows.

    Attributes
    ----------
    overall, within
        The slopes, with each row's influence.
    sandwich
        Of those rows.
    within_error
        The standard error of the within slope that is reported.
    """

    overall: Statistic
    within: Statistic
    sandwich: Sandwich
    within_error: StandardError

    @property
    def share_left(self) -> float:
        """The within slope as a share of the overall one."""
        return self.within.value / (self.overall.value or np.inf)

    def p_below(self, share: float) -> float:
        """Return the one-sided p-value for less than this share of the overall slope being left."""
        gap = share * self.overall.value - self.within.value
        spread = self.sandwich.standard_error(
            share * self.overall.influence - self.within.influence
        )
        error = max(spread.error, _ROUNDING * abs(self.overall.value), 1e-300)
        return float(stdtr(spread.dof, -np.sign(self.overall.value) * gap / error))

    def fate(self, alpha: float = 0.05) -> Fate:
        """Say what becomes of the link within.

        Parameters
        ----------
        alpha
            The one-sided level at which something counts as sure.

        Returns
        -------
        Fate
            The first that applies, in the order in which `Fate` lists them.
        """
        left, under_half = self.share_left, self.p_below(1 / 2)
        is_less = min(self.p_below(1), under_half) < alpha
        is_clear = abs(self.within.value) > self.within_error.margin()
        # A link that chance could have made overall has nothing to lose.
        was_clear = (
            self.sandwich.standard_error(self.overall.influence).p(self.overall.value) < 0.05
        )
        if is_less and is_clear and left < 0:
            return Fate.REVERSES
        # Only the blame needs α to be shared. How much is left is then judged at the usual level.
        if (
            was_clear
            and is_less
            and under_half < max(alpha, 0.05)
            and (left < 1 / 4 or not is_clear)
        ):
            return Fate.VANISHES
        if was_clear and is_less and left <= 2 / 3:
            return Fate.SHRINKS
        return Fate.HOLDS if is_clear and 1 - under_half < alpha else Fate.CANNOT_TELL


@dataclass(frozen=True, eq=False)
class LinkSlopes:
    """One link's regressions at both scales.

    Attributes
    ----------
    between, held
        The two columns, and the others that are held fixed.
    overall
        The slope of the second column on the first over all rows.
    correlation, p_overall
        Their partial correlation there, and the slope's two-sided p-value.
    ways
        The regression of the second on the first, and that of the first on the second. Empty if
        too little of either varies within the keys.
    shown
        Where the regressions are on logarithms, the same in the columns' own units.
    """

    between: Edge
    held: tuple[str, ...]
    overall: float
    correlation: float
    p_overall: float
    ways: tuple[TwoScales, ...] = ()
    shown: "LinkSlopes | None" = None

    def fate(self, alpha: float, *, is_ordered: bool = False) -> Fate:
        """Say what becomes of the link.

        A real arrow keeps its slope at every scale, but the regression against it need not. So
        without a known order, a link counts as confounded only if both regressions surely lose
        slope, and holds only if both keep it.

        Parameters
        ----------
        alpha
            As in `TwoScales.fate`.
        is_ordered
            Whether the first column is known to be the cause.

        Returns
        -------
        Fate
            Where the two regressions differ, the milder fate that both of their slopes bear out.
        """
        fate = self._tested_fate(alpha, is_ordered)
        if self.shown is None:
            return fate
        # A real arrow that adds does not keep its slope in logarithms. So they may only show that a
        # link is gone, and the slopes that are reported must bear that out.
        if fate.is_gone and self.shown.ways and self.shown.ways[0].share_left < 1 / 2:
            return fate
        return self.shown.fate(alpha, is_ordered=is_ordered)

    def one_way(self, way: int) -> "LinkSlopes":
        """Return the link with only one of its `ways`."""
        shown = self.shown.one_way(way) if self.shown else None
        return replace(self, ways=self.ways[way : way + 1], shown=shown)

    def _tested_fate(self, alpha: float, is_ordered: bool) -> Fate:
        fates = [way.fate(alpha) for way in self.ways[: 1 if is_ordered else 2]]
        if len(set(fates)) < 2:
            return fates[0] if fates else Fate.CANNOT_TELL
        if self.p_less() >= alpha or not any(fate.is_confounded for fate in fates):
            return Fate.CANNOT_TELL
        shares = [way.share_left for way in self.ways]
        if any(fate.is_gone for fate in fates) and max(shares) < 1 / 4:
            return Fate.VANISHES
        # The correlation, whose square is the slopes' product, must lose a third. And as any gap
        # is sure in a large table, the milder slope must lose half of that.
        is_shrunk = max(shares) <= 5 / 6 and (shares[0] < 0 or shares[0] * shares[1] <= 4 / 9)
        return Fate.SHRINKS if is_shrunk else Fate.CANNOT_TELL

    def p_less(self, *, is_ordered: bool = False) -> float:
        """Return the one-sided p-value for less being left within, whichever is the cause."""
        ways = self.ways[: 1 if is_ordered else 2]
        return max((min(way.p_below(1), way.p_below(1 / 2)) for way in ways), default=1.0)
