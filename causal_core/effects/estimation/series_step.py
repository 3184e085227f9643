"""What a step in a series is drawn from: the outcome, its fit, and the fit without the step."""

from dataclasses import replace

import numpy as np

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment
from causal_core.effects.estimation.keys import choose_curve_terms, is_step, with_curve
from causal_core.effects.estimation.sample import Held
from causal_core.effects.keyed import SeriesStep
from causal_core.records.dataset import Floats
from causal_core.stats.fixed_effects import season_terms
from causal_core.stats.partialling import Controls

_MOST_MOMENTS = 200


def describe_step(fit: AdjustedFit) -> SeriesStep | None:
    """Return the course of a fit whose cause is a step in time; None for any other."""
    adjustment, sample = fit.adjustment, fit.adjustment.sample
    design, count = sample.design, sample.held.curve_terms
    if not count or not is_step(sample):
        return None
    assert design.times is not None
    moments = design.times + 1 if design.moments is None else design.moments
    distinct, first, place = np.unique(moments, return_index=True, return_inverse=True)
    switches = np.flatnonzero(np.diff(sample.exposure[first])) + 1
    # No stretch straddles a switch.
    even = place * min(_MOST_MOMENTS, len(distinct)) // len(distinct)
    stretches = np.unique(even + switches.searchsorted(place, "right"), return_inverse=True)[1]
    outcome = sample.outcome - _seasons_and_covariates(adjustment)
    fitted = outcome - adjustment.slope.residuals
    without = fitted - adjustment.slope.value * (sample.exposure - sample.exposure[first[0]])
    means = (
        (np.bincount(stretches, sample.mass * part) / np.bincount(stretches, sample.mass)).tolist()
        for part in (moments, outcome, fitted, without)
    )
    course = tuple(zip(*means, strict=True))
    return SeriesStep(tuple(distinct[switches].tolist()), course, _if_curved(fit))


def _if_curved(fit: AdjustedFit) -> Estimate | None:
    """The step beside a curve, if BIC prefers one and it moves the step by a standard error."""
    sample = fit.adjustment.sample
    if (count := choose_curve_terms(sample)) == 1:
        return None
    units = replace(sample, held=Held(groups=sample.held.groups, is_by_time=True))
    curved = fit.adjustment.holding(with_curve(units, count))
    slope = curved.slope
    is_moved = abs(slope.value - fit.value) > fit.standard_error.error
    if not is_moved or sample.is_explained(sample.exposure, slope.x):
        return None
    return Estimate.around(slope.value, curved.careful_error(slope))


def _seasons_and_covariates(adjustment: Adjustment) -> Floats:
    """Their part in each row's outcome, which would hide the step from the eye."""
    sample, design = adjustment.sample, adjustment.sample.design
    assert design.times is not None
    others = np.hstack([adjustment.terms.values, season_terms(design.times, design.cycles)])
    bare = replace(sample, design=replace(design, cycles=()), held=Held(groups=sample.held.groups))
    trend = with_curve(bare, sample.held.curve_terms)
    regression = Controls(sample, others, trend.groups, trend.basis).regression
    part = others @ regression.coefficients(
        sample.outcome - adjustment.slope.value * sample.exposure
    )
    return np.asarray(part - sample.mean(part))
