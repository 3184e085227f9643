"""When each row is, as its cells say: a date, a quarter, a number, or a label such as "wave 2"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.columns.dates import are_dates
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.periods import numbered_period_years, period_years
from causal_core.data.columns.plan import Plan
from causal_core.data.columns.profile import ColumnProfile, in_years
from causal_core.data.table import Mask, matching
from causal_core.data.text import words
from causal_core.records.dataset import Floats
from causal_core.records.source import TIME_OF_DAY

DAYS_A_YEAR = 365.2425
_YEARS = (1500, 2200)  # numbers that all lie between these are taken for years
_IN_A_DAY = {"hour": 24, "minute": 1_440}
_YEAR = r"(?P<year>[12]\d{3})"
_WEEK = rf"(?i)^{_YEAR}\W?w(?P<part>[0-5]?\d)$"
_SEASON = rf"^{_YEAR}[-/–](?:[12]\d)?\d\d$"  # a school year or a sporting one, as in 2019/20
_NUMBERED = r"^(?P<before>\D*)(?P<number>\d{1,9})(?P<after>\D*)$"


@dataclass(frozen=True, eq=False)
class RowTimes:
    """The time of each row.

    Attributes
    ----------
    columns
        Those that hold it, the coarsest first.
    values
        Of each row, and NaN where it has none.
    is_calendar
        Whether `values` are years, with fractions.
    unit
        Otherwise, what a difference of 1 is called, if that is known.
    """

    columns: tuple[str, ...]
    values: Floats
    is_calendar: bool = False
    unit: str = ""

    def take(self, rows: Mask) -> "RowTimes":
        """Return the times of some rows."""
        return replace(self, values=self.values[rows])


def read_moments(plan: Plan) -> RowTimes | None:
    """Read a column as times. Return None if its values have no order."""
    profile, unit = plan.profile, _named_unit(plan.name)
    if not profile.answers:
        return None
    if (values := _clock_minutes(profile)) is not None:
        is_calendar, unit = False, "minute"
    elif (values := _calendar_years(plan)) is not None:
        is_calendar = True
    else:
        values, is_calendar = _ordered_numbers(plan), False
        unit = "minute" if profile.unit == TIME_OF_DAY else unit
        unit = "month" if profile.known[0].as_py().casefold() in vocabulary.MONTHS else unit
    if values is None or np.isnan(values[~profile.is_gap]).all():
        return None
    by_row = np.where(profile.is_gap, np.nan, values)[profile.raw.codes]
    return RowTimes((plan.name,), by_row, is_calendar, unit)


def combined(parts: Sequence[RowTimes]) -> RowTimes:
    """Join the parts of a time, as a year with a month, or a month with a day.

    Parameters
    ----------
    parts
        The coarsest first.

    Returns
    -------
    RowTimes
        Dates, if the parts are those of a date. Otherwise each part runs through its whole range
        within each step of the one before.
    """
    if len(parts) == 1:
        return parts[0]
    columns = tuple(name for part in parts for name in part.columns)
    *earlier, last = parts
    if (days := _days_of_months(parts)) is not None:
        has_year = len(parts) == 3
        return RowTimes(columns, _as_years(days) if has_year else days + 1, has_year, "day")
    coarse, (lowest, highest) = combined(earlier), span(last.values)
    length = highest - lowest + _least_gap(last.values)
    share = (last.values - lowest) / length
    if coarse.is_calendar:
        step = _least_gap(coarse.values)
        return RowTimes(columns, coarse.values + step * share, is_calendar=True)
    unit = last.unit if length == _IN_A_DAY.get(last.unit) and coarse.unit == "day" else ""
    steps = coarse.values / _least_gap(coarse.values) + share
    return RowTimes(columns, steps * length, unit=unit)


def _days_of_months(parts: Sequence[RowTimes]) -> Floats | None:
    """Days from 1 January 2000, if the parts are a month and a day, with or without a year."""
    *year, month, day = parts
    (first, last), (earliest, latest) = span(month.values), span(day.values)
    if len(year) > 1 or not (1 <= first <= last <= 12 and earliest >= 1 and 28 <= latest <= 31):
        return None
    if year and not year[0].is_calendar:
        return None
    is_leap = ((month.values == 2) & (day.values == 29)).any()
    years = year[0].values if year else 2000 if is_leap else 2001
    days = _days_from_2000(years, month.values, day.values)
    return days if year else days - (0 if is_leap else 366)


def _clock_minutes(profile: ColumnProfile) -> Floats | None:
    """Minutes from midnight, if 950 and 1000 are times of day: so read, they are evenly spaced."""
    if not profile.is_numeric or profile.is_worded or profile.unit:
        return None
    numbers = profile.tally[0]
    if not (numbers[0] >= 0 and 100 <= numbers[-1] <= 2400 and len(numbers) > 2):
        return None
    if (numbers % 1).any() or (numbers % 100 >= 60).any():
        return None
    written, read = np.diff(numbers), np.diff(numbers - 40 * (numbers // 100))
    on_the_step = [np.mean(gaps == _commonest(gaps)) for gaps in (written, read)]
    is_named = not {"hour", "hr", "hhmm", "clock"}.isdisjoint(words(profile.name))
    if on_the_step[1] > max(on_the_step[0], 0.5) or (is_named and _commonest(read) == 60):
        return profile.numbers - 40 * (profile.numbers // 100)
    return None


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _calendar_years(plan: Plan) -> Floats | None:
    """Each distinct value in years, if the column is of dates or of periods of the calendar."""
    profile = plan.profile
    if profile.is_numeric and not profile.is_worded:
        return _numbers_as_years(profile, is_date=plan.kind is Kind.DATE)
    is_season = _fields(profile, _SEASON)
    if is_season and len(np.unique(is_season["year"][~profile.is_gap])) == len(profile.known):
        return is_season["year"]
    if (periods := period_years(profile.known)) is not None:
        years = np.full(len(profile.is_gap), np.nan)
        years[~profile.is_gap] = periods
        return years
    if plan.kind is Kind.DATE:
        return in_years(profile).numbers if plan.coding is None else plan.coding.profile.numbers
    if not matching(profile.known[:1], r"[12][0-9]{3}")[0]:
        return None
    if found := _fields(profile, _WEEK):
        fourth = _days_from_2000(found["year"], 1, 4)  # ISO 8601 puts this day in the first week
        return _as_years(fourth - (fourth + 5) % 7 + 7 * (found["part"] - 1))
    return in_years(profile).numbers if are_dates(profile.known) else None


def _numbers_as_years(profile: ColumnProfile, is_date: bool) -> Floats | None:
    """Years, dates written 20240131 or 202401, and the serial numbers of spreadsheets and Unix."""
    numbers, (lowest, highest) = np.where(profile.is_gap, np.nan, profile.numbers), profile.span
    if (periods := numbered_period_years(numbers)) is not None:
        return periods
    if _YEARS[0] <= lowest <= highest <= _YEARS[1]:
        return numbers
    for scale in (100, 10_000):
        if _YEARS[0] <= lowest // scale <= highest // scale <= _YEARS[1]:
            months, days = (numbers % 100, 1) if scale == 100 else divmod(numbers % scale, 100)
            elapsed = _days_from_2000(numbers // scale, months, days)
            if not np.isnan(elapsed[~profile.is_gap]).any():
                return _as_years(elapsed)
    if is_date and 20_000 < lowest <= highest < 60_000:
        return _as_years(numbers - 36_526)
    if is_date and 1e8 < lowest <= highest < 1e13:
        return _as_years(numbers / (1_000 if lowest > 1e11 else 1) / 86_400 - 10_957)
    return None


def _ordered_numbers(plan: Plan) -> Floats | None:
    """Each distinct value's number, the number in its label, or its rank on a scale."""
    profile, coding = plan.profile, plan.coding
    if profile.choice.order and coding:
        return coding.level_of.astype(float)
    if profile.is_numeric:
        return profile.numbers
    if matching(profile.known[:1], "[0-9]")[0]:
        stems = pc.unique(pc.replace_substring_regex(pc.utf8_lower(profile.known), r"\d+", ""))
        if len(stems) == 1 and (found := _fields(profile, _NUMBERED, "number")):
            return found["number"]
    if len(profile.known) <= len(vocabulary.MONTHS) * 2:
        texts = [text.casefold() for text in profile.raw.values.to_pylist()]
        for ranks in (vocabulary.MONTHS, vocabulary.STAGES):
            values = np.array([ranks.get(text, np.nan) for text in texts], float)
            if not np.isnan(values[~profile.is_gap]).any():
                return values
    return coding.level_of.astype(float) if coding and coding.ordered else None


