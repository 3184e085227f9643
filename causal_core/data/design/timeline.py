"""From moments to steps: how far apart a table's times are, and where some are missing."""

from dataclasses import dataclass, replace

import numpy as np

from causal_core.data.design.moments import DAYS_A_YEAR, RowTimes
from causal_core.records.dataset import Floats, Integers

# The length of each unit, in days.
_UNITS = {
    "second": 1 / 86_400,
    "minute": 1 / 1_440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": DAYS_A_YEAR / 12,
    "quarter": DAYS_A_YEAR / 4,
    "year": DAYS_A_YEAR,
}
_SEASONS = ("day", "week", "year")
_JITTER = 0.11  # of a step: February is 8% short of the mean month
_ON_THE_STEP = 0.5  # the share of the gaps between times that must be one step long


@dataclass(frozen=True, eq=False)
class Timeline:
    """The times of a table, in steps.

    Attributes
    ----------
    moments
        As the file gives them. None is missing.
    times
        Of each row, in steps from 0.
    is_regular
        Whether those are whole numbers, and most follow the one before by a single step.
    step
        What a step is called, if it has a name.
    calendar
        The length in steps of each season that the calendar has. The table may show none of them.
    """

    moments: RowTimes
    times: Floats
    is_regular: bool
    step: str = ""
    calendar: tuple[float, ...] = ()

    @classmethod
    def of(cls, moments: RowTimes) -> "Timeline":
        """Find the step of some moments, of which at least two must differ."""
        distinct, position = np.unique(moments.values, return_inverse=True)
        unit = DAYS_A_YEAR if moments.is_calendar else _UNITS.get(moments.unit)
        gaps = np.diff(distinct)
        usual = float(np.quantile(gaps, 0.4, method="lower"))
        name, length = _nearest_unit(usual * unit) if unit else ("", usual)
        steps = gaps * (unit or 1) / length
        if not unit and abs(usual - 1) < 1e-9:
            name = moments.unit
        calendar = _seasons(length) if unit else ()
        if name == "day" and moments.is_calendar and (worked := _working_days(distinct)):
            steps, week = worked
            name, calendar = "working day", (week, week * DAYS_A_YEAR / 7)
        is_regular = bool(np.mean(np.abs(steps - 1) < _JITTER) >= _ON_THE_STEP)
        if is_regular:
            steps = np.maximum(steps.round(), 1)
        times = np.concatenate([[0.0], steps.cumsum()])[position]
        return cls(moments, times, is_regular, name if is_regular else "", calendar)

    @property
    def periods(self) -> Integers:
        """The rank of each row's time among the distinct ones, from 0."""
        return np.unique(self.times, return_inverse=True)[1]

    def as_waves(self) -> "Timeline":
        """Make a step of each time, as the unevenly spaced visits of a study are."""
        return replace(
            self, times=self.periods.astype(float), is_regular=True, step="", calendar=()
        )


def _nearest_unit(days: float) -> tuple[str, float]:
    """The name of a step of about so many days, if it has one, and its exact length."""
    for name, length in _UNITS.items():
        if abs(days / length - 1) < (_JITTER if name == "month" else 0.03):
            return name, length
    for length in reversed(_UNITS.values()):
        if (count := round(days / length)) and abs(days / length / count - 1) < 0.02:
            return "", count * length
    return "", days


def _seasons(step: float) -> tuple[float, ...]:
    lengths = (round(_UNITS[season] / step, 4) for season in _SEASONS)
    # A week is no season of a step that does not fit into it.
    return tuple(n for n in lengths if n >= 2 and (n % 1 == 0 or n * step > _UNITS["quarter"]))


def _working_days(years: Floats) -> tuple[Floats, float] | None:
    """If the weekend is never there: the gaps in working days, and how many a week has."""
    days = np.floor((years - 2000) * DAYS_A_YEAR + 1e-6).astype(np.int64)
    is_worked = np.bincount(days % 7, minlength=7) > 0
    if len(days) < 15 or not 5 <= (week := int(is_worked.sum())) < 7:
        return None
    return np.diff(days // 7 * week + is_worked.cumsum()[days % 7]).astype(float), float(week)
