"""A test of Verma's constraint: no direct effect, where no set of columns can show it.

Let C → A → … → B with a hidden cause behind A and B. Then C and B are dependent given every set.
But if neither C nor A acts on B directly, then with Z the parents of B and the others of A,

    θ(b | c, z) = Σ_a P(a | Pa(A)) P(b | a, c, z)

does not depend on c. That is P(b | c, z) once the rows are reweighted to cut the path from A into
Z. G² on such weights does not follow χ², so this is a Wald test that θ is the same for each c
within each stratum of Z, with the variance of θ from the delta method.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from causal_core.models.counts.counts import Counts
from causal_core.models.counts.rao_scott import mean_design_effect
from causal_core.records.dataset import Floats
from causal_core.records.evidence import IndependenceTest, Outcome, Role

# Overlap: a cell (c, z) takes part only if its reweighted cases have this effective size.
_MIN_EFFECTIVE_CASES = 10.0
_MIN_SHARE_OF_CASES = 0.25
_MIN_EXPECTED = 1.0
_TOO_GOOD = 0.9999  # a p: above it, the variances of empty cells have swamped the statistic
_MAX_CELLS = 4_000_000


def verma_test(
    counts: Counts,
    names: tuple[str, str, str],
    other_parents_of_a: Collection[str],
    parents_of_b: Collection[str],
    alpha: float,
) -> IndependenceTest:
    """Test whether θ(b | c, z) is the same for each c.

    Parameters
    ----------
    counts
        The dataset's counts.
    names
        C, A and B.
    other_parents_of_a
        Those but C.
    parents_of_b
        Those of B.
    alpha
        The level of the test.

    Returns
    -------
    IndependenceTest
        The Wald test. It has too little data unless a quarter of the cases take part.
    """
    c, a, b = names
    cut = sorted(set(parents_of_b) - set(other_parents_of_a))
    given = tuple(sorted({*other_parents_of_a, *parents_of_b}))
    statistic, dof, share = 0.0, 0, 0.0
    if counts.size(counts.nodes([*names, *given])) <= _MAX_CELLS:
        table = _table(counts, [sorted(other_parents_of_a), cut, [c], [a], [b]])
        statistic, dof, share = _wald(table / mean_design_effect(counts, c, b, [*given, a]))
    p = float(chdtrc(dof, statistic)) if dof else None
    if p is None or share < _MIN_SHARE_OF_CASES or p > _TOO_GOOD:
        outcome = Outcome.TOO_LITTLE_DATA
    else:
        outcome = Outcome.INDEPENDENT if p > alpha else Outcome.DEPENDENT
    test = IndependenceTest(c, b, given, outcome, statistic, dof, p, "verma", Role.SEPARATES)
    return replace(test, rows=counts.dataset.rows)


def _table(counts: Counts, axes: list[list[str]]) -> Floats:
    shape = [counts.size(counts.nodes(axis)) for axis in axes]
    return counts.dataset.crosstab([name for axis in axes for name in axis]).reshape(shape)


def _wald(table: Floats) -> tuple[float, int, float]:
    """From counts shaped (A's other parents, B's other parents, c, a, b).

    Returns the statistic, its degrees of freedom, and the share of the cases that took part.
    """
    by_parents = table.sum(axis=(1, 4))
    statistic, dof, used = 0.0, 0, 0.0
    for kept, cut in zip(
        *np.nonzero(table.sum(axis=(2, 3, 4)) >= 2 * _MIN_EFFECTIVE_CASES), strict=True
    ):
        stratum = table[kept, cut]
        totals = by_parents[kept].sum(axis=1)
        weights = by_parents[kept] / np.maximum(totals, 1)[:, None]  # P(a | Pa(A))
        # A cell that is empty counts as half a case: nothing is known about it.
        effective = 1 / np.maximum(
            (weights**2 / np.maximum(stratum.sum(axis=2), 0.5)).sum(axis=1), 1e-12
        )
        enough = (effective >= _MIN_EFFECTIVE_CASES) & (totals > 0)
        if enough.sum() > 1:
            part, free = _homogeneity(
                stratum[enough], weights[enough], totals[enough], effective[enough].min()
            )
            statistic, dof = statistic + part, dof + free
            used += stratum[enough].sum() if free else 0
    return statistic, dof, used / table.sum()


def _homogeneity(
    stratum: Floats, weights: Floats, totals: Floats, fewest: float
) -> tuple[float, int]:
    """Is θ the same for each c? `stratum` is shaped (c, a, b) and `weights` (c, a)."""
    margin = stratum.sum(axis=(0, 1)) / stratum.sum()
    common = margin * fewest >= _MIN_EXPECTED
    if not common.all():  # rare levels of B are pooled, as the normal law would not hold for them
        stratum = np.concatenate(
            [stratum[..., common], stratum[..., ~common].sum(-1, keepdims=True)], -1
        )
        stratum = stratum[..., stratum.sum(axis=(0, 1)) > 0]
        margin = stratum.sum(axis=(0, 1)) / stratum.sum()
    if len(margin) < 2:
        return 0.0, 0
    cases = stratum.sum(axis=2, keepdims=True)
    observed = np.where(cases > 0, stratum / np.maximum(cases, 1), margin)
    theta = np.einsum("ca,cab->cb", weights, observed)[:, 1:]
    # A proportion of 0 has no variance, so the variances come from cells shrunk toward the margin.
    shrunk = ((stratum + len(margin) * margin) / (cases + len(margin)))[..., 1:]
    within = weights**2 / np.maximum(cases[..., 0], 0.5)
    apart = shrunk - np.einsum("ca,cab->cb", weights, shrunk)[:, None]
    variance = (
        np.einsum("ca,cab,bd->cbd", within, shrunk, np.eye(len(margin) - 1))
        - np.einsum("ca,cab,cad->cbd", within, shrunk, shrunk)
        + np.einsum("ca,cab,cad->cbd", weights / totals[:, None], apart, apart)
    )
    precision = np.linalg.inv(variance)
    pooled = np.linalg.solve(precision.sum(axis=0), np.einsum("cbd,cd->b", precision, theta))
    off = theta - pooled
    return float(np.einsum("cb,cbd,cd->", off, precision, off)), (len(theta) - 1) * theta.shape[1]
