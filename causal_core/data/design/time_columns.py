"""The columns that could hold a table's time, alone or as the parts of a date."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns import kinds
from causal_core.data.columns.periods import is_period
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.design.labels import MOST_CANDIDATES
from causal_core.data.design.likeness import (
    Scores,
    intraclass,
    serial_correlation,
    shown,
    within,
)
from causal_core.data.design.moments import RowTimes, combined, read_moments, span
from causal_core.data.design.timeline import Timeline
from causal_core.data.text import words
from causal_core.records.dataset import Integers

_YEARS = (1500, 2100)
_EVEN = 0.5  # the mean count of a time over the largest, for a number that nothing marks as time
_PARTS_OF_A_YEAR = {"quarter": 4, "month": 12, "week": 53}


class Certainty(IntEnum):
    """How surely a column is a time, before any other column is looked at."""

    ROW_NUMBER = 0  # it is named as an ID is, and may only count the rows of a sorted file
    NUMBER = 1
    NAMED = 2
    CALENDAR = 3


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A candidate for the time.

    Attributes
    ----------
    moments
        Of each row.
    certainty
        How surely they are times.
    periods
        The rank of each row's moment among the distinct ones, from 0; −1 for a gap.
    """

    moments: RowTimes
    certainty: Certainty
    periods: Integers

    @classmethod
    def of(cls, moments: RowTimes, certainty: Certainty) -> "TimeColumn":
        """Rank some moments."""
        periods = np.unique(moments.values, return_inverse=True)[1]
        return cls(moments, certainty, np.where(np.isnan(moments.values), -1, periods))

    @property
    def is_age(self) -> bool:
        """Whether it is named as an age, which is a time only for a unit that is followed."""
        return "age" in name_words(self.moments.columns[0])

    @cached_property
    def timeline(self) -> Timeline:
        """That of `rows`."""
        return Timeline.of(self.moments.take(self.periods >= 0))

    @cached_property
    def count(self) -> int:
        """The number of distinct moments."""
        return int(self.periods.max()) + 1

    @cached_property
    def rows(self) -> Integers:
        """Those that have a moment."""
        return np.flatnonzero(self.periods >= 0)


def time_columns(plans: Sequence[Plan], scores: Scores) -> list[TimeColumn]:
    """List the candidates for the time: the surest first, and then those in most parts."""
    found, by_name = [], {plan.name: plan for plan in plans}
    # Reading a column costs a pass over its rows, so the evenest are tried first.
    ranked = sorted(filter(_may_be_time, plans), key=lambda p: (-_evenness(p), p.name))
    tried = dict.fromkeys(Certainty, 0)
    for plan in ranked:
        certainty = _certainty(plan)
        if certainty is None or tried[certainty] >= MOST_CANDIDATES:
            continue
        tried[certainty] += 1
        if moments := read_moments(plan):
            is_calendar = moments.is_calendar and certainty is not Certainty.ROW_NUMBER
            found.append(TimeColumn.of(moments, Certainty.CALENDAR if is_calendar else certainty))
    found = [time for time in found if time.count > 1]
    found += _in_parts(found, by_name, scores)
    return sorted(found, key=lambda t: (-t.certainty, -len(t.moments.columns), t.moments.columns))


def name_words(name: str) -> set[str]:
    """Return the words of a column's name, each also without a plural's s."""
    return {form for word in words(name) for form in (word, word.removesuffix("s"))}


def _may_be_time(plan: Plan) -> bool:
    profile = plan.profile
    is_usable = plan.reason not in (Exclusion.WEIGHT, Exclusion.TEXT)
    return is_usable and len(profile.known) > 1 and profile.answers >= profile.gaps


def _evenness(plan: Plan) -> float:
    cases = plan.profile.cases[~plan.profile.is_gap]
    return float(cases.mean() / cases.max())


def _certainty(plan: Plan) -> Certainty | None:
    """Judge a column by its name and its distinct values alone."""
    profile, named = plan.profile, name_words(plan.name)
    if plan.kind is kinds.Kind.DATE:
        return Certainty.CALENDAR
    if not named.isdisjoint(vocabulary.CLOCK_NAMES):
        return Certainty.NAMED
    if not profile.is_numeric or profile.is_worded:
        first = profile.known[0].as_py()
        is_stage = first.casefold() in vocabulary.STAGES or first.casefold() in vocabulary.MONTHS
        if name_words(first) == {"t"}:  # T1 may be a time or a treatment
            return Certainty.NUMBER
        if is_stage or not name_words(first).isdisjoint(vocabulary.CLOCK_NAMES):
            return Certainty.NAMED
        is_dated = re.search(r"(1[5-9]|20)\d\d", first) or is_period(first)
        return Certainty.CALENDAR if is_dated else None
    numbers = profile.tally[0]
    is_id = kinds.names_an_id(words(plan.name)) or not named.isdisjoint(vocabulary.ROW_WORDS)
    if is_id or kinds.numbers_places(profile):
        return Certainty.ROW_NUMBER
    if named & {*vocabulary.AMOUNT_WORDS, *vocabulary.CONDITION_WORDS, *vocabulary.UNIT_NOUNS}:
        return None
    gaps = np.diff(numbers)
    is_spaced = bool(len(gaps) and np.isclose(gaps, np.median(gaps), rtol=0.01).mean() >= 0.5)
    if is_spaced and _YEARS[0] <= numbers[0] < numbers[-1] <= _YEARS[1]:
        return Certainty.CALENDAR
    may_be_digits = numbers[0] > 100 * _YEARS[0] and not (numbers % 1).any()  # as 20240131 is
    return Certainty.NUMBER if _evenness(plan) >= _EVEN and (is_spaced or may_be_digits) else None


