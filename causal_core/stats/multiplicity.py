"""Allowing for the number of tests that were made."""

from collections.abc import Sequence


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's step-down method.

    Parameters
    ----------
    p_values
        One for each test of the family, in any order.

    Returns
    -------
    list of float
        In the same order. Rejecting those at or below α keeps the chance of any false rejection
        at or below α.
    """
    if len(p_values) < 2:
        return list(p_values)
    from statsmodels.stats.multitest import multipletests  # takes half a second to import

    return [float(p) for p in multipletests(p_values, method="holm")[1]]


def step_up_level(p_values: Sequence[float], alpha: float, tests: int | None = None) -> float:
    """Find the level at which Benjamini and Hochberg's method tests each hypothesis.

    Parameters
    ----------
    p_values
        In any order.
    alpha
        The share of rejections that may be false. If every hypothesis is true, it is the chance of
        any rejection.
    tests
        How many there are in all, if the `p_values` are only the most promising.

    Returns
    -------
    float
        From `alpha` over the number of tests, where nothing is rejected, up to `alpha`.
    """
    step = alpha / max(tests or len(p_values), 1)
    passing = (rank for rank, p in enumerate(sorted(p_values), 1) if p < rank * step)
    return step * max(passing, default=1)
