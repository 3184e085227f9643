"""What can be checked of a cause that was assigned: the balance, and who was lost."""

import numpy as np
from scipy.special import fdtrc

from causal_core.effects.appraisal import Measure
from causal_core.effects.cases import QuestionCases
from causal_core.effects.designed import TrialChecks
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.effects.measures import arms_of
from causal_core.records.dataset import Floats
from causal_core.stats.partialling import Controls
from causal_core.stats.sample import WeightedSample


def describe_trial(cases: QuestionCases, outcome: Measure, sample: Sample) -> TrialChecks | None:
    """Check a trial.

    Parameters
    ----------
    cases, outcome
        What was asked.
    sample
        The rows of the estimate.

    Returns
    -------
    TrialChecks | None
        None unless the cause was assigned.
    """
    design = cases.sampling
    if cases.cause.name not in design.assigned:
        return None
    cause, counts = cases.cause_codes, cases.variables.counts
    is_lost = np.any([gaps for _, gaps in cases.losses(outcome)], axis=0)
    arms = [arm for _, arm in arms_of(cases.cause, cause)]
    rows = np.flatnonzero(np.any(arms, axis=0))
    everyone = WeightedSample(counts[rows].astype(float), design.take(rows))
    return TrialChecks(
        design.cluster_by if design.is_matched else design.strata_by,
        _balance_p(sample, design.strata_by),
        tuple(int(counts @ arm) for arm in arms),
        tuple(int(counts @ (arm & is_lost)) for arm in arms),
        _loss_p(everyone, cause[rows], is_lost[rows] * 1.0),
    )


def _loss_p(everyone: WeightedSample, cause: Floats, is_lost: Floats) -> float | None:
    if not np.ptp(is_lost):
        return None
    slope = Controls(everyone, np.empty((len(cause), 0))).slope(cause, is_lost)
    return (slope.classical if everyone.is_simple else slope.hc1).p(slope.value)


def _balance_p(sample: Sample, blocks: str | None) -> float | None:
    """The F test of the cause on the covariates, beyond the blocks, at the effective size."""
    given = [covariate for covariate in sample.covariates if covariate.name == blocks]
    others = [c for c in sample.covariates if c.name != blocks and c.width <= terms.MANY_LEVELS]
    held = sample.held.and_category(given[0] if given else None)

    def controls(covariates: list[Regressor]) -> Controls:
        matrix = DesignMatrix.of(sample, terms.linear_terms(sample, covariates)).values
        return Controls(sample, matrix, held.groups, held.basis)

    bare, whole = controls([]), controls(others)
    before, after = (sample.variance(c.residualize([sample.exposure])[0]) for c in (bare, whole))
    added = whole.parameters - bare.parameters
    left = sample.effective_size / sample.design_effect(sample.exposure) - whole.parameters
    if added < 1 or left < 1:
        return None
    return float(fdtrc(added, left, max(before / after - 1, 0) * left / added))
