"""Networks with hidden causes, and their exact distributions by brute force."""

from itertools import combinations

import numpy as np

from causal_core.graphs.cpdag import to_cpdag, with_latent_nodes
from causal_core.records.dataset import Column, Dataset
from causal_core.records.graph import Dag, Graph
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.simulation.network import Network


def graph_of(text):
    """From edges such as "X>Y X=Y A-B": an arrow, a ↔ and a line, between single letters."""
    edges = {mark: tuple((e[0], e[2]) for e in text.split() if e[1] == mark) for mark in ">-="}
    return Graph(tuple({letter for letter in text if letter.isalpha()}), *edges.values())


def random_graph(random, size, arrows=0.4, pairs=0.2):
    names = list(random.permutation(list("ABCDEFGH"[:size])).tolist())
    directed, bidirected = (
        tuple(pair for pair in combinations(names, 2) if random.random() < chance)
        for chance in (arrows, pairs)
    )
    return Graph(tuple(names), directed, bidirected=bidirected)


def network_of(graph, random, sizes=None, concentration=1.0):
    """Random tables with no zeros, and a hidden node for each ↔."""
    full = with_latent_nodes(graph)
    levels = {n: tuple(map(str, range((sizes or {}).get(n, 2)))) for n in full.nodes}
    parents = {node: tuple(sorted(full.parents(node))) for node in full.nodes}
    tables = {}
    for node in full.nodes:
        size, shape = len(levels[node]), [len(levels[parent]) for parent in parents[node]]
        tables[node] = 0.8 * random.dirichlet([concentration] * size, shape) + 0.2 / size
    return Network(levels, parents, tables, frozenset(full.nodes) - set(graph.nodes))


def _marginal(network, kept, without=None):
    axis = {node: position for position, node in enumerate(network.levels)}
    factors = []
    for node, table in network.tables.items():
        if node == without:
            factors += [np.ones(table.shape[-1]), [axis[node]]]
        else:
            factors += [table, [axis[name] for name in (*network.parents[node], node)]]
    return np.einsum(*factors, [axis[node] for node in kept], optimize="greedy")


def exact_effect(network, cause, outcome):
    """P(outcome | do(cause)), by taking the cause's table out of the product."""
    return _marginal(network, (cause, outcome), without=cause)


def population(network):
    """A frequency table that matches the observed distribution to nine figures."""
    joint = _marginal(network, network.observed)
    return Dataset.from_rows(
        [Column(name, network.levels[name]) for name in network.observed],
        np.indices(joint.shape).reshape(joint.ndim, -1),
        weights=np.maximum(np.rint(joint.ravel() * 1e9), 1).astype(np.int64),
    )


def result_of(dataset, graph, settings=None, **fields):
    """The result that an analysis would give if it found `graph`."""
    settings = settings or Settings()
    dag = Dag(Graph(graph.nodes, graph.directed), 0.0, True, 4, "exact")
    fields = {"triangles": (), "confounders": (), **fields}
    cpdag = fields.pop("cpdag", None) or to_cpdag(graph, settings.knowledge)
    return Result(dataset, settings, dag, rewired=graph, cpdag=cpdag, **fields)
