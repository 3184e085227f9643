"""A drawing as a pyvis page that holds everything it needs and fetches nothing."""

from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

from causal_core.drawing.curves import Bend
from causal_core.drawing.drawing import PALETTES, Drawing, Link, Node
from causal_core.drawing.layout import FONT_SIZE, PADDING, Box, extent

MARGIN = 22


def to_interactive_html(
    drawing: Drawing, *, max_height: int = 720, height: int | None = None
) -> str:
    """A whole HTML page, for a sandboxed frame. graph.js lists the messages that it trades.

    Parameters
    ----------
    drawing
        What to show.
    max_height
        In pixels, where the height follows the graph.
    height
        A fixed height instead.
    """
    from pyvis.network import Network

    # A directed network keeps a second edge on a pair. Ids are numbers, so no name is ever code.
    network = Network(directed=True, cdn_resources="in_line")
    ids = {node.name: position for position, node in enumerate(drawing.nodes)}
    for node in drawing.nodes:
        network.add_node(ids[node.name], **_node_options(node, drawing.layout[node.name]))
    for link, bend, along in zip(drawing.links, drawing.bends, drawing.label_places, strict=True):
        network.add_edge(ids[link.start], ids[link.end], **_edge_options(link, bend, along))
    picture = {
        "palettes": PALETTES,
        "legend": [asdict(sample) for sample in drawing.legend],
        "frame": _frame(drawing),
        "minHeight": height or 150,
        "maxHeight": height or max_height,
        "fontSize": FONT_SIZE,
    }
    nodes, edges, *_ = network.get_network_data()
    # pyvis's stock template asks a CDN for Bootstrap, and renders some tooltips as HTML.
    return str(_template().render(nodes=nodes, edges=edges, picture=picture, lines=drawing.as_text))


@cache
def _template() -> Any:
    from jinja2 import Environment

    here = files("causal_core.drawing")
    scripts = {
        "vis_network": files("pyvis") / "lib" / "vis-9.1.2" / "vis-network.min.js",
        "graph_script": here / "graph.js",
        "tools_script": here / "graph_tools.js",
    }
    return Environment(autoescape=True).from_string(
        (here / "graph.html").read_text("utf-8"),
        globals={name: script.read_text("utf-8") for name, script in scripts.items()},
    )


def _node_options(node: Node, box: Box) -> dict[str, Any]:
    return {
        "label": box.text or " ",
        "x": box.x,
        "y": box.y,
        "shape": "box",
        "margin": PADDING,
        "widthConstraint": {"minimum": 20},
        "shapeProperties": {
            "borderRadius": box.height / 2 - 2 if node.hidden else 5,
            "borderDashes": [5, 3] if node.hidden else False,
        },
        "look": asdict(node),
    }


def _edge_options(link: Link, bend: Bend, along: float) -> dict[str, Any]:
    # vis-network grows a head with its line, and large heads swallow a short ↔.
    head = {"scaleFactor": 0.62 if link.width < 2 else 0.45}
    return {
        "arrows": {
            "to": head | {"enabled": link.heads > 0},
            "from": head | {"enabled": link.heads > 1},
        },
        "dashes": list(link.dash) or False,
        "label": link.text,
        "handles": [bend.first, bend.second],
        "along": along,
        "look": asdict(link),
    }


def _frame(drawing: Drawing) -> dict[str, float]:
    """The part of the plane to show: the whole layout, and every curve."""
    left, top, right, bottom = extent([*drawing.layout.values(), *drawing.curve_points])
    return {
        "x": (left + right) / 2,
        "y": (top + bottom) / 2,
        "width": right - left + 2 * MARGIN,
        "height": bottom - top + 2 * MARGIN,
    }
