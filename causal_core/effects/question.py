"""From a result, a cause and an outcome to their `Effect`."""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.effects.alternatives import find_alternatives
from causal_core.effects.answers import Answer, find_answers
from causal_core.effects.distribution import Contrast
from causal_core.effects.effect import Basis, Effect
from causal_core.effects.identification import Method, adjustment
from causal_core.effects.notices import list_assumptions, list_warnings
from causal_core.effects.plug_in import PlugIn
from causal_core.effects.sensitivity import assess_sensitivity
from causal_core.graphs.separation import descendants, topological_order
from causal_core.model.dataset import Column, Dataset
from causal_core.model.errors import InputError, LimitError, unknown_name
from causal_core.model.graph import Edge
from causal_core.model.notice import Notice
from causal_core.model.phrases import names
from causal_core.model.result import Result

MAX_LEVELS = 60

_YES = ("yes", "true", "y", "positive", "present")


def estimate_effect(
    result: Result,
    cause: str,
    outcome: str,
    *,
    level: str | None = None,
    baseline: str | None = None,
    outcome_level: str | None = None,
    adjust: Sequence[str] | None = None,
) -> Effect:
    """What is seen, what would happen, and how strong a hidden cause would have to be.

    The three levels choose the comparison that is put in words and given an E-value. `adjust`
    names the columns to hold fixed for that E-value, in place of those that the graph suggests.
    Raises `InputError` for a name or a level that does not exist.
    """
    check_columns(result.dataset, cause, outcome, adjust or ())
    dataset, left_out = _cases_for(result, cause, outcome, adjust)
    result = result if dataset is result.dataset else replace(result, dataset=dataset)
    contrast = choose_contrast(dataset, cause, outcome, level, baseline, outcome_level)
    answers = find_answers(dataset, result.cpdag, cause, outcome, result.settings.knowledge)
    basis, adjusted = _held_fixed(result, cause, outcome, answers, adjust)
    others = set(dataset.names) - {cause, outcome}
    comparable = others - descendants(result.cpdag, [cause, outcome]) or others
    effect = Effect(
        result,
        cause,
        outcome,
        contrast,
        PlugIn(dataset, cause, outcome).estimate(adjustment(cause, outcome, ())),
        answers,
        find_alternatives(result, cause, outcome, answers),
        basis,
        adjusted,
        assess_sensitivity(dataset, (cause, outcome), contrast, adjusted, comparable),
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


def check_columns(dataset: Dataset, cause: str, outcome: str, adjust: Sequence[str] = ()) -> None:
    """Raise `InputError` unless the question can be asked of this table."""
    for name in (cause, outcome, *adjust):
        levels = len(dataset.column(name).levels)
        if name in (cause, outcome) and levels > MAX_LEVELS:
            raise LimitError(
                f'Column "{name}" has {levels:,} levels, and the limit for a cause or an outcome '
                f"is {MAX_LEVELS}. Merge its rare levels."
            )
    if cause == outcome:
        raise InputError(f'"{cause}" is both the cause and the outcome. Choose two columns.')
    if {cause, outcome} & set(adjust):
        raise InputError("The cause and the outcome cannot be adjusted for. Name other columns.")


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


def suggest_pair(result: Result) -> Edge:
    """A cause and an outcome to start from: a confounded pair, or else the last arrow."""
    graph = result.rewired
    order = topological_order(graph)
    pairs = graph.bidirected or graph.directed or (graph.nodes[:2],)
    cause, outcome = max(pairs, key=lambda pair: [order.index(name) for name in reversed(pair)])
    return cause, outcome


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
