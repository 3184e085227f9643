"""The seam for simulation: one column as a function of its parents, from which cases are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Column, Floats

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


def split_by_cause(table: Floats, overall: Floats, odds_ratio: float) -> Floats:
    """A table for each state of a `HiddenCause`, on a new last-but-one axis."""
    cut = int(np.argmin(np.abs(overall.cumsum()[:-1] - 0.5))) + 1 if len(overall) > 1 else 0
    is_upper = np.arange(len(overall)) >= cut
    upper = table[..., is_upper].sum(axis=-1, keepdims=True).clip(1e-9, 1 - 1e-9)
    # The proportions upper ± d have the odds ratio r where d² − 2kd + upper × (1 − upper) = 0.
    k = (odds_ratio + 1) / (odds_ratio - 1) / 2
    shift = k - np.sqrt(k**2 - upper * (1 - upper))
    change = np.where(is_upper, shift / upper, -shift / (1 - upper))
    return np.stack([table * (1 - change), table * (1 + change)], axis=-2)
