"""One hidden cause behind several columns."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.evidence import Grade, Tests
from causal_core.records.graph import Edge
from causal_core.records.serial import Serialisable
from causal_core.records.wide import Reach

# The readings with nothing hidden: the learnt DAG's arrows, and the best arrows that were found.
LEARNT_ARROWS, BEST_ARROWS = "arrows", "additive-arrows"
FEWEST_COLUMNS = 3
_CLOSE_CALL = 10.0  # points of BIC


class Doubt(StrEnum):
    """Why a group is only possible."""

    ARROWS = "arrows-fit-as-well"
    LEVELS = "coarse-levels"  # arrows fit as well between the underlying measurements
    PAIRS = "causes-of-pairs"  # only in analyses that an earlier release saved
    ONE_COLUMN = "one-column"  # one member nearly is the cause
    BLURRED = "classes-overlap"
    LOOK_ALIKES = "look-alikes"  # tables like this one gain as much with nothing hidden
    SELECTION = "selection"  # how the rows were chosen would link these columns too
    FEW_CLUSTERS = "few-clusters"


@dataclass(frozen=True)
class NamedCause(Serialisable):
    """The user's name for the hidden cause of some columns. A question can adjust for it.

    Attributes
    ----------
    name
        Any text without "=".
    columns
        At least three that measure it.
    kind
        "trait", "classes", or another kind that has a flag in the catalogue.

    Raises
    ------
    InputError
        If one of these is not so.
    """

    name: str
    columns: tuple[str, ...]
    kind: str = "trait"

    json_keys = ("name", "columns", "kind")

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", " ".join(self.name.split()))
        object.__setattr__(self, "columns", tuple(sorted(set(self.columns))))
        _check_kind(self.kind, [name for name, entry in KINDS.items() if entry.flag])
        if not self.name or "=" in self.name:
            raise InputError(
                'The name of a hidden cause cannot be empty or hold "=". Give another.'
            )
        if len(self.columns) < FEWEST_COLUMNS:
            raise InputError(
                f'"{self.name}" needs at least {FEWEST_COLUMNS} columns that measure it. Name more.'
            )


def overlap(first: Collection[Any], second: Collection[Any]) -> float:
    """Jaccard's index of two sets of columns. From a half on, they are taken to be of one cause."""
    return len(set(first) & set(second)) / len({*first, *second})


@dataclass(frozen=True)
class Reading(Serialisable):
    """One way to account for some columns.

    Attributes
    ----------
    name
        A kind of hidden cause, `LEARNT_ARROWS` or `BEST_ARROWS`.
    score
        Its BIC. Only differences mean anything.
    """

    name: str
    score: float

    json_keys = ("name", "score")

    def __post_init__(self) -> None:
        _check_kind(self.name, [*KINDS, LEARNT_ARROWS, BEST_ARROWS])


