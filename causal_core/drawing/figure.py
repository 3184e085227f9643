"""A drawing as a still figure for a paper. Graphviz only paints: the drawing places everything."""

import re
import textwrap
from typing import Any

import numpy as np

from causal_core.drawing.curves import resampled
from causal_core.drawing.drawing import DOTTED, PALETTES, Drawing, Link, Node
from causal_core.drawing.labels import LABEL_FONT_SIZE
from causal_core.drawing.layout import FONT_SIZE, GRAPHVIZ_LOCK, Box, extent, text_width
from causal_core.records.dataset import Floats

PNG_DPI = 300
PNG_LONGEST_SIDE = 8_000  # pixels; a wide graph gets a lower resolution instead

_COLOURS = PALETTES["light"]
_FONT = "Helvetica,Arial,sans-serif"
_HEAD = 10  # the length of an arrowhead, in points
_LEGEND_FONT_SIZE = 12
_LEGEND_LINE = 21
_SAMPLE_WIDTH = 40
_NARROWEST_LEGEND = 420


def to_figure(drawing: Drawing, kind: str = "svg", *, legend: bool = True) -> bytes:
    """Paint a drawing dark on white, as the app shows it at first.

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

    drawing = drawing.opening
    boxes = {node.name: drawing.layout[node.name] for node in drawing.nodes}
    left, top, right, bottom = extent([*boxes.values(), *drawing.link_boxes])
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
        for link, curve, label in zip(drawing.links, drawing.curves, drawing.labels, strict=True):
            _add_link(graph, (ids[link.start], ids[link.end]), link, curve)
            if label:
                _add_label(graph, link, label.box)
        if legend:
            _add_legend(graph, drawing, left, max(right, left + _NARROWEST_LEGEND), bottom + 12)
        content: bytes = graph.draw(format=kind, prog="nop2")
        graph.close()
    return content


def inline_svg(drawing: Drawing) -> str:
    """The figure as an element to stand inside an HTML page."""
    document = to_figure(drawing).decode()
    return document[document.index("<svg") :]


def _add_label(graph: Any, link: Link, box: Box) -> None:
    # A node, because Graphviz would draw the line through a label on the edge.
    graph.add_node(
        f"label{graph.number_of_nodes()}",
        label=graphviz_label(link.text),
        pos=_point(box.x, box.y),
        shape="box",
        style="filled",
        color=_COLOURS["paper"],
        fontcolor=_COLOURS[link.colour],
        fontsize=LABEL_FONT_SIZE,
        width=box.width / 72,
        height=(box.height - 2) / 72,
    )


def _node_look(node: Node, box: Box) -> dict[str, Any]:
    return {
        "label": graphviz_label(box.text),
        "pos": _point(box.x, box.y),
        "width": box.width / 72,
        "height": box.height / 72,
        "shape": "box",
        "margin": 0,
        "style": f"rounded,filled,{_line_style(node.dash)}",
        "color": _COLOURS[node.colour],
        "fillcolor": _COLOURS[node.fill],
        "fontcolor": _COLOURS["text"],
        "penwidth": node.width,
    }


def _add_link(graph: Any, ids: tuple[str, str], link: Link, curve: Floats) -> None:
    """The link along its curve, which is cut short to leave room for its heads."""
    points = resampled(curve, 1)
    head = min(round(_HEAD + link.stroke), int(len(points) / 2.5))
    line = points[head * (link.heads > 1) : len(points) - head * (link.heads > 0)]
    # A cubic from each point to the next, along the tangents at both.
    joints = resampled(line, 10)
    tangents = np.gradient(joints, axis=0) / 3
    spline = np.stack([joints - tangents, joints, joints + tangents], axis=1).reshape(-1, 2)[1:-1]
    tips = [f"e,{_point(*points[-1])}", f"s,{_point(*points[0])}"][: link.heads]
    path = [_point(*point) for point in spline]
    look = {
        "color": _COLOURS[link.colour],
        "penwidth": link.stroke,
        "style": _line_style(link.dash),
    }
    if link.is_guess:  # Graphviz outlines a head with the pen of its line, which would fill it in
        graph.add_edge(*ids, pos=" ".join(path), dir="none", **look)
        look = {
            "color": look["color"],
            "arrowhead": "empty",
            "arrowsize": head / 10,
            "class": "head",
        }
        path = path[-1:] * 4
    direction = ("none", "forward", "both")[link.heads]
    graph.add_edge(*ids, pos=" ".join([*reversed(tips), *path]), dir=direction, **look)


def _line_style(dash: tuple[int, ...]) -> str:
    return "dotted" if dash == DOTTED else "dashed" if dash else "solid"


def _add_legend(graph: Any, drawing: Drawing, left: float, right: float, top: float) -> None:
    """The samples, in as few rows as fit between `left` and `right`, and then the notes."""
    x, y = left, top + _LEGEND_LINE
    for sample in drawing.legend:
        indent = _SAMPLE_WIDTH + 6 if sample.width else 0
        width = indent + _legend_width(sample.legend)
        if x > left and x + width > right:
            x, y = left, y + _LEGEND_LINE
        if sample.width:
            _add_sample(graph, sample, x, y)
        _add_text(graph, sample.legend, x + indent, y)
        x += width + 10
    notes = " ".join(drawing.notes)
    letters = int(len(notes) * (right - left) / _legend_width(notes))
    for row, line in enumerate(textwrap.wrap(notes, max(letters, 1)), 1):
        _add_text(graph, line, left, y + 4 + 16 * row)


def _add_sample(graph: Any, sample: Node | Link, left: float, y: float) -> None:
    name, middle = f"sample{graph.number_of_nodes()}", left + _SAMPLE_WIDTH / 2
    if isinstance(sample, Node):
        graph.add_node(name, **_node_look(sample, Box(middle, y, _SAMPLE_WIDTH - 8, 14)))
        return
    ends = np.array([(left, y), (left + _SAMPLE_WIDTH, y)])
    for suffix, end in zip("ab", ends, strict=True):
        graph.add_node(name + suffix, pos=_point(*end), shape="point", style="invis")
    _add_link(graph, (f"{name}a", f"{name}b"), sample, ends)
    if sample.text:
        _add_label(graph, sample, Box(middle - 5 * (sample.heads == 1), y, 11, 14))


def _add_text(graph: Any, text: str, left: float, y: float) -> None:
    graph.add_node(
        f"text{graph.number_of_nodes()}",
        label=graphviz_label(text) + "\\l",
        pos=_point(left + _legend_width(text) / 2, y),
        width=_legend_width(text) / 72,
        height=_LEGEND_LINE / 72,
        shape="plaintext",
        fixedsize="false",
        margin=0,
        fontsize=_LEGEND_FONT_SIZE,
        fontcolor=_COLOURS["ink"],
    )


def _legend_width(text: str) -> float:
    return text_width(text) * _LEGEND_FONT_SIZE / FONT_SIZE + 4


def _point(x: float, y: float) -> str:
    return f"{x:.2f},{-y:.2f}"  # in Graphviz, y grows upward


CONTROLS = r"\x00-\x1f\x7f-\x9f\u2028\u2029"


def graphviz_label(text: str) -> str:
    """The label that Graphviz shows as `text`. It reads escapes and HTML's entities in labels."""
    shown = re.sub(f"(?!\n)[{CONTROLS}\ufffe\uffff]", " ", text)
    for special, escaped in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\\", "\\\\")):
        shown = shown.replace(special, escaped)
    return shown.replace("\n", "\\n")
