"""Maps: two columns of coordinates, over which other columns form a field."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from causal_core.data import vocabulary
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.design.chosen import place_of
from causal_core.data.design.likeness import Scores, correlation, group_means, intraclass, shown
from causal_core.data.design.structure import RowPlaces
from causal_core.data.text import words
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import residualize

_FEWEST_PLACES, _FEWEST_UNNAMED, _MOST_PLACES = 20, 100, 2_000
_LOCATED = 0.9  # of the rows must have a place, since the others are left out
_MOST_CANDIDATES = 5
_HEAPED = 2.5  # the kurtosis past which an amount is no coordinate: 1.8 if even, 3 if normal
_LEAST_CORRELATION = 0.1
_FILLED = 0.4  # the emptiest ninth of a map without names, against the mean
_NAMED_ALPHA = 0.01


def named_coordinates(plans: Sequence[Plan]) -> tuple[Plan, Plan] | None:
    """Return a latitude and a longitude, or a northing and an easting, by name and by range."""
    for (north, most_north), (east, most_east) in vocabulary.COORDINATES:
        norths, easts = _named(plans, north, most_north), _named(plans, east, most_east)
        if norths and easts and norths[0] is not easts[0]:
            return norths[0], easts[0]
    return None


def further_coordinates(plans: Sequence[Plan]) -> list[str]:
    """Return the columns that give a place its depth or its height."""
    return [plan.name for plan in _named(plans, vocabulary.HEIGHT_WORDS, np.inf)]


def find_place(plans: Sequence[Plan], scores: Scores) -> RowPlaces | None:
    """Find the two columns that put the rows on a map.

    Parameters
    ----------
    plans
        Of the columns that are no other key.
    scores
        Of the table.

    Returns
    -------
    RowPlaces | None
        Named coordinates, if any column varies over them. Failing those, two columns over which
        two others vary in patches. Causes have smooth effects, and so are not taken for these.
    """
    if named := named_coordinates(plans):
        place = place_of(*named)
        sites, values = _by_site(place, scores)
        if len(sites) < _FEWEST_PLACES:
            return None
        tests = [_of_neighbours(sites, values)[1], intraclass(values, _regions(sites))[1]]
        return place if shown(np.min(tests, axis=0), _NAMED_ALPHA) else None
    strengths = {place: _patchiness(place, scores) for place in _unnamed(plans)}
    return max(
        (place for place in strengths if strengths[place]), key=strengths.__getitem__, default=None
    )


def _named(plans: Sequence[Plan], names: set[str], most: float) -> list[Plan]:
    named = [p for p in plans if p.profile.is_numeric and not names.isdisjoint(words(p.name))]
    fitting = [p for p in named if len(p.profile.known) > 2 and max(np.abs(p.profile.span)) <= most]
    return sorted(fitting, key=lambda plan: (len(words(plan.name)), plan.name))


def _unnamed(plans: Sequence[Plan]) -> Iterator[RowPlaces]:
    """Pairs of measurements that are projected coordinates, or that spread as evenly as plots."""
    measured = [
        plan
        for plan in plans
        if plan.coding and plan.coding.is_measurement and plan.reason in (None, Exclusion.CHOSEN)
        if plan.profile.answers >= _FEWEST_UNNAMED and not plan.profile.gaps and _is_fine(plan)
    ]
    heaps = {plan: 0 if _is_projected(plan) else _kurtosis(plan) for plan in measured}
    even = sorted((p for p in measured if heaps[p] < _HEAPED), key=lambda p: (heaps[p], p.name))
    for pair in combinations(even[:_MOST_CANDIDATES], 2):
        place = place_of(*sorted(pair, key=lambda plan: plan.name, reverse=True))  # y before x
        if all(map(_is_projected, pair)) or _fills_its_box(place.coordinates):
            yield place


def _is_fine(plan: Plan) -> bool:
    """Are its values seldom equal, or else the lines of a grid that is named as one?"""
    return len(plan.profile.known) >= min(plan.profile.answers / 2, 1_000) or is_an_axis(plan.name)


def _is_projected(plan: Plan) -> bool:
    """A national grid's metres are large, and far from 0 for their spread."""
    lowest, highest = plan.profile.span
    is_far = lowest > 10_000 and lowest > 3 * (highest - lowest)
    return is_far or not vocabulary.GRID_WORDS.isdisjoint(words(plan.name))


