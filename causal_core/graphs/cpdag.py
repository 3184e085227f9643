"""The equivalence class of a DAG, with each ↔ standing for a hidden node."""

from collections.abc import Iterable
from itertools import combinations

from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.knowledge import Knowledge


def latent_names(graph: Graph) -> dict[Edge, str]:
    """A name for the hidden cause behind each ↔ that no node of the graph has."""
    prefix = "L"
    while any(f"{prefix}{i + 1}" in graph.nodes for i in range(len(graph.bidirected))):
        prefix += "_"
    return {pair: f"{prefix}{i + 1}" for i, pair in enumerate(graph.bidirected)}


def with_latent_nodes(graph: Graph) -> Graph:
    """The same graph with A ← L → B in place of each A ↔ B, named by `latent_names`."""
    names = latent_names(graph)
    arrows = tuple((latent, end) for pair, latent in names.items() for end in pair)
    return Graph(graph.nodes + tuple(names.values()), graph.directed + arrows, graph.undirected)


def to_cpdag(dag: Graph, knowledge: Knowledge | None = None) -> Graph:
    """Keep the direction of an arrow only where every equivalent DAG agrees on it.

    Parameters
    ----------
    dag
        A graph of → and ↔. A hidden cause has no parents, so its two arrows always keep their
        direction.
    knowledge
        The directions that it fixes are kept too.

    Returns
    -------
    Graph
        The CPDAG, with all directions carried on by the rules of Meek (1995).
    """
    knowledge = knowledge or Knowledge()
    full = with_latent_nodes(dag)
    measured = set(dag.nodes)
    fixed = {
        (cause, effect)
        for cause, effect in full.directed
        if cause not in measured
        or knowledge.settles(cause, effect)
        or any(
            other != cause and not full.is_adjacent(other, cause) for other in full.parents(effect)
        )
    }
    # The rules are sound, so they can only ever confirm the direction that the DAG has.
    while compelled := {e for e in set(dag.directed) - fixed if _is_compelled(full, fixed, *e)}:
        fixed |= compelled
    return Graph(
        dag.nodes,
        tuple(edge for edge in dag.directed if edge in fixed),
        tuple(unordered(*edge) for edge in dag.directed if edge not in fixed),
        dag.bidirected,
    )


def _is_compelled(skeleton: Graph, fixed: set[Edge], a: str, b: str) -> bool:
    """Does one of Meek's four rules turn a — b into a → b?"""

    def into(node: str) -> list[str]:
        return [parent for parent in skeleton.parents(node) if (parent, node) in fixed]

    def any_apart(pairs: Iterable[Edge]) -> bool:
        return any(not skeleton.is_adjacent(u, v) for u, v in pairs)

    beside_a = [c for c in into(b) if skeleton.is_adjacent(a, c)]
    open_at_a = [c for c in beside_a if (a, c) not in fixed and (c, a) not in fixed]
    return (
        any_apart((c, b) for c in into(a))  # rule 1
        or any((a, c) in fixed for c in into(b))  # rule 2
        or any_apart(combinations(open_at_a, 2))  # rule 3
        or any_apart((d, b) for c in beside_a for d in into(c) if skeleton.is_adjacent(a, d))  # 4
    )
