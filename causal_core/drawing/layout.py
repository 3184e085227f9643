"""Where nodes stand. Units are points; y grows downward."""

import math
import textwrap
import threading
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from causal_core.records.graph import Edge

FONT_SIZE = 15
LINE_HEIGHT = 16
PADDING = 8
SPACING = 20  # between neighbours in a row
WINDOW = (900, 680)  # the shape that a layout should fill
# Past this, dot takes many seconds, and it holds the interpreter's lock for all of them.
MOST_EDGES_FOR_DOT = 1_000
_MOST_EDGES_TO_COMPARE = 150  # past this, only one layout is tried
_FEWEST_EDGES_UNRANKED = 12  # a smaller graph always reads best in ranks
_ROOM_FOR_A_LABEL = 45  # the length of an edge that holds a sign and a head
_PLACES_TO_TRY = 60  # for a node that joins a layout
# Graphviz's library is not thread-safe, and every browser tab runs on a separate thread.
GRAPHVIZ_LOCK = threading.RLock()


@dataclass(frozen=True)
class Box:
    """A node's centre and size; its label; and as `text`, that label broken into lines."""

    x: float
    y: float
    width: float
    height: float
    text: str = ""
    label: str = ""


Layout = Mapping[str, Box]


def box_for(label: str, x: float = 0, y: float = 0) -> Box:
    """A box that holds `label`, which is wrapped, and cut short after three lines."""
    lines = textwrap.wrap(label, 16)
    if len(lines) > 3:
        lines = [*lines[:2], lines[2][:15] + "…"]
    width = max(map(text_width, lines), default=0) + 2 * PADDING
    height = max(len(lines), 1) * LINE_HEIGHT + 2 * PADDING
    return Box(x, y, max(width, 36), height, "\n".join(lines), label)


def lay_out(
    labels: Mapping[str, str], arrows: Iterable[Edge], loose: Iterable[Edge] = ()
) -> Layout:
    """Place nodes so that few edges cross and, unless that tangles them, arrows flow one way.

    Parameters
    ----------
    labels
        The text of each node. Nodes without an edge are set in rows beneath the rest.
    arrows
        The edges that rank their ends.
    loose
        Edges that only pull their ends together.

    Returns
    -------
    Layout
        A box for each node.
    """
    boxes = {name: box_for(label) for name, label in sorted(labels.items())}
    edges = dict.fromkeys(sorted(loose), False) | dict.fromkeys(sorted(arrows), True)
    joined = {name: boxes[name] for name in sorted({name for edge in edges for name in edge})}
    if not joined or len(edges) > MOST_EDGES_FOR_DOT:
        return _rows_beneath({}, {name: boxes[name] for name in _linked_together(boxes, edges)})
    placed = _run_dot(joined, edges, "TB")
    if len(edges) < _MOST_EDGES_TO_COMPARE and _scale_to_fit(placed) < 1.2:
        placed = max(placed, _run_dot(joined, edges, "LR"), key=_legibility)
    if _FEWEST_EDGES_UNRANKED <= len(edges) < _MOST_EDGES_TO_COMPARE:
        rivals = (_run_neato(joined, edges, seed) for seed in range(1, 9))
        unranked = min(rivals, key=lambda rival: _clutter(rival, edges))
        # Ranks show the flow of the arrows, which is worth some clutter.
        if _clutter(unranked, edges) + len(edges) / 5 < _clutter(placed, edges):
            placed = unranked
    return placed | _rows_beneath(placed, {n: b for n, b in boxes.items() if n not in joined})


def row_above(layout: Layout, labels: Mapping[str, str]) -> Layout:
    """The layout with some more nodes, spread along a row above all the rest."""
    left, top, right, _ = extent(layout.values())
    step = max((right - left) / (len(labels) + 1), 170)
    first = (left + right - step * (len(labels) - 1)) / 2
    row = enumerate(labels.items())
    return {**layout, **{n: box_for(label, first + i * step, top - 80) for i, (n, label) in row}}


def with_nodes(layout: Layout, labels: Mapping[str, str], edges: Collection[Edge]) -> Layout:
    """The layout with some more nodes, each in a free place near its neighbours. No other moves.

    Parameters
    ----------
    layout
        The nodes that have their places.
    labels
        The text of each new node.
    edges
        Those of the old nodes and of the new.
    """
    placed = dict(layout)
    for name, label in labels.items():
        ends = (a if b == name else b for a, b in edges if name in (a, b))
        neighbours = [end for end in ends if end in placed]
        drawn = [(a, b) for a, b in edges if a in placed and b in placed]
        placed[name] = _free_place(box_for(label), placed, neighbours or list(placed), drawn)
    return placed


