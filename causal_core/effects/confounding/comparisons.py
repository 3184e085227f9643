"""Two more tests for a hidden cause: a negative control, and comparing within clusters."""

from dataclasses import replace

from causal_core.effects.appraisal import Evidence, Measure, Probe
from causal_core.effects.confounding.verdict import Gap
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.estimate import Fit, Model, fit_crude, fit_effect
from causal_core.effects.estimation.partialling import LeastSquares, Slope
from causal_core.effects.estimation.sample import Spread
from causal_core.effects.question import NoEstimateError

_FEWEST_VARYING = 5  # clusters, by their share in what varies within them


def probe_control(fit: Fit, model: Model, control: Measure) -> Gap:
    """The same estimate with the control as its outcome. `model` is the one for the control."""
    sample = model.sample
    left = sample.variance(model.slope.errors)
    if left < 1e-6 * sample.variance(sample.outcome):
        raise NoEstimateError("The cause and the columns that are adjusted for tell it exactly.")
    own = fit_effect(model, fit.estimand, is_risk=control.level is not None, insist=True)
    evidence = Evidence(
        Probe.NEGATIVE_CONTROL,
        (control.name,),
        estimate=own.estimate,
        beside=fit_crude(sample, model.estimator),
        measure=control,
        rows=sample.cases,
    )
    # "Confounded as the outcome is": by as many standard deviations of what is left of each.
    outcome_left = fit.model.sample.variance(fit.model.slope.errors)
    return Gap(evidence, own.value, own.spread, (outcome_left / left) ** 0.5)


def probe_within(model: Model, cluster_by: str) -> Gap:
    """The pooled slope against that among rows of one cluster, on which its traits cannot act."""
    sample, pooled, own = model.sample, model.slope, model.terms
    if any(covariate.name == cluster_by for covariate in sample.covariates):
        raise NoEstimateError("It is adjusted for, so the estimate already compares within it.")
    if model.absorbed:
        indicators = terms.straight_terms(sample, [model.absorbed])
        if len(indicators) * len(sample.counts) > 2 * terms.MAX_CELLS:
            raise NoEstimateError("A column that is adjusted for has too many levels for that.")
        own = terms.DesignMatrix.of(sample, [*own.terms, *indicators])
    fitted = LeastSquares(sample, own, sample.clusters)
    x, y = fitted.left_of([sample.exposure, sample.outcome])
    if sample.variance(x) < 1e-6 * sample.variance(sample.exposure):
        raise NoEstimateError("The cause does not vary within them, beyond what is adjusted for.")
    within = Slope(sample, x, y, fitted.used)
    if within.varying_units < _FEWEST_VARYING or sample.cases < fitted.used + 3:
        raise NoEstimateError("The cause varies within too few of them.")
    # Other programs count each cluster's intercept, which clustered errors have no need to do.
    spread = within.sandwich if model.estimator == "linear" else sample.spread(within.jackknifed)
    gap = pooled.jackknifed - within.jackknifed
    evidence = Evidence(
        Probe.WITHIN,
        (cluster_by,),
        estimate=spread.around(within.value),
        beside=model.spread(pooled).around(pooled.value),
        rows=sample.cases,
    )
    return Gap(evidence, gap.value, _at_least_rounding(sample.spread(gap), spread), 1.0)


def _at_least_rounding(gap: Spread, within: Spread) -> Spread:
    """In a balanced design the two slopes are one, and their gap is only rounding."""
    return replace(gap, error=max(gap.error, 1e-6 * within.error))
