"""Columns that only repeat another: the same thing twice, or a grouping of it.

Given its source, such a column is constant, so it seems independent of everything.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.table import Indices, Mask

# How many cases chance alone would have put at odds with the source, for a match to count.
_SURE_OF_COPY = 5
_SURE_OF_GROUPING = 20
_SAMPLE_ROWS = 1_000


@dataclass(frozen=True)
class Copy:
    """What a column repeats.

    Attributes
    ----------
    source
        The column that determines it.
    exact
        False if it is a coarser grouping of that one.
    """

    source: str
    exact: bool


def find_copies(codings: Sequence[Coding]) -> dict[str, Copy]:
    """Find the columns that another determines.

    Of a pair, the one kept is the more detailed, then the one that the user asked for, the one in
    words, and the one with the shorter name.

    Parameters
    ----------
    codings
        The columns.

    Returns
    -------
    dict[str, Copy]
        By the name of each such column.
    """
    if len(codings) < 2:
        return {}
    ranked = sorted(codings, key=_preference)
    # Counts and a sample of rows rule out nearly every pair. Only the rest are checked in full.
    sample = slice(None, None, max(len(ranked[0].codes) // _SAMPLE_ROWS, 1))
    sampled = np.stack([coding.codes[sample] for coding in ranked])
    extremes = np.array([_extremes(coding.cases) for coding in ranked])
    sizes = np.array([len(coding.levels) for coding in ranked])
    is_open = np.array([_minority(coding.cases[:-1]) >= _SURE_OF_COPY for coding in ranked])
    copies: dict[str, Copy] = {}
    for position, source in enumerate(ranked):
        is_open[position] = False
        # Grouping levels makes neither the smallest nor the largest of them smaller.
        of_source = _extremes(np.bincount(source.exact, source.profile.cases))
        candidates = np.flatnonzero(is_open & (extremes >= of_source).all(axis=1))
        if source.name in copies or not len(candidates):
            continue
        candidates = candidates[
            _are_fixed_by(source, sample, sampled[candidates], sizes[candidates])
        ]
        for i in candidates:
            if copy := _confirm(source, ranked[i]):
                copies[ranked[i].name], is_open[i] = copy, False
    return copies


def _preference(coding: Coding) -> tuple[int, bool, bool, bool, int, str]:
    profile = coding.profile
    asked_for, is_folded = bool(profile.choice.use or profile.is_date), bool(profile.raw.parts)
    return (
        -_distinct_values(coding),
        not asked_for,
        is_folded,
        profile.is_numeric and not profile.is_worded,
        len(coding.name),
        coding.name,
    )


def _distinct_values(coding: Coding) -> int:
    return int(coding.exact[~coding.profile.is_gap].max()) + 1


def _extremes(cases: np.ndarray) -> tuple[float, float]:
    return cases[cases > 0].min(), cases.max()


def _minority(cases: np.ndarray) -> float:
    return float(cases.sum() - cases.max(initial=0))


def _are_fixed_by(source: Coding, rows: slice, codes: Indices, sizes: Indices) -> Mask:
    """For each column in `codes`, whether the source's value determines it on these rows."""
    exact = source.exact[source.profile.raw.codes[rows]]
    order = np.argsort(exact, kind="stable")
    exact, codes = exact[order], codes.take(order, axis=1)
    changes = codes[:, 1:] != codes[:, :-1]
    fixed: Mask = ~(changes & (exact[1:] == exact[:-1])).any(axis=1)
    # A measurement that never repeats determines anything, so a grouping of it must also form one
    # run for each level. Gaps add a run, as slips may have been set aside at both ends.
    runs = sizes + (codes == sizes[:, None]).any(axis=1)
    return fixed & (changes.sum(axis=1) <= runs) if source.cuts else fixed


def _rise_together(a: Coding, b: Coding) -> bool:
    """Is one measurement in the very order of the other, or in its reverse?"""
    known = ~np.isnan(a.values + b.values)
    x, y = a.values[known], b.values[known]
    return any((np.diff(signed[np.lexsort((signed, x))]) >= 0).all() for signed in (y, -y))


def _confirm(source: Coding, other: Coding) -> Copy | None:
    if not _are_fixed_by(source, slice(None), other.codes[None], np.array([len(other.levels)]))[0]:
        return None
    if source.cuts and other.cuts and not _rise_together(source, other):
        return None  # only their bands agree, as those of two series that both grow may
    # Only cases that answer both count: a question that is skipped after a "no" is no copy.
    implied = np.zeros(len(source.exact), np.int64)
    implied[source.profile.raw.codes] = other.codes
    known = ~source.profile.is_gap
    cases = np.bincount(implied[known], source.profile.cases[known])[: len(other.levels)]
    repeats = 1 if source.cuts else 1 - _distinct_values(source) / source.profile.answers
    exact = _distinct_values(source) == _distinct_values(other)
    sure = _minority(cases) * repeats >= (_SURE_OF_COPY if exact else _SURE_OF_GROUPING)
    return Copy(source.name, exact) if sure else None
