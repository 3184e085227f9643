"""Graphs to draw, and what may be wrong with their pictures."""

from itertools import combinations

import numpy as np

from causal_core.drawing.curves import resampled
from causal_core.records.graph import Graph


def random_dag(seed, size, degree=2.4):
    random = np.random.default_rng(seed)
    names = [f"variable {i}" + "x" * random.integers(8) for i in range(size)]
    pairs = combinations(names, 2)
    return Graph(tuple(names), tuple(pair for pair in pairs if random.random() < degree / size))


def overlapping(boxes):
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if abs(a.x - b.x) < (a.width + b.width) / 2 and abs(a.y - b.y) < (a.height + b.height) / 2
    ]


def enters(curve, box):
    points = resampled(curve, 0.5)
    return (np.abs(points - (box.x, box.y)) < (box.width / 2, box.height / 2)).all(axis=1).any()


def behind_nodes(drawing, curves):
    """Each link that passes behind a node, which may be one of its own ends."""
    return [
        (link.edge, node.name)
        for link, curve in zip(drawing.links, curves, strict=True)
        for node in drawing.nodes
        if enters(curve, drawing.layout[node.name])
    ]


def assert_is_tidy(drawing):
    nodes = [drawing.layout[node.name] for node in drawing.nodes]
    assert behind_nodes(drawing, drawing.curves) == []
    assert [bool(label) for label in drawing.labels] == [bool(link.text) for link in drawing.links]
    assert overlapping([*nodes, *(label.box for label in drawing.labels if label)]) == []
