"""Censored normal regression (Tobin 1958), which statsmodels lacks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from causal_core.records.dataset import Floats
from causal_core.records.source import Censoring

_RIDGE = 1e-3  # or a category that is always censored would have no finite coefficient
_STEP = 1e-5  # of a numerical derivative


@dataclass(frozen=True, eq=False)
class Tobit:
    """A normal regression by maximum likelihood, in which each row may have its own limit.

    Attributes
    ----------
    response
        The amounts, or the limits that they lie past.
    scale
        "raw" or "log": that on which the errors are normal.
    matrix
        The design matrix of the mean, μ.
    sd_matrix
        That of log σ.
    weights
        Of each row.
    """

    response: Censoring
    scale: str
    matrix: Floats
    sd_matrix: Floats
    weights: Floats

    @cached_property
    def _shift(self) -> float:
        """Half the least amount above 0, where a 0 needs a logarithm."""
        numbers = self.response.numbers
        return 0.0 if numbers.min() > 0 else float(numbers[numbers > 0].min(initial=np.inf)) / 2

    @cached_property
    def _scaled(self) -> tuple[Floats, float, float]:
        """The standardised response, with the mean and standard deviation that it had."""
        numbers = self.response.numbers
        response = np.log(numbers + self._shift) if self.scale == "log" else numbers
        mean = np.average(response, weights=self.weights)
        deviation = np.average((response - mean) ** 2, weights=self.weights) ** 0.5 or 1.0
        return (response - mean) / deviation, float(mean), float(deviation)

    def _linear(self, coefficients: Floats) -> tuple[Floats, Floats]:
        count = self.matrix.shape[1]
        return self.matrix @ coefficients[:count], self.sd_matrix @ coefficients[count:]

    def _derivatives(self, coefficients: Floats) -> Floats:
        """Each row's log-likelihood, with its first and second derivatives in μ and log σ."""
        (mean, log_sd), side = self._linear(coefficients), self.response.sides
        sd = np.exp(log_sd.clip(-30, 30))
        z = (self._scaled[0] - mean) / sd
        exact = [-log_sd - z**2 / 2, z / sd, z**2 - 1, -1 / sd**2, -2 * z / sd, -2 * z**2]
        u = (-side * z).clip(-1e3, 1e3)
        mills = _mills(u)
        curvature = -mills * (u + mills)
        mixed = curvature * u + mills
        censored = [
            log_ndtr(u),
            mills * side / sd,
            -mills * u,
            curvature / sd**2,
            -side * mixed / sd,
            u * mixed,
        ]
        return np.where(side == 0, exact, censored)

    def _loss(self, coefficients: Floats) -> tuple[float, Floats]:
        value, of_mean, of_sd = self._derivatives(coefficients)[:3] * self.weights
        slopes = np.concatenate([of_mean @ self.matrix, of_sd @ self.sd_matrix])
        return (
            _RIDGE * coefficients @ coefficients / 2 - value.sum(),
            _RIDGE * coefficients - slopes,
        )

    def _information(self, coefficients: Floats) -> Floats:
        of_mean, mixed, of_sd = self._derivatives(coefficients)[3:] * self.weights
        x, s = self.matrix, self.sd_matrix
        blocks = [[x.T * of_mean @ x, x.T * mixed @ s], [s.T * mixed @ x, s.T * of_sd @ s]]
        return np.asarray(_RIDGE * np.eye(len(coefficients)) - np.block(blocks))

    @cached_property
    def coefficients(self) -> Floats:
        """Those of μ and then of log σ, for the standardised response."""
        from scipy.optimize import minimize

        start = np.zeros(self.matrix.shape[1] + self.sd_matrix.shape[1])
        found = minimize(self._loss, start, jac=True, hess=self._information, method="trust-exact")
        return np.asarray(found.x)

    @property
    def bic(self) -> float:
        """The BIC, higher being better. It uses the raw amounts' density, so scales compare."""
        exact = self.response.sides == 0
        log_jacobian = np.log(self._scaled[2]) + np.zeros(exact.sum())
        if self.scale == "log":
            log_jacobian += np.log(self.response.numbers[exact] + self._shift)
        penalty = len(self.coefficients) * np.log(self.weights.sum()) / 2
        return float(
            -self._loss(self.coefficients)[0] - self.weights[exact] @ log_jacobian - penalty
        )

    @cached_property
    def expected(self) -> Floats:
        """Each row's amount if it is exact, and otherwise its expectation past the limit."""
        return self.moment(1)

    def moment(self, power: int, step: tuple[float, float] = (0, 0)) -> Floats:
        """Compute a moment of each row's amount, given what is known of it.

        Parameters
        ----------
        power
            1 or 2.
        step
            Added to μ and to log σ, for numerical derivatives.

        Returns
        -------
        Floats
            One for each row.
        """
        (response, centre, unit), side = self._scaled, self.response.sides
        mean, log_sd = self._linear(self.coefficients) + np.array(step)[:, None]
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
        return np.where(side == 0, self.response.numbers**power, (first, second)[power - 1])

    def influence(self, contrast: Floats) -> Floats:
        """Find each row's influence, by way of the coefficients, on a sum of expected amounts.

        Parameters
        ----------
        contrast
            The weight of each row's `expected` in the sum.

        Returns
        -------
        Floats
            The influence of each row.
        """
        of_mean, of_sd = (
            contrast * (self.moment(1, step) - self.expected) / _STEP
            for step in ((_STEP, 0), (0, _STEP))
        )
        gradient = np.concatenate([of_mean @ self.matrix, of_sd @ self.sd_matrix])
        on_mean, on_sd = self._linear(
            np.linalg.solve(self._information(self.coefficients), gradient)
        )
        scores = self._derivatives(self.coefficients)[1:3]
        return self.weights * (scores[0] * on_mean + scores[1] * on_sd)


def _mills(u: Floats) -> Floats:
    """The inverse Mills ratio, φ(u) / Φ(u)."""
    return np.asarray(np.exp(-(u**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(u)))
