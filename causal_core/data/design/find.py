"""Finding a table's structure: what the user chose, and then what its content shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_core.data.columns.plan import Plan
from causal_core.data.design import chosen, places
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.grouping import find_clusters, unordered_numbers
from causal_core.data.design.likeness import Scores
from causal_core.data.design.panels import dates_of_visits, find_panel, find_parallel_series
from causal_core.data.design.restating import restating_time, restating_units
from causal_core.data.design.seasons import find_cycles
from causal_core.data.design.series import entry_dates, find_entry, find_order, find_series
from causal_core.data.design.structure import RowStructure
from causal_core.data.design.time_columns import Certainty, TimeColumn, time_columns
from causal_core.data.options import Choices
from causal_core.records.errors import InputError


def find_structure(plans: Sequence[Plan], cases: Cases, choices: Choices) -> RowStructure:
    """Find the unit, the time and the place of the rows.

    Parameters
    ----------
    plans
        Of all the columns.
    cases
        The rows. Nothing is looked for in a frequency table.
    choices
        The user's, which outrank the content.

    Returns
    -------
    RowStructure
        Some rows may lack their time or their place.

    Raises
    ------
    InputError
        If a chosen column cannot play its part.
    """
    clusters, moments = (
        chosen.chosen_clusters(plans, choices),
        chosen.chosen_moments(plans, choices),
    )
    if choices.rows_in_order:
        moments = chosen.row_moments(cases.positions, clusters)
    is_first = bool(clusters and moments)
    found = RowStructure(clusters, moments, chosen.chosen_place(plans, choices), is_first)
    scores = Scores(plans)
    if cases.weights is None and plans:
        found = _completed(found, plans, scores, cases, choices)
    if choices.clusters_first:
        if not found.clusters:
            raise InputError(
                "No clusters were found, so none can come first. Choose the column that names them."
            )
        found = replace(found, clusters_first=True)
    return _with_what_follows(found, _others(plans, found), scores, choices)


def _others(plans: Sequence[Plan], found: RowStructure) -> list[Plan]:
    return [plan for plan in plans if plan.name not in found.columns]


def _completed(
    found: RowStructure, plans: Sequence[Plan], scores: Scores, cases: Cases, choices: Choices
) -> RowStructure:
    """Look for what the user left open, from the surest evidence to the weakest."""
    if found.clusters_first or choices.rows_in_order:
        return found
    others = _others(plans, found)
    if found.moments:
        times = [TimeColumn.of(found.moments, Certainty.CALENDAR)]
    else:
        times = time_columns(others, scores) if choices.time is None else []
    # Years by months fill a grid too, so a series comes before a panel.
    if not (found.clusters or found.moments) and (
        series := find_series(others, times, scores, cases.positions)
    ):
        return replace(found, moments=series)
    if found.moments and not found.clusters and times[0].count == len(times[0].rows):
        return found
    has_units = found.clusters or choices.cluster_by is None
    grid = find_panel(others, times, scores, found.clusters) if has_units else None
    # Three long series also look like many units at three times, if the time is a bare number.
    is_open = not found.clusters and (grid is None or grid.time.certainty is Certainty.NUMBER)
    if is_open and (few := find_parallel_series(others, times, scores)):
        return replace(found, moments=few.time.moments, further_keys=(few.units.column or "",))
    if grid:
        return replace(found, clusters=grid.units, moments=grid.time.moments, clusters_first=True)
    dates = times if found.moments else entry_dates(others, times)
    found = replace(found, moments=found.moments or find_entry(dates, scores))
    if choices.cluster_by is None:
        found = replace(found, clusters=find_clusters(_others(plans, found), scores, found.columns))
    if found.clusters and (visits := dates_of_visits(found.clusters, dates, scores)):
        return replace(found, moments=visits.moments, clusters_first=True)
    if choices.place is None:
        found = replace(found, place=places.find_place(_others(plans, found), scores))
    if choices.cluster_by is None:
        found = replace(found, unordered=tuple(unordered_numbers(_others(plans, found), scores)))
    if found or choices.time is not None or choices.block_starts:
        return found
    return replace(found, moments=find_order(plans, times, scores, cases.positions))


def _with_what_follows(
    found: RowStructure, others: Sequence[Plan], scores: Scores, choices: Choices
) -> RowStructure:
    """Add the seasons, and the columns that follow from the keys."""
    restating: list[str] = []
    keys = [*found.further_keys, *(places.further_coordinates(others) if found.place else ())]
    if found and not found.place and choices.place is None:
        keys += [plan.name for plan in places.named_coordinates(others) or ()]
    if found.clusters and found.clusters_first:
        restating += restating_units(others, found.clusters.numbers)
    cycles: tuple[float, ...] = ()
    if found.moments and (timeline := (part := found.take(found.placed)).timeline):
        rows = np.flatnonzero(found.placed)
        units = part.clusters.numbers if part.clusters and found.clusters_first else None
        repeating, following = restating_time(others, timeline, rows, units)
        restating, keys = restating + repeating, keys + following
        cycles = find_cycles(scores.values({*found.columns, *restating}, rows), timeline)
    return replace(found, cycles=cycles, restating=tuple(restating), further_keys=tuple(keys))