def is_an_axis(name: str) -> bool:
    """Tell whether a column is called x or y, as in "x_coord" but not in "x1"."""
    return not {"x", "y"}.isdisjoint(words(name)) and not any(map(str.isdigit, name))


def _fills_its_box(sites: Floats) -> bool:
    """Do they spread over the rectangle that holds them, and not in a band or a heap?"""
    sites = sites / np.abs(sites).max(axis=0)
    tally = np.histogram2d(sites[:, 0], sites[:, 1], 3)[0]
    return bool(tally.min() >= _FILLED * tally.mean())


def _kurtosis(plan: Plan) -> float:
    numbers, cases = plan.profile.tally
    scaled = numbers / np.abs(numbers).max()
    centred = scaled - np.average(scaled, weights=cases)
    second, fourth = (np.average(centred**power, weights=cases) for power in (2, 4))
    return float(fourth / (second**2 + 1e-300))


def _patchiness(place: RowPlaces, scores: Scores) -> float:
    """How alike neighbours are beyond a smooth surface, in the column where that is second most."""
    sites, values = _by_site(place, scores)
    if len(sites) < max(_FEWEST_UNNAMED, min(len(place.coordinates) / 2, _MOST_PLACES)):
        return 0
    sites = 2 * (sites - sites.min(axis=0)) / (np.ptp(sites, axis=0) + 1e-300) - 1
    # What two causes could do: each a curve of its own, and a plain interaction.
    curves = [np.polynomial.legendre.legvander(side, 10) for side in sites.T]
    left = residualize(values, np.column_stack([*curves, sites.prod(axis=1)]))
    # A column that is worked out from the two has no noise, and leaves only a smooth remainder.
    is_noisy = left.var(axis=0) > 0.1 * values.var(axis=0)
    correlations, p_values = _of_neighbours(sites, left[:, is_noisy])
    if shown(np.where(correlations > _LEAST_CORRELATION, p_values, 1), 1e-3) < 2:
        return 0
    return float(np.sort(correlations)[-2])


def _by_site(place: RowPlaces, scores: Scores) -> tuple[Floats, Floats]:
    """Some of the distinct places, and each column's mean there. None if many rows have none."""
    rows = np.flatnonzero(~np.isnan(place.coordinates.sum(axis=1)))
    if len(rows) < _LOCATED * len(place.coordinates):
        return np.empty((0, 2)), np.empty((0, 0))
    # A sample by hash is the same whatever the order of the rows.
    north, east = (pd.util.hash_array(side) for side in place.coordinates[rows].T + 0.0)
    hashes = pd.util.hash_array(north) ^ east
    kept = np.flatnonzero(hashes <= np.unique(hashes)[:_MOST_PLACES][-1])
    _, first, site = np.unique(hashes[kept], return_index=True, return_inverse=True)
    rows = rows[kept]
    values = group_means(scores.values(place.columns, rows), site)
    return place.coordinates[rows[first]], values - values.mean(axis=0)


def _of_neighbours(sites: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The `correlation` of each place with its three nearest."""
    from scipy.spatial import KDTree  # slow to import

    nearest = KDTree(sites).query(sites, 4)[1][:, 1:]
    ends = np.sort([np.repeat(np.arange(len(sites)), 3), nearest.ravel()], axis=0)
    first, second = np.unique(ends, axis=1)
    return correlation(values[first], values[second])


def _regions(sites: Floats) -> Integers:
    thirds = np.argsort(np.argsort(sites, axis=0, kind="stable"), axis=0) * 3 // len(sites)
    return np.asarray(thirds @ [3, 1])
