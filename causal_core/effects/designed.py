"""The records of what an answer adds under follow-up, for rates and odds, and in a trial."""

from dataclasses import dataclass

from causal_core.effects.estimate import Estimate
from causal_core.records.serial import Serialisable


@dataclass(frozen=True)
class Arm(Serialisable):
    """The follow-up of one level of the cause, or of all rows if the cause is an amount.

    Attributes
    ----------
    events, competing, censored
        The cases whose follow-up ended in each way before the horizon.
    at_risk
        The cases still followed at each of `Survival.marks`.
    risks
        The adjusted cumulative incidence at each of `Survival.times`.
    """

    events: int
    competing: int
    censored: int
    at_risk: tuple[int, ...]
    risks: tuple[float, ...]

    json_keys = ("events", "competing", "censored", "at_risk", "risks")


@dataclass(frozen=True)
class Survival(Serialisable):
    """The course of an event, up to the horizon.

    Attributes
    ----------
    times, marks
        At which the curves are given, and the numbers at risk.
    arms
        The level's and the baseline's; or one for all rows.
    competing
        The levels of the outcome that are other events.
    seldom_followed
        The share of the cases that are of a kind which is hardly ever followed to the horizon.
    hazard_ratio
        Cox's, over the whole follow-up. None if an arm has no event.
    proportional_p
        Of the test that the ratio is the same at all times.
    is_common
        Whether so many had the event that a hazard ratio overstates the ratio of the risks.
    """

    times: tuple[float, ...]
    marks: tuple[float, ...]
    arms: tuple[Arm, ...]
    competing: tuple[str, ...]
    seldom_followed: float
    hazard_ratio: Estimate | None
    proportional_p: float | None
    is_common: bool

    json_keys = ("times", "marks", "arms", "competing", "seldom_followed")

    @property
    def is_censored(self) -> bool:
        """Whether anybody was censored before the horizon."""
        return any(arm.censored for arm in self.arms)


@dataclass(frozen=True)
class EventTally(Serialisable):
    """The events behind a ratio, at one level of the cause or in all rows.

    Attributes
    ----------
    events
        The count, or the number of cases.
    among
        What was at risk, or the number of controls.
    """

    events: float
    among: float

    json_keys = ("events", "among")


@dataclass(frozen=True)
class TrialChecks(Serialisable):
    """What can be checked of a cause that was assigned.

    Attributes
    ----------
    blocks
        The column within whose levels it was assigned.
    balance_p
        Of the test that the covariates together do not predict it. None with no covariates.
    assigned, lost
        The cases at the level and at the baseline, or in all; and those that were not analysed.
    loss_p
        Of the test that being lost does not depend on the cause. None if nobody was.
    """

    blocks: str | None
    balance_p: float | None
    assigned: tuple[int, ...]
    lost: tuple[int, ...]
    loss_p: float | None

    json_keys = ("blocks", "balance_p", "assigned", "lost", "loss_p")
