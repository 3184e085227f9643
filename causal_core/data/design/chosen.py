"""The unit, the time and the place that the user names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from causal_core.data.columns.plan import Plan
from causal_core.data.design.clusters import Clusters, clusters_of
from causal_core.data.design.moments import RowTimes, combined, read_moments
from causal_core.data.design.structure import RowPlaces
from causal_core.data.options import Choices, names_in
from causal_core.data.text import listing, quoted
from causal_core.records.dataset import Integers
from causal_core.records.errors import InputError


def chosen_clusters(plans: Sequence[Plan], choices: Choices) -> Clusters | None:
    """Return the clusters that the user names. Raises `InputError` if there are under two."""
    if not (names := names_in(choices.cluster_by)):
        return None
    profiles = [_plan_of(plans, name, "the clusters").profile for name in names]
    *outer, inner = sorted(profiles, key=lambda p: (p.name != choices.strata, len(p.known), p.name))
    found = clusters_of(inner, *outer, is_chosen=True)
    if found.numbers.max() + 1 - found.unnumbered < 2:
        raise InputError(
            f"{quoted(inner.name)} has fewer than two values, so it cannot tell clusters apart. "
            "Choose another column, or no clusters."
        )
    return found


def chosen_moments(plans: Sequence[Plan], choices: Choices) -> RowTimes | None:
    """Return the times that the user names. Raises `InputError` if they have no order."""
    if not (names := names_in(choices.time)):
        return None
    parts = []
    for name in names:
        if (part := read_moments(_plan_of(plans, name, "the time"))) is None:
            raise InputError(
                f"{quoted(name)} holds no dates or numbers, and its values have no order of "
                "themselves, so it cannot be the time. Give their order, or choose another column."
            )
        parts.append(part)
    moments = combined(parts)
    if len(np.unique(moments.values[~np.isnan(moments.values)])) < 2:
        raise InputError(
            f"All rows have the same {listing(names)}, so it cannot put them in time. Choose "
            "another column, or no time."
        )
    return moments


def row_moments(positions: Integers, clusters: Clusters | None) -> RowTimes:
    """Take the order of the rows for the time: that of the file, or else within each cluster."""
    if clusters is None:
        return RowTimes((), positions.astype(float) + 1)
    steps = pd.Series(clusters.numbers).groupby(clusters.numbers).cumcount().to_numpy(float)
    if not steps.any():
        raise InputError(
            "Each cluster has a single row, so its rows have no order in time. Choose no "
            "clusters, or no time."
        )
    return RowTimes((), steps + 1)


def chosen_place(plans: Sequence[Plan], choices: Choices) -> RowPlaces | None:
    """Return the place that the user names. Raises `InputError` unless it is two numbers."""
    if not choices.place:
        return None
    north, east = (_plan_of(plans, name, "the place") for name in choices.place)
    for plan in (north, east):
        if not plan.profile.is_numeric:
            raise InputError(
                f"{quoted(plan.name)} holds something other than numbers, so it cannot be a "
                "coordinate. Write degrees as decimals, or choose another column."
            )
    place = place_of(north, east)
    located = place.coordinates[~np.isnan(place.coordinates).any(axis=1)]
    if not len(located) or not np.ptp(located, axis=0).any():
        raise InputError(
            f"{listing(choices.place)} give fewer than two places. Choose other columns, or no "
            "place."
        )
    return place


def place_of(north: Plan, east: Plan) -> RowPlaces:
    """Return the place that two numeric columns give."""
    sides = [profile.numbers_by_row for profile in (north.profile, east.profile)]
    return RowPlaces((north.name, east.name), np.column_stack(sides))


def _plan_of(plans: Sequence[Plan], name: str, role: str) -> Plan:
    if (plan := next((plan for plan in plans if plan.name == name), None)) is None:
        raise InputError(
            f"{quoted(name)} holds the counts or the weights. Choose another column for {role}."
        )
    return plan
