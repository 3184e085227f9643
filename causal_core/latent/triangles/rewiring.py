"""Lines 10 to 14 of Algorithm 1: put the hidden causes in, and mend the graph around them."""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.independence.separators import cut
from causal_core.records.evidence import Reason, Triangle, Verdict
from causal_core.records.graph import Edge, Graph, find_cycle, unordered
from causal_core.records.settings import Settings
from causal_core.scores.local import LocalScore
from causal_core.search.order import order_of, polish
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.rules import Rules, families_of, graph_of

Pins = dict[str, frozenset[str]]


def settle_conflicts(
    dag: Graph, triangles: Sequence[Triangle], settings: Settings
) -> tuple[Triangle, ...]:
    """Make undecided each latent triangle whose edit cannot be carried out.

    Parameters
    ----------
    dag, triangles
        The learnt DAG, and its classified triangles.
    settings
        They give the required arrows, and the limit on parents.

    Returns
    -------
    tuple[Triangle, ...]
        The same triangles, some with another reason.
    """
    required = {unordered(*edge) for edge in settings.knowledge.required}
    latent = [triangle for triangle in triangles if triangle.verdict is Verdict.LATENT]
    reasons = {t: Reason.REQUIRED_ARROW for t in latent if required & _false_links(t)}
    latent = [triangle for triangle in latent if triangle not in reasons]
    if settings.relearn:
        # Neither of two clashing triangles has the better claim, so both go.
        sound = [t for t in latent if _can_pin(dag, [t], latent, settings)]
        sound = [t for t in sound if all(_can_pin(dag, [t, u], latent, settings) for u in sound)]
        while not _can_pin(dag, sound, sound, settings):
            sound.pop()
        reasons |= {triangle: Reason.CONFLICT for triangle in latent if triangle not in sound}
    return tuple(replace(t, reason=reasons.get(t, t.reason)) for t in triangles)


def rewire_as_published(dag: Graph, latent: Sequence[Triangle]) -> Graph:
    """Remove each latent triangle's two false edges and add its ↔, as the paper does."""
    for triangle in latent:
        for link in _false_links(triangle):
            dag = cut(dag, *link)
    return replace(dag, bidirected=tuple(_roles(triangle)[:2] for triangle in latent))


def relearn_around(
    scorer: LocalScore, dag: Graph, latent: Sequence[Triangle], settings: Settings
) -> Graph:
    """Pin the families of A and B, ban the false edges, and relearn C and its neighbours by BIC.

    Parameters
    ----------
    scorer, dag
        The score, and the learnt DAG.
    latent
        The triangles to act on.
    settings
        They give the knowledge, the limit on parents and the seed.

    Returns
    -------
    Graph
        The graph, with a ↔ for each triangle.
    """
    if not latent:
        return dag
    banned = {link for triangle in latent for link in _false_links(triangle)}
    pins = _pins(dag, latent, latent)
    rules = Rules.of(scorer.dataset.names, settings.max_parents, settings.knowledge)
    rules = rules.banning((scorer.position[a], scorer.position[b]) for a, b in banned)
    rules = rules.pinning({scorer.position[v]: scorer.nodes(pins[v]) for v in pins})
    before = families_of(scorer, dag)
    lazy = LazyParentSets(scorer, rules)
    lazy.grow_around(before)
    graph = graph_of(scorer, polish(lazy, order_of(before), settings.seed))
    return replace(graph, bidirected=tuple(_roles(triangle)[:2] for triangle in latent))


def _roles(triangle: Triangle) -> tuple[str, str, str]:
    assert triangle.pair is not None and triangle.outsider is not None
    return (*triangle.pair, triangle.outsider)


def _false_links(triangle: Triangle) -> set[Edge]:
    a, b, c = _roles(triangle)
    return {unordered(a, b), unordered(b, c)}


def _true_arrows(dag: Graph, triangle: Triangle) -> set[Edge]:
    """C → A, and D → B for a witness D that the DAG has the wrong way round."""
    a, b, c = _roles(triangle)
    turned = {w.variable for w in triangle.witnesses if w.end == b} & dag.children(b)
    return {(c, a), *((d, b) for d in dag.children(b) if d in turned)}


def _pins(dag: Graph, chosen: Sequence[Triangle], latent: Sequence[Triangle]) -> Pins:
    """The parents of every node that is not to be relearnt."""
    banned = {link for triangle in latent for link in _false_links(triangle)}
    added = {arrow for triangle in chosen for arrow in _true_arrows(dag, triangle)}
    ends = {end for triangle in chosen for end in _roles(triangle)[:2]}
    free = {node for cause, _ in added for node in {cause} | dag.neighbours(cause)} - ends
    kept = {
        (u, v) for u, v in dag.directed if unordered(u, v) not in banned and (v, u) not in added
    }
    arrows = kept | added
    return {v: frozenset(u for u, w in arrows if w == v) for v in dag.nodes if v not in free}


def _can_pin(
    dag: Graph, chosen: Sequence[Triangle], latent: Sequence[Triangle], settings: Settings
) -> bool:
    banned = {link for triangle in chosen for link in _false_links(triangle)}
    pins = _pins(dag, chosen, latent)
    arrows = {(cause, node) for node, causes in pins.items() for cause in causes}
    return (
        all(
            unordered(*arrow) not in banned and settings.knowledge.allows(*arrow)
            for arrow in arrows
        )
        and all(len(pins[v]) <= max(settings.max_parents, len(dag.parents(v))) for v in pins)
        and find_cycle(arrows | set(settings.knowledge.required)) is None
    )
