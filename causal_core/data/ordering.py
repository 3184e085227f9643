"""The order that a column's levels have of themselves, where they have one."""

import re
from collections.abc import Sequence
from itertools import pairwise

from causal_core.data import vocabulary

# For each known scale, the rank of each of its words.
_STEPS = [
    {word: rank for rank, step in enumerate(scale.split(", ")) for word in step.split("/")}
    for scale in vocabulary.SCALES
]
_BAND = re.compile(
    rf"(?P<below><=?|≤|{vocabulary.BAND_BELOW})?(?P<above>>=?|≥|{vocabulary.BAND_ABOVE})?"
    r"\s*[(\[]?[$€£]?(?P<number>-?\d+(,\d{3}(?!\d))*(\.\d+)?)"
)


def natural_order(levels: Sequence[str]) -> list[str] | None:
    """Put levels in order, if they are a known scale or bands such as <5, 5-12 and 12+.

    Parameters
    ----------
    levels
        Their text.

    Returns
    -------
    list[str] | None
        The levels from low to high, or None if they have no such order.
    """
    plain = [level.casefold().replace("_", " ") for level in levels]
    steps = next((steps for steps in _STEPS if steps.keys() >= set(plain)), None)
    ranks = [(steps[level], 0) if steps else _band(level) for level in plain]
    if None in ranks:
        return None
    ranked = sorted(zip(ranks, levels, strict=True))
    if any(lower[0] == higher[0] for lower, higher in pairwise(ranked)):
        return None
    return [level for _, level in ranked]


def spans_a_scale(levels: Sequence[str]) -> bool:
    """Do they run from one end of a known scale to the other, so that no word could extend it?"""
    plain = {level.casefold().replace("_", " ") for level in levels}
    ranks = (({steps[word] for word in plain}, steps) for steps in _STEPS if steps.keys() >= plain)
    return any(used >= {0, max(steps.values())} for used, steps in ranks)


def alphabetical(level: str) -> tuple[list[str | int], str]:
    """A sort key that ignores case, and puts "site 2" before "site 10"."""
    parts = re.split(r"([0-9]{1,15})", level.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], level


def _band(level: str) -> tuple[float, int] | None:
    if level == "none":
        return float("-inf"), 0
    if not (band := _BAND.match(level)):
        return None
    return float(band["number"].replace(",", "")), bool(band["above"]) - bool(band["below"])
