"""A table's columns as the search for a design reads them: by name first, and few by content."""

import re
from dataclasses import dataclass, field, replace

from causal_core.data import vocabulary
from causal_core.data.columns.cells.read import profiles
from causal_core.data.columns.coding import Coding, as_levels
from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.options import Choices
from causal_core.data.table import Table
from causal_core.data.text import matches
from causal_core.records.dataset import Floats

_MOST_STATES = 8  # of a column that says how a follow-up ended


@dataclass(frozen=True, eq=False)
class StudyColumns:
    """The columns of a table, each profiled only when it is asked for.

    Attributes
    ----------
    table, choices
        What is being reviewed.
    """

    table: Table
    choices: Choices
    _profiles: dict[str, ColumnProfile] = field(default_factory=dict)

    @property
    def free(self) -> list[str]:
        """The columns to which the user has given no other part, sorted."""
        choices = self.choices
        taken = {choices.count_column, choices.weights, *choices.key_columns}
        return sorted(set(self.table.names) - taken)

    def named(self, pattern: str, *, labels: str = "") -> list[str]:
        """Return the free columns whose words match `pattern`, or whose label holds `labels`."""
        return [
            name
            for name in self.free
            if matches(pattern, name)
            or (labels and re.search(labels, self.table.column(name).description.casefold()))
        ]

    def profile(self, name: str) -> ColumnProfile:
        """Return what a column holds."""
        if name not in self._profiles:
            alone = replace(self.table, columns=(self.table.column(name),))
            self._profiles[name] = next(profiles(alone, None, self.choices))
        return self._profiles[name]

    def numbers(self, name: str) -> Floats | None:
        """Return a column's number on each row, with NaN for a gap; None if it holds no amounts."""
        profile = self.profile(name)
        is_amount = profile.is_numeric and not (profile.is_date or profile.raw.labels)
        return profile.numbers_by_row if is_amount else None

    def counts(self, name: str) -> Floats | None:
        """The same, but None unless they are whole numbers from 0 up, of over two values."""
        if (numbers := self.numbers(name)) is None:
            return None
        distinct = self.profile(name).tally[0]
        return numbers if len(distinct) > 2 and distinct[0] >= 0 and not any(distinct % 1) else None

    def states(self, name: str, most: int = _MOST_STATES) -> Coding | None:
        """Return a column's levels; None unless it has from two to `most`."""
        if len(self.table.column(name).values) > 4 * _MOST_STATES:  # with gaps and stray spellings
            return None
        coding = as_levels(self.profile(name)) if self.profile(name).answers else None
        return coding if coding and 2 <= len(coding.levels) <= most else None


def is_coded(coding: Coding) -> bool:
    """Tell whether a column's levels are bare codes, or yes and no."""
    answers = vocabulary.AFFIRMATIVE | vocabulary.NEGATIVE
    return all(level.isdigit() or level.casefold() in answers for level in coding.levels)
