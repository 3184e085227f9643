"""Weighted least squares, by the normal equations.

Arrays have a row for each row of the data, as in statsmodels. Its `WLS` is not used because it
takes over half a second to import, and factorises the design again for every response.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.records.dataset import Floats, Integers

# Gives the design matrix on a slice of the rows, so that a large one is never held whole.
BlockedMatrix = Callable[[slice], Floats]

TOLERANCE = 1e-10
_BLOCK_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """Regressions of any number of responses on one design matrix.

    Collinear terms share a coefficient: the solution is the one of least norm.

    Attributes
    ----------
    matrix
        Rows × terms. No intercept is added.
    weights
        Of each row; 0 or more. None weighs them equally.
    tolerance, scale
        What counts as collinear; see `pseudo_inverse`.
    """

    matrix: Floats
    weights: Floats | None = None
    tolerance: float = TOLERANCE
    scale: float | None = None

    @cached_property
    def gram(self) -> Floats:
        """X′WX."""
        return gram_matrix(self.matrix.__getitem__, self._weights)

    @cached_property
    def inverse(self) -> Floats:
        """The pseudo-inverse of X′WX."""
        return pseudo_inverse(self.gram, self.scale, self.tolerance)

    @property
    def rank(self) -> int:
        """The number of linearly independent terms."""
        return round(float((self.inverse * self.gram).sum()))

    def coefficients(self, responses: Floats) -> Floats:
        """Fit one response, or several.

        Parameters
        ----------
        responses
            A vector, or rows × responses.

        Returns
        -------
        Floats
            A coefficient for each term, or terms × responses.
        """
        return self.inverse @ (responses.T * self._weights @ self.matrix).T

    def residuals(self, responses: Floats) -> Floats:
        """Return the responses, shaped as for `coefficients`, less their fitted values."""
        return responses - self.matrix @ self.coefficients(responses)

    def influence(self, residuals: Floats) -> Floats:
        """Return each row's influence on the coefficients, as terms × rows, from its residual."""
        return self.inverse @ self.matrix.T * (residuals * self._weights)

    @property
    def _weights(self) -> Floats:
        return np.ones(len(self.matrix)) if self.weights is None else self.weights


def residualize(responses: Floats, matrix: Floats, weights: Floats | None = None) -> Floats:
    """Return what a weighted regression leaves of each response.

    Parameters
    ----------
    responses
        A vector, or rows × responses.
    matrix
        Rows × terms. No intercept is added.
    weights
        Of each row. None weighs them equally.

    Returns
    -------
    Floats
        The residuals, shaped as `responses`.
    """
    return LeastSquares(matrix, weights).residuals(responses)


def demean(columns: Floats, weights: Floats, groups: Integers | None = None) -> Floats:
    """Subtract each column's weighted mean, overall or within groups.

    Within groups this absorbs a fixed effect for each, and needs no indicators.

    Parameters
    ----------
    columns
        Rows × columns.
    weights
        Of each row.
    groups
        The group of each row, numbered from 0. None for the overall mean.

    Returns
    -------
    Floats
        The centred columns.
    """
    if groups is None:
        return np.asarray(columns - weights @ columns / weights.sum())
    from scipy.sparse import csr_array  # slow to import, and few tables have groups

    members = csr_array((weights, (groups, np.arange(len(groups)))))
    means = members @ columns / np.maximum(members.sum(axis=1), 1e-300)[:, None]
    return np.asarray(columns - means[groups])


def pseudo_inverse(
    gram: Floats, scale: float | None = None, tolerance: float = TOLERANCE
) -> Floats:
    """Invert a positive semi-definite matrix, leaving out the directions that it nearly lacks.

    Parameters
    ----------
    gram
        Sums of squares and products, or a covariance matrix.
    scale
        The size of an ordinary eigenvalue; by default the largest. Give it where the whole matrix
        may be rounding error, as when fixed effects have absorbed every term.
    tolerance
        Eigenvalues up to `tolerance` × `scale` count as 0. It is the square of NumPy's `rcond`
        for the design matrix itself.

    Returns
    -------
    Floats
        The Moore–Penrose inverse.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    kept = eigenvalues > tolerance * (eigenvalues.max(initial=0) if scale is None else scale)
    return np.asarray(eigenvectors[:, kept] / eigenvalues[kept] @ eigenvectors[:, kept].T)


def gram_matrix(matrix: BlockedMatrix, weights: Floats) -> Floats:
    """Return X′WX, for a design matrix that is read a block of rows at a time."""
    scaled = (matrix(block) * np.sqrt(weights[block, None]) for block in blocks(len(weights)))
    return np.asarray(sum(part.T @ part for part in scaled))


def blocks(rows: int, size: int = _BLOCK_ROWS) -> list[slice]:
    """Cut this many rows into slices that are small enough to copy. There is at least one."""
    return [slice(start, start + size) for start in range(0, rows or 1, size)]
