"""From a column to the number that an estimate is about."""

from collections.abc import Sequence

import numpy as np

from causal_core.effects.appraisal import Measure
from causal_core.effects.question import NoEstimateError
from causal_core.effects.variables import Variable
from causal_core.model.dataset import Floats, Integers
from causal_core.model.errors import InputError, unknown_name
from causal_core.tables.columns.gaps import GAP_LEVEL

ENOUGH_CASES = 20  # for a level to be compared without being asked for

_YES = ("yes", "true", "y", "positive", "present", "treated", "treatment", "exposed")
_NO = ("no", "false", "n", "negative", "absent", "none", "never", "control", "placebo", "untreated")


def measure_cause(
    variable: Variable, counts: Integers, level: str | None = None, baseline: str | None = None
) -> Measure:
    """Numbers get a slope, unless levels are asked for. A measurement always does."""
    is_asked = level is not None or baseline is not None
    if not variable.levels or (variable.has_numbers and len(variable.levels) > 2 and not is_asked):
        return Measure(variable.name)
    _check_levels(variable, level, baseline)
    if level is not None and level == baseline:
        raise InputError(f'"{level}" is both the level and the baseline. Choose two levels.')
    cases = cases_by_level(variable, counts)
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
    """The mean of an amount or of a rating, or else the share at one level."""
    if not variable.levels:
        return Measure(variable.name)
    _check_levels(variable, level)
    if level is None and variable.ordered and len(variable.levels) > 2:
        return Measure(variable.name, steps=() if variable.has_numbers else variable.levels)
    event = level or _event(variable, cases_by_level(variable, counts))
    return Measure(variable.name, event, other_levels=max(len(variable.levels) - 2, 0))


def measured(variable: Variable, measure: Measure) -> Floats:
    """The number on each line. A gap is NaN."""
    if measure.level is None:
        return variable.numbers
    is_at = variable.values == variable.levels.index(measure.level)
    return np.where(np.isnan(variable.values), np.nan, is_at)


def cases_by_level(variable: Variable, counts: Integers) -> dict[str, int]:
    known = ~np.isnan(variable.values)
    cases = np.bincount(variable.values[known].astype(int), counts[known], len(variable.levels))
    return dict(zip(variable.levels, map(int, cases), strict=True))


def _lowest_first(levels: Sequence[str]) -> list[str]:
    """In their own order, but with a "no" first and a "yes" last."""
    return sorted(levels, key=lambda name: (name.casefold() in _YES) - (name.casefold() in _NO))


def _event(variable: Variable, cases: dict[str, int]) -> str:
    """Of two levels that do not say which is the event, such as 1 and 2, it is mostly the rarer."""
    levels = _lowest_first([name for name in cases if name != GAP_LEVEL])
    if levels[-1].casefold() in _YES:
        return levels[-1]
    if len(levels) != 2:
        return max(levels, key=cases.__getitem__)
    is_plain = levels[0].casefold() in _NO or (variable.ordered and levels != ["1", "2"])
    return levels[-1] if is_plain else min(levels, key=cases.__getitem__)


def _check_levels(variable: Variable, *chosen: str | None) -> None:
    for level in chosen:
        if level is not None and level not in variable.levels:
            error = unknown_name(str(level), variable.levels, "level")
            raise InputError(f'In column "{variable.name}": {error}')
