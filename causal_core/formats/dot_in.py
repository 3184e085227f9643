"""A reference graph in Graphviz's DOT."""

import html
import re
from typing import Any

from causal_core.drawing.layout import GRAPHVIZ_LOCK
from causal_core.graphs.reference import Link, ReferenceGraph

_MARKS = {"forward": "->", "back": "<-", "both": "<->", "none": "--"}


def read_dot(text: str) -> ReferenceGraph | None:
    """None if this is not DOT. Its links are as written, with the marks of dagitty."""
    import pygraphviz

    with GRAPHVIZ_LOCK:
        try:
            # The text is decoded already, whatever encoding it names.
            graph = pygraphviz.AGraph(string=re.sub(r"\bcharset(?=\s*=)", "_charset", text))
        except pygraphviz.DotError:
            return None
        nodes, usual = graph.nodes(), "forward" if graph.is_directed() else "none"
        links: list[Link] = [
            (str(edge[0]), _MARKS.get(edge.attr["dir"], _MARKS[usual]), str(edge[1]))
            for edge in graph.edges()
            if "invis" not in (edge.attr["style"] or "")  # such an edge only steers the layout
        ]
        return ReferenceGraph(
            tuple(map(str, nodes)),
            tuple(links),
            tuple(str(node) for node in nodes if _is_latent(node.attr)),
            tuple((str(n), _shown(n.attr["label"])) for n in nodes if _has_label(n.attr)),
        )


def _is_latent(look: Any) -> bool:
    """A dashed ellipse, as hidden causes are drawn here and in most papers."""
    is_round = (look["shape"] or "ellipse") in ("ellipse", "oval", "circle")
    return is_round and "dashed" in (look["style"] or "")


def _has_label(look: Any) -> bool:
    return look["label"] not in (None, "", r"\N")


def _shown(label: str) -> str:
    return html.unescape(re.sub(r"\\(.)", lambda m: " " if m[1] in "nlr" else m[1], label))
