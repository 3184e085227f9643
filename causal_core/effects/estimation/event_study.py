"""A cause that switches on and stays on: difference in differences (Callaway and Sant'Anna 2021).

Each unit's change since its last period before the start is set against that of the units which
have not yet started. Two-way fixed effects would also compare it with units that started earlier,
and so mislead whenever an effect grows or fades.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.appraisal import Fitting
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment, choose_adjustment
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimation.switches import Cohort, Switches
from causal_core.effects.estimator import Contrast
from causal_core.effects.keyed import EventStudy, EventTime, KeyForm
from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.partialling import absorbing
from causal_core.stats.variance import StandardError, Statistic, leverage_corrected

_FEWEST_SWITCHED = 5  # to tell a variance of their own
_STEPS_SHOWN = 10  # on each side of the start


# For one cohort, the weight of each period's gap in an estimate, and its weight in the divisor.
Weighting = Callable[[Cohort], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class _Comparison:
    """An estimate, and how many of the units that switch have a part in it."""

    statistic: Statistic
    error: StandardError
    units: int


@dataclass(frozen=True, eq=False)
class DifferenceInDifferences:
    """The estimator for a panel whose units switch once. It gives the effect on those that do.

    Attributes
    ----------
    sample
        With its units and periods held.
    method
        How the covariates get their terms: "flexible" or "linear".
    """

    sample: Sample
    method: str

    @staticmethod
    def suits(sample: Sample) -> bool:
        """Tell whether the sample is such a panel."""
        levels = {key.kind for key in sample.held.keys if key.form is KeyForm.LEVELS}
        return levels == {"cluster", "date"} and Switches.of(sample) is not None

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        switches, effect = self._switches, self._compare(self._after_the_start)
        assert effect is not None
        drift = self._compare(self._before_the_start)
        study = EventStudy(
            switches.is_on,
            self.sample.design.step,
            self._course(),
            switches.switched,
            len({cohort.start for cohort in switches.cohorts}),
            switches.never,
            switches.always,
            switches.back,
            self._uncompared(),
            self._span(),
            effect.units < _FEWEST_SWITCHED,
        )
        fitting = Fitting.DIFFERENCE_IN_DIFFERENCES
        fit = AdjustedFit(self._adjustment, fitting, "treated", effect.statistic, effect.error)
        before = (drift.statistic.value, drift.error) if drift else None
        return replace(fit, event_study=study, drift=before)

    def _after_the_start(self, cohort: Cohort) -> tuple[Floats, Floats]:
        """With one start for all, every earlier period is baseline, as in a two-way regression."""
        after, sizes = (self._steps >= self._steps[cohort.start]).astype(float), self._sizes[cohort]
        if len(self._switches.cohorts) > 1:
            return after, after
        return after - (1 - after) * (sizes @ after) / (sizes @ (1 - after)), after

    def _before_the_start(self, cohort: Cohort) -> tuple[Floats, Floats]:
        """The least-squares slope of the gaps before the start."""
        is_before = np.arange(len(self._steps)) <= cohort.base
        sizes = self._sizes[cohort] * is_before
        centred = (self._steps - sizes @ self._steps / (sizes.sum() or 1)) * is_before
        return centred, centred**2

    def _span(self) -> float:
        """What the estimate would be if the units that switch drew away by 1 at each step."""
        drawn = 0.0
        for cohort in self._switches.cohorts:
            of_gaps = self._after_the_start(cohort)[0] * self._sizes[cohort]
            drawn += of_gaps @ (self._steps - self._steps[cohort.base])
        sizes = (self._sizes[cohort][cohort.start :].sum() for cohort in self._switches.cohorts)
        return float(drawn / sum(sizes))

    def _uncompared(self) -> int:
        switches = self._switches
        is_lost = np.zeros(switches.mass.shape, bool)
        for cohort in switches.cohorts:
            is_lost[cohort.members, cohort.start :] = self._sizes[cohort][cohort.start :] == 0
        return int(self.sample.counts @ is_lost.ravel()[switches.cells])

    def _course(self) -> tuple[EventTime, ...]:
        def at(since: int) -> EventTime | None:
            def weighting(cohort: Cohort) -> tuple[Floats, Floats]:
                is_then = (self._steps - self._steps[cohort.start] == since) * 1.0
                is_then[cohort.base] = 0
                return is_then, is_then

            found = self._compare(weighting)
            if found is None:
                return None
            return EventTime(
                since, Estimate.around(found.statistic.value, found.error), found.units
            )

        return tuple(filter(None, map(at, range(-_STEPS_SHOWN, _STEPS_SHOWN + 1))))

    def _compare(self, weighting: Weighting) -> _Comparison | None:
        """Average the gaps in change between each cohort and its controls; None with no gap."""
        switches, outcome = self._switches, self._outcome
        weights, (own, divisors, of_controls) = np.zeros(outcome.shape), np.zeros((3, len(outcome)))
        borrowed, donors = np.zeros(len(outcome)), len(outcome)
        for cohort in switches.cohorts:
            of_gap, of_divisor = weighting(cohort)
            periods, members = np.flatnonzero(of_gap), cohort.members
            controls = switches.controls(cohort, periods)
            treated = switches.mass[np.ix_(members, periods)] * controls.any(axis=0)
            if not treated.any():
                continue
            controls /= np.maximum(controls.sum(axis=0), 1e-300)
            gaps = outcome[:, periods] - outcome[:, [cohort.base]]
            gaps -= (controls * gaps).sum(axis=0)
            of_cohort = of_gap[periods] * treated.sum(axis=0)
            own[members] = treated * gaps[members] @ of_gap[periods]
            divisors[members] = treated @ of_divisor[periods]
            of_controls -= controls * leverage_corrected(gaps, controls) @ of_cohort
            parts = -controls * of_cohort
            parts[members] = treated * of_gap[periods]
            weights[:, periods] += parts
            weights[:, cohort.base] -= parts.sum(axis=1)
            if len(members) < _FEWEST_SWITCHED:
                is_donor = (controls[:, of_cohort != 0] > 0).all(axis=1)
                if (donors := min(donors, int(is_donor.sum()))) > 1:
                    placebos = gaps[is_donor] @ parts[members].T
                    borrowed[members] = placebos.std(axis=0, ddof=1)
        if (total := divisors.sum()) < 1e-9 * switches.mass.mean():
            return None
        value, units = float(own.sum() / total), int(np.count_nonzero(divisors))
        own = self._deviations(own, divisors)
        is_borrowed = units < _FEWEST_SWITCHED and donors > 1
        influence = self._on_rows((borrowed if is_borrowed else own) + of_controls) / total
        influence -= self._through_covariates(weights / total)
        sign = 1 if switches.is_on else -1
        statistic = Statistic(sign * value, sign * influence)
        error = self.sample.standard_error(statistic)
        if is_borrowed:  # each unit's influence is whole already, and needs no more correction
            error = StandardError(
                float(self.sample.sandwich.variance(influence)) ** 0.5, donors - 1
            )
        return _Comparison(statistic, error, units)

    @cached_property
    def _sizes(self) -> dict[Cohort, Floats]:
        """Each cohort's weight in each period that has controls."""
        switches, periods = self._switches, np.arange(len(self._steps))
        return {
            cohort: switches.mass[cohort.members].sum(axis=0)
            * switches.controls(cohort, periods).any(axis=0)
            for cohort in switches.cohorts
        }

    def _deviations(self, parts: Floats, divisors: Floats) -> Floats:
        """How far each unit that switches is from its cohort, or if it is alone, from them all."""
        whole, total = np.full(len(parts), parts.sum()), np.full(len(parts), divisors.sum())
        for members in (cohort.members for cohort in self._switches.cohorts):
            if np.count_nonzero(divisors[members]) > 1:
                whole[members], total[members] = parts[members].sum(), divisors[members].sum()
        return leverage_corrected(parts - whole * divisors / total, divisors / total)

    def _on_rows(self, of_units: Floats) -> Floats:
        units, mass = self._switches.cells // len(self._steps), self.sample.mass
        return np.asarray((of_units / np.bincount(units, mass))[units] * mass)

    def _through_covariates(self, weights: Floats) -> Floats:
        """Each row's influence on what the covariates take out of a comparison."""
        fit, residuals, _ = self._covariates
        of_rows = weights.ravel()[self._switches.cells] * self._shares
        direction = fit.inverse @ (of_rows @ self._adjustment.terms.values)
        return np.asarray(fit.matrix @ direction * residuals * np.asarray(fit.weights))

    @cached_property
    def _switches(self) -> Switches:
        switches = Switches.of(self.sample)
        assert switches is not None
        return switches

    @cached_property
    def _steps(self) -> Floats:
        """The time of each period."""
        assert self.sample.design.times is not None
        distinct = np.unique(self.sample.design.times)
        return np.arange(len(distinct), dtype=float) if (distinct % 1).any() else distinct

    @cached_property
    def _adjustment(self) -> Adjustment:
        return choose_adjustment(self.sample, self.method)

    @cached_property
    def _covariates(self) -> tuple[LeastSquares, Floats, Floats]:
        """Their regression, its residuals and its coefficients, from the rows before any switch.

        Later rows would let the covariates take up a part of the effect.
        """
        sample, switches, count = self.sample, self._switches, len(self._steps)
        weights = sample.mass * (switches.cells % count < switches.starts[switches.cells // count])
        effects = absorbing(weights, sample.held.groups, sample.held.basis)
        left = effects.residualize(np.column_stack([sample.outcome, self._adjustment.terms.values]))
        fit = LeastSquares(left[:, 1:], weights, scale=sample.effective_size)
        return fit, fit.residuals(left[:, 0]), fit.coefficients(left[:, 0])

    @cached_property
    def _shares(self) -> Floats:
        """Each row's share of its unit's period."""
        cells, mass = self._switches.cells, self.sample.mass
        return np.asarray(mass / np.bincount(cells, mass)[cells])

    @cached_property
    def _outcome(self) -> Floats:
        """Units × periods: its mean, less what the covariates give."""
        adjusted = self.sample.outcome - self._adjustment.terms.values @ self._covariates[2]
        shape = self._switches.mass.shape
        means = np.bincount(self._switches.cells, self._shares * adjusted, shape[0] * shape[1])
        return means.astype(float).reshape(shape)
