"""A drawing as a pyvis page that holds everything it needs and fetches nothing."""

from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

from causal_core.drawing.curves import Bend
from causal_core.drawing.drawing import PALETTES, Drawing, Link, Node
from causal_core.drawing.labels import LABEL_FONT_SIZE, LabelPlace
from causal_core.drawing.layout import FONT_SIZE, PADDING, Box, extent
from causal_core.records.dataset import Floats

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
    parts = zip(drawing.links, drawing.bends, drawing.curves, drawing.labels, strict=True)
    for position, (link, bend, curve, label) in enumerate(parts):
        options = _edge_options(link, bend, curve, label)
        network.add_edge(
            ids[link.start], ids[link.end], **options, isHeldBack=position in drawing.held_back
        )
    picture = {
        "palettes": PALETTES,
        "legends": {
            name: [asdict(sample) for sample in view.legend]
            for name, view in (("opening", drawing.opening), ("whole", drawing))
        },
        "frame": _frame(drawing),
        "minHeight": height or 150,
        "maxHeight": height or max_height,
        "fontSize": FONT_SIZE,
        "labelFontSize": LABEL_FONT_SIZE,
        "margin": MARGIN,
    }
    nodes, edges, *_ = network.get_network_data()
    # pyvis's stock template asks a CDN for Bootstrap, and renders some tooltips as HTML.
    return str(_template().render(nodes=nodes, edges=edges, picture=picture, drawing=drawing))


@cache
def _template() -> Any:
    from jinja2 import Environment

    here = files("causal_core.drawing")
    scripts = {
        "vis_network": files("pyvis") / "lib" / "vis-9.1.2" / "vis-network.min.js",
        "graph_script": here / "graph.js",
        "links_script": here / "graph_links.js",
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
        # The curves and labels were placed round boxes of this size.
        "widthConstraint": {"minimum": box.width - 2 * PADDING},
        "heightConstraint": {"minimum": box.height - 2 * PADDING},
        "shapeProperties": {
            "borderRadius": box.height / 2 - 2 if node.hidden else 5,
            "borderDashes": list(node.dash) or False,
        },
        "fullLabel": box.label,
        "look": asdict(node),
    }


def _edge_options(
    link: Link, bend: Bend, curve: Floats, label: LabelPlace | None
) -> dict[str, Any]:
    place = None
    if label:
        x, y = curve[round(label.along * (len(curve) - 1))].tolist()
        place = {"along": label.along, "dx": label.box.x - x, "dy": label.box.y - y}
    return {
        "label": link.text,
        "handles": bend.handles,
        "place": place,
        "look": asdict(link) | {"width": link.stroke},
    }


def _frame(drawing: Drawing) -> dict[str, float]:
    """The part of the plane to show: the whole layout, and every curve."""
    left, top, right, bottom = extent([*drawing.layout.values(), *drawing.link_boxes])
    return {
        "x": (left + right) / 2,
        "y": (top + bottom) / 2,
        "width": right - left + 2 * MARGIN,
        "height": bottom - top + 2 * MARGIN,
    }
