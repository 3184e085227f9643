"""The seam for simulation: one column as a function of its parents, from which cases are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Column

Drawn = NDArray[Any]  # for each case, a measurement's number or any other column's code


class NodeModel(Protocol):
    @property
    def column(self) -> Column: ...

    @property
    def parents(self) -> tuple[str, ...]: ...

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn: ...


@dataclass(frozen=True)
class HiddenCause:
    """A node that is 0 or 1 with equal chances, and how strongly it is to act on its children."""

    column: Column
    odds_ratio: float  # of being in the upper half of a child's range
    parents = ()

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn:
        return (random.random(rows) >= 0.5).astype(np.uint16)


class FitNode(Protocol):
    def __call__(
        self, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
    ) -> NodeModel:
        """`hidden` becomes the last parent, and leaves the child as it was given the others."""
