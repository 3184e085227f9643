"""Whether a question fits the study's design, and what must be said where it does not."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.design.study.columns import StudyColumns
from causal_core.data.doubt import ReadingDoubt
from causal_core.data.options import Choices
from causal_core.data.preparation.doubts import OpenQuestionError
from causal_core.data.preparation.review import Review
from causal_core.effects.question import Question
from causal_core.effects.variables import Variables
from causal_core.records.dataset import Dataset
from causal_core.records.design import Design
from causal_core.records.errors import InputError
from causal_core.records.outcomes import TimedEvent
from causal_core.records.phrases import quoted
from causal_core.stats.partialling import varies_within

_ASKED = ("ask-follow-up", "ask-censored", "ask-at-risk", "ask-case-control")
_ONE_ROW_EACH = (
    "That needs a model of a cause that changes over time, which this tool lacks. A table with one "
    "row for each case, its cause as it was at the start, and its time since then would do."
)


def of_the_event(design: Design, question: Question) -> Question:
    """Return a question about a follow-up time as one about its event, since it is censored."""
    events = [event.name for event in design.events if event.time == question.outcome]
    if len(events) > 1:
        raise InputError(
            f"{quoted(question.outcome)} is the follow-up time of several events, and is censored. "
            f"Ask about one of them, such as {quoted(events[0])}."
        )
    return replace(question, outcome=events[0]) if events else question


def choices_for(reviewed: Review, question: Question) -> Choices:
    """Add to the user's choices what a question says of the design.

    Parameters
    ----------
    reviewed
        The table.
    question
        In the names of its columns.

    Returns
    -------
    Choices
        Of two bare codes, the one that the question does not ask about is the censored one.
    """
    choices, outcome, level = reviewed.choices, question.outcome, question.outcome_level
    asked = (d.notice for d in reviewed.study.doubts if d.notice.code == "ask-censored")
    levels = next((n.figures["levels"] for n in asked if n.columns[0] == outcome), ())
    if event := reviewed.sampling.event(outcome):
        levels = event.levels if level == event.censored and level.isdigit() else ()
    if len(levels) == 2 and level in levels and choices.column(outcome).censored is None:
        return choices.with_column(outcome, censored=(levels[1 - levels.index(level)],))
    return choices


def design_doubts(reviewed: Review, question: Question) -> list[ReadingDoubt]:
    """Return the open questions on the design of a question's outcomes."""
    outcomes = {question.outcome, *question.negative_controls}
    return [doubt for doubt in reviewed.study.doubts if not outcomes.isdisjoint(doubt.columns)]


def check_open_designs(reviewed: Review, question: Question) -> None:
    """Check that the table hints at no design that would change what a question means.

    Parameters
    ----------
    reviewed
        The table.
    question
        In the names of its columns.

    Raises
    ------
    InputError
        If the user has yet to say whether the outcome has such a design, or the cause has a time.
    """
    for doubt in design_doubts(reviewed, question):
        raise OpenQuestionError(doubt)
    if event := reviewed.sampling.event(question.outcome):
        _check_cause_has_no_time(reviewed, question.cause, event)


def check_open_notices(dataset: Dataset, question: Question) -> None:
    """Raise `InputError` as `check_open_designs` does, for a dataset that has only its notices."""
    outcomes = {question.outcome, *question.negative_controls}
    for notice in dataset.notices:
        if notice.code in _ASKED and not outcomes.isdisjoint(notice.columns):
            raise InputError(f"{notice.message} Say so in the `Choices` that prepare the table.")


def _check_cause_has_no_time(reviewed: Review, cause: str, event: TimedEvent) -> None:
    """A wait that only the treated have, and that lies within their follow-up, is immortal time."""
    columns = StudyColumns(reviewed.cases.table, reviewed.choices)
    if cause not in columns.table.names or (coding := columns.states(cause, 2)) is None:
        return
    for name in columns.named(f"{vocabulary.TIME_NAME}|wait.*"):
        waits = None if name == event.time else columns.numbers(name)
        if (
            waits is None
            or (waits > event.times).any()
            or columns.choices.column(name).use is False
        ):
            continue
        has_wait = [np.mean(~np.isnan(waits[coding.codes == level])) for level in (0, 1)]
        if min(has_wait) == 0 and max(has_wait) > 0.9:
            raise InputError(
                f"{quoted(cause)} seems to come about during follow-up, at {quoted(name)}. Whoever "
                f"had it had to last until then, which would pass for a benefit. {_ONE_ROW_EACH} "
                f"If {quoted(name)} is no such wait, leave it out."
            )


def check_design(variables: Variables, question: Question, covariates: Iterable[str]) -> None:
    """Check that each column of a question can play its part under the design.

    Parameters
    ----------
    variables
        The table's columns.
    question
        In their names.
    covariates
        What is adjusted for.

    Raises
    ------
    InputError
        With what the design lacks.
    """
    design, outcome = variables.sampling, question.outcome
    earlier = {question.cause, *covariates, *filter(None, [question.instrument])}
    for timed in design.events:
        for name in sorted(earlier.intersection([timed.name, timed.time])):
            is_cause = name == question.cause
            raise InputError(
                f"{quoted(name)} is settled only during the follow-up, so "
                + (
                    f"it cannot be the cause. {_ONE_ROW_EACH}"
                    if is_cause
                    else "it came no earlier than the cause. Take it out of the question."
                )
                + " If there was no follow-up, say so (--no-follow-up)."
            )
    event, rate = design.event(outcome), design.rate(outcome)
    if rate and rate.among == question.cause:
        raise InputError(
            f"{quoted(outcome)} is taken as a count among {quoted(rate.among)}, so that cannot be "
            "the cause too. If it is not what was at risk, say so (--no-at-risk)."
        )
    if event and outcome in design.selected_on:
        raise InputError(
            f"The rows were drawn by {quoted(outcome)}, so its risk over time cannot be told "
            "without the chance that each row had of being drawn. Give that as weights in place of "
            "the selection, or ask for an odds ratio by adding --no-follow-up."
        )
    if question.horizon is not None and not event:
        raise InputError(
            f"A horizon needs follow-up, and {quoted(outcome)} has none. Name its follow-up time "
            "(--follow-up), or take the horizon away."
        )
    if event:
        _check_one_row_each(design, event)


def _check_one_row_each(design: Design, event: TimedEvent) -> None:
    if event.entry:
        raise InputError(
            f"Each row covers only the time from {quoted(event.entry)} to {quoted(event.time)}, so "
            f"cases enter late, or their cause can change during follow-up. {_ONE_ROW_EACH} If "
            f"{quoted(event.entry)} is no start of follow-up, leave it out."
        )
    clusters, ends = design.clusters, np.nan_to_num(event.times) * 8 + np.nan_to_num(event.states)
    if clusters is None or not design.cluster_by:
        return
    is_several = np.bincount(clusters) > 1
    has_event = np.bincount(clusters, event.states != event.levels.index(event.censored)) > 0
    repeating = ~varies_within(ends, clusters)[is_several & has_event]
    if is_several.mean() > 0.5 and len(repeating) and repeating.all():
        raise InputError(
            f"Each {quoted(design.cluster_by)} has several rows that repeat one and the same "
            f"follow-up, so those who lasted longest would count most. {_ONE_ROW_EACH}"
        )
