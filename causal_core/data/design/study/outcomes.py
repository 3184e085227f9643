"""From a study's design to its part of the `Design`, and to one column for each outcome.

In the graph, an event with its time is one column, and so is a count with what was at risk. Each
holds the events less those expected, which has mean 0 whatever the length of follow-up, unless
something bears on the event itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data.columns.coding import as_bands, as_levels
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.design.clusters import clusters_of
from causal_core.data.design.study.find import StudyDesign
from causal_core.data.numerals import show
from causal_core.data.options import ColumnChoice
from causal_core.data.table import RawColumn
from causal_core.data.text import matches, quoted
from causal_core.data.vocabulary import AFFIRMATIVE, EVENT_LEVEL, NEGATIVE
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.errors import InputError
from causal_core.records.outcomes import CountAtRisk, TimedEvent
from causal_core.stats.survival import martingale_residuals


def parts_of_outcomes(study: StudyDesign) -> dict[str, Exclusion]:
    """Return the columns that only belong to another or to the design, with the part of each."""
    choices = study.choices
    times = (*(time for _, time in choices.follow_up or ()), *study.entries.values())
    parts = dict.fromkeys(times, Exclusion.EVENT_TIME)
    parts |= {among: Exclusion.AT_RISK for _, among in choices.at_risk or ()}
    parts |= dict.fromkeys(study.identifiers, Exclusion.IDENTIFIER)
    return parts | {choices.strata or "": Exclusion.STRATA}


def with_study(
    design: Design, study: StudyDesign, plans: Sequence[Plan], counts: Integers, rows: Integers
) -> tuple[Design, list[Plan]]:
    """Add a study's design to the rows' design, and code each of its outcomes as one column.

    Parameters
    ----------
    design
        Of the rows.
    study
        From `find_study`.
    plans
        Of all the columns.
    counts, rows
        The cases on each row, and its number in the file.

    Returns
    -------
    tuple[Design, list[Plan]]
        The whole design, and the plans with those of the outcomes changed.

    Raises
    ------
    InputError
        If a time or a number at risk is impossible.
    """
    choices, columns = study.choices, _Numbers({plan.name: plan.profile for plan in plans}, rows)
    events = tuple(
        _timed_event(columns, name, time, study.entries[name])
        for name, time in choices.follow_up or ()
    )
    events = tuple(_with_rivals(event, events) for event in events)
    rates = tuple(_count_at_risk(columns, *pair) for pair in choices.at_risk or ())
    design = replace(design, events=events, rates=rates, is_matched=bool(choices.matched_by))
    if choices.strata:
        strata = clusters_of(columns.profile(choices.strata)).numbers
        design = replace(design, strata_by=choices.strata, strata=strata)
    mass = np.asarray(counts * (1 if design.weights is None else design.weights), float)
    scores = {event.name: _excess_of_event(event, columns, mass) for event in events}
    scores |= {rate.name: _excess_of_count(rate, mass) for rate in rates}
    return design, [_scored(p, scores[p.name], counts) if p.name in scores else p for p in plans]


class _Numbers:
    def __init__(self, profiles: Mapping[str, ColumnProfile], rows: Integers) -> None:
        self.profiles, self.rows = profiles, rows

    def profile(self, name: str) -> ColumnProfile:
        if name not in self.profiles:
            raise InputError(
                f"{quoted(name)} holds the counts or the weights, so it can play no other part."
            )
        return self.profiles[name]

    def from_0(self, name: str, part: str) -> Floats:
        """A column's numbers, none of which may be negative."""
        profile = self.profile(name)
        if not profile.is_numeric and len(profile.known) <= len(AFFIRMATIVE):
            coding = as_levels(profile)
            answers = [level.casefold() for level in coding.levels]
            if (AFFIRMATIVE | NEGATIVE).issuperset(answers):
                return np.array([*(a in AFFIRMATIVE for a in answers), np.nan])[coding.codes]
        if not profile.is_numeric or profile.is_date:
            raise InputError(
                f"{quoted(name)} holds dates or text, so it cannot be {part}. That needs a column "
                "of numbers from 0 up."
            )
        numbers = profile.numbers_by_row
        if (negative := np.flatnonzero(numbers < 0)).size:
            raise InputError(
                f"{quoted(name)} is {show(numbers[negative[0]])} in row {self.rows[negative[0]]:,}"
                f", but {part} cannot be negative. Correct it, or list it among that column's gaps."
            )
        return numbers


