"""How edges bend around the nodes in their way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from causal_core.drawing.detours import Detours, crossings
from causal_core.drawing.layout import Box, Layout
from causal_core.records.dataset import Floats
from causal_core.records.graph import Edge

_CLEARANCE = 7
_BOW = 57  # how far the control points of a ↔ stand aside at least, in points
_TWINS_APART = 20  # the same, between two edges of one pair
_PIECES = 12  # a curve is examined as so many straight lines
_CROWD = 200  # among more nodes than this, routing would take minutes, and edges run straight

Handle = tuple[float, float]


@dataclass(frozen=True)
class Bend:
    """A chain of cubic Bézier curves from one node to another. The default is straight.

    Attributes
    ----------
    handles
        All its points but the two ends: two control points and, for each further curve, a joint and
        two more. Each is (along, aside), as fractions of the straight line between the ends, so
        that a curve follows its nodes when they are dragged.
    """

    handles: tuple[Handle, ...] = ((1 / 3, 0.0), (2 / 3, 0.0))

    @property
    def aside(self) -> float:
        """How far the curve stands from the straight line, on average."""
        return sum(aside for _, aside in self.handles) / len(self.handles)

    def points(self, start: Box, end: Box) -> Floats:
        """Evenly spaced points along the part of the curve that lies between the two boxes."""
        corners = _corners(np.array([self.handles]), start, end)[0]
        pieces = (_weights(24) @ corners[at : at + 4] for at in range(0, len(corners) - 1, 3))
        points = resampled(np.vstack(list(pieces)), 1)
        outside = np.flatnonzero(_is_outside(points, start) & _is_outside(points, end))
        return resampled(points[outside[0] : outside[-1] + 1] if len(outside) > 1 else points, 3)


def resampled(points: Floats, step: float) -> Floats:
    """The same path, with its points evenly spaced and at most `step` apart."""
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    places = np.linspace(0, lengths[-1], math.ceil(lengths[-1] / step) + 2)
    return np.column_stack([np.interp(places, lengths, axis) for axis in points.T])


def find_bends(layout: Layout, edges: Sequence[Edge], curved: Sequence[bool]) -> tuple[Bend, ...]:
    """For each edge, the gentlest curve that clears the nodes and other edges of the same pair.

    Parameters
    ----------
    layout
        Where the nodes stand.
    edges
        The ends of each edge. No curve depends on a later edge.
    curved
        Which edges are never straight. A short straight ↔ is mistaken for an arrow.
    """
    number = {name: position for position, name in enumerate(layout)}
    return _find_bends(
        tuple(Box(box.x, box.y, box.width, box.height) for box in layout.values()),
        tuple((number[a], number[b], bow) for (a, b), bow in zip(edges, curved, strict=True)),
    )


# A page redraws its graph at every click. The cache sees geometry only, so it holds no names.
@lru_cache(maxsize=64)
def _find_bends(
    boxes: tuple[Box, ...], edges: tuple[tuple[int, int, bool], ...]
) -> tuple[Bend, ...]:
    obstacles = np.array([(box.x, box.y, box.width / 2, box.height / 2) for box in boxes])
    detours = Detours(obstacles)
    taken: dict[tuple[int, int], list[float]] = {}
    bends = []
    for a, b, curved in edges:
        twins = taken.get((a, b), []) + [-aside for aside in taken.get((b, a), [])]
        others = np.delete(obstacles, [a, b], axis=0) if len(boxes) <= _CROWD else obstacles[:0]
        bend = _free_arc(boxes[a], boxes[b], others, twins, curved)
        if bend is None and (corners := detours.find(a, b)) is not None:
            handles = (corners[1:-1] - corners[0]) @ np.linalg.inv(_axes(boxes[a], boxes[b]))
            bend = Bend(tuple((along, aside) for along, aside in handles.tolist()))
        bends.append(bend or Bend())
        taken.setdefault((a, b), []).append(bends[-1].aside)
    return tuple(bends)


def _free_arc(
    start: Box, end: Box, others: Floats, twins: list[float], curved: bool
) -> Bend | None:
    """The least bent single curve that touches nothing, if there is one."""
    length = max(math.hypot(end.x - start.x, end.y - start.y), 1)
    least = min(_BOW, 0.47 * length) if curved else 0
    for offsets in _offsets(least):
        for aside in twins:
            offsets = offsets[np.abs(offsets.mean(axis=1) - aside * length) >= _TWINS_APART]
        if not len(offsets):
            continue
        options = np.stack(np.broadcast_arrays([1 / 3, 2 / 3], offsets / length), axis=2)
        line = np.array([[(start.x, start.y)], [(end.x, end.y)]])
        near = others[crossings(line[0], line[1], others, np.abs(offsets).max() + _CLEARANCE)[0]]
        points = _weights(_PIECES + 1) @ _corners(options, start, end)
        tails, heads = points[:, :-1].reshape(-1, 2), points[:, 1:].reshape(-1, 2)
        is_free = ~crossings(tails, heads, near, _CLEARANCE).any(axis=1).reshape(-1, _PIECES).any(
            axis=1
        )
        if is_free.any():
            first, second = options[is_free.argmax()].tolist()
            return Bend((tuple(first), tuple(second)))
    return None


def _offsets(least: float) -> Iterator[Floats]:
    """How far the two control points stand aside: even arcs first, and then lopsided ones."""
    arcs = [side * (least + extra) for extra in (0, 16, 34, 55, 80) for side in (1, -1)]
    yield np.array([(aside, aside) for aside in arcs], float)
    asides = [side * (least + extra) for extra in (0, 30, 65, 110) for side in (1, -1)]
    pairs = [pair for pair in product(asides, repeat=2) if abs(sum(pair)) >= 2 * least]
    yield np.array(sorted(pairs, key=lambda pair: math.hypot(*pair)), float)


def _axes(start: Box, end: Box) -> Floats:
    """The vectors for one unit along and one unit aside."""
    dx, dy = end.x - start.x, end.y - start.y
    return np.array([[dx, dy], [dy, -dx]])


def _corners(handles: Floats, start: Box, end: Box) -> Floats:
    """From options × handles to options × points in the plane, with the two ends."""
    ends = [np.broadcast_to([along, 0.0], (len(handles), 1, 2)) for along in (0, 1)]
    relative = np.concatenate([ends[0], handles, ends[1]], axis=1)
    return relative @ _axes(start, end) + (start.x, start.y)


def _weights(steps: int) -> Floats:
    t = np.linspace(0, 1, steps)
    return np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3], axis=1)


def _is_outside(points: Floats, box: Box) -> NDArray[np.bool_]:
    reach = (box.width / 2 + 1, box.height / 2 + 1)
    return np.asarray((np.abs(points - (box.x, box.y)) > reach).any(axis=1))
