"""What one column holds: its distinct values, how many cases have each, and which are gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from causal_core.model.dataset import Floats, Integers
from causal_core.tables import markers, numerals
from causal_core.tables.options import Choices, ColumnChoice
from causal_core.tables.table import Mask, RawColumn, Table

MOST_CODES = 10  # a column with more distinct numbers than this is usually a measurement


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

    @property
    def gap_values(self) -> tuple[str, ...]:
        """The values, other than a blank, that were read as gaps."""
        return tuple(sorted(set(self.raw.values.filter(self.is_gap).to_pylist()) - {""}))


def profiles(table: Table, weights: Integers | None, choices: Choices) -> Iterator[ColumnProfile]:
    """The profile of each column. `weights` is None if every line is one case."""
    counted = [_with_cases(column, weights) for column in table.columns]
    found = [markers.find_markers(column.values) for column, _ in counted]
    na_is_usual = sum(map(markers.has_na, found)) > 1
    decimal, insist = table.reading.decimal or ".", table.options.decimal is not None
    for (raw, cases), marked in zip(counted, found, strict=True):
        choice = choices.column(raw.name)
        numbers = numerals.parse(raw.values, decimal, insist=insist)
        if choice.gap_values is not None:
            is_gap = _listed(raw, numbers, choice.gap_values)
        else:
            is_gap = markers.marked_gaps(raw.values, cases, numbers, marked, na_is_usual)
            if raw.declared_gaps:
                is_gap |= raw.matches(raw.declared_gaps)
        unread: tuple[str, ...] = ()
        if _could_be_amounts(raw, choice, numbers, is_gap):
            amounts = numerals.parse_amounts(raw.values, decimal, insist=insist)
            stray = np.isnan(amounts) & ~is_gap
            if wants_bands(choice) or _is_mostly_amounts(amounts, cases, stray, is_gap):
                unread = tuple(sorted(set(raw.values.filter(stray).to_pylist())))
                numbers, is_gap = amounts, is_gap | stray
        real = sorted({raw.values[i].as_py() for i in marked if not is_gap[i]})
        yield ColumnProfile(raw, choice, cases, numbers, is_gap, unread, tuple(real))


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
    return raw.matches(["", *listed]) | np.isin(numbers, as_numbers)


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
