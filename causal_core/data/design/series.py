"""Single series, and dates that many rows share: a time along which rows are alike."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns.kinds import Kind, is_bell_shaped
from causal_core.data.columns.plan import Plan
from causal_core.data.design.chosen import row_moments
from causal_core.data.design.labels import UNEVEN, unevenness
from causal_core.data.design.likeness import (
    Scores,
    correlation,
    group_means,
    intraclass,
    shown,
    shown_twice,
)
from causal_core.data.design.moments import RowTimes
from causal_core.data.design.seasons import calendar_p_values
from causal_core.data.design.sorting import has_memory, is_sorted_along
from causal_core.data.design.time_columns import Certainty, TimeColumn, name_words
from causal_core.data.design.timeline import Timeline
from causal_core.data.text import words
from causal_core.records.dataset import Floats, Integers

_FEWEST_STEPS = 12
_DISTINCT = 0.9  # of the rows of a series have a time of their own
_DATED = 0.9  # of the rows must have a date of entry, since the others are left out
_LIFETIME = 15  # years: a date so long before another is a birth
_OLDEST, _MOST_PERIODS, _LONGEST_MONTH = 130, 100, 31
_UNEXPLAINED = 0.3  # of the spread of birth dates, once ages are added to them
_STRETCHES = (2, 4, 16, 64)
_SMOOTHER = 0.8  # the ratio of squared jumps at which one order is clearly better than another
_SURE_ALPHA = 0.01  # for a time that is surely one, where only its bearing is in doubt


def find_series(
    plans: Sequence[Plan], times: Sequence[TimeColumn], scores: Scores, positions: Integers
) -> RowTimes | None:
    """Find a date, or a column named as a time, that the rows follow in even steps.

    It takes what `find_order` does. If the column scrambles a series that the file has in order, as
    a time of day does across midnight, the order of the rows is the time.
    """
    for time, timeline in _sequences(time for time in times if time.certainty >= Certainty.NAMED):
        values = scores.values(time.moments.columns, time.rows)
        runs_on = np.mean(np.diff(time.periods[time.rows]) == 1) >= _DISTINCT
        if _is_smoother_in_file(values, timeline) and (
            runs_on or has_memory(plans, scores, time.rows, time.moments.columns)
        ):
            return row_moments(positions, None)
        if shown(_p_values(values, timeline), _SURE_ALPHA):
            return time.moments
    return None


def _is_smoother_in_file(values: Floats, timeline: Timeline) -> bool:
    """Compare the two orders by their mean square successive differences (von Neumann 1941)."""
    in_file, in_time = (
        np.log((np.diff(rows, axis=0) ** 2).sum(axis=0) + 1e-9)
        for rows in (values, values[np.argsort(timeline.times, kind="stable")])
    )
    return bool(values.size and (in_file - in_time).mean() < np.log(_SMOOTHER))


def find_order(
    plans: Sequence[Plan], times: Sequence[TimeColumn], scores: Scores, positions: Integers
) -> RowTimes | None:
    """Find a series that nothing marks as one: along a bare counter, or in the rows' own order.

    Parameters
    ----------
    plans, scores
        Of the table.
    times
        The candidates for the time.
    positions
        Those of the rows in the file.

    Returns
    -------
    RowTimes | None
        With no columns, if the order of the rows is the time.
    """
    left_out = {plan.name for plan in plans if plan.kind is Kind.IDENTIFIER}
    years = [t for t in times if t.moments.is_calendar or t.moments.unit == "year"]

    def is_in_time(order: Integers, but: Sequence[str]) -> bool:
        steps = [np.diff(year.moments.values[order]) for year in years]
        is_dated_otherwise = years and all((step > 0).any() and (step < 0).any() for step in steps)
        return not is_dated_otherwise and has_memory(plans, scores, order, but)

    for time, timeline in _sequences(time for time in times if time.certainty < Certainty.NAMED):
        columns, order = time.moments.columns, time.rows[np.argsort(timeline.times, kind="stable")]
        if is_in_time(order, columns):
            return time.moments
        # A trend alone is also what an ID has in a sorted file, or an amount that was set in steps.
        if time.certainty is Certainty.NUMBER and columns[0] in left_out:
            p_values = _p_values(scores.values(columns, time.rows), timeline)
            if shown_twice(p_values) and not is_sorted_along(plans, order, columns):
                return time.moments
    return row_moments(positions, None) if is_in_time(np.arange(len(positions)), ()) else None


def _sequences(times: Iterable[TimeColumn]) -> Iterator[tuple[TimeColumn, Timeline]]:
    """Those that give nearly each row a step of its own. A table of ages is no series."""
    for time in times:
        is_distinct = time.count >= max(_DISTINCT * len(time.rows), _FEWEST_STEPS)
        if is_distinct and not time.is_age and time.timeline.is_regular:
            yield time, time.timeline


def entry_dates(plans: Sequence[Plan], times: Sequence[TimeColumn]) -> list[TimeColumn]:
    """List the years and dates at which the rows may have entered the table, the finest first.

    A later date, as of discharge or death, may be an effect. A birth date only gives an age.
    """
    by_name = {plan.name: plan for plan in plans}
    dates = [time for time in times if _is_a_date(time, by_name[time.moments.columns[0]])]
    dates = [time for time in dates if not _is_a_birth(time, dates, plans)]
    entries = [
        time
        for time in dates
        if len(time.rows) >= _DATED * len(time.periods) and not _comes_later(time, dates)
    ]
    return sorted(entries, key=lambda time: -time.count)


def find_entry(entries: Sequence[TimeColumn], scores: Scores) -> RowTimes | None:
    """Return the first of some `entry_dates` that two columns follow."""
    for time in entries:
        parts = {name for other in entries if _agree(time, other) for name in other.moments.columns}
        if shown_twice(_p_values(scores.values(parts, time.rows), time.timeline)):
            return time.moments
    return None


def _p_values(values: Floats, timeline: Timeline) -> Floats:
    """Each column's p-value for following the time: by a trend, by neighbours or by a season."""
    periods = timeline.periods
    count, ranks = int(periods.max()) + 1, np.bincount(periods).cumsum()[periods]
    values = values - values.mean(axis=0)
    line = np.broadcast_to((ranks - ranks.mean())[:, None], values.shape)
    tests = [
        2 * np.minimum(p := correlation(values, line)[1], 1 - p),
        intraclass(values, periods)[1],
    ]
    tests += [intraclass(values, _stretches(ranks, k))[1] for k in _STRETCHES if 3 * k <= count]
    if count >= _FEWEST_STEPS:
        means = group_means(values, periods)
        tests += [correlation(means[:-1], means[1:])[1], *calendar_p_values(values, timeline)]
    return np.asarray(np.min(tests, axis=0) * len(tests))


