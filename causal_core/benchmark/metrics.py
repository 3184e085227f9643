"""The paper's two tables: confounders found, and edges of the CPDAG."""

from collections import Counter
from collections.abc import Iterable

from causal_core.graphs.cpdag import to_cpdag
from causal_core.graphs.separation import is_separated
from causal_core.independence.oracle import reweighted
from causal_core.records.evidence import Witness
from causal_core.records.graph import Graph, unordered
from causal_core.records.group import FEWEST_COLUMNS

EDGE_ERRORS = ("miss", "rev", "type", "xs")

# A graph in the form of `Graph.to_dict`. A rival's graph need not be acyclic.
Edges = dict[str, list[list[str]]]


def count_confounders(truth: Graph, found: Edges) -> dict[str, int]:
    """How many ↔ were planted, and how many of those found are right and false."""
    named, planted = {unordered(*pair) for pair in found["bidirected"]}, set(truth.bidirected)
    return {"planted": len(planted), "right": len(named & planted), "false": len(named - planted)}


def count_edges(truth: Graph, found: Edges) -> dict[str, int]:
    """Against the true CPDAG: right, missing, reversed, of the wrong type, and in excess."""
    wanted, given = _heads(to_cpdag(truth).to_dict()), _heads(found)
    counts = Counter({"xs": len(given.keys() - wanted.keys())})
    for link, head in wanted.items():
        if link not in given:
            counts["miss"] += 1
        elif given[link] == head:
            counts["ok"] += 1
        else:
            counts["type" if None in (head, given[link]) else "rev"] += 1
    return {name: counts[name] for name in ("ok", *EDGE_ERRORS)}


def holds_in(truth: Graph, witness: Witness) -> bool:
    """Is the independence that a witness rests on true, and not just too weak to reject?"""
    test = witness.separates
    if test.cuts_paths:
        truth = reweighted(truth, witness.end, test.given)
    return is_separated(truth, test.x, test.y, test.given)


def is_same_group(found: Iterable[str], planted: Iterable[str]) -> bool:
    """Are these the same columns, with at most one missing or extra?"""
    return len(set(found) ^ set(planted)) <= 1


def holds_effects(found: Iterable[str], effects: Iterable[str]) -> bool:
    """Are three of a hidden column's effects here? Its own causes may be among the rest."""
    return len(set(found) & set(effects)) >= FEWEST_COLUMNS


def _heads(edges: Edges) -> dict[frozenset[object], object]:
    """Each link and the node that it points at, if any. A latent is a node with two arcs."""
    heads: dict[frozenset[object], object] = {frozenset(pair): None for pair in edges["undirected"]}
    heads |= {frozenset(arrow): arrow[1] for arrow in edges["directed"]}
    for pair in edges["bidirected"]:
        heads |= {frozenset([unordered(*pair), end]): end for end in pair}
    return heads
