"""How edges bend around the nodes in their way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from causal_core.drawing.layout import Box, Layout
from causal_core.records.dataset import Floats
from causal_core.records.graph import Edge

_CLEARANCE = 7
_CROWD = 80  # among more nodes than this, no single curve finds a way and none is sought
_MOST_LABELS = 150  # that are kept apart
_LABEL_PLACES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78)  # along a curve, the best first
_BOW = 57  # how far the control points of a ↔ stand aside at least, in points

Handle = tuple[float, float]


@dataclass(frozen=True)
class Bend:
    """The two control points of a cubic Bézier curve. The default is straight.

    Attributes
    ----------
    first, second
        Each is (along, aside), as fractions of the straight line between the ends, so that a curve
        follows its nodes when they are dragged.
    """

    first: Handle = (1 / 3, 0.0)
    second: Handle = (2 / 3, 0.0)

    @property
    def aside(self) -> float:
        """How far the curve stands from the straight line, on average."""
        return (self.first[1] + self.second[1]) / 2

    def corners(self, start: Box, end: Box) -> Floats:
        """The start, the two control points and the end."""
        return _corners(np.array([[self.first, self.second]]), start, end)[0]

    def points(self, start: Box, end: Box, steps: int = 20) -> Floats:
        """Evenly spaced points along the curve."""
        return _weights(steps) @ self.corners(start, end)


def find_bends(layout: Layout, edges: Sequence[Edge], curved: Sequence[bool]) -> tuple[Bend, ...]:
    """For each edge, the gentlest curve that clears the nodes and other edges of the same pair.

    Parameters
    ----------
    layout
        Where the nodes stand.
    edges
        The ends of each edge.
    curved
        Which edges are never straight. A short straight ↔ is mistaken for an arrow.
    """
    number = {name: position for position, name in enumerate(layout)}
    return _find_bends(
        tuple(replace(box, text="") for box in layout.values()),
        tuple((number[a], number[b], bow) for (a, b), bow in zip(edges, curved, strict=True)),
    )


def point_at(corners: Floats, along: float) -> Floats:
    """The point of a curve that lies so far along it, from 0 to 1."""
    rest = 1 - along
    return np.array([rest**3, 3 * along * rest**2, 3 * along**2 * rest, along**3]) @ corners


def place_labels(
    curves: Sequence[Floats], texts: Sequence[str], boxes: Sequence[Box]
) -> tuple[float, ...]:
    """For each curve, the place nearest its middle where its text covers least of anything else.

    Parameters
    ----------
    curves, texts
        The `Bend.corners` of each link, and its text, which may be empty.
    boxes
        The nodes.
    """
    places = [0.5] * len(curves)
    labelled = [position for position, text in enumerate(texts) if text]
    taken = [(box.x, box.y, box.width / 2, box.height / 2) for box in boxes]
    for position in labelled if len(labelled) <= _MOST_LABELS else ():
        size, others = np.array([3.6 * len(texts[position]), 8]), np.array(taken)
        points = np.array([point_at(curves[position], along) for along in _LABEL_PLACES])
        overlap = others[:, 2:] + size - np.abs(points[:, None] - others[:, :2])
        best = int(np.maximum(overlap, 0).prod(axis=2).sum(axis=1).argmin())
        places[position] = _LABEL_PLACES[best]
        taken.append((*points[best], *size))
    return tuple(places)


# A page redraws its graph at every click. The cache sees geometry only, so it holds no names.
@lru_cache(maxsize=64)
def _find_bends(
    boxes: tuple[Box, ...], edges: tuple[tuple[int, int, bool], ...]
) -> tuple[Bend, ...]:
    obstacles = np.array([(box.x, box.y, box.width / 2, box.height / 2) for box in boxes])
    taken: dict[tuple[int, int], list[float]] = {}
    bends = []
    for a, b, curved in edges:
        twins = taken.get((a, b), []) + [-aside for aside in taken.get((b, a), [])]
        others = np.delete(obstacles, [a, b], axis=0)
        bends.append(_best_bend(boxes[a], boxes[b], others, twins, curved))
        taken.setdefault((a, b), []).append(bends[-1].aside)
    return tuple(bends)


def _best_bend(start: Box, end: Box, others: Floats, twins: list[float], curved: bool) -> Bend:
    length = max(math.hypot(end.x - start.x, end.y - start.y), 1)
    for options in _options(length, min(_BOW, 0.47 * length) if curved else 0):
        points = _weights(60) @ _corners(options, start, end)
        faults = _collisions(points, others)
        for aside in twins:
            faults += 1_000 * (np.abs(options[:, :, 1].mean(axis=1) - aside) * length < 20)
        detour = np.linalg.norm(np.diff(points, axis=1), axis=2).sum(axis=1) - length
        best = int(np.argmin(faults + detour.round(3) / 120))
        if faults[best] == 0 or len(others) > _CROWD:
            break
    first, second = options[best].tolist()
    return Bend(tuple(first), tuple(second))


def _options(length: float, least: float) -> Iterator[Floats]:
    """Pairs of handles: a few gentle arcs and then, for when none of those is free, many shapes."""
    arcs = [side * (least + extra) / length for extra in (0, 16, 34, 55) for side in (1, -1)]
    yield np.array([[(1 / 3, aside), (2 / 3, aside)] for aside in arcs])
    asides = [side * offset / length for offset in (10, 40, 80, 130, 200, 300) for side in (1, -1)]
    firsts = product((-0.1, 0.1, 0.35), asides)
    shapes = np.array(list(product(firsts, product((0.65, 0.9, 1.1), asides))))
    yield shapes[np.abs(shapes[:, :, 1].mean(axis=1)) * length >= least]


def _corners(handles: Floats, start: Box, end: Box) -> Floats:
    """From options × 2 handles to options × 4 points."""
    dx, dy = end.x - start.x, end.y - start.y
    ends = [np.broadcast_to([along, 0.0], (len(handles), 1, 2)) for along in (0, 1)]
    relative = np.concatenate([ends[0], handles, ends[1]], axis=1)
    return relative @ np.array([[dx, dy], [dy, -dx]]) + (start.x, start.y)


def _weights(steps: int) -> Floats:
    t = np.linspace(0, 1, steps)
    return np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3], axis=1)


def _collisions(points: Floats, others: Floats) -> Floats:
    """For each curve, 1 for every node that it grazes and 7 for every node that it crosses."""
    xs, ys = points[..., 0].copy(), points[..., 1].copy()
    centres, reach = others[:, :2], others[:, 2:] + _CLEARANCE
    low, high = (xs.min(), ys.min()), (xs.max(), ys.max())
    near = others[((centres + reach > low) & (centres - reach < high)).all(axis=1)]
    faults = np.zeros(len(points))
    for x, y, half_width, half_height in near if len(near) <= _CROWD else ():
        distance = np.maximum(np.abs(xs - x) - half_width, np.abs(ys - y) - half_height).min(axis=1)
        faults += (distance < _CLEARANCE) + 6 * (distance < 2)
    return faults
