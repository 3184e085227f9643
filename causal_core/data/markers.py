"""The ways in which files say that a value is missing."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.table import Mask, as_mask, matching
from causal_core.records.dataset import Floats, Integers

# Markers are compared in lower case.
_ALWAYS = frozenset({"", "?", ".", "..", "nan", "<na>", "nat", "null", "\\n", "(missing)"})
# In any language a spreadsheet's error starts with # and ends with ! or ?, but for "not available".
_SPREADSHEET_ERROR = (
    r"^#(n[/.]?[abdv]\.?|н/д|i/t|saknas|puuttuu|yok|hiányzik|[^# ][^#]{1,22}[!?])$|^#{3,}$"
    r"|^err:5[0-9][0-9]$"
)
# Gaps, unless the column has a value that makes them one step of a scale.
_UNLESS_BESIDE = {"*": ("**", "***")} | dict.fromkeys(("-", "--", "–", "—"), ("+", "++"))
# North America and "not applicable" are real answers, but R writes NA for a gap.
_NOT_AVAILABLE = frozenset({"na", "n/a", "n.a."})
_MARKERS = _ALWAYS | _NOT_AVAILABLE | set(_UNLESS_BESIDE)
_MARKER_ARRAY = pa.array(sorted(_MARKERS))
_REGION = re.compile(r"(?!NO|OK)[A-Z]{2}|EMEA|APAC|LATAM|(?i:europe|asia|africa)")
# The words only tell a non-answer from a real one. Whether that makes a gap depends on the column.
_NON_ANSWER = re.compile(
    r"(do(n.?t|es ?n.?t| not|es not) know|can(.?t|not) (say|choose|remember)|refus(ed|al|é|ou)?"
    r"|no (answer|response|reply|opinion)|not (applicable|asked|answered|available|ascertained"
    r"|stated|known|recorded|reported|in universe)|(prefer|rather) not|declined|missing|unknown"
    r"|not sure|unsure|skipped|inapplicable|(dk|na|n/a|iap|niu|nap)"
    r"|wei(ss|ß) nicht|keine angabe|verweigert"
    r"|trifft nicht zu|ne sai[st] pas|nsp|sans (réponse|objet)|no (sabe|contesta|responde|aplica)"
    r"|ns/nc|non s[ao]|non risponde|não (sabe|respondeu)|weet (het )?niet|geen antwoord"
    r"|ve[td] (ikke|ej|inte))( (to )?(say|answer))?\W*([/,;(].*| or .*| - .*)?"
)


def is_gap_marker(cell: str) -> bool:
    """Could this cell stand for a missing value?"""
    return cell.lower() in _MARKERS or re.search(_SPREADSHEET_ERROR, cell.lower()) is not None


def is_non_answer(text: str) -> bool:
    """Do these words, in lower case, decline to answer?"""
    return _NON_ANSWER.fullmatch(re.sub(r"^\W*(\d+\W+)?(i('d| would)? )?", "", text)) is not None


def say_none(values: pa.Array) -> Mask:
    return matching(values, r"(?i)^(none|nil|zero|never|no|keine?|aucune?|ningun[oa])\.?$")


def find_markers(values: pa.Array) -> dict[int, str]:
    """The values that could stand for a gap: their positions, and their text in lower case."""
    lower = pc.utf8_lower(values)
    found = np.flatnonzero(
        as_mask(pc.is_in(lower, _MARKER_ARRAY)) | matching(lower, _SPREADSHEET_ERROR)
    )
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
    return gaps


def _are_regions(values: list[str]) -> bool:
    return sum(_REGION.fullmatch(value) is not None for value in values) >= len(values) / 2
