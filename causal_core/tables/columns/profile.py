"""What one column holds: its distinct values, how many cases have each, and which are gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from causal_core.model.dataset import Floats, Integers
from causal_core.tables import markers, numerals
from causal_core.tables.columns import dates
from causal_core.tables.columns.labelled import with_amounts
from causal_core.tables.options import Choices, ColumnChoice
from causal_core.tables.table import Mask, RawColumn, Table, ValueLabel

MOST_CODES = 10  # a column with more distinct numbers than this is usually a measurement
_MOST_DAYS = 30  # of a date that is kept as categories


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """Each array has an entry for each of `raw.values`, and each of those is on some line."""

    raw: RawColumn
    choice: ColumnChoice
    cases: Integers
    numbers: Floats  # NaN where the value is not a number
    is_gap: Mask
    unread: tuple[str, ...] = ()  # text among measurements, which counts as gaps
    real_markers: tuple[str, ...] = ()  # values such as NA that were kept as levels
    unmatched: tuple[str, ...] = ()  # chosen gap values that the column does not hold
    is_date: bool = False  # `numbers` are years

    @property
    def name(self) -> str:
        return self.raw.name

    @cached_property
    def known(self) -> pa.Array:
        """The values that are not gaps."""
        return self.raw.values.filter(~self.is_gap) if self.gaps else self.raw.values

    @cached_property
    def gaps(self) -> int:
        return int(self.cases[self.is_gap].sum())

    @cached_property
    def answers(self) -> int:
        """The number of cases that have a value."""
        return int(self.cases.sum()) - self.gaps

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.answers) and not np.isnan(self.numbers[~self.is_gap]).any()

    @cached_property
    def tally(self) -> tuple[Floats, Integers]:
        """A numeric column's distinct numbers, in order, and the cases that have each."""
        numbers, position = np.unique(self.numbers[~self.is_gap], return_inverse=True)
        return numbers, np.bincount(position, self.cases[~self.is_gap]).astype(np.int64)

    @cached_property
    def open_codes(self) -> list[ValueLabel]:
        """Those that count as gaps, but may be answers. The user has not said which."""
        settled = self.raw.spellings(self.choice.gap_values or ())
        apart = (label for label in self.raw.labels if label.standing == "open")
        gaps = self.gap_values if self.raw.labels else ()
        return [own for own in apart if own.shown in gaps and own.shown not in settled]

    @property
    def gap_values(self) -> tuple[str, ...]:
        """The values, other than a blank, that were read as gaps."""
        return tuple(sorted(set(self.raw.values.filter(self.is_gap).to_pylist()) - {""}))


def profiles(table: Table, weights: Integers | None, choices: Choices) -> Iterator[ColumnProfile]:
    """The profile of each column. `weights` is None if every line is one case."""
    columns = (with_amounts(own, choices.column(own.name).stands_for) for own in table.columns)
    counted = [_with_cases(column, weights) for column in columns]
    found = [markers.find_markers(column.values) for column, _ in counted]
    na_is_usual = sum(map(markers.has_na, found)) > 1
    decimal, insist = table.reading.decimal or ".", table.options.decimal is not None
    for (raw, cases), marked in zip(counted, found, strict=True):
        choice = choices.column(raw.name)
        numbers = numerals.parse(raw.values, decimal, insist=insist)
        if any(len(value) > 15 and value.isdigit() for value in raw.values[:50].to_pylist()):
            numbers[:] = np.nan  # as floats, such long numbers would run together
        unmatched = tuple(
            v for v in choice.gap_values or () if not _listed(raw, numbers, [v]).any()
        )
        if choice.gap_values is not None:
            is_gap = _listed(raw, numbers, choice.gap_values) | raw.matches(
                ["", *_never_amounts(raw)]
            )
        else:
            is_gap = markers.marked_gaps(raw.values, cases, numbers, marked, na_is_usual)
            if raw.declared_gaps:
                is_gap |= raw.matches(raw.declared_gaps)
        unread: tuple[str, ...] = ()
        is_date = _wants_years(raw, choice, numbers, is_gap)
        if is_date:
            numbers = dates.as_years(raw.values)
            stray = np.isnan(numbers) & ~is_gap
            unread, is_gap = tuple(sorted(raw.values.filter(stray).to_pylist())), is_gap | stray
        elif _could_be_amounts(raw, choice, numbers, is_gap):
            amounts = numerals.parse_amounts(raw.values, decimal, insist=insist)
            stray = np.isnan(amounts) & ~is_gap
            if wants_bands(choice) or _is_mostly_amounts(amounts, cases, stray, is_gap):
                unread = tuple(sorted(set(raw.values.filter(stray).to_pylist())))
                numbers, is_gap = amounts, is_gap | stray
        real = sorted({raw.values[i].as_py() for i in marked if not is_gap[i]})
        yield ColumnProfile(
            raw, choice, cases, numbers, is_gap, unread, tuple(real), unmatched, is_date
        )


def wants_bands(choice: ColumnChoice) -> bool:
    """Has the user asked for this column to be read as a measurement?"""
    if choice.treat_as:
        return choice.treat_as == "measurement"
    return bool(choice.cuts or choice.bins)


def _with_cases(column: RawColumn, weights: Integers | None) -> tuple[RawColumn, Integers]:
    cases = np.bincount(column.codes, weights, len(column.values)).astype(np.int64)
    return (column, cases) if cases.all() else (column.on_lines(slice(None)), cases[cases > 0])


def _listed(raw: RawColumn, numbers: Floats, listed: Sequence[str]) -> Mask:
    as_numbers = numerals.parse(pa.array(listed, pa.string()))
    return raw.matches(raw.spellings(listed)) | np.isin(numbers, as_numbers)


def _never_amounts(raw: RawColumn) -> list[str]:
    """The labelled codes that stay gaps until they are given a number."""
    apart = (label for label in raw.labels if label.standing != "answer")
    return [label.shown for label in apart if not raw.categorical or label.standing == "open"]


def _wants_years(raw: RawColumn, choice: ColumnChoice, numbers: Floats, is_gap: Mask) -> bool:
    is_kept = choice.use and not (choice.treat_as or choice.order) and len(numbers) > _MOST_DAYS
    if not (wants_bands(choice) or is_kept) or is_gap.all():
        return False
    return dates.are_dates(raw.values.filter(~is_gap))


def in_years(profile: ColumnProfile) -> ColumnProfile:
    """The profile of a column of dates as a measurement. What is no date is a gap."""
    years = profile.numbers if profile.is_numeric else dates.as_years(profile.raw.values)
    return replace(profile, numbers=years, is_gap=profile.is_gap | np.isnan(years), is_date=True)


def _could_be_amounts(raw: RawColumn, choice: ColumnChoice, numbers: Floats, is_gap: Mask) -> bool:
    """Is it worth reading the text of this column as $5, <5 or 5 kg?"""
    if choice.treat_as not in (None, "measurement") or not np.isnan(numbers[~is_gap]).any():
        return False
    return wants_bands(choice) or (len(numbers) > MOST_CODES and not raw.categorical)


def _is_mostly_amounts(amounts: Floats, cases: Integers, stray: Mask, is_gap: Mask) -> bool:
    distinct = len(np.unique(amounts[~stray & ~is_gap]))
    few_values = stray.sum() <= max(3, distinct / 10)
    return bool(
        distinct > MOST_CODES and few_values and cases[stray].sum() < cases[~is_gap].sum() / 2
    )
