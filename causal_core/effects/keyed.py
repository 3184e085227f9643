"""The records of an answer that holds units, times or places fixed."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from causal_core.effects.estimate import Estimate
from causal_core.records.serial import Serialisable


class KeyForm(StrEnum):
    """How a key enters a regression."""

    LEVELS = "levels"  # one for each unit or period
    TREND = "trend"  # a straight one
    CURVE = "curve"
    SURFACE = "surface"


@dataclass(frozen=True)
class HeldKey(Serialisable):
    """The unit, the time or the place, as an estimate holds it fixed.

    Attributes
    ----------
    name, kind
        As in `Design.key_names`.
    form
        How it enters.
    has_seasons
        Whether those of a time are held fixed too.
    """

    name: str
    kind: str
    form: KeyForm = KeyForm.LEVELS
    has_seasons: bool = False

    json_keys = ("name", "kind", "form", "seasons=has_seasons")


@dataclass(frozen=True)
class EventTime(Serialisable):
    """The effect at one time since the start.

    Attributes
    ----------
    since
        In steps: 0 for the first with the cause, and below 0 before it.
    estimate
        Against the last step before the start.
    units
        Those that switch, and are seen at that time.
    """

    since: int
    estimate: Estimate
    units: int

    def json_fields(self) -> dict[str, Any]:
        """Return the time, the estimate's own keys, and the units."""
        return {"since_start": self.since, **self.estimate.json_fields(), "units": self.units}


@dataclass(frozen=True)
class EventStudy(Serialisable):
    """A panel's units before and after the cause switches, against those yet to switch.

    Attributes
    ----------
    is_switched_on
        False if the cause switches from its level to its baseline. Every estimate is still that of
        the level against the baseline.
    step
        What one step of time is called; empty if it has no name.
    course
        By time since the start.
    switched, starts
        The units that switch, and the different times at which they do.
    never, always
        The units that are only seen before a switch, and only after one. The second have no part.
    switched_back
        The units that later switch back. They are used only until then.
    uncompared
        The cases after a switch at which no two units were left to be compared with.
    span
        The mean number of steps over which a drift would bias the estimate.
    is_borrowed
        Whether so few units switch that the others' noise stands in for theirs.
    """

    is_switched_on: bool
    step: str
    course: tuple[EventTime, ...]
    switched: int
    starts: int
    never: int
    always: int
    switched_back: int
    uncompared: int
    span: float
    is_borrowed: bool

    json_keys = ("step", "course", "switched", "starts", "never", "always", "switched_back")


@dataclass(frozen=True)
class SeriesStep(Serialisable):
    """A series around the time at which the cause switches.

    Attributes
    ----------
    switches
        When it does, as the file gives the time.
    course
        For each stretch of time: its moment, the outcome, the fitted outcome, and what that would
        have been had the cause never switched. All lack the part of the seasons and covariates.
    if_curved
        The estimate beside a curved trend, if that fits clearly better and moves it.
    """

    switches: tuple[float, ...]
    course: tuple[tuple[float, float, float, float], ...]
    if_curved: Estimate | None = None

    json_keys = ("switches", "if_curved")


@dataclass(frozen=True)
class LaterEffect(Serialisable):
    """What the cause's earlier values do to the outcome of a series.

    Attributes
    ----------
    lags
        How many of them are held fixed.
    step
        What one step of time is called; empty if it has no name.
    lag, estimate
        The one with the largest coefficient, and that coefficient.
    total
        The sum of the coefficients, with that at the same time: the effect of a lasting change.
    """

    lags: int
    step: str
    lag: int
    estimate: Estimate
    total: Estimate

    json_keys = ("lags", "step", "lag", "estimate", "total")