def _timed_event(columns: _Numbers, name: str, time: str, entry: str) -> TimedEvent:
    coding = as_levels(profile := columns.profile(name))
    cases, censored = (
        dict(zip(coding.levels, coding.cases, strict=False)),
        profile.choice.censored or ("",),
    )
    if not (events := [level for level in coding.levels if level not in censored]):
        raise InputError(f"{quoted(name)} has no event in the rows that are used. Add rows.")
    levels = (censored[0], *events)
    states = np.array([*(levels.index(n) if n in events else 0 for n in coding.levels), np.nan])
    return TimedEvent(
        name,
        time,
        levels,
        censored[0],
        max(events, key=lambda n: (matches(EVENT_LEVEL, n), cases[n])),
        states[coding.codes],
        columns.from_0(time, "a follow-up time"),
        columns.profile(time).unit,
        entry,
    )


def _with_rivals(event: TimedEvent, others: Sequence[TimedEvent]) -> TimedEvent:
    """Another event competes with this one if nobody is followed past it, as with a death."""
    for other in others:
        happened = other.states > 0
        is_ended = happened & (event.states == 0) & (event.times == other.times)
        is_final = not (happened & (event.times > other.times)).any()
        is_apart = other.time != event.time and other.name not in event.levels
        if is_apart and is_final and is_ended.any():
            states = np.where(is_ended, len(event.levels), event.states)
            event = replace(event, levels=(*event.levels, other.name), states=states)
    return event


def _count_at_risk(columns: _Numbers, name: str, among: str) -> CountAtRisk:
    events, at_risk = columns.from_0(name, "a count"), columns.from_0(among, "what was at risk")
    if (impossible := np.flatnonzero((events > 0) & (at_risk == 0))).size:
        row = impossible[0]
        raise InputError(
            f"In row {columns.rows[row]:,}, {quoted(name)} is {show(events[row])} where "
            f"{quoted(among)} is 0, but nothing can happen where nothing is at risk. Correct the "
            f"row, or list 0 among the gaps of {quoted(among)}."
        )
    return CountAtRisk(name, among, events, at_risk)


def _excess_of_event(event: TimedEvent, columns: _Numbers, mass: Floats) -> Floats:
    starts = columns.profile(event.entry).numbers_by_row if event.entry else np.zeros(len(mass))
    known = ~np.isnan(event.states + event.times + starts)
    happened = event.states[known] == event.levels.index(event.event)
    excess = np.full(len(mass), np.nan)
    excess[known] = martingale_residuals(
        event.times[known], happened, mass[known], starts[known] if event.entry else None
    )
    return excess


def _excess_of_count(rate: CountAtRisk, mass: Floats) -> Floats:
    """Pearson's residuals from one mean rate, about which the rows' own rates may scatter.

    Without that scatter, large rows would have large residuals, and so seem linked with their size.
    """
    known = ~np.isnan(rate.events) & (rate.at_risk > 0)
    events, at_risk, weights = rate.events[known], rate.at_risk[known], mass[known]
    scores = np.full(len(mass), np.nan)
    if not events.any():
        return scores
    expected = at_risk * (weights @ events) / (weights @ at_risk)
    scatter = max(
        float(weights @ ((events - expected) ** 2 / expected - 1) / (weights @ expected)), 0
    )
    precision = weights / (1 + scatter * expected)
    expected = at_risk * (precision @ events) / (precision @ at_risk)
    scores[known] = (events - expected) / np.sqrt(expected * (1 + scatter * expected))
    return scores


def _scored(plan: Plan, scores: Floats, counts: Integers) -> Plan:
    """The plan of a column that is analysed by these scores. Its profile stays the file's."""
    numbers, codes = np.unique(scores.round(9), return_inverse=True)
    is_gap = np.isnan(numbers)
    if (~is_gap).sum() < 2:
        return replace(plan, reason=Exclusion.CONSTANT)
    texts = pa.array(np.where(is_gap, "", numbers.astype(str)).tolist(), pa.string())
    raw, choice = plan.profile.raw, plan.profile.choice
    profile = ColumnProfile(
        RawColumn(raw.name, texts, codes, description=raw.description),
        ColumnChoice(raw.name, gaps=choice.gaps),
        np.bincount(codes, counts).astype(np.int64),
        numbers,
        (is_gap * GapReason.MARKED).astype(np.int8),
    )
    reason = Exclusion.CHOSEN if choice.use is False else None
    return Plan(plan.profile, Kind.MEASUREMENT, as_bands(profile), reason)
