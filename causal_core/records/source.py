"""The parts of a dataset: its columns, and the lines of the table that it was made from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from causal_core.records import limits
from causal_core.records.design import Design
from causal_core.records.errors import InputError

Codes = NDArray[np.uint16]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

TIME_OF_DAY = "time of day"  # as a unit: minutes from midnight, and past 1,440 after the next one
DURATION = "duration"  # as a unit: hours
SEXAGESIMAL = "1:30"  # as a unit: hours, or else minutes, which cells with one colon do not say
# What the gap between two such amounts is counted in.
TIME_UNITS = {TIME_OF_DAY: "minutes", DURATION: "hours", SEXAGESIMAL: ""}


def difference_unit(unit: str) -> str:
    """What the gap between two amounts in this unit is counted in."""
    return TIME_UNITS.get(unit, unit)


@dataclass(frozen=True, eq=False)
class Censoring:
    """Amounts, some of which are only known to lie past a limit."""

    numbers: Floats  # an amount, or the limit that it lies past
    sides: NDArray[np.int8]  # −1 below that limit, 1 above it, and 0 for an exact amount

    def take(self, chosen: NDArray[Any]) -> "Censoring":
        return Censoring(self.numbers[chosen], self.sides[chosen])


@dataclass(frozen=True)
class Column:
    """One variable. A row's code is a position in `levels`."""

    name: str
    levels: tuple[str, ...]
    ordered: bool = False
    treatment: str = ""  # what was done to the source values, as a sentence; empty if nothing
    short_name: str = ""  # for drawings; empty if the name itself fits
    gap_level: str | None = None  # the level that stands for a missing value, if gaps were kept
    # Of a measurement, whose levels are bands: the lowest value of each band but the first.
    cuts: tuple[float, ...] | None = None
    skips_gaps: bool = False  # `gap_level` is no answer: a test uses the cases that have one
    description: str = field(default="", repr=False)  # the file's own label for it
    is_date: bool = False  # its values are years, with fractions
    unit: str = field(default="", repr=False)
    # A measurement's values below the first of these, or above the second, are not known exactly.
    limits: tuple[float, float] = field(default=(-math.inf, math.inf), repr=False)

    def __post_init__(self) -> None:
        limits.check_levels(self.name, len(self.levels))
        if len(set(self.levels)) != len(self.levels):
            raise InputError(f'Column "{self.name}" has two levels of one name. Rename one.')
        if self.skips_gaps and self.levels[-1:] != (self.gap_level,):
            raise InputError(
                f'Column "{self.name}" can skip its gaps only if they are its last level.'
            )

    @property
    def label(self) -> str:
        return self.short_name or self.name

    @property
    def kind(self) -> str:
        if self.cuts is not None:
            return "measurement"
        return "ordinal" if self.ordered else "nominal"

    @property
    def answers(self) -> tuple[str, ...]:
        """The levels, less that of the gaps if tests leave those out."""
        return self.levels[: len(self.levels) - self.skips_gaps]

    @property
    def has_direction(self) -> bool:
        """Is there a "more" of it? Of two answers, the second is the more."""
        return self.kind != "nominal" or len(self.answers) == 2


@dataclass(frozen=True, eq=False)
class RowLabels:
    """How the user would find a row again. Each array is by the positions of `Source`."""

    numbers: Integers | None = None  # as a spreadsheet shows them, from 1
    id_name: str = ""
    ids: pa.Array | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """The lines of the user's table that were used, in the file's order.

    Every array has one entry for each such line.
    """

    positions: Integers  # where the line stands among the table's data lines, from 0
    distinct: Integers  # which of the dataset's distinct rows it became
    weights: Integers  # how many cases it stands for: 1, unless this is a frequency table
    # For each column that was binned or merged: a finer coding of the same values.
    finer: Mapping[str, Codes] = field(default_factory=dict)
    # Columns kept out of the analysis that can still be set against its findings.
    left_out: tuple[tuple[Column, Codes], ...] = ()
    # The numbers of every measurement, the left-out ones too. A gap is NaN.
    values: Mapping[str, Floats] = field(default_factory=dict)
    sampling: Design = field(default_factory=Design)

    @cached_property
    def mass(self) -> Floats:
        """What each line counts for in an estimate: its cases, times any sampling weight.

        It adds up to the number of cases.
        """
        if self.sampling.weights is None:
            return self.weights.astype(float)
        weighted = self.weights * (self.sampling.weights / self.sampling.weights.max())
        return np.asarray(weighted * (self.weights.sum() / weighted.sum()))

    def row_hashes(self, names: Iterable[str]) -> NDArray[np.uint64]:
        hashes = pd.util.hash_array(self.distinct)
        for numbers in (*map(self.values.get, names), self.sampling.weights):
            if numbers is not None:
                numbers = np.nan_to_num(numbers, nan=np.inf) + 0.0  # −0 is 0
                hashes = pd.util.hash_array(hashes ^ numbers.view(np.uint64))
        if (clusters := self.sampling.clusters) is None:
            return np.asarray(hashes)
        totals = np.zeros(len(clusters), np.uint64)
        np.add.at(totals, clusters, hashes * self.weights.astype(np.uint64))
        return np.asarray(pd.util.hash_array(hashes + pd.util.hash_array(totals)[clusters]))

    def take(self, lines: NDArray[Any]) -> "Source":
        return Source(
            self.positions[lines],
            self.distinct[lines],
            self.weights[lines],
            {name: codes[lines] for name, codes in self.finer.items()},
            tuple((column, codes[lines]) for column, codes in self.left_out),
            {name: values[lines] for name, values in self.values.items()},
            self.sampling.take(lines),
        )


def distinct_rows(arrays: Iterable[Codes], sizes: Sequence[int]) -> tuple[Integers, Integers]:
    """One line for each distinct row, in sorted order, and each line's distinct row."""
    # Sorting a few 63-bit words a line is far quicker than sorting by every column.
    words: list[Integers] = []
    room = 0
    for array, size in zip(arrays, sizes, strict=True):
        if room < size or not words:
            words.append(np.zeros(len(array), np.int64))
            room = 2**63 - 1
        words[-1] *= size
        words[-1] += array
        room //= max(size, 1)
    order = np.lexsort(words[::-1]) if len(words) > 1 else np.argsort(words[0])
    starts = np.zeros(len(order), bool)
    starts[0] = True
    for word in words:
        starts[1:] |= np.diff(word[order]) != 0
    distinct = np.empty(len(order), np.int64)
    distinct[order] = np.cumsum(starts) - 1
    return order[starts], distinct
