"""Answer a question: the estimate from the table's own values, and the graph beside it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from causal_core.discovery import discover
from causal_core.effects.appraisal import Appraisal, StandIn
from causal_core.effects.appraise import appraise, measure_question, with_graph
from causal_core.effects.cases import remembering
from causal_core.effects.effect import Effect
from causal_core.effects.graphical.reading import (
    check_graph_question,
    read_off_graph,
    second_estimate,
)
from causal_core.effects.question import NoEstimateError, Question
from causal_core.effects.stand_ins import check_parts, with_reliability, with_stand_ins
from causal_core.effects.surroundings import Surroundings
from causal_core.effects.variables import Variables
from causal_core.model.dataset import Dataset
from causal_core.model.errors import InputError
from causal_core.model.group import NamedCause
from causal_core.model.result import Result
from causal_core.model.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.tables.columns.review import Review, review
from causal_core.tables.options import Choices
from causal_core.tables.table import Table


def answer_question(
    data: pd.DataFrame | Table | Review | Dataset,
    question: Question,
    *,
    choices: Choices | None = None,
    settings: Settings | None = None,
    earlier: Result | None = None,
    progress: Progress | None = None,
    on_search: Callable[[Appraisal | None], None] | None = None,
) -> Effect:
    """Does the cause affect the outcome, and is something hidden behind it?

    The graph is learnt too, unless `earlier` is that very result. `on_search` is called before that
    search starts, with the estimate if the question names its covariates. Raises `InputError` for a
    question that does not fit the table, and `Cancelled`.
    """
    settings, progress = settings or Settings(), progress or Progress()
    if isinstance(data, Dataset):
        result = discover(data, settings, earlier=earlier, progress=progress)
        return estimate_effect(result, **vars(question))
    reviewed, question = prepare_question(data, question, choices, settings.named)
    variables, dataset = remembering(Variables.of_review(reviewed)), reviewed.dataset
    variables, stand_ins = with_stand_ins(  # that model keeps rows with gaps in other columns
        variables, dataset.under("additive"), question, settings.named, progress
    )
    check_graph_question(dataset.under(settings.model), question)  # before the long search
    first, asked = None, _for_values(variables, question)
    with suppress(NoEstimateError):  # it is raised again below, and then becomes the answer
        measure_question(variables, asked)
        if asked.covariates is not None:
            first = appraise(variables, asked, asked.covariates, progress)
            first = with_reliability(first, variables, stand_ins)
    if not (earlier and earlier.settings == settings and earlier.is_of(dataset)):
        if on_search:
            on_search(first)
        earlier = discover(dataset, settings, earlier=earlier, progress=progress)
    return _answer(earlier, variables, question, reviewed.choices, progress, stand_ins, first)


def estimate_effect(
    result: Result,
    cause: str,
    outcome: str,
    *,
    level: str | None = None,
    baseline: str | None = None,
    outcome_level: str | None = None,
    adjust: Sequence[str] | None = None,
    before: Sequence[str] | None = None,
    estimand: str = "everyone",
    estimator: str = "flexible",
    instrument: str | None = None,
    negative_controls: Sequence[str] = (),
) -> Effect:
    """`answer_question` for a result that is at hand, on the rows and columns that it has kept.

    The arguments are the fields of `Question`. Raises `InputError` as `answer_question` does.
    """
    lists: dict[str, Any] = {
        "before": before,
        "adjust": adjust,
        "negative_controls": negative_controls,
    }
    levels: dict[str, Any] = {"level": level, "baseline": baseline, "outcome_level": outcome_level}
    question = Question(
        cause,
        outcome,
        estimand=estimand,
        estimator=estimator,
        instrument=instrument,
        **lists,
        **levels,
    )
    variables = remembering(Variables.of_dataset(result.dataset))
    variables, stand_ins = with_stand_ins(
        variables, result.dataset, question, result.settings.named, Progress()
    )
    for name in (cause, outcome, *(set(question.names) - set(variables.names))):
        result.dataset.index(name)  # its error says why a column is not there
    question.check(variables.names)
    return _answer(result, variables, question, None, Progress(), stand_ins)


def prepare_question(
    data: pd.DataFrame | Table | Review,
    question: Question,
    choices: Choices | None = None,
    named: Sequence[NamedCause] = (),
) -> tuple[Review, Question]:
    """A review, and the question in the columns' own names.

    The review keeps the cause, the outcome and the columns of any hidden cause that is held fixed.
    """
    reviewed = data if isinstance(data, Review) else review(data, choices)
    table = reviewed.table
    question = question.renamed(lambda name: table.aliases.get(name, name))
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
        kept = replace(kept, cluster_by="")
    plans = {plan.name: plan for plan in reviewed.plans}
    members = [n for own in named if own.name in question.names for n in own.columns if n in plans]
    for name in (*pair, *members):
        if name not in plans or plans[name].reason:
            kept = kept.with_column(name, use=True)
    return reviewed if kept == reviewed.choices else review(table, kept), question


def _answer(
    result: Result,
    variables: Variables,
    question: Question,
    choices: Choices | None,
    progress: Progress,
    stand_ins: tuple[StandIn, ...],
    appraisal: Appraisal | None = None,
) -> Effect:
    around, covariates = Surroundings(result, question.cause, question.outcome), question.covariates
    check_graph_question(result.dataset, question)
    if covariates is None:
        proposed = around.propose().intersection(variables.names)
        covariates = tuple(sorted(proposed - set(question.probes)))
    try:
        asked = _for_values(variables, question)
        if appraisal is None:
            appraisal = appraise(variables, asked, covariates, progress)
            appraisal = with_reliability(appraisal, variables, stand_ins)
        appraisal = replace(with_graph(appraisal, variables, around), choices=choices)
    except NoEstimateError as error:
        return replace(read_off_graph(result, question), problem=str(error), choices=choices)
    effect = read_off_graph(result, question)
    by_graph = second_estimate(effect, appraisal)
    return replace(effect, appraisal=replace(appraisal, by_graph=by_graph), choices=choices)


def _for_values(variables: Variables, question: Question) -> Question:
    """Without the levels that only the graph has: a band, or merged levels or gaps."""

    def own(name: str, level: str | None) -> str | None:
        return level if level in variables.read(name).levels else None

    return replace(
        question,
        level=own(question.cause, question.level),
        baseline=own(question.cause, question.baseline),
        outcome_level=own(question.outcome, question.outcome_level),
    )
