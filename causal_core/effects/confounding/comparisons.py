"""Two more tests for a hidden cause: a negative control, and comparing within clusters."""

from dataclasses import replace

from causal_core.effects.appraisal import Estimate, Evidence, Measure, Probe
from causal_core.effects.confounding.verdict import Gap
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.adjustment import Adjustment
from causal_core.effects.estimation.choose import crude_estimate
from causal_core.effects.estimation.fit import AdjustedFit
from causal_core.effects.estimation.ordinary import ordinary_estimator
from causal_core.effects.estimator import Contrast
from causal_core.effects.question import NoEstimateError
from causal_core.stats.partialling import Controls

_FEWEST_VARYING = 5  # clusters, by their share in what varies within them


def probe_control(fit: AdjustedFit, adjustment: Adjustment, control: Measure) -> Gap:
    """Repeat an estimate with a negative control as its outcome.

    Parameters
    ----------
    fit
        The headline estimate.
    adjustment
        Of the sample whose outcome is the control.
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
    sample, residuals = adjustment.sample, adjustment.slope.residuals
    if sample.is_explained(sample.outcome, residuals):
        raise NoEstimateError("The cause and the columns that are adjusted for tell it exactly.")
    contrast = Contrast(outcome_level=control.level or "", estimand=fit.estimand, is_strict=True)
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
    scale = (of_outcome / sample.variance(residuals)) ** 0.5
    return Gap(evidence, on_control.value, on_control.standard_error, scale)


def probe_within(adjustment: Adjustment, cluster_by: str) -> Gap:
    """Compare the pooled slope with that within clusters, which their traits cannot confound.

    Parameters
    ----------
    adjustment
        Of the headline estimate.
    cluster_by
        The column that names the clusters.

    Returns
    -------
    Gap
        The pooled slope less the within slope.

    Raises
    ------
    NoEstimateError
        If the two cannot be compared.
    """
    sample, pooled, matrix = adjustment.sample, adjustment.slope, adjustment.terms
    if any(covariate.name == cluster_by for covariate in sample.covariates):
        raise NoEstimateError("It is adjusted for, so the estimate already compares within it.")
    if adjustment.absorbed:
        indicators = terms.linear_terms(sample, [adjustment.absorbed])
        if len(indicators) * len(sample.counts) > 2 * terms.MAX_CELLS:
            raise NoEstimateError("A column that is adjusted for has too many levels for that.")
        matrix = terms.DesignMatrix.of(sample, [*matrix.terms, *indicators])
    controls = Controls(sample, matrix.values, sample.design.clusters)
    within = controls.slope(sample.exposure, sample.outcome)
    if sample.is_explained(sample.exposure, within.x):
        raise NoEstimateError("The cause does not vary within them, beyond what is adjusted for.")
    if within.effective_units < _FEWEST_VARYING or sample.cases < within.rank + 3:
        raise NoEstimateError("The cause varies within too few of them.")
    # HC1 counts each cluster's intercept, as other programs do. Clustered errors need not.
    is_linear = adjustment.method == "linear"
    error = within.hc1 if is_linear else sample.standard_error(within.jackknifed)
    evidence = Evidence(
        Probe.WITHIN,
        (cluster_by,),
        estimate=Estimate.around(within.value, error),
        beside=Estimate.around(pooled.value, adjustment.standard_error(pooled)),
        rows=sample.cases,
    )
    gap = pooled.jackknifed - within.jackknifed
    of_gap = sample.standard_error(gap)
    # In a balanced design the two slopes are equal, and both the gap and its error are rounding.
    return Gap(
        evidence, gap.value, replace(of_gap, error=max(of_gap.error, 1e-6 * error.error)), 1.0
    )
