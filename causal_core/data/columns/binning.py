"""Cutting a measurement into bands. A cut point is the lowest value of the band above it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from causal_core.data.numerals import show
from causal_core.records.dataset import Floats, Integers

DEFAULT_BANDS = 3
FINER_PARTS = 4


def even_cuts(numbers: Floats, cases: Integers, bands: int) -> tuple[float, ...]:
    """Find cut points that give bands of about equal size.

    Where one value holds more than a band's share, as 0 often does, the other bands divide what is
    left.

    Parameters
    ----------
    numbers, cases
        A column's distinct numbers, in order, and the cases that have each.
    bands
        How many are wanted. There are fewer if the values are too few.

    Returns
    -------
    tuple[float, ...]
        The roundest numbers that part the bands.
    """
    if bands > 1 and len(numbers) > 1 and cases[-1] > cases.sum() / bands:
        top = _roundest(float(numbers[-2]), float(numbers[-1]))
        return (*even_cuts(numbers[:-1], cases[:-1], bands - 1), top)
    below = np.cumsum(cases)
    cuts, start, taken = [], 0, 0
    for left in range(bands, 1, -1):
        if start >= len(numbers) - 1:
            break
        target = taken + (below[-1] - taken) / left
        stop = max(len(numbers) - left + 1, start + 1)  # leaves a value for each band to come
        last = start + int(np.abs(below[start:stop] - target).argmin())
        cuts.append(_roundest(float(numbers[last]), float(numbers[last + 1])))
        start, taken = last + 1, below[last]
    return tuple(cuts)


def finer_cuts(numbers: Floats, cases: Integers, cuts: Sequence[float]) -> tuple[float, ...]:
    """Subdivide bands.

    Parameters
    ----------
    numbers, cases
        As for `even_cuts`.
    cuts
        Those of the bands.

    Returns
    -------
    tuple[float, ...]
        `cuts`, and further ones that divide each band into `FINER_PARTS`.
    """
    edges = [0, *np.searchsorted(numbers, cuts), len(numbers)]
    inner = (even_cuts(numbers[a:b], cases[a:b], FINER_PARTS) for a, b in pairwise(edges))
    return tuple(sorted({*cuts, *(cut for within in inner for cut in within)}))


def band_names(cuts: Sequence[float]) -> tuple[str, ...]:
    """Name the bands that these cut points make: "<18", "18 to <65" and "≥65"."""
    if not cuts:
        return ("all",)
    texts = [show(cut) if float(show(cut)) == cut else repr(cut) for cut in cuts]
    between = (f"{low} to <{high}" for low, high in pairwise(texts))
    return (f"<{texts[0]}", *between, f"≥{texts[-1]}")


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and at most `high`."""
    for digits in range(1, 16):
        nearest = (float(f"{number:.{digits}g}") for number in (low / 2 + high / 2, high))
        for candidate in nearest:
            if low < candidate <= high and math.isfinite(candidate):
                return candidate
    return high
