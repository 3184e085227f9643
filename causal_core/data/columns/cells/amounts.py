"""Amounts as people write them: $5, 70 kg, 1 h 30 min, (3.5), <2 and 90+."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from causal_core.data import vocabulary
from causal_core.data.numerals import parse
from causal_core.data.table import Mask, as_mask, matching
from causal_core.records.dataset import Floats, Integers

_NUMBER = r"[.,]?[0-9０-９](?:[0-9０-９.,]|['’\pZ][0-9]{3})*(?:[eE][-+]?[0-9]+)?"
_UNIT = r"""(?:[\pL°º][\pL\pN°/.^*]*|[%$€£¥"'′″’”])"""
_AMOUNT = (
    rf"(?i)^(?:(?P<below><=?|=<|≤|{vocabulary.BELOW})"
    rf"|(?P<above>>=?|=>|≥|{vocabulary.ABOVE}))?\s*"
    rf"(?P<sign>[-+−]?)(?P<currency>[$€£¥]?)\s*(?P<number>[-−]?{_NUMBER})"
    rf"(?:(?P<space>\pZ*)(?P<unit>{_UNIT}))?"
    rf"(?:(?P<or_less>{vocabulary.OR_LESS})"
    rf"|(?P<or_more>\s*\+|{vocabulary.OR_MORE})"
    r"""|\s+(?P<lesser>[0-9][0-9.]*)\s*(?P<lesser_unit>\pL+|["″”]))?$"""
)
_WORDED_LIMIT = r"^\pL[\pL./ ]{0,14}\(? ?([<>≤≥]=? ?[0-9][^)]*)\)?$"  # ND (<0.8)
# Other spellings, each with the plain one that it stands for.
_RESPELLINGS = (
    (r"^([<>].*[0-9]) ?(?:[*†]+|[UJ])$", r"\1"),  # a laboratory's flag
    (r"^([$€£¥]?[0-9][0-9.]*) ?[kK]$", r"\1e3"),
    (r"^([0-9]+)(?::| ?h ?)([0-5][0-9])$", r"\1 h \2 min"),
    (r"^[0-9]['′’] ?[0-9][0-9]?$", r'\0"'),
    (r"^([0-9]+ ?(?:h|hr|m|min|ft|lb|st|['′’]))([0-9])", r"\1 \2"),  # 1h30m
)
_ACCOUNTANTS_MINUS = r"^(?:\(([$€£¥]?[0-9][0-9.,]*)\)|([0-9][0-9.,]*)-)$"
_MOST_UNITS = 4
_LONGEST_UNIT = 16  # characters. A pattern that counted them would take long to compile
_STRAY_SHARE = 0.01  # of the cases: so few in another unit are not worth a question
_SCALES = [
    {spelling: scale for spellings, scale in quantity.items() for spelling in spellings.split()}
    for quantity in vocabulary.UNITS
]


@dataclass(frozen=True, eq=False)
class Amounts:
    """A column's values as amounts. Each array has an entry for each value.

    Attributes
    ----------
    numbers
        In `unit`; NaN where the value is no amount.
    sides
        −1 if the amount lies below its number, 1 if above, and else 0.
    unconverted
        Whether it is in a unit that needs the user's factor.
    unit
        The column's commonest.
    other_units
        Those that need a factor or, if none does, those that were converted.
    """

    numbers: Floats
    sides: NDArray[np.int8]
    unconverted: Mask
    unit: str = ""
    other_units: tuple[str, ...] = ()

    @classmethod
    def exact(cls, numbers: Floats, unit: str = "") -> "Amounts":
        """Make amounts that are all in one unit, with none past a limit."""
        return cls(numbers, np.zeros(len(numbers), np.int8), np.zeros(len(numbers), bool), unit)


def read_amounts(
    values: pa.Array, cases: Integers, factors: Mapping[str, float], decimal: str, *, insist: bool
) -> Amounts:
    """Read values that have units, signs or limits beside their numbers.

    Parameters
    ----------
    values, cases
        A column's distinct values, and the cases that have each.
    factors
        The user's, from other units to the one that is kept.
    decimal, insist
        As for `numerals.parse`.

    Returns
    -------
    Amounts
        In the column's commonest unit.
    """
    if not matching(values, r"^([^A-Za-z]{0,4}|[A-Za-z ]{4,12} )[0-9０-９]").any():
        return Amounts.exact(np.full(len(values), np.nan))
    # A lone 80- is an open range, and brackets round every value only number them.
    if 3 <= matching(values, _ACCOUNTANTS_MINUS).sum() < len(values) - 1:
        values = pc.replace_substring_regex(values, _ACCOUNTANTS_MINUS, r"-\1\2")
    if matching(values, "[<>≤≥]").any():
        values = pc.replace_substring_regex(values, _WORDED_LIMIT, r"\1")
    for spelling, plain in _RESPELLINGS:
        values = pc.replace_substring_regex(values, spelling, plain)
    found = pc.extract_regex(values, _AMOUNT)

    def part(name: str) -> pa.Array:
        return pc.struct_field(found, name).fill_null("")

    def has(*names: str) -> Mask:
        return np.any([as_mask(pc.not_equal(part(name), "")) for name in names], axis=0)

    def joined(*names: str) -> pa.Array:
        return pc.binary_join_element_wise(*map(part, names), pa.scalar("", values.type))

    numbers = parse(joined("sign", "number"), decimal, insist=insist)
    numbers[pc.utf8_length(part("unit")).to_numpy() > _LONGEST_UNIT] = np.nan
    units, lesser_units = _as_objects(joined("currency", "unit")), _as_objects(part("lesser_unit"))
    # Unknown letters with no space before them, as in 12b or 3rd, are a code and not a unit.
    is_touching = has("unit") & ~has("space")
    for spelling in set(units[is_touching]):
        if not _is_unit(_unit_key(spelling)):
            numbers[is_touching & (units == spelling)] = np.nan
    for larger, lesser in set(zip(units[has("lesser")], lesser_units[has("lesser")], strict=True)):
        at, key = (units == larger) & (lesser_units == lesser), _unit_key(lesser)
        factor = _conversions([key], _unit_key(larger)).get(key, (np.nan,))[0]
        numbers[at] += factor * parse(part("lesser").filter(at))
    sides = has("above", "or_more").astype(np.int8) - has("below", "or_less")
    stated = Amounts(numbers, sides, np.zeros(len(values), bool))
    return _in_one_unit(stated, np.where(np.isnan(numbers), "", units), cases, factors)


def _as_objects(texts: pa.Array) -> NDArray[np.object_]:
    return np.asarray(texts.to_numpy(zero_copy_only=False))


def _in_one_unit(
    stated: Amounts, units: NDArray[np.object_], cases: Integers, factors: Mapping[str, float]
) -> Amounts:
    spellings = Counter[str]()
    for spelling, count in zip(units[units != ""], cases[units != ""].tolist(), strict=True):
        spellings[spelling] += count
    if not spellings:
        return stated
    key_of = {spelling: _unit_key(spelling) for spelling in ("", *spellings)}
    shown = {
        key_of[text]: text for text in sorted(spellings, key=lambda text: (spellings[text], text))
    }
    uses = Counter[str]()
    for spelling in sorted(spellings):
        uses[key_of[spelling]] += spellings[spelling]
    given = {_unit_key(unit): (factor, 0.0) for unit, factor in factors.items()}
    keys = np.array([key_of[spelling] for spelling in units], object)
    is_bare = (keys == "") & ~np.isnan(stated.numbers) & (stated.sides == 0)
    if are_unlike := _are_unlike(stated.numbers, cases, is_bare, keys != ""):
        uses[""] = int(cases.sum())  # the bare numbers have another unit, which is the main one
    main = next((key for key, _ in uses.most_common() if key not in given), "")
    known = [key for key in uses if _is_unit(key) and key not in given]
    scales = _conversions(known, main) | given | {main: (1.0, 0.0)}
    others = [key for key in uses if key != main]
    is_mixed = sum(uses[key] for key in others) > _STRAY_SHARE * cases.sum()
    if not is_mixed:  # a bare number is then in the column's one unit
        scales[""] = (1.0, 0.0)
    numbers = np.full(len(keys), np.nan)
    for key, (factor, shift) in scales.items():
        numbers[keys == key] = stated.numbers[keys == key] * factor + shift
    asked = [key for key in others if is_mixed and key not in scales]
    are_units = len(asked) <= (_MOST_UNITS if known else are_unlike)
    if not are_units:  # they are words, as in 5 apples or 4 July
        numbers[keys != ""], asked = np.nan, []
    listed = tuple(shown[key] for key in asked or [key for key in others if key in scales])
    is_asked = np.isin(keys, asked)
    return replace(
        stated, numbers=numbers, unconverted=is_asked, unit=shown.get(main, ""), other_units=listed
    )


def _are_unlike(numbers: Floats, cases: Integers, is_bare: Mask, has_unit: Mask) -> bool:
    """Are the bare numbers of another size than those with a unit, as 70 beside 154 lb?"""
    if cases[is_bare].sum() <= _STRAY_SHARE * cases.sum():
        return False
    bare, with_unit = (
        np.quantile(numbers[at], [0.25, 0.75], weights=cases[at], method="inverted_cdf")
        for at in (is_bare, has_unit)
    )
    return bool(bare[1] < with_unit[0] or with_unit[1] < bare[0])


def _unit_key(spelling: str) -> str:
    """Return a key that is equal for "kg", "KG" and "kgs.", and for "year" and "years"."""
    key = spelling.casefold().replace("µ", "μ").rstrip(".")
    return key.removesuffix("s") if len(key) > 2 and "/" not in key else key


def _is_unit(key: str) -> bool:
    """Return whether this `_unit_key` is that of a known unit."""
    return (
        any(key in scales for scales in _SCALES)
        or re.fullmatch(vocabulary.OTHER_UNIT, key) is not None
    )


def _conversions(keys: Collection[str], target: str) -> dict[str, tuple[float, float]]:
    """The factor and the shift that take each unit to `target`; none unless all of them can be.

    The other units say whether "m" is minutes or metres.
    """
    scales = next((quantity for quantity in _SCALES if quantity.keys() >= {*keys, target}), None)
    if scales is None:
        return {}
    size, zero = scales[target]
    return {key: (scales[key][0] / size, (scales[key][1] - zero) / size) for key in keys}
