"""The standard error of a slope whose errors are correlated in time, or in space.

The rows are gathered into small cells. The variance is robust: it comes from the slowest waves in
the rows' influence, which in time are equally weighted cosines (Lazarus, Lewis, Stock and Watson
2018) and on a map their like (Müller and Watson 2022).

A regression on a trend or a surface takes up some of just those waves. As in CR2, a working model
of the errors tells how much, and gives the degrees of freedom. It is an exponential correlation
plus noise, averaged over its restricted likelihood. Where the estimate rests on one stretch, as a
step does, no robust variance exists, and the working model gives the variance itself.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtr

from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import blocks, demean
from causal_core.stats.partialling import Controls, Slope
from causal_core.stats.variance import StandardError

_FEWEST_WAVES, _MOST_WAVES = 8, 40
_FEWEST_DOF = 10  # of a robust variance, where the working model could take its place
_RANGES = 12
_SMOOTH_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.999])
_SHARE_PRIOR = np.array([1, 1, 1, 1, 1, 1, 6])  # half is on the simpler model, which has no noise
_CELLS_PER_BATCH = 1_000_000


@dataclass(frozen=True, eq=False)
class _WorkingModel:
    """The errors' covariance, at each point of a grid of ranges × shares that are smooth.

    Attributes
    ----------
    kernels
        Ranges × cells × cells: the smooth part's correlation, over the mean weight of a cell.
    noise, smooth
        Ranges × shares: the variance of each part.
    posterior
        Ranges × shares.
    dof
        Of the variances at one point.
    """

    kernels: Floats
    noise: Floats
    smooth: Floats
    posterior: Floats
    dof: int


@dataclass(frozen=True, eq=False)
class SerialSandwich:
    """Standard errors for the slopes that hold one set of controls fixed.

    Attributes
    ----------
    controls
        With their sample.
    coordinates
        Rows × 1 in time, or rows × 2 on a map.
    """

    controls: Controls
    coordinates: Floats

    def standard_error(self, slope: Slope) -> StandardError:
        """Estimate the standard error of a slope that was residualized on `controls`."""
        mass, cells = self._mass, self._cells
        direction = slope.x / (mass @ slope.x**2)  # the estimate's error is Σ mass × this × error
        model = self._fit(slope)
        inside = demean(slope.residuals[:, None], mass, cells)[:, 0]
        inside_variance = mass @ inside**2 / max(slope.sample.cases - len(self._sizes), 1)
        posterior = model.posterior
        noise = np.diag((posterior * model.noise).sum() / self._sizes)
        of_cells = noise + np.tensordot((posterior * model.smooth).sum(axis=1), model.kernels, 1)

        def covariance(directions: Floats) -> Floats:
            totals, rest = self._totals(directions), demean(directions, mass, cells)
            return np.asarray(totals.T @ of_cells @ totals + inside_variance * rest.T * mass @ rest)

        seen = self._waves[cells] * direction[:, None]
        for part in self._batches(seen.shape[1]):
            left = self.controls.residualize(list(seen[:, part].T)).T
            seen[:, part] = left - np.outer(slope.x, mass * direction @ left)
        expected = covariance(seen)
        dof = float(np.trace(expected) ** 2 / max((expected**2).sum(), 1e-300))
        totals = self._totals(direction[:, None])[:, 0]
        between, whole = float(totals**2 @ (1 / self._sizes)), float(mass @ direction**2)
        if dof < _FEWEST_DOF and between > whole / 2:
            smooth = (model.kernels @ totals @ totals)[:, None]
            variances = model.noise * between + model.smooth * smooth
            return _averaged(model, variances + inside_variance * max(whole - between, 0), slope)
        waves = np.bincount(cells, slope.statistic.influence) @ self._waves
        correction = covariance(direction[:, None]).item() / max(np.trace(expected), 1e-300)
        return StandardError(float(waves @ waves * correction) ** 0.5, max(dof, 1))

    def _fit(self, slope: Slope) -> _WorkingModel:
        """Fit the residuals' totals, in the directions that the regression leaves mostly free."""
        of_x, of_residuals = self._totals(np.column_stack([slope.x, slope.residuals])).T
        free = self._free - np.outer(of_x, of_x) / (self._mass @ slope.x**2)
        roots = np.sqrt(self._sizes)
        shares, directions = np.linalg.eigh(free / np.outer(roots, roots))
        directions, shares = directions[:, shares > 1 / 2], shares[shares > 1 / 2]
        if not len(shares):  # the controls absorb all that the rows of a cell share
            one = np.ones((1, 1))
            noise = slope.sample.variance(slope.residuals) * one
            return _WorkingModel(self._kernels[:1], noise, 0 * one, one, slope.dof)
        scores = (of_residuals / roots) @ directions / np.sqrt(shares)
        loadings = directions * roots[:, None] * np.sqrt(shares)
        spectra, rotations = np.linalg.eigh(loadings.T @ self._kernels @ loadings)
        smooth = _SMOOTH_SHARES[:, None]
        variances = 1 - smooth + smooth * spectra.clip(0)[:, None, :]
        scale = ((scores @ rotations)[:, None, :] ** 2 / variances).mean(axis=2) + 1e-300
        log_likelihood = -(np.log(variances).sum(axis=2) + len(shares) * np.log(scale)) / 2
        # In a series, this prior on a geometric grid of ranges is flat in the autocorrelation.
        decay = self._spacing / self._ranges
        prior = np.outer(np.exp(-decay) * decay, _SHARE_PRIOR)
        posterior = np.exp(log_likelihood - log_likelihood.max()) * prior
        return _WorkingModel(
            self._kernels,
            scale * (1 - _SMOOTH_SHARES),
            scale * _SMOOTH_SHARES,
            posterior / posterior.sum(),
            len(shares),
        )

    @property
    def _mass(self) -> Floats:
        return self.controls.sample.mass

    @cached_property
    def _cells(self) -> Integers:
        """Up to 128 in time and 256 on a map, or half that where they would be slow to fit."""
        rows, dimensions = self.coordinates.shape
        return _halved(self.coordinates, 6 + dimensions - (rows > 20_000))

    @cached_property
    def _sizes(self) -> Floats:
        return np.bincount(self._cells, self._mass).astype(float)

    def _totals(self, columns: Floats) -> Floats:
        return np.array([np.bincount(self._cells, self._mass * c) for c in columns.T], float).T

    def _batches(self, columns: int) -> list[slice]:
        return blocks(columns, max(_CELLS_PER_BATCH // len(self._mass), 1))

    @cached_property
    def _distances(self) -> Floats:
        centres = self._totals(self.coordinates) / self._sizes[:, None]
        return np.asarray(np.linalg.norm(centres[:, None] - centres, axis=2))

    @cached_property
    def _spacing(self) -> float:
        return float(np.median(np.sort(self._distances, axis=1)[:, 1]))

    @cached_property
    def _ranges(self) -> Floats:
        longest = max(self._distances.max() / 5, 2 * self._spacing)
        return np.geomspace(self._spacing / 4, longest, _RANGES)

    @cached_property
    def _kernels(self) -> Floats:
        correlations = np.exp(-self._distances / self._ranges[:, None, None])
        return np.asarray(correlations / self._sizes.mean())

    @cached_property
    def _free(self) -> Floats:
        """The Gram matrix of the cells' indicators, once the controls are partialled out."""
        numbers = np.arange(len(self._sizes))
        parts = (
            self.controls.residualize([(self._cells == cell) * 1.0 for cell in numbers[part]]).T
            for part in self._batches(len(numbers))
        )
        return np.hstack([self._totals(part) for part in parts])

    @cached_property
    def _waves(self) -> Floats:
        """Cells × the first principal components of a Brownian motion, or of a Brownian sheet."""
        cells = len(self._sizes)
        wanted = np.clip(0.4 * len(self._mass) ** (2 / 3), _FEWEST_WAVES, _MOST_WAVES)
        count = round(min(wanted, max(cells / 3, _FEWEST_WAVES), cells - 1))
        centring = np.eye(cells) - 1 / cells
        return np.linalg.eigh(centring @ self._distances @ centring)[1][:, :count]


def newey_west(slope: Slope, times: Floats) -> StandardError:
    """Return Newey and West's standard error, as statsmodels gives it.

    Parameters
    ----------
    slope
        Of a series.
    times
        Of each row. The influence of rows that share one is added (Driscoll and Kraay 1998).

    Returns
    -------
    StandardError
        With Bartlett's weights, which reach 0 at the root of the number of times.
    """
    totals = np.bincount(np.unique(times, return_inverse=True)[1], slope.statistic.influence)
    window = np.ones(int(len(totals) ** 0.5))
    return StandardError(
        float((np.convolve(totals, window) ** 2).sum() / len(window)) ** 0.5, np.inf
    )


def _averaged(model: _WorkingModel, variances: Floats, slope: Slope) -> StandardError:
    """The t distribution with the 95% interval of the posterior's mixture, and about its tails."""
    from scipy.optimize import brentq  # slow to import

    x2, e2, average = slope.x**2, slope.residuals**2, slope.sample.mean
    uneven = max(float(average(x2 * e2) / (average(x2) * average(e2) or 1)), 1)
    errors, posterior = np.sqrt(uneven * variances + 1e-300), model.posterior
    logs = 2 * np.log(errors)
    spread = (posterior * (logs - (posterior * logs).sum()) ** 2).sum() + 2 / model.dof
    unit, largest = StandardError(1, max(2 / spread, 1)), errors.max()
    margin = largest * brentq(
        lambda at: (posterior * stdtr(model.dof, at * largest / errors)).sum() - 0.975, 0, 20
    )
    return StandardError(float(margin) / unit.critical(), float(unit.dof))


def _halved(coordinates: Floats, times: int) -> Integers:
    """Halve the distinct points so many times, each part along its longest side."""
    points, position = np.unique(coordinates @ [1, 1j][: coordinates.shape[1]], return_inverse=True)
    sides = np.column_stack([points.real, points.imag])
    parts = [np.arange(len(points))]
    for _ in range(times):
        ranked = (
            part[sides[part, np.ptp(sides[part], axis=0).argmax()].argsort(kind="stable")]
            for part in parts
        )
        parts = [half for part in ranked for half in np.array_split(part, min(len(part), 2))]
    cells = np.empty(len(points), np.int64)
    cells[np.concatenate(parts)] = np.repeat(np.arange(len(parts)), [*map(len, parts)])
    return cells[position]
