"""Fieller's (1954) confidence set for a ratio."""

from collections.abc import Callable

import numpy as np

from causal_core.effects.appraisal import Estimate


def fieller(
    value: float, denominator: float, margin: Callable[[float], float], step: float
) -> Estimate:
    """Find every ratio r for which numerator − r × denominator cannot be told from 0.

    Parameters
    ----------
    value
        The estimated ratio.
    denominator
        Its estimated denominator.
    margin
        For any r, half the width of the interval of that difference.
    step
        Any change in r of a natural size.

    Returns
    -------
    Estimate
        It holds however near 0 the denominator is. If that may be 0 itself, the set is the whole
        line, or two rays.
    """
    # Both sides of the test are quadratic in the distance from `value`.
    excess = -np.polyfit([-1, 0, 1], [margin(value + k * step) ** 2 for k in (-1, 0, 1)], 2)
    excess[0] += (denominator * step) ** 2
    roots = np.roots(excess)
    if len(roots) < 2 or (excess[0] < 0 and np.iscomplexobj(roots)):
        return Estimate(value, -np.inf, np.inf)
    low, high = (value + step * np.sort(roots.real)).tolist()
    if excess[0] < 0:
        return Estimate(value, -np.inf, np.inf, excluded=(low, high))
    return Estimate(value, low, high)
