"""The seam for a pair: how a hidden cause scores, beside an arrow either way or no link."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np

from causal_core.graphs.separation import ancestors
from causal_core.records.graph import Graph
from causal_core.scores.local import LocalScore, Nodes


class Pair(NamedTuple):
    """Two ends and their measured parents.

    Attributes
    ----------
    a, b
        The ends.
    of_a, of_b
        The parents of each.
    """

    a: int
    of_a: Nodes
    b: int
    of_b: Nodes

    @property
    def swapped(self) -> "Pair":
        """The same pair, with b first."""
        return Pair(self.b, self.of_b, self.a, self.of_a)


class FamilyScore(Protocol):
    """The BIC of a family in the best of all the forms that may rival a hidden cause."""

    def __call__(self, child: int, parents: Nodes) -> float: ...

    def bound(self, child: int, parents: Nodes) -> float:
        """A quick upper bound on the score."""


class SingleForm:
    """The `FamilyScore` of a model in which a family has only one form."""

    def __init__(self, scorer: LocalScore) -> None:
        self.bound = scorer.score

    def __call__(self, child: int, parents: Nodes) -> float:
        return self.bound(child, parents)


@dataclass(eq=False)
class PairScore(ABC):
    """The BIC of a pair's two families together, under each reading of the pair.

    Attributes
    ----------
    scorer
        The score of a family, whose scale all these share.
    family
        A family's score in the best of its forms.
    quick_family
        The same, for scoring thousands. It may skip the forms that are slow to fit.
    needed_gain
        What a hidden cause must gain, in penalties. One that saves a single parameter gains under
        1.
    needed_by_witness
        The same for a pair that rests on a witness of some kind, where that asks for more.
    """

    scorer: LocalScore
    family: FamilyScore
    quick_family: FamilyScore
    needed_gain: float = 0.0
    needed_by_witness: Mapping[str, float] = field(default_factory=dict)

    @abstractmethod
    def hidden(self, pair: Pair, *, quick: bool = False, goal: float = -np.inf) -> float:
        """Score the pair with a hidden cause, and its families in `scorer`'s form.

        Parameters
        ----------
        pair
            The ends and their parents.
        quick
            Whether a rough fit will do.
        goal
            A score below this need not be exact.

        Returns
        -------
        float
            The BIC. A rough one may be too low, but never too high.
        """

    @abstractmethod
    def bound(self, pair: Pair) -> float:
        """An upper bound on `hidden`, without fitting the hidden cause."""

    def best_hidden(self, pair: Pair) -> float:
        """`hidden`, with each end in the best of its forms."""
        return self.hidden(pair)

    def has_interactions(self, pair: Pair) -> bool:
        """Whether the two ends fit far worse when their causes' effects must add up."""
        return False

    def best_arrow(self, pair: Pair, graph: Graph | None = None) -> float:
        """The score of a → b, where b may take a's parents too. −∞ if that makes a cycle."""
        a, of_a, b, of_b = pair
        best, names = -np.inf, self.scorer.names
        if graph is not None and ancestors(graph, names(of_a)) >= set(names([b])):
            return best
        for borrowed in subsets_of(of_a - of_b):
            parents = of_b | borrowed | {a}
            if self.family.bound(b, parents) > best:
                best = max(best, self.family(b, parents))
        return self.family(a, of_a) + best

    def no_link(self, pair: Pair) -> float:
        """The score of the two families as they are."""
        return self.family(pair.a, pair.of_a) + self.family(pair.b, pair.of_b)

    def readings(
        self, a: str, of_a: Iterable[str], b: str, of_b: Iterable[str], graph: Graph | None = None
    ) -> dict[str, float]:
        """Score the four readings of a pair.

        Parameters
        ----------
        a, of_a, b, of_b
            The two ends, and the parents of each.
        graph
            If given, an arrow that would close a cycle in it scores −∞.

        Returns
        -------
        dict[str, float]
            The BIC of "a-causes-b", "b-causes-a", "hidden-cause" and "no-link".
        """
        nodes, position = self.scorer.nodes, self.scorer.position
        pair = Pair(position[a], nodes({*of_a} - {a, b}), position[b], nodes({*of_b} - {a, b}))
        return {
            "a-causes-b": self.best_arrow(pair, graph),
            "b-causes-a": self.best_arrow(pair.swapped, graph),
            "hidden-cause": self.best_hidden(pair),
            "no-link": self.no_link(pair),
        }


def subsets_of(nodes: Nodes) -> Iterator[Nodes]:
    """Every subset, the smallest first."""
    for size in range(len(nodes) + 1):
        yield from map(frozenset, combinations(sorted(nodes), size))
