"""Times to an event: risk sets, and Cox's regression.

statsmodels' `PHReg` takes no weights, which surveys and frequency tables need, and loops over the
event times in Python. Here every sum over a risk set is one cumulative sum. Tests compare the two.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import gram_matrix, pseudo_inverse
from causal_core.stats.ridge import maximise

Mask = NDArray[np.bool_]


def martingale_residuals(
    times: Floats, happened: Mask, weights: Floats, starts: Floats | None = None
) -> Floats:
    """Return each row's event less its cumulative hazard, by Nelson and Aalen's estimator.

    Parameters
    ----------
    times, happened, weights
        Of each row: when its follow-up ended, whether by the event, and its weight.
    starts
        When each began, if not all at 0.

    Returns
    -------
    Floats
        Their weighted sum is 0.
    """
    distinct, place = np.unique(times, return_inverse=True)
    entered = (
        np.zeros(len(times), int) if starts is None else distinct.searchsorted(starts, "right")
    )
    joining, leaving = (np.bincount(at, weights, len(distinct) + 1) for at in (entered, place + 1))
    at_risk = np.maximum((joining - leaving).cumsum()[:-1], 1e-9 * weights.sum())
    hazard = np.append(0, (np.bincount(place, weights * happened) / at_risk).cumsum())
    return np.asarray(happened - (hazard[place + 1] - hazard[entered]))


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Who is at risk at each time, within strata. A *moment* is one time in one stratum.

    Attributes
    ----------
    times, happened, weights
        Of each row: when its follow-up ended, whether by the event, and its weight in a fit.
    strata
        Of each row, numbered from 0. Each has a baseline hazard of its own.
    """

    times: Floats
    happened: Mask
    weights: Floats
    strata: Integers

    @cached_property
    def _moments(self) -> tuple[Integers, Integers, Floats]:
        """Each row's moment; and each moment's stratum and time."""
        distinct, ranks = np.unique(self.times, return_inverse=True)
        keys, place = np.unique(self.strata * len(distinct) + ranks, return_inverse=True)
        return place, keys // len(distinct), distinct[keys % len(distinct)]

    @property
    def place(self) -> Integers:
        """Each row's moment, in the order of the strata and then of time."""
        return self._moments[0]

    @property
    def moment_strata(self) -> Integers:
        """Each moment's stratum."""
        return self._moments[1]

    @property
    def moment_times(self) -> Floats:
        """Each moment's time."""
        return self._moments[2]

    def totals(self, values: Floats) -> Floats:
        """Sum a vector, or each column of rows × columns, over the rows that end at each moment."""
        if values.ndim == 1:
            return np.bincount(self.place, values).astype(float)
        return np.column_stack([*map(self.totals, values.T)])

    def so_far(self, by_moment: Floats) -> Floats:
        """Sum over the moments of a stratum, up to and including each."""
        running = by_moment.cumsum(axis=0)
        first = self.moment_strata.searchsorted(self.moment_strata)
        return np.asarray(running - running[first] + by_moment[first])

    def at_risk(self, values: Floats) -> Floats:
        """Sum over the rows that are still followed at each moment."""
        ending = self.totals(values)
        running = ending[::-1].cumsum(axis=0)[::-1]
        last = self.moment_strata.searchsorted(self.moment_strata, "right") - 1
        return np.asarray(running - running[last] + ending[last])


