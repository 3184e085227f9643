"""From a result, a cause and an outcome to the graph's own answer."""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.effects.appraisal import Appraisal, Estimate
from causal_core.effects.effect import Basis, Effect, Status
from causal_core.effects.graphical.alternatives import find_alternatives
from causal_core.effects.graphical.answers import Answer, find_answers
from causal_core.effects.graphical.distribution import Contrast
from causal_core.effects.graphical.identification import Method, adjustment
from causal_core.effects.graphical.notices import list_assumptions, list_warnings
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.effects.graphical.sensitivity import assess_sensitivity
from causal_core.effects.question import Question
from causal_core.graphs.separation import descendants
from causal_core.model.dataset import Column, Dataset
from causal_core.model.errors import InputError, LimitError, unknown_name
from causal_core.model.notice import Notice
from causal_core.model.phrases import names
from causal_core.model.result import Result

MAX_LEVELS = 60

_YES = ("yes", "true", "y", "positive", "present")


def read_off_graph(result: Result, question: Question) -> Effect:
    """What is seen, what the graph says would happen, and the E-value, all in levels and bands."""
    cause, outcome, adjust = question.cause, question.outcome, question.adjust
    level, baseline, outcome_level = question.level, question.baseline, question.outcome_level
    adjust = adjust and tuple(name for name in adjust if name in result.dataset.names)
    dataset, left_out = _cases_for(result, cause, outcome, adjust)
    whole, result = (
        result,
        result if dataset is result.dataset else replace(result, dataset=dataset),
    )
    contrast = choose_contrast(dataset, cause, outcome, level, baseline, outcome_level)
    answers = find_answers(dataset, result.cpdag, cause, outcome, result.settings.knowledge)
    basis, adjusted = _held_fixed(result, cause, outcome, answers, adjust)
    others = set(dataset.names) - {cause, outcome}
    comparable = others - descendants(result.cpdag, [cause, outcome]) or others
    effect = Effect(
        result,
        whole,
        cause,
        outcome,
        contrast,
        PlugIn(dataset, cause, outcome).estimate(adjustment(cause, outcome, ())),
        answers,
        find_alternatives(result, cause, outcome, answers),
        basis,
        adjusted,
        assess_sensitivity(dataset, (cause, outcome), contrast, adjusted, comparable),
        has_own_levels=(level, baseline, outcome_level) != (None, None, None),
    )
    return replace(
        effect, assumptions=list_assumptions(effect), warnings=left_out + list_warnings(effect)
    )


def _cases_for(
    result: Result, cause: str, outcome: str, adjust: Sequence[str] | None
) -> tuple[Dataset, tuple[Notice, ...]]:
    """Where gaps are no level: the cases that have every column that the answer uses."""
    whole = result.dataset
    if not any(column.skips_gaps for column in whole.columns):
        return whole, ()
    answers = find_answers(whole, result.cpdag, cause, outcome, result.settings.knowledge)
    used = {cause, outcome, *_held_fixed(result, cause, outcome, answers, adjust)[1]}
    used = used.union(*(answer.route.columns for answer in answers))
    dataset = whole.complete_in(used)
    gappy = tuple(sorted(name for name in used if whole.column(name).skips_gaps))
    message = f"This uses the {dataset.rows:,} of {whole.rows:,} rows that have {names(gappy)}."
    return dataset, (Notice("missing", message, gappy),) if gappy else ()


def check_graph_question(dataset: Dataset, question: Question) -> None:
    """Raise `InputError` unless the graph of this table could be asked the question."""
    for name in (question.cause, question.outcome):
        if (levels := len(dataset.column(name).levels)) > MAX_LEVELS:
            raise LimitError(
                f'Column "{name}" has {levels:,} levels, and the limit for a cause or an outcome '
                f"is {MAX_LEVELS}. Merge its rare levels."
            )
    levels_asked = (question.level, question.baseline, question.outcome_level)
    choose_contrast(dataset, question.cause, question.outcome, *levels_asked)


def second_estimate(effect: Effect, appraisal: Appraisal) -> Estimate | None:
    """The graph's one formula, if it is on the estimate's scale and is another way to it."""
    cause, outcome, shares = appraisal.cause, appraisal.outcome, effect.answers[0].shares
    route = effect.answers[0].route
    is_same = route.method is Method.ADJUSTMENT and set(route.adjusted) == set(appraisal.adjusted)
    if is_same or effect.status is not Status.IDENTIFIED or effect.is_explained_away:
        return None
    if cause.level is None or cause.baseline is None or outcome.level not in shares.outcome_levels:
        return None
    if not {cause.level, cause.baseline} <= set(shares.cause_levels):
        return None
    difference = shares.difference(Contrast(cause.level, cause.baseline, outcome.level))
    return Estimate(difference.bounds[0], *difference.interval)


def choose_contrast(
    dataset: Dataset,
    cause: str,
    outcome: str,
    level: str | None = None,
    baseline: str | None = None,
    outcome_level: str | None = None,
) -> Contrast:
    """The levels that are given, checked, and the usual choice for the rest."""
    for name, chosen in ((cause, level), (cause, baseline), (outcome, outcome_level)):
        if chosen is not None and chosen not in dataset.column(name).levels:
            error = unknown_name(str(chosen), dataset.column(name).levels, "level")
            raise InputError(f'In column "{name}": {error}')
    if level is not None and level == baseline:
        raise InputError(f'"{level}" is both the level and the baseline. Choose two levels.')
    ranked = _baseline_first(dataset.column(cause))
    if level is None:
        level = next(other for other in reversed(ranked) if other != baseline)
    if baseline is None:
        baseline = next(other for other in ranked if other != level)
    if outcome_level is None:
        outcome_level = _event(dataset, outcome)
    return Contrast(level, baseline, outcome_level)


def _baseline_first(column: Column) -> list[str]:
    """A column's levels, ending with the one most likely to be of interest."""
    real = [level for level in column.levels if level != column.gap_level]
    return sorted(real if len(real) > 1 else column.levels, key=lambda v: v.casefold() in _YES)


def _event(dataset: Dataset, outcome: str) -> str:
    """Of two levels that do not say which is the event, such as 1 and 2, it is mostly the rarer."""
    column = dataset.column(outcome)
    levels = _baseline_first(column)
    is_plain = levels[-1].casefold() in _YES or levels == ["0", "1"]
    if len(levels) != 2 or is_plain or (column.ordered and levels != ["1", "2"]):
        return levels[-1]
    cases = dict(zip(column.levels, dataset.crosstab([outcome]), strict=True))
    return min(levels, key=cases.__getitem__)


def _held_fixed(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer], own: Sequence[str] | None
) -> tuple[Basis, tuple[str, ...]]:
    if own is not None:
        return Basis.USER, tuple(sorted(set(own)))
    if [answer.route.method for answer in answers] == [Method.ADJUSTMENT]:
        return Basis.ANSWER, answers[0].route.adjusted
    causes = result.cpdag.parents(cause).union(*(answer.route.adjusted for answer in answers))
    return Basis.CAUSES, tuple(sorted(causes - descendants(result.cpdag, [outcome])))
