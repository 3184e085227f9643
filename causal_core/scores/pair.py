"""The same seam for a pair: how a hidden cause scores, beside an arrow either way or no link."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np

from causal_core.graphs.separation import ancestors
from causal_core.records.graph import Graph
from causal_core.scores.local import LocalScore, Nodes


class Pair(NamedTuple):
    """Two ends and the measured parents of each."""

    a: int
    of_a: Nodes
    b: int
    of_b: Nodes

    @property
    def swapped(self) -> "Pair":
        return Pair(self.b, self.of_b, self.a, self.of_a)


class FamilyScore(Protocol):
    """The BIC of a family in the best of all the forms that may rival a hidden cause."""

    def __call__(self, child: int, parents: Nodes) -> float: ...

    def bound(self, child: int, parents: Nodes) -> float:
        """At least the score, and quick."""


class SingleForm:
    """The `FamilyScore` of a model in which a family has only one form."""

    def __init__(self, scorer: LocalScore) -> None:
        self.bound = scorer.score

    def __call__(self, child: int, parents: Nodes) -> float:
        return self.bound(child, parents)


@dataclass(eq=False)
class PairScore(ABC):
    """Each score is the BIC of the pair's two families together, on the scale of `scorer`."""

    scorer: LocalScore
    family: FamilyScore
    quick_family: FamilyScore  # for scoring thousands; it may pass over forms that are slow to fit
    # What a hidden cause must gain, in penalties. Where it saves one parameter, it gains under 1.
    needed_gain: float = 0.0
    needed_upstream_gain: float = 0.0  # the same where a path leads from one end to the other

    @abstractmethod
    def hidden(self, pair: Pair, *, quick: bool = False, goal: float = -np.inf) -> float:
        """With a hidden cause, in `scorer`'s form. If `quick`, or below `goal`, it may be low."""

    @abstractmethod
    def bound(self, pair: Pair) -> float:
        """At least `hidden`, without fitting the hidden cause."""

    def best_hidden(self, pair: Pair) -> float:
        """With each end in the best of the forms of `family`."""
        return self.hidden(pair)

    def has_interactions(self, pair: Pair) -> bool:
        """Do the two ends fit far worse when their causes' effects must add up?"""
        return False

    def best_arrow(self, pair: Pair, graph: Graph | None = None) -> float:
        """a → b, where b may also take a's parents. −∞ if it closes a cycle in `graph`."""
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
        return self.family(pair.a, pair.of_a) + self.family(pair.b, pair.of_b)

    def readings(
        self, a: str, of_a: Iterable[str], b: str, of_b: Iterable[str], graph: Graph | None = None
    ) -> dict[str, float]:
        """The score of each reading of two ends with these parents. Only differences count."""
        nodes, position = self.scorer.nodes, self.scorer.position
        pair = Pair(position[a], nodes({*of_a} - {a, b}), position[b], nodes({*of_b} - {a, b}))
        return {
            "a-causes-b": self.best_arrow(pair, graph),
            "b-causes-a": self.best_arrow(pair.swapped, graph),
            "hidden-cause": self.best_hidden(pair),
            "no-link": self.no_link(pair),
        }


def subsets_of(nodes: Nodes) -> Iterator[Nodes]:
    for size in range(len(nodes) + 1):
        yield from map(frozenset, combinations(sorted(nodes), size))
