"""What the user is told of cells that were not read as plain numbers or words.

Each `describe` gives the rest of a phrase that starts with the column's name, or nothing.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from causal_core.data.columns.dates import is_day_first, is_half_swapped
from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.text import listing, quoted
from causal_core.records.dataset import Integers
from causal_core.records.notice import Notice
from causal_core.records.phrases import clock_time, counted, joined
from causal_core.records.source import DURATION, SEXAGESIMAL, TIME_OF_DAY

_MOST_EXAMPLES = 5


def shared_notice(code: str, sentence: str, details: dict[str, str]) -> Iterator[Notice]:
    """One notice for all the columns that have a detail. They go in the `{}` of `sentence`."""
    details = {name: details[name] for name in sorted(details) if details[name]}
    shown = [f"{quoted(name)} {detail}" for name, detail in details.items()]
    if len(shown) > _MOST_EXAMPLES + 1:
        shown[_MOST_EXAMPLES:] = [f"and likewise {listing(list(details)[_MOST_EXAMPLES:])}"]
    if details:
        yield Notice.worded(code, sentence.format("; ".join(shown)), tuple(details))


def cell_notices(profiles: Iterable[ColumnProfile], rows: Integers) -> Iterator[Notice]:
    """`rows` has the number that the file gives each of the profiles' lines."""
    profiles = list(profiles)
    for code, describe, sentence in _READINGS:
        yield from shared_notice(code, sentence, {own.name: describe(own) for own in profiles})
    yield from shared_notice(
        "slip",
        "What looks like a slip of the decimal mark was read as missing: {}. Correct the file, or "
        "if it is right, take it off the values that mean a gap.",
        {own.name: _slips(own, rows) for own in profiles},
    )


def _slips(profile: ColumnProfile, rows: Integers) -> str:
    if not (is_slip := profile.reasons == GapReason.SLIP).any():
        return ""
    lines = np.flatnonzero(is_slip[profile.raw.codes])
    cells = zip(profile.raw.cells(lines), rows[lines].tolist(), strict=True)
    low, high = profile.tally[0][[0, -1]]
    found = joined([f"{cell} in row {row}" for cell, row in cells])
    return f"has {found}, where the others run from {low:g} to {high:g}"


def _gaps(profile: ColumnProfile, reason: GapReason) -> str:
    if not (cases := int(profile.cases[profile.reasons == reason].sum())):
        return ""
    return f"has {listing(profile.gaps_for(reason), 4, 30)} in {counted(cases, 'row')}"


def _limits(profile: ColumnProfile) -> str:
    if profile.censoring is None:
        return ""
    is_past = profile.censoring.sides != 0
    cases = int(profile.cases[is_past].sum())
    return f"has {listing(profile.texts(is_past), 3, 30)} in {counted(cases, 'row')}"


def _units(profile: ColumnProfile) -> str:
    if profile.unit == DURATION:
        return "holds durations, which are counted in hours, so that 1:30 is 1.5"
    if profile.unit == SEXAGESIMAL:
        return (
            "is counted so that 1:30 is 1.5. That is hours if its cells are hours and minutes, and "
            "minutes if they are minutes and seconds"
        )
    if profile.unit == TIME_OF_DAY:
        first, last = map(clock_time, profile.tally[0][[0, -1]])
        return f"holds times of day, which are counted in minutes, from {first} to {last}"
    if not profile.other_units or (profile.reasons == GapReason.UNIT).any():
        return ""
    target = f" to {profile.unit}" if profile.unit else ""
    return f"has cells in {listing(profile.other_units)}, which were converted{target}"


def _unmatched(profile: ColumnProfile) -> str:
    return f"has no {listing(profile.unmatched, 5, 30)}" if profile.unmatched else ""


def _dates(profile: ColumnProfile) -> str:
    if not profile.is_date:
        return ""
    (day_first, is_guess), years = is_day_first(profile.known), profile.tally[0]
    guess = f", if its {'days' if day_first else 'months'} come first" * is_guess
    swapped = ", once the day and month that a spreadsheet had swapped in some are put back"
    return (
        f"runs from {years[0]:.2f} to {years[-1]:.2f}{guess}"
        f"{swapped * is_half_swapped(profile.known)}"
    )


def _real_markers(profile: ColumnProfile) -> str:
    kept = profile.real_markers
    return f"has {listing(kept)}" if kept and profile.choice.gap_values is None else ""


_READINGS: tuple[tuple[str, Callable[[ColumnProfile], str], str], ...] = (
    (
        "not-a-number",
        lambda profile: _gaps(profile, GapReason.TEXT),
        "Text that is no amount, and no step of its scale, was read as missing: {}.",
    ),
    (
        "suspect-code",
        lambda profile: _gaps(profile, GapReason.CODE),
        "Usual codes for no answer, which stand apart from the other values, were read as missing: "
        "{}. If one is a real value, take it off the values that mean a gap.",
    ),
    (
        "limits",
        _limits,
        "Some amounts are only known to lie past a limit: {}. The graph's search takes all that "
        "lies past the limit as one value.",
    ),
    ("units", _units, "{}."),
    ("gap-values", _unmatched, "Some values that were named as gaps match nothing: {}."),
    ("dates", _dates, "Dates are used as years, with fractions: {}."),
    (
        "kept-as-level",
        _real_markers,
        "Some values that can mean a gap were kept as real levels: {}. If they are gaps, mark "
        "them as such.",
    ),
)
