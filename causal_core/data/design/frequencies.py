"""Frequency tables, in which each row stands for as many cases as its count says."""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import xlogy

from causal_core.data import numerals, vocabulary
from causal_core.data.design.weights import Likeness, weight_columns, weights_in
from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.options import NO_COUNT_COLUMN, NO_WEIGHTS, Choices
from causal_core.data.table import Mask, RawColumn, Table
from causal_core.data.text import plain_name, quoted
from causal_core.records import limits
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.errors import InputError, LimitError

_FEWEST_DOF, _OVERDISPERSED = 10, 4
_UNEVEN = 0.5  # a coefficient of variation that frequencies pass, and a tone's pitch seldom does
_FILLED = 0.1  # of all combinations: rows of single cases would repeat long before that
_FITTING_ROUNDS, _MOST_FITTED = 15, 2_000_000


@dataclass(frozen=True, eq=False)
class Cases:
    """The rows of a table that stand for at least one case.

    Attributes
    ----------
    table
        Those rows, without the columns of counts and weights.
    positions
        Where each stands among the file's rows of data, from 0.
    weights
        How many cases each stands for; None if each is one.
    count_column
        The column that said so.
    question
        About a column that is named like a count, but was not taken for one.
    uncounted
        A column of frequencies that cannot be counts, since it has fractions or blanks.
    sampling
        Only the sampling weights; clusters are found later.
    weightless
        How many rows were left out for a sampling weight of 0.
    weight_columns
        The other columns that look like sampling weights.
    """

    table: Table
    positions: Integers
    weights: Integers | None = None
    count_column: str | None = None
    question: ReadingDoubt | None = None
    uncounted: str | None = None
    sampling: Design = field(default_factory=Design)
    weightless: int = 0
    weight_columns: dict[str, Likeness] = field(default_factory=dict)

    @property
    def total(self) -> int:
        """The number of cases."""
        return len(self.positions) if self.weights is None else int(self.weights.sum())

    def take(self, rows: Mask) -> "Cases":
        """Return the cases on some of the rows."""
        return replace(
            self,
            table=replace(self.table, columns=tuple(c.take(rows) for c in self.table.columns)),
            positions=self.positions[rows],
            weights=None if self.weights is None else self.weights[rows],
            sampling=self.sampling.take(rows),
        )


def cases_of(table: Table, choices: Choices) -> Cases:
    """Apply a table's counts and sampling weights, as chosen or as detected.

    Parameters
    ----------
    table
        As it was read.
    choices
        The user's.

    Returns
    -------
    Cases
        The rows whose count and weight are above 0.

    Raises
    ------
    InputError
        If a chosen column holds no valid counts or weights, or is given two roles.
    """
    cases = _counted(table, choices)
    alike = {} if choices.weights == NO_WEIGHTS else weight_columns(cases.table, choices)
    name = choices.weights or _plain_weight(cases.table, alike)
    if choices.weights is None and not name and cases.uncounted:
        # Fractional frequencies say how the rows weigh, though not how many cases there were.
        name = _plain_weight(cases.table, {cases.uncounted: Likeness.PLAIN})
    cases = replace(cases, weight_columns={other: alike[other] for other in alike if other != name})
    if not name:
        return cases
    if name in (cases.count_column, *choices.key_columns):
        raise InputError(
            f"{quoted(name)} is chosen for the weights and for more. Give it one part."
        )
    weights = weights_in(cases.table, name)
    rows = np.flatnonzero(weights)
    others = tuple(c.take(rows) for c in cases.table.columns if c.name != name)
    return replace(
        cases,
        table=replace(table, columns=others),
        positions=cases.positions[rows],
        weights=None if cases.weights is None else cases.weights[rows],
        sampling=Design(name, weights[rows]),
        weightless=len(weights) - len(rows),
    )


