"""Small networks and random graphs whose truth is known."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd

from causal_core.records.graph import Graph


def noisy(random, *causes, flip=0.1):
    """A binary column that follows a weighted vote of its causes, with interactions."""
    chance = {
        1: [flip, 1 - flip],
        2: [0.05, 0.6, 0.45, 0.95],
        3: [0.05, 0.5, 0.3, 0.9, 0.25, 0.8, 0.7, 0.95],
    }[len(causes)]
    line = sum(cause << place for place, cause in enumerate(causes))
    return (random.random(len(line)) < np.array(chance)[line]).astype(int)


def coins(random, rows, count):
    return random.integers(2, size=(count, rows))


def figure_one(rows=50_000, seed=1, child_of_c=False):
    """C → A ← L → B ← D, with L hidden."""
    random = np.random.default_rng(seed)
    c, d, hidden = coins(random, rows, 3)
    columns = {"C": c, "D": d, "A": noisy(random, c, hidden), "B": noisy(random, d, hidden)}
    if child_of_c:
        columns["E"] = noisy(random, c, flip=0.2)
    return pd.DataFrame(columns)


def verma_table(rows, seed, direct=False):
    """C → A → D → B with a hidden cause of A and B; or, if `direct`, also C → B."""
    random = np.random.default_rng(seed)
    c, hidden = coins(random, rows, 2)
    a = noisy(random, c, hidden)
    d = noisy(random, a, flip=0.25)
    b = noisy(random, d, hidden, c) if direct else noisy(random, d, hidden)
    return pd.DataFrame({"C": c, "A": a, "D": d, "B": b})


def random_dag(random, nodes, density):
    names = [f"v{i}" for i in random.permutation(nodes)]
    arrows = [pair for pair in itertools.combinations(names, 2) if random.random() < density]
    return Graph(tuple(names), tuple(arrows))


def random_table(seed, columns, rows=600, density=0.4):
    """Random tables of two or three levels on a random DAG."""
    random = np.random.default_rng(seed)
    dag, table = random_dag(random, columns, density), {}
    for node in nx.topological_sort(as_networkx(dag)):
        parents = sorted(dag.parents(node))[:3]
        line = sum((table[p] * 3**i for i, p in enumerate(parents)), np.zeros(rows, int))
        chances = random.dirichlet(np.full(random.integers(2, 4), 0.6), 27)
        table[node] = (random.random((rows, 1)) > chances.cumsum(axis=1)[line, :-1]).sum(axis=1)
    return pd.DataFrame(table)


def as_networkx(graph):
    result = nx.DiGraph()
    result.add_nodes_from(graph.nodes)
    result.add_edges_from(graph.directed)
    result.add_edges_from((pair, end) for pair in graph.bidirected for end in pair)
    return result


def coded(frame):
    """A dataset of exactly these integer columns, with none left out."""
    from causal_core.records.dataset import Column, Dataset

    codes = [pd.factorize(frame[name], sort=True)[0] for name in frame]
    levels = [tuple(map(str, range(column.max() + 1))) for column in codes]
    return Dataset.from_rows([Column(*pair) for pair in zip(frame, levels, strict=True)], codes)
