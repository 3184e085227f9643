"""What to do about missing values, and what that costs.

A column that is kept with a level for its gaps is unmeasured on those rows, and can then pass for a
hidden cause. The view of values needs no such level: each test uses the rows that are available.
The view of bands has no such way to score a family. There, rows are dropped while that is cheap and
loses no whole group of people, and gaps become a level otherwise.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.ordering import alphabetical
from causal_core.data.table import Mask
from causal_core.records.catalogue import View
from causal_core.records.dataset import Integers

GAP_LEVEL = "(missing)"

_CHEAP_SHARE = 0.2  # of the cases
_PLENTY = 5_000  # with this many cases left, up to half may go
_OFTEN_SKIPPED = 0.15
_SMALLEST_GROUP = 10
_LINKED = 0.1  # the correlation between two columns' gaps
_BLOCK_CELLS = 4_000_000


@dataclass(frozen=True)
class LostGroup:
    """A level that dropping incomplete rows would nearly wipe out.

    Attributes
    ----------
    column, level
        The group.
    cases, left
        Its size before and after.
    skipped
        The columns that most of its cases left empty.
    """

    column: str
    level: str
    cases: int
    left: int
    skipped: tuple[str, ...]


@dataclass(frozen=True)
class Loss:
    """What dropping the rows that have a gap in certain columns would cost.

    Attributes
    ----------
    cases, left
        The number of cases before and after.
    groups
        Those that are nearly wiped out, largest first.
    """

    cases: int
    left: int
    groups: tuple[LostGroup, ...]

    @property
    def dropped(self) -> int:
        """The number of cases that are lost."""
        return self.cases - self.left

    @property
    def is_cheap(self) -> bool:
        """Whether few enough are lost for rows to be dropped unasked."""
        share = self.dropped / self.cases
        return share <= _CHEAP_SHARE or (self.left >= _PLENTY and share <= 0.5)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The missing values of a table.

    Attributes
    ----------
    codings
        The analysed columns.
    weights
        How many cases each row stands for.
    """

    codings: Sequence[Coding]
    weights: Integers

    @property
    def gappy(self) -> list[Coding]:
        """The columns that have any."""
        return [coding for coding in self.codings if coding.profile.gaps]

    def complete_rows(self, columns: Collection[str]) -> Mask:
        """Return which rows have a value in all of these columns."""
        complete = np.ones(len(self.weights), bool)
        for coding in self.gappy:
            if coding.name in columns:
                complete &= ~_gap_rows(coding)
        return complete

    def loss(self, columns: Collection[str]) -> Loss:
        """Return the cost of dropping the rows that have a gap in any of these columns."""
        left = self.weights * self.complete_rows(columns)
        cases, kept = int(self.weights.sum()), int(left.sum())
        at_risk = self.codings if kept < cases else ()
        groups = [group for c in at_risk for group in self._lost_groups(c, left, columns)]
        return Loss(cases, kept, tuple(sorted(groups, key=lambda g: (-g.cases, g.column, g.level))))

    def treatments(self, policy: str, view: View) -> dict[str, str]:
        """Decide what to do about each column's gaps.

        Parameters
        ----------
        policy
            `Choices.gaps`. A column's choice outranks it.
        view
            It decides what "auto" does.

        Returns
        -------
        dict[str, str]
            For each column with gaps: "available", "drop" or "level".
        """
        chosen = {c.name: c.profile.choice.gaps or _default(c, policy, view) for c in self.gappy}
        dropping = self._columns_to_drop_for(chosen)
        return {
            name: "drop" if name in dropping else "level" if how == "auto" else how
            for name, how in chosen.items()
        }

    def _columns_to_drop_for(self, chosen: dict[str, str]) -> frozenset[str]:
        """Those chosen so, and as many of those left to "auto" as cost little."""
        dropping = frozenset(name for name in chosen if chosen[name] == "drop")
        undecided = {name for name in chosen if chosen[name] == "auto"}
        if not undecided:
            return dropping
        most = _OFTEN_SKIPPED * self.weights.sum()
        seldom = {c.name for c in self.gappy if c.name in undecided and c.profile.gaps <= most}
        for trial in (undecided, seldom):
            groups = self.loss(dropping | trial).groups
            spared = trial - {name for group in groups for name in group.skipped}
            if self.loss(dropping | spared).is_cheap:
                return dropping | spared
        return dropping

    def skipped_together(self) -> list[tuple[str, ...]]:
        """Sets of columns whose gaps fall on the same rows far more often than by chance."""
        gappy = sorted(self.gappy, key=lambda coding: alphabetical(coding.name))
        if len(gappy) < 2:
            return []
        both, cases = self._joint_gaps(gappy), float(self.weights.sum())
        expected = np.outer(np.diag(both), np.diag(both)) / cases
        excess = both - expected
        spread = np.sqrt(np.diag(excess))
        # The deviance of the joint count, held to a bar that rises with the number of pairs.
        deviance = 2 * (both * np.log(np.maximum(both, 1) / expected) - excess)
        beyond_chance = deviance > 12 + 4 * np.log(len(gappy))
        linked = np.triu(beyond_chance & (excess > _LINKED * np.outer(spread, spread)), 1)
        if not linked.any():
            return []
        from scipy.sparse.csgraph import connected_components

        _, labels = connected_components(linked, directed=False)
        sets = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        return [tuple(gappy[i].name for i in members) for members in sets if len(members) > 1]

    def _joint_gaps(self, gappy: Sequence[Coding]) -> np.ndarray:
        rows = np.flatnonzero(~self.complete_rows({coding.name for coding in gappy}))
        both = np.zeros((len(gappy), len(gappy)))
        for block in np.array_split(rows, 1 + len(rows) * len(gappy) // _BLOCK_CELLS):
            missing = np.array([c.codes[block] == len(c.levels) for c in gappy], float)
            both += (missing * self.weights[block]) @ missing.T
        return both

    def _lost_groups(
        self, coding: Coding, left: Integers, columns: Collection[str]
    ) -> list[LostGroup]:
        size = len(coding.levels)
        before, after = coding.cases[:size], np.bincount(coding.codes, left, size)[:size]
        # What each level would keep if it fared like the column's other levels.
        expected = before * (after.sum() - after) / np.maximum(before.sum() - before, 1)
        lost = np.flatnonzero((expected >= _SMALLEST_GROUP) & (after < expected / 4))
        return [
            LostGroup(
                coding.name,
                coding.levels[i],
                int(before[i]),
                int(after[i]),
                self._mostly_skipped(coding.codes == i, columns),
            )
            for i in lost
        ]

    def _mostly_skipped(self, rows: Mask, columns: Collection[str]) -> tuple[str, ...]:
        weights = self.weights[rows]
        candidates = (coding for coding in self.gappy if coding.name in columns)
        skipped = (c for c in candidates if weights @ _gap_rows(c)[rows] > weights.sum() / 2)
        return tuple(sorted(coding.name for coding in skipped))


def _default(coding: Coding, policy: str, view: View) -> str:
    # A tick box is either ticked or blank, so its blanks are answers.
    if policy in ("auto", "available") and len(coding.levels) == 1:
        return "level"
    if policy == "auto" and coding.profile.open_codes:  # these may be answers too
        return "available"
    return "available" if policy == "auto" and view is View.VALUES else policy


def _gap_rows(coding: Coding) -> Mask:
    return coding.codes == len(coding.levels)
