"""From a result, a cause and an outcome to the graph's own answer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from causal_core.effects.appraisal import Appraisal, Estimate, Measure
from causal_core.effects.effect import Basis, Effect, Status
from causal_core.effects.estimator import Contrast
from causal_core.effects.graph_cautions import list_assumptions, list_warnings
from causal_core.effects.graphical.alternatives import find_alternatives
from causal_core.effects.graphical.answers import Answer, any_in_bands, find_answers
from causal_core.effects.graphical.identification import Method, adjustment
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.effects.graphical.sensitivity import assess_sensitivity
from causal_core.effects.measures import measure_cause, measure_outcome
from causal_core.effects.question import Question
from causal_core.effects.variables import Variables
from causal_core.graphs.separation import descendants
from causal_core.records.dataset import Column, Dataset
from causal_core.records.errors import InputError, LimitError
from causal_core.records.notice import Notice
from causal_core.records.result import Result

MAX_LEVELS = 60

Measures = tuple[Measure, Measure]  # of the cause, and of the outcome


def read_off_graph(result: Result, question: Question, measures: Measures | None = None) -> Effect:
    """Work out what is observed, what the graph says would happen, and the E-value.

    Parameters
    ----------
    result
        A finished analysis.
    question
        In the names of its columns.
    measures
        Those of the headline estimate, whose levels are then compared.

    Returns
    -------
    Effect
        With neither an appraisal nor a proposal.
    """
    cause, outcome, whole = question.cause, question.outcome, result
    dataset, left_out = _complete_cases(whole, cause, outcome)
    if dataset is not whole.dataset:
        result = replace(whole, dataset=dataset)
    contrast = _contrast(dataset, question, measures)
    answers = find_answers(dataset, result.cpdag, cause, outcome, result.settings.knowledge)
    basis, adjusted = _held_fixed(result, cause, outcome, answers)
    others = set(dataset.names) - {cause, outcome}
    comparable = others - descendants(result.cpdag, [cause, outcome]) or others
    effect = Effect(
        result,
        whole,
        cause,
        outcome,
        contrast,
        PlugIn(dataset, cause, outcome, adjustment(cause, outcome, ())).distribution,
        answers,
        find_alternatives(result, cause, outcome, answers),
        basis,
        adjusted,
        None
        if any_in_bands(dataset, (cause, outcome, *adjusted))
        else assess_sensitivity(dataset, (cause, outcome), contrast, adjusted, comparable),
    )
    return replace(
        effect,
        assumed=tuple(list_assumptions(effect)),
        warnings=(*left_out, *list_warnings(effect)),
    )


def _complete_cases(result: Result, cause: str, outcome: str) -> tuple[Dataset, tuple[Notice, ...]]:
    """The cases that have every column that the answer uses, unless gaps are a level."""
    whole = result.dataset
    if not any(column.skips_gaps for column in whole.columns):
        return whole, ()
    answers = find_answers(whole, result.cpdag, cause, outcome, result.settings.knowledge)
    used = {cause, outcome, *_held_fixed(result, cause, outcome, answers)[1]}
    used = used.union(*(answer.route.columns for answer in answers))
    dataset = whole.complete_in(used)
    gappy = tuple(sorted(name for name in used if whole.column(name).skips_gaps))
    notice = Notice("missing", gappy, case="graph-answer", used=dataset.rows, total=whole.rows)
    return dataset, (notice,) if gappy else ()


def check_graph_question(dataset: Dataset, question: Question) -> None:
    """Check that the graph of a dataset could be asked a question.

    Parameters
    ----------
    dataset
        In levels and bands.
    question
        In the names of its columns.

    Raises
    ------
    LimitError
        If the cause or the outcome has too many levels.
    """
    for name in (question.cause, question.outcome):
        if (levels := len(dataset.column(name).levels)) > MAX_LEVELS:
            raise LimitError(
                f'Column "{name}" has {levels:,} levels, and the limit for a cause or an outcome '
                f"is {MAX_LEVELS}. Merge its rare levels."
            )


def second_estimate(effect: Effect, appraisal: Appraisal) -> Estimate | None:
    """Return the estimate by the graph's formula, if that is another way to the same effect.

    Parameters
    ----------
    effect
        The graph's answer.
    appraisal
        The headline answer.

    Returns
    -------
    Estimate | None
        None unless the graph has one formula, on the same scale, that differs from the adjustment.
    """
    cause, outcome, shares = appraisal.cause, appraisal.outcome, effect.answers[0].shares
    route = effect.answers[0].route
    if effect.answers[0].uses_bands:
        return None
    is_same = route.method is Method.ADJUSTMENT and set(route.adjusted) == set(appraisal.adjusted)
    if is_same or effect.status is not Status.IDENTIFIED or effect.is_explained_away:
        return None
    if cause.level is None or cause.baseline is None or outcome.level not in shares.outcome_levels:
        return None
    if not {cause.level, cause.baseline} <= set(shares.cause_levels):
        return None
    contrast = Contrast(cause.level, cause.baseline, outcome.level)
    return effect.answers[0].estimator.fit(contrast).estimate


def _contrast(dataset: Dataset, question: Question, measures: Measures | None) -> Contrast:
    """The headline's levels; or for a slope or a mean, the highest level against the lowest."""
    if measures is None:
        variables = Variables.of_dataset(dataset)
        cause, outcome = (variables.read(name) for name in (question.cause, question.outcome))
        measures = Measure(cause.name), Measure(outcome.name)
        with suppress(InputError):
            measures = (
                measure_cause(cause, variables.counts, question.level, question.baseline),
                measure_outcome(outcome, variables.counts, question.outcome_level),
            )
    causes, outcomes = (_real_levels(dataset.column(measure.name)) for measure in measures)
    level, baseline, event = measures[0].level, measures[0].baseline, measures[1].level
    if not {level, baseline} <= set(dataset.column(question.cause).levels):
        level, baseline = causes[-1], causes[0]
    is_known = event in dataset.column(question.outcome).levels
    return Contrast(str(level), str(baseline), str(event) if is_known else outcomes[-1])


def _real_levels(column: Column) -> Sequence[str]:
    real = [level for level in column.levels if level != column.gap_level]
    return real if len(real) > 1 else column.levels


def _held_fixed(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer]
) -> tuple[Basis, tuple[str, ...]]:
    if [answer.route.method for answer in answers] == [Method.ADJUSTMENT]:
        return Basis.ANSWER, answers[0].route.adjusted
    causes = result.cpdag.parents(cause).union(*(answer.route.adjusted for answer in answers))
    return Basis.CAUSES, tuple(sorted(causes - descendants(result.cpdag, [outcome])))
