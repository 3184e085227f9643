"""How the rows came about: their weights, their keys, and the design of the study."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from causal_core.records.outcomes import CountAtRisk, TimedEvent
from causal_core.records.serial import Serialisable

FEWEST_CLUSTERS = 20  # with fewer, a variance taken between clusters is too rough to test by
ROW_ORDER = "row order"  # what time is called where no column holds it

_FEWEST_BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Design(Serialisable):
    """The design of a table. `stats.variance.Sandwich` turns it into the variance of an estimate.

    The unit, the time and the place are its *keys*. `stats.fixed_effects` holds them fixed.

    Attributes
    ----------
    weighted_by
        The column that holds the sampling weights.
    weights
        Of each row, above 0. Only their ratios matter.
    cluster_by
        The column that names the clusters. None if they are rows that repeat exactly.
    clusters
        Of each row, numbered from 0 with no number unused.
    nested_in
        A second column, where the numbers of `cluster_by` start again at each of its values.
    cluster_names
        What the file calls each cluster, by its number.
    clusters_first
        Whether the clusters are known to come before the other columns, as a panel's units do.
        Any other cluster may be a mediator, and so is not held fixed.
    time
        The column that holds the time. None if the order of the rows does, or nothing.
    times
        Of each row, in steps from 0. They are whole numbers if `is_sequence`, and a step that has
        no row is then a gap in time.
    moments
        The same as the file gives them, for an axis. Dates are years, with fractions.
    step
        What one step is called, such as "year" or "day". Empty if it has no name.
    is_sequence
        Whether each cluster, or else the table, has one row a step, but for gaps and a few repeats.
        Its rows then have a past.
    cycles
        The length in steps of each season: 12 for months, or 7 and 365.25 for days.
    place
        The columns that hold the latitude and the longitude.
    places
        Rows × those two.
    keys
        Analysed columns that are keys all the same: a further coordinate, or a time that the user
        keeps. They may be causes, but never effects, members of a group or ends of a pair.
    lags
        How many past steps of each column are among the dataset's columns. Given those, the rows
        count as independent.
    selected_on
        The columns that decided who is in the table, sorted. They need not be analysed. An
        outcome among them that is yes or no makes the rows cases and controls.
    is_matched
        Whether the clusters are sets that were matched.
    strata_by, strata
        The column of a survey's strata or a trial's blocks, and each row's, numbered from 0.
    assigned
        The columns that chance, or a plan fixed in advance, assigned. They have no causes.
    events, rates
        The outcomes that take two columns. The dataset has one column of scores for each.
    """

    weighted_by: str | None = None
    weights: NDArray[np.float64] | None = None
    cluster_by: str | None = None
    clusters: NDArray[np.int64] | None = None
    nested_in: str | None = None
    cluster_names: pa.Array | None = None
    clusters_first: bool = False
    time: str | None = None
    times: NDArray[np.float64] | None = None
    moments: NDArray[np.float64] | None = None
    step: str = ""
    is_sequence: bool = False
    cycles: tuple[float, ...] = ()
    place: tuple[str, str] | None = None
    places: NDArray[np.float64] | None = None
    keys: tuple[str, ...] = ()
    lags: int = 0
    selected_on: tuple[str, ...] = ()
    is_matched: bool = False
    strata_by: str | None = None
    strata: NDArray[np.int64] | None = None
    assigned: tuple[str, ...] = ()
    events: tuple[TimedEvent, ...] = ()
    rates: tuple[CountAtRisk, ...] = ()

    def __bool__(self) -> bool:
        """Whether any row has a weight or a key. A `study` alone gives it neither."""
        return any(a is not None for a in (self.weights, self.clusters, self.times, self.places))

    @property
    def study(self) -> dict[str, Any]:
        """How the study was done, by the columns that say it. Each value is empty if it was not."""
        return {
            "strata": self.strata_by,
            "selected_on": self.selected_on,
            "matched_by": self.cluster_by if self.is_matched else None,
            "assigned": self.assigned,
            "follow_up": [
                {"event": e.name, "time": e.time, "censored": e.censored} for e in self.events
            ],
            "at_risk": [{"count": rate.name, "among": rate.among} for rate in self.rates],
        }

    @property
    def scored(self) -> set[str]:
        """The columns that hold an outcome's events less those expected."""
        return {*(event.name for event in self.events), *(rate.name for rate in self.rates)}

    def event(self, name: str) -> TimedEvent | None:
        """Return the event of this name, if it has a follow-up time."""
        return next((event for event in self.events if event.name == name), None)

    def rate(self, name: str) -> CountAtRisk | None:
        """Return the count of this name, if it has people or time at risk."""
        return next((rate for rate in self.rates if rate.name == name), None)

    @property
    def cluster_count(self) -> int | None:
        """The number of clusters; None if there are none."""
        return None if self.clusters is None else int(self.clusters.max(initial=-1)) + 1

    @property
    def is_clustered(self) -> bool:
        """Whether the rows were drawn in clusters."""
        return self.clusters is not None

    @property
    def has_few_clusters(self) -> bool:
        """Whether variances are taken between clusters, and there are too few to test by."""
        return not self.lags and (self.cluster_count or FEWEST_CLUSTERS) < FEWEST_CLUSTERS

    @property
    def is_series(self) -> bool:
        """Whether the table is a single series."""
        return self.is_sequence and not self.is_clustered

    @property
    def is_panel(self) -> bool:
        """Whether the same units are seen at several times."""
        return self.is_clustered and self.clusters_first and self.times is not None

    @property
    def key_names(self) -> dict[str, str]:
        """The name of each key, by its kind: "cluster", "date" or "place".

        A time or a place that is analysed as a column is not listed.
        """
        names = {"cluster": self.cluster_by} if self.cluster_by else {}
        if self.times is not None and self.time not in self.keys:
            names["date"] = self.time or ROW_ORDER
        if self.place and set(self.place).isdisjoint(self.keys):
            names["place"] = ", ".join(self.place)
        return names

    @property
    def key_columns(self) -> dict[str, str]:
        """The kind of key that each column behind `key_names` is."""
        time = self.time or ""
        columns = {
            "cluster": [self.cluster_by or ""],
            "date": [time, *time.split(", ")],  # it may be made of several
            "place": self.place or (),
        }
        return {name: kind for kind in self.key_names for name in columns[kind] if name}

    @property
    def held_columns(self) -> set[str]:
        """The columns of the keys that are `held`."""
        return {name for name, kind in self.key_columns.items() if kind in self.held}

    @property
    def held(self) -> tuple[str, ...]:
        """The kinds of key that surely came first, within which graphs and effects are learnt."""
        return tuple(kind for kind in self.key_names if kind != "cluster" or self.clusters_first)

    @cached_property
    def units(self) -> NDArray[np.int64] | None:
        """Each row's independent unit, from 0: its cluster, or else its block of space or time.

        None if every case is its own.
        """
        if self.lags:
            return None
        if self.clusters is not None:
            return self.clusters
        if self.places is not None:
            return _blocks_of_space(self.places)
        if self.times is None or len(np.unique(self.times)) < FEWEST_CLUSTERS:
            return None
        # Blocks must outlast the memory of a series. Rows that only share a date have less of it.
        rows = len(self.times)
        return _blocks_of(self.times, 1.5 * rows ** (1 / 3) if self.is_sequence else rows**0.5)

    @property
    def is_simple(self) -> bool:
        """Whether the cases count as independent, and weigh the same."""
        return self.weights is None and self.units is None

    def take(self, rows: NDArray[Any] | slice) -> "Design":
        """Return the design of these rows, with their clusters numbered afresh."""
        arrays = {n: getattr(self, n) for n in ("weights", "times", "moments", "places", "strata")}
        taken = replace(
            self,
            events=tuple(event.take(rows) for event in self.events),
            rates=tuple(rate.take(rows) for rate in self.rates),
            **{name: array[rows] for name, array in arrays.items() if array is not None},
        )
        if self.clusters is None:
            return taken
        present, clusters = np.unique(self.clusters[rows], return_inverse=True)
        names = None if self.cluster_names is None else self.cluster_names.take(present)
        return replace(taken, clusters=clusters, cluster_names=names)

    def unclustered(self) -> "Design":
        """Return the design with its times and places, but no clusters."""
        return replace(
            self,
            cluster_by=None,
            clusters=None,
            nested_in=None,
            cluster_names=None,
            clusters_first=False,
            is_matched=False,
            is_sequence=self.is_series,
        )

    def independent(self) -> "Design":
        """Return the design with no keys and no strata."""
        kept = ("weighted_by", "weights", "selected_on", "assigned", "events", "rates")
        return Design(**{name: getattr(self, name) for name in kept})

    def json_fields(self) -> dict[str, Any]:
        """The columns that say how the rows came about."""
        is_pair = self.nested_in not in (None, self.strata_by)
        return {
            "weights": self.weighted_by,
            "cluster_by": [self.nested_in, self.cluster_by] if is_pair else self.cluster_by,
            "clusters": self.cluster_count,
            "clusters_first": self.clusters_first,
            "time": self.time,
            "rows_in_order": self.time is None and self.times is not None,
            "place": self.place,
            **self.study,
        }


def _blocks_of(values: NDArray[np.float64], count: float) -> NDArray[np.int64]:
    """Cut values into about so many stretches of equal size. Ties stay together."""
    _, position, rows = np.unique(values, return_inverse=True, return_counts=True)
    stretch = (rows.cumsum() - rows / 2) * max(round(count), _FEWEST_BLOCKS) // len(values)
    return np.unique(stretch, return_inverse=True)[1][position]


def _blocks_of_space(places: NDArray[np.float64]) -> NDArray[np.int64]:
    """Halve the map, and each half along its longer side, until there are about √n regions."""
    blocks = np.zeros(len(places), np.int64)
    for _ in range(max(round(np.log2(len(places)) / 2), 3)):
        order = np.argsort(blocks, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
            side = places[rows, np.ptp(places[rows], axis=0).argmax()]
            blocks[rows] = 2 * blocks[rows] + (side > np.median(side))
    return np.unique(blocks, return_inverse=True)[1]
