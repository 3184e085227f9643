"""What will be done with each column."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from causal_core.data.columns.coding import Coding, as_bands, as_levels
from causal_core.data.columns.derived.copies import Copy, find_copies
from causal_core.data.columns.kinds import ANALYSED, Kind, chosen_kind, kind_of
from causal_core.data.columns.profile import ColumnProfile, in_years, wants_bands
from causal_core.data.text import quoted
from causal_core.records.errors import InputError

_FEWEST_BLANK_BOXES = 5


class Exclusion(StrEnum):
    """Why a column is left out."""

    CHOSEN = "you chose to leave it out"
    IDENTIFIER = "it looks like an ID, with too many different values to be categories"
    TEXT = "it is free text"
    DATE = "it holds dates or times"
    CONSTANT = "it has the same value in every row used"
    EMPTY = "it has no values"
    COPY = "it repeats another column"
    ALL_RARE = "all of its levels are rare"
    DERIVED = "arithmetic ties it to other columns"
    NUMBERING = "it numbers groups of rows"
    CLUSTERS = "it says which rows belong together"
    TIME = "it says when each row is"
    PLACE = "it says where each row is"
    EVENT_TIME = "it says for how long an event was watched for"
    AT_RISK = "it says among how many, or in how long, a count arose"
    STRATA = "it says from which stratum or block each row was drawn"
    RESTATES_KEY = "it only restates the unit or the time of each row"
    FOLLOW_UP = "it is asked only after certain answers to other questions"
    WEIGHT = "it looks like a sampling weight"
    FREQUENCY = "it looks like the frequency of each row, but has blanks or fractions"
    GAPPY = "over half of its values are missing"
    BATCH = (
        "it seems to say how the rows were processed; it is only compared with each hidden cause"
    )
    COMPARED = (
        "it describes the rows and is no grouping; it is only compared with each hidden cause"
    )


@dataclass(frozen=True, eq=False)
class Plan:
    """What will be done with one column.

    Attributes
    ----------
    profile
        What it holds.
    kind
        As which it is treated.
    coding
        None if it cannot be given levels.
    reason
        Why it is left out; None if it is analysed.
    copy
        The column that it repeats. The user may keep it all the same.
    """

    profile: ColumnProfile
    kind: Kind
    coding: Coding | None = None
    reason: Exclusion | None = None
    copy: Copy | None = None

    @property
    def name(self) -> str:
        """The column's."""
        return self.profile.name


def set_aside(plans: Iterable[Plan], names: Collection[str], reason: Exclusion) -> list[Plan]:
    """Leave out some columns, unless the user keeps them.

    Giving a column a kind keeps it too, unless it is a copy, derived or a follow-up question.

    Parameters
    ----------
    plans
        Of all the columns.
    names
        Those to leave out.
    reason
        Why.

    Returns
    -------
    list[Plan]
        All the plans, in the same order.
    """
    kind_keeps = reason not in (Exclusion.COPY, Exclusion.DERIVED, Exclusion.FOLLOW_UP)
    return [
        replace(plan, reason=reason)
        if plan.name in names
        and not (plan.profile.choice.use or (kind_keeps and plan.profile.choice.treat_as))
        else plan
        for plan in plans
    ]


def without_copies(plans: Sequence[Plan], spared: Collection[str] = ()) -> list[Plan]:
    """Return the plans with each column that repeats another left out, but for those spared."""
    copies = find_copies(analysed(plan for plan in plans if plan.name not in spared))
    marked = [replace(p, copy=copies[p.name]) if p.name in copies else p for p in plans]
    return set_aside(marked, copies, Exclusion.COPY)


def analysed(plans: Iterable[Plan]) -> list[Coding]:
    """Return the codings of the columns that are not left out."""
    return [plan.coding for plan in plans if plan.coding and not plan.reason]


def plan_column(profile: ColumnProfile, gap_policy: str) -> Plan:
    """Plan a column by itself, before it is compared with any other.

    Parameters
    ----------
    profile
        What it holds.
    gap_policy
        `Choices.gaps`, which says whether a blank may be an answer.

    Returns
    -------
    Plan
        With its kind and levels.

    Raises
    ------
    InputError
        If its choices cannot be met.
    """
    if wants_bands(profile.choice) and not profile.answers:
        raise InputError(
            f"{quoted(profile.name)} holds no numbers, so it cannot be a measurement or be cut. "
            "Treat it as categories."
        )
    kind = chosen_kind(profile, kind_of(profile))
    if kind is Kind.DATE and len((years := in_years(profile)).tally[0]) > 1:
        return Plan(profile, kind, as_bands(years), Exclusion.DATE)  # to set against the findings
    if kind not in ANALYSED:
        return Plan(profile, kind, reason=Exclusion[kind.name])
    coding = as_bands(profile) if kind is Kind.MEASUREMENT else as_levels(profile)
    if np.count_nonzero(coding.cases[:-1]) < 2 and not _is_tick_box(profile, gap_policy):
        if coding.merged:
            return Plan(profile, kind, coding, Exclusion.ALL_RARE)
        return Plan(profile, Kind.CONSTANT, coding, Exclusion.CONSTANT)
    return Plan(profile, kind, coding, Exclusion.CHOSEN if profile.choice.use is False else None)


def _is_tick_box(profile: ColumnProfile, gap_policy: str) -> bool:
    """Does a column with one value vary all the same, between that value and a blank?"""
    policy = profile.choice.gaps or gap_policy
    if policy in ("auto", "available"):
        return profile.gaps >= max(_FEWEST_BLANK_BOXES, profile.answers / 20)
    return policy == "level" and profile.gaps > 0
