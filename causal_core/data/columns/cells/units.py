"""Units of measurement: which spellings are one unit, and which units convert without asking."""

import re
from collections.abc import Collection

# For each quantity: a unit's spellings, its size, and where its zero lies.
_QUANTITIES: tuple[dict[str, tuple[float, float]], ...] = (
    {
        "ms msec": (1e-3, 0),
        "s sec second": (1, 0),
        "m min minute": (60, 0),
        "h hr hour": (3_600, 0),
        "d day": (86_400, 0),
        "w wk week": (604_800, 0),
        "mo month": (2_629_800, 0),
        "y yr year": (31_557_600, 0),
    },
    {
        "mm": (1e-3, 0),
        "cm": (0.01, 0),
        "m metre meter": (1, 0),
        "km": (1_000, 0),
        'in inch inche " ″ ”': (0.0254, 0),
        "ft foot feet ' ′ ’": (0.3048, 0),
        "mi mile": (1_609.344, 0),
    },
    {
        "μg ug mcg": (1e-6, 0),
        "mg": (1e-3, 0),
        "g gram": (1, 0),
        "kg kilo kilogram": (1_000, 0),
        "oz ounce": (28.349523125, 0),
        "lb pound": (453.59237, 0),
        "st stone": (6_350.29318, 0),
    },
    {"ml": (1, 0), "cl": (10, 0), "dl": (100, 0), "l litre liter": (1_000, 0)},
    {"°c ºc c": (1, 0), "°f ºf f": (5 / 9, -160 / 9)},
)
_SCALES = [
    {spelling: scale for spellings, scale in quantity.items() for spelling in spellings.split()}
    for quantity in _QUANTITIES
]
_OTHER_UNIT = re.compile(r".*[/%$€£¥].*|mmhg|k?pa|k?cal|kj|iu|mph|kph|usd|eur|gbp|chf|[kmgt]b")


def unit_key(spelling: str) -> str:
    """Equal for "kg", "KG" and "kgs.", and for "year" and "years"."""
    key = spelling.casefold().replace("µ", "μ").rstrip(".")
    return key.removesuffix("s") if len(key) > 2 and "/" not in key else key


def is_unit(key: str) -> bool:
    return any(key in scales for scales in _SCALES) or _OTHER_UNIT.fullmatch(key) is not None


def conversions(keys: Collection[str], target: str) -> dict[str, tuple[float, float]]:
    """The factor and the shift that take each unit to `target`; none unless all of them can be.

    The company that "m" keeps says whether it is minutes or metres.
    """
    scales = next((own for own in _SCALES if own.keys() >= {*keys, target}), None)
    if scales is None:
        return {}
    size, zero = scales[target]
    return {key: (scales[key][0] / size, (scales[key][1] - zero) / size) for key in keys}
