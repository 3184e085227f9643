"""The numbers behind the picture of a link at two scales: over all rows, and within the keys."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.models.scales import Scales
from causal_core.records.dataset import Column, Dataset, Floats, Integers
from causal_core.records.design import Design
from causal_core.records.graph import Edge
from causal_core.records.result import Result
from causal_core.records.within import LinkFate
from causal_core.stats.fixed_effects import FixedEffects, has_periods
from causal_core.stats.least_squares import demean, residualize

MOST_DOTS = 400
MOST_UNITS = 5
_DOTS_PER_UNIT = 25
_MOST_MOMENTS = 200
_CELLS_ACROSS = 30  # of a map
_NOTHING_LEFT = 1e-10  # of a column's variance


@dataclass(frozen=True, eq=False)
class Cloud:
    """Rows in two columns' own units, with their least-squares line.

    Attributes
    ----------
    dots
        Some of the rows × (x, y).
    centre, slope
        The line's, fitted to all of the rows.
    name
        That of a unit or period, if the rows are one's own.
    """

    dots: Floats
    centre: tuple[float, float]
    slope: float
    name: str = ""


@dataclass(frozen=True, eq=False)
class WithinPlot:
    """The picture of one link. It has `units`, `course` or `cells`, as its key asks.

    Attributes
    ----------
    x, y, held
        The two columns, and those that are held fixed.
    keys
        The name of each key that is held fixed, by its kind.
    shown
        The kind of the key that is drawn.
    cases
        How many have all the columns.
    overall
        The two, adjusted for `held`, about their means.
    within
        The two, adjusted for the keys as well, about 0.
    units, unit_count
        A few units' or periods' parts of `within`, each moved to where it lies in `overall`; and
        how many there are to choose from.
    course
        Stretches of time × (the moment, x, y, and what the keys give of x and of y).
    cells
        Cells of a map × (latitude, longitude, x, y).
    """

    x: Column
    y: Column
    held: tuple[str, ...]
    keys: dict[str, str]
    shown: str
    cases: int
    overall: Cloud
    within: Cloud
    units: tuple[Cloud, ...] = ()
    unit_count: int = 0
    course: Floats | None = None
    cells: Floats | None = None

    @property
    def has_units(self) -> bool:
        """False if an end has several unordered levels, which are then given scores."""
        return self.x.has_direction and self.y.has_direction


def fate_plot(result: Result, link: LinkFate) -> WithinPlot | None:
    """The picture of one of a result's fates, whose lines have the slopes that it reports."""
    if link.within is None:
        return None
    slopes = (link.overall, link.within)
    return within_plot(result.dataset, link.between, link.held, key=link.key, slopes=slopes)


def within_plot(
    dataset: Dataset,
    ends: Edge,
    held: Sequence[str] = (),
    *,
    kinds: Collection[str] | None = None,
    key: str = "",
    slopes: tuple[float, float] | None = None,
) -> WithinPlot | None:
    """Set the link of two columns over all rows beside their link within the keys.

    Parameters
    ----------
    dataset
        The data.
    ends
        The column that runs across, and the one that runs up.
    held
        Other columns to hold fixed.
    kinds
        Of the keys to hold fixed. By default, all of `Design.key_names`.
    key
        The name of the key to draw. A panel is drawn by its units whichever is named.
    slopes
        The overall and the within slope to draw, if they were estimated otherwise.

    Returns
    -------
    WithinPlot | None
        None if there is no key, no row has all the columns, or x does not vary within the keys.
    """
    keys = {k: name for k, name in dataset.sampling.key_names.items() if not kinds or k in kinds}
    columns, rows = Scales(dataset).matrix(*ends, held)
    if not keys or len(rows) < 3:
        return None
    design, weights = dataset.sampling.take(rows), dataset.source.mass[rows]
    raw = columns[:, :2]
    means = weights @ raw / weights.sum()
    centred = demean(columns, weights)
    spread = np.sqrt(weights @ centred**2 / weights.sum()) + 1e-300
    absorbed = FixedEffects.of(design, weights, keys).residualize(columns)
    overall, within = (_adjusted(part, spread, weights) for part in (centred, absorbed))
    if weights @ within[:, 0] ** 2 <= _NOTHING_LEFT * spread[0] ** 2 * weights.sum():
        return None
    overall += means
    named = (kind for kind, name in keys.items() if name == key and not design.is_panel)
    shown = next(named, next(iter(keys)))
    groups = _groups(design, shown)
    slopes = slopes or (_slope(overall - means, weights), _slope(within, weights))
    units = []
    for unit in () if groups is None else _choose(groups, overall[:, 0], within[:, 0], weights):
        own = np.flatnonzero(groups == unit)
        name = _name(design, shown, int(own[0]))
        units.append(_unit(overall[own], within[own], weights[own], name))
    is_course = shown == "date" and groups is None
    return WithinPlot(
        dataset.column(ends[0]),
        dataset.column(ends[1]),
        tuple(held),
        keys,
        shown,
        int(dataset.source.weights[rows].sum()),
        Cloud(_sample(overall, weights, MOST_DOTS), (means[0], means[1]), slopes[0]),
        Cloud(_sample(within, weights, MOST_DOTS), (0.0, 0.0), slopes[1]),
        tuple(units),
        0 if groups is None else int(groups.max()) + 1,
        _course(design, raw, weights) if is_course else None,
        _cells(design, raw, weights) if shown == "place" else None,
    )


