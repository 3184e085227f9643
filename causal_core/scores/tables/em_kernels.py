"""EM for families that share one latent, each a full table or a main-effects logit.

With a single hidden state this fits the families alone, so the additive rival uses it too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Floats, Integers
from causal_core.runtime.compiled import kernel

_TINY = 1e-9
_CHECK_EVERY = 4
_WARM_UP, _HORIZON = 12, 40  # in steps


class Layout(NamedTuple):
    """The families, stacked. An entry is one level of a child under one of its parents' lines."""

    # Cells × families: the entry that each cell of the data falls in. A further last column, if
    # there is one, points at a fixed prior of each cell's own.
    entry: NDArray[np.uint32]
    weights: Floats  # the cases in each cell
    # For each family: its first entry, its first line, its lines, its levels, its effects, and how
    # many of those, from the first, are slopes. With no effects it is a full table. Otherwise its
    # log-odds are a sum of that many measured effects and one of the latent.
    shapes: Integers
    design: Integers  # lines × effects: the level of each effect on each line
    # If the latent is a trait, its evenly spaced values, and its prior is fixed; else empty.
    trait: Floats


@kernel
def expect(layout: Layout, prior: Floats, tables: Floats, expected: Floats, score: bool) -> float:
    """The E step: each entry's expected cases. Returns the log-likelihood if `score`."""
    entry, weights = layout.entry, layout.weights
    states = len(prior)
    joint, fit = np.empty(states), 0.0
    for at in range(len(expected)):
        for state in range(states):
            expected[at, state] = _TINY
    for cell in range(len(weights)):
        total = 1e-300
        for state in range(states):
            value = prior[state]
            for family in range(entry.shape[1]):
                value *= tables[entry[cell, family], state]
            joint[state] = value
            total += value
        if score:
            fit += weights[cell] * math.log(total)
        scale = weights[cell] / total
        for family in range(entry.shape[1]):
            at = entry[cell, family]
            for state in range(states):
                expected[at, state] += joint[state] * scale
    return fit


@kernel
def _normalise(source: Floats, tables: Floats, first: int, lines: int, levels: int) -> None:
    for line in range(lines):
        start = np.uint64(first + line * levels)
        for state in range(tables.shape[1]):
            total = 0.0
            for level in range(levels):
                total += source[start + np.uint64(level), state]
            for level in range(levels):
                at = start + np.uint64(level)
                tables[at, state] = max(source[at, state] / total, _TINY)


@kernel
def _slope_factors(seen: Floats, fitted: Floats) -> None:
    """Turn `seen` into the factors of one Newton step on each level's slope across the groups."""
    groups, levels = seen.shape
    centre, cases = 0.0, _TINY
    for group in range(groups):
        for level in range(levels):
            centre += group * fitted[group, level]
            cases += fitted[group, level]
    centre /= cases
    for level in range(levels):
        pull, weight = 0.0, _TINY
        for group in range(groups):
            pull += (group - centre) * (seen[group, level] - fitted[group, level])
            weight += (group - centre) ** 2 * fitted[group, level]
        step = min(max(pull / weight, -3 / groups), 3 / groups)
        for group in range(groups):
            seen[group, level] = math.exp(step * (group - centre))


@kernel
def _scale_effect(
    layout: Layout, family: int, effect: int, expected: Floats, tables: Floats
) -> None:
    """One step of proportional fitting, for a measured effect or (-1) that of the latent."""
    first, first_line, lines, levels, _, slopes = layout.shapes[family]
    states = tables.shape[1]
    groups = states
    if effect >= 0:
        groups = 1
        for line in range(lines):
            groups = max(groups, layout.design[first_line + line, effect] + 1)
    seen, fitted = np.zeros((groups, levels)), np.zeros((groups, levels))
    for line in range(lines):
        start = first + line * levels
        for state in range(states):
            group = state if effect < 0 else layout.design[first_line + line, effect]
            cases = 0.0
            for level in range(levels):
                cases += expected[start + level, state]
            for level in range(levels):
                seen[group, level] += expected[start + level, state]
                fitted[group, level] += cases * tables[start + level, state]
    if len(layout.trait) > 0 if effect < 0 else effect < slopes:
        _slope_factors(seen, fitted)
    else:
        for group in range(groups):
            for level in range(levels):
                seen[group, level] /= fitted[group, level] + 1e-300
    for line in range(lines):
        for state in range(states):
            group = state if effect < 0 else layout.design[first_line + line, effect]
            for level in range(levels):
                tables[first + line * levels + level, state] *= seen[group, level]
    _normalise(tables, tables, first, lines, levels)


@kernel
def maximise(layout: Layout, expected: Floats, prior: Floats, tables: Floats) -> None:
    for family in range(len(layout.shapes)):
        first, _, lines, levels, effects, _ = layout.shapes[family]
        if effects == 0:
            _normalise(expected, tables, first, lines, levels)
        else:
            for effect in range(-1 if len(prior) > 1 else 0, effects):
                _scale_effect(layout, family, effect, expected, tables)
    if len(layout.trait) == 0 and layout.entry.shape[1] == len(layout.shapes):
        total = 0.0
        for state in range(len(prior)):
            prior[state] = 0.0
            for at in range(layout.shapes[0, 2] * layout.shapes[0, 3]):
                prior[state] += expected[at, state]
            total += prior[state]
        for state in range(len(prior)):
            prior[state] /= total


@kernel
def run_em(
    layout: Layout, prior: Floats, tables: Floats, steps: int, tolerance: float, goal: float
) -> tuple[float, bool]:
    """Improve `prior` and `tables` in place. Returns the log-likelihood, and whether it settled.

    It also counts as settled once it is rising too slowly ever to reach `goal`.
    """
    expected = np.empty(tables.shape)
    last, rate = -np.inf, np.inf
    for step in range(steps):
        checking = step % _CHECK_EVERY == 0
        fit = expect(layout, prior, tables, expected, checking)
        if checking:
            # Near a saddle EM starts slowly and speeds up, so only a slowing run may stop.
            rate, before = (fit - last) / _CHECK_EVERY, rate
            is_hopeless = step >= _WARM_UP and fit + _HORIZON * rate < goal
            if rate < 1e-6 or (rate <= before < np.inf and (rate < tolerance or is_hopeless)):
                return fit, True
            last = fit
        maximise(layout, expected, prior, tables)
    return last, False
