"""EM for families that share one latent, each a full table or a main-effects logit.

With a single hidden state this fits the families alone, so the additive rival uses it too.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from causal_core.runtime.compiled import (
    Floats1,
    Floats2,
    Floats3,
    Integers2,
    kernel,
    routine,
)

_TINY = 1e-9
_CHECK_EVERY = 4
_WARM_UP, _HORIZON = 12, 40  # in steps


class Layout(NamedTuple):
    """The families, stacked. An entry is one level of a child in one stratum of its parents.

    Attributes
    ----------
    entry
        Cells × families: the entry that each cell of the data falls in.
    weights
        The cases in each cell.
    shapes
        For each family: its first entry, its first stratum, its strata, its levels, its effects,
        and how many of those, from the first, are slopes. With no effects it is a full contingency
        table. Otherwise its log-odds are a sum of that many measured effects and one of the latent.
    design
        Strata × effects: the level of each effect in each stratum.
    trait
        If the latent is a trait, its evenly spaced values, and its prior is fixed. Otherwise empty.
    """

    entry: Annotated[NDArray[np.uint32], types.uint32[:, ::1]]
    weights: Floats1
    shapes: Integers2
    design: Integers2
    trait: Floats1


class Iterate(NamedTuple):
    """Where a run of EM stands.

    Attributes
    ----------
    prior
        The probability of each state.
    tables, expected
        Entries × states: the conditional probabilities, and the expected cases.
    room
        Two square scratch arrays, as wide as the most levels or states.
    """

    prior: Floats1
    tables: Floats2
    expected: Floats2
    room: Floats3


@routine
def _expect(layout: Layout, at: Iterate, tables: Floats2, score: bool) -> float:
    """The E step: each entry's expected cases. Returns the log-likelihood if `score`."""
    entry, weights, prior, expected = layout.entry, layout.weights, at.prior, at.expected
    states, joint, fit = len(prior), at.room[0, 0], 0.0
    for place in range(len(expected)):
        for state in range(states):
            expected[place, state] = _TINY
    if entry.shape[1] == 2 and states == 2:
        return _expect_two_by_two(layout, prior, tables, expected, score)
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
            place = entry[cell, family]
            for state in range(states):
                expected[place, state] += joint[state] * scale
    return fit


@routine
def _expect_two_by_two(
    layout: Layout, prior: Floats1, tables: Floats2, expected: Floats2, score: bool
) -> float:
    """Two families and two states are the usual case, and need no inner loops."""
    entry, weights, fit = layout.entry, layout.weights, 0.0
    for cell in range(len(weights)):
        a, b = entry[cell, 0], entry[cell, 1]
        first = prior[0] * tables[a, 0] * tables[b, 0]
        second = prior[1] * tables[a, 1] * tables[b, 1]
        total = 1e-300 + first + second
        if score:
            fit += weights[cell] * math.log(total)
        scale = weights[cell] / total
        expected[a, 0] += first * scale
        expected[a, 1] += second * scale
        expected[b, 0] += first * scale
        expected[b, 1] += second * scale
    return fit


@routine
def _normalise(source: Floats2, tables: Floats2, first: int, strata: int, levels: int) -> None:
    for stratum in range(strata):
        start = np.uint64(first + stratum * levels)
        for state in range(tables.shape[1]):
            total = 0.0
            for level in range(levels):
                total += source[start + np.uint64(level), state]
            for level in range(levels):
                at = start + np.uint64(level)
                tables[at, state] = max(source[at, state] / total, _TINY)


@routine
def _slope_factors(seen: Floats2, fitted: Floats2, groups: int, levels: int) -> None:
    """Turn `seen` into the factors of one Newton step on each level's slope across the groups."""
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


@routine
def _scale_effect(layout: Layout, family: int, effect: int, at: Iterate) -> None:
    """One step of proportional fitting, for a measured effect or (-1) that of the latent."""
    shape, tables, expected = layout.shapes[family], at.tables, at.expected
    first, first_stratum, strata, levels, slopes = shape[0], shape[1], shape[2], shape[3], shape[5]
    states, seen, fitted = tables.shape[1], at.room[0], at.room[1]
    groups = states
    if effect >= 0:
        groups = 1
        for stratum in range(strata):
            groups = max(groups, layout.design[first_stratum + stratum, effect] + 1)
    for group in range(groups):
        for level in range(levels):
            seen[group, level] = fitted[group, level] = 0.0
    for stratum in range(strata):
        start = first + stratum * levels
        for state in range(states):
            group = state if effect < 0 else layout.design[first_stratum + stratum, effect]
            cases = 0.0
            for level in range(levels):
                cases += expected[start + level, state]
            for level in range(levels):
                seen[group, level] += expected[start + level, state]
                fitted[group, level] += cases * tables[start + level, state]
    if len(layout.trait) > 0 if effect < 0 else effect < slopes:
        _slope_factors(seen, fitted, groups, levels)
    else:
        for group in range(groups):
            for level in range(levels):
                seen[group, level] /= fitted[group, level] + 1e-300
    for stratum in range(strata):
        for state in range(states):
            group = state if effect < 0 else layout.design[first_stratum + stratum, effect]
            for level in range(levels):
                tables[first + stratum * levels + level, state] *= seen[group, level]
    _normalise(tables, tables, first, strata, levels)


@routine
def _maximise(layout: Layout, at: Iterate) -> None:
    prior, expected = at.prior, at.expected
    for family in range(len(layout.shapes)):
        shape = layout.shapes[family]
        if shape[4] == 0:
            _normalise(expected, at.tables, shape[0], shape[2], shape[3])
        else:
            for effect in range(-1 if len(prior) > 1 else 0, shape[4]):
                _scale_effect(layout, family, effect, at)
    if len(layout.trait) == 0:
        total = 0.0
        for state in range(len(prior)):
            prior[state] = 0.0
            for place in range(layout.shapes[0, 2] * layout.shapes[0, 3]):
                prior[state] += expected[place, state]
            total += prior[state]
        for state in range(len(prior)):
            prior[state] /= total


@kernel
def run_em(
    layout: Layout,
    at: Iterate,
    start_tables: Floats2,
    first_steps: int,
    steps: int,
    tolerance: float,
    goal: float,
) -> tuple[float, bool]:
    """Run EM in place.

    Parameters
    ----------
    layout, at
        The families, and the iterate to improve.
    start_tables, first_steps
        It begins with so many M steps, on the cases that these conditional probabilities imply or,
        if they are empty, on `at.expected`.
    steps, tolerance
        The most steps, and the gain per step at which it has converged.
    goal
        It also stops once it is rising too slowly ever to reach this.

    Returns
    -------
    fit
        The log-likelihood.
    settled
        Whether it stopped before its steps ran out.
    """
    if len(start_tables):
        _expect(layout, at, start_tables, False)
    for _ in range(first_steps):
        _maximise(layout, at)
    last, rate = -np.inf, np.inf
    for step in range(steps):
        checking = step % _CHECK_EVERY == 0
        fit = _expect(layout, at, at.tables, checking)
        if checking:
            # Near a saddle EM starts slowly and speeds up, so only a slowing run may stop.
            rate, before = (fit - last) / _CHECK_EVERY, rate
            is_hopeless = step >= _WARM_UP and fit + _HORIZON * rate < goal
            if rate < 1e-6 or (rate <= before < np.inf and (rate < tolerance or is_hopeless)):
                return fit, True
            last = fit
        _maximise(layout, at)
    return last, False
