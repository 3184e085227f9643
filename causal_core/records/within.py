"""What a table's units, times and places show: the keys, and the fate of each link within them."""

from dataclasses import dataclass
from enum import StrEnum

from causal_core.records.graph import Edge
from causal_core.records.serial import Serialisable


class Fate(StrEnum):
    """What becomes of a link's overall slope once the keys are held fixed."""

    REVERSES = "reverses"  # the within interval lies wholly on the other side of 0
    VANISHES = "vanishes"  # surely under half is left, and that is under a quarter or may be 0
    SHRINKS = "shrinks"  # surely less is left, by a third or more
    HOLDS = "holds"  # surely over half is left
    CANNOT_TELL = "cannot-tell"

    @property
    def is_gone(self) -> bool:
        """Whether nothing is left of the link as it was seen overall."""
        return self in (Fate.REVERSES, Fate.VANISHES)

    @property
    def is_confounded(self) -> bool:
        """Whether the keys account for some or all of the link."""
        return self.is_gone or self is Fate.SHRINKS


@dataclass(frozen=True)
class LinkFate(Serialisable):
    """One link's slope over all rows, beside its slope within the keys.

    Attributes
    ----------
    between
        The slopes are those of the second column on the first. The two are sorted, unless the
        user's knowledge says which comes first.
    fate
        Unless that is known, it takes the slopes both ways round into account.
    overall, within
        The slopes, in the columns' own units. `within` is None if an end hardly varies within.
    interval
        Of `within`, at 95%.
    key
        The name of the key that accounts for most of the gap between the two slopes.
    held
        The other columns that both regressions hold fixed.
    each_way
        The fate if the first column is the cause, and that if the second is. Where they differ,
        saying which comes first would settle it. Empty if that is known, unless `may_be_chance`.
    has_units
        False if an end has several unordered levels. Only the ratio of the slopes means anything.
    """

    between: Edge
    fate: Fate
    overall: float
    within: float | None
    interval: tuple[float, float] | None
    key: str
    held: tuple[str, ...] = ()
    each_way: tuple[Fate, ...] = ()
    has_units: bool = True

    json_keys = ("between", "fate", "overall", "within", "interval", "key", "held", "each_way")

    @property
    def may_be_chance(self) -> bool:
        """Whether the link of two series is gone, though they may only have wandered together."""
        is_gone = bool(self.each_way) and all(fate.is_gone for fate in self.each_way)
        return is_gone and self.fate is Fate.CANNOT_TELL


@dataclass(frozen=True)
class Key(Serialisable):
    """The unit, the time or the place, as a cause of the columns.

    Attributes
    ----------
    name, kind
        As in `Design.key_names`.
    moves
        The columns that it clearly moves.
    is_held
        Whether the graph was learnt within it.
    """

    name: str
    kind: str
    moves: tuple[str, ...]
    is_held: bool

    json_keys = ("name", "kind", "moves", "held=is_held")


@dataclass(frozen=True)
class LaggedLink(Serialisable):
    """An arrow from one column's past into another column, or into itself.

    Attributes
    ----------
    cause, effect
        Columns of the table.
    lag
        In steps of time.
    """

    cause: str
    effect: str
    lag: int

    json_keys = ("cause", "effect", "lag")