def _plain_weight(table: Table, alike: dict[str, Likeness]) -> str | None:
    """The one column that plainly weights every row, if there is just one."""
    plain = [name for name, likeness in alike.items() if likeness is Likeness.PLAIN]
    if len(plain) != 1 or np.isnan(_counts(table, table.column(plain[0]))).any():
        return None
    return plain[0]


def _counted(table: Table, choices: Choices) -> Cases:
    if choices.count_column is not None:
        return _with_counts(table, choices.count_column)
    chosen = {choices.weights, *choices.key_columns, *(choice.name for choice in choices.columns)}
    chosen.update(choices.study_columns)
    named = [c for c in table.columns if plain_name(c.name) in vocabulary.POSSIBLE_COUNT_NAMES]
    cases = _with_counts(table, NO_COUNT_COLUMN)
    for column in sorted(
        named, key=lambda c: (c.name.casefold() not in vocabulary.USUAL_COUNT_NAMES, c.name)
    ):
        if column.name in chosen or len(table.columns) < 3:
            continue
        counts = _counts(table, column)
        if np.isnan(counts).mean() > 0.5:
            continue
        if _is_count(counts).all() and counts.any() and _is_frequency_table(table, column, counts):
            return _with_counts(table, column.name)
        if column.name.casefold() not in vocabulary.LIKELY_COUNT_NAMES or cases.question:
            continue
        filled = np.nan_to_num(counts)
        if _is_count(filled).all():
            is_frequency = filled.any() and _is_frequency_table(table, column, filled)
        elif is_frequency := _are_fractional_frequencies(table, column, filled):
            return replace(cases, uncounted=column.name)
        question = assumption("count_column", name=column.name)
        cases = replace(cases, question=question, uncounted=column.name if is_frequency else None)
    return cases


def _with_counts(table: Table, name: str) -> Cases:
    if name == NO_COUNT_COLUMN:
        return Cases(table, np.arange(table.row_count))
    counts = checked_counts(table, table.column(name))
    positions = np.flatnonzero(counts)
    others = tuple(column.take(positions) for column in table.columns if column.name != name)
    return Cases(replace(table, columns=others), positions, counts[positions], name)


def _factors(table: Table, column: RawColumn) -> list[RawColumn]:
    """The columns whose combinations the rows may list. Empty if there are too few.

    One column that differs on every row may be row numbers, and says nothing either way.
    """
    others = [c for c in table.columns if c is not column and len(c.values) < table.row_count]
    return others if len(others) >= max(2, len(table.columns) - 2) else []


def _are_distinct(factors: list[RawColumn]) -> bool:
    return bool(factors) and not pd.DataFrame({c.name: c.codes for c in factors}).duplicated().any()


def _are_coarse(factors: list[RawColumn], rows: int) -> bool:
    return all(len(c.values) <= min(max(rows / 2, 10), 100) for c in factors)


def _crossed(factors: list[RawColumn]) -> list[RawColumn]:
    """Drop the factors that tell no further rows apart, such as a grouping of another."""
    for factor in sorted(factors, key=lambda c: (-len(c.values), c.name)):
        rest = [other for other in factors if other is not factor]
        factors = rest if _are_distinct(rest) else factors
    return factors


def _is_frequency_table(table: Table, column: RawColumn, counts: Floats) -> bool:
    if not (factors := _factors(table, column)):
        return False
    is_distinct, is_coarse = _are_distinct(factors), _are_coarse(factors, table.row_count)
    name = column.name.strip("_").casefold()
    # An "n" beside a column that is no factor is mostly the number of trials for that one.
    may_nest = is_distinct and is_coarse and name in vocabulary.LIKELY_COUNT_NAMES - {"n"}
    grid = _crossed(factors) if may_nest else factors
    if is_distinct and 2 * table.row_count >= math.prod(len(c.values) for c in grid):
        return column.name == "Freq" or not _are_measured_counts(grid, counts)
    if name not in vocabulary.USUAL_COUNT_NAMES:
        return False
    if column.name == "Freq" and counts.max() > 10:  # R's own name, perhaps with a column deleted
        return True
    # A sparse table lists only the combinations that occur, and has no measurements.
    numbered = len(factors) < len(table.columns) - 1
    like_counts = counts.min() >= 1 and (counts.max() > 10 or np.median(counts) == 1)
    return is_distinct and is_coarse and not numbered and bool(like_counts)


