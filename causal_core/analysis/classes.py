"""What a hidden cause of many columns might be: how its classes differ, and what they match."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import entr

from causal_core.model.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.model.group import Group
from causal_core.model.result import Result

# The classes follow a column if they carry this much of its information. Two even classes that
# agree with a yes-or-no column in three rows of four carry about a fifth.
FOLLOWS = 0.2


@dataclass(frozen=True, eq=False)
class ClassProfile:
    """One column against the classes of a group."""

    column: Column
    counts: Integers  # classes × levels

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
    def is_followed(self) -> bool:
        return self.information >= FOLLOWS

    @property
    def agreement(self) -> float:
        """The share of cases that have the commonest level of their class."""
        return float(self.counts.max(axis=1).sum() / self.counts.sum())

    @property
    def baseline(self) -> float:
        """The same without classes: the share of the commonest level."""
        return float(self.counts.sum(axis=0).max() / self.counts.sum())


def class_sizes(dataset: Dataset, group: Group) -> Integers:
    return np.bincount(group.classes, dataset.counts).astype(np.int64)


def profile_classes(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Each of the group's own columns against its classes, the most telling first."""
    lines = [(dataset.column(name), dataset.line_codes(name)) for name in group.columns]
    return _profiles(dataset, group, lines)


def match_left_out(dataset: Dataset, group: Group) -> list[ClassProfile]:
    """Each left-out column against the group's classes, the best match first."""
    return _profiles(dataset, group, list(dataset.source.left_out))


def class_table(result: Result) -> pd.DataFrame:
    """One line for each row used, in the file's order, with its class in each group.

    `row` counts the file's data rows from 1, so dropped rows leave holes in it. A frequency table
    also gets `cases`. Classes count from 1; those of a trait are its thirds, from low to high, and
    its score, in standard deviations, stands beside them.
    """
    source = result.dataset.source
    table: dict[str, Integers | Floats] = {"row": source.positions + 1}
    if source.weights.max() > 1:
        table["cases"] = source.weights
    for number, group in enumerate(result.groups, 1):
        table[f"class_{number}"] = group.classes[source.distinct] + 1
        if group.scores is not None:
            table[f"score_{number}"] = group.scores[source.distinct].round(4)
    return pd.DataFrame(table)


def _profiles(
    dataset: Dataset, group: Group, lines: list[tuple[Column, Codes]]
) -> list[ClassProfile]:
    classes = group.classes[dataset.source.distinct].astype(np.int64)
    class_count = int(group.classes.max()) + 1
    profiles = []
    for column, codes in lines:
        levels = len(column.levels)
        counts = np.bincount(classes * levels + codes, dataset.source.weights, class_count * levels)
        profiles.append(ClassProfile(column, counts.astype(np.int64).reshape(class_count, levels)))
    return sorted(profiles, key=lambda profile: (-profile.information, profile.column.name))
