"""A column that is worked out from others, and the sample of rows on which one is sought."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns.coding import Coding
from causal_core.data.text import listing, quoted, words
from causal_core.records.dataset import Floats, Integers

FEWEST_OTHERS = 10  # rows off a column's usual value: with fewer, it can match another by chance

_CLAUSES = {
    "sum": "can be worked out from {parts}, as a total, mean or difference can",
    "product": "can be worked out from {parts}, as a product, ratio or power can",
    "curve": "can be worked out from {parts}, by a formula with curves, steps or products",
    "schedule": "has a few uneven steps, as a rate from a schedule does, which follow {parts}",
    "lag": "is an earlier value of {parts}",
    "lead": "is a later value of {parts}",
    "change": "is the change in {parts}",
    "growth": "is the growth rate of {parts}",
    "running total": "is the running total of {parts}",
}


@dataclass(frozen=True)
class Relation:
    """Columns of which one can be worked out from the others.

    Attributes
    ----------
    derived
        The best guess at that one: most relations can be solved for any member.
    parts
        The others.
    form
        "shares", or a key of `_CLAUSES`.
    aside
        The members to leave out, less any that the user keeps.
    """

    derived: str
    parts: tuple[str, ...]
    form: str
    aside: tuple[str, ...]

    @classmethod
    def of(cls, derived: Coding, parts: Sequence[str], form: str) -> "Relation":
        """Make a relation whose derived column is left out, unless the user keeps it."""
        aside = () if derived.profile.choice.use else (derived.name,)
        return cls(derived.name, tuple(sorted(parts)), form, aside)

    @property
    def members(self) -> tuple[str, ...]:
        """All of its columns, sorted."""
        return tuple(sorted((self.derived, *self.parts)))

    @property
    def is_arithmetic(self) -> bool:
        """Whether it is linear in the values of one row, or in their logarithms."""
        return self.form in ("sum", "product", "shares")

    @property
    def is_over_time(self) -> bool:
        """Whether it links a row to an earlier one."""
        return not self.is_arithmetic and self.form not in ("curve", "schedule")

    def __str__(self) -> str:
        """The relation as a clause. A dataset keeps it as its reason to leave a column out."""
        if self.form == "shares":
            return f"{listing(self.members)} add up to a constant, as shares of a whole do"
        is_recoding = self.is_arithmetic and len(self.parts) == 1
        clause = _CLAUSES[self.form].split(",")[0] if is_recoding else _CLAUSES[self.form]
        return f"{quoted(self.derived)} {clause.format(parts=listing(self.parts))}"


def has_arithmetic_name(name: str) -> bool:
    """Return whether a name says that its column is a total, a score, a ratio or the like."""
    return bool(vocabulary.ARITHMETIC_WORDS.intersection(words(name)))


def sample_rows(codings: Sequence[Coding], most: int) -> Integers:
    """Choose so many rows by their values, so that no order and no name can matter."""
    rows = len(codings[0].codes)
    if rows <= most:
        return np.arange(rows)
    content = np.zeros(rows, np.uint64)
    for coding in codings:
        # Each column has its own multiplier, or rows with equal totals would tie.
        random = np.random.default_rng(int(coding.exact @ coding.profile.cases) % 2**63)
        content += coding.by_row(
            coding.exact.astype(np.uint64) * random.integers(2**64, dtype="u8")
        )
    return np.argsort(content)[np.linspace(0, rows - 1, most).astype(int)]


def as_numbers(coding: Coding, rows: Integers) -> Floats:
    """Return a column on some rows. A nominal one is the indicator of its commonest level."""
    profile, places = coding.profile, coding.profile.raw.codes[rows]
    if not coding.ordered:
        numbers = (coding.level_of[places] == coding.cases[:-1].argmax()) * 1.0
    else:
        numbers = profile.numbers[places] if profile.is_numeric else coding.level_of[places] * 1.0
    return np.where(profile.is_gap[places], np.nan, np.clip(numbers, -1e150, 1e150))


def squared_correlations(left: Floats, right: Floats) -> Floats:
    """Compare two sets of centred columns, each pair on the rows that have both.

    Parameters
    ----------
    left, right
        Columns × rows, with NaN at a gap.

    Returns
    -------
    Floats
        The columns of `left` × those of `right`.
    """
    x, y = (np.nan_to_num(side).astype(np.float32) for side in (left, right))
    in_x, in_y = ((~np.isnan(side)).astype(np.float32) for side in (left, right))
    return np.asarray((x @ y.T) ** 2 / ((x**2 @ in_y.T) * (in_x @ y.T**2) + 1e-12), float)
