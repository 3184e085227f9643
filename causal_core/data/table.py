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
from causal_core.records.notice import Notice

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class ValueLabel:
    """What an SPSS or Stata file says that a code means."""

    code: str
    label: str
    shown: str  # the value as the column holds it
    # "answer" or "non-answer". For a code that lies apart from the others and may be either: "open"
    # beside a scale, where it counts as a gap, and "category" elsewhere, where it is a level.
    standing: str = "answer"

    def __str__(self) -> str:
        return f"{self.code} {quoted(self.label, 40)}"


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A column's distinct values as text, and for each line the position of its value.

    Everything after reading reasons on the distinct values, so a long table costs little more
    than a short one. Values have no spaces around them, and an empty cell is "". A value may be
    listed twice, or be on no line.
    """

    name: str
    values: pa.Array
    codes: Indices
    categorical: bool = False  # the source says that these are categories
    ranked: bool = False  # the source lists `values` in an order of its own
    ordered: bool = False  # the source says that this order runs from low to high
    declared_gaps: tuple[str, ...] = ()  # SPSS's and Stata's user-missing values
    labels: tuple[ValueLabel, ...] = ()
    description: str = ""  # a variable label, or the question in a second header row
    alias: str = ""  # another name that flags and knowledge may use
    parts: tuple[str, ...] = ()  # the yes/no columns that were folded into this one

    @classmethod
    def from_text(cls, name: str, cells: pa.Array | Sequence[str]) -> "RawColumn":
        array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
        encoded = pc.dictionary_encode(array.fill_null("") if array.null_count else array)
        values = pc.utf8_trim_whitespace(encoded.dictionary)
        return cls(name, values, narrow(encoded.indices.to_numpy(), len(values)))

    @classmethod
    def joined(cls, parts: Sequence["RawColumn"]) -> "RawColumn":
        """One column from its stretches, each with values of its own."""
        values = cls.from_text("", pa.concat_arrays([part.values for part in parts]))
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [
            values.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)
        ]
        return cls(parts[0].name, values.values, np.concatenate(codes))

    def take(self, lines: Indices | Mask | slice) -> "RawColumn":
        """The column on some of its lines, without the values that only the others held."""
        codes = self.codes[lines]
        present = np.bincount(codes, minlength=len(self.values)) > 0
        if present.all():
            return replace(self, codes=codes)
        renumbered = narrow(np.cumsum(present) - 1, len(present))
        return replace(self, values=self.values.filter(present), codes=renumbered[codes])

    on_lines = take  # BRIDGE RawColumn.on_lines -> RawColumn.take

    def matches(self, texts: Sequence[str]) -> Mask:
        """For each of `values`, whether it is one of `texts`."""
        return as_mask(pc.is_in(self.values, pa.array(texts, self.values.type)))

    def spellings(self, texts: Sequence[str]) -> list[str]:
        """The values that the user means by these: a value, or a code or label in any case."""
        wanted = {fold(text).replace("’", "'") for text in texts}
        labelled = [(text, own.shown) for own in self.labels for text in (own.code, own.label)]
        values = self.values[:1_000].to_pylist() if texts else []
        loose = [] if set(texts) <= set(values) else [(value, value) for value in values]
        return [*texts, *(v for t, v in labelled + loose if fold(t).replace("’", "'") in wanted)]

    def cells(self, lines: Indices | slice) -> list[str]:
        return self.values.take(self.codes[lines]).to_pylist()


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[RawColumn, ...]
    row_numbers: NDArray[np.int64]
    options: ReadOptions = field(default_factory=ReadOptions)  # what the user asked for
    reading: ReadOptions = field(default_factory=ReadOptions)  # what was used; None if no matter
    sheets: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    questions: tuple[ReadingDoubt, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def row_count(self) -> int:
        """The number of rows of data."""
        return len(self.columns[0].codes) if self.columns else 0

    @cached_property
    def aliases(self) -> dict[str, str]:
        """The column for each other name. Of columns that share one, the first has it."""
        named = reversed([c for c in self.columns if c.alias])
        return {c.alias: c.name for c in named if c.alias not in self.names}

    def column(self, name: str) -> RawColumn:
        """Raises `InputError`, with the nearest match, for an unknown name."""
        name = self.aliases.get(name, name)
        if name not in self.names:
            raise unknown_name(name, self.names)
        return self.columns[self.names.index(name)]

    def head(self, lines: int = 10) -> pd.DataFrame:
        """The first lines as they were read."""
        return pd.DataFrame({column.name: column.cells(slice(lines)) for column in self.columns})


def narrow(codes: Indices, size: int) -> Indices:
    """Codes below `size` in the smallest type that holds them."""
    return codes.astype(np.min_scalar_type(size), copy=False)


def matching(values: pa.Array, pattern: str) -> Mask:
    """Which values the pattern is found in. It must mean the same to Python and to RE2."""
    if len(values) > 200:
        return as_mask(pc.match_substring_regex(values, pattern))
    # Arrow compiles the pattern anew on each call, which outweighs all else on a few values.
    return np.array([re.search(pattern, value) is not None for value in values.to_pylist()], bool)


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)
