"""Which of a table's keys an estimate can hold fixed, and in what form.

A key that tells the cause would leave nothing to compare, so it is given up: the unit of a cause
that never changes, or the periods of one that changes for all units at once.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from causal_core.effects.estimation import terms
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimation.switches import Switches
from causal_core.effects.keyed import HeldKey, KeyForm
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import FEWEST_CLUSTERS, Design
from causal_core.stats.fixed_effects import FixedEffects, has_periods, indicators
from causal_core.stats.least_squares import LeastSquares, demean
from causal_core.stats.partialling import absorbing, varies_within

FEWEST_VARYING = 5  # units in which the cause changes. Fewer may be no more than slips

_FEWEST_TIMES = 6  # to tell a trend from a cause that depends on the time alone
_MOST_SWITCHES = 4  # of a cause that counts as a step
_ROWS_PER_PERIOD, _MOST_INVERTED = 1.8, 600
_FEWEST_UNITS = 6  # of a long panel, for its errors to be clustered by them


def hold_keys(sample: Sample, kinds: Collection[str], *, is_test: bool = False) -> Sample:
    """Hold fixed as many of some keys as leave the cause and the outcome something to vary by.

    Parameters
    ----------
    sample
        With no key held.
    kinds
        Of the keys, as in `Design.key_names`.
    is_test
        Whether the sample is for a test. A key is then not given up for telling its outcome, or
        the test would be of another comparison than the estimate.

    Returns
    -------
    Sample
        The same rows, with their `held`.
    """
    design = sample.design
    periods = None if design.times is None else np.unique(design.times, return_inverse=True)[1]
    is_shared = periods is not None and _depends_on_time_alone(sample, periods)
    has_times = periods is not None and periods.max() + 1 >= _FEWEST_TIMES
    held = Held(is_by_time=is_shared and has_times)
    ends = np.column_stack([sample.exposure] if is_test else [sample.exposure, sample.outcome])
    if "cluster" in kinds and _varies_within_units(sample, ends[:, -1]):
        unit = HeldKey(design.key_names["cluster"], "cluster")
        held = replace(held, keys=(unit,), groups=design.clusters)
    sample = replace(sample, held=held)
    if "date" in kinds and (has_times or not is_shared):
        sample = _first_usable(sample, ends, _with_time(sample))
    if "place" in kinds and _moves_on_the_map(sample):
        surface = FixedEffects.of(design, sample.mass, ["place"]).basis
        place = HeldKey(design.key_names["place"], "place", KeyForm.SURFACE)
        sample = _first_usable(sample, ends, [sample.held.and_key(place, surface)])
    return _with_errors_by_time(sample) if _is_few_long_units(sample) else sample


def is_step(sample: Sample) -> bool:
    """Tell whether the cause has two levels, and switches for all rows at once, and seldom."""
    if not (sample.has_levels and sample.held.is_by_time) or (sample.cause > 1).any():
        return False
    return _seldom_changes(sample)


def with_curve(sample: Sample, count: int) -> Held:
    """Return a sample's held keys, and a curve through time with `count` degrees of freedom."""
    design, (by_time, periods) = sample.design, _by_time(sample.design)
    basis = FixedEffects.of(by_time, np.ones(periods.max() + 1), ["date"], curve_terms=count).basis
    form = KeyForm.TREND if count == 1 else KeyForm.CURVE
    time = HeldKey(design.key_names["date"], "date", form, bool(design.cycles))
    held = sample.held.and_key(time, None if basis is None else basis[periods])
    return replace(held, curve_terms=count)


def _seldom_changes(sample: Sample) -> bool:
    assert sample.design.times is not None
    in_time = sample.exposure[np.argsort(sample.design.times)]
    return bool(np.count_nonzero(np.diff(in_time)) <= _MOST_SWITCHES)


def _depends_on_time_alone(sample: Sample, periods: Integers) -> bool:
    """Where each row has a time stamp of its own, that is true of any cause, and means nothing."""
    if varies_within(sample.exposure, periods).any():
        return False
    return sample.design.is_series or 2 * periods.max() < len(periods) or _seldom_changes(sample)


def _varies_within_units(sample: Sample, outcome: Floats) -> bool:
    assert sample.design.clusters is not None
    if not varies_within(outcome, sample.design.clusters).any():
        return False
    varying = varies_within(sample.exposure, sample.design.clusters)
    if varying.sum() >= min(FEWEST_VARYING, len(varying) / 2):
        return True
    switches = Switches.of(sample)  # one state may pass a law, but no few people change sex
    return switches is not None and switches.always <= varying.sum()


