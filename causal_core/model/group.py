"""One hidden cause behind many columns."""

from dataclasses import dataclass, field
from typing import Any

from causal_core.model.dataset import Floats, Integers
from causal_core.model.evidence import Tests
from causal_core.model.graph import Edge

_CLOSE_CALL = 10.0  # points of BIC


@dataclass(frozen=True)
class Reading:
    """One way to account for some columns, and its BIC. Only differences mean anything.

    `name` is "classes", "trait", "arrows" (a DAG of full tables) or "additive-arrows".
    """

    name: str
    score: float


@dataclass(frozen=True)
class Group:
    """A grade of its own, never a ↔. Its states are a way to look, not facts about the cause."""

    columns: tuple[str, ...]
    kind: str  # "classes" or "trait": the better of the two hidden readings
    gain: float  # BIC over the better of the two readings with arrows alone
    readings: tuple[Reading, ...]  # best first
    explained: tuple[Edge, ...]  # arrows of the learnt DAG that are not needed beside this cause
    tests: Tests  # for pairs of its columns: the single column that comes nearest to separating
    # For each of the dataset's distinct rows: its class from 0 (for a trait, its third) ...
    classes: Integers = field(compare=False, repr=False)
    # ... and for a trait, its expected score in standard deviations.
    scores: Floats | None = field(default=None, compare=False, repr=False)
    likely_column: str | None = None  # removes half of the dependence: a coarse measure of it?

    @property
    def is_close_call(self) -> bool:
        return self.gain < _CLOSE_CALL

    def to_dict(self) -> dict[str, Any]:
        return {
            "columns": list(self.columns),
            "kind": self.kind,
            "classes": int(self.classes.max()) + 1,
            "gain": self.gain,
            "close_call": self.is_close_call,
            "readings": [{"name": r.name, "score": r.score} for r in self.readings],
            "explains": [list(edge) for edge in self.explained],
            "likely_column": self.likely_column,
            "tests": [test.to_dict() for test in self.tests],
        }
