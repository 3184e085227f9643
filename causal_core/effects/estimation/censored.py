"""An outcome with limits, such as "<2": a censored regression says what lies past them.

Each such cell gets its expected amount, given the cause, the covariates and its own limit. Exact
amounts stay as they are, so the model matters only as far as there are limits. Any estimator can
then be used, if its interval is widened for the doubt about the model's coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from causal_core.effects.estimation.sample import Regressor
from causal_core.effects.estimation.terms import KNOT_QUANTILES
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.source import Censoring
from causal_core.stats.terms import bends

_CASES_PER_TERM = 15  # exact amounts, for the covariates to be given curves
_MOST_CELLS = 40_000_000
_RIDGE = 1e-3  # or a category whose every cell is past the limit would have no finite effect
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Completion:
    outcome: Floats
    scale: str  # on which the errors are normal: "raw" or "log"
    share: float  # of the cases, that lie past a limit
    widening: float  # of the adjusted interval
    crude_widening: float
    unseen_variance: float  # that the amounts past a limit have about what was expected of them


def complete(
    outcome: Censoring,
    cause: Regressor,
    covariates: Sequence[Regressor],
    counts: Integers,
    sampling: Design,
) -> Completion:
    """By the model with the best BIC: raw or logged, with one spread or one for each level."""
    weights = np.ones(len(counts)) if sampling.weights is None else sampling.weights
    weights = weights * (counts @ weights) / (counts @ weights**2)
    mass, exact = counts * weights, counts @ (outcome.sides == 0)
    of_cause, ones = _terms(cause, counts, curved=True), np.ones((len(counts), 1))
    is_roomy = exact > 3 * _CASES_PER_TERM * (len(covariates) + 1)
    width = sum(own.values.max() if own.is_category else 3 for own in covariates)
    if width * len(counts) > _MOST_CELLS or width + 5 > exact:
        raise NoEstimateError(
            "The outcome has values past a limit, and the columns to adjust for make too many "
            "terms for a censored regression. Name fewer, or merge rare levels."
        )
    held = np.hstack([ones, *(_terms(own, counts, curved=is_roomy) for own in covariates)])
    design = np.hstack([of_cause, held])
    spreads = [ones, np.hstack([ones, of_cause[:, :1]])] if cause.is_category else [ones]
    scales = ("raw", "log") if outcome.numbers.min() >= 0 else ("raw",)
    fits = (_Tobit(outcome, own, design, spread, mass) for own in scales for spread in spreads)
    best = max(fits, key=lambda fit: fit.bic)
    others = of_cause[:, 1:] if cause.is_category else ones[:, :0]

    def variance(influence: Floats) -> float:
        if sampling.clusters is None:
            return float(counts @ (weights * influence) ** 2)
        return float((np.bincount(sampling.clusters, mass * influence) ** 2).sum())

    def widening(fixed: Floats) -> float:
        naive, of_model = best.influences(of_cause[:, 0], np.hstack([others, fixed]))
        return max(variance(naive + of_model) / (variance(naive) or 1), 1) ** 0.5

    unseen = mass @ (best.moment(2) - best.expected**2) / mass.sum()
    share = float(1 - exact / counts.sum())
    return Completion(best.expected, best.scale, share, widening(held), widening(ones), unseen)


def _terms(regressor: Regressor, counts: Integers, *, curved: bool) -> Floats:
    """An indicator for each level but the first; or the number, with a natural spline's terms."""
    values = regressor.values
    if regressor.is_category:
        return (values[:, None] == np.unique(values)[1:]).astype(float)
    mean = np.average(values, weights=counts)
    values = (values - mean) / (np.average((values - mean) ** 2, weights=counts) ** 0.5 or 1)
    knots = np.unique(np.quantile(values, KNOT_QUANTILES, weights=counts, method="inverted_cdf"))
    return np.vstack([values, *(bends(values, knots) if curved and len(knots) > 2 else ())]).T


