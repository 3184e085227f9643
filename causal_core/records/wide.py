"""A table with more columns than rows, and what its principal components show."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from causal_core.records.errors import InputError
from causal_core.records.serial import Serialisable
from causal_core.records.source import Floats

NO_GRAPH = (
    "There is no graph of a table with more columns than rows, or with over 1,000 columns: too "
    "many graphs would fit it equally well."
)
# A column follows a hidden cause, or another column, if it explains this much of it. Past the
# second share, so little is left that nothing can be compared with it held fixed.
FOLLOWED, COINCIDING = 2 / 3, 0.95
MOST_DEGREES = 7  # the continuous causes that are reported


class NoGraphError(InputError):
    """What was asked for needs a graph, and the table is too wide to have one."""

    def __init__(self) -> None:
        super().__init__(
            f"{NO_GRAPH} This needs one. Look for its hidden causes, ask whether one column "
            "affects another, or use a file with only the columns that bear on your question."
        )


@dataclass(frozen=True, eq=False)
class Assay:
    """The many measurements of a wide table: its genes, proteins or sensors.

    Attributes
    ----------
    names
        Sorted.
    values
        Columns × rows. A gap is NaN.
    """

    names: tuple[str, ...]
    values: Floats = field(repr=False)

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or len(self.values) != len(self.positions):
            raise InputError("Each measurement needs a name of its own, and a value on each row.")

    @cached_property
    def positions(self) -> dict[str, int]:
        """Where each name stands."""
        return {name: position for position, name in enumerate(self.names)}


@dataclass(frozen=True)
class Association(Serialisable):
    """A recorded column that goes with a hidden cause, or with a grouping, beyond chance.

    Attributes
    ----------
    column
        Its name. None stands for the order of the rows.
    explains, explained
        The share of the other that it explains, and of itself that the other explains. Both are
        adjusted for the number of terms.
    p
        Of Pillai's test that they are unrelated.
    """

    column: str | None
    explains: float
    explained: float
    p: float

    json_keys = ("column", "explains", "explained", "p")

    @property
    def is_subdivided(self) -> bool:
        """Whether the other tells most of this column, and this column not most of the other."""
        return self.explains < FOLLOWED <= self.explained


@dataclass(frozen=True)
class Reach(Serialisable):
    """How much of a wide table a hidden cause moves, and what it goes with.

    Attributes
    ----------
    moves
        How many measurements depend on it, at a false discovery rate of 5%.
    variance
        Its share of the variance of all the scaled measurements.
    in_step
        The share of that which is one shift of all the measurements together.
    separation
        Of classes: the distance between the nearest two, in their own standard deviations.
    associations
        The one that explains most of it first.
    """

    moves: int
    variance: float
    in_step: float
    separation: float | None
    associations: tuple[Association, ...]

    json_keys = ("moves", "variance", "in_step", "separation", "associations")

    def association_with(self, column: str | None) -> Association | None:
        """Its association with this column, if it has one."""
        return next((found for found in self.associations if found.column == column), None)


@dataclass(frozen=True)
class Grouping(Serialisable):
    """One of the user's own groupings of the rows, such as the diagnosis.

    Attributes
    ----------
    column
        Its name.
    moves
        How many measurements differ by it, at a false discovery rate of 5%.
    moves_adjusted
        The same with the hidden causes and `held` fixed. None if those leave nothing of it.
    held
        The other groupings, and the recorded categories that go with it.
    associations
        The other recorded columns that go with it.
    is_pervasive
        Whether it moves most measurements, so that a hidden cause's share in that is unknown.
    """

    column: str
    moves: int
    moves_adjusted: int | None
    held: tuple[str, ...]
    associations: tuple[Association, ...]
    is_pervasive: bool = False

    json_keys = ("column", "moves", "moves_adjusted", "held", "associations", "is_pervasive")


@dataclass(frozen=True, eq=False)
class Components(Serialisable):
    """The principal components of a wide table.

    Attributes
    ----------
    coordinates, shown
        Rows × the two leading components of the whole table, and their shares of its variance.
    variances
        The shares of the leading components, once the groupings are taken out.
    chance
        The largest share that a component reaches when the columns are shuffled apart.
    counted
        How many of them stand out, both from that and from the rest.
    needed
        The share that one more would have needed.
    groupings
        The user's own.
    """

    coordinates: Floats = field(repr=False)
    shown: tuple[float, float]
    variances: tuple[float, ...]
    chance: float
    counted: int
    needed: float
    groupings: tuple[Grouping, ...]

    json_keys = ("variances", "chance", "counted", "needed", "groupings")

    def json_fields(self) -> dict[str, Any]:
        """The keys of `components` in the JSON."""
        return super().json_fields() | {"coordinates": self.coordinates.round(4).tolist()}