def _in_parts(
    found: Sequence[TimeColumn], plans: dict[str, Plan], scores: Scores
) -> Iterator[TimeColumn]:
    """A year with its month or quarter, a month with its day, and a date with its hour."""
    spans = {time: span(time.moments.values) for time in found}
    years = [t for t in found if _is_year(t)][:2]
    months = [t for t in found if spans[t][1] <= 12 and spans[t][0] >= 1 and _is_named(t, "month")]
    days = [t for t in found if spans[t][0] == 1 and 28 <= spans[t][1] <= 31]
    hours = [t for t in found if _is_named(t, "hour") or _is_named(t, "minute")]
    # Hours and minutes in the plural are how long something took.
    hours = [t for t in hours if vocabulary.AMOUNT_WORDS.isdisjoint(words(t.moments.columns[0]))]
    chains: list[list[TimeColumn]] = []
    for year in years:
        parts = (t for t in found if t is not year and _divides_a_year(t, year, scores))
        chains += [[year, part] for part in parts]
    for day in days[:2]:
        parts = (t for t in found if t is not day and (t in months or _has_lengths(t, day)))
        for month in parts:
            chains += [[month, day], *([year, month, day] for year in years)]
    dates = [[t] for t in found if t.certainty is Certainty.CALENDAR and not _is_year(t)]
    dates += [chain for chain in chains if chain[-1] in days]
    dates += [[t] for t in found if _is_named(t, "day")]
    chains += [[*date, hour] for date in dates[:3] for hour in hours[:1] if hour not in date]
    for chain in chains:
        # A day of the week with an hour is a condition as often as it is a time.
        certainty = Certainty.NAMED if _is_named(chain[0], "day") else Certainty.CALENDAR
        time = TimeColumn.of(combined([part.moments for part in chain]), certainty)
        is_finer = time.count > max(part.count for part in chain)
        # A time of day may never repeat, and still need its day to be put in order.
        reorders = time.count == chain[-1].count and (time.periods != chain[-1].periods).any()
        if (is_finer or (reorders and chain[-1] in hours)) and len(time.rows) >= 0.98 * min(
            len(part.rows) for part in chain
        ):
            yield time


def _is_year(time: TimeColumn) -> bool:
    is_whole = not (time.moments.values[time.rows] % 1).any()
    return is_whole and (time.moments.is_calendar or time.moments.unit == "year")


def _is_named(time: TimeColumn, unit: str) -> bool:
    return time.moments.unit == unit and not time.moments.is_calendar


def _divides_a_year(part: TimeColumn, year: TimeColumn, scores: Scores) -> bool:
    """Is this the month or the quarter, and not the number of one of 12 or 4 units?"""
    lowest, highest = span(part.moments.values)
    if lowest < 0 or (part.moments.values[part.rows] % 1).any():
        return False
    if part.moments.unit in _PARTS_OF_A_YEAR:
        return highest <= _PARTS_OF_A_YEAR[part.moments.unit]
    if part.certainty is not Certainty.NUMBER or (lowest, highest) not in ((1, 4), (1, 12)):
        return False
    rows = np.intersect1d(part.rows, year.rows)
    parts, years = part.periods[rows], year.periods[rows]
    values = scores.values(part.moments.columns + year.moments.columns, rows)
    if len(rows) > part.count * year.count:  # several rows at each time, as in a panel
        return part.count == 12 and np.bincount(parts).min() >= 0.8 * np.bincount(parts).max()
    if not shown(intraclass(within(values, years), parts)[1]):
        return True  # were they units, they would differ
    left = within(within(values, years), parts)
    along_parts = serial_correlation(left, years, parts)[0].sum()
    along_years = serial_correlation(left, parts, years)[0].sum()
    return bool(along_parts > along_years + 4 * (values.shape[1] / len(rows)) ** 0.5)


def _has_lengths(month: TimeColumn, day: TimeColumn) -> bool:
    """Do the days in each value of this column run to the end of the month of that number?"""
    lowest, highest = span(month.moments.values)
    if not 1 <= lowest < highest <= 12 or (month.moments.values[month.rows] % 1).any():
        return False
    rows = np.intersect1d(month.rows, day.rows)
    last = np.zeros(13)
    np.maximum.at(last, month.moments.values[rows].astype(int), day.moments.values[rows])
    short = last[[2, 4, 6, 9, 11]]
    return bool(last.max() == 31 and short.any() and (short <= [29, 30, 30, 30, 30]).all())
