"""A reference graph in Graphviz's DOT."""

import html
import re
from typing import Any

from causal_core.drawing.layout import GRAPHVIZ_LOCK
from causal_core.graphs.reference import Link, ReferenceGraph

# Whether each value of `dir` draws something at the tail and at the head.
_DRAWN_ENDS = {
    "forward": (False, True),
    "back": (True, False),
    "both": (True, True),
    "none": (False, False),
}
_NOT_ARROWS = {"none": "", "odot": "@", "dot": "@"}


def read_dot(text: str) -> ReferenceGraph | None:
    """The graph in this text, with dagitty's marks on its links, or None if it is not DOT."""
    import pygraphviz

    with GRAPHVIZ_LOCK:
        try:
            # The text is decoded already, whatever encoding it names.
            graph = pygraphviz.AGraph(string=re.sub(r"\bcharset(?=\s*=)", "_charset", text))
        except pygraphviz.DotError:
            return None
        nodes, usual = graph.nodes(), "forward" if graph.is_directed() else "none"
        labels = {str(n): _shown(n.attr["label"]) for n in nodes if _has_label(n.attr)}
        # causal-learn numbers its nodes, and keeps their names in the labels.
        is_numbered = all(map(str.isdecimal, nodes)) and len({*labels.values()}) == len(nodes)
        names = labels if is_numbered else {str(node): str(node) for node in nodes}
        links: list[Link] = [
            (names[edge[0]], _mark(edge.attr, usual), names[edge[1]])
            for edge in graph.edges()
            if "invis" not in (edge.attr["style"] or "")  # such an edge only steers the layout
        ]
        latents = [node for node in nodes if _is_latent(node.attr)]
        if is_numbered and {node.attr["shape"] or "" for node in nodes} == {"", "square"}:
            latents += [node for node in nodes if node.attr["shape"]]  # as causal-learn draws them
        return ReferenceGraph(
            tuple(names.values()),
            tuple(links),
            tuple(names[node] for node in latents),
            tuple((names[node], label) for node, label in labels.items()),
        )


def _mark(look: Any, usual: str) -> str:
    """What Graphviz draws: `dir` says which ends have a shape, and each end says which shape."""
    has_tail, has_head = _DRAWN_ENDS.get(look["dir"], _DRAWN_ENDS[usual])
    tail = _NOT_ARROWS.get(look["arrowtail"], "<") if has_tail else ""
    head = _NOT_ARROWS.get(look["arrowhead"], ">") if has_head else ""
    return f"{tail}--{head}"


def _is_latent(look: Any) -> bool:
    """A dashed ellipse, as hidden causes are drawn here and in most papers."""
    is_round = (look["shape"] or "ellipse") in ("ellipse", "oval", "circle")
    return is_round and "dashed" in (look["style"] or "")


def _has_label(look: Any) -> bool:
    return look["label"] not in (None, "", r"\N")


def _shown(label: str) -> str:
    return html.unescape(re.sub(r"\\(.)", lambda m: " " if m[1] in "nlr" else m[1], label))
