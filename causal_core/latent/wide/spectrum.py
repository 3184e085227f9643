"""The leading principal components of a wide table, and how many of them stand out.

A matrix here is columns × rows, as in `Assay`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from causal_core.records.dataset import Floats
from causal_core.runtime.progress import Progress

STAGE = "Looking for a cause of many columns"
MOST_COMPONENTS = 15
_SHUFFLES = 8
_DEVIATIONS = 4  # of the largest shuffled eigenvalue, which chance passes in about 1 table of 500
_MOST_NEIGHBOURS = 1 / 50  # of the columns; a larger block that moves together is a hidden cause
_BLOCK_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The leading principal components of a matrix.

    Attributes
    ----------
    eigenvalues
        Their sums of squares, the largest first.
    scores
        Rows × components, each of length 1.
    total, squares
        The sum of all the eigenvalues, and of their squares.
    dof
        How many dimensions the rows have left.
    """

    eigenvalues: Floats
    scores: Floats
    total: float
    squares: float
    dof: int


def blocks_of(matrix: Floats) -> Iterator[Floats]:
    """Yield views of a few columns at a time, so that no step needs a copy of the whole."""
    step = max(_BLOCK_CELLS // matrix.shape[1], 1)
    return (matrix[start : start + step] for start in range(0, len(matrix), step))


def scaled(values: Floats) -> Floats:
    """Return each column's normal scores, with mean 0 and length 1, and a gap at the mean.

    Ranks give a skewed column no more weight than another, and need no choice of logarithms.
    """
    from scipy.stats import rankdata

    matrix = values.copy()
    for block in blocks_of(matrix):
        is_gap = np.isnan(block)
        known = np.count_nonzero(~is_gap, axis=1, keepdims=True)
        shares = (rankdata(np.where(is_gap, np.inf, block), axis=1) - 0.5) / known
        block[:] = ndtri(np.where(is_gap, 0.5, shares))
        block -= ~is_gap * (block.sum(axis=1, keepdims=True) / known)
    return _of_unit_length(matrix)


def without(matrix: Floats, basis: Floats) -> Floats:
    """Return the columns less their fits on an orthonormal basis of the rows, at length 1 again."""
    residuals = matrix.copy()
    for block in blocks_of(residuals):
        block -= block @ basis @ basis.T
    return _of_unit_length(residuals)


def spectrum_of(matrix: Floats, dof: int) -> Spectrum:
    """Return the leading components of a matrix whose rows have `dof` dimensions."""
    gram = _gram(matrix)
    count = min(MOST_COMPONENTS, dof, len(gram))
    eigenvalues, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    eigenvalues, vectors = eigenvalues[::-1].clip(1e-12), vectors[:, ::-1]
    if len(gram) < matrix.shape[1]:
        vectors = matrix.T @ vectors / np.sqrt(eigenvalues)
    scores = vectors * np.where((vectors**3).sum(axis=0) < 0, -1, 1)
    return Spectrum(eigenvalues, scores, np.trace(gram), float(np.vdot(gram, gram)), dof)


def shuffled_edge(matrix: Floats, seed: int, progress: Progress) -> float:
    """Find how large a share of the variance a component gets by chance (Buja and Eyuboglu 1992).

    Parameters
    ----------
    matrix
        From `scaled`.
    seed
        Of the shuffles, in which every column is permuted by itself.
    progress
        For reports and cancelling.

    Returns
    -------
    float
        The share that chance seldom passes, as a multiple of `noise_edge`.
    """
    from scipy.sparse.linalg import eigsh  # slow to import, and few tables are wide

    generator, (columns, rows) = np.random.default_rng(seed), matrix.shape
    shuffled = np.sort(matrix.astype(np.float32), axis=1)  # so that the rows' order is lost
    largest = []
    for done in range(_SHUFFLES):
        progress.report(STAGE, done / _SHUFFLES, "shuffling the columns apart")
        gram = _gram(generator.permuted(shuffled, axis=1, out=shuffled)).astype(float)
        start = generator.normal(size=len(gram))
        largest.append(eigsh(gram, 1, v0=start, tol=1e-6)[0][0] / np.trace(gram))
    # So few shuffles may understate their spread, which is at least that of Tracy and Widom's law.
    least_spread = _spread(columns, rows - 1) * np.mean(largest)
    edge = np.mean(largest) + _DEVIATIONS * max(np.std(largest, ddof=1), least_spread)
    return float(edge / noise_edge(columns, rows - 1))


def noise_edge(columns: float, dof: int) -> float:
    """The first component's share of the variance in a large table of independent normals."""
    return float((columns**-0.5 + dof**-0.5) ** 2)


def count_components(spectrum: Spectrum, columns: int, edge: float) -> tuple[int, float]:
    """Count the components that stand out.

    Each must beat shuffled tables as a share of the variance that the stronger ones leave. Columns
    that merely resemble their neighbours would pass that many times over, so the last must also
    beat a table with as few independent columns as the spread of the eigenvalues below it implies
    (Patterson, Price and Reich 2006). That number has a floor, since in a table that a few strong
    causes all but fill, the weaker of them would pass for noise and hide the strongest.

    Parameters
    ----------
    spectrum, columns
        Of a matrix, and its number of columns.
    edge
        From `shuffled_edge`.

    Returns
    -------
    tuple[int, float]
        Up to `MOST_COMPONENTS`; and the share of the variance that one more would have needed.
    """
    count, needed, total, squares = 0, [], spectrum.total, spectrum.squares
    for k, eigenvalue in enumerate(spectrum.eigenvalues[: spectrum.dof // 2]):
        dof, rest = spectrum.dof - k, max(total - eigenvalue, 1e-9)
        squares -= eigenvalue**2
        overlap = min(squares / rest**2 - 1 / (dof - 1), _MOST_NEIGHBOURS)
        independent = 1 / max(overlap, 1 / columns)
        # Correlated columns also give the eigenvalues a longer tail than that number allows for.
        deviations = _DEVIATIONS * (2 - independent / columns)
        by_chance = total * edge * noise_edge(columns - k, dof)
        by_likeness = total * noise_edge(independent, dof)
        needed.append(max(by_chance, by_likeness * (1 + deviations * _spread(independent, dof))))
        if eigenvalue <= by_chance:
            break
        if eigenvalue > needed[k]:
            count = k + 1
        total = rest
    return count, float(needed[: count + 1][-1] / spectrum.total) if needed else 1.0


def _spread(columns: float, dof: int) -> float:
    """The standard deviation of the largest share by chance, relative to `noise_edge`."""
    roots = np.sqrt([columns, dof])
    return float(1.27 * (1 / roots).sum() ** (1 / 3) / roots.sum())


def _gram(matrix: Floats) -> Floats:
    return matrix.T @ matrix if len(matrix) >= matrix.shape[1] else matrix @ matrix.T


def _of_unit_length(matrix: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    matrix /= np.where(lengths > 1e-6, lengths, np.inf)[:, None]
    return matrix