def steadied(fresh: Layout, seen: Layout, edges: Collection[Edge]) -> Layout:
    """Leave nodes where a reader has seen them, unless that is much harder to read.

    Parameters
    ----------
    fresh
        The layout that suits the graph best.
    seen
        An earlier layout, of some of its nodes.
    edges
        Those of the graph.
    """
    if any(name not in fresh or fresh[name].label != box.label for name, box in seen.items()):
        return fresh
    kept = with_nodes(seen, {n: box.label for n, box in fresh.items() if n not in seen}, edges)
    if not edges or len(edges) > MOST_EDGES_FOR_DOT:
        return kept
    # Finding each column again costs a reader too: about as much as a crossing for every two.
    return kept if _clutter(kept, edges) <= _clutter(fresh, edges) + len(seen) / 2 + 2 else fresh


def extent(boxes: Iterable[Box]) -> tuple[float, float, float, float]:
    """The left, top, right and bottom of some boxes."""
    corners = [
        (box.x + side * box.width / 2, box.y + side * box.height / 2)
        for box in boxes
        for side in (-1, 1)
    ]
    xs, ys = zip(*(corners or [(0, 0)]), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _free_place(box: Box, layout: Layout, neighbours: list[str], edges: list[Edge]) -> Box:
    """The box at the point of a grid that is near its neighbours and in the way of few edges."""
    number = {name: position for position, name in enumerate(layout)}
    centres = np.array([(other.x, other.y) for other in layout.values()])
    half = np.array([box.width, box.height]) / 2
    halves = np.array([(other.width, other.height) for other in layout.values()]) / 2
    # The grid's border lies clear of every node, so some point is always free.
    reach = halves + half + SPACING
    low, high = (centres - reach).min(axis=0) - SPACING, (centres + reach).max(axis=0) + SPACING
    points = np.stack(np.meshgrid(*np.linspace(low, high, 30).T), axis=-1).reshape(-1, 2)
    points = points[~(np.abs(points[:, None] - centres) < reach).all(axis=2).any(axis=1)]
    targets = centres[[number[name] for name in neighbours]]
    lengths = np.linalg.norm(points[:, None] - targets, axis=2)
    # Costs are in crossings, as in `_clutter`.
    costs = lengths.mean(axis=1) / 60 + np.maximum(1 - lengths / 130, 0).sum(axis=1) * 6
    nearest = np.argsort(costs, kind="stable")[:_PLACES_TO_TRY]
    ends = centres[np.array([(number[a], number[b]) for a, b in edges], int).reshape(-1, 2)]
    along = np.linspace(ends[:, 0], ends[:, 1], 20)

    def cost(at: int) -> float:
        covered = (np.abs(along - points[at]) < half + 4).all(axis=2).any(axis=0).sum()
        own = np.linspace(points[at], targets, 20)[:, :, None]
        passed = (np.abs(own - centres) < halves + 4).all(axis=3).any(axis=0).sum()
        return float(costs[at] + covered + passed)

    x, y = points[min(nearest, key=cost)].round(1).tolist()
    return replace(box, x=x, y=y)


def _run_dot(boxes: Layout, edges: Mapping[Edge, bool], direction: str) -> dict[str, Box]:
    is_small = len(edges) < _MOST_EDGES_TO_COMPARE
    effort = {"mclimit": 4} if is_small else {"mclimit": 0.1, "nslimit": 1, "nslimit1": 1}
    placed = _run_graphviz(
        "dot",
        boxes,
        {
            edge: {"constraint": str(ranks).lower(), "weight": 1 + ranks}
            for edge, ranks in edges.items()
        },
        rankdir=direction,
        nodesep=(SPACING if len(boxes) > 12 else 2 * SPACING) / 72,
        ranksep=0.75 if len(edges) < 40 else 0.6,
        **effort,
    )
    return _spread(placed)


def _run_neato(boxes: Layout, edges: Iterable[Edge], seed: int) -> dict[str, Box]:
    """A layout by springs, stretched to the shape of the window, with its nodes pushed apart."""
    placed = _run_graphviz("neato", boxes, {edge: {} for edge in edges}, start=seed)
    centres = np.array([(box.x, box.y) for box in placed.values()])
    centres -= centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres, full_matrices=False)[2].T  # the long way is across
    height = min(WINDOW[1], 280 + 18 * len(boxes))
    centres *= np.array([WINDOW[0] - 120, height - 60]) / np.maximum(np.ptp(centres, axis=0), 1)
    sizes = np.array([(box.width, box.height) for box in placed.values()])
    needed = (sizes[:, None] + sizes) / 2 + 1.5 * SPACING
    sides = np.sign(np.subtract.outer(*[np.arange(len(boxes))] * 2))[..., None]
    for _ in range(200):  # each pair that overlaps parts along the axis on which it overlaps less
        apart = centres[:, None] - centres + 1e-6 * sides
        overlap = np.maximum(needed - np.abs(apart), 0)
        pushes = np.sign(apart) * overlap * (overlap <= overlap[..., ::-1])
        if np.abs(pushes).max() < 1:
            break
        centres += pushes.sum(axis=1) / 2
    places = zip(placed.items(), centres.round(1).tolist(), strict=True)
    return {name: replace(box, x=x, y=y) for (name, box), (x, y) in places}


