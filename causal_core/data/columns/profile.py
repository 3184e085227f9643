"""What one column holds: its distinct values, what each says, and how many cases have it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from causal_core.data.columns import dates
from causal_core.data.options import ColumnChoice
from causal_core.data.table import Mask, RawColumn, ValueLabel
from causal_core.records.dataset import Floats, Integers
from causal_core.records.source import Censoring

MOST_CODES = 10  # a column with more distinct numbers than this is usually a measurement


class GapReason(IntEnum):
    """Why a value is missing."""

    NONE = 0
    MARKED = 1  # a blank, a marker such as NA, or what the file or the user declares
    TEXT = 2  # among amounts, or beside the steps of a scale
    CODE = 3  # a conventional number for no answer
    SLIP = 4  # a lone value with a misplaced decimal mark
    UNIT = 5  # in a unit that the user has yet to convert


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """What a column holds. Each array has an entry for each of `raw.values`, all of which occur.

    Attributes
    ----------
    raw
        The column as it was read.
    choice
        The user's, about it.
    cases
        How many have the value.
    numbers
        NaN where the value is no number. A label of a scale has its code.
    reasons
        Each is a `GapReason`.
    unit
        That of `numbers`.
    other_units
        Those that were converted to `unit`, or that wait for the user's factor.
    censoring
        As the cells state it. `numbers` then ties all that some limit hides, so that ranks are
        true.
    is_worded
        Whether its numbers are shown as their cells spell them: as labels, or as 08:30.
    real_markers
        Values such as NA that were kept as levels.
    unmatched
        Chosen gap values that the column does not hold.
    is_date
        Whether `numbers` are years.
    """

    raw: RawColumn
    choice: ColumnChoice
    cases: Integers
    numbers: Floats
    reasons: NDArray[np.int8]
    unit: str = ""
    other_units: tuple[str, ...] = ()
    censoring: Censoring | None = None
    is_worded: bool = False
    real_markers: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()
    is_date: bool = False

    @property
    def name(self) -> str:
        """The column's."""
        return self.raw.name

    @cached_property
    def is_gap(self) -> Mask:
        """Which values are missing ones."""
        return np.asarray(self.reasons != GapReason.NONE)

    @cached_property
    def known(self) -> pa.Array:
        """The values that are not gaps."""
        return self.raw.values.filter(~self.is_gap) if self.gaps else self.raw.values

    @cached_property
    def gaps(self) -> int:
        """The number of cases that have no value."""
        return int(self.cases[self.is_gap].sum())

    @cached_property
    def answers(self) -> int:
        """The number of cases that have a value."""
        return int(self.cases.sum()) - self.gaps

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it has values, and all of them are numbers."""
        return bool(self.answers) and not np.isnan(self.numbers[~self.is_gap]).any()

    @property
    def numbers_by_row(self) -> Floats:
        """The number on each row, with NaN for a gap."""
        return np.where(self.is_gap, np.nan, self.numbers)[self.raw.codes]

    @cached_property
    def tally(self) -> tuple[Floats, Integers]:
        """A numeric column's distinct numbers, in order, and the cases that have each."""
        numbers, position = np.unique(self.numbers[~self.is_gap], return_inverse=True)
        return numbers, np.bincount(position, self.cases[~self.is_gap]).astype(np.int64)

    @property
    def span(self) -> tuple[float, float]:
        """A numeric column's lowest and highest number."""
        return float(self.tally[0][0]), float(self.tally[0][-1])

    @property
    def limits(self) -> tuple[float, float]:
        """The lower and the upper limit past which `numbers` are tied."""
        if self.censoring is None:
            return -np.inf, np.inf
        sides, numbers = self.censoring.sides, self.tally[0]
        low = np.nextafter(numbers[0], np.inf) if (sides < 0).any() else -np.inf
        high = np.nextafter(numbers[-1], -np.inf) if (sides > 0).any() else np.inf
        return float(low), float(high)

    @cached_property
    def open_codes(self) -> list[ValueLabel]:
        """The labelled codes that count as gaps until the user says whether they are answers."""
        settled = self.raw.spellings(self.choice.gap_values or ())
        apart = (label for label in self.raw.labels if label.standing == "open")
        gaps = self.gap_values if self.raw.labels else ()
        return [label for label in apart if label.shown in gaps and label.shown not in settled]

    @property
    def gap_values(self) -> tuple[str, ...]:
        """The values, other than a blank, that were read as gaps."""
        return self.texts(self.is_gap)

    def texts(self, chosen: Mask) -> tuple[str, ...]:
        """Return the values that a mask picks, sorted, and without the blank."""
        return tuple(sorted(set(self.raw.values.filter(chosen).to_pylist()) - {""}))

    def gaps_for(self, reason: GapReason) -> tuple[str, ...]:
        """Return the values that are gaps for this reason."""
        return self.texts(self.reasons == reason)

    def with_gaps(self, chosen: Mask, reason: GapReason) -> "ColumnProfile":
        """Make gaps of the values that a mask picks. One that is a gap already keeps its reason."""
        if not (chosen := chosen & ~self.is_gap).any():
            return self
        return replace(self, reasons=np.where(chosen, reason, self.reasons).astype(np.int8))


def wants_bands(choice: ColumnChoice) -> bool:
    """Has the user asked for this column to be read as a measurement?"""
    if choice.treat_as:
        return choice.treat_as == "measurement"
    return bool(choice.cuts or choice.bins)


def in_years(profile: ColumnProfile) -> ColumnProfile:
    """The profile of a column of dates as a measurement. What is no date is a gap."""
    years = profile.numbers if profile.is_numeric else dates.as_years(profile.raw.values)
    return replace(profile.with_gaps(np.isnan(years), GapReason.TEXT), numbers=years, is_date=True)
