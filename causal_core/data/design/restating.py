"""Columns that say again what a row's unit or time says."""

from collections.abc import Iterator, Sequence

import numpy as np

from causal_core.data.columns import kinds
from causal_core.data.columns.plan import Exclusion, Plan, analysed
from causal_core.data.design.likeness import within
from causal_core.data.design.moments import DAYS_A_YEAR, read_moments
from causal_core.data.design.timeline import Timeline
from causal_core.data.text import words
from causal_core.records.dataset import Floats, Integers

_SHORT_CYCLES = (4, 5, 7, 12, 24, 52)  # in steps, for a time that has no calendar
_FEWEST_TURNS = 2
_MOST_EVENTS = 4
_FEWEST_IN_ORDER = 6  # units: chance puts so many in order once in 720 times
_CROWDED = 4  # rows for each time, from which a column that they all share is the time's own
_SCREENED = 2_000  # rows, on which nearly every column is seen to restate nothing


def restating_time(
    plans: Sequence[Plan], timeline: Timeline, rows: Integers, units: Integers | None
) -> tuple[list[str], list[str]]:
    """Find the columns that follow from the time.

    Parameters
    ----------
    plans
        Of the columns that are no key.
    timeline, rows
        The time, and the rows that have one.
    units
        Those of these rows, in a panel.

    Returns
    -------
    tuple[list[str], list[str]]
        Those that only restate it: a counter, a month, a year's dummy. Then those that say more
        but that no row can move: what is the same for all rows of a period, a law that comes into
        force in a series, and an age in a panel.
    """
    periods, seasons = timeline.periods, list(_seasons(timeline))
    count = int(periods.max()) + 1
    is_shared = len(rows) >= 2 * count
    restating, following = [], []
    for plan in filter(_is_analysed, plans):
        codes = plan.profile.raw.codes[rows].astype(np.int64)
        if not _follows(codes, periods):
            if units is not None and _keeps_pace(plan, rows, timeline.times, units):
                following.append(plan.name)
        elif (
            any(_follows(codes, season) for season in seasons)
            or _counts_time(plan, rows, timeline)
            or (is_shared and _marks_periods(plan, codes, periods))
        ):
            restating.append(plan.name)
        elif units is not None or len(rows) >= _CROWDED * count or _is_a_step(codes, periods):
            following.append(plan.name)
    return restating, following


def restating_units(plans: Sequence[Plan], units: Integers) -> list[str]:
    """Find the other labels of the units: their names beside their codes."""
    count = int(units.max()) + 1
    return [
        plan.name
        for plan in filter(_is_analysed, plans)
        if 0.9 * count <= len(plan.profile.known) <= count
        if _follows(plan.profile.raw.codes, units)
        if _is_a_label(plan) or _numbers_in_order(plan, units)
    ]


def monotone_in_time(plans: Sequence[Plan], timeline: Timeline) -> list[str]:
    """Find the columns that only rise or only fall. By its ranks, each repeats the others."""
    order, found = np.argsort(timeline.times), []
    for coding in analysed(plans):
        is_known = ~coding.profile.is_gap[coding.profile.raw.codes[order]]
        steps = np.diff(coding.by_row(coding.exact)[order][is_known].astype(np.int64))
        if (steps >= 0).all() or (steps <= 0).all():
            found.append(coding.name)
    return found


def _is_analysed(plan: Plan) -> bool:
    return plan.reason in (None, Exclusion.DATE) and plan.coding is not None


def _is_a_label(plan: Plan) -> bool:
    profile = plan.profile
    if not profile.is_numeric or profile.is_worded:
        return plan.kind is not kinds.Kind.DATE
    numbers, named = profile.tally[0], words(plan.name)
    if (numbers % 1).any() or kinds.names_an_amount(named):
        return False
    is_code = kinds.names_unordered_codes(profile) or plan.name.casefold().endswith(
        ("code", "fips")
    )
    return is_code or bool(np.ptp(numbers) < 1.5 * len(numbers))


def _numbers_in_order(plan: Plan, units: Integers) -> bool:
    """Do its whole numbers rise with the units' names, as codes from an alphabetical list do?"""
    profile = plan.profile
    if not profile.is_numeric or kinds.names_an_amount(words(plan.name)):
        return False
    numbers = profile.numbers[profile.raw.codes[np.unique(units, return_index=True)[1]]]
    is_rising = len(numbers) >= _FEWEST_IN_ORDER and (np.diff(numbers) > 0).all()
    return bool(is_rising and not (numbers % 1).any())


