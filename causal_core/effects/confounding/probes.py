"""Tests for a hidden cause, and what each shows after Holm's correction across them.

The instrument and the negative control are here. `within.py` has those that need keys.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from causal_core.effects.appraisal import Evidence, Measure, Probe, Showing
from causal_core.effects.confounding.strength import fieller
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment, choose_adjustment
from causal_core.effects.estimation.choose import crude_estimate
from causal_core.effects.estimation.event_study import DifferenceInDifferences
from causal_core.effects.estimation.ratios import RatioRegression
from causal_core.effects.estimation.regression import ordinary_estimator
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimator import Contrast
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats
from causal_core.stats.multiplicity import holm
from causal_core.stats.partialling import Slope
from causal_core.stats.variance import StandardError

# Of the 5% of false alarms that are allowed, one point is left to the graph's own findings, which
# have no p.
ALPHA = 0.04
HINT = 0.05
POWER = 0.8


@dataclass(frozen=True)
class Gap:
    """A test for a hidden cause: a difference that is 0 if nothing is hidden.

    Attributes
    ----------
    evidence
        What will be reported, still without its p.
    value, standard_error
        Of the difference.
    bias_per_unit
        The bias of the effect for each unit of the difference; None if it bounds no bias.
    showing
        What it shows, if more than its p decides that.
    least_bias
        The smallest that it would count as a sign, however precise it is.
    """

    evidence: Evidence
    value: float
    standard_error: StandardError
    bias_per_unit: float | None
    showing: Showing | None = None
    least_bias: float = 0

    @property
    def p(self) -> float:
        """The two-sided p-value, before Holm's correction."""
        return self.standard_error.p(self.value)


def weigh(looks: Sequence[Gap | Evidence]) -> tuple[Evidence, ...]:
    """Decide what each test shows.

    Parameters
    ----------
    looks
        The tests, and evidence that has no test, which passes through as it is.

    Returns
    -------
    tuple[Evidence, ...]
        In the same order, each with its p and the bias that it could have detected.
    """
    gaps = [look for look in looks if isinstance(look, Gap)]
    p_values = [gap.p for gap in gaps]
    # Holm's method is slow to import, and changes a decision only for a p in this range.
    if any(ALPHA / len(gaps) < p <= ALPHA for p in p_values):
        p_values = holm(p_values)
    signs = [gap for gap, p in zip(gaps, p_values, strict=True) if p <= ALPHA]

    def weighed(gap: Gap) -> Evidence:
        showing = Showing.SIGN if gap in signs else Showing.HINT if gap.p < HINT else Showing.SILENT
        seen = gap.standard_error.detectable(ALPHA / len(gaps), POWER)
        bias = None if gap.bias_per_unit is None else max(seen * gap.bias_per_unit, gap.least_bias)
        return replace(gap.evidence, showing=gap.showing or showing, p=gap.p, detectable_bias=bias)

    return tuple(weighed(look) if isinstance(look, Gap) else look for look in looks)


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
    z_given_x, unshared = check_instrument(sample, x, z)
    first, adjusted = Slope(sample, z, x, rank), Slope(sample, x, y, rank)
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


def check_instrument(sample: Sample, x: Floats, z: Floats) -> tuple[Floats, float]:
    """Check that an instrument can test anything.

    Parameters
    ----------
    sample
        One that has an instrument.
    x, z
        The cause and the instrument, residualized on the covariates.

    Returns
    -------
    tuple[Floats, float]
        What the cause leaves of the instrument, and its share of the instrument's variance.

    Raises
    ------
    NoEstimateError
        If it adds nothing to the covariates or the cause, or does not move the cause.
    """
    assert sample.instrument is not None
    if sample.is_explained(sample.instrument, z):
        raise NoEstimateError("The columns that are adjusted for tell it exactly.")
    z_given_x = Slope(sample, x, z, 0).residuals
    unshared = float(sample.mean(z_given_x**2) / sample.mean(z**2))
    if unshared < 1e-6:
        raise NoEstimateError("It is the cause over again, so it tests nothing.")
    if Slope(sample, z, x, 0).value ** 2 * sample.variance(z) < 1e-14 * sample.variance(x):
        raise NoEstimateError("It does not move the cause at all.")
    return z_given_x, unshared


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


def probe_control(fit: AdjustedFit, sample: Sample, control: Measure) -> Gap:
    """Repeat an estimate with a negative control as its outcome.

    Parameters
    ----------
    fit
        The headline estimate.
    sample
        The one whose outcome is the control.
    control
        How the control is measured.

    Returns
    -------
    Gap
        The adjusted effect on the control.

    Raises
    ------
    NoEstimateError
        If the cause and the covariates determine the control.
    """
    method = fit.adjustment.method
    adjustment = choose_adjustment(sample, method)
    residuals = adjustment.slope.residuals
    if sample.is_explained(sample.outcome, residuals):
        raise NoEstimateError("The cause and the columns that are adjusted for tell it exactly.")
    contrast = Contrast(outcome_level=control.level or "", estimand=fit.estimand, is_strict=True)
    if control.ratio:
        on_control = RatioRegression(sample, method).fit(contrast)
    elif fit.event_study and DifferenceInDifferences.suits(sample):
        on_control = DifferenceInDifferences(sample, method).fit(contrast)
    else:
        on_control = ordinary_estimator(adjustment).fit(contrast)
    evidence = Evidence(
        Probe.NEGATIVE_CONTROL,
        (control.name,),
        estimate=on_control.estimate,
        beside=crude_estimate(on_control),
        measure=control,
        rows=sample.cases,
    )
    # The control is taken to be confounded as the outcome is, in residual standard deviations.
    of_outcome = fit.adjustment.sample.variance(fit.adjustment.slope.residuals)
    scale: float | None = (of_outcome / sample.variance(residuals)) ** 0.5
    if fit.estimate.is_ratio or control.ratio:  # by the same factor; but a mean bounds no ratio
        scale = 1.0 if fit.estimate.is_ratio and control.ratio else None
    return Gap(evidence, on_control.value, on_control.standard_error, scale)
