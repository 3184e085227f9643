"""The parts of a dataset: its columns, and the rows of the table that it was made from."""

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
    """Return the unit of a difference between two amounts in this unit."""
    return TIME_UNITS.get(unit, unit)


@dataclass(frozen=True, eq=False)
class Censoring:
    """Amounts, some of which are only known to lie past a limit.

    Attributes
    ----------
    numbers
        Each amount, or the limit that it lies past.
    sides
        −1 below that limit, 1 above it, and 0 for an exact amount.
    """

    numbers: Floats
    sides: NDArray[np.int8]

    def take(self, chosen: NDArray[Any]) -> "Censoring":
        """Return the entries that an index or a mask picks."""
        return Censoring(self.numbers[chosen], self.sides[chosen])


@dataclass(frozen=True)
class Column:
    """One variable of a dataset. A row's code is a position in `levels`.

    Attributes
    ----------
    name
        As in the file, made distinct.
    levels
        Its categories, or a measurement's bands.
    ordered
        Whether the levels run from low to high.
    treatment
        What was done to the file's values, as a sentence; empty if nothing.
    short_name
        For drawings; empty if the name itself fits.
    gap_level
        The level that stands for a missing value, if gaps were kept.
    cuts
        Of a measurement, the lowest value of each band but the first. None for any other column.
    skips_gaps
        Whether `gap_level` is no answer, so that a test uses only the cases that have one.
    description
        The file's label for it.
    is_date
        Whether its values are years, with fractions.
    unit
        That of its values, if the cells state one.
    limits
        A measurement's values below the first of these, or above the second, are censored.
    past_of, lag
        In a series, the column whose value this is, and how many steps back.
    """

    name: str
    levels: tuple[str, ...]
    ordered: bool = False
    treatment: str = ""
    short_name: str = ""
    gap_level: str | None = None
    cuts: tuple[float, ...] | None = None
    skips_gaps: bool = False
    description: str = field(default="", repr=False)
    is_date: bool = False
    unit: str = field(default="", repr=False)
    limits: tuple[float, float] = field(default=(-math.inf, math.inf), repr=False)
    past_of: str = field(default="", repr=False)
    lag: int = field(default=0, repr=False)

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
        """Its name in a drawing."""
        return self.short_name or self.name

    @property
    def kind(self) -> str:
        """One of "measurement", "ordinal" and "nominal"."""
        if self.cuts is not None:
            return "measurement"
        return "ordinal" if self.ordered else "nominal"

    @property
    def answers(self) -> tuple[str, ...]:
        """The levels, less that of the gaps if tests leave those out."""
        return self.levels[: len(self.levels) - self.skips_gaps]

    @property
    def has_direction(self) -> bool:
        """Whether one level can be called higher. Of two answers, the second is the higher."""
        return self.kind != "nominal" or len(self.answers) == 2


@dataclass(frozen=True, eq=False)
class RowLabels:
    """How the user would find a row again. Each array is indexed by `Source.positions`.

    Attributes
    ----------
    numbers
        Each row's number as a spreadsheet shows it, from 1.
    id_name
        The column that identifies rows, if there is one.
    ids
        That column's cells.
    """

    numbers: Integers | None = None
    id_name: str = ""
    ids: pa.Array | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """The rows of the user's table that were used, in the file's order.

    Every array has one entry for each such row.

    Attributes
    ----------
    positions
        Where the row stands among the table's rows of data, from 0.
    distinct
        Which of the dataset's patterns it has.
    weights
        How many cases it stands for: 1, unless this is a frequency table.
    finer
        For each column that was binned or merged, a finer coding of the same values.
    left_out
        Columns kept out of the analysis that can still be set against its findings.
    values
        The numbers of every measurement, the left-out ones too. A gap is NaN.
    sampling
        How the rows came about.
    """

    positions: Integers
    distinct: Integers
    weights: Integers
    finer: Mapping[str, Codes] = field(default_factory=dict)
    left_out: tuple[tuple[Column, Codes], ...] = ()
    values: Mapping[str, Floats] = field(default_factory=dict)
    sampling: Design = field(default_factory=Design)

    @cached_property
    def mass(self) -> Floats:
        """What each row counts for in an estimate: its cases, times any sampling weight.

        It adds up to the number of cases.
        """
        if self.sampling.weights is None:
            return self.weights.astype(float)
        weighted = self.weights * (self.sampling.weights / self.sampling.weights.max())
        return np.asarray(weighted * (self.weights.sum() / weighted.sum()))

    def row_hashes(self, names: Iterable[str]) -> NDArray[np.uint64]:
        """Hash each row by its content, and by that of its cluster.

        Parameters
        ----------
        names
            The columns whose values count, besides the pattern and the weight, time and place.

        Returns
        -------
        NDArray[np.uint64]
            Equal for equal rows in equal clusters, whatever the order of the rows.
        """
        hashes = pd.util.hash_array(self.distinct)
        design = self.sampling
        places = () if design.places is None else design.places.T
        for numbers in (*map(self.values.get, names), design.weights, design.times, *places):
            if numbers is not None:
                numbers = np.nan_to_num(numbers, nan=np.inf) + 0.0  # −0 is 0
                hashes = pd.util.hash_array(hashes ^ numbers.view(np.uint64))
        if (clusters := self.sampling.clusters) is None:
            return np.asarray(hashes)
        totals = np.zeros(len(clusters), np.uint64)
        np.add.at(totals, clusters, hashes * self.weights.astype(np.uint64))
        return np.asarray(pd.util.hash_array(hashes + pd.util.hash_array(totals)[clusters]))

    def take(self, rows: NDArray[Any]) -> "Source":
        """Return the rows that an index or a mask picks."""
        return Source(
            self.positions[rows],
            self.distinct[rows],
            self.weights[rows],
            {name: codes[rows] for name, codes in self.finer.items()},
            tuple((column, codes[rows]) for column, codes in self.left_out),
            {name: values[rows] for name, values in self.values.items()},
            self.sampling.take(rows),
        )


def find_patterns(arrays: Iterable[Codes], sizes: Sequence[int]) -> tuple[Integers, Integers]:
    """Find the distinct combinations of codes.

    Parameters
    ----------
    arrays
        Each column's code on every row.
    sizes
        Each column's number of levels.

    Returns
    -------
    tuple[Integers, Integers]
        One row for each pattern, in the patterns' sorted order; and each row's pattern.
    """
    # Each row is packed into a few 63-bit words, which sort far faster than the columns do.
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
