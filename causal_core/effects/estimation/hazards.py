"""What stands beside a risk under follow-up: the curves, and Cox's hazard ratio."""

import math
from dataclasses import replace

import numpy as np

from causal_core.effects.appraisal import Fitting
from causal_core.effects.designed import Arm, Survival
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation import terms
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment
from causal_core.effects.estimation.sample import CENSORED, EVENT, Followed, Sample
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.records.dataset import Floats
from causal_core.stats.rounding import round_steps
from causal_core.stats.survival import Cox, RiskSets
from causal_core.stats.variance import StandardError

_POINTS = 61
_COMMON = 0.15  # VanderWeele and Ding's (2017) limit of a rare outcome
_FARTHEST = 10.0  # a log ratio past this, for one standard deviation, has no finite estimate


def describe_survival(fit: AdjustedFit, competing: tuple[str, ...]) -> Survival | None:
    """Return the course of a fit under follow-up, given the names of the competing events."""
    sample = fit.adjustment.sample
    if (followed := sample.followed) is None:
        return None
    marks = round_steps(followed.horizon)
    times = np.union1d(np.linspace(0, followed.horizon, _POINTS), marks)
    arms = sample.arms if sample.has_levels else (np.ones(len(sample.counts)),)
    tilted = arms
    if fit.propensities and fit.fitting is Fitting.DOUBLY_ROBUST:
        tilted = fit.propensities.tilt(fit.estimand)[1:]
    is_early = followed.times <= followed.horizon

    def describe(at: int) -> Arm:
        cases = sample.counts * arms[at]
        risks = _cumulative_incidence(followed, sample.mass * tilted[at], times)
        if fit.means and risks[-1] > 0:
            risks *= min(max(fit.means[at].value, 0), 1) / risks[-1]
        return Arm(
            int(cases @ (is_early & (followed.states == EVENT))),
            int(cases @ (is_early & (followed.states > EVENT))),
            int(cases @ ((followed.times < followed.horizon) & (followed.states == CENSORED))),
            tuple(int(cases @ (followed.times >= mark)) for mark in marks),
            tuple(risks.tolist()),
        )

    return Survival(
        tuple(times.tolist()),
        marks,
        tuple(map(describe, range(len(arms)))),
        competing,
        followed.seldom,
        *_hazard_ratio(fit.adjustment, followed),
        bool(sample.mean(followed.states == EVENT) > _COMMON),
    )


def _cumulative_incidence(followed: Followed, weights: Floats, times: Floats) -> Floats:
    """With no covariates, this is Aalen and Johansen's curve, or Kaplan and Meier's."""
    assert followed.weights is not None
    steps = weights * followed.weights * (followed.states == EVENT) / weights.sum()
    totals = np.bincount(times.searchsorted(followed.times), steps, len(times) + 1)
    return totals.cumsum()[:-1].astype(float)


def _hazard_ratio(
    adjustment: Adjustment, followed: Followed
) -> tuple[Estimate | None, float | None]:
    """The ratio, and the p of a trend in it over the ranks of the event times."""
    sample, happened = adjustment.sample, followed.states == EVENT
    if not all((arm * happened).any() for arm in (sample.arms if sample.has_levels else [1])):
        return None, None
    # Splines that nothing asked for would need a prior, which would leave the interval unclear.
    used = [term for term in adjustment.terms.terms if term.kind != "spline"]
    used += terms.key_terms(replace(sample, held=replace(sample.held, groups=None)))
    groups = sample.held.groups
    if adjustment.absorbed and groups is None:
        groups = adjustment.absorbed.values.astype(np.int64)
    elif adjustment.absorbed:
        used += terms.linear_terms(sample, [adjustment.absorbed])
    strata = np.zeros(len(happened), np.int64) if groups is None else groups
    spread = sample.variance(sample.exposure) ** 0.5
    matrix = np.column_stack(
        [sample.standardised(sample.exposure), DesignMatrix.of(sample, used).values]
    )
    sets = RiskSets(followed.times, happened, sample.mass, strata)
    cox = Cox.fit(sets, matrix, 1e-6 * np.eye(matrix.shape[1]))
    log_ratio, variance = float(cox.coefficients[0]), float(cox.covariance[0, 0])
    if not 0 < variance < _FARTHEST or abs(log_ratio) > _FARTHEST:
        return None, None
    influence = cox.score_residuals(cox.covariance[0])
    error = _standard_error(sample, influence, variance)
    ratio = Estimate.around(log_ratio / spread, replace(error, error=error.error / spread))
    return ratio.exponentiated(), _proportional_p(sample, cox)


def _standard_error(sample: Sample, influence: Floats, variance: float) -> StandardError:
    """The model's own where the cases are independent, as other programs give it."""
    if sample.is_simple:
        return StandardError(math.sqrt(variance), math.inf)
    return sample.sandwich.standard_error(influence)


def _proportional_p(sample: Sample, cox: Cox) -> float | None:
    """The score test of the cause times the rank of time (Grambsch and Therneau 1994)."""
    sets = cox.sets
    event_times = np.sort(sets.times[sets.happened])
    sides = (event_times.searchsorted(sets.moment_times, side) for side in ("left", "right"))
    ranks = np.asarray(sum(sides)) / (2 * len(event_times)) - 0.5
    shared = cox.information_with(0, ranks)
    absorbed = cox.covariance @ shared
    variance = float(cox.information_with(0, ranks**2)[0] - shared @ absorbed)
    if variance < 1e-9:  # all events are at one time
        return None
    scores = cox.score_residuals(np.eye(len(shared))[0], ranks) - cox.score_residuals(absorbed)
    return _standard_error(sample, scores, variance).p(float(scores.sum()))
