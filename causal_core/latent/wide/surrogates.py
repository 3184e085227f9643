"""Scores on the hidden causes of a wide table, with the user's own groupings kept apart.

A grouping's real effect would pass for a hidden cause, so the components are sought in what the
groupings leave. A batch that is uneven across the groups then loses the part that does the harm,
and that part is put back (Leek and Storey 2007; Wang, Zhao, Hastie and Owen 2017).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.wide.associations import moved_by, span
from causal_core.latent.wide.clusters import FEWEST_MEMBERS
from causal_core.latent.wide.spectrum import Spectrum, count_components, spectrum_of, without
from causal_core.records.dataset import Floats


@dataclass(frozen=True, eq=False)
class Surrogates:
    """The components that stand out once some terms are taken out.

    Attributes
    ----------
    spectrum
        Of what those terms leave.
    scores
        Rows × components, with their share of the terms put back. Noise is alike in all of them.
    is_odd
        The rows that make a component almost by themselves. Such a one is not among `scores`.
    needed
        The share of the variance that a further component would have needed.
    """

    spectrum: Spectrum
    scores: Floats
    is_odd: NDArray[np.bool_]
    needed: float


def find_surrogates(matrix: Floats, design: Floats, edge: float) -> Surrogates:
    """Find the components of a table beyond some terms.

    Parameters
    ----------
    matrix
        From `scaled`.
    design
        An orthonormal basis of the terms.
    edge
        From `shuffled_edge`.

    Returns
    -------
    Surrogates
        With no scores if nothing stands out.
    """
    residuals = without(matrix, design) if design.size else matrix
    spectrum = spectrum_of(residuals, matrix.shape[1] - 1 - design.shape[1])
    count, needed = count_components(spectrum, len(matrix), edge)
    scores = spectrum.scores[:, :count]
    largest = np.sort(scores**2, axis=0)[::-1][: FEWEST_MEMBERS - 1].sum(axis=0)
    is_of_few = largest > 2 / 3
    is_odd = np.asarray((scores[:, is_of_few] ** 2 > 1 / 4).any(axis=1))
    scores = _put_back(matrix, scores, design) * np.sqrt(spectrum.eigenvalues[: scores.shape[1]])
    return Surrogates(spectrum, scores[:, ~is_of_few], is_odd, needed)


def _put_back(matrix: Floats, scores: Floats, design: Floats) -> Floats:
    """Add the part of each component that goes with the design.

    If a batch is uneven across the groups, the columns differ between the groups in proportion to
    their loadings. A robust regression finds that proportion, provided that most columns have no
    difference of their own. Where most do, nothing can be put back.
    """
    if not scores.size or not design.size:
        return scores
    from statsmodels.robust.norms import TukeyBiweight
    from statsmodels.robust.robust_linear_model import RLM

    loadings, differences = matrix @ scores, matrix @ design
    noise = (1 - (loadings**2).sum(axis=1) - (differences**2).sum(axis=1)).clip(1e-3)
    # Noise in the loadings would flatten the slopes, by a known amount.
    weighted = loadings / np.sqrt(noise)[:, None]
    moments, dof = weighted.T @ weighted, len(design) - 1 - design.shape[1] - scores.shape[1]
    signal = moments - np.eye(len(moments)) * min(len(matrix) / dof, moments.diagonal().min() / 2)
    slopes = [
        RLM(difference / np.sqrt(noise), weighted, TukeyBiweight()).fit().params
        for difference in differences.T
    ]
    whole = scores + design @ np.array(slopes) @ moments @ np.linalg.pinv(signal)
    return scores if is_pervasive(matrix, design, span(whole)) else np.asarray(whole)


def is_pervasive(matrix: Floats, design: Floats, held: Floats) -> bool:
    """Tell whether some terms move most columns, with the hidden causes held fixed."""
    return moved_by(matrix, design, held)[0] > len(matrix) / 2
