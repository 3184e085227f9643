"""Every choice that shapes an analysis."""

import math
import os
from collections import Counter
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from causal_core.records import catalogue
from causal_core.records.errors import InputError
from causal_core.records.group import NamedCause
from causal_core.records.knowledge import Knowledge
from causal_core.records.limits import MAX_PARENTS
from causal_core.records.serial import Serialisable

METHODS = ("refined", "triangles")
SEARCHES = ("auto", "hill-climb", "order", "exact")
SEPARATORS = ("data", "graph")
DOFS = ("per-stratum", "nominal")


def model_choices() -> tuple[str, ...]:
    """The values that the setting `model` may take."""
    return ("auto", *catalogue.MODELS)


@dataclass(frozen=True)
class Settings(Serialisable):
    """How to analyse a table.

    Attributes
    ----------
    method
        "triangles" is the paper's rules. "refined" also scores a hidden cause of each likely pair.
    search
        How the DAG is learnt: "auto", "hill-climb", "order" or "exact".
    separators
        Where separating sets are sought: in the "data", or in the "graph".
    alpha
        The level of each test.
    h
        The largest separating set.
    max_parents
        The most parents that a column may have.
    dof
        The degrees of freedom of G²: "per-stratum" or "nominal".
    triangle_types
        Which of the paper's three types of triangle are sought.
    relearn
        Under "triangles", whether the graph is learnt again around each hidden cause.
    time_limit
        In seconds, for exact search.
    seed
        Of the searches.
    workers
        The number of threads. None is all cores.
    knowledge
        What the user knows of the causal order and of single arrows.
    second_witness
        Whether a triangle also needs a tested witness at B.
    groups
        Under "refined", whether one hidden cause of many columns is sought too.
    model
        How a column depends on its parents: "auto", or a name in the catalogue.
    named
        The user's names for hidden causes, for their groups and for questions.

    Raises
    ------
    InputError
        For a setting that makes no sense. The message gives its range.
    """

    method: str = "refined"
    search: str = "auto"
    separators: str = "data"
    alpha: float = 0.05
    h: int = 7
    max_parents: int = 4
    dof: str = "per-stratum"
    triangle_types: tuple[int, ...] = (1, 2, 3)
    relearn: bool = True
    time_limit: float = 120.0
    seed: int = 0
    workers: int | None = None
    knowledge: Knowledge = field(default_factory=Knowledge)
    second_witness: bool = True
    groups: bool = True
    model: str = "auto"
    named: tuple[NamedCause, ...] = ()

    # All that can change a result, so not `workers`.
    json_keys = (
        "method", "search", "separators", "alpha", "h", "max_parents", "dof", "triangle_types",
        "relearn", "time_limit", "seed", "knowledge", "second_witness", "groups", "model", "named",
    )  # fmt: skip

    def __post_init__(self) -> None:
        choices = {"method": METHODS, "search": SEARCHES, "separators": SEPARATORS, "dof": DOFS}
        for name, allowed in (choices | {"model": model_choices()}).items():
            self._require(name, getattr(self, name) in allowed, f"one of {', '.join(allowed)}")
        self._require("alpha", _is_between(self.alpha, 0, 1), "above 0 and below 1")
        self._require("time_limit", _is_between(self.time_limit, 0, math.inf), "above 0 seconds")
        self._whole_number("h", 0, 1_000)
        self._whole_number("max_parents", 0, MAX_PARENTS)
        self._whole_number("seed", 0, 2**63 - 1)
        if self.workers is not None:
            self._whole_number("workers", 1, 1_024)
        listed = isinstance(self.triangle_types, tuple | list | set | frozenset)
        types = set(self.triangle_types) if listed else set()
        self._require("triangle_types", bool(types) and types <= {1, 2, 3}, "some of 1, 2, 3")
        object.__setattr__(self, "triangle_types", tuple(sorted(types)))
        object.__setattr__(self, "knowledge", self.knowledge or Knowledge())
        object.__setattr__(self, "named", tuple(sorted(self.named, key=lambda cause: cause.name)))
        for name, uses in Counter(cause.name for cause in self.named).items():
            if uses > 1:
                raise InputError(
                    f'{uses} hidden causes are named "{name}". Give each its own name.'
                )
        self._require(
            "knowledge", isinstance(self.knowledge, Knowledge), "a Knowledge (see read_knowledge)"
        )

    @classmethod
    def as_published(cls, **changes: Any) -> "Settings":
        """The set-up of Gonzales and Valizadeh (2024), with δ per stratum and line 8 corrected.

        Parameters
        ----------
        **changes
            Settings that are to differ from the paper's.

        Returns
        -------
        Settings
            The settings.
        """
        paper = cls(
            model="tables",
            method="triangles",
            search="exact",
            triangle_types=(1, 3),
            relearn=False,
            second_witness=False,
        )
        return replace(paper, **changes)

    @property
    def for_any_table(self) -> "Settings":
        """Without the knowledge and the names, which are about one table's columns."""
        return replace(self, knowledge=Knowledge(), named=())

    @property
    def seeks_groups(self) -> bool:
        """Whether the search for hidden causes of many columns runs."""
        return self.method == "refined" and self.groups

    @property
    def threads(self) -> int:
        """`workers`, or else the number of cores that this process may use."""
        if self.workers is not None:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    @property
    def search_key(self) -> tuple[object, ...]:
        """Settings with the same key learn the same DAG from a dataset."""
        return (self.search, self.max_parents, self.time_limit, self.seed, self.knowledge)

    def json_fields(self) -> dict[str, Any]:
        """The value of each key. Empty knowledge is None."""
        return super().json_fields() | {
            "alpha": float(self.alpha),
            "time_limit": float(self.time_limit),
            "knowledge": self.knowledge.to_dict() if self.knowledge else None,
        }

    def _whole_number(self, name: str, lowest: int, highest: int) -> None:
        value = getattr(self, name)
        fits = isinstance(value, Integral) and lowest <= int(value) <= highest
        self._require(name, fits, f"a whole number from {lowest} to {highest:,}")
        object.__setattr__(self, name, int(value))

    def _require(self, name: str, holds: bool, expected: str) -> None:
        if not holds:
            raise InputError(f"The setting {name} must be {expected}, not {getattr(self, name)!r}.")


def _is_between(value: object, lowest: float, highest: float) -> bool:
    return isinstance(value, Real) and lowest < float(value) < highest
