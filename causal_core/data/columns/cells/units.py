"""Units of measurement: which spellings are one unit, and which units convert without asking."""

import re
from collections.abc import Collection

from causal_core.data import vocabulary

_SCALES = [
    {spelling: scale for spellings, scale in quantity.items() for spelling in spellings.split()}
    for quantity in vocabulary.UNITS
]


def unit_key(spelling: str) -> str:
    """Return a key that is equal for "kg", "KG" and "kgs.", and for "year" and "years"."""
    key = spelling.casefold().replace("µ", "μ").rstrip(".")
    return key.removesuffix("s") if len(key) > 2 and "/" not in key else key


def is_unit(key: str) -> bool:
    """Return whether this `unit_key` is that of a known unit."""
    return (
        any(key in scales for scales in _SCALES)
        or re.fullmatch(vocabulary.OTHER_UNIT, key) is not None
    )


def conversions(keys: Collection[str], target: str) -> dict[str, tuple[float, float]]:
    """Convert units of one quantity. The other units say whether "m" is minutes or metres.

    Parameters
    ----------
    keys, target
        Each is a `unit_key`.

    Returns
    -------
    dict[str, tuple[float, float]]
        The factor and the shift that take each key to `target`; empty unless all of them can be.
    """
    scales = next((quantity for quantity in _SCALES if quantity.keys() >= {*keys, target}), None)
    if scales is None:
        return {}
    size, zero = scales[target]
    return {key: (scales[key][0] / size, (scales[key][1] - zero) / size) for key in keys}
