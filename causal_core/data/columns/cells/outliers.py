"""Numbers that are no amounts: codes for no answer, and slips of the decimal mark."""

import numpy as np

from causal_core.records.dataset import Floats, Integers

# 9, 99, 999 and so on, with the two numbers below each; 77, 888 and the like; and 99.9.
_NINES = [10**digits - 1 for digits in range(1, 10)]
_CODES = np.unique(
    [code for n in _NINES for code in (n, n - 1, n - 2, n // 9 * 7, n // 9 * 8)]
    + [n + fraction for n in _NINES[1:4] for fraction in (0.9, 0.99)]
)
_SMALL_NEGATIVES = -np.arange(1, 7)
_NEAREST = 5  # a gap counts as empty if it is wider than the spacing of so many nearest values
_HEAP = 5  # so many cases at one value make a heap

_FEWEST_FOR_SLIPS, _MOST_SLIPS, _SLIP_SHARE = 30, 3, 0.005
_FAR, _FAR_IN_LOGS = 2.0, 3.0  # standard deviations from the nearest other value


def missing_codes(numbers: Floats, cases: Integers) -> Floats:
    """Find conventional codes for no answer, such as 99 or −1.

    Parameters
    ----------
    numbers, cases
        A column's distinct numbers, in order, and the cases that have each.

    Returns
    -------
    Floats
        The codes that lie beyond an empty gap, at either end of the other values.
    """
    below = _low_codes(numbers, cases)
    return np.concatenate([below, _high_codes(numbers[len(below) :], cases[len(below) :])])


def _high_codes(numbers: Floats, cases: Integers) -> Floats:
    outermost = int(np.isin(numbers[::-1][:8], _CODES).cumprod().sum())
    for first in range(max(len(numbers) - outermost, 2), len(numbers)):
        codes, heaps = numbers[first:], cases[first:]
        is_on_scale = codes[0] < 10 and (numbers[:first] % 1 == 0).all()
        is_apart = _ends_a_scale if is_on_scale else _lies_apart
        if is_apart(numbers[:first], cases[:first], codes, heaps):
            return codes
    return numbers[:0]


def _low_codes(numbers: Floats, cases: Integers) -> Floats:
    negatives = int((numbers < 0).sum())
    lowest = numbers[: min(negatives, 9)]
    outermost = int((np.isin(-lowest, _CODES) | np.isin(lowest, _SMALL_NEGATIVES)).cumprod().sum())
    if not outermost or len(numbers) - outermost < 2:
        return numbers[:0]
    if outermost < negatives:  # real values are negative too, so mirror the rule for the top
        return -_high_codes(-numbers[::-1], cases[::-1])[::-1]
    # No other value is negative. A change of −2 or −1 still lies next to the others.
    codes, rest = numbers[:negatives], numbers[negatives:]
    gap, step = rest[0] - codes[-1], np.diff(rest[:_NEAREST]).max()
    is_balanced = np.ptp(cases) == 0 or (np.isin(-codes, rest).all() and len(rest) <= 2 * negatives)
    is_heaped = cases[:negatives].sum() >= _HEAP
    if codes[-1] <= -77 or (codes[-1] <= -7 and (is_heaped or gap > 2 * step)):
        return codes
    # Beside a count that seldom falls to 0, a heap at −1 stands apart though it is the next number.
    is_spike = len(rest) > _NEAREST and cases[negatives - 1] > 4 * cases[negatives]
    is_apart = (gap > max(step, 1) or is_spike) and (np.diff(codes) == 1).all()
    return codes if is_heaped and is_apart and not is_balanced else numbers[:0]


def _ends_a_scale(steps: Floats, cases: Integers, codes: Floats, heaps: Integers) -> bool:
    """Is this 9 a code beside the answers 1 to 5, and not the thin tail of a count?"""
    empty = codes[0] - steps[-1] - 1
    is_scale = steps[0] in (0, 1) and (np.diff(steps) == 1).all() and empty >= 1
    # Equal counts suggest the doses or weeks of a balanced design, which are real values.
    if not is_scale or heaps[0] == cases[-1] == cases[-2]:
        return False
    # Had the count gone on thinning at its last rate, the empty steps would hold so many cases.
    expected = cases[-1] * (min(cases[-1] / cases[-2], 1) ** np.arange(1, empty + 1)).sum()
    is_abrupt = max(expected, empty * heaps.sum()) >= 2 * _HEAP
    # A 7 or an 8 is less usual without a 9, and a count of siblings can heap on one.
    is_clear = empty >= 2 and heaps.sum() < cases.mean() < 5 * cases[-1]
    return bool(is_abrupt and (codes[-1] >= 9 or is_clear))


def _lies_apart(rest: Floats, cases: Integers, codes: Floats, heaps: Integers) -> bool:
    """Are these codes, and not a long tail? A tail seldom hits 999, or one number twice."""
    gap, spacing = codes[0] - rest[-1], np.diff(rest[-_NEAREST - 1 :]).max()
    if gap <= spacing or (np.round(rest[-_NEAREST:]) % 10 == 9).all():  # prices: 29, 49, 99
        return False
    is_all_nines = np.isin(np.floor(codes), _NINES[1:]).any()
    if codes[0] >= 1.5 * rest[-1]:
        return bool(is_all_nines or heaps.sum() >= 3)
    is_heaped = heaps.sum() >= max(_HEAP, 2 * cases[-1] * (not is_all_nines))
    return bool(is_heaped and gap > 2 * spacing and len(rest) > _NEAREST)


def slips(numbers: Floats, cases: Integers) -> Floats:
    """Find values with a misplaced decimal mark.

    Parameters
    ----------
    numbers, cases
        As for `missing_codes`.

    Returns
    -------
    Floats
        Lone values that are far out on the log scale too, and that a power of ten brings back.
    """
    sizes, is_sized = np.abs(numbers), numbers != 0
    if cases[is_sized].sum() < _FEWEST_FOR_SLIPS:
        return numbers[:0]
    most = min(_MOST_SLIPS, max(int(_SLIP_SHARE * cases.sum()), 1))
    rising = np.flatnonzero(is_sized)[np.argsort(sizes[is_sized], kind="stable")]
    found = np.zeros(len(numbers), bool)
    for outward in (rising, rising[::-1]):
        outward = outward[~found[outward]]
        ordered, counts = sizes[outward], cases[outward]
        for first in range(-most, 0):
            lone, rest = ordered[first:], ordered[:first]
            if counts[first:].sum() <= most and _are_slips(lone, rest, counts[:first]):
                found[outward[first:]] = True
                break
    return numbers[found]


def _are_slips(lone: Floats, rest: Floats, cases: Integers) -> bool:
    """Both run outward, so the first of `lone` and the last of `rest` are neighbours."""
    scale = max(rest[0], rest[-1])
    lone, ends = lone / scale, rest[[0, -1]] / scale
    if not (ends.min() > 0 and np.isfinite(lone).all()):  # past what a float can tell apart
        return False
    if (log_gap := abs(np.log(lone[0] / ends[-1]))) < np.log(3):
        return False  # as for nearly every column, which is then never rescaled whole
    rest = rest / scale
    if abs(lone[0] - rest[-1]) < _FAR * _deviation(rest, cases):
        return False
    low, high = np.log10(np.sort(ends))
    comes_back = np.ceil(low - np.log10(lone) - 1e-9) <= high - np.log10(lone) + 1e-9
    return bool(log_gap > _FAR_IN_LOGS * _deviation(np.log(rest), cases) and comes_back.all())


def _deviation(values: Floats, cases: Integers) -> float:
    return float(
        np.average((values - np.average(values, weights=cases)) ** 2, weights=cases) ** 0.5
    )
