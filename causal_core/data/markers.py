"""The ways in which files say that a value is missing."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.table import Mask, as_mask, matching
from causal_core.records.dataset import Floats, Integers

# Markers are compared in lower case.
_MARKERS = vocabulary.GAP_MARKERS | vocabulary.NOT_AVAILABLE | set(vocabulary.GAPS_UNLESS_BESIDE)
_MARKER_ARRAY = pa.array(sorted(_MARKERS))


def is_gap_marker(cell: str) -> bool:
    """Could this cell stand for a missing value?"""
    return (
        cell.lower() in _MARKERS
        or re.search(vocabulary.SPREADSHEET_ERROR, cell.lower()) is not None
    )


def is_non_answer(text: str) -> bool:
    """Do these words, in lower case, decline to answer?"""
    return (
        re.fullmatch(vocabulary.NON_ANSWER, re.sub(vocabulary.NON_ANSWER_OPENING, "", text))
        is not None
    )


def say_none(values: pa.Array) -> Mask:
    """Return which values are words, such as "none" or "never", that may mean 0."""
    return matching(values, vocabulary.ZERO)


def find_markers(values: pa.Array) -> dict[int, str]:
    """The values that could stand for a gap: their positions, and their text in lower case."""
    lower = pc.utf8_lower(values)
    found = np.flatnonzero(
        as_mask(pc.is_in(lower, _MARKER_ARRAY)) | matching(lower, vocabulary.SPREADSHEET_ERROR)
    )
    return {int(position): lower[position].as_py() for position in found}


def marked_gaps(
    values: pa.Array, cases: Integers, numbers: Floats, markers: dict[int, str], na_is_usual: bool
) -> Mask:
    """Decide which of a column's markers really are gaps.

    Parameters
    ----------
    values, cases, numbers
        Its distinct values, the cases that have each, and each as a number or NaN.
    markers
        From `find_markers`.
    na_is_usual
        Whether other columns of the table hold NA too.

    Returns
    -------
    Mask
        Which values are gaps.
    """
    gaps = np.zeros(len(values), bool)
    gaps[list(markers)] = True
    if markers and np.isnan(numbers[~gaps]).any():  # in a column of numbers, all markers are gaps
        others = values.filter(~gaps)[:1_000].to_pylist()
        na_share = (
            sum(cases[i] for i in markers if markers[i] in vocabulary.NOT_AVAILABLE) / cases.sum()
        )
        na_is_real = na_share >= (1 / 3 if na_is_usual else 0.1) or _are_regions(others)
        for position, marker in markers.items():
            on_a_scale = any(
                step in others for step in vocabulary.GAPS_UNLESS_BESIDE.get(marker, ())
            )
            gaps[position] = not (on_a_scale or (marker in vocabulary.NOT_AVAILABLE and na_is_real))
    return gaps


def _are_regions(values: list[str]) -> bool:
    return (
        sum(re.fullmatch(vocabulary.REGION, value) is not None for value in values)
        >= len(values) / 2
    )