def _follows(codes: np.ndarray, groups: Integers) -> bool:
    """Is it the same on all rows of each group?"""
    for rows in (slice(_SCREENED), slice(None)):
        last = np.zeros(groups.max() + 1, codes.dtype)
        last[groups[rows]] = codes[rows]
        if (last[groups[rows]] != codes[rows]).any():
            return False
    return True


def _seasons(timeline: Timeline) -> Iterator[Integers]:
    """Each row's place in each cycle that the table goes round: its month, weekday, hour, ..."""
    moments, count = timeline.moments, int(timeline.periods.max()) + 1
    if moments.is_calendar and timeline.step not in ("month", "quarter", "year"):
        seconds = ((moments.values - 2000) * DAYS_A_YEAR * 86_400).round()
        days = np.datetime64("2000-01-01") + (seconds // 86_400).astype("timedelta64[D]")
        months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
        turns = (  # each with its length in days
            (months.astype(int) % 12, DAYS_A_YEAR),
            (days - years, DAYS_A_YEAR),
            (days - months, 31),
            (days.astype(int) % 7, 7),
            (seconds % 86_400, 1),
        )
        span = np.ptp(seconds) / 86_400
        parts = [part for part, length in turns if span >= 0.95 * _FEWEST_TURNS * length]
    elif timeline.is_regular:
        lengths = timeline.calendar if moments.is_calendar else _SHORT_CYCLES
        parts = [timeline.times % length for length in lengths]
    else:
        parts = []
    for part in parts:
        places = np.unique(part, return_inverse=True)[1]
        if _FEWEST_TURNS * (places.max() + 1) <= count:
            yield places


def _counts_time(plan: Plan, rows: Integers, timeline: Timeline) -> bool:
    """Is it a line or a parabola in time, exactly or in even steps, as a year is among months?"""
    if (moments := read_moments(plan)) is None or np.isnan(values := moments.values[rows]).any():
        return False
    first = np.unique(timeline.periods, return_index=True)[1]
    values, times = values[first], timeline.times[first]
    steps = np.diff(values)
    if len(first) < 4 or ((steps > 0).any() and (steps < 0).any()) or not steps.any():
        return False
    if steps.all():
        fits = (
            np.polynomial.Polynomial.fit(at, values, 2)(at) for at in (times, np.arange(len(times)))
        )
        return plan.kind is kinds.Kind.DATE or any(
            np.abs(fit - values).max() < 1e-4 * np.ptp(values) for fit in fits
        )
    rises, lengths = steps[steps != 0], np.diff(times[1:][steps != 0])
    is_even = len(rises) > 1 and np.allclose(rises, rises[0], rtol=0.11)
    return moments.is_calendar or bool(
        is_even and len(lengths) > 1 and np.ptp(lengths) <= 0.15 * lengths.mean()
    )


def _marks_periods(plan: Plan, codes: Integers, periods: Integers) -> bool:
    """Is it a label for each period, or the dummy of a single one?"""
    by_period = np.zeros(periods.max() + 1, np.int64)
    by_period[periods] = codes
    tally = np.unique(by_period, return_counts=True)[1]
    is_label = not plan.profile.is_numeric or plan.kind is not kinds.Kind.MEASUREMENT
    is_dummy = len(tally) == 2 and tally.min() == 1
    return bool(
        is_dummy or plan.profile.raw.parts or (is_label and tally.max() == 1 and _is_a_label(plan))
    )


def _is_a_step(codes: Integers, periods: Integers) -> bool:
    """Does it change so seldom that it is a few events, and not so many cases?"""
    changes = np.count_nonzero(np.diff(codes[np.argsort(periods)]))
    return bool(changes <= min(_MOST_EVENTS, periods.max() / 10))


def _keeps_pace(plan: Plan, rows: Integers, times: Floats, units: Integers) -> bool:
    """Does it rise with the time in every unit alike, as an age does?"""
    if not plan.profile.is_numeric or plan.profile.gaps:
        return False
    numbers = plan.profile.numbers[plan.profile.raw.codes[rows]]
    both = within(np.column_stack([numbers / np.abs(numbers).max(), times]), units)
    products = both.T @ both
    return bool(
        products[0, 0] > 1e-12 and products[0, 1] ** 2 > 0.9999 * products[0, 0] * products[1, 1]
    )
