"""A table's keys: the unit, the time and the place of each row, as chosen or as found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.data.columns.coding import as_levels
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.plan import Exclusion, Plan, analysed, plan_column, set_aside
from causal_core.data.design.clusters import Clusters
from causal_core.data.design.moments import RowTimes
from causal_core.data.design.timeline import Timeline
from causal_core.data.table import Mask
from causal_core.records.dataset import Floats
from causal_core.records.design import Design

_FILLED = 0.5  # of the grid of units by times, for uneven times to count as a study's waves
STRAY_REPEATS = 0.1  # of the rows: with more, times are plainly meant to be shared
_CONSECUTIVE = 0.3  # of the gaps between the rows of a unit, for a panel to be a sequence


@dataclass(frozen=True, eq=False)
class RowPlaces:
    """Where each row is.

    Attributes
    ----------
    columns
        Those of the latitude and the longitude, or of the northing and the easting.
    coordinates
        Rows × those two, with NaN for a gap.
    """

    columns: tuple[str, str]
    coordinates: Floats


@dataclass(frozen=True, eq=False)
class RowStructure:
    """How the rows of a table hang together.

    Attributes
    ----------
    clusters, moments, place
        Each is None if the rows have none.
    clusters_first
        Whether the clusters surely came before the other columns.
    cycles
        The length in steps of each season that the table shows.
    restating
        Columns that only say again what a key says, and are left out.
    further_keys
        Columns that stay in the analysis, but that nothing in it can cause.
    unordered
        Columns of numbers that only label a few groups, and so are analysed as nominal.
    """

    clusters: Clusters | None = None
    moments: RowTimes | None = None
    place: RowPlaces | None = None
    clusters_first: bool = False
    cycles: tuple[float, ...] = ()
    restating: tuple[str, ...] = ()
    further_keys: tuple[str, ...] = ()
    unordered: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        """False for independent rows."""
        return bool(self.clusters or self.moments or self.place)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that hold the unit, the time and the place."""
        unit = [self.clusters.column] if self.clusters and self.clusters.column else []
        timed = self.moments.columns if self.moments else ()
        return (*unit, *timed, *(self.place.columns if self.place else ()))

    @cached_property
    def timeline(self) -> Timeline | None:
        """The moments in steps. Every row must have one."""
        if self.moments is None:
            return None
        timeline = Timeline.of(self.moments)
        if timeline.is_regular or self.clusters is None:
            return timeline
        cells = (int(self.clusters.numbers.max()) + 1) * (int(timeline.periods.max()) + 1)
        return timeline.as_waves() if len(timeline.times) >= _FILLED * cells else timeline

    @cached_property
    def repeats(self) -> int:
        """How many rows have the unit and the time of an earlier one."""
        if self.timeline is None:
            return 0
        cells = self.timeline.periods
        if self.clusters and self.clusters_first:
            cells = cells + self.clusters.numbers * len(cells)
        return len(cells) - len(np.unique(cells))

    @property
    def is_series(self) -> bool:
        """Whether there are times and no clusters, and hardly two rows share a time."""
        if self.timeline is None or self.clusters:
            return False
        return not self._shares_times(self.timeline)

    @property
    def unplaced(self) -> dict[tuple[str, ...], Mask]:
        """For the columns of the time and for those of the place, the rows that have none."""
        gaps = {self.moments.columns: np.isnan(self.moments.values)} if self.moments else {}
        if self.place:
            gaps[self.place.columns] = np.isnan(self.place.coordinates.sum(axis=1))
        return {columns: rows for columns, rows in gaps.items() if rows.any()}

    @property
    def placed(self) -> Mask:
        """The rows that have their time and their place. There must be one of the two."""
        keys = [self.moments.values] if self.moments else []
        return ~np.isnan(
            sum([*keys, *(self.place.coordinates.T if self.place else ())], np.zeros(1))
        )

    def take(self, rows: Mask) -> "RowStructure":
        """Return the structure of some rows."""
        place = self.place and replace(self.place, coordinates=self.place.coordinates[rows])
        return replace(
            self,
            clusters=self.clusters and self.clusters.take(rows),
            moments=self.moments and self.moments.take(rows),
            place=place,
        )

    def _shares_times(self, timeline: Timeline) -> bool:
        return self.repeats > STRAY_REPEATS * len(timeline.times)

    def _is_sequence(self, timeline: Timeline) -> bool:
        """Has each unit one row a step, but for slips, and mostly a row for the step before?"""
        if self._shares_times(timeline) or not timeline.is_regular:
            return False
        if self.clusters is None or not self.clusters_first:
            return self.clusters is None
        order = np.lexsort((timeline.times, self.clusters.numbers))
        gaps = np.diff(timeline.times[order])[np.diff(self.clusters.numbers[order]) == 0]
        return bool(len(gaps) and np.mean(gaps == 1) >= _CONSECUTIVE)

    def without_keys(self, plans: Sequence[Plan]) -> list[Plan]:
        """Return the plans with the keys left out, but for those that the user keeps."""
        clusters = self.clusters
        plans = [_as_nominal(plan) if plan.name in self.unordered else plan for plan in plans]
        for names, reason in (
            (self.restating, Exclusion.RESTATES_KEY),
            (clusters.numberings if clusters else (), Exclusion.NUMBERING),
            ([clusters.column or ""] if clusters else (), Exclusion.CLUSTERS),
            (self.moments.columns if self.moments else (), Exclusion.TIME),
            (self.place.columns if self.place else (), Exclusion.PLACE),
        ):
            plans = set_aside(plans, names, reason)
        if len(analysed(plans)) == 1 and self.moments and len(self.moments.columns) == 1:
            # A lone column has nothing but the time to be set against.
            return [_kept(p) if p.name in self.moments.columns else p for p in plans]
        return list(plans)

    def design(self, weighted: Design, used: set[str]) -> Design:
        """Add the keys to a design.

        Parameters
        ----------
        weighted
            The design with its weights alone.
        used
            The names of the analysed columns.

        Returns
        -------
        Design
            Its `keys` are the analysed columns that hold or restate a key.
        """
        design, keys = weighted, {*self.restating, *self.further_keys}
        if clusters := self.clusters:
            design = replace(
                design,
                cluster_by=clusters.column,
                clusters=clusters.numbers,
                nested_in=clusters.nested_in,
                cluster_names=clusters.names,
                clusters_first=self.clusters_first,
            )
            keys |= {clusters.column or ""} if self.clusters_first else set()
        if timeline := self.timeline:
            columns = timeline.moments.columns
            kept = [name for name in columns if name in used]
            design = replace(
                design,
                time=kept[0] if kept else ", ".join(columns) or None,
                times=timeline.times,
                moments=timeline.moments.values,
                step=timeline.step,
                is_sequence=self._is_sequence(timeline),
                cycles=self.cycles,
            )
            keys |= {*columns}
        if self.place:
            design = replace(design, place=self.place.columns, places=self.place.coordinates)
            keys |= {*self.place.columns}
        return replace(design, keys=tuple(sorted(keys & used)))


def _as_nominal(plan: Plan) -> Plan:
    return replace(plan, kind=Kind.CODES, coding=replace(as_levels(plan.profile), ordered=False))


def _kept(time: Plan) -> Plan:
    """Analyse a time as a measurement, or as its labels, unless the user leaves it out."""
    if time.profile.choice.use is False:
        return time
    if time.coding:
        kind = Kind.MEASUREMENT if time.coding.is_measurement else time.kind
        return replace(time, profile=time.coding.profile, kind=kind, reason=None)
    choice = replace(time.profile.choice, use=True)
    return (
        plan_column(replace(time.profile, choice=choice), "auto")
        if time.profile.is_numeric
        else time
    )
