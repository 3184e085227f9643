"""How the table must be read for one question, and whether a doubt about that would matter."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from causal_core.data.columns.kinds import Kind
from causal_core.data.options import NO_CLUSTERS, NO_COUNT_COLUMN, Choices
from causal_core.data.preparation.doubts import OpenQuestionError, ReadingDoubt
from causal_core.data.preparation.prepare import review
from causal_core.data.preparation.review import Review
from causal_core.data.table import Table
from causal_core.effects.appraise import estimate_alone
from causal_core.effects.design_checks import check_open_designs, choices_for, of_the_event
from causal_core.effects.estimate import Estimate
from causal_core.effects.measures import as_asked, measure_outcome
from causal_core.effects.question import NoEstimateError, Question
from causal_core.effects.stand_ins import check_parts
from causal_core.effects.variables import Variables
from causal_core.records.errors import InputError
from causal_core.records.group import NamedCause

_SAME_ANSWER = 0.25  # of the interval's width, which is about one standard error


def prepare_question(
    data: pd.DataFrame | Table | Review,
    question: Question,
    choices: Choices | None = None,
    named: Sequence[NamedCause] = (),
) -> tuple[Review, Question]:
    """Review a table as one question needs it.

    The review keeps the cause, the outcome and the columns of any hidden cause that is held fixed.
    It leaves out the columns that cannot be read yet, unless the question needs them.

    Parameters
    ----------
    data
        The table.
    question
        It may use the columns' aliases.
    choices
        How to read a table that is not yet reviewed.
    named
        The hidden causes that the user has named.

    Returns
    -------
    tuple[Review, Question]
        The review, and the question in the columns' names.

    Raises
    ------
    InputError
        If a column cannot play its part, or it is open how to read one.
    """
    reviewed = data if isinstance(data, Review) else review(data, choices)
    table = reviewed.table
    question = question.renamed(lambda name: table.aliases.get(name, name))
    if (freed := as_variables(reviewed, question.names)) != reviewed.choices:
        reviewed = review(table, freed)
    question = of_the_event(reviewed.sampling, question)
    if (told := choices_for(reviewed, question)) != reviewed.choices:
        reviewed = review(table, told)
    check_open_designs(reviewed, question)
    pair = (question.cause, question.outcome)
    parts = {
        reviewed.cases.count_column: "says how many cases each row stands for",
        reviewed.sampling.weighted_by: "holds the weights",
    }
    for name in filter(parts.__contains__, question.names):
        raise InputError(f'"{name}" cannot be in the question, because it {parts[name]}.')
    check_parts(question, named)
    hidden = (cause.name for cause in named)
    question.check({*table.names, *(plan.name for plan in reviewed.plans), *hidden})
    kept = reviewed.choices
    if (cluster_by := reviewed.sampling.cluster_by) in pair:
        if kept.cluster_by:
            raise InputError(
                f'"{cluster_by}" is chosen as the clusters, so it cannot be the cause or the '
                "outcome as well."
            )
        kept = replace(kept, cluster_by=NO_CLUSTERS)
    plans = {plan.name: plan for plan in reviewed.plans}
    members = [
        n for cause in named if cause.name in question.names for n in cause.columns if n in plans
    ]
    for name in (name for name in pair if name in plans and plans[name].kind is Kind.CONSTANT):
        raise InputError(
            f'"{name}" has the same value in every row, so there is nothing to compare. Choose '
            "another column."
        )
    for name in (*pair, *members):
        if name not in plans or plans[name].reason:
            kept = kept.with_column(name, use=True)
    for doubt in (d for d in (*reviewed.doubts, *reviewed.study.doubts) if d.is_blocking):
        if doubt.columns[0] in (*question.names, *members):
            raise OpenQuestionError(doubt)
        kept = kept.with_column(doubt.columns[0], use=False)
    return reviewed if kept == reviewed.choices else review(table, kept), question


def as_variables(reviewed: Review, names: Collection[str]) -> Choices:
    """Return the choices under which none of these columns is guessed to be counts or weights."""
    choices = reviewed.choices
    if choices.count_column is None and reviewed.cases.count_column in names:
        choices = replace(choices, count_column=NO_COUNT_COLUMN)
    if choices.weights is None and (weights := reviewed.sampling.weighted_by) in names:
        choices = choices.with_column(weights or "", use=True)
    return choices


def doubts_about(reviewed: Review, names: Collection[str]) -> list[ReadingDoubt]:
    """Return the doubts that bear on an estimate from these columns, none of which is a weight."""
    return [
        doubt
        for doubt in reviewed.doubts
        if set(doubt.columns).isdisjoint(names) == (doubt.option == "weights")
    ]


def check_readings(reviewed: Review, question: Question, covariates: Sequence[str]) -> None:
    """Check that no open doubt about the table's reading would change an estimate.

    Parameters
    ----------
    reviewed
        The table, with its doubts.
    question
        In the names of its columns.
    covariates
        What is adjusted for.

    Raises
    ------
    OpenQuestionError
        If the readings of some doubt give different estimates.
    """
    as_read = as_asked(Variables.of_review(reviewed), question)
    covariates = [name for name in covariates if name in as_read.names]  # not the hidden causes

    def estimate(choices: Choices) -> Estimate:
        variables = as_asked(Variables.of_review(review(reviewed.table, choices)), question)
        return estimate_alone(variables, question, covariates)

    for doubt in doubts_about(reviewed, {question.cause, question.outcome, *covariates}):
        try:
            found = [estimate(reading.choices) for reading in doubt.readings]
        except NoEstimateError:
            continue  # the estimate itself will say so
        except InputError as error:
            raise OpenQuestionError(doubt, str(error)) from error
        least, most = (pick(found, key=lambda e: e.value) for pick in (min, max))
        width = min(e.additive.high - e.additive.low for e in found)
        if most.additive.value - least.additive.value > _SAME_ANSWER * width:
            low, high = least.value, most.value
            outcome = measure_outcome(
                as_read.read(question.outcome), as_read.counts, question.outcome_level
            )
            factor, unit = (1, "") if outcome.level is None else (100, " percentage points")
            ends = f"{factor * low:+.3g} or {factor * high:+.3g}{unit}"
            ends = f"a ratio of {low:.3g} or {high:.3g}" if least.is_ratio else ends
            stakes = f"The estimate turns on that: it could be {ends}."
            raise OpenQuestionError(doubt, stakes.replace("-", "−"))
