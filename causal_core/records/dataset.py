"""The cases that are analysed: their measurements, and their patterns of levels."""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from causal_core.records import limits
from causal_core.records.catalogue import MODELS, View, default_model, view_of
from causal_core.records.design import Design
from causal_core.records.errors import InputError, LimitError, unknown_name
from causal_core.records.notice import Notice
from causal_core.records.source import (
    Codes,
    Column,
    Floats,
    Integers,
    RowLabels,
    Source,
    find_patterns,
)
from causal_core.records.wide import Assay, NoGraphError

CHOSEN = "you chose it"
_LOSSY = ("merged", "not-a-number", "suspect-code", "slip", "units")


@dataclass(frozen=True)
class Tie:
    """Analysed columns that arithmetic links, so that a link among them needs no cause.

    Attributes
    ----------
    columns
        Their names.
    is_exact
        Whether the others determine each one, which misleads every test that conditions on one.
    derived
        The one that is worked out from the others, if they are not from it. It is no end of a pair,
        and in no group with one of them. They may still share a hidden cause.
    """

    columns: tuple[str, ...]
    is_exact: bool = False
    derived: str | None = None

    def bars(self, finding: Collection[str]) -> bool:
        """Return whether this tie rules out a hidden cause of these columns."""
        shared = len(set(self.columns).intersection(finding))
        if self.derived is not None:
            return self.derived in finding and (len(finding) == 2 or shared >= 2)
        return shared >= (1 if self.is_exact else max(2, len(finding) / 2))


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table coded for analysis. Get one from `prepare`, `read_dataset` or `Dataset.from_rows`.

    Rows with the same levels in every column share a pattern. Columns are sorted by name and
    patterns by code, so the file's order cannot reach a result. Only a model's own dataset has
    its columns in another order.

    Attributes
    ----------
    columns
        Those that are analysed.
    codes
        Columns × patterns: positions in each column's `levels`.
    counts
        The number of cases with each pattern.
    source
        The rows of the table, with their measurements, weights and clusters.
    notices
        All that was left out or changed in making it.
    unused_names
        Every column of the file that is not analysed.
    model
        The model that it is coded for, by its name in the catalogue; empty until one is chosen.
    model_reason
        Why that one, as a clause.
    other_views
        The same table in each other view, which treats gaps and measurements otherwise. They are
        not saved, and are given up when rows or columns change.
    ties
        The sets of analysed columns that arithmetic links.
    aliases
        The column for each other name that the user may give.
    reasons
        Why each of `unused_names` is left out, as a clause.
    row_labels
        How the user would find a row in the file.
    assay
        The measurements of a table with more columns than rows. Its `columns` are then only the
        user's own groupings, of which there may be none.
    """

    columns: tuple[Column, ...]
    codes: Codes
    counts: Integers
    source: Source
    notices: tuple[Notice, ...] = ()
    unused_names: tuple[str, ...] = ()
    model: str = ""
    model_reason: str = ""
    other_views: Mapping[View, "Dataset"] = field(default_factory=dict, repr=False)
    ties: tuple[Tie, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    row_labels: RowLabels = field(default_factory=RowLabels, repr=False)
    assay: Assay | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.assay is None:
            _check_shape(self.columns, len(self.counts))
        elif self.assay.values.shape[1] != len(self.source.weights):
            raise InputError("Each measurement needs a value on every line.")
        if self.codes.shape != (len(self.columns), len(self.counts)):
            raise InputError("The codes must have a line for each column and a count for each row.")
        # The compiled kernels index tables by these codes without checking them.
        for column, highest in zip(self.columns, self.codes.max(axis=1), strict=True):
            if highest >= len(column.levels):
                raise InputError(f'Column "{column.name}" holds a code that has no level.')
        columns = (*self.columns, *(column for column, _ in self.source.left_out))
        lengths = {name: len(values) for name, values in self.source.values.items()}
        if lengths != {c.name: len(self.source.weights) for c in columns if c.cuts is not None}:
            raise InputError("Each measurement, and no other column, needs a value on every line.")
        if self.counts.min() < 1:
            raise InputError("Every row must count for at least one case.")
        if self.counts.sum(dtype=np.float64) > limits.MAX_TOTAL_COUNT:
            raise LimitError(
                f"The counts add up to more than the limit of {limits.MAX_TOTAL_COUNT:,} cases. "
                "Check that the count column holds counts."
            )

    @classmethod
    def from_rows(
        cls,
        columns: Sequence[Column],
        codes: Sequence[NDArray[Any]] | NDArray[Any],
        *,
        weights: Integers | None = None,
        positions: Integers | None = None,
        finer: Mapping[str, Codes] | None = None,
        left_out: Iterable[tuple[Column, Codes]] = (),
        unused_names: Iterable[str] = (),
        values: Mapping[str, Floats] | None = None,
        sampling: Design | None = None,
    ) -> "Dataset":
        """Build a dataset from columns that are already coded.

        Parameters
        ----------
        columns
            In any order.
        codes
            For each column, its code on every row, in the file's order.
        weights, positions, finer, left_out, values, sampling
            As in `Source`. By default each row is one case of a simple sample.
        unused_names
            The file's columns that are not analysed.

        Returns
        -------
        Dataset
            With no model chosen.

        Raises
        ------
        InputError
            If the arrays do not fit the columns, or there are no rows or under two columns.
        """
        rows = len(codes[0]) if len(columns) else 0
        _check_shape(columns, rows)
        by_name = sorted(range(len(columns)), key=lambda i: columns[i].name)
        sorted_columns = tuple(columns[i] for i in by_name)
        arrays = [np.asarray(codes[i], dtype=np.uint16) for i in by_name]
        first, distinct = find_patterns(arrays, [len(c.levels) for c in sorted_columns])
        weights = np.ones(rows, np.int64) if weights is None else np.asarray(weights, np.int64)
        positions = np.arange(rows) if positions is None else positions
        return cls(
            sorted_columns,
            np.stack([array[first] for array in arrays]),
            np.bincount(distinct, weights).astype(np.int64),
            Source(
                positions,
                distinct,
                weights,
                {**(finer or {})},
                (*left_out,),
                {**(values or {})},
                Design() if sampling is None else sampling,
            ),
            unused_names=tuple(sorted(unused_names)),
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those of `columns`."""
        return tuple(column.name for column in self.columns)

    def in_order(self, order: Sequence[int]) -> "Dataset":
        """Return the same cases with the columns at these positions first, second, and so on."""
        if list(order) == sorted(order):
            return self
        columns = tuple(self.columns[v] for v in order)
        return replace(self, columns=columns, codes=self.codes[list(order)])

    @property
    def by_name(self) -> "Dataset":
        """The dataset with its columns sorted by name."""
        return self.in_order(sorted(range(len(self.names)), key=self.names.__getitem__))

    @cached_property
    def past(self) -> dict[str, Column]:
        """By name, the columns that hold another's past. Only a result's dataset has any."""
        return {column.name: column for column in self.columns if column.lag}

    @property
    def present(self) -> "Dataset":
        """The dataset without its `past`: the table's own columns."""
        return self._without_past if self.past else self

    @cached_property
    def _without_past(self) -> "Dataset":
        rest, values = self.without(self.past), self.source.values
        source = replace(
            rest.source,
            left_out=self.source.left_out,
            values={name: values[name] for name in values if name not in self.past},
            sampling=replace(self.sampling, lags=0),
        )
        return replace(rest, source=source, unused_names=self.unused_names)

    @cached_property
    def rows(self) -> int:
        """The number of cases, N."""
        return int(self.counts.sum())

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two datasets exactly when they hold the same cases and values, coded alike."""
        if (plain := self.by_name.present) is not self:
            return plain.fingerprint
        digest = hashlib.sha256(repr(self.columns).encode())
        if design := self.sampling:
            digest.update(
                repr((design.held, design.keys, design.cycles, design.is_sequence)).encode()
            )
        if any((study := self.sampling.study).values()):
            digest.update(repr(study).encode())
        if self.assay:  # here the order of the rows and the left-out columns bear on the result
            recorded = [self.source.distinct, *(codes for _, codes in self.source.left_out)]
            digest.update(repr((self.assay.names, self.unused_names)).encode())
            for array in (self.assay.values, *recorded):
                digest.update(np.ascontiguousarray(array).data)
        digest.update(self.codes.tobytes())
        digest.update(np.ascontiguousarray(self.counts).data)
        if self.sampling or self.source.values.keys() & set(self.names):
            # A sum, so that neither the order of the rows nor tallying equal ones matters.
            hashes = self.source.row_hashes(self.names)
            digest.update((hashes @ self.source.weights.astype(np.uint64)).tobytes())
        return digest.hexdigest()

    @property
    def sampling(self) -> Design:
        """How the rows came about."""
        return self.source.sampling

    @property
    def derived(self) -> tuple[tuple[str, ...], ...]:
        """Each set of columns that arithmetic or a skip rule links, with those left out."""
        return tuple(notice.columns for notice in self.notices if notice.code == "derived")

    @cached_property
    def selected(self) -> frozenset[str]:
        """The analysed columns through which the rows may have been selected.

        That is all of them if there is any `untraced_selection`.
        """
        if self.untraced_selection:
            return frozenset(self.names)
        return frozenset().union(*map(self._standing_for, self.sampling.selected_on))

    @property
    def untraced_selection(self) -> tuple[str, ...]:
        """The left-out columns that the rows were selected on, and that any column may cause.

        Nothing in the table causes a key that came first, so selection on one links nothing.
        """
        first = self.sampling.held_columns
        stated = (name for name in self.sampling.selected_on if name not in first)
        return tuple(name for name in stated if not self._standing_for(name))

    def _standing_for(self, name: str) -> set[str]:
        """The column itself if it is analysed, or else the analysed ones that it restates."""
        if name in self.names:
            return {name}
        tied = (n.columns for n in self.notices if n.code in ("copy", "derived"))
        return {other for columns in tied if name in columns for other in columns} & {*self.names}

    @cached_property
    def unseen(self) -> list[tuple[Column, Codes]]:
        """The left-out columns with their codes, less those that are an analysed one over again.

        A coarser recoding stays, as it may be the grouping that matters: the diet of each chick.
        """
        copies = (notice.columns for notice in self.notices if notice.code == "copy")
        originals = {pair[0]: pair[1] for pair in copies if pair[1:] and pair[1] in self.names}

        def is_full_copy(column: Column, codes: Codes) -> bool:
            if column.name not in originals:
                return False
            values = self.source.values.get(column.name, codes)
            return len(np.unique(values)) >= len(np.unique(self.values(originals[column.name])))

        return [coded for coded in self.source.left_out if not is_full_copy(*coded)]

    @property
    def loss_notices(self) -> tuple[Notice, ...]:
        """The notices that tell of rows or values that were lost in coding the table."""
        gappy = {column.name for column in self.columns if column.gap_level}

        def dropped_rows(notice: Notice) -> bool:
            # A saved notice has no case, but the columns for which rows were dropped have no gaps.
            is_drop = notice.code == "missing" and notice.figures.get("case", "drop") == "drop"
            return is_drop and gappy.isdisjoint(notice.columns)

        return tuple(n for n in self.notices if n.code in _LOSSY or dropped_rows(n))

    @cached_property
    def mass(self) -> Floats:
        """`counts`, with any sampling weights applied."""
        if self.sampling.weights is None:
            return self.counts.astype(float)
        return np.bincount(self.source.distinct, self.source.mass).astype(float)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        """The file's own label for each column that has one."""
        columns = (*self.columns, *(column for column, _ in self.source.left_out))
        return {column.name: column.description for column in columns if column.description}

    @property
    def labels(self) -> dict[str, str]:
        """What each column is called in a picture."""
        return {column.name: column.label for column in self.columns}

    @cached_property
    def banded(self) -> "Dataset":
        """The same cases, with each measurement as an ordinal column of its bands."""
        left_out = tuple((replace(c, cuts=None), codes) for c, codes in self.source.left_out)
        return replace(
            self,
            columns=tuple(replace(column, cuts=None) for column in self.columns),
            source=replace(self.source, left_out=left_out, values={}),
            other_views={},
        )

    @property
    def view(self) -> View | None:
        """The view that its model takes, or None until a model has been chosen."""
        return view_of(self.model) if self.model else None

    def under(self, model: str) -> "Dataset":
        """Return the table as a model takes it.

        Parameters
        ----------
        model
            A name in the catalogue, or "auto" for the model that the dataset already has.

        Returns
        -------
        Dataset
            With that `model`. It keeps this coding if it has none in the model's view.

        Raises
        ------
        InputError
            If there is no such model.
        """
        if model in ("auto", self.model):
            return self
        if model not in MODELS:
            raise unknown_name(model, MODELS, "model")
        coded = self.other_views.get(view_of(model), self)
        return replace(coded, model=model, model_reason=CHOSEN)

    def in_view(self, view: View) -> "Dataset":
        """Return the table in one view, whichever model is chosen.

        Parameters
        ----------
        view
            The coding that is wanted.

        Returns
        -------
        Dataset
            This one if it is in that view, or else `under` the view's first model.
        """
        return self if self.view is view else self.under(default_model(view))

    def check_has_graph(self) -> None:
        """Raise `NoGraphError` if the table is too wide to have a graph."""
        if self.assay:
            raise NoGraphError

    def index(self, name: str) -> int:
        """Find a column.

        Parameters
        ----------
        name
            That of an analysed column.

        Returns
        -------
        int
            Its position in `columns`.

        Raises
        ------
        InputError
            If it is left out, saying why; or unknown, with the nearest name.
        """
        if name in self.names:
            return self.names.index(name)
        if name in self.unused_names:
            why = f", because {self.reasons[name]}" if name in self.reasons else ""
            raise InputError(
                f'Column "{name}" is left out of the analysis{why}. You can keep it in, or choose '
                "another."
            )
        if self.assay and name in self.assay.positions:
            raise NoGraphError
        if name in self.aliases:
            raise InputError(f'Column "{name}" is analysed as "{self.aliases[name]}". Name that.')
        raise unknown_name(name, self.names)

    def column(self, name: str) -> Column:
        """Return the analysed column of this name. Raises `InputError` as `index` does."""
        return self.columns[self.index(name)]

    def row_codes(self, name: str) -> Codes:
        """Return a column's code on each row of `source`."""
        return self.codes[self.index(name)][self.source.distinct]

    def values(self, name: str) -> Floats:
        """Return a column as numbers.

        Parameters
        ----------
        name
            That of an analysed column.

        Returns
        -------
        Floats
            On each row of `source`, a measurement's value, or any other column's code. A gap is
            NaN.
        """
        if self.column(name).cuts is not None:
            return self.source.values[name]
        return np.where(self.gaps(name), np.nan, self.row_codes(name))

    def gaps(self, name: str) -> NDArray[np.bool_]:
        """Return which rows of `source` have no value in this column."""
        column = self.column(name)
        is_gap = np.array([level == column.gap_level for level in column.levels])
        return is_gap[self.row_codes(name)]

    def known(self, name: str) -> NDArray[np.bool_]:
        """Return which rows a test of this column can use: all, if its gaps are a level."""
        return ~(self.gaps(name) & self.column(name).skips_gaps)

    def strata(self, names: Iterable[str]) -> Integers:
        """Number the combinations of some columns' levels.

        Parameters
        ----------
        names
            The columns.

        Returns
        -------
        Integers
            Each pattern's combination, from 0, among those that occur.
        """
        numbers = np.zeros(len(self.counts), np.int64)
        for name in names:
            finer = numbers * len(self.column(name).levels) + self.codes[self.index(name)]
            numbers = np.unique(finer, return_inverse=True)[1]
        return numbers

    def crosstab(self, names: Sequence[str]) -> Floats:
        """Count the cases in a contingency table.

        Parameters
        ----------
        names
            The columns, one for each axis.

        Returns
        -------
        Floats
            The cases at every combination of levels, with any sampling weights applied.
        """
        sizes = [len(self.column(name).levels) for name in names]
        cells = np.ravel_multi_index(tuple(self.codes[self.index(name)] for name in names), sizes)
        return np.bincount(cells, self.mass, math.prod(sizes)).reshape(sizes).astype(float)

    def without(self, names: Iterable[str]) -> "Dataset":
        """Hide some columns.

        Parameters
        ----------
        names
            Those to hide. They join `source.left_out`.

        Returns
        -------
        Dataset
            The same cases, with the other columns.

        Raises
        ------
        InputError
            If a name is unknown, or under two columns would be left.
        """
        self.check_has_graph()
        hidden = sorted({self.column(name).name for name in names})
        kept = [column for column in self.columns if column.name not in hidden]
        _check_shape(kept, len(self.counts))
        codes = self.codes[[self.index(column.name) for column in kept]]
        first, merged = find_patterns(codes, [len(column.levels) for column in kept])
        source = replace(
            self.source,
            distinct=merged[self.source.distinct],
            finer={name: finer for name, finer in self.source.finer.items() if name not in hidden},
            left_out=(
                *self.source.left_out,
                *((self.column(name), self.row_codes(name)) for name in hidden),
            ),
        )
        return replace(
            self,
            columns=tuple(kept),
            codes=np.ascontiguousarray(codes[:, first]),
            counts=np.bincount(merged, self.counts).astype(np.int64),
            source=source,
            unused_names=tuple(sorted([*self.unused_names, *hidden])),
            other_views={},
            ties=tuple(
                Tie(t.columns) if t.is_exact and {*t.columns} & {*hidden} else t for t in self.ties
            ),
        )

    def reweighted(self, weights: Integers) -> "Dataset":
        """Change how many cases each row stands for.

        Parameters
        ----------
        weights
            For each row of `source`; 0 removes it.

        Returns
        -------
        Dataset
            The same columns, with those cases.
        """
        self.check_has_graph()
        source = replace(self.source, weights=weights.astype(np.int64)).take(weights > 0)
        counts = np.bincount(source.distinct, source.weights, len(self.counts)).astype(np.int64)
        present = counts > 0
        return replace(
            self,
            codes=np.ascontiguousarray(self.codes[:, present]),
            counts=counts[present],
            source=replace(source, distinct=(np.cumsum(present) - 1)[source.distinct]),
            other_views={},
        )

    def complete_in(self, names: Iterable[str]) -> "Dataset":
        """Keep the complete cases of some columns.

        Parameters
        ----------
        names
            The columns. One whose gaps are an ordinary level removes no case.

        Returns
        -------
        Dataset
            The cases that have an answer in all of them, which then have no gap level.

        Raises
        ------
        InputError
            If there is no such case.
        """
        gappy = sorted({name for name in names if self.column(name).skips_gaps})
        if not gappy:
            return self
        complete = np.all([self.known(name) for name in gappy], axis=0)
        if not complete.any():
            raise InputError(
                f"No row has all of {', '.join(gappy)}. Leave out the one with most gaps."
            )
        columns = tuple(
            replace(c, levels=c.answers, gap_level=None, skips_gaps=False) if c.name in gappy else c
            for c in self.columns
        )
        return replace(self.reweighted(self.source.weights * complete), columns=columns)

    def to_frame(self, *, values: bool = False) -> pd.DataFrame:
        """Expand the dataset to a data frame.

        Parameters
        ----------
        values
            Whether a measurement has its numbers, and not its bands.

        Returns
        -------
        pd.DataFrame
            One row for each case, in the file's order. Other columns are categorical.
        """
        rows = np.repeat(np.arange(len(self.source.weights)), self.source.weights)
        return pd.DataFrame(
            {
                column.name: self.values(column.name)[rows]
                if values and column.kind == "measurement"
                else pd.Categorical.from_codes(
                    self.row_codes(column.name)[rows],
                    pd.Index(column.levels),
                    ordered=column.ordered,
                )
                for column in self.columns
            }
        )


def _check_shape(columns: Sequence[Column], rows: int) -> None:
    if len(columns) < 2:
        raise InputError("At least two columns that vary are needed. Add or keep more columns.")
    if rows == 0:
        raise InputError("No rows are left to analyse. Keep gaps as a level, or use fewer columns.")
    limits.check_size(rows, len(columns))
    limits.check_graph_columns(len(columns))
    name, uses = Counter(column.name for column in columns).most_common(1)[0]
    if uses > 1:
        raise InputError(f'{uses} columns are named "{name}". Give each its own name.')
