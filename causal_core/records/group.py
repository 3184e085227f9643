"""One hidden cause behind several columns."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.evidence import Grade, Tests
from causal_core.records.graph import Edge
from causal_core.records.serial import Serialisable

KINDS = ("classes", "trait")
FEWEST_COLUMNS = 3
_CLOSE_CALL = 10.0  # points of BIC


class Doubt(StrEnum):
    """Why a group is only possible."""

    ARROWS = "arrows-fit-as-well"
    LEVELS = "coarse-levels"  # arrows do, between the measurements that levels were cut from
    PAIRS = "causes-of-pairs"
    ONE_COLUMN = "one-column"  # one member nearly is the cause
    BLURRED = "classes-overlap"
    FEW_CLUSTERS = "few-clusters"


@dataclass(frozen=True)
class NamedCause(Serialisable):
    """The user's name for the hidden cause of some columns. A question can adjust for it."""

    name: str
    columns: tuple[str, ...]
    kind: str = "trait"

    json_keys = ("name", "columns", "kind")

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", " ".join(self.name.split()))
        object.__setattr__(self, "columns", tuple(sorted(set(self.columns))))
        if self.kind not in KINDS:
            raise unknown_name(self.kind, KINDS, "kind of hidden cause")
        if not self.name or "=" in self.name:
            raise InputError(
                'The name of a hidden cause cannot be empty or hold "=". Give another.'
            )
        if len(self.columns) < FEWEST_COLUMNS:
            raise InputError(
                f'"{self.name}" needs at least {FEWEST_COLUMNS} columns that measure it. Name more.'
            )


def overlap(first: Collection[Any], second: Collection[Any]) -> float:
    """Jaccard's index. From a half on, two lists of columns are taken to be of one cause."""
    return len(set(first) & set(second)) / len({*first, *second})


@dataclass(frozen=True)
class Reading(Serialisable):
    """One way to account for some columns, and its BIC. Only differences mean anything.

    `name` is "classes", "trait", "arrows" (those of the learnt DAG) or "additive-arrows" (the best
    that were found).
    """

    name: str
    score: float

    json_keys = ("name", "score")


@dataclass(frozen=True)
class Group(Serialisable):
    """A finding of its own, never a ↔. Its classes are a way to look, not facts about the cause."""

    columns: tuple[str, ...]
    kind: str  # "classes" or "trait": the better of the two hidden readings
    gain: float  # BIC over the best reading with arrows alone
    readings: tuple[Reading, ...]  # best first
    explained: tuple[Edge, ...]  # arrows of the learnt DAG that are not needed beside this cause
    tests: Tests  # for pairs of its columns: the single column that comes nearest to separating
    # For each row of the dataset: its class from 0 (for a trait, its third) ...
    classes: Integers = field(compare=False, repr=False)
    # ... and for a trait, its expected score in standard deviations.
    scores: Floats | None = field(default=None, compare=False, repr=False)
    likely_column: str | None = None  # a member that nearly is the cause: a rough measure of it?
    missing: tuple[Doubt, ...] = ()  # none, if it is supported
    is_stated: bool = False  # it rests on the user's word that its columns cause no other of them
    name: str | None = None  # the user's
    left_out_column: str | None = None  # one that explains it ...
    left_out_share: float | None = None  # ... and for how much of it that accounts
    reliability: float | None = None  # the share of its variance that a case's columns tell
    # Between the scores of `columns`; and of each with a trait.
    correlations: Floats | None = field(default=None, compare=False, repr=False)
    loadings: Floats | None = field(default=None, compare=False, repr=False)

    @property
    def grade(self) -> Grade:
        return Grade.POSSIBLE if self.missing else Grade.SUPPORTED

    @property
    def title(self) -> str | None:
        return self.name or self.left_out_column

    @property
    def is_close_call(self) -> bool:
        return self.gain < _CLOSE_CALL

    @property
    def class_count(self) -> int:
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
            "gain": self.gain,
            "close_call": self.is_close_call,
            "readings": self.readings,
            "explains": self.explained,
            "likely_column": self.likely_column,
            "reliability": self.reliability and round(self.reliability, 4),
            "loadings": loadings and dict(zip(self.columns, loadings, strict=True)),
            "tests": [test.to_dict() for test in self.tests],
        }


def is_loose(loadings: Floats) -> NDArray[np.bool_]:
    """Which members follow a trait far less than the rest? A cause of the trait would look so."""
    return np.asarray(np.abs(loadings) < 2 / 3 * np.median(np.abs(loadings)))
