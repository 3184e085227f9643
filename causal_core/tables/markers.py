"""The ways in which files say that a value is missing."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.model.dataset import Floats, Integers
from causal_core.tables.table import Mask, as_mask

# Markers are compared in lower case.
_ALWAYS = frozenset(
    {"", "?", ".", "..", "nan", "<na>", "nat", "null", "\\n", "(missing)"}
    | {"#n/a", "#null!", "#value!", "#div/0!", "#ref!", "#name?", "#num!"}
)
# Gaps, unless the column has a value that makes them one step of a scale.
_UNLESS_BESIDE = {"*": ("**", "***")} | dict.fromkeys(("-", "--", "–", "—"), ("+", "++"))
# North America and "not applicable" are real answers, but R writes NA for a gap.
_NOT_AVAILABLE = frozenset({"na", "n/a", "n.a."})
_MARKERS = _ALWAYS | _NOT_AVAILABLE | set(_UNLESS_BESIDE)
_MARKER_ARRAY = pa.array(sorted(_MARKERS))
_REGION = re.compile(r"(?!NO|OK)[A-Z]{2}|EMEA|APAC|LATAM|(?i:europe|asia|africa)")
_NEGATIVE_CODES = (-99, -999, -9_999, -99_999)
_POSSIBLE_CODES = (-9, -8, -7, 88, 98, 99, 888, 998, 999, 9_999)


def is_gap_marker(cell: str) -> bool:
    """Could this cell stand for a missing value?"""
    return cell.lower() in _MARKERS


def find_markers(values: pa.Array) -> dict[int, str]:
    """The values that could stand for a gap: their positions, and their text in lower case."""
    lower = pc.utf8_lower(values)
    found = np.flatnonzero(as_mask(pc.is_in(lower, _MARKER_ARRAY)))
    return {int(position): lower[position].as_py() for position in found}


def has_na(markers: dict[int, str]) -> bool:
    return not _NOT_AVAILABLE.isdisjoint(markers.values())


def marked_gaps(
    values: pa.Array, cases: Integers, numbers: Floats, markers: dict[int, str], na_is_usual: bool
) -> Mask:
    """Which values are gaps. `na_is_usual` says that other columns of the table hold NA too."""
    gaps = np.zeros(len(values), bool)
    gaps[list(markers)] = True
    if markers and np.isnan(numbers[~gaps]).any():  # in a column of numbers, all markers are gaps
        others = values.filter(~gaps)[:1_000].to_pylist()
        na_share = sum(cases[i] for i in markers if markers[i] in _NOT_AVAILABLE) / cases.sum()
        na_is_real = na_share >= (1 / 3 if na_is_usual else 0.1) or _are_regions(others)
        for position, marker in markers.items():
            on_a_scale = any(step in others for step in _UNLESS_BESIDE.get(marker, ()))
            gaps[position] = not (on_a_scale or (marker in _NOT_AVAILABLE and na_is_real))
    if (negative := numbers < 0).any() and set(numbers[negative][:9]) <= set(_NEGATIVE_CODES):
        gaps |= negative
    return gaps


def suspect_codes(numbers: Floats) -> list[float]:
    """Numbers such as 999 that stand far from the rest, and so may be codes for a gap."""
    if not len(numbers) or (numbers.min() > -7 and numbers.max() < 88):
        return []
    is_code = np.isin(numbers, _POSSIBLE_CODES)
    others = numbers[~is_code]
    if len(others) < 2:
        return []
    far = (numbers / 3 > others.max()) | ((numbers < 0) & (others.min() >= 0))
    return sorted(set(numbers[is_code & far].tolist()))


def _are_regions(values: list[str]) -> bool:
    return sum(_REGION.fullmatch(value) is not None for value in values) >= len(values) / 2
