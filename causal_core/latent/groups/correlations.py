"""Correlations of columns whose levels need have no order, as they are and before any binning."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtri

from causal_core.model.dataset import Floats
from causal_core.scores.tables.counts import Counts

_TERMS = 16
_GRID = np.linspace(-0.98, 0.98, 197)
_LEAST_EIGENVALUE = 0.02  # keeps copies of a column apart


def correlations(counts: Counts, nodes: Sequence[int]) -> tuple[Floats, Floats]:
    """Those of the scored levels, and those of normal measurements that would be cut into them."""
    weights = counts.real_weights / counts.cases
    proportions = [_level_proportions(counts, node) for node in nodes]
    scores = [_level_scores(counts, node, nodes) for node in nodes]
    values = np.array([own[counts.ranked(node)] for own, node in zip(scores, nodes, strict=True)])
    seen = (values * weights) @ values.T
    series = np.array(
        [_hermite_series(*column) for column in zip(scores, proportions, strict=True)]
    )
    # Mehler's formula: what each pair would show, for every correlation of the measurements.
    curves = (series[:, None] * series) @ _GRID ** np.arange(1, _TERMS + 1)[:, None]
    uncut = np.empty(seen.shape)
    for pair in np.ndindex(seen.shape):
        uncut[pair] = np.interp(seen[pair], np.maximum.accumulate(curves[pair]), _GRID)
    return _positive_definite(seen), _positive_definite(uncut)


def _level_proportions(counts: Counts, node: int) -> Floats:
    cases = np.bincount(counts.ranked(node), counts.real_weights, counts.level_counts[node])
    return cases / counts.cases + 1e-12


def _level_scores(counts: Counts, node: int, nodes: Sequence[int]) -> Floats:
    """The standard score for each level that follows the other columns best."""
    weights, levels = counts.real_weights / counts.cases, counts.level_counts[node]
    codes = counts.ranked(node).astype(np.int64)
    own = _level_proportions(counts, node)
    tables = []
    for other in (other for other in nodes if other != node):
        size = counts.level_counts[other]
        joint = np.bincount(codes * size + counts.ranked(other), weights, levels * size)
        joint = joint.reshape(levels, size)
        expected = np.outer(own, joint.sum(axis=0) + 1e-12)
        tables.append((joint - expected) / np.sqrt(expected))
    scores: Floats = np.linalg.svd(np.hstack(tables), full_matrices=False)[0][:, 0] / np.sqrt(own)
    scores -= scores @ own
    # The sign of a singular vector is arbitrary, and differs from one machine to the next.
    return scores if scores[own.argmax()] >= 0 else -scores


def _hermite_series(scores: Floats, proportions: Floats) -> Floats:
    """The score, as a rising step function of a standard normal, in orthonormal polynomials."""
    order = np.argsort(scores)
    cuts = ndtri(proportions[order].cumsum()[:-1].clip(1e-9, 1 - 1e-9))
    steps = np.diff(scores[order]) * np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi)
    norms = np.sqrt(np.arange(1.0, _TERMS + 1).cumprod())
    return steps @ hermevander(cuts, _TERMS - 1) / norms


def _positive_definite(matrix: Floats) -> Floats:
    np.fill_diagonal(matrix, 1.0)
    sizes, directions = np.linalg.eigh(matrix)
    return (directions * sizes.clip(_LEAST_EIGENVALUE)) @ directions.T
