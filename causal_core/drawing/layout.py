"""Where nodes stand. Units are points; y grows downward."""

import math
import textwrap
import threading
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from causal_core.records.graph import Edge

FONT_SIZE = 15
LINE_HEIGHT = 16
PADDING = 8
SPACING = 20  # between neighbours in a row
WINDOW = (900, 680)  # the shape that a layout should fill
# Past this, dot takes many seconds, and it holds the interpreter's lock for all of them.
MOST_EDGES_FOR_DOT = 1_000
# Graphviz's library is not thread-safe, and every browser tab runs on a separate thread.
GRAPHVIZ_LOCK = threading.RLock()


@dataclass(frozen=True)
class Box:
    """A node's centre, size and text, which is already broken into lines."""

    x: float
    y: float
    width: float
    height: float
    text: str


Layout = Mapping[str, Box]


def box_for(label: str, x: float = 0, y: float = 0) -> Box:
    """A box that holds `label`, which is wrapped, and cut short after three lines."""
    lines = textwrap.wrap(label, 16)
    if len(lines) > 3:
        lines = [*lines[:2], lines[2][:15] + "…"]
    width = max(map(_text_width, lines), default=0) + 2 * PADDING
    return Box(
        x, y, max(width, 36), max(len(lines), 1) * LINE_HEIGHT + 2 * PADDING, "\n".join(lines)
    )


def lay_out(
    labels: Mapping[str, str], arrows: Iterable[Edge], loose: Iterable[Edge] = ()
) -> Layout:
    """Place nodes so that the arrows flow one way and few edges cross.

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
    if len(edges) < 150 and _scale_to_fit(placed) < 1.2:
        placed = max(placed, _run_dot(joined, edges, "LR"), key=_legibility)
    return placed | _rows_beneath(placed, {n: b for n, b in boxes.items() if n not in joined})


def row_above(layout: Layout, labels: Mapping[str, str]) -> Layout:
    """The layout with some more nodes, spread along a row above all the rest."""
    left, top, right, _ = extent(layout.values())
    step = max((right - left) / (len(labels) + 1), 170)
    first = (left + right - step * (len(labels) - 1)) / 2
    row = enumerate(labels.items())
    return {**layout, **{n: box_for(label, first + i * step, top - 80) for i, (n, label) in row}}


def extent(boxes: Iterable[Box]) -> tuple[float, float, float, float]:
    """The left, top, right and bottom of some boxes."""
    corners = [
        (box.x + side * box.width / 2, box.y + side * box.height / 2)
        for box in boxes
        for side in (-1, 1)
    ]
    xs, ys = zip(*(corners or [(0, 0)]), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _run_dot(boxes: Layout, edges: Mapping[Edge, bool], direction: str) -> dict[str, Box]:
    import pygraphviz

    # Graphviz sees numbers and sizes only, so no name can reach its parser.
    number = {name: str(position) for position, name in enumerate(boxes)}
    effort = {"mclimit": 4} if len(edges) < 150 else {"mclimit": 0.1, "nslimit": 1, "nslimit1": 1}
    with GRAPHVIZ_LOCK:
        graph = pygraphviz.AGraph(
            directed=True,
            rankdir=direction,
            splines="none",
            nodesep=(SPACING if len(boxes) > 12 else 2 * SPACING) / 72,
            ranksep=0.55 if len(boxes) > 8 else 0.75,
            **effort,
        )
        graph.node_attr.update(shape="box", fixedsize="true", label="")
        for name, box in boxes.items():
            graph.add_node(number[name], width=box.width / 72, height=box.height / 72)
        for (a, b), ranks in edges.items():
            graph.add_edge(number[a], number[b], constraint=str(ranks).lower(), weight=1 + ranks)
        graph.layout("dot")
        places = {name: graph.get_node(number[name]).attr["pos"].split(",") for name in boxes}
        graph.close()
    placed = {
        name: replace(boxes[name], x=float(x), y=-float(y)) for name, (x, y) in places.items()
    }
    return _spread(placed)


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


def _text_width(text: str) -> float:
    """An estimate for a sans-serif font, on the wide side."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.72 if letter.isupper() or letter in "mw" else 0.55

    return FONT_SIZE * sum(map(ems, text))
