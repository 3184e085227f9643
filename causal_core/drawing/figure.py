"""A drawing as a still figure for a paper. Graphviz only paints: the drawing places everything."""

import math
import re
from typing import Any

import numpy as np

from causal_core.drawing.curves import Bend, point_at
from causal_core.drawing.drawing import DOTTED, PALETTES, Drawing, Link, Node
from causal_core.drawing.layout import FONT_SIZE, GRAPHVIZ_LOCK, Box, extent

PNG_DPI = 300
PNG_LONGEST_SIDE = 8_000  # pixels; a wide graph gets a lower resolution instead

_COLOURS = PALETTES["light"]
_FONT = "Helvetica,Arial,sans-serif"
_HEAD = 10  # the length of an arrowhead, in points
_LEGEND_FONT_SIZE = 12
_LEGEND_LINE = 21
_SAMPLE_WIDTH = 40


def to_figure(drawing: Drawing, kind: str = "svg", *, legend: bool = True) -> bytes:
    """Paint a drawing dark on white, with the nodes where the app shows them.

    Parameters
    ----------
    drawing
        What to paint.
    kind
        "svg", "pdf" or "png".
    legend
        Whether its legend stands beneath it.

    Returns
    -------
    bytes
        The file.
    """
    import pygraphviz

    boxes = {node.name: drawing.layout[node.name] for node in drawing.nodes}
    left, top, right, bottom = extent([*boxes.values(), *drawing.curve_points])
    longest = max(right - left, bottom - top + _LEGEND_LINE * len(drawing.legend)) + 400
    with GRAPHVIZ_LOCK:
        graph = pygraphviz.AGraph(
            name="figure", directed=True, strict=False, pad=0.15, bgcolor=_COLOURS["paper"]
        )
        if kind == "png":
            graph.graph_attr["dpi"] = min(PNG_DPI, 72 * PNG_LONGEST_SIDE / longest)
        graph.node_attr.update(fontname=_FONT, fontsize=FONT_SIZE, fixedsize="shape")
        graph.graph_attr["outputorder"] = "edgesfirst"
        # Graphviz sees names only as labels, so none can reach its parser.
        ids = {name: f"n{position}" for position, name in enumerate(boxes)}
        for node in drawing.nodes:
            graph.add_node(ids[node.name], **_node_look(node, boxes[node.name]))
        for link, bend, along in zip(
            drawing.links, drawing.bends, drawing.label_places, strict=True
        ):
            a, b = link.start, link.end
            _add_link(graph, (ids[a], ids[b]), link, (boxes[a], boxes[b]), bend, along)
        for line, sample in enumerate(drawing.legend if legend else ()):
            _add_legend_line(graph, sample, left, bottom + 12 + _LEGEND_LINE * (line + 1))
        content: bytes = graph.draw(format=kind, prog="nop2")
        graph.close()
    return content


def inline_svg(drawing: Drawing) -> str:
    """The figure as an element to stand inside an HTML page."""
    document = to_figure(drawing).decode()
    return document[document.index("<svg") :]


def _add_link(
    graph: Any,
    ids: tuple[str, str],
    link: Link,
    ends: tuple[Box, Box],
    bend: Bend,
    along: float = 0.5,
) -> None:
    graph.add_edge(*ids, **_link_look(link, *ends, bend))
    if not link.text:
        return
    # A node, because Graphviz would draw the line through a label on the edge.
    graph.add_node(
        f"label{graph.number_of_nodes()}",
        label=graphviz_label(link.text),
        pos=_point(*point_at(bend.corners(*ends), along)),
        shape="box",
        style="filled",
        color=_COLOURS["paper"],
        fontcolor=_COLOURS[link.colour],
        fontsize=_LEGEND_FONT_SIZE,
        width=(7 * len(link.text) + 3) / 72,
        height=11 / 72,
    )


