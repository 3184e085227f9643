"""The notices on cells that were not read as plain numbers or words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from causal_core.data.columns.dates import is_day_first, is_half_swapped
from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.table import Mask
from causal_core.records.dataset import Integers
from causal_core.records.notice import Notice
from causal_core.records.source import TIME_UNITS

Finding = tuple[str, dict[str, Any]]  # a notice's code, and one column's figures for it

_CODES = (
    "not-a-number", "suspect-code", "limits", "units", "gap-values", "dates", "kept-as-level",
    "slip",
)  # fmt: skip


def shared_notices(
    codes: Iterable[str], findings: Mapping[str, Iterable[Finding]]
) -> Iterator[Notice]:
    """Make one notice for all the columns that have a code, so that a wide table gives few.

    Parameters
    ----------
    codes
        The codes, in the order of the notices.
    findings
        Those of each column, by its name.

    Yields
    ------
    Notice
        Its figure `details` holds the figures of each of its columns.
    """
    by_column = {name: dict(findings[name]) for name in sorted(findings)}
    for code in codes:
        if details := {name: found[code] for name, found in by_column.items() if code in found}:
            yield Notice(code, details, details=details)


def cell_notices(profiles: Iterable[ColumnProfile], row_numbers: Integers) -> Iterator[Notice]:
    """Tell how the unusual cells of some columns were read.

    Parameters
    ----------
    profiles
        The columns.
    row_numbers
        The number that the file gives each of their rows.

    Returns
    -------
    Iterator[Notice]
        One for each kind of cell that occurs.
    """
    return shared_notices(_CODES, {p.name: _findings(p, row_numbers) for p in profiles})


def _findings(profile: ColumnProfile, row_numbers: Integers) -> Iterator[Finding]:
    def cells(chosen: Mask) -> dict[str, Any]:
        return {"texts": profile.texts(chosen), "cases": int(profile.cases[chosen].sum())}

    for code, reason in (("not-a-number", GapReason.TEXT), ("suspect-code", GapReason.CODE)):
        if (is_gap := profile.reasons == reason).any():
            yield code, cells(is_gap)
    if profile.censoring is not None:
        yield "limits", cells(profile.censoring.sides != 0)
    is_converted = profile.other_units and not (profile.reasons == GapReason.UNIT).any()
    if is_converted or profile.unit in TIME_UNITS:
        converted = profile.other_units
        yield "units", {"unit": profile.unit, "converted": converted, "span": profile.span}
    if profile.unmatched:
        yield "gap-values", {"texts": profile.unmatched}
    if profile.is_date:
        day_first, is_guess = is_day_first(profile.known)
        order = {"day_first": day_first, "is_guess": is_guess}
        yield "dates", {"span": profile.span, "is_swapped": is_half_swapped(profile.known), **order}
    if profile.real_markers and profile.choice.gap_values is None:
        yield "kept-as-level", {"texts": profile.real_markers}
    if (is_slip := profile.reasons == GapReason.SLIP).any():
        rows = np.flatnonzero(is_slip[profile.raw.codes])
        slips = list(zip(row_numbers[rows].tolist(), profile.raw.cells(rows), strict=True))
        yield "slip", {"cells": slips, "span": profile.span}