@dataclass(frozen=True, eq=False)
class Cox:
    """Cox's partial likelihood at some coefficients, with ties by Efron's method.

    Attributes
    ----------
    sets
        The rows.
    matrix
        Rows × terms, each centred.
    coefficients
        The log hazard ratios.
    """

    sets: RiskSets
    matrix: Floats
    coefficients: Floats

    @classmethod
    def fit(cls, sets: RiskSets, matrix: Floats, precision: Floats) -> "Cox":
        """Return the posterior mode under a normal prior of mean 0 and this precision."""

        def derivatives(coefficients: Floats) -> tuple[Floats, Floats]:
            at = cls(sets, matrix, coefficients)
            return at.score, at.information

        def likelihood(coefficients: Floats) -> float:
            return cls(sets, matrix, coefficients).likelihood

        scale = float(sets.weights @ sets.happened) or 1.0
        return cls(sets, matrix, maximise(likelihood, derivatives, precision, scale)[0])

    @cached_property
    def hazard_ratios(self) -> Floats:
        """Of each row, against the baseline."""
        return np.asarray(np.exp((self.matrix @ self.coefficients).clip(-20, 20)))

    @cached_property
    def _events(self) -> tuple[Integers, Floats, Floats, Floats]:
        """For each row with an event: its moment, share of its ties gone, weight, and risk set."""
        sets, relative = self.sets, self.sets.weights * self.hazard_ratios
        moments = np.sort(sets.place[sets.happened])
        tied = np.bincount(moments)[moments]
        weights = sets.totals(sets.weights * sets.happened)[moments] / tied
        # A row may stand for many cases, which leave the risk set one by one.
        gone = (np.arange(len(moments)) - moments.searchsorted(moments)) / tied
        gone += (1 - 1 / np.maximum(weights, 1)) / (2 * tied)
        sizes = (
            sets.at_risk(relative)[moments] - gone * sets.totals(relative * sets.happened)[moments]
        )
        return moments, gone, weights, np.maximum(sizes, 1e-300)

    @cached_property
    def _means(self) -> Floats:
        """Events × terms: the mean of each over the risk set."""
        sets, (moments, gone, _, sizes) = self.sets, self._events
        relative = sets.weights * self.hazard_ratios

        def mean(term: Floats) -> Floats:
            tied = sets.totals(term * relative * sets.happened)[moments]
            return np.asarray((sets.at_risk(term * relative)[moments] - gone * tied) / sizes)

        return np.array([*map(mean, self.matrix.T)]).reshape(-1, len(moments)).T

    def _accrued(self, by_event: Floats) -> Floats:
        """For each row, the sum of a quantity times its hazard, over the events that it risked."""
        sets, (moments, gone, weights, sizes) = self.sets, self._events
        steps, count = by_event * weights / sizes, len(sets.moment_times)
        whole = sets.so_far(np.bincount(moments, steps, count).astype(float))[sets.place]
        spared = np.bincount(moments, steps * gone, count)[sets.place]
        return np.asarray(self.hazard_ratios * (whole - sets.happened * spared))

    @cached_property
    def expected(self) -> Floats:
        """Each row's cumulative hazard."""
        return self._accrued(np.ones(1))

    @property
    def likelihood(self) -> float:
        """The log of the partial likelihood."""
        weights, sizes = self._events[2:]
        of_events = self.sets.weights * self.sets.happened @ np.log(self.hazard_ratios)
        return float(of_events - weights @ np.log(sizes))

    @property
    def score(self) -> Floats:
        """Its gradient."""
        return np.asarray(self.sets.weights * (self.sets.happened - self.expected) @ self.matrix)

    @cached_property
    def information(self) -> Floats:
        """Minus its Hessian."""
        squares = gram_matrix(self.matrix.__getitem__, self.sets.weights * self.expected)
        return squares - gram_matrix(self._means.__getitem__, self._events[2])

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients, if the model is right and the rows are independent."""
        return pseudo_inverse(self.information, float(self.sets.weights @ self.sets.happened))

    def score_residuals(self, direction: Floats, by_moment: Floats | None = None) -> Floats:
        """Find each row's part in the score of a combination of the terms (Lin and Wei 1989).

        Parameters
        ----------
        direction
            The weight of each term. A row of `covariance` gives the influence on a coefficient.
        by_moment
            If given, the combination is multiplied by this function of time.

        Returns
        -------
        Floats
            One for each row, with its weight.
        """
        sets, moments = self.sets, self._events[0]
        factor = np.ones(len(sets.moment_times)) if by_moment is None else by_moment
        term, means = self.matrix @ direction, self._means @ direction
        tied = np.bincount(moments, minlength=len(factor))
        at_event = (np.bincount(moments, means, len(factor)) / np.maximum(tied, 1))[sets.place]
        seen = sets.happened * factor[sets.place] * (term - at_event)
        due = term * self._accrued(factor[moments]) - self._accrued(factor[moments] * means)
        return np.asarray(sets.weights * (seen - due))

    def information_with(self, term: int, by_moment: Floats) -> Floats:
        """Return the information between one term times a function of time, and each term."""
        moments, _, weights, _ = self._events
        factor, values = by_moment[moments], self.matrix[:, term]
        squares = self.sets.weights * self._accrued(factor) * values @ self.matrix
        return np.asarray(squares - weights * factor * self._means[:, term] @ self._means)

    @cached_property
    def baseline(self) -> Floats:
        """At each moment, the step in the baseline's cumulative hazard.

        With no terms, the steps give Kaplan and Meier's curve exactly, however many times are tied.
        """
        sets = self.sets
        at_risk = np.maximum(sets.at_risk(sets.weights), 1e-300)
        share = (sets.totals(sets.weights * sets.happened) / at_risk).clip(0, 1 - 1e-9)
        relative = np.maximum(sets.at_risk(sets.weights * self.hazard_ratios), 1e-300)
        return np.asarray(-np.log1p(-share) * at_risk / relative)

    def cumulative_hazard(self, until: float, *, inclusive: bool = True) -> Floats:
        """Return each row's cumulative hazard by a time, with or without the step at that time."""
        times, strata = self.sets.moment_times, self.sets.moment_strata
        is_past = times <= until if inclusive else times < until
        by_stratum = np.bincount(strata, self.baseline * is_past)
        return np.asarray(by_stratum[self.sets.strata] * self.hazard_ratios)