def _stretches(ranks: Integers, count: int) -> Integers:
    return (ranks - 1) * count // len(ranks)


def _is_a_date(time: TimeColumn, plan: Plan) -> bool:
    if not time.moments.is_calendar:
        if time.certainty is Certainty.CALENDAR:
            return True
        is_whole = not (time.moments.values[time.rows] % 1).any()
        if not is_whole or words(plan.name) not in ([time.moments.unit], ["yr"]):
            return False
        if time.moments.unit in vocabulary.STUDY_PERIODS:
            return time.count <= _MOST_PERIODS
        # A day may also be that of the month, or how long something took. Entries come evenly.
        if time.count <= _LONGEST_MONTH or not plan.profile.is_numeric:
            return False
        return unevenness(plan.profile) < UNEVEN and not is_bell_shaped(plan.profile)
    if plan.kind is Kind.DATE or not plan.profile.is_numeric or len(time.moments.columns) > 1:
        return True
    # Amounts may lie near 2,000 too, and a year with more in its name is that of something else.
    named = name_words(plan.name)
    return time.certainty is Certainty.CALENDAR and (
        not named & {"year", "yr"} or len(named - vocabulary.ENTRY_WORDS) <= 1
    )


def _is_a_birth(time: TimeColumn, dates: Sequence[TimeColumn], plans: Sequence[Plan]) -> bool:
    if any(name_words(name) & vocabulary.BIRTH_WORDS for name in time.moments.columns):
        return True
    if any(np.median(_later_by(other, time)) > _LIFETIME for other in dates):
        return True
    ages = (p for p in plans if p.coding and p.coding.is_measurement)
    return any(_is_age_at(time, plan) for plan in ages if np.abs(plan.profile.span).max() < _OLDEST)


def _is_age_at(birth: TimeColumn, plan: Plan) -> bool:
    """Does it fall by one for each year by which the date is later?"""
    assert plan.coding is not None
    both = np.column_stack([birth.moments.values, plan.coding.values])
    both = both[~np.isnan(both.sum(axis=1))]
    if not birth.moments.is_calendar or len(both) < 3 or np.ptp(both, axis=0).min() < _LIFETIME:
        return False
    return bool(both.sum(axis=1).std() < _UNEXPLAINED * both[:, 0].std())


def _comes_later(time: TimeColumn, entries: Sequence[TimeColumn]) -> bool:
    if any(name_words(name) & vocabulary.EXIT_WORDS for name in time.moments.columns):
        return True
    others = (other for other in entries if not _agree(time, other))
    return any(
        np.mean(_later_by(time, other) > 0) > np.mean(_later_by(time, other) < 0)
        for other in others
    )


def _agree(time: TimeColumn, other: TimeColumn) -> bool:
    """Are they one time, or is one of them the year or the month of the other?"""
    if not set(time.moments.columns).isdisjoint(other.moments.columns):
        return True
    coarse, fine = sorted((time, other), key=lambda time: time.count)
    rows = np.intersect1d(coarse.rows, fine.rows)
    cells = np.unique(fine.periods[rows] * coarse.count + coarse.periods[rows])
    is_nested = len(cells) == len(np.unique(fine.periods[rows]))
    return is_nested and (coarse.count < fine.count / 2 or not _later_by(time, other).any())


def _later_by(time: TimeColumn, other: TimeColumn) -> Floats:
    """Years from the other's date to this one, on the rows that have both; else a lone 0."""
    both = time.moments.values - other.moments.values
    both = both[~np.isnan(both)]
    return (
        both
        if len(both) and time.moments.is_calendar and other.moments.is_calendar
        else np.zeros(1)
    )
