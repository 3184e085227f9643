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
_SAMPLE_LINES = 1_000


@dataclass(frozen=True)
class Copy:
    source: str
    exact: bool  # False for a coarser grouping


def find_copies(codings: Sequence[Coding]) -> dict[str, Copy]:
    """Each column that is fixed by another, with that other.

    Of a pair, the one kept is the more detailed, then the one that the user asked for, the one
    in words, and the one with the shorter name.
    """
    if len(codings) < 2:
        return {}
    ranked = sorted(codings, key=_preference)
    # Counts and a few lines rule out nearly every pair. Only the rest meet the whole table.
    sample = slice(None, None, max(len(ranked[0].codes) // _SAMPLE_LINES, 1))
    sampled = np.stack([coding.codes[sample] for coding in ranked])
    extremes = np.array([_extremes(coding.cases) for coding in ranked])
    sizes = np.array([len(coding.levels) for coding in ranked])
    is_open = np.array([_minority(coding.cases[:-1]) >= _SURE_OF_COPY for coding in ranked])
    copies: dict[str, Copy] = {}
    for position, source in enumerate(ranked):
        is_open[position] = False
        # Grouping levels makes neither the smallest nor the largest of them smaller.
        own = _extremes(np.bincount(source.exact, source.profile.cases))
        left = np.flatnonzero(is_open & (extremes >= own).all(axis=1))
        if source.name in copies or not len(left):
            continue
        left = left[_are_fixed_by(source, sample, sampled[left], sizes[left])]
        for i in left:
            if copy := _confirm(source, ranked[i]):
                copies[ranked[i].name], is_open[i] = copy, False
    return copies


def _preference(coding: Coding) -> tuple[int, bool, bool, bool, int, str]:
    profile = coding.profile
    asked_for, is_folded = bool(profile.choice.use or profile.is_date), bool(profile.raw.parts)
    return (
        -_detail(coding),
        not asked_for,
        is_folded,
        profile.is_numeric and not profile.is_worded,
        len(coding.name),
        coding.name,
    )


def _detail(coding: Coding) -> int:
    return int(coding.exact[~coding.profile.is_gap].max()) + 1


def _extremes(cases: np.ndarray) -> tuple[float, float]:
    return cases[cases > 0].min(), cases.max()


def _minority(cases: np.ndarray) -> float:
    return float(cases.sum() - cases.max(initial=0))


def _are_fixed_by(source: Coding, lines: slice, codes: Indices, sizes: Indices) -> Mask:
    """For each row of `codes`, whether the source's value on these lines tells its level."""
    exact = source.exact[source.profile.raw.codes[lines]]
    order = np.argsort(exact, kind="stable")
    exact, codes = exact[order], codes.take(order, axis=1)
    changes = codes[:, 1:] != codes[:, :-1]
    fixed: Mask = ~(changes & (exact[1:] == exact[:-1])).any(axis=1)
    # A measurement that never repeats "fixes" anything. A grouping of it runs in bands.
    # Its gaps may lie at both ends of those, where slips were set aside.
    runs = sizes + (codes == sizes[:, None]).any(axis=1)
    return fixed & (changes.sum(axis=1) <= runs) if source.cuts else fixed


def _rise_together(a: Coding, b: Coding) -> bool:
    """Is one measurement in the very order of the other, or in its reverse?"""
    known = ~np.isnan(a.values + b.values)
    x, y = a.values[known], b.values[known]
    return any((np.diff(own[np.lexsort((own, x))]) >= 0).all() for own in (y, -y))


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
    repeats = 1 if source.cuts else 1 - _detail(source) / source.profile.answers
    exact = _detail(source) == _detail(other)
    sure = _minority(cases) * repeats >= (_SURE_OF_COPY if exact else _SURE_OF_GROUPING)
    return Copy(source.name, exact) if sure else None
