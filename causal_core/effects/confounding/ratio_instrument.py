"""An instrument for a rate ratio or an odds ratio, by a multiplicative structural mean model.

Dividing each case's events by the ratio that its cause gave it leaves what it would have had
anyway, which an instrument cannot predict (Mullahy 1997). For cases and controls this takes the
outcome to be rare (Bowden and Vansteelandt 2011). The test of the gap needs no such model.
"""

import math
from dataclasses import replace

import numpy as np

from causal_core.effects.appraisal import WEAK_INSTRUMENT, Evidence, Probe
from causal_core.effects.confounding.probes import Gap, check_instrument
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import Adjustment
from causal_core.effects.estimation.ratios import RatioAdjustment, RatioRegression
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimator import Contrast
from causal_core.effects.question import NoEstimateError
from causal_core.stats.partialling import Slope

_MAX_STEPS = 12
_FARTHEST = 4.0  # the log ratio, for one standard deviation of the cause, past which none is sought


def probe_ratio_instrument(sample: Sample, method: str, name: str) -> Gap:
    """Estimate a ratio by an instrument, and test its gap from the adjusted ratio.

    Parameters
    ----------
    sample
        Of counts, or of cases and controls, with an instrument.
    method
        The question's `estimator`.
    name
        The instrument's column.

    Returns
    -------
    Gap
        The test of the instrument beside the cause, which is the control-function test.

    Raises
    ------
    NoEstimateError
        If the sets are matched, or the instrument adds nothing to the covariates or the cause.
    """
    if sample.is_case_control and sample.held.groups is not None:
        raise NoEstimateError("It needs controls that stand for the population, and not for a set.")
    assert sample.instrument is not None
    fit = RatioRegression(sample, method).fit(Contrast())
    adjustment, plain = fit.adjustment, fit.adjustment.plain
    working, rank = adjustment.sample, adjustment.controls.rank
    x, z = adjustment.controls.residualize([sample.exposure, sample.instrument])
    z_given_x, unshared = check_instrument(working, x, z)
    first = plain.controls.slope(sample.instrument, sample.exposure)
    strength = (first.value / first.hc1.error) ** 2
    is_weak, local = strength < WEAK_INSTRUMENT, Slope(working, z, x, rank).value
    start = fit.value + Slope(working, z, adjustment.slope.residuals, rank).value / local
    unbounded = Estimate(math.exp(min(start, 700)), 0, math.inf, is_ratio=True)
    evidence = Evidence(
        Probe.INSTRUMENT,
        (name,),
        estimate=(None if is_weak else _solve(sample, adjustment, start, -local)) or unbounded,
        beside=fit.estimate,
        first_stage_f=strength,
        rows=sample.cases,
    )
    control = Slope(working, z_given_x, adjustment.slope.residuals, rank + 1)
    bias = None if is_weak else unshared / abs(local) / (1 - strength**-0.5)
    return Gap(evidence, control.value, adjustment.standard_error(control), bias)


def _solve(
    sample: Sample, adjustment: Adjustment, log_ratio: float, slope: float
) -> Estimate | None:
    """The secant method, from a first guess and a first derivative. None if it finds no root."""
    assert sample.instrument is not None
    cause, spread = (
        sample.exposure - sample.mean(sample.exposure),
        sample.variance(sample.exposure) ** 0.5,
    )
    by_instrument = replace(sample, cause=sample.instrument, has_levels=False)
    earlier: tuple[float, float] | None = None
    for _ in range(_MAX_STEPS):
        if abs(log_ratio) * spread > _FARTHEST:
            break
        anyway = np.exp((-log_ratio * cause).clip(-20, 20))
        rows = replace(by_instrument, outcome=sample.outcome * anyway)
        if sample.is_case_control:
            weights = sample.sampling_weights * anyway**sample.outcome
            rows = replace(by_instrument, design=replace(sample.design, weights=weights))
        link = RatioAdjustment.fitted(
            Adjustment(rows, adjustment.method, False, adjustment.terms, adjustment.absorbed)
        )
        value, error = link.slope.value, link.standard_error(link.slope)
        if earlier and log_ratio != earlier[0]:
            slope = (value - earlier[1]) / (log_ratio - earlier[0]) or slope
            if abs(value) < error.error / 100:
                return adjustment.estimate(
                    log_ratio, replace(error, error=error.error / abs(slope))
                )
        earlier, log_ratio = (log_ratio, value), log_ratio - value / slope
    return None
