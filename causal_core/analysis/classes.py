"""What a hidden cause of many columns might be: how its classes differ, and what they match."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr

from causal_core.records.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.records.group import Group
from causal_core.records.result import Result

# The classes follow a column if they carry this much of its information, and remove this much of
# the errors of guessing it. Two even classes that agree with a yes-or-no column in three rows of
# four carry about a fifth.
FOLLOWS = 0.2


@dataclass(frozen=True, eq=False)
class ClassProfile:
    """One column against the classes of a group."""

    column: Column
    counts: Integers  # classes × levels
    means: Floats | None = None  # of a measurement, in each class; NaN where it has no value

    @property
    def shares(self) -> Floats:
        """Within each class, the share of each level."""
        return self.counts / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    @property
    def telling_level(self) -> int:
        """The level on which the classes differ most; of two that mirror each other, the later."""
        spread = np.ptp(self.shares[self.counts.any(axis=1)], axis=0).round(9)
        return int(np.flatnonzero(spread == spread.max())[-1])

    @property
    def information(self) -> float:
        """How much of the column's entropy the classes account for, from 0 to 1."""
        joint = self.counts / self.counts.sum()
        own = entr(joint.sum(axis=0)).sum()
        shared = own + entr(joint.sum(axis=1)).sum() - entr(joint).sum()
        return float(np.clip(shared / own, 0, 1)) if own else 0.0

    @property
    def beats_guessing(self) -> bool:
        """By enough that the two shares differ when they are rounded."""
        return self.agreement - self.baseline > max(FOLLOWS * (1 - self.baseline), 0.01)

    @property
    def is_followed(self) -> bool:
        return self.information >= FOLLOWS and self.beats_guessing

    @property
    def agreement(self) -> float:
        """The share of cases that have the commonest level of their class."""
        return float(self.counts.max(axis=1).sum() / self.counts.sum())

    @property
    def baseline(self) -> float:
        """The same without classes: the share of the commonest level."""
        return float(self.counts.sum(axis=0).max() / self.counts.sum())


def class_sizes(dataset: Dataset, group: Group) -> Integers:
    return np.bincount(group.classes, dataset.source.weights).astype(np.int64)


def profile_classes(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Each of the group's own columns against its classes, the most telling first."""
    lines = [(dataset.column(name), dataset.line_codes(name)) for name in group.columns]
    return _profiles(dataset, group, lines)


def match_left_out(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Each left-out column against the group's classes, the best match first."""
    return _profiles(dataset, group, list(dataset.source.left_out))


def class_table(result: Result) -> pd.DataFrame:
    """One line for each row used, in the file's order, with its class in each group.

    `row` counts the rows of data from 1, so dropped rows leave holes in it. A frequency table
    also gets `cases`. Classes count from 1; those of a trait are its thirds, from low to high, and
    its score, in standard deviations, stands beside them. The names of a possible group's columns
    begin with `possible_`. Last come `file_row`, which is the row's number in a spreadsheet, and
    the table's ID column if it has one. A row with a gap in every member has no class or score.
    """
    dataset, source, labels = result.dataset, result.dataset.source, result.dataset.row_labels
    table: dict[str, Any] = {"row": source.positions + 1}
    if source.weights.max() > 1:
        table["cases"] = source.weights
    for prefix, groups in (("", result.groups), ("possible_", result.possible_groups)):
        for number, group in enumerate(groups, 1):
            is_told = ~np.all([dataset.gaps(name) for name in group.columns], axis=0)
            classes = pd.Series(group.classes + 1)
            if not is_told.all():
                classes = classes.astype("Int64").where(is_told)
            table[f"{prefix}class_{number}"] = classes
            if (scores := group.scores) is not None:
                table[f"{prefix}score_{number}"] = np.where(is_told, scores.round(4), np.nan)
    if labels.numbers is not None:
        table["file_row"] = labels.numbers[source.positions]
    if labels.ids is not None:
        name = labels.id_name + " (ID)" * (labels.id_name in table)
        table[name] = labels.ids.take(source.positions).to_pylist()
    return pd.DataFrame(table)


def _profiles(
    dataset: Dataset, group: Group, lines: list[tuple[Column, Codes]]
) -> list[ClassProfile]:
    classes, count = group.classes.astype(np.int64), group.class_count
    profiles = []
    for column, codes in lines:
        levels, means = len(column.levels), None
        counts = np.bincount(classes * levels + codes, dataset.source.weights, count * levels)
        if (values := dataset.source.values.get(column.name)) is not None and not column.is_date:
            mass = dataset.source.mass * ~np.isnan(values)
            totals = np.bincount(classes, mass, count)
            sums = np.bincount(classes, mass * np.nan_to_num(values), count)
            means = sums / np.where(totals, totals, np.nan)
        profiles.append(ClassProfile(column, counts.astype(np.int64).reshape(count, -1), means))
    return sorted(profiles, key=lambda profile: (-profile.information, profile.column.name))