@dataclass(frozen=True, eq=False)
class _Tobit:
    """A normal regression by maximum likelihood, in which each cell has a limit of its own."""

    outcome: Censoring
    scale: str
    design: Floats  # of the mean
    spread_design: Floats  # of the logarithm of the standard deviation
    mass: Floats

    @cached_property
    def _shift(self) -> float:
        """Half the least amount above 0, where a 0 needs a logarithm."""
        numbers = self.outcome.numbers
        return 0.0 if numbers.min() > 0 else float(numbers[numbers > 0].min(initial=np.inf)) / 2

    @cached_property
    def _scaled(self) -> tuple[Floats, float, float]:
        """The response in standard units; and its mean and its standard deviation."""
        numbers = self.outcome.numbers
        response = np.log(numbers + self._shift) if self.scale == "log" else numbers
        mean = np.average(response, weights=self.mass)
        deviation = np.average((response - mean) ** 2, weights=self.mass) ** 0.5 or 1.0
        return (response - mean) / deviation, float(mean), float(deviation)

    def _linear(self, coefficients: Floats) -> tuple[Floats, Floats]:
        count = self.design.shape[1]
        return self.design @ coefficients[:count], self.spread_design @ coefficients[count:]

    def _derivatives(self, coefficients: Floats) -> Floats:
        """Each line's log-likelihood; its slopes in μ and in log σ; and its three curvatures."""
        (mean, log_sd), side = self._linear(coefficients), self.outcome.sides
        sd = np.exp(log_sd.clip(-30, 30))
        z = (self._scaled[0] - mean) / sd
        exact = [-log_sd - z**2 / 2, z / sd, z**2 - 1, -1 / sd**2, -2 * z / sd, -2 * z**2]
        u = (-side * z).clip(-1e3, 1e3)
        mills = _mills(u)
        turn = -mills * (u + mills)
        mixed = turn * u + mills
        past = [
            log_ndtr(u),
            mills * side / sd,
            -mills * u,
            turn / sd**2,
            -side * mixed / sd,
            u * mixed,
        ]
        return np.where(side == 0, exact, past)

    def _cost(self, coefficients: Floats) -> tuple[float, Floats]:
        value, of_mean, of_spread = self._derivatives(coefficients)[:3] * self.mass
        slopes = np.concatenate([of_mean @ self.design, of_spread @ self.spread_design])
        return (
            _RIDGE * coefficients @ coefficients / 2 - value.sum(),
            _RIDGE * coefficients - slopes,
        )

    def _information(self, coefficients: Floats) -> Floats:
        of_mean, mixed, of_spread = self._derivatives(coefficients)[3:] * self.mass
        x, s = self.design, self.spread_design
        blocks = [[x.T * of_mean @ x, x.T * mixed @ s], [s.T * mixed @ x, s.T * of_spread @ s]]
        return np.asarray(_RIDGE * np.eye(len(coefficients)) - np.block(blocks))

    @cached_property
    def coefficients(self) -> Floats:
        from scipy.optimize import minimize

        start = np.zeros(self.design.shape[1] + self.spread_design.shape[1])
        found = minimize(self._cost, start, jac=True, hess=self._information, method="trust-exact")
        return np.asarray(found.x)

    @property
    def bic(self) -> float:
        """With the density of the amounts themselves, so that the two scales can be compared."""
        exact = self.outcome.sides == 0
        stretch = np.log(self._scaled[2]) + np.zeros(exact.sum())
        if self.scale == "log":
            stretch += np.log(self.outcome.numbers[exact] + self._shift)
        penalty = len(self.coefficients) * np.log(self.mass.sum()) / 2
        return float(-self._cost(self.coefficients)[0] - self.mass[exact] @ stretch - penalty)

    @cached_property
    def expected(self) -> Floats:
        return self.moment(1)

    def moment(self, power: int, nudge: tuple[float, float] = (0, 0)) -> Floats:
        """Each line's expected amount, or its square, given the cell. `nudge` moves μ and log σ."""
        (response, centre, unit), side = self._scaled, self.outcome.sides
        mean, log_sd = self._linear(self.coefficients) + np.array(nudge)[:, None]
        u = side * (mean - response) / np.exp(log_sd)
        mean, sd = centre + unit * mean, unit * np.exp(log_sd)
        if self.scale == "raw":
            mills = _mills(u)
            first = mean + side * sd * mills
            second = first**2 + sd**2 * (1 - mills * (u + mills))
        else:
            first, second = (
                np.exp(k * mean + (k * sd) ** 2 / 2 + log_ndtr(u + k * side * sd) - log_ndtr(u))
                for k in (1, 2)
            )
            first, second = first - self._shift, second - 2 * self._shift * first + self._shift**2
        return np.where(side == 0, self.outcome.numbers**power, (first, second)[power - 1])

    def influences(self, exposure: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        """Of a case on the completed outcome's slope: by its own value, and through the model."""
        root, both = np.sqrt(self.mass)[:, None], np.column_stack([exposure, self.expected])
        x, y = (both - fixed @ np.linalg.lstsq(fixed * root, both * root)[0]).T
        leverage = x / (self.mass @ x**2 or 1)
        of_mean, of_spread = (
            self.mass * leverage * (self.moment(1, nudge) - self.expected) / _STEP
            for nudge in ((_STEP, 0), (0, _STEP))
        )
        gradient = np.concatenate([of_mean @ self.design, of_spread @ self.spread_design])
        on_mean, on_spread = self._linear(
            np.linalg.solve(self._information(self.coefficients), gradient)
        )
        scores = self._derivatives(self.coefficients)[1:3]
        errors = y - x * (self.mass @ (leverage * y))
        return leverage * errors, scores[0] * on_mean + scores[1] * on_spread


def _mills(u: Floats) -> Floats:
    """The inverse Mills ratio, φ(u) / Φ(u)."""
    return np.asarray(np.exp(-(u**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(u)))
