"""The seam for simulation: one column as a function of its parents, from which cases are drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Column, Floats

Drawn = NDArray[Any]  # for each case, a measurement's number or any other column's code


class NodeModel(Protocol):
    """A column's fitted distribution given its parents."""

    @property
    def column(self) -> Column:
        """The column that it draws."""

    @property
    def parents(self) -> tuple[str, ...]:
        """The names of its parents."""

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn:
        """Draw the column.

        Parameters
        ----------
        parents
            What was drawn for each of `self.parents`.
        rows, random
            T
            h
            e
            n
            u
            m
            b
            e
            r
            o
            f
            c
            a
            s
            e
            s
            ,
            a
            n
            d
            t
            h
            e
            g
            e
            n
            e
            r
            a
            t
            o
            r
            .

        Returns
        -------
        Drawn
            A
            v
            a
            l
            u
            e
            f
            o
            r
            e
            a
            c
            h
            c
            a
            s
            e
            .
        """


@dataclass(frozen=True)
class HiddenCause:
    """A `NodeModel` that is 0 or 1 with equal probability, for planting.

    Attributes
    ----------
    column
        Its name and levels.
    odds_ratio
        Its effect on a child's being in the upper half of its range.
    """

    column: Column
    odds_ratio: float
    parents = ()

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn:
        """As in `NodeModel`."""
        return (random.random(rows) >= 0.5).astype(np.uint16)


FitNode = Callable[[str, tuple[str, ...], HiddenCause | None], NodeModel]  # as `Model.fit_node`


def split_by_cause(table: Floats, overall: Floats, odds_ratio: float) -> Floats:
    """Give conditional probabilities a `HiddenCause`, and keep their mean over its two states.

    Parameters
    ----------
    table
        The probabilities, with the child's levels on the last axis.
    overall
        The child's marginal distribution, which fixes its upper half.
    odds_ratio
        Of that half, between the two states.

    Returns
    -------
    Floats
        The probabilities in each state, on a new last-but-one axis.
    """
    cut = int(np.argmin(np.abs(overall.cumsum()[:-1] - 0.5))) + 1 if len(overall) > 1 else 0
    is_upper = np.arange(len(overall)) >= cut
    upper = table[..., is_upper].sum(axis=-1, keepdims=True).clip(1e-9, 1 - 1e-9)
    # The proportions upper ± d have the odds ratio r where d² − 2kd + upper × (1 − upper) = 0.
    k = (odds_ratio + 1) / (odds_ratio - 1) / 2
    shift = k - np.sqrt(k**2 - upper * (1 - upper))
    change = np.where(is_upper, shift / upper, -shift / (1 - upper))
    return np.stack([table * (1 - change), table * (1 + change)], axis=-2)
