from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from causal_core.graphs.cpdag import to_cpdag, with_latent_nodes
from causal_core.graphs.separation import find_separator, is_separated
from causal_core.graphs.triangles import list_triangles
from causal_core.records.graph import Graph, find_cycle
from causal_core.records.knowledge import Knowledge
from tests.truths import as_networkx, random_dag


def random_mixed(seed, nodes=6):
    random = np.random.default_rng(seed)
    dag = random_dag(random, nodes, 0.35)
    apart = [pair for pair in combinations(dag.nodes, 2) if not dag.is_adjacent(*pair)]
    links = tuple(pair for pair in apart if random.random() < 0.12)
    return Graph(dag.nodes, dag.directed, bidirected=links), random


def all_sets(nodes):
    return [set(s) for size in range(len(nodes) + 1) for s in combinations(nodes, size)]


@pytest.mark.parametrize("seed", range(25))
def test_separation_agrees_with_networkx_and_brute_force(seed):
    graph, _ = random_mixed(seed)
    theirs = as_networkx(graph)
    for x, y in combinations(graph.nodes, 2):
        must, barred, *_ = others = [n for n in graph.nodes if n not in (x, y)]
        separators = [z for z in all_sets(others) if nx.is_d_separator(theirs, {x}, {y}, z)]
        assert separators == [z for z in all_sets(others) if is_separated(graph, x, y, z)]
        allowed = [z for z in separators if must in z and barred not in z]
        found = find_separator(graph, x, y, required=[must], forbidden=[barred])
        assert set(found) in allowed if allowed else found is None


def colliders(graph):
    return {
        (a, node, b)
        for node in graph.nodes
        for a, b in combinations(sorted(graph.parents(node)), 2)
        if not graph.is_adjacent(a, b)
    }


def shared_arrows(graph, knowledge):
    """The arrows on which every equivalent DAG agrees, by trying each orientation."""
    wanted, shared = colliders(with_latent_nodes(graph)), set(graph.directed)
    for turned in product([1, -1], repeat=len(graph.directed)):
        arrows = tuple(edge[::way] for edge, way in zip(graph.directed, turned, strict=True))
        obeys = all(knowledge.allows(*e) for e in arrows) and set(knowledge.required) <= set(arrows)
        if obeys and not find_cycle(arrows):
            other = Graph(graph.nodes, arrows, bidirected=graph.bidirected)
            if colliders(with_latent_nodes(other)) == wanted:
                shared &= set(arrows)
    return shared


@pytest.mark.parametrize("seed", range(150))
def test_the_cpdag_is_what_all_equivalent_dags_share(seed):
    random = np.random.default_rng(seed)
    graph = random_mixed(seed)[0] if seed % 2 else random_dag(random, 5, 0.7)
    known = [edge for edge in graph.directed if seed % 3 and random.random() < 0.25]
    knowledge = Knowledge(required=known[::2], forbidden=[edge[::-1] for edge in known[1::2]])
    cpdag = to_cpdag(graph, knowledge)
    assert set(cpdag.directed) == shared_arrows(graph, knowledge)
    assert len(cpdag.directed) + len(cpdag.undirected) == len(graph.directed)


def test_triangles_are_the_three_cliques():
    dag = random_dag(np.random.default_rng(0), 12, 0.4)
    cliques = nx.enumerate_all_cliques(as_networkx(dag).to_undirected())
    expected = sorted(sorted(clique) for clique in cliques if len(clique) == 3)
    assert expected
    assert sorted(map(sorted, list_triangles(dag))) == expected
