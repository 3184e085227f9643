"""The risk of an event by a horizon, where some cases were censored before it.

Each case gets a *pseudo-outcome* whose mean is its risk, if either the model of censoring or that
of the event is right (Rubin and van der Laan 2007). Any estimator of a mean then serves, and so do
the tests that rest on one. Both models are Cox's, with a baseline for each level of the cause.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.estimation import terms
from causal_core.effects.estimation.sample import CENSORED, EVENT, Followed, Regressor, Sample
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.survival import Cox, Mask, RiskSets

# With a smaller chance of being followed, the model of the event speaks for a case.
LEAST_FOLLOWED = 0.05

_STRETCHES = 30  # of time, within which the risk that is left counts as constant
_LOG_HAZARD_PRIOR = {"linear": 2.5, "spline": 0.2}
_EVENTS_PER_LEVEL = 10


def with_pseudo_outcome(sample: Sample) -> Sample:
    """Return a sample under follow-up, with its pseudo-outcomes as its outcome."""
    assert sample.followed
    models = _Models(sample, sample.followed)
    weights = models.weights(sample.followed.horizon)
    followed = replace(sample.followed, weights=weights, seldom=models.seldom_followed)
    return replace(sample, outcome=models.pseudo_outcomes(weights), followed=followed)


def latest_horizon(times: Floats, states: Floats, counts: Floats) -> float:
    """Return the last time to which half of some cases would be followed, and a tenth were."""
    sets = RiskSets(times, states == CENSORED, counts, np.zeros(len(times), np.int64))
    followed = np.exp(-Cox(sets, np.empty((len(times), 0)), np.empty(0)).baseline.cumsum())
    is_sound = (np.append(1, followed[:-1]) >= 0.5) & (sets.at_risk(counts) >= counts.sum() / 10)
    return float(sets.moment_times[is_sound].max())


@dataclass(frozen=True, eq=False)
class _Models:
    sample: Sample
    followed: Followed

    @cached_property
    def ends(self) -> Floats:
        return np.minimum(self.followed.times, self.followed.horizon)

    @cached_property
    def is_censored(self) -> Mask:
        """Whoever was followed to the horizon is known not to have had the event by then."""
        followed = self.followed
        return (followed.states == CENSORED) & (followed.times < followed.horizon)

    @cached_property
    def strata(self) -> Integers:
        sample = self.sample
        return (np.minimum(sample.cause, 2) * sample.has_levels).astype(np.int64)

    @cached_property
    def matrix(self) -> DesignMatrix:
        """All that the estimate conditions on, as any of it may bear on being censored."""
        sample, design = self.sample, self.sample.design
        amounts = [None if sample.has_levels else sample.cause, sample.instrument]
        amounts += [design.times if "date" in sample.held.kinds else None]
        further = [Regressor(f"\0{i}", a, False) for i, a in enumerate(amounts) if a is not None]
        if sample.held.groups is not None:
            further.append(Regressor("\0", sample.held.groups.astype(float), True))
        most = max(float(sample.counts @ self.is_censored) / _EVENTS_PER_LEVEL, terms.MANY_LEVELS)
        most = min(most, terms.MAX_CELLS / 4 / len(sample.counts))
        used = tuple(c for c in (*sample.covariates, *further) if c.width <= most)
        linear = terms.linear_terms(sample, used) + terms.other_levels(sample)[1:]
        splines = terms.default_splines(replace(sample, covariates=used), len(linear), most=2)
        return DesignMatrix.of(sample, linear + splines)

    def cox(self, times: Floats, happened: Mask) -> Cox:
        sets = RiskSets(times, happened, self.sample.mass, self.strata)
        if not (happened.any() and self.matrix.terms):
            return Cox(sets, self.matrix.values[:, :0], np.empty(0))
        return Cox.fit(sets, self.matrix.values, self.matrix.precision(_LOG_HAZARD_PRIOR))

    @cached_property
    def censoring(self) -> Cox:
        """An event comes before any censoring at the same time, and so is not at risk of that."""
        times = np.where(self.is_censored, self.ends, np.nextafter(self.ends, -np.inf))
        return self.cox(times, self.is_censored)

    @cached_property
    def _hazard_at_end(self) -> Floats:
        cox, sets = self.censoring, self.censoring.sets
        own = cox.baseline[sets.place] * self.is_censored
        return np.asarray((sets.so_far(cox.baseline)[sets.place] - own) * cox.hazard_ratios)

    def weights(self, time: float) -> Floats:
        """1 over each case's chance of being followed up to this time, or to its own end."""
        before = self.censoring.cumulative_hazard(time, inclusive=False)
        hazard = np.where(self.ends <= time, self._hazard_at_end, before)
        return np.asarray(np.exp(np.minimum(hazard, -np.log(LEAST_FOLLOWED))))

    @property
    def seldom_followed(self) -> float:
        hazard = self.censoring.cumulative_hazard(self.followed.horizon, inclusive=False)
        return float(self.sample.mean(hazard > -np.log(LEAST_FOLLOWED)))

    def pseudo_outcomes(self, final_weights: Floats) -> Floats:
        """The weighted outcome, less the risk that was left wherever the weight grew."""
        followed, censored = self.followed, self.is_censored
        outcomes = self.sample.events
        if not censored.any():
            return outcomes
        shares = (np.arange(_STRETCHES) + 0.5) / _STRETCHES
        counts = self.sample.counts[censored]
        middles = np.unique(
            np.quantile(self.ends[censored], shares, weights=counts, method="inverted_cdf")
        )
        starts = np.append(-np.inf, (middles[1:] + middles[:-1]) / 2)
        stretch = starts.searchsorted(self.ends, "right") - 1
        kinds = np.unique(followed.states[followed.states != CENSORED])
        is_in_time = followed.times <= followed.horizon
        models = [self.cox(self.ends, (followed.states == kind) & is_in_time) for kind in kinds]

        def hazards(time: float) -> Floats:
            return np.array([cox.cumulative_hazard(time) for cox in models]).reshape(
                -1, len(stretch)
            )

        # Back from the horizon: the risk of those who are still free of any event.
        risk, spent = np.zeros(len(stretch)), np.zeros(len(stretch))
        later_hazards, later_weights = hazards(followed.horizon), final_weights
        for at in reversed(range(len(middles))):
            earlier_hazards, earlier_weights = hazards(middles[at]), self.weights(starts[at])
            steps = later_hazards - earlier_hazards
            total = steps.sum(axis=0)
            share = steps[kinds == EVENT].sum(axis=0) / np.maximum(total, 1e-300)
            risk = -np.expm1(-total) * share + np.exp(-total) * risk
            spent += risk * (later_weights - earlier_weights)
            outcomes = np.where(censored & (stretch == at), risk, outcomes)
            later_hazards, later_weights = earlier_hazards, earlier_weights
        return np.asarray(final_weights * outcomes - spent)
