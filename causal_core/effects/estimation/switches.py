"""The units of a panel in which a cause switches once, and those that they can be set against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.effects.estimation.sample import Sample
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.partialling import varies_within

_MOST_BACK = 0.1  # of the units that switch
_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Cohort:
    """The units that start together, and were last seen together before that.

    Attributes
    ----------
    members
        Their numbers.
    base, start
        Those two periods.
    """

    members: Integers
    base: int
    start: int


@dataclass(frozen=True, eq=False)
class Switches:
    """When the cause switches in each unit of a panel.

    Attributes
    ----------
    is_on
        Whether it switches to its level, and not to its baseline.
    cells
        Each row's place in the grid of units × periods, flattened.
    mass
        Units × periods. It is 0 where a unit is not seen, and once it has switched back.
    starts
        Each unit's first period after the switch, or the number of periods if it has none.
    back
        How many units switch back.
    """

    is_on: bool
    cells: Integers
    mass: Floats
    starts: Integers
    back: int

    @classmethod
    def of(cls, sample: Sample) -> "Switches | None":
        """Return the switches; None unless nearly all go one way, and can be compared."""
        design = sample.design
        if not (design.is_panel and sample.has_levels):
            return None
        assert design.clusters is not None and design.times is not None
        periods = np.unique(design.times, return_inverse=True)[1]
        shape = (int(design.clusters.max()) + 1, int(periods.max()) + 1)
        cells = design.clusters * shape[1] + periods
        is_plain = sample.cause.max() == 1 and shape[0] * shape[1] <= _MOST_CELLS
        if not is_plain or varies_within(sample.cause, cells).any():
            return None
        mass, on = (
            np.bincount(cells, sample.mass * part, shape[0] * shape[1]).astype(float).reshape(shape)
            for part in (1, sample.cause)
        )
        for is_on, after in ((True, on > 0), (False, (mass > 0) & (on == 0))):
            has_started = np.maximum.accumulate(after, axis=1)
            is_back = np.maximum.accumulate(has_started & (mass > 0) & ~after, axis=1)
            starts, back = (~has_started).sum(axis=1), int(is_back[:, -1].sum())
            found = cls(is_on, cells, mass * ~is_back, starts, back)
            if back <= _MOST_BACK * found.switched and found._can_be_compared:
                return found
        return None

    @cached_property
    def _bases(self) -> Integers:
        """Each unit's last period before its start; −1 if it has none."""
        periods = np.arange(self.mass.shape[1])
        return np.where((self.mass > 0) & (periods < self.starts[:, None]), periods, -1).max(axis=1)

    @property
    def always(self) -> int:
        """The number of units that are never seen before the switch."""
        return int((self._bases < 0).sum())

    @property
    def never(self) -> int:
        """The number of units that are never seen after it."""
        return int((self.starts == self.mass.shape[1]).sum())

    @property
    def switched(self) -> int:
        """The number of units that are seen on both sides."""
        return len(self.starts) - self.always - self.never

    @cached_property
    def cohorts(self) -> list[Cohort]:
        """Those units, by when they switch."""
        units = np.flatnonzero((self._bases >= 0) & (self.starts < self.mass.shape[1]))
        spells = np.column_stack([self._bases[units], self.starts[units]])
        distinct, cohort = np.unique(spells, axis=0, return_inverse=True)
        return [Cohort(units[cohort == k], *map(int, spell)) for k, spell in enumerate(distinct)]

    def controls(self, cohort: Cohort, periods: Integers) -> Floats:
        """Return units × these periods: the weight of those yet to start, if they are 2 or more."""
        is_waiting = self.starts[:, None] > np.maximum(periods, cohort.start)
        mass = self.mass[:, periods] * is_waiting * (self.mass[:, [cohort.base]] > 0)
        return np.asarray(mass * (np.count_nonzero(mass, axis=0) > 1))

    @property
    def _can_be_compared(self) -> bool:
        return any(self.controls(c, np.array([c.start])).any() for c in self.cohorts)
