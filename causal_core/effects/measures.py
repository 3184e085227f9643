"""From a column to the number that an estimate is about."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_core.data.columns.gaps import GAP_LEVEL
from causal_core.data.table import Mask
from causal_core.data.text import plain_name
from causal_core.data.vocabulary import BASELINE_LEVEL, EXPOSED_LEVEL, NEGATION
from causal_core.effects.appraisal import Measure
from causal_core.effects.assignment import with_assigned_clusters
from causal_core.effects.question import NoEstimateError, Question
from causal_core.effects.variables import Variable, Variables
from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.outcomes import TimedEvent

ENOUGH_CASES = 20  # for a level to be compared without being asked for

_MOSTLY_PAST_A_LIMIT, _FEWEST_EXACT = 0.8, 10


def as_asked(variables: Variables, question: Question) -> Variables:
    """Recode the cause and the outcome as a question needs them.

    A measurement is in bands if the question names one of them. An outcome that lies mostly past a
    limit tells too little of its mean, and becomes yes or no.

    Parameters
    ----------
    variables
        The table's columns.
    question
        In their names.

    Returns
    -------
    Variables
        The same columns, with those two recoded, and any clusters that were given the cause.
    """
    named = {
        question.cause: question.level or question.baseline,
        question.outcome: question.outcome_level,
    }

    def read(variable: Variable) -> Variable:
        if variable.name == question.outcome and variable.censoring:
            cause = variables.read(question.cause)
            variable = _past_a_limit(variable, cause, variables.counts) or variable
        return variable.bands if variable.bands and named.get(variable.name) else variable

    # A time or a place that the graph takes as a column is held all the same, if it has no part.
    parts = {question.cause, question.outcome, *question.probes}
    sampling = replace(variables.sampling, keys=tuple(parts.intersection(variables.sampling.keys)))
    return with_assigned_clusters(replace(variables.with_read(read), sampling=sampling), question)


def _past_a_limit(outcome: Variable, cause: Variable, counts: Integers) -> Variable | None:
    """The outcome as whether it lies past its limit; None if enough of its amounts are exact."""
    assert outcome.censoring
    exact, known = counts * ~outcome.is_inexact, counts * ~np.isnan(outcome.values)
    arms = [cause.values == code for code in range(2)] if len(cause.levels) == 2 else []
    is_thin = any(exact @ arm < min(_FEWEST_EXACT, known @ arm / 2) for arm in arms)
    if not is_thin and exact.sum() >= (1 - _MOSTLY_PAST_A_LIMIT) * known.sum():
        return None
    values = outcome.values
    is_floor = counts @ outcome.censoring.sides <= 0
    end = np.nanmin(values) if is_floor else np.nanmax(values)
    limit, is_higher = f"{end:.12g}", values > end if is_floor else values == end
    levels = (
        (f"below {limit}", f"{limit} or more") if is_floor else (f"up to {limit}", f"over {limit}")
    )
    return replace(
        outcome,
        values=np.where(np.isnan(values), np.nan, is_higher),
        levels=levels,
        unit="",
        bands=None,
    )


def measure_cause(
    variable: Variable, counts: Integers, level: str | None = None, baseline: str | None = None
) -> Measure:
    """Decide whether a cause gets a slope, or which two of its levels are compared.

    Parameters
    ----------
    variable
        Numbers get a slope, unless levels are asked for. A measurement always does.
    counts
        The cases on each row.
    level, baseline
        Those that the user named.

    Returns
    -------
    Measure
        The measure.

    Raises
    ------
    InputError
        If a level is unknown, or both are the same, or the cause has only one.
    """
    is_asked = level is not None or baseline is not None
    if not variable.levels or (variable.has_numbers and len(variable.levels) > 2 and not is_asked):
        return _as_number(variable)
    _check_levels(variable, level, baseline)
    if level is not None and level == baseline:
        raise InputError(f'"{level}" is both the level and the baseline. Choose two levels.')
    cases = _cases_by_level(variable, counts)
    answers = [name for name in cases if name != GAP_LEVEL or len(cases) == 2]
    if len(answers) < 2:
        raise NoEstimateError(f'"{variable.name}" has one value, so there is nothing to compare.')
    common = [name for name in answers if cases[name] >= ENOUGH_CASES]
    ranked = common if len(common) > 1 else answers
    if not variable.ordered and len(ranked) > 2:  # the second commonest, against the commonest
        commonest, *rest = sorted(ranked, key=lambda name: -cases[name])
        ranked = [commonest, *reversed(rest)]
    ranked = _lowest_first(ranked)
    if level is None:
        level = next(other for other in reversed(ranked) if other != baseline)
    if baseline is None:
        baseline = next(other for other in ranked if other != level)
    return Measure(variable.name, level, baseline, other_levels=len(cases) - 2)


def measure_outcome(variable: Variable, counts: Integers, level: str | None = None) -> Measure:
    """Decide whether an outcome is a mean, or the share at one of its levels.

    Parameters
    ----------
    variable
        An amount or a rating gets its mean, unless a level is asked for.
    counts
        The cases on each row.
    level
        The one that the user named.

    Returns
    -------
    Measure
        The measure.

    Raises
    ------
    InputError
        If the level is unknown.
    """
    if not variable.levels:
        return _as_number(variable)
    _check_levels(variable, level)
    if level is None and variable.ordered and len(variable.levels) > 2:
        return _as_number(variable)
    event = level or _event(variable, _cases_by_level(variable, counts))
    return Measure(variable.name, event, other_levels=max(len(variable.levels) - 2, 0))


def measure_under_design(
    variables: Variables, name: str, level: str | None = None, horizon: float | None = None
) -> Measure:
    """Decide what an effect on an outcome is, given how the study was done.

    Parameters
    ----------
    variables
        The table's columns.
    name, level
        The outcome, and the level that the user named.
    horizon
        For an event with a follow-up time. It may be set later.

    Returns
    -------
    Measure
        Of a risk by a horizon, a rate or odds; or else as from `measure_outcome`.

    Raises
    ------
    InputError
        If the level is unknown, or is no event.
    """
    design, variable = variables.sampling, variables.read(name)
    if event := design.event(name):
        _check_levels(variable, level)
        if level == event.censored:
            raise InputError(
                f'In "{name}", "{level}" says that no event had happened yet. Ask about an event, '
                f'such as "{event.event}", or choose another level as the censored one.'
            )
        asked = level or event.event
        return Measure(name, asked, unit=event.unit, follow_up=event.time, horizon=horizon)
    if rate := design.rate(name):
        return Measure(name, at_risk=rate.among)
    measure = measure_outcome(variable, variables.counts, level)
    is_drawn_by_it = name in design.selected_on or (
        design.is_matched and not (design.assigned or design.selected_on)
    )
    return replace(measure, is_case_control=is_drawn_by_it and len(variable.levels) == 2)


def event_states(event: TimedEvent, outcome: Measure) -> Floats:
    """Return how each row's follow-up ended, as in `Followed.states`. A gap is NaN."""
    first = [event.censored, outcome.level]
    ranked = [*first, *(level for level in event.levels if level not in first)]
    codes = np.array([*map(ranked.index, event.levels), np.nan])
    return codes[np.nan_to_num(event.states, nan=-1).astype(int)]