def _with_time(sample: Sample) -> list[Held]:
    """The ways to hold time fixed, from the best down."""
    design = sample.design
    periods = _by_time(design)[1]
    if not sample.held.is_by_time and (has_periods(design) or _is_long_panel(sample, periods)):
        return [sample.held.and_key(HeldKey(design.key_names["date"], "date"), indicators(periods))]
    count = 1 if is_step(sample) else choose_curve_terms(sample)
    return [with_curve(sample, size) for size in dict.fromkeys([count, 1])]


def _is_long_panel(sample: Sample, periods: Integers) -> bool:
    """A few units, seen together, still tell each period's level, however many the periods are."""
    units, count = sample.held.groups, periods.max() + 1
    if units is None or len(periods) < _ROWS_PER_PERIOD * count or units.max() >= _MOST_INVERTED:
        return False
    is_wide = any(covariate.width > terms.MANY_LEVELS for covariate in sample.covariates)
    return bool(count <= _MOST_INVERTED or not (is_wide or sample.design.place))


def _first_usable(sample: Sample, ends: Floats, ways: list[Held]) -> Sample:
    for held in ways:
        effects = absorbing(sample.mass, held.groups, held.basis)
        is_told = any(map(sample.is_explained, ends.T, effects.residualize(ends).T))
        if not is_told and effects.rank + 4 < sample.cases:
            return replace(sample, held=held)
    return sample


def _moves_on_the_map(sample: Sample) -> bool:
    """False where the units' levels hold the places fixed already."""
    places, groups = sample.design.places, sample.held.groups
    assert places is not None
    return groups is None or any(varies_within(side, groups).any() for side in places.T)


def _is_few_long_units(sample: Sample) -> bool:
    design = sample.design
    if sample.held.groups is None or design.times is None or sample.units >= _FEWEST_UNITS:
        return False
    return len(np.unique(design.times)) >= 2 * FEWEST_CLUSTERS and Switches.of(sample) is None


def _with_errors_by_time(sample: Sample) -> Sample:
    """A handful of units tell next to nothing of a variance, but their many times do."""
    return replace(sample, design=replace(sample.design.unclustered(), is_sequence=True))


def _by_time(design: Design) -> tuple[Design, Integers]:
    """The design with one row for each time, and each row's place in that."""
    assert design.times is not None
    distinct, periods = np.unique(design.times, return_inverse=True)
    return Design(times=distinct, cycles=design.cycles), periods


def choose_curve_terms(sample: Sample) -> int:
    """Choose the degrees of freedom of the curve through time, from the means at each time.

    Slow swings in the outcome could be a hidden cause's, so any sign of them brings the whole
    curve. But that would leave little of a step. The curve that a step is checked against is only
    as flexible as BIC finds it needs to be, once each time may carry over some of the last.
    """
    by_time, periods = _by_time(sample.design)
    narrow = [covariate for covariate in sample.covariates if covariate.width <= terms.MANY_LEVELS]
    matrix = terms.DesignMatrix.of(sample, terms.linear_terms(sample, narrow)).values
    ends = [sample.standardised(end) for end in (sample.outcome, sample.exposure)]
    centred = demean(np.column_stack([*ends, matrix]), sample.mass, sample.held.groups)
    weights = np.bincount(periods, sample.mass).astype(float)
    means = np.column_stack([np.bincount(periods, sample.mass * c) / weights for c in centred.T])
    times, most = len(weights), int(len(weights) ** 0.5)

    def misfit(count: int, columns: Floats, weights: Floats) -> tuple[float, int]:
        effects = FixedEffects.of(by_time, weights, ["date"], curve_terms=count)
        left = effects.residualize(columns)
        fit = LeastSquares(left[:, 1:], weights, scale=float(weights.sum()))
        return float(weights @ fit.residuals(left[:, 0]) ** 2) + 1e-12, fit.rank + effects.rank

    if is_step(sample):
        lagged = np.hstack([means, np.roll(means[:, :2], 1, axis=0)])
        counts = [2**power for power in range(most.bit_length())]
        fits = [misfit(count, lagged, weights * (np.arange(times) > 0)) for count in counts]
        scores = [times * np.log(squares) + rank * np.log(times) for squares, rank in fits]
        usable = [score for score, fit in zip(scores, fits, strict=True) if 2 * fit[1] <= times]
        return counts[int(np.argmin(usable))] if usable else 1
    columns = np.delete(means, 1, axis=1)
    (straight, few), (curved, many) = (misfit(count, columns, weights) for count in (1, most))
    if many == few or 2 * many > times:
        return 1
    ratio = (straight - curved) / (many - few) / (curved / (times - many))
    return most if fdtrc(many - few, times - many, max(ratio, 0)) < 0.05 else 1
