"""What the user's knowledge costs in fit, and where the data disagrees with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from causal_core.graphs.cpdag import to_cpdag
from causal_core.models.choose import choose_model
from causal_core.records.graph import Edge, Graph
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.scores.local import LocalScore

# A BIC difference of 5 on this scale is a Bayes factor of about 150.
NOTABLE_COST = 5.0


class Conflict(StrEnum):
    """How the data disagrees with the knowledge."""

    DIRECTION = "direction"  # the data would draw this arrow, which the knowledge forbids
    LINK = "link"  # the data would join the two, and the knowledge allows neither arrow
    UNNEEDED = "unneeded"  # this arrow is required, and the data would not join the two
    REVERSED = "reversed"  # this arrow is required, and the data would turn it round


@dataclass(frozen=True)
class Disagreement(Serialisable):
    """One link on which the data and the knowledge differ.

    Attributes
    ----------
    edge, conflict
        The link, and how they differ.
    strength
        The BIC that the link adds, in the DAG that has it. It is below 0 if the link costs.
    """

    edge: Edge
    conflict: Conflict
    strength: float

    json_keys = ("edge", "conflict", "bic=strength")


@dataclass(frozen=True)
class KnowledgeCost(Serialisable):
    """What the knowledge costs in fit.

    Attributes
    ----------
    bic
        How far the DAG scores below the one learnt without knowledge. It is never below 0.
    proven
        Whether both DAGs are proven best, so that the searches play no part in the difference.
    disagreements
        The strongest first.
    """

    bic: float
    proven: bool
    disagreements: tuple[Disagreement, ...]

    json_keys = ("bic", "proven", "disagreements")

    @property
    def is_notable(self) -> bool:
        """Is the cost large enough to tell the user of?"""
        return self.bic >= NOTABLE_COST


def knowledge_cost(result: Result) -> KnowledgeCost | None:
    """Compare a result's DAG with the one learnt without the user's knowledge.

    Parameters
    ----------
    result
        What `discover` found.

    Returns
    -------
    KnowledgeCost or None
        None if there was no knowledge about arrows.
    """
    free, dag = result.unconstrained, result.dag
    if free is None:
        return None
    cost, proven = max(free.bic - dag.bic, 0), free.proven_optimal and dag.proven_optimal
    if cost < 1e-6:  # the knowledge only chose among equally good DAGs
        return KnowledgeCost(0, proven, ())
    knowledge = replace(result.settings.knowledge.about(result.dataset.names), indicators=())
    model = choose_model(result.dataset, result.settings)
    found = [
        Disagreement(edge, conflict, _bic_of_link(model.scorer, edge, free.graph, dag.graph))
        for edge, conflict in _conflicts(
            knowledge, to_cpdag(free.graph, model.constrained(Knowledge()))
        )
    ]
    return KnowledgeCost(cost, proven, tuple(sorted(found, key=lambda d: -abs(d.strength))))


def _conflicts(knowledge: Knowledge, free: Graph) -> Iterator[tuple[Edge, Conflict]]:
    """`free` is a CPDAG, so a direction that the data leaves open is no disagreement."""
    for a, b in free.directed + free.undirected:
        if not knowledge.allows(a, b) and not knowledge.allows(b, a):
            yield (a, b), Conflict.LINK
        elif (a, b) in free.directed and (b, a) in knowledge.required:
            yield (b, a), Conflict.REVERSED
        elif (a, b) in free.directed and not knowledge.allows(a, b):
            yield (a, b), Conflict.DIRECTION
    yield from ((e, Conflict.UNNEEDED) for e in knowledge.required if not free.is_adjacent(*e))


def _bic_of_link(scorer: LocalScore, edge: Edge, free: Graph, bound: Graph) -> float:
    graph = free if free.is_adjacent(*edge) else bound
    cause, effect = edge if edge in graph.directed else edge[::-1]
    child, parents = scorer.position[effect], scorer.nodes(graph.parents(effect))
    return scorer.score(child, parents) - scorer.score(child, parents - scorer.nodes([cause]))