def _fields(profile: ColumnProfile, pattern: str, *names: str) -> dict[str, Floats]:
    """The numbers that a pattern picks from each distinct value; none unless all values fit."""
    found = pc.extract_regex(profile.raw.values, pattern)
    if not found.is_valid().to_numpy(False)[~profile.is_gap].all():
        return {}
    return {
        name: pc.struct_field(found, name).cast(pa.float64()).to_numpy(False)
        for name in names or [field.name for field in found.type]
    }


def _named_unit(name: str) -> str:
    """A day for "day", "study_day" and "day_of_month", but nothing for "days_in_hospital"."""
    named = [word for word in words(name) if word not in vocabulary.NUMBERING_WORDS]
    if not named:
        return ""
    unit = named[0] if named[1:2] == ["of"] else named[-1]
    unit = vocabulary.SHORT_STEPS.get(unit, unit.removesuffix("s"))
    return unit if unit in vocabulary.STEP_WORDS else ""


def _days_from_2000(years: Floats | int, months: Floats | int, days: Floats | int) -> Floats:
    parts = zip(("year", "month", "day"), np.broadcast_arrays(years, months, days), strict=True)
    dates = pd.to_datetime(pd.DataFrame(dict(parts)), errors="coerce")
    return (dates - pd.Timestamp("2000-01-01")).dt.days.to_numpy(float, na_value=np.nan)


def _as_years(days: Floats) -> Floats:
    return 2000 + days / DAYS_A_YEAR


def span(values: Floats) -> tuple[float, float]:
    """Return the lowest and the highest value, gaps aside."""
    return float(np.nanmin(values)), float(np.nanmax(values))


def _least_gap(values: Floats) -> float:
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    return float(gaps.min()) if len(gaps) else 1.0
