"""The cause's own past in a series: how much of it bears on the outcome, and its later effect.

A cause that lasts is like its earlier values. Unless those are held fixed, their effect passes for
one at the same time, and changes its size when a trend is taken out.
"""

from dataclasses import replace

import numpy as np

from causal_core.effects.estimation import terms
from causal_core.effects.estimation.keys import is_step
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimation.switches import Switches
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import demean, residualize
from causal_core.stats.partialling import Controls

_FEWEST_STEPS, _STEPS_PER_LAG, _MOST_LAGS = 25, 10, 14
_MEMORY = 3  # the order of the errors' autoregression


def hold_past(sample: Sample) -> Sample:
    """Hold fixed as many of the cause's earlier values as BIC asks for.

    Parameters
    ----------
    sample
        With its keys held.

    Returns
    -------
    Sample
        The same rows, with `held.past` if they are a series or a long panel that needs it.
    """
    design, held = sample.design, sample.held
    is_one_series = design.is_series and held.groups is None
    is_followed = is_one_series or (design.is_sequence and held.groups is not None)
    if not is_followed or "date" not in held.kinds or is_step(sample) or Switches.of(sample):
        return sample
    assert design.times is not None
    series = np.zeros(len(design.times), np.int64) if held.groups is None else held.groups
    count, steps = series.max() + 1, design.times.round()
    length = len(steps) / count
    if length < max(_FEWEST_STEPS, count):
        return sample
    order = np.lexsort((steps, series))
    past = np.empty((len(steps), min(int(length / _STEPS_PER_LAG), _MOST_LAGS)))
    centred = demean(sample.exposure[:, None], sample.mass, held.groups)[:, 0]
    past[order] = _earlier(centred[order], steps[order], series[order], past.shape[1])
    past += (sample.exposure - centred)[:, None]
    lags = _count_lags(sample, past, order, series[order])
    return replace(sample, held=replace(held, past=past[:, :lags])) if lags else sample


def _earlier(values: Floats, steps: Floats, series: Integers, lags: int) -> Floats:
    """Rows × lags, for centred values in order of series and step.

    A value that was not seen gets its expectation under an AR(1), given the nearest on each side.
    So no row is lost, and the present value does not stand in for the missing one.
    """
    clock = steps + series * 1e3 * (np.ptp(steps) + lags)  # each series is long after the last
    pairs = np.flatnonzero(np.diff(clock) == 1)
    now, last = values[pairs + 1], values[pairs]
    memory = np.clip(2 * now @ last / (now @ now + last @ last or 1), 0, 0.99)
    wanted = clock[:, None] - np.arange(1, lags + 1)
    after = clock.searchsorted(wanted)
    back = np.where(after > 0, memory ** np.abs(wanted - clock[after - 1]), 0)
    on = memory ** (clock[after] - wanted)
    between = back * (1 - on**2) * values[after - 1] + on * (1 - back**2) * values[after]
    return np.asarray(between / (1 - (back * on) ** 2))


def _count_lags(sample: Sample, past: Floats, order: Integers, series: Integers) -> int:
    """The longest lag of the best model: all lags up to some one, or a single lag by itself."""
    narrow = [covariate for covariate in sample.covariates if covariate.width <= terms.MANY_LEVELS]
    matrix = terms.DesignMatrix.of(sample, terms.linear_terms(sample, narrow)).values
    controls = Controls(sample, matrix, sample.held.groups, sample.held.basis)
    columns = [*map(sample.standardised, (sample.outcome, sample.exposure, *past.T))]
    left = (controls.residualize(columns) * np.sqrt(sample.mass)).T[order]
    most = min(past.shape[1], (len(left) - controls.parameters) // _STEPS_PER_LAG)
    # Errors that last would pass for lags, so each column is filtered by their autoregression.
    rows = np.flatnonzero(series[_MEMORY:] == series[:-_MEMORY]) + _MEMORY
    before = rows[:, None] - np.arange(1, _MEMORY + 1)
    errors = residualize(left[:, 0], left[:, 1:])
    memory = np.linalg.lstsq(errors[before], errors[rows])[0]
    white = left[rows] - sum(share * left[at] for share, at in zip(memory, before.T, strict=True))

    def bic(lags: list[int]) -> float:
        others = [1 + lag for lag in lags]
        if lags and sample.is_explained(columns[1], residualize(left[:, 1], left[:, others])):
            return np.inf  # a cause that follows the calendar is told by its own past
        misfit = residualize(white[:, 0], white[:, [1, *others]])
        return float(len(rows) * np.log(misfit @ misfit + 1e-9) + len(lags) * np.log(len(rows)))

    scores = [bic([])]
    for lag in range(1, most + 1):
        whole = bic([*range(1, lag + 1)])
        # A single lag also pays for having been picked from among them all.
        scores.append(min(whole, bic([lag]) + 2 * np.log(most)) if whole < np.inf else whole)
    return int(np.argmin(scores))
