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
