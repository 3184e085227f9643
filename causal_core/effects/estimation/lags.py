"""The cause's own past in a series: how much of it bears on the outcome, and its later effect.

A cause that lasts is like its earlier values. Unless those are held fixed, their effect passes for
one at the same time, and changes its size when a trend is taken out.
"""

from dataclasses import replace

import numpy as np

from causal_core.effects.estimation import terms
from causal_core.effects.estimation.keys import is_step, with_curve
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimation.switches import Switches
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import demean, pseudo_inverse
from causal_core.stats.partialling import absorbing

_FEWEST_STEPS, _STEPS_PER_LAG, _MOST_LAGS = 25, 10, 14
_MEMORY = 3  # the order of the errors' autoregression
_ROUNDS = 5
_TOLD = 0.999  # of the cause's variance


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
    """Choose the longest lag. It must be wanted beside a straight trend and a curve alike.

    A bend that the line misses can look like lags. So can the waves that a curve's removal leaves.
    """
    narrow = [covariate for covariate in sample.covariates if covariate.width <= terms.MANY_LEVELS]
    matrix = terms.DesignMatrix.of(sample, terms.linear_terms(sample, narrow)).values
    ends = [*map(sample.standardised, (sample.outcome, sample.exposure))]
    columns = np.column_stack([*ends, matrix, *map(sample.standardised, past.T)])
    places = np.flatnonzero(series[_MEMORY:] == series[:-_MEMORY]) + _MEMORY
    rows, ways = order[places], [sample.held]
    if sample.held.curve_terms > 1:
        ways.append(with_curve(replace(sample, held=Held(groups=sample.held.groups)), 1))
    gains = []
    for held in ways:
        on_rows = held.take(rows)
        fixed = absorbing(sample.mass[rows], on_rows.groups, on_rows.basis)
        shifted = np.hstack([columns[order[places - back]] for back in range(_MEMORY + 1)])
        left = fixed.residualize(shifted) * np.sqrt(sample.mass[rows, None])
        products = (left.T @ left).reshape((_MEMORY + 1, columns.shape[1]) * 2)
        gains.append(_gains(products, past.shape[1], len(rows) - fixed.rank - matrix.shape[1]))
    return int(np.min(gains, axis=0).argmax())


def _gains(products: Floats, most: int, cases: int) -> Floats:
    """For each longest lag, BIC's gain from all lags up to it, or from that one by itself.

    `products` is shifts × columns × shifts × columns. The columns are the outcome, the cause, the
    covariates and the lags.
    """
    first = products.shape[1] - most

    def bic(lags: range) -> float:
        used = [*range(first), *(first + lag - 1 for lag in lags)]
        misfit = _autoregressive_misfit(products[:, used][..., used])
        return float(cases * np.log(misfit) + len(lags) * np.log(cases))

    gains, now = np.append(0, np.full(most, -np.inf)), products[0, :, 0]
    for lag in range(1, min(most, cases // _STEPS_PER_LAG) + 1):
        lags = slice(first, first + lag)
        told = now[1, lags] @ pseudo_inverse(now[lags, lags]) @ now[1, lags]
        if told > _TOLD * now[1, 1]:  # as where the cause follows a calendar
            break
        alone = bic(range(lag, lag + 1)) + 2 * np.log(most)  # it was picked from among them all
        gains[lag] = bic(range(0)) - min(bic(range(1, lag + 1)), alone)
    return gains


def _autoregressive_misfit(products: Floats) -> float:
    """The first column's sum of squares on the rest, by Cochrane and Orcutt's iteration."""

    def regress(gram: Floats) -> Floats:
        return np.append(1, -pseudo_inverse(gram[1:, 1:]) @ gram[1:, 0])

    whitening = np.eye(len(products))[0]
    for _ in range(_ROUNDS):
        slopes = regress(np.einsum("a,aibj,b->ij", whitening, products, whitening))
        of_errors = np.einsum("i,aibj,j->ab", slopes, products, slopes)
        whitening = regress(of_errors)
    return max(float(whitening @ of_errors @ whitening), 1e-9)