def _node_look(node: Node, box: Box) -> dict[str, Any]:
    return {
        "label": graphviz_label(box.text),
        "pos": _point(box.x, box.y),
        "width": box.width / 72,
        "height": box.height / 72,
        "shape": "box",
        "margin": 0,
        "style": "rounded,filled,dashed" if node.hidden else "rounded,filled",
        "color": _COLOURS[node.colour],
        "fillcolor": _COLOURS[node.fill],
        "fontcolor": _COLOURS["text"],
        "penwidth": node.width,
    }


def _link_look(link: Link, start: Box, end: Box, bend: Bend) -> dict[str, Any]:
    """The part of the link's curve that lies between its two boxes, with room for its heads."""
    corners = bend.corners(start, end)

    def at(*ts: Any) -> Any:  # the curve's polar form: at(t, t, t) is its point at t
        left = corners
        for t in (np.asarray(t)[..., None, None] for t in ts):
            left = (1 - t) * left[..., :-1, :] + t * left[..., 1:, :]
        return left[..., 0, :]

    steps = np.linspace(0, 1, 600)
    points = at(steps, steps, steps)
    outside = np.flatnonzero(_is_clear(points, start) & _is_clear(points, end))
    first, last = (outside[0], outside[-1]) if len(outside) else (0, len(steps) - 1)
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    head = min(_HEAD + link.width, (length[last] - length[first]) / 2.5)
    u = np.interp(length[first] + head * (link.heads > 1), length, steps)
    v = np.interp(length[last] - head * (link.heads > 0), length, steps)
    cubic = (at(u, u, u), at(u, u, v), at(u, v, v), at(v, v, v))
    tips = [f"e,{_point(*points[last])}", f"s,{_point(*points[first])}"][: link.heads]
    return {
        "pos": " ".join([*reversed(tips), *(_point(*point) for point in cubic)]),
        "dir": ("none", "forward", "both")[link.heads],
        "arrowsize": 0.85,
        "color": _COLOURS[link.colour],
        "penwidth": link.width,
        "style": "dotted" if link.dash == DOTTED else "dashed" if link.dash else "solid",
    }


def _is_clear(points: Any, box: Box) -> Any:
    return (np.abs(points - (box.x, box.y)) > (box.width / 2 + 1, box.height / 2 + 1)).any(axis=1)


def _add_legend_line(graph: Any, sample: Node | Link, left: float, y: float) -> None:
    name = f"legend{math.floor(y)}"
    if isinstance(sample, Node):
        box = Box(left + _SAMPLE_WIDTH / 2, y, _SAMPLE_WIDTH - 8, 14, "")
        graph.add_node(name, **_node_look(sample, box))
    else:
        start, end = (Box(x, y, 0, 0, "") for x in (left, left + _SAMPLE_WIDTH))
        for suffix, box in (("a", start), ("b", end)):
            graph.add_node(name + suffix, pos=_point(box.x, box.y), shape="point", style="invis")
        _add_link(graph, (f"{name}a", f"{name}b"), sample, (start, end), Bend())
    width = 0.55 * _LEGEND_FONT_SIZE * len(sample.legend) + 12
    graph.add_node(
        f"{name}text",
        label=graphviz_label(sample.legend) + "\\l",
        pos=_point(left + _SAMPLE_WIDTH + 10 + width / 2, y),
        width=width / 72,
        height=_LEGEND_LINE / 72,
        shape="plaintext",
        fixedsize="false",
        margin=0,
        fontsize=_LEGEND_FONT_SIZE,
        fontcolor=_COLOURS["ink"],
    )


def _point(x: float, y: float) -> str:
    return f"{x:.2f},{-y:.2f}"  # in Graphviz, y grows upward


CONTROLS = r"\x00-\x1f\x7f-\x9f\u2028\u2029"


def graphviz_label(text: str) -> str:
    """The label that Graphviz shows as `text`. It reads escapes and HTML's entities in labels."""
    shown = re.sub(f"(?!\n)[{CONTROLS}\ufffe\uffff]", " ", text)
    for special, escaped in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\\", "\\\\")):
        shown = shown.replace(special, escaped)
    return shown.replace("\n", "\\n")
