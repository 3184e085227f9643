"""The sentences on how the study was done: what is taken to be so, and what is asked."""

from collections.abc import Sequence

from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted, names, quoted

add_templates(
    {
        "ask-censored": (
            "Which level of “{columns[0]}” says that no event had happened by “{columns[1]}”: "
            "{levels:names,6,or}? Its codes and its times do not settle that, and the wrong one "
            "would turn the answer round."
        ),
        "ask-follow-up/negative": (
            "“{times[0]}” looks like the follow-up time of “{events[0]}”, but it is negative in "
            "row {row:,}. Correct that, or list it among that column's gaps, or say that there was "
            "no follow-up."
        ),
        "ask-follow-up/dates": (
            "“{events[0]}” looks like an event that was watched for until “{times[0]}”. If so, "
            "some rows are censored, and it needs a column with the time from each row's start to "
            "that date. Add one and name it, or say that there was no follow-up."
        ),
        "ask-at-risk": (
            "Is {columns:names} a count among {sizes:names,3,or}? If so, rates must be compared, "
            "since a larger group or a longer time has more events anyway."
        ),
        "ask-case-control/name": (
            "Were the rows drawn by {columns:names}, as cases and controls? If so, the table shows "
            "no risks, and only an odds ratio means anything."
        ),
        "ask-case-control/sets": (
            "Each “{sets}” has just one row at a level of {columns:names}. Are those cases, each "
            "matched with its controls? If so, they must be compared within their sets."
        ),
    }
)


@words("ask-follow-up")
def _ask_follow_up(_: Sequence[str], events: Sequence[str], times: Sequence[str]) -> str:
    return (
        f"Is {names(events, 4, 'or')} an event that was watched for, with "
        f"{names(times, 4, 'or')} as its follow-up time? If so, some rows are censored, and "
        "neither column can be compared as it stands."
    )


@words("follow-up")
def _follow_up(columns: Sequence[str], events: Sequence[str], censored: Sequence[str]) -> str:
    ended = f"{names(events)} means that it happened then"
    ended = f"{names(events)} are the events, which compete" if events[1:] else ended
    return (
        f"{quoted(columns[0])} is an event that was watched for until {quoted(columns[1])}: "
        f"{ended}, and {names(censored, 8, 'or')} means that nothing had happened yet."
    )


@words("at-risk")
def _at_risk(columns: Sequence[str], idle: int) -> str:
    left_out = f" It leaves out {counted(idle, 'row')} with nothing at risk and no events."
    return (
        f"{quoted(columns[0])} is a count among {quoted(columns[1])}, so it is analysed as a rate."
        f"{left_out if idle else ''}"
    )


@words("case-control")
def _case_control(columns: Sequence[str], sets: str | None, controls: str | None) -> str:
    matched = f", matched in the sets of {quoted(sets)}" if sets else ""
    if controls:
        return f"{quoted(columns[0])} counts cases and {quoted(controls)} controls{matched}."
    return f"The rows were drawn by {quoted(columns[0])}, as cases and controls{matched}."


@words("strata")
def _strata(columns: Sequence[str], count: int, lonely: int) -> str:
    single = (
        f" {lonely:,} of them {'has' if lonely == 1 else 'have'} a single unit, which is set "
        "against the mean of all units. That makes the intervals wider, if anything."
    )
    return (
        f"The rows come from {counted(count, 'stratum or block', 'strata or blocks')} of "
        f"{quoted(columns[0])}.{single if lonely else ''}"
    )