@dataclass(frozen=True)
class Group(Serialisable):
    """A hidden cause of three or more columns. It is a finding of its own, and never a ↔.

    Attributes
    ----------
    columns
        Its members.
    kind
        The kind in the catalogue that fits best, such as "classes" or "trait".
    gain
        In BIC, over the best reading with arrows alone.
    readings
        It and its rivals, the best first.
    explained
        The arrows of the learnt DAG that are not needed beside it.
    tests
        For pairs of members, the single column that comes nearest to separating them.
    classes
        Each row's class from 0, or its third of a continuous cause. They are a way to look, not
        facts about the cause.
    scores
        Each row's posterior mean of a continuous cause, in standard deviations.
    likely_column
        A member that tells more of the cause than all the others. The cause may be just that
        column without its noise.
    missing
        Why it is only possible. Empty if it is supported.
    is_stated
        Whether it rests on the user's word that its members do not cause one another.
    name
        The user's name for it.
    left_out_column, left_out_share
        A left-out column that explains it, and how much of it that explains.
    reliability
        The share of its variance that a row's columns explain.
    correlations, loadings
        The members' correlations with one another, and with a continuous cause.
    extreme_answers
        Each member with unordered answers, then its answers that go with a low and a high score. A
        positive loading is of the latter, and a negative one of the former.
    look_alike_gains
        The `gain` of the same contest in tables like this one that have nothing hidden; 0 where
        arrows won. Empty if it was not run, as the group had fallen short already.
    drivers
        Where those gain too much, the one or two columns that drive the other members in them.
    stand_apart
        Whether the rows plainly fall into its classes, whatever made them.
    reach
        Only in a table with more columns than rows. Its `columns` are then all that it moves,
        and at least ten, the most moved first. Its `loadings` say how far.
    """

    columns: tuple[str, ...]
    kind: str
    gain: float
    readings: tuple[Reading, ...]
    explained: tuple[Edge, ...]
    tests: Tests
    classes: Integers = field(compare=False, repr=False)
    scores: Floats | None = field(default=None, compare=False, repr=False)
    likely_column: str | None = None
    missing: tuple[Doubt, ...] = ()
    is_stated: bool = False
    name: str | None = None
    left_out_column: str | None = None
    left_out_share: float | None = None
    reliability: float | None = None
    correlations: Floats | None = field(default=None, compare=False, repr=False)
    loadings: Floats | None = field(default=None, compare=False, repr=False)
    look_alike_gains: tuple[float, ...] = ()
    drivers: tuple[str, ...] = ()
    stand_apart: bool = False
    extreme_answers: tuple[tuple[str, str, str], ...] = ()
    reach: Reach | None = None

    def __post_init__(self) -> None:
        _check_kind(self.kind, KINDS)

    @property
    def grade(self) -> Grade:
        """Supported, unless something is missing."""
        return Grade.POSSIBLE if self.missing else Grade.SUPPORTED

    @property
    def title(self) -> str | None:
        """The user's name for it, or else the left-out column that explains it."""
        return self.name or self.left_out_column

    @property
    def strength(self) -> float:
        """The sum of its members' squared correlations, which no knowledge or setting moves."""
        if self.correlations is None:
            return self.reach.variance if self.reach else 0.0
        return round(float((np.triu(self.correlations, 1) ** 2).sum()), 9)

    @property
    def is_close_call(self) -> bool:
        """Whether its gain is so small that another sample could favour arrows."""
        return self.gain < _CLOSE_CALL

    @property
    def has_plain_kinds(self) -> bool:
        """Whether its classes are certain, and the only doubt is whether their cause is hidden."""
        return self.stand_apart and self.missing == (Doubt.LOOK_ALIKES,)

    @property
    def class_count(self) -> int:
        """The number of its classes."""
        return int(self.classes.max()) + 1

    def json_fields(self) -> dict[str, Any]:
        """The keys of a group in the JSON."""
        loadings = None if self.loadings is None else self.loadings.round(4).tolist()
        return {
            "columns": self.columns,
            "kind": self.kind,
            "grade": self.grade,
            "missing": self.missing,
            "name": self.title,
            "left_out_column": self.left_out_column,
            "rests_on_indicators": self.is_stated,
            "classes": self.class_count,
            "stand_apart": self.stand_apart,
            "gain": self.gain,
            "look_alike_gains": self.look_alike_gains,
            "drivers": self.drivers,
            "close_call": self.is_close_call,
            "readings": self.readings,
            "explains": self.explained,
            "likely_column": self.likely_column,
            "reliability": self.reliability and round(self.reliability, 4),
            "loadings": loadings and dict(zip(self.columns, loadings, strict=True)),
            "high_answers": {name: high for name, _, high in self.extreme_answers},
            "low_answers": {name: low for name, low, _ in self.extreme_answers},
            "tests": [test.to_dict() for test in self.tests],
            **(self.reach.to_dict() if self.reach else {}),
        }


def is_loose(loadings: Floats) -> NDArray[np.bool_]:
    """Mark the members that load far less than the rest, as a cause of the trait would."""
    return np.asarray(np.abs(loadings) < 2 / 3 * np.median(np.abs(loadings)))


def _check_kind(name: str, known: Collection[str]) -> None:
    if name not in known:
        raise unknown_name(name, known, "kind of hidden cause")