def _adjusted(columns: Floats, spread: Floats, weights: Floats) -> Floats:
    """The first two columns, less what the others give. The keys may have absorbed some whole."""
    if columns.shape[1] == 2:
        return columns.copy()
    others = columns[:, 2:] / spread[2:]
    others[:, weights @ others**2 < _NOTHING_LEFT * weights.sum()] = 0
    return residualize(columns[:, :2], others, weights)


def _slope(centred: Floats, weights: Floats) -> float:
    x, y = centred.T
    return float(weights @ (x * y) / (weights @ x**2 or np.inf))


def _sample(points: Floats, weights: Floats, most: int) -> Floats:
    """A systematic sample along x, in proportion to weight, whatever the order of the rows."""
    order = np.lexsort(points.T[::-1].round(9))
    if len(points) <= most:
        return points[order]
    places = (np.arange(most) + 0.5) / most * weights.sum()
    return points[order[np.unique(np.searchsorted(weights[order].cumsum(), places))]]


def _groups(design: Design, kind: str) -> Integers | None:
    if kind == "date" and design.times is not None and has_periods(design):
        return np.unique(design.times, return_inverse=True)[1]
    return design.clusters if kind == "cluster" else None


def _choose(groups: Integers, x: Floats, x_within: Floats, weights: Floats) -> list[int]:
    """Cut the units into bands of mean x, and take from each the one in which x varies most.

    Those weigh most in the within slope, and y has no say in the choice.
    """
    variation = np.bincount(groups, weights * x_within**2)
    means = np.bincount(groups, weights * x) / np.bincount(groups, weights)
    in_order = np.lexsort((variation, means.round(9)))
    in_order = in_order[variation[in_order] > _NOTHING_LEFT * variation.max()]
    bands = np.array_split(in_order, min(MOST_UNITS, len(in_order)))
    return [band[variation[band].argmax()] for band in bands]


def _unit(overall: Floats, within: Floats, weights: Floats, name: str) -> Cloud:
    centre, centred = weights @ overall / weights.sum(), demean(within, weights)
    dots = _sample(centred + centre, weights, _DOTS_PER_UNIT)
    return Cloud(dots, (centre[0], centre[1]), _slope(centred, weights), name)


def _name(design: Design, kind: str, row: int) -> str:
    """What the file calls the unit or period of a row."""
    if kind == "cluster":
        assert design.clusters is not None
        number = int(design.clusters[row])
        return str(number + 1 if design.cluster_names is None else design.cluster_names[number])
    moment = float(_moments(design)[row])
    is_date = design.step.endswith(("day", "week", "month")) and (_moments(design) % 1).any()
    if not (is_date and 1000 < moment < 3000):
        return f"{moment:.7g}"
    start, end = (np.datetime64(f"{int(moment) + later:04}", "D") for later in (0, 1))
    return str(start + round((end - start).astype(int) * (moment % 1)))


def _moments(design: Design) -> Floats:
    moments = design.times if design.moments is None else design.moments
    assert moments is not None
    return moments


def _course(design: Design, raw: Floats, weights: Floats) -> Floats:
    moments = _moments(design)
    fitted = raw - FixedEffects.of(design, weights, ["date"]).residualize(raw)
    distinct, place = np.unique(moments, return_inverse=True)
    stretches = place * min(_MOST_MOMENTS, len(distinct)) // len(distinct)
    return _means(stretches, np.column_stack([moments, raw, fitted]), weights)


def _cells(design: Design, raw: Floats, weights: Floats) -> Floats:
    assert design.places is not None
    side = np.ptp(design.places, axis=0).max() / _CELLS_ACROSS or 1
    corner = design.places.min(axis=0)
    steps = (design.places - corner) // side
    cells = np.unique(steps @ [_CELLS_ACROSS + 1, 1], return_inverse=True)[1]
    # The centre of its cell, so that the map gives no one's own place away.
    return _means(cells, np.column_stack([corner + (steps + 0.5) * side, raw]), weights)


def _means(groups: Integers, columns: Floats, weights: Floats) -> Floats:
    sums = np.column_stack([np.bincount(groups, weights * column) for column in columns.T])
    return np.asarray(sums / np.bincount(groups, weights)[:, None])