def _run_graphviz(
    program: str, boxes: Layout, edges: Mapping[Edge, Mapping[str, object]], **settings: object
) -> dict[str, Box]:
    import pygraphviz

    # Graphviz sees numbers and sizes only, so no name can reach its parser.
    number = {name: str(position) for position, name in enumerate(boxes)}
    with GRAPHVIZ_LOCK:
        graph = pygraphviz.AGraph(directed=True, splines="none", **settings)
        graph.node_attr.update(shape="box", fixedsize="true", label="")
        for name, box in boxes.items():
            graph.add_node(number[name], width=box.width / 72, height=box.height / 72)
        for (a, b), attributes in edges.items():
            graph.add_edge(number[a], number[b], **attributes)
        graph.layout(program)
        places = {name: graph.get_node(number[name]).attr["pos"].split(",") for name in boxes}
        graph.close()
    return {name: replace(boxes[name], x=float(x), y=-float(y)) for name, (x, y) in places.items()}


def _clutter(layout: Layout, edges: Collection[Edge]) -> float:
    """What a layout costs its reader, in crossings of edges that are drawn straight.

    A node in an edge's way, an edge too short for its label and text that must shrink count too.
    """
    number = {name: position for position, name in enumerate(layout)}
    centres = np.array([(box.x, box.y) for box in layout.values()])
    halves = np.array([(box.width, box.height) for box in layout.values()]) / 2
    if (np.abs(centres[:, None] - centres) < halves[:, None] + halves + 12).all(axis=2).sum() > len(
        layout
    ):
        return math.inf
    a, b = np.array([(number[start], number[end]) for start, end in edges]).T
    runs, offsets = centres[b] - centres[a], centres - centres[a, None]
    sides = np.sign(
        (runs[:, None, 0] * offsets[..., 1] - runs[:, None, 1] * offsets[..., 0]).round()
    )
    straddles = sides[:, a] * sides[:, b] < 0
    points = centres[a, None] + np.linspace(0, 1, 40)[:, None] * runs[:, None]
    inside = (np.abs(points[:, :, None] - centres) < halves + 4).all(axis=3)
    in_the_way = inside.any(axis=1).sum() - 2 * len(a)
    free = np.linalg.norm(runs, axis=1) * (1 - inside.any(axis=2).mean(axis=1))
    cramped = np.maximum(1 - free / _ROOM_FOR_A_LABEL, 0).sum()
    shrinking = len(a) * max(1 / _scale_to_fit(layout) - 1, 0)
    return float((straddles & straddles.T).sum() / 2 + in_the_way + 3 * cramped + shrinking)


def _spread(layout: Layout) -> dict[str, Box]:
    """Use the room that a large graph leaves beside or beneath it: edges pass more freely."""
    left, top, right, bottom = extent(layout.values())
    scale = _scale_to_fit(layout)
    across, down = (
        min(room / (size * scale), 1.7) if scale < 1 else 1
        for room, size in zip(WINDOW, (right - left, bottom - top), strict=True)
    )
    return {name: replace(box, x=box.x * across, y=box.y * down) for name, box in layout.items()}


def _linked_together(names: Iterable[str], edges: Iterable[Edge]) -> list[str]:
    """An order that keeps linked nodes near one another."""
    import networkx

    graph = networkx.Graph()
    graph.add_nodes_from(names)
    graph.add_edges_from(edges)
    return list(networkx.dfs_preorder_nodes(graph))


def _rows_beneath(placed: Layout, boxes: Layout) -> dict[str, Box]:
    left, _, right, bottom = extent(placed.values())
    needed = sum(box.width + SPACING for box in boxes.values())
    room = max(right - left, min(needed, 760), 90 * math.sqrt(len(boxes)))
    left = (left + right - room) / 2
    row_height = max((box.height for box in boxes.values()), default=0) + SPACING
    rows, used, y = {}, 0.0, bottom + SPACING + row_height / 2
    for name, box in boxes.items():
        if used and used + box.width > room:
            used, y = 0.0, y + row_height
        rows[name] = replace(box, x=left + used + box.width / 2, y=y)
        used += box.width + SPACING
    return rows


def _scale_to_fit(layout: Layout) -> float:
    left, top, right, bottom = extent(layout.values())
    return min(WINDOW[0] / max(right - left, 1), WINDOW[1] / max(bottom - top, 1))


def _legibility(layout: Layout) -> float:
    """Large text first, and then a picture that does not push the rest of the page away."""
    _, top, _, bottom = extent(layout.values())
    scale = min(_scale_to_fit(layout), 1)
    return scale - 0.25 * scale * (bottom - top) / WINDOW[1]


def text_width(text: str) -> float:
    """An estimate for DejaVu Sans, the widest font that is likely to stand in for Helvetica."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mMW%@…":
            return 1.0
        if letter in "ijlfrtI.,:;'!()- ":
            return 0.37
        return 0.64 if letter.isalnum() and not letter.isupper() and letter != "w" else 0.8

    return FONT_SIZE * sum(map(ems, text))
