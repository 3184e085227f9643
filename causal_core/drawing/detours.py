"""The way round the nodes for an edge that no single curve can take.

It is the shortest path in a visibility graph, whose vertices stand off the nodes' corners.
"""

from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats, Integers

_LANES = (7, 14, 21)  # how far from a corner a path may turn, so that several can pass it apart
_MARGIN = 4  # that a path keeps from every node
_NEIGHBOURS = 100  # the nearest vertices that each is joined to, which keeps the graph sparse
_TURN = 12  # the cost of a turn, as a length
_SHARED_TURN = 60  # and its further cost for each path that already turns there


class Detours:
    """Paths among some nodes. Each path avoids the turns of those that were found before it.

    Parameters
    ----------
    boxes
        Nodes × (x, y, half of the width, half of the height).
    """

    def __init__(self, boxes: Floats) -> None:
        self.boxes = boxes
        self._turns: list[int] = []

    def find(self, start: int, end: int) -> Floats | None:
        """The points of a chain of Bézier curves between two nodes. None if one is walled in."""
        from scipy.sparse import csr_array  # slow to import, and most graphs need no detour
        from scipy.sparse.csgraph import dijkstra

        tails, heads, lengths = self._sight_lines
        size = len(self._vertices)
        costs = lengths + _TURN + _SHARED_TURN * np.bincount(self._turns, minlength=size)[heads]
        usable = (heads >= len(self.boxes)) | ((heads == end) & (tails != start))
        graph = csr_array((costs[usable], (tails[usable], heads[usable])), (size, size))
        before = dijkstra(graph, indices=start, return_predecessors=True)[1]
        path = [end]
        while path[-1] != start:
            if before[path[-1]] < 0:
                return None
            path.append(before[path[-1]])
        self._turns += path[1:-1]
        return _rounded(self._vertices[path[::-1]], np.delete(self.boxes, [start, end], axis=0))

    @cached_property
    def _vertices(self) -> Floats:
        """The centre of each node, and then every place for a turn that lies in no node."""
        centres, halves = self.boxes[:, :2], self.boxes[:, 2:]
        sides = product(_LANES, product((-1, 1), repeat=2))
        turns = np.vstack([centres + (halves + lane) * side for lane, side in sides])
        return np.vstack([centres, turns[~crossings(turns, turns, self.boxes).any(axis=1)]])

    @cached_property
    def _sight_lines(self) -> tuple[Integers, Integers, Floats]:
        """The two ends and the length of each straight line between vertices that is free."""
        from scipy.spatial import KDTree

        vertices, nodes = self._vertices, np.arange(len(self.boxes))
        reach, nearest = KDTree(vertices).query(vertices, min(_NEIGHBOURS, len(vertices)))
        lines = []
        for tail, heads in enumerate(nearest):
            gaps = np.abs(self.boxes[:, :2] - vertices[tail]) - self.boxes[:, 2:] - _MARGIN
            near = nodes[(gaps.max(axis=1) <= reach[tail, -1]) & (nodes != tail)]
            crossed = crossings(vertices[[tail]], vertices[heads], self.boxes[near])
            is_free = ~(crossed & (heads[:, None] != near)).any(axis=1) & (heads != tail)
            lines.append(np.column_stack([np.full(is_free.sum(), tail), heads[is_free]]))
        one_way = np.vstack(lines)
        codes = np.unique(np.vstack([one_way, one_way[:, ::-1]]) @ (len(vertices), 1))
        tails, heads = np.divmod(codes, len(vertices))
        return tails, heads, np.linalg.norm(vertices[tails] - vertices[heads], axis=1)


def crossings(
    starts: Floats, ends: Floats, boxes: Floats, margin: float = _MARGIN
) -> NDArray[np.bool_]:
    """Lines × boxes: whether the two come within the margin, by the separating axis test."""
    half, halves = ((ends - starts) / 2)[:, None], boxes[:, 2:] + margin
    apart = ((starts + ends) / 2)[:, None] - boxes[:, :2]
    across = np.abs(half[..., 0] * apart[..., 1] - half[..., 1] * apart[..., 0])
    overlaps = (np.abs(apart) < halves + np.abs(half)).all(axis=2)
    return np.asarray(overlaps & (across <= (halves * np.abs(half[..., ::-1])).sum(axis=2)))


def _rounded(path: Floats, boxes: Floats) -> Floats:
    """A path of straight lines as Bézier curves, with each turn as wide as the nodes allow."""
    t = np.linspace(0, 1, 12)[:, None]
    points = [path[0]]

    def line_to(point: Floats) -> list[Floats]:
        return [points[-1] + share * (point - points[-1]) for share in (1 / 3, 2 / 3, 1)]

    for before, turn, after in zip(path, path[1:], path[2:], strict=False):
        legs = np.array([before, after]) - turn
        lengths = np.linalg.norm(legs, axis=1, keepdims=True)
        for radius in (200, 100, 50, 25, 12, 6, 0):
            entry, leaving = turn + legs * np.minimum(radius / lengths, 0.5)
            arc = (1 - t) ** 2 * entry + 2 * t * (1 - t) * turn + t**2 * leaving
            if not crossings(arc[:-1], arc[1:], boxes).any():
                break
        points += [*line_to(entry), (entry + 2 * turn) / 3, (leaving + 2 * turn) / 3, leaving]
    return np.array(points + line_to(path[-1]))
