"""From a column's text to what each of its values says."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data import markers, numerals, vocabulary
from causal_core.data.columns import dates, kinds
from causal_core.data.columns.cells import limits, outliers, times
from causal_core.data.columns.cells.amounts import Amounts, read_amounts
from causal_core.data.columns.cells.stray_text import LITTLE, beside_a_scale
from causal_core.data.columns.profile import (
    MOST_CODES,
    ColumnProfile,
    GapReason,
    in_years,
    wants_bands,
)
from causal_core.data.options import Choices, ColumnChoice
from causal_core.data.reading.value_labels import codes_of, with_amounts
from causal_core.data.table import Mask, RawColumn, Table
from causal_core.data.text import quoted, words
from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import InputError
from causal_core.records.source import TIME_UNITS

_MOST_DAYS = 30  # of a date that is kept as categories


def profiles(table: Table, weights: Integers | None, choices: Choices) -> Iterator[ColumnProfile]:
    """Work out what every value of a table says: a number, a word, or a gap and why.

    Parameters
    ----------
    table
        The rows that stand for cases.
    weights
        How many cases each row stands for; None if each is one.
    choices
        The user's.

    Yields
    ------
    ColumnProfile
        One for each column, in order.

    Raises
    ------
    InputError
        If a chosen code, unit or limit does not fit its column.
    """
    columns = (
        with_amounts(column, choices.column(column.name).stands_for) for column in table.columns
    )
    counted = [_with_cases(column, weights) for column in columns]
    found = [markers.find_markers(column.values) for column, _ in counted]
    na_is_usual = sum(not vocabulary.NOT_AVAILABLE.isdisjoint(m.values()) for m in found) > 1
    decimal, insist = table.reading.decimal or ".", table.options.decimal is not None
    for (raw, cases), marked in zip(counted, found, strict=True):
        numbers = numerals.parse(raw.values, decimal, insist=insist)
        if any(len(value) > 15 and value.isdigit() for value in raw.values[:50].to_pylist()):
            numbers[:] = np.nan  # as floats, such long numbers would run together
        choice = choices.column(raw.name)
        gaps = markers.marked_gaps(raw.values, cases, numbers, marked, na_is_usual)
        profile = _as_marked(raw, choice, cases, numbers, gaps)
        if profile.answers and not profile.is_numeric:
            profile = _read_text(profile, decimal, insist)
        if choice.gap_values is None and profile.is_numeric:
            profile = _without_outliers(profile)
        if choice.limit is not None and profile.censoring is None:
            raise InputError(
                f"{quoted(raw.name)} has no text among amounts that could lie below a detection "
                "limit. Take the limit away."
            )
        real = sorted({raw.values[i].as_py() for i in marked if not profile.is_gap[i]})
        yield replace(profile, real_markers=tuple(real)) if real else profile


def _with_cases(column: RawColumn, weights: Integers | None) -> tuple[RawColumn, Integers]:
    cases = np.bincount(column.codes, weights, len(column.values)).astype(np.int64)
    return (column, cases) if cases.all() else (column.take(slice(None)), cases[cases > 0])


def _as_marked(
    raw: RawColumn, choice: ColumnChoice, cases: Integers, numbers: Floats, by_marker: Mask
) -> ColumnProfile:
    """With the gaps that the user lists, or else those that the file marks."""
    if choice.gap_values is None:
        gaps = by_marker | raw.matches(raw.declared_gaps) if raw.declared_gaps else by_marker
    else:
        gaps = _listed(raw, numbers, choice.gap_values) | raw.matches(["", *_never_amounts(raw)])
    unmatched = tuple(v for v in choice.gap_values or () if not _listed(raw, numbers, [v]).any())
    reasons = (gaps * GapReason.MARKED).astype(np.int8)
    return ColumnProfile(raw, choice, cases, numbers, reasons, unmatched=unmatched)


def _listed(raw: RawColumn, numbers: Floats, listed: Sequence[str]) -> Mask:
    as_numbers = numerals.parse(pa.array(listed, pa.string()))
    return raw.matches(raw.spellings(listed)) | np.isin(numbers, as_numbers)


def _never_amounts(raw: RawColumn) -> list[str]:
    """The labelled codes that stay gaps until they are given a number."""
    apart = (label for label in raw.labels if label.standing != "answer")
    return [label.shown for label in apart if not raw.categorical or label.standing == "open"]


def _read_text(profile: ColumnProfile, decimal: str, insist: bool) -> ColumnProfile:
    raw, choice = profile.raw, profile.choice
    if raw.labels and raw.categorical:
        return _by_codes(profile)
    if _wants_years(profile):
        return in_years(profile)
    if choice.treat_as not in (None, "measurement") or choice.order:
        return profile
    if (counted := _with_zeros(profile)).is_numeric:
        return counted
    if wants_bands(choice) or not raw.categorical:
        cases, factors = profile.cases * ~profile.is_gap, dict(choice.units or ())
        amounts = times.read_times(raw.name, raw.values, cases)
        amounts = amounts or read_amounts(raw.values, cases, factors, decimal, insist=insist)
        amounts = limits.with_limits(profile, amounts)
        if wants_bands(choice) or _is_mostly_amounts(profile, amounts):
            return _as_amounts(profile, amounts)
    if choice.gap_values is not None or raw.parts:
        return profile
    return profile.with_gaps(beside_a_scale(profile), GapReason.TEXT)


def _with_zeros(profile: ColumnProfile) -> ColumnProfile:
    """Among amounts that come near 0, "none" is 0. It may be a gap instead, so that is a doubt."""
    is_none = markers.say_none(profile.raw.values) & ~profile.is_gap
    if not is_none.any():
        return profile
    others = np.unique(profile.numbers[~profile.is_gap & ~is_none])
    if len(others) < 3 or not 0 <= others[0] <= others[-1] / 4:
        return profile
    return replace(profile, numbers=np.where(is_none, 0, profile.numbers))


def _by_codes(profile: ColumnProfile) -> ColumnProfile:
    """The labels of a scale only show its codes, which are its numbers."""
    raw, choice = profile.raw, profile.choice
    is_apart = raw.matches([label.shown for label in raw.labels if label.standing != "answer"])
    has_order = raw.ordered or choice.treat_as == "ordinal"
    is_scale = has_order and not (is_apart & ~profile.is_gap).any()
    if not (wants_bands(choice) or (is_scale and not choice.order)):
        return profile
    codes = np.where(is_apart, np.nan, codes_of(raw))
    worded = replace(profile, numbers=codes, is_worded=not wants_bands(choice))
    return worded.with_gaps(np.isnan(codes), GapReason.TEXT) if wants_bands(choice) else worded


def _wants_years(profile: ColumnProfile) -> bool:
    choice = profile.choice
    is_kept = choice.use and not (choice.treat_as or choice.order)
    is_wanted = wants_bands(choice) or (is_kept and len(profile.cases) > _MOST_DAYS)
    return bool(is_wanted) and dates.are_dates(profile.known)


def _is_mostly_amounts(profile: ColumnProfile, amounts: Amounts) -> bool:
    known, cases = ~profile.is_gap, profile.cases
    is_amount = known & ~np.isnan(amounts.numbers)
    stray = known & ~is_amount & ~amounts.unconverted
    distinct = len(np.unique(amounts.numbers[is_amount])) + amounts.unconverted.sum()
    is_little = cases[stray].sum() <= LITTLE * profile.answers
    if distinct > MOST_CODES:
        stray &= ~limits.undetected(profile, or_not_done=True)
        is_few = stray.sum() <= max(3, distinct / 10) and 2 * cases[stray].sum() < profile.answers
        return bool(is_little or is_few)
    # A few levels such as 5 mg and 10 mg, or 1, 2 and 3+, are in order as they stand.
    is_capped = 0 < cases[is_amount & (amounts.sides != 0)].sum() <= LITTLE * profile.answers
    is_partly_bare = amounts.unit and not np.isnan(profile.numbers[known]).all()
    is_reordered = amounts.other_units or is_partly_bare or amounts.unit in TIME_UNITS
    return bool(is_little and (is_reordered or (is_capped and distinct > 3)))


def _as_amounts(profile: ColumnProfile, amounts: Amounts) -> ColumnProfile:
    if profile.choice.units and not amounts.other_units:
        unit, _ = profile.choice.units[0]
        raise InputError(
            f"No cell of {quoted(profile.name)} is in {quoted(unit)}, so there is nothing to "
            "convert. Name a unit as its cells spell it."
        )
    distinct = len(np.unique(amounts.numbers[~profile.is_gap]))
    read = replace(
        profile,
        numbers=amounts.numbers,
        unit=amounts.unit,
        other_units=amounts.other_units,
        is_worded=distinct == len(profile.known) and distinct <= MOST_CODES,
    )
    read = read.with_gaps(amounts.unconverted, GapReason.UNIT)
    return limits.censored(read.with_gaps(np.isnan(amounts.numbers), GapReason.TEXT), amounts)


def _without_outliers(profile: ColumnProfile) -> ColumnProfile:
    """Times, numbers that label things, and labelled answers are neither codes nor slips."""
    is_id = kinds.names_an_id(words(profile.name)) and len(profile.tally[0]) > MOST_CODES
    is_label = is_id or kinds.names_unordered_codes(profile)
    is_time = profile.is_date or profile.unit in TIME_UNITS
    if is_label or is_time or profile.choice.treat_as == "nominal":
        return profile
    labelled = [label.shown for label in profile.raw.labels if label.standing == "answer"]
    is_open = ~profile.raw.matches(labelled) if labelled else np.ones(len(profile.cases), bool)

    def without(read: ColumnProfile, numbers: Floats, reason: GapReason) -> ColumnProfile:
        if not len(numbers):
            return read
        return read.with_gaps(np.isin(read.numbers, numbers) & is_open, reason)

    profile = without(profile, outliers.missing_codes(*profile.tally), GapReason.CODE)
    if len(profile.tally[0]) > MOST_CODES and len(slips := outliers.slips(*profile.tally)):
        profile = without(profile, slips, GapReason.SLIP)  # a code may lie just inside a slip
        profile = without(profile, outliers.missing_codes(*profile.tally), GapReason.CODE)
    return profile