def _are_fractional_frequencies(table: Table, column: RawColumn, numbers: Floats) -> bool:
    """Do uneven amounts stand beside a list of combinations, with no measurement among them?"""
    if column.name.casefold() not in vocabulary.FREQUENCY_NAMES or numbers.min() < 0:
        return False
    factors, shares = _factors(table, column), numbers / numbers.max()
    is_uneven = shares.std() > _UNEVEN * shares.mean()
    if not (is_uneven and _are_coarse(factors, table.row_count) and _are_distinct(factors)):
        return False
    return _FILLED * math.prod(len(c.values) for c in _crossed(factors)) <= table.row_count


def _are_measured_counts(factors: list[RawColumn], counts: Floats) -> bool:
    """Are these the insects on each plot of an experiment, and not the cases in each cell?

    Counts of cases stay close to the log-linear model with all pairs of columns, or at least depart
    from it far less than from independence. Measured counts scatter widely about both.
    """
    free = [len(factor.values) - 1 for factor in factors]
    of_pairs = sum(a * b for a, b in combinations(free, 2))
    residual_dof = len(counts) - 1 - sum(free) - of_pairs
    if residual_dof < _FEWEST_DOF or not of_pairs or len(counts) * len(free) ** 2 > _MOST_FITTED:
        return False
    alone = [factor.codes.astype(np.int64) for factor in factors]
    independent = _deviance(counts, alone)
    paired = _deviance(counts, [a * (b.max() + 1) + b for a, b in combinations(alone, 2)])
    dispersion = paired / residual_dof
    return bool(dispersion > _OVERDISPERSED and (independent - paired) / of_pairs < 4 * dispersion)


def _deviance(counts: Floats, margins: list[Integers]) -> float:
    """Of the log-linear model with these margins, by iterative proportional fitting."""
    fitted = np.ones(len(counts))
    for margin in margins * _FITTING_ROUNDS:
        fitted *= (np.bincount(margin, counts) / (np.bincount(margin, fitted) + 1e-300))[margin]
    return float(2 * (xlogy(counts, counts) - xlogy(counts, fitted)).sum())


def _counts(table: Table, column: RawColumn) -> Floats:
    decimal = table.reading.decimal or "."
    numbers = numerals.parse(column.values, decimal)
    if not _is_count(numbers).all():  # a count such as 1.234 can only have a mark for thousands
        other = numerals.parse(column.values, "," if decimal == "." else ".", insist=True)
        numbers = other if _is_count(other).all() else numbers
    return numbers[column.codes]


def _is_count(numbers: Floats) -> np.ndarray:
    return (numbers >= 0) & (numbers == np.round(numbers))


def checked_counts(table: Table, column: RawColumn) -> Integers:
    """Return a column's counts. Raises `InputError` unless they are whole, and from 0 up."""
    counts = _counts(table, column)
    if (wrong := np.flatnonzero(~_is_count(counts))).size:
        raise InputError(
            f"The count column {quoted(column.name)} must hold whole numbers from 0 up, but data "
            f"row {wrong[0] + 1:,} has {quoted(column.cells(wrong[:1])[0])}. Correct it, or choose "
            "another count column. If these are sampling weights, choose it as the weights."
        )
    if not counts.any():
        raise InputError(f"Every count in {quoted(column.name)} is 0. Choose another count column.")
    if counts.max() > limits.MAX_TOTAL_COUNT or counts.sum() > limits.MAX_TOTAL_COUNT:
        raise LimitError(
            f"The counts in {quoted(column.name)} add up to more than the limit of "
            f"{limits.MAX_TOTAL_COUNT:,} cases. Choose another count column, or none."
        )
    return counts.astype(np.int64)
