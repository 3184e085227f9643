"""Answer a question: the estimate from the table's own values, and the graph beside it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from causal_core.data.options import Choices
from causal_core.data.preparation.model_choice import with_model
from causal_core.data.preparation.prepare import review
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from causal_core.data.table import Table
from causal_core.discovery import discover
from causal_core.effects.appraisal import Appraisal, StandIn
from causal_core.effects.appraise import appraise, measure_question, propose, with_graph
from causal_core.effects.design_checks import check_open_notices, of_the_event
from causal_core.effects.effect import Effect
from causal_core.effects.graph_answer import (
    Measures,
    check_graph_question,
    read_off_graph,
    second_estimate,
)
from causal_core.effects.measures import as_asked
from causal_core.effects.neighbourhood import search_around
from causal_core.effects.question import NoEstimateError, Question, as_names, ordered_by
from causal_core.effects.readings import check_readings, prepare_question
from causal_core.effects.stand_ins import with_reliability, with_stand_ins
from causal_core.effects.surroundings import Surroundings
from causal_core.effects.variables import Variables
from causal_core.effects.wide import covariates_of, narrowed, with_wide_findings
from causal_core.records.catalogue import View
from causal_core.records.dataset import Dataset
from causal_core.records.errors import unknown_name
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress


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
    """Estimate the effect of one column on another, and test for a hidden cause behind them.

    Parameters
    ----------
    data
        The table, at any stage of its reading.
    question
        The cause, the outcome, and what came before.
    choices
        How to read a data frame or a `Table`.
    settings
        Of the graph's search.
    earlier
        A result to reuse. The graph is learnt afresh unless it is of the same data and settings.
        With many columns it is then learnt only around the question, unless that asks for more.
    progress
        For reports and cancelling.
    on_search
        Called before the search starts, with the estimate if the question names its covariates.

    Returns
    -------
    Effect
        The answer, or a proposal of covariates, with the graph's own answer beside it.

    Raises
    ------
    InputError
        If the question does not fit the table, or turns on how the table is read.
    Cancelled
        If `progress` is cancelled.
    """
    settings, progress = settings or Settings(), progress or Progress()
    if not isinstance(data, Review | Dataset):
        data = review(data, choices)
    if isinstance(data, WideReview):
        data = data.under(settings.model)
    if isinstance(data, Review) and not isinstance(data, WideReview):
        return _answer_reviewed(data, question, settings, earlier, progress, on_search)
    dataset = data.dataset if isinstance(data, Review) else data
    if not dataset.under(settings.model).assay:
        return _answer_from(dataset, question, settings, earlier, progress)
    if earlier is None or earlier.settings != settings or not earlier.is_of(dataset):
        earlier = discover(dataset, settings, progress=progress)
    return _answer_wide(data, question, earlier, progress)


def _answer_wide(
    data: Review | Dataset, question: Question, result: Result, progress: Progress
) -> Effect:
    """The hidden causes of a table with more columns than rows can be among the covariates."""
    known = {*result.dataset.names, *result.dataset.unused_names, *covariates_of(result)}
    known.update(result.dataset.assay.names if result.dataset.assay else ())
    for name in (name for name in question.names if name not in known):
        raise unknown_name(name, known)
    narrow = narrowed(data, question.names, result)
    effect = _answer_reviewed(narrow, question, result.settings, None, progress, None)
    effect = with_wide_findings(effect, question, result)
    choices = data.choices if isinstance(data, Review) else None
    appraisal, proposal = effect.appraisal, effect.proposal
    return replace(
        effect,
        appraisal=appraisal and replace(appraisal, choices=choices),
        proposal=proposal
        and replace(proposal, unadjusted=replace(proposal.unadjusted, choices=choices)),
        choices=choices,
    )


def _answer_reviewed(
    reviewed: Review,
    question: Question,
    settings: Settings,
    earlier: Result | None,
    progress: Progress,
    on_search: Callable[[Appraisal | None], None] | None,
) -> Effect:
    reviewed, question = prepare_question(reviewed, question, named=settings.named)
    variables, dataset = as_asked(Variables.of_review(reviewed), question), reviewed.dataset
    variables, stand_ins = with_stand_ins(  # that view keeps rows with gaps in other columns
        variables, dataset.in_view(View.VALUES), question, settings.named, progress
    )
    check_graph_question(dataset.under(settings.model), question)  # before the long search
    first = None
    with suppress(NoEstimateError):  # it is raised again below, and then becomes the answer
        measure_question(variables, question)
        if question.before is not None:
            check_readings(reviewed, question, question.before)
            first = appraise(variables, question, question.before, progress)
            first = with_reliability(first, variables, stand_ins)
    on_start = partial(on_search, first) if on_search else None
    around = search_around(dataset, question, settings, earlier, progress, on_start)
    return _answer(around, variables, question, reviewed, progress, stand_ins, first)


def estimate_effect(
    result: Result,
    cause: str,
    outcome: str,
    *,
    level: str | None = None,
    baseline: str | None = None,
    outcome_level: str | None = None,
    before: Sequence[str] | None = None,
    estimand: str = "everyone",
    estimator: str = "flexible",
    instrument: str | None = None,
    negative_controls: Sequence[str] = (),
    horizon: float | None = None,
    whole_graph: bool = False,
) -> Effect:
    """Answer a question from a result that is at hand, on the rows and columns that it kept.

    The graph is learnt again only if an edge goes against the order that `before` states.

    Parameters
    ----------
    result
        A finished analysis.
    cause, outcome, level, baseline, outcome_level, before, estimand, estimator
        As in `Question`.
    instrument, negative_controls, horizon, whole_graph
        Likewise.

    Returns
    -------
    Effect
        As from `answer_question`.

    Raises
    ------
    InputError
        If the question does not fit the result's columns.
    """
    question = Question(
        cause,
        outcome,
        before=None if before is None else as_names(before),
        level=level,
        baseline=baseline,
        outcome_level=outcome_level,
        estimand=estimand,
        estimator=estimator,
        instrument=instrument,
        negative_controls=as_names(negative_controls),
        horizon=horizon,
        whole_graph=whole_graph,
    )
    if result.components:
        return _answer_wide(result.dataset, question, result, Progress())
    settings, graph = result.settings, result.cpdag
    knowledge = ordered_by(question, settings.knowledge, result.dataset.names)
    edges = (*graph.directed, *graph.undirected, *(edge[::-1] for edge in graph.undirected))
    if all(knowledge.allows(*edge) for edge in edges):
        result = replace(result, settings=replace(settings, knowledge=knowledge))
    return _answer_from(result.dataset, question, settings, result, Progress())


def plain_result(
    effect: Effect, settings: Settings, earlier: Result | None, progress: Progress
) -> Result:
    """Return the analysis to keep beside an answer, which no single question has put in order.

    Parameters
    ----------
    effect
        The answer.
    settings
        The user's own.
    earlier, progress
        As in `answer_question`.

    Returns
    -------
    Result
        The answer's own or `earlier`, if either has these settings; or else a new one. It is of the
        whole table, whatever columns the answer's graph has.
    """
    if effect.wide_result:
        return effect.wide_result
    dataset = effect.table or effect.whole_result.dataset.present
    for result in (effect.whole_result, earlier):
        if result and result.settings == settings and result.is_of(dataset):
            return result
    return discover(dataset, settings, earlier=earlier, progress=progress)


def _answer_from(
    dataset: Dataset,
    question: Question,
    settings: Settings,
    earlier: Result | None,
    progress: Progress,
) -> Effect:
    question, dataset = (
        of_the_event(dataset.sampling, question),
        with_model(dataset, settings.model),
    )
    check_open_notices(dataset, question)
    variables = as_asked(Variables.of_dataset(dataset), question)
    variables, stand_ins = with_stand_ins(variables, dataset, question, settings.named, progress)
    pair = (question.cause, question.outcome)
    for name in (*pair, *(set(question.names) - set(variables.names))):
        dataset.index(name)  # its error says why a column is not there
    question.check(variables.names)
    around = search_around(dataset.present, question, settings, earlier, progress)
    return _answer(around, variables, question, None, progress, stand_ins)


def _answer(
    around: Surroundings,
    variables: Variables,
    question: Question,
    reviewed: Review | None,
    progress: Progress,
    stand_ins: tuple[StandIn, ...],
    appraisal: Appraisal | None = None,
) -> Effect:
    result, covariates = around.result, question.before
    choices, proposed = reviewed.choices if reviewed else None, None
    check_graph_question(result.dataset, question)

    def by_graph(measures: Measures | None = None) -> Effect:
        effect, part = read_off_graph(result, question, measures), around.neighbourhood
        table = around.table if part else None
        return replace(effect, choices=choices, neighbourhood=part, table=table)

    if covariates is None:
        known = around.propose().intersection(variables.names).difference(variables.keys)
        covariates = tuple(sorted(known - set(question.probes)))
        if question.cause in variables.sampling.assigned:  # it needs none, and a guess could harm
            covariates = tuple(name for name in covariates if name in around.by_tiers(later=False))
        elif not (around.is_settled(covariates) or _has_only_keys(variables, question)):
            proposed, covariates = covariates, ()
        if reviewed:
            check_readings(reviewed, question, covariates)
    try:
        if proposed is not None:
            proposal = propose(variables, question, proposed, around, choices)
            effect = by_graph((proposal.cause, proposal.outcome))
            obstacle = Notice("no-estimate", case="unconfirmed")
            return replace(effect, proposal=proposal, obstacle=obstacle)
        if appraisal is None:
            appraisal = appraise(variables, question, covariates, progress)
            appraisal = with_reliability(appraisal, variables, stand_ins)
        appraisal = replace(with_graph(appraisal, variables, around), choices=choices)
    except NoEstimateError as error:
        obstacle = Notice("no-estimate", error=str(error))
        return replace(by_graph(), obstacle=obstacle)
    effect = by_graph((appraisal.cause, appraisal.outcome))
    second = second_estimate(effect, appraisal)
    return replace(effect, appraisal=replace(appraisal, by_graph=second))


def _has_only_keys(variables: Variables, question: Question) -> bool:
    """Do keys that came first leave no other column that could be adjusted for?"""
    held = variables.sampling.held_columns
    return bool(variables.sampling.held) and held.union(question.names).issuperset(variables.names)
