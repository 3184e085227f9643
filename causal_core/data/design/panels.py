"""Panels: a unit and a time that together name each row once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns import kinds
from causal_core.data.columns.plan import Plan
from causal_core.data.design.clusters import Clusters, clusters_of
from causal_core.data.design.labels import MOST_CANDIDATES, may_label, unevenness
from causal_core.data.design.likeness import Scores, intraclass, serial_correlation, shown, within
from causal_core.data.design.nesting import with_nesting
from causal_core.data.design.time_columns import Certainty, TimeColumn
from causal_core.data.text import words
from causal_core.records.dataset import Integers
from causal_core.records.design import FEWEST_CLUSTERS

FEWEST_UNITS = 5  # fewer stay a nominal column, as errors cannot be clustered by so few

_FEWEST_AVOIDED = 9  # pairs of rows that chance would put in one cell; e⁻⁹ is about ALPHA
_STRAY = 0.05  # of those pairs, which may be there all the same: rows that were entered twice
_LONG = 20  # steps
_MOST_VISITS = 15  # on average. Larger clusters with a measurement of their own may be regions
_RETURNING = 0.5  # of the rows, which must be of units that are seen more than once


@dataclass(frozen=True, eq=False)
class Grid:
    """Units and times that share hardly any cell.

    Attributes
    ----------
    units, time
        The two.
    avoided
        How many pairs of rows would share a cell if the times fell at random.
    """

    units: Clusters
    time: TimeColumn
    avoided: float


def find_panel(
    plans: Sequence[Plan], times: Sequence[TimeColumn], scores: Scores, chosen: Clusters | None
) -> Grid | None:
    """Find a panel.

    Parameters
    ----------
    plans
        Of the columns that could hold the unit.
    times
        The candidates for the time, the surest first.
    scores
        Of the table.
    chosen
        The units, if the user has named them.

    Returns
    -------
    Grid | None
        The grid with the surest time. None if the only grids are of conditions, not of times.
    """
    times = [time for time in times if time.certainty > Certainty.ROW_NUMBER]
    times = [time for time in times if time.count < len(time.rows)]
    if not times:
        return None
    labels = _unit_columns(plans)
    units = [chosen] if chosen else [clusters_of(plan.profile) for plan in labels]
    grids = [grid for grid in _grids(units, times) if _is_a_panel(grid, scores)]
    if not grids and not chosen:
        nested = (with_nesting(unit, plans, scores) for unit in units[:3] if _differ(unit, scores))
        grids = list(_grids([unit for unit in nested if unit.nested_in], times))
        grids = [grid for grid in grids if _is_a_panel(grid, scores)]
    # Of two times that are equally sure, the one that most units share; then the plainest label.
    return max(
        grids,
        key=lambda grid: (grid.time.certainty, _memory(grid, grids, scores), round(grid.avoided)),
        default=None,
    )


def find_parallel_series(
    plans: Sequence[Plan], times: Sequence[TimeColumn], scores: Scores
) -> Grid | None:
    """Find two to four long series in one table, whose units are too few to make a panel."""
    times = [
        time
        for time in times
        if time.certainty > Certainty.ROW_NUMBER and time.count >= _LONG and not time.is_age
        if time.count < len(time.rows) < FEWEST_UNITS * time.count
    ]
    labels = [p for p in plans if times and may_label(p, 2) and len(p.profile.known) < FEWEST_UNITS]
    labels = sorted(labels, key=lambda p: (unevenness(p.profile), p.name))[:MOST_CANDIDATES]
    for grid in _grids([clusters_of(plan.profile) for plan in labels], times):
        time, units = grid.time, grid.units.numbers[grid.time.rows]
        values = scores.values({grid.units.column or "", *time.moments.columns}, time.rows)
        if time.certainty is Certainty.NUMBER:  # a dose moves each arm alike
            values = within(values, time.periods[time.rows])
        if shown(serial_correlation(values, units, time.periods[time.rows])[1]):
            return grid
    return None


def dates_of_visits(
    units: Clusters, dates: Sequence[TimeColumn], scores: Scores
) -> TimeColumn | None:
    """Find the date on which subjects were seen, where each keeps to a calendar of their own.

    They fill no grid. A ward's rows have different dates too, so the clusters must be subjects: by
    their name, or by a measurement that never changes within one.
    """
    name = units.column or ""
    named = set(words(name)) - vocabulary.NUMBERING_WORDS
    icc = intraclass(scores.values({name}), units.numbers)[0]
    is_measured = [coding.is_measurement for coding in scores.codings if coding.name != name]
    is_subject = bool(named) and named <= vocabulary.SUBJECT_WORDS | {"id"}
    sizes = np.bincount(units.numbers)
    if sizes[sizes > 1].sum() < _RETURNING * sizes.sum():
        return None
    if not (is_subject or (sizes.mean() <= _MOST_VISITS and (icc[is_measured] > 0.999).any())):
        return None
    for date in dates:
        cells = units.numbers[date.rows] * date.count + date.periods[date.rows]
        if len(np.unique(cells)) >= (1 - _STRAY) * len(cells):
            return date
    return None


def _differ(units: Clusters, scores: Scores) -> bool:
    return bool(shown(intraclass(scores.values({units.column or ""}), units.numbers)[1], 0.01))


def _unit_columns(plans: Sequence[Plan]) -> list[Plan]:
    """The likeliest labels of units: IDs first, then words, then numbers that recur evenly."""

    def doubt(plan: Plan) -> tuple[object, ...]:
        profile, cases = plan.profile, plan.profile.cases[~plan.profile.is_gap]
        is_named = kinds.names_an_id(named := words(plan.name)) or kinds.numbers_places(profile)
        is_named = is_named or not vocabulary.UNIT_NOUNS.keys().isdisjoint(named)
        span = float(np.ptp(profile.span)) if profile.is_numeric else -cases.size
        is_word = not profile.is_numeric
        return not is_named, not is_word, -round(cases.mean() / cases.max(), 1), span, plan.name

    labels = [plan for plan in plans if may_label(plan, FEWEST_UNITS)]
    return sorted(labels, key=doubt)[:MOST_CANDIDATES]


def _grids(units: Sequence[Clusters], times: Sequence[TimeColumn]) -> Iterator[Grid]:
    for unit in units:
        sizes = np.bincount(unit.numbers)
        if sizes[sizes > 1].sum() < _RETURNING * len(unit.numbers):
            continue
        for time in times:
            is_apart = {unit.column, unit.nested_in}.isdisjoint(time.moments.columns)
            if not is_apart or len(sizes) * time.count < (1 - _STRAY) * len(time.rows):
                continue
            numbers, periods = unit.numbers[time.rows], time.periods[time.rows]
            avoided = _pairs(numbers) * _pairs(periods) / (len(periods) * (len(periods) - 1) / 2)
            if avoided < _FEWEST_AVOIDED:
                continue
            cells = np.unique(numbers * time.count + periods, return_inverse=True)[1]
            if _pairs(cells) <= _STRAY * (avoided - _FEWEST_AVOIDED):
                yield Grid(unit, time, avoided)


def _pairs(groups: Integers) -> float:
    sizes = np.bincount(groups).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _is_a_panel(grid: Grid, scores: Scores) -> bool:
    """A crossed experiment fills a grid too, so a bare number must behave as a time does."""
    time = grid.time
    if time.certainty > Certainty.NUMBER:
        return True
    units, periods = grid.units.numbers[time.rows], time.periods[time.rows]
    if time.count < 3 or not time.timeline.is_regular:
        return False
    values = scores.values({grid.units.column or "", *time.moments.columns}, time.rows)
    values = within(values, periods)
    along_time, p_values = serial_correlation(values, units, periods)
    if shown(p_values):
        # On a surface, as on a map, neighbours are about as alike the other way too.
        across = serial_correlation(within(values, units), periods, units)[0]
        return bool(across.sum() < along_time.sum() / 2)
    # An experiment has few levels of each factor, and seldom more than one outcome.
    icc, p_values = intraclass(values, units)
    changing = int(((icc < 0.999) & (values.std(axis=0) > 1e-6)).sum())
    is_long = units.max() + 1 >= max(FEWEST_CLUSTERS, time.count)
    return bool(is_long and changing >= 2 and shown(p_values))


def _memory(grid: Grid, grids: Sequence[Grid], scores: Scores) -> tuple[int, int]:
    """Where each of two columns could be the other's time: how alike neighbours are along this."""
    unit, time = grid.units.column or "", grid.time
    is_mirrored = any(
        other.time.moments.columns == (unit,) and (other.units.column,) == time.moments.columns
        for other in grids
    )
    if not is_mirrored:
        return 1_000, 0
    units, periods = grid.units.numbers[time.rows], time.periods[time.rows]
    values = within(scores.values({unit, *time.moments.columns}, time.rows), periods)
    return shown(serial_correlation(values, units, periods)[1]), -time.count
