"""Amounts that are only known to lie past a limit: <2, >90, and "not detected"."""

from dataclasses import replace

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns.cells.amounts import Amounts
from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.table import Mask, matching
from causal_core.records.source import Censoring

_RARE_LIMIT = 0.01  # of the cases


def undetected(profile: ColumnProfile, *, or_not_done: bool) -> Mask:
    """Find the values that say that too little was there to measure.

    Parameters
    ----------
    profile
        The column.
    or_not_done
        Whether to include ND, which may also mean "not done".

    Returns
    -------
    Mask
        Which values say so.
    """
    found = matching(profile.raw.values, vocabulary.UNDETECTED) & ~matching(
        profile.raw.values, "[0-9]"
    )
    return (
        found | matching(profile.raw.values, vocabulary.UNDETECTED_OR_NOT_DONE)
        if or_not_done
        else found
    )


def with_limits(profile: ColumnProfile, amounts: Amounts) -> Amounts:
    """Give a number and a side to cells such as "not detected" and "too high".

    Parameters
    ----------
    profile
        The column, with any limit that the user gave.
    amounts
        As far as they have been read.

    Returns
    -------
    Amounts
        An undetected amount lies below the user's limit, or else below the lowest exact one.
    """
    numbers, sides, limit = amounts.numbers.copy(), amounts.sides.copy(), profile.choice.limit
    is_exact = ~np.isnan(numbers) & (sides == 0) & ~profile.is_gap
    if not is_exact.any():
        return amounts
    # "10+" among exact 11s and 12s is no instrument's limit: it is a vague answer.
    is_vague = matching(profile.raw.values, r"\+$") & (numbers < numbers[is_exact].max())
    numbers[is_vague], sides[is_vague] = np.nan, 0
    hidden = undetected(profile, or_not_done=limit is not None)
    if limit is not None and not hidden.any():  # the user means whatever else is no amount
        hidden = np.isnan(numbers) & ~profile.is_gap
    numbers[hidden], sides[hidden] = numbers[is_exact].min() if limit is None else limit, -1
    is_over = matching(profile.raw.values, vocabulary.OFF_THE_SCALE)
    numbers[is_over], sides[is_over] = numbers[is_exact].max(), 1
    if (hidden & amounts.unconverted).any():  # what seemed a unit is a laboratory's flag
        amounts = replace(amounts, unconverted=np.zeros(len(hidden), bool), other_units=())
    return replace(amounts, numbers=numbers, sides=sides)


def censored(profile: ColumnProfile, amounts: Amounts) -> ColumnProfile:
    """Tie all the values past one limit at each end, the innermost.

    Otherwise a 3 from a laboratory that can measure it would rank below another's "<5", and the
    laboratory would seem to act on the amount.

    Parameters
    ----------
    profile
        The column, with its numbers.
    amounts
        They say which values lie past a limit.

    Returns
    -------
    ColumnProfile
        With `censoring`, if any value does.
    """
    sides = np.where(profile.is_gap, 0, amounts.sides).astype(np.int8)
    if not sides.any():
        return profile
    numbers = profile.numbers.copy()
    for side in (-1, 1):
        if not (at := sides == side).any():
            continue
        limits, position = np.unique(side * profile.numbers[at], return_inverse=True)
        cases = np.bincount(position, profile.cases[at])
        # Ignore rare limits, such as a diluted sample's, or they would censor most exact values.
        innermost = limits[cases >= min(_RARE_LIMIT * profile.answers, cases.max())][0]
        is_past = (side * numbers > innermost) | (at & (side * numbers == innermost))
        numbers[is_past] = np.nextafter(side * innermost, side * np.inf)
    return replace(profile, numbers=numbers, censoring=Censoring(profile.numbers, sides))
