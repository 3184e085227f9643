"""A file's cells under their column names, before anything is made of their values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from causal_core.data.doubt import ReadingDoubt
from causal_core.data.options import ReadOptions
from causal_core.data.text import fold, quoted
from causal_core.records.errors import unknown_name
from causal_core.records.limits import MAX_GRAPH_COLUMNS
from causal_core.records.notice import Notice

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_SAMPLED_COLUMNS = 100


@dataclass(frozen=True)
class ValueLabel:
    """What an SPSS or Stata file says that a code means.

    Attributes
    ----------
    code, label
        As in the file.
    shown
        The value as the column holds it.
    standing
        "answer" or "non-answer". A code that lies apart from the others and may be either is "open"
        beside a scale, where it counts as a gap, and "category" elsewhere, where it is a level.
    """

    code: str
    label: str
    shown: str
    standing: str = "answer"

    def __str__(self) -> str:
        return f"{self.code} {quoted(self.label, 40)}"


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A column's distinct values as text, and for each row the position of its value.

    Everything after reading reasons on the distinct values, so a long table costs little more
    than a short one. Values have no spaces around them, and an empty cell is "". A value may be
    listed twice, or be on no row.

    Attributes
    ----------
    name
        From the header.
    values, codes
        Row i holds `values[codes[i]]`.
    categorical
        Whether the file says that these are categories.
    ranked
        Whether the file lists `values` in a deliberate order.
    ordered
        Whether the file says that this order runs from low to high.
    declared_gaps
        SPSS's and Stata's user-missing values.
    labels
        The file's value labels.
    description
        A variable label, or the question in a second header row.
    alias
        Another name that flags and knowledge may use.
    parts
        The yes/no columns that were folded into this one.
    """

    name: str
    values: pa.Array
    codes: Indices
    categorical: bool = False
    ranked: bool = False
    ordered: bool = False
    declared_gaps: tuple[str, ...] = ()
    labels: tuple[ValueLabel, ...] = ()
    description: str = ""
    alias: str = ""
    parts: tuple[str, ...] = ()

    @classmethod
    def from_text(cls, name: str, cells: pa.Array | Sequence[str]) -> "RawColumn":
        """Make a column from its name and the text of each cell."""
        array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
        encoded = pc.dictionary_encode(array.fill_null("") if array.null_count else array)
        values = pc.utf8_trim_whitespace(encoded.dictionary)
        return cls(name, values, narrow(encoded.indices.to_numpy(), len(values)))

    @classmethod
    def joined(cls, parts: Sequence["RawColumn"]) -> "RawColumn":
        """Stack stretches of a column, each with its separate list of values."""
        if len(parts) == 1:
            return parts[0]
        values = cls.from_text("", pa.concat_arrays([part.values for part in parts]))
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [
            values.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)
        ]
        return cls(parts[0].name, values.values, np.concatenate(codes))

    def take(self, rows: Indices | Mask | slice) -> "RawColumn":
        """Return the column on some rows, without the values that only other rows held."""
        codes = self.codes[rows]
        present = np.bincount(codes, minlength=len(self.values)) > 0
        if present.all():
            return replace(self, codes=codes)
        renumbered = narrow(np.cumsum(present) - 1, len(present))
        return replace(self, values=self.values.filter(present), codes=renumbered[codes])

    def matches(self, texts: Sequence[str]) -> Mask:
        """For each of `values`, whether it is one of `texts`."""
        return as_mask(pc.is_in(self.values, pa.array(texts, self.values.type)))

    def spellings(self, texts: Sequence[str]) -> list[str]:
        """The values that the user means by these: a value, or a code or label in any case."""
        wanted = {fold(text).replace("’", "'") for text in texts}
        labelled = [
            (text, label.shown) for label in self.labels for text in (label.code, label.label)
        ]
        values = self.values[:1_000].to_pylist() if texts else []
        loose = [] if set(texts) <= set(values) else [(value, value) for value in values]
        return [*texts, *(v for t, v in labelled + loose if fold(t).replace("’", "'") in wanted)]

    def cells(self, rows: Indices | slice) -> list[str]:
        """Return the text on these rows."""
        return self.values.take(self.codes[rows]).to_pylist()


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file under their column names, as `read_table` returns them.

    Attributes
    ----------
    name
        The file's, for messages.
    columns
        In the file's order.
    row_numbers
        Of each row in the sheet or the text, from 1. Other formats number their cases.
    options
        What the user asked for.
    reading
        The options that were used; None where one does not apply to the format.
    sheets
        Those of a workbook, or the data sets of a SAS transport file.
    notices
        What was passed over or renamed.
    questions
        The points on which one reading was assumed.
    """

    name: str
    columns: tuple[RawColumn, ...]
    row_numbers: NDArray[np.int64]
    options: ReadOptions = field(default_factory=ReadOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    questions: tuple[ReadingDoubt, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those of `columns`."""
        return tuple(column.name for column in self.columns)

    @cached_property
    def positions(self) -> dict[str, int]:
        """Where each of `names` stands."""
        return {name: position for position, name in enumerate(self.names)}

    @property
    def row_count(self) -> int:
        """The number of rows of data."""
        return len(self.columns[0].codes) if self.columns else 0

    @cached_property
    def aliases(self) -> dict[str, str]:
        """The column for each other name. Of columns that share one, the first has it."""
        named = reversed([c for c in self.columns if c.alias])
        return {c.alias: c.name for c in named if c.alias not in self.positions}

    def column(self, name: str) -> RawColumn:
        """Return the column of this name or alias. Raises `InputError` if there is none."""
        name = self.aliases.get(name, name)
        if name not in self.positions:
            raise unknown_name(name, self.names)
        return self.columns[self.positions[name]]

    def head(self, rows: int = 10) -> pd.DataFrame:
        """The first rows as they were read, in as many columns as a graph may have."""
        shown = self.columns[:MAX_GRAPH_COLUMNS]
        return pd.DataFrame({column.name: column.cells(slice(rows)) for column in shown})


def spread_sample(columns: Sequence[RawColumn]) -> list[RawColumn]:
    """Return enough columns to judge a table's layout by: its first, its last and some between."""
    if len(columns) <= 3 * _SAMPLED_COLUMNS:
        return list(columns)
    ends = np.arange(-_SAMPLED_COLUMNS, _SAMPLED_COLUMNS) % len(columns)
    between = np.linspace(0, len(columns) - 1, _SAMPLED_COLUMNS).astype(int)
    return [columns[position] for position in np.union1d(ends, between)]


def narrow(codes: Indices, size: int) -> Indices:
    """Return codes below `size` in the smallest type that holds them."""
    return codes.astype(np.min_scalar_type(size), copy=False)


def matching(values: pa.Array, pattern: str) -> Mask:
    """Search each value for a regular expression.

    Parameters
    ----------
    values
        Text.
    pattern
        It must mean the same to Python and to RE2.

    Returns
    -------
    Mask
        Which values it is found in.
    """
    if len(values) > 200:
        return as_mask(pc.match_substring_regex(values, pattern))
    # Arrow compiles the pattern anew on each call, which outweighs all else on a few values.
    return np.array([re.search(pattern, value) is not None for value in values.to_pylist()], bool)


def as_mask(flags: pa.Array) -> Mask:
    """Return Arrow's booleans as NumPy's."""
    return flags.to_numpy(zero_copy_only=False)