def arms_of(cause: Measure, codes: Floats) -> list[tuple[str | None, Mask]]:
    """Return the two levels of a cause with their rows; or for an amount, None with all rows."""
    if cause.level is None:
        return [(None, ~np.isnan(codes))]
    return [(cause.level, codes == 1), (cause.baseline, codes == 0)]


def _as_number(variable: Variable) -> Measure:
    is_in_words = not variable.unit and (variable.codes or not variable.has_numbers)
    if variable.levels and is_in_words:
        return Measure(variable.name, steps=variable.levels, step_codes=variable.codes)
    return Measure(variable.name, unit=variable.unit)


def measured(variable: Variable, measure: Measure) -> Floats:
    """Return a variable's number on each row under this measure. A gap is NaN."""
    if measure.level is None:
        return variable.numbers
    is_at = variable.values == variable.levels.index(measure.level)
    return np.where(np.isnan(variable.values), np.nan, is_at)


def _cases_by_level(variable: Variable, counts: Integers) -> dict[str, int]:
    known = ~np.isnan(variable.values)
    cases = np.bincount(variable.values[known].astype(int), counts[known], len(variable.levels))
    return dict(zip(variable.levels, map(int, cases), strict=True))


def _lowest_first(levels: Sequence[str]) -> list[str]:
    """In their own order, but with a "no" first and a "yes" last."""
    return sorted(levels, key=lambda level: _polarity(level, levels))


def _polarity(level: str, levels: Sequence[str]) -> int:
    """−1 for a word such as "placebo", or "unvaccinated" beside "vaccinated"; 1 for "treated"."""
    text, others = plain_name(level), {plain_name(other) for other in levels if other != level}
    negations = (match for end in range(2, 9) if (match := re.fullmatch(NEGATION, text[:end])))
    if re.fullmatch(BASELINE_LEVEL, text) or any(
        text[match.end() :] in others for match in negations
    ):
        return -1
    return int(re.fullmatch(EXPOSED_LEVEL, text) is not None)


def _event(variable: Variable, cases: dict[str, int]) -> str:
    """The level that is the event. If two levels such as 1 and 2 do not say, it is the rarer."""
    levels = _lowest_first([name for name in cases if name != GAP_LEVEL])
    if _polarity(levels[-1], levels) > 0:
        return levels[-1]
    if len(levels) != 2:
        return max(levels, key=cases.__getitem__)
    is_in_order = levels == ["0", "1"] or (variable.ordered and variable.level_numbers != (1, 2))
    is_plain = _polarity(levels[0], levels) < 0 or is_in_order
    return levels[-1] if is_plain else min(levels, key=cases.__getitem__)


def _check_levels(variable: Variable, *chosen: str | None) -> None:
    for level in chosen:
        if level is not None and level not in variable.levels:
            error = unknown_name(str(level), variable.levels, "level")
            raise InputError(f'In column "{variable.name}": {error}')
