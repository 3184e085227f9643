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
    """One column against the classes of a group.

    Attributes
    ----------
    column
        The column.
    counts
        Classes × levels.
    means
        Of a measurement, in each class. NaN where it has no value.
    """

    column: Column
    counts: Integers
    means: Floats | None = None

    @property
    def shares(self) -> Floats:
        """Within each class, the share of each answer. A gap counts only where it is a level."""
        answered = self.counts[:, : len(self.column.answers)]
        return answered / np.maximum(answered.sum(axis=1, keepdims=True), 1)

    @property
    def telling_level(self) -> int:
        """The level on which the classes differ most; of two that mirror each other, the later."""
        spread = np.ptp(self.shares[self.shares.any(axis=1)], axis=0).round(9)
        return int(np.flatnonzero(spread == spread.max())[-1])

    @property
    def information(self) -> float:
        """How much of the column's entropy the classes account for, from 0 to 1."""
        joint = self.counts / self.counts.sum()
        entropy = entr(joint.sum(axis=0)).sum()
        shared = entropy + entr(joint.sum(axis=1)).sum() - entr(joint).sum()
        return float(np.clip(shared / entropy, 0, 1)) if entropy else 0.0

    @property
    def beats_guessing(self) -> bool:
        """Whether the classes predict it clearly better than its commonest level does."""
        return self.agreement - self.baseline > max(FOLLOWS * (1 - self.baseline), 0.01)

    @property
    def is_followed(self) -> bool:
        """Whether the classes are much the same thing as this column."""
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
    """The number of cases in each of a group's classes."""
    return np.bincount(group.classes, dataset.source.weights).astype(np.int64)


def profile_classes(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Set each of a group's members against its classes.

    Parameters
    ----------
    dataset, group
        The data, and one of its groups.

    Returns
    -------
    list[ClassProfile]
        The most informative first.
    """
    coded = [(dataset.column(name), dataset.row_codes(name)) for name in group.columns]
    return _profiles(dataset, group, coded)


def match_left_out(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Set each left-out column against a group's classes.

    Parameters
    ----------
    dataset, group
        The data, and one of its groups.

    Returns
    -------
    list[ClassProfile]
        The best match first.
    """
    return _profiles(dataset, group, dataset.unseen)


def class_table(result: Result) -> pd.DataFrame:
    """Tabulate each row's class and score in every group.

    `row` counts the rows of data from 1, so dropped rows leave holes in it. A frequency table also
    gets `cases`. Classes count from 1; those of a trait are its thirds, from low to high, and its
    score, in standard deviations, stands beside them. These columns are headed by the group's name
    or else its number, as in `score_Worry` and `class_2`, after `possible_` if it is only possible.
    Last come `file_row`, which is the row's number in a spreadsheet, and the table's ID column if
    it has one. A row with a gap in every member has no class or score.

    Parameters
    ----------
    result
        The analysis.

    Returns
    -------
    pd.DataFrame
        One row for each row that was used, in the file's order.
    """
    dataset, source, labels = result.dataset, result.dataset.source, result.dataset.row_labels
    table: dict[str, Any] = {"row": source.positions + 1}
    if source.weights.max() > 1:
        table["cases"] = source.weights
    for group in result.all_groups:
        # A wide table keeps only the rows that have measurements.
        gaps = [dataset.gaps(name) for name in group.columns if not dataset.assay]
        is_known = ~np.all(gaps, axis=0) if gaps else np.ones(len(group.classes), bool)
        classes = pd.Series(group.classes + 1)
        if not is_known.all():
            classes = classes.astype("Int64").where(is_known)
        if not dataset.assay or group.scores is None:
            table[heading_of(result, group, "class")] = classes
        if (scores := group.scores) is not None:
            table[heading_of(result, group, "score")] = np.where(is_known, scores.round(4), np.nan)
    if labels.numbers is not None:
        table["file_row"] = labels.numbers[source.positions]
    if labels.ids is not None:
        name = labels.id_name + " (ID)" * (labels.id_name in table)
        table[name] = labels.ids.take(source.positions).to_pylist()
    return pd.DataFrame(table)


def heading_of(result: Result, group: Group, value: str) -> str:
    """The heading in `class_table` of a group's "class" or "score"."""
    return f"{'possible_' if group.missing else ''}{value}_{short_name(result, group)}"


def short_name(result: Result, group: Group) -> str:
    """What a file calls a group: the user's name or else its number; both if the name is shared."""
    number = result.number_of(group)
    if not group.name:
        return str(number)
    names = [other.name or str(result.number_of(other)) for other in result.all_groups]
    return group.name if names.count(group.name) == 1 else f"{group.name}_{number}"


def _profiles(
    dataset: Dataset, group: Group, coded: list[tuple[Column, Codes]]
) -> list[ClassProfile]:
    classes, count = group.classes.astype(np.int64), group.class_count
    profiles = []
    for column, codes in coded:
        levels, means = len(column.levels), None
        counts = np.bincount(classes * levels + codes, dataset.source.weights, count * levels)
        if (values := dataset.source.values.get(column.name)) is not None and not column.is_date:
            mass = dataset.source.mass * ~np.isnan(values)
            totals = np.bincount(classes, mass, count)
            sums = np.bincount(classes, mass * np.nan_to_num(values), count)
            means = sums / np.where(totals, totals, np.nan)
        profiles.append(ClassProfile(column, counts.astype(np.int64).reshape(count, -1), means))
    return sorted(profiles, key=lambda profile: (-profile.information, profile.column.name))
