"""The paper's Figure 2: different causal structures that imply the same independences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from causal_core.graphs.separation import is_separated
from causal_core.records.graph import Graph
from causal_core.simulation.playground import World, parse_arrows

HIDDEN = "L"

Query = tuple[str, str, tuple[str, ...]]  # is x independent of y, given these?


@dataclass(frozen=True)
class Structure:
    """One of the paper's figures.

    Attributes
    ----------
    figure
        Its number there.
    arrows
        As `parse_arrows` reads them.
    """

    figure: str
    arrows: str

    @cached_property
    def graph(self) -> Graph:
        """Its DAG, with the hidden cause as a node."""
        return World(parse_arrows(self.arrows)).graph


NO_OTHER_CAUSE = (
    Structure("2a", "A <- L -> B <- D"),
    Structure("2b", "A <- L -> B <- D; A -> B"),
    Structure("2c", "A -> B <- D"),
)
BESIDE_AN_ARROW = (
    Structure("2d", "C -> A <- L -> B <- D; A -> B"),
    Structure("2e", "C -> A -> B <- D; C -> B"),
)
# For contrast: the one case in which the hidden cause does show.
TELLING = (
    Structure("1a", "C -> A <- L -> B <- D"),
    Structure("1b", "C -> A -> B <- D; C -> B"),
)


def compare_independences(structures: Sequence[Structure]) -> dict[Query, tuple[bool, ...]]:
    """Every question that a test could ask of the measured variables, and each one's answer."""
    measured = [node for node in structures[0].graph.nodes if node != HIDDEN]
    questions = (
        (x, y, given)
        for x, y in combinations(measured, 2)
        for size in range(len(measured) - 1)
        for given in combinations([node for node in measured if node not in (x, y)], size)
    )
    return {q: tuple(is_separated(s.graph, *q) for s in structures) for q in questions}
