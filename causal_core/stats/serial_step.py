"""The standard error of a step in a series, from an autoregression of its errors.

A step rests on one stretch of time, so no robust variance exists, and a model must give it. The
residuals of a trend and a step have less memory than the errors. Restricted likelihood allows for
that, and Satterthwaite's degrees of freedom for the memory being an estimate.
"""

from dataclasses import dataclass

import numpy as np

from causal_core.records.dataset import Floats
from causal_core.stats.partialling import Controls, Slope
from causal_core.stats.variance import StandardError

_MOST_LAGS, _STEPS_PER_LAG = 12, 15
_BOUND = 3.5  # of a partial autocorrelation's inverse tanh, so that it stays under 0.999
_FEWEST_DOF = 15  # the memory is bounded, so a variance has no such tail as fewer would give it
_NUDGE = 0.01


def autoregressive_error(controls: Controls, slope: Slope, times: Floats) -> StandardError:
    """Estimate the standard error of a least-squares slope under AR(p) errors, with p by BIC.

    Parameters
    ----------
    controls
        With no groups.
    slope
        Residualized on them.
    times
        Of each row. Only their order is used, so a gap is closed up.

    Returns
    -------
    StandardError
        With p of at least 1.
    """
    from scipy.linalg import orth  # slow to import
    from scipy.optimize import minimize

    sample, order = slope.sample, np.argsort(times)
    basis = [] if controls.basis is None else [controls.basis.toarray()]
    terms = [np.ones(len(times)), sample.standardised(slope.x), controls.matrix, *basis]
    spread = sample.variance(slope.residuals) ** 0.5 or 1
    columns = np.column_stack([orth(np.column_stack(terms), 1e-8), slope.residuals / spread])
    model = _Regression(columns[order], (sample.mass * slope.x / (sample.mass @ slope.x**2))[order])
    best, score = np.zeros(0), np.inf
    for lags in range(1, np.clip(model.dof // _STEPS_PER_LAG, 1, _MOST_LAGS) + 1):
        fit = minimize(model.misfit, np.append(best, 0), bounds=[(-_BOUND, _BOUND)] * lags)
        if (bic := 2 * fit.fun + lags * np.log(model.dof)) >= score:
            break
        best, score = fit.x, bic
    x2, e2 = model.direction**2, model.innovations(best)[:, -1] ** 2
    uneven = float(x2 @ e2 / (x2.sum() * e2.mean() or 1))
    if uneven - 1 < 2 * np.std(x2) * np.std(e2) * len(x2) ** 0.5 / (x2.sum() * e2.mean() or 1):
        uneven = 1  # the series is not clearly noisier near the step
    error = spread * (uneven * np.exp(model.log_variance(best))) ** 0.5
    return StandardError(float(error), model.satterthwaite(best))


@dataclass(frozen=True, eq=False)
class _Regression:
    """A regression whose errors are given by their partial autocorrelations' inverse tanh.

    Attributes
    ----------
    columns
        Steps × independent terms, and last the response.
    direction
        The estimate's error is the sum of this times the errors.
    """

    columns: Floats
    direction: Floats

    @property
    def dof(self) -> int:
        return max(len(self.columns) - self.columns.shape[1] + 1, 1)

    def innovations(self, memory: Floats) -> Floats:
        """The columns, filtered so that such errors would be white noise."""
        bands = self._filter(memory)
        white = bands[0, :, None] * self.columns
        for lag, band in enumerate(bands[1:], 1):
            white[lag:] += band[lag:, None] * self.columns[:-lag]
        return white

    def misfit(self, memory: Floats) -> float:
        """Minus the restricted log-likelihood, with the scale profiled out."""
        pivots, log_determinant = self._pivots(memory)
        logs = np.log(pivots)
        return float(log_determinant / 2 + logs[:-1].sum() + self.dof * logs[-1])

    def log_variance(self, memory: Floats) -> float:
        """That of the estimate: each innovation's part in it, squared and summed."""
        from scipy.linalg import solve_banded

        parts = solve_banded((0, len(memory)), self._filter(memory)[::-1], self.direction)
        return float(np.log(parts @ parts * self._pivots(memory)[0][-1] ** 2 / self.dof))

    def satterthwaite(self, memory: Floats) -> float:
        """The degrees of freedom of that variance, by the delta method."""
        nudges, f = _NUDGE * np.eye(len(memory)), self.misfit
        slopes = np.array(
            [self.log_variance(memory + n) - self.log_variance(memory - n) for n in nudges]
        )
        bends = [
            [f(at + b) - f(at - b) - f(at - 2 * a + b) + f(at - 2 * a - b) for b in nudges]
            for at, a in zip(memory + nudges, nudges, strict=True)
        ]
        spread = abs(slopes @ np.linalg.pinv(bends) @ slopes)
        return float(max(2 / (spread + 2 / self.dof), min(_FEWEST_DOF, self.dof / 3), 1))

    def _pivots(self, memory: Floats) -> tuple[Floats, float]:
        """The diagonal of R for the whitened columns, and the covariance's log-determinant."""
        pivots = np.abs(np.diag(np.linalg.qr(self.innovations(memory), "r"))) + 1e-150
        return pivots, float(-2 * np.log(self._filter(memory)[0]).sum())

    def _filter(self, memory: Floats) -> Floats:
        """Lags × steps: the weights that turn errors into innovations (Durbin and Levinson)."""
        bands = np.zeros((len(memory) + 1, len(self.columns)))
        weights, scale = np.ones(1), 1.0
        bands[0] = 1
        for lag, partial in enumerate(np.tanh(memory), 1):
            weights = np.append(weights, 0)
            weights = weights - partial * weights[::-1]
            scale *= (1 - partial**2) ** 0.5
            bands[: lag + 1, lag:] = weights[:, None] / scale
        return bands
