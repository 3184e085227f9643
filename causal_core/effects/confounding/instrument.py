"""An instrument moves the cause, and reaches the outcome only through it."""

import math

from causal_core.effects.appraisal import Estimate, Evidence, Probe
from causal_core.effects.confounding.fieller import fieller
from causal_core.effects.confounding.verdict import Gap
from causal_core.effects.estimation.adjustment import Adjustment
from causal_core.effects.question import NoEstimateError
from causal_core.stats.partialling import Slope
from causal_core.stats.variance import StandardError


def probe_instrument(adjustment: Adjustment, name: str) -> Gap:
    """Estimate by two-stage least squares, and test its gap from the adjusted slope.

    Parameters
    ----------
    adjustment
        Of a sample that has an instrument.
    name
        The instrument's column.

    Returns
    -------
    Gap
        The control-function test. Its evidence holds the estimate, with an Anderson–Rubin interval.

    Raises
    ------
    NoEstimateError
        If the instrument adds nothing to the covariates or the cause, or does not move it.
    """
    sample, rank = adjustment.sample, adjustment.controls.rank
    assert sample.instrument is not None
    x, y, z = adjustment.controls.residualize([sample.exposure, sample.outcome, sample.instrument])
    if sample.is_explained(sample.instrument, z):
        raise NoEstimateError("The columns that are adjusted for tell it exactly.")
    first, adjusted = Slope(sample, z, x, rank), Slope(sample, x, y, rank)
    z_given_x = Slope(sample, x, z, rank).residuals
    unshared = float(sample.mean(z_given_x**2) / sample.mean(z**2))
    if unshared < 1e-6:
        raise NoEstimateError("It is the cause over again, so it tests nothing.")
    if first.value**2 * sample.variance(z) < 1e-14 * sample.variance(x):
        raise NoEstimateError("It does not move the cause at all.")
    evidence = Evidence(
        Probe.INSTRUMENT,
        (name,),
        estimate=_anderson_rubin(adjustment, first, Slope(sample, z, y, rank)),
        beside=Estimate.around(adjusted.value, adjustment.standard_error(adjusted)),
        first_stage_f=(first.value / adjustment.standard_error(first).error) ** 2,
        rows=sample.cases,
    )
    # Adding the first stage's residual to the regression is the same as adding the instrument.
    control = Slope(sample, z_given_x, adjusted.residuals, rank + 1)
    # The first stage is an estimate too, and one that chance has flattered would promise too much.
    first_stage = abs(first.value) - adjustment.standard_error(first).error
    bias = None if evidence.is_weak_instrument else unshared / first_stage
    return Gap(evidence, control.value, adjustment.standard_error(control), bias)


def _anderson_rubin(adjustment: Adjustment, first: Slope, reduced: Slope) -> Estimate:
    """Every effect which, taken out of the outcome, leaves no clear link with the instrument."""
    sample, value = adjustment.sample, reduced.value / first.value

    def standard_error(effect: float) -> StandardError:
        return adjustment.standard_error(
            Slope(sample, first.x, reduced.y - effect * first.y, first.rank)
        )

    step, critical = (
        math.sqrt(sample.variance(reduced.y) / sample.variance(first.y)),
        standard_error(value).critical(),
    )
    return fieller(value, first.value, lambda effect: critical * standard_error(effect).error, step)
