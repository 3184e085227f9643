"""Units of measurement: which spellings are one unit, and which units convert without asking."""

import re
from collections.abc import Collection

from causal_core.data import vocabulary

_SCALES = [
    {spelling: scale for spellings, scale in quantity.items() for spelling in spellings.split()}
    for quantity in vocabulary.UNITS
]


def unit_key(spelling: str) -> str:
    """Equal for "kg", "KG" and "kgs.", and for "year" and "years"."""
    key = spelling.casefold().replace("µ", "μ").rstrip(".")
    return key.removesuffix("s") if len(key) > 2 and "/" not in key else key


def is_unit(key: str) -> bool:
    return (
        any(key in scales for scales in _SCALES)
        or re.fullmatch(vocabulary.OTHER_UNIT, key) is not None
    )


def conversions(keys: Collection[str], target: str) -> dict[str, tuple[float, float]]:
    """The factor and the shift that take each unit to `target`; none unless all of them can be.

    The company that "m" keeps says whether it is minutes or metres.
    """
    scales = next((own for own in _SCALES if own.keys() >= {*keys, target}), None)
    if scales is None:
        return {}
    size, zero = scales[target]
    return {key: (scales[key][0] / size, (scales[key][1] - zero) / size) for key in keys}
