"""A picture of a graph, apart from how it is shown. All of its text is plain text."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from causal_core.drawing.curves import Bend, find_bends, place_labels
from causal_core.drawing.layout import Box, Layout, lay_out
from causal_core.records.graph import Edge, Graph

# Colours are named by role. None carries meaning alone: a width, dash or label goes with it.
PALETTES = {
    "light": {
        "paper": "#ffffff",
        "fill": "#f1f4f8",
        "text": "#1c2430",
        "ink": "#4a5565",
        "faint": "#b3bac6",
        "hidden": "#c2410c",
        "hidden-fill": "#fff1e7",
        "quiet": "#a9d3c5",
        "blue": "#1d63c4",
        "green": "#0f7b5f",
        "purple": "#8447b8",
    },
    "dark": {
        "paper": "#11151c",
        "fill": "#232a36",
        "text": "#eef1f6",
        "ink": "#aab4c3",
        "faint": "#667185",
        "hidden": "#ff9a57",
        "hidden-fill": "#3a2416",
        "quiet": "#35604f",
        "blue": "#74b0ff",
        "green": "#52d3ab",
        "purple": "#cb9bf5",
    },
}
DASHED = (8, 5)
DOTTED = (2, 5)


@dataclass(frozen=True)
class Node:
    """How one variable looks.

    Attributes
    ----------
    name
        Its key in the layout, which also holds its text.
    hidden
        Whether it is no column, and so is drawn round with a dashed outline.
    colour, width
        Of the outline. The colour is a key of the palettes.
    tooltip
        What hovering shows.
    legend
        What this look means. Equal texts are listed once.
    key
        What a click on it reports. It is empty if it cannot be chosen.
    fill
        A key of the palettes.
    """

    name: str
    hidden: bool = False
    colour: str = "ink"
    width: float = 1.0
    tooltip: str = ""
    legend: str = ""
    key: str = ""
    fill: str = "fill"


@dataclass(frozen=True)
class Link:
    """How one edge looks.

    Attributes
    ----------
    start, end
        The names of its nodes.
    heads
        0 for —, 1 for → and 2 for ↔.
    colour, width, dash
        Of its stroke.
    curved
        Whether it is bowed even where a straight line is free.
    label
        The text at its middle.
    tooltip, legend, key
        As for a `Node`.
    sign
        A mark beside the label, and what that means.
    tag
        A word after the label: its lag, or its fate.
    past
        If it is the past of `start` that acts, the name of that column.
    """

    start: str
    end: str
    heads: int = 1
    colour: str = "ink"
    width: float = 1.4
    dash: tuple[int, ...] = ()
    curved: bool = False
    label: str = ""
    tooltip: str = ""
    legend: str = ""
    key: str = ""
    sign: tuple[str, str] | None = None
    tag: str = ""
    past: str = ""

    @property
    def text(self) -> str:
        """Its sign, its label and its tag."""
        return " ".join(filter(None, [self.sign and self.sign[0], self.label, self.tag]))

    @property
    def edge(self) -> Edge:
        """The edge of the graph that it stands for."""
        return (self.past or self.start, self.end)


@dataclass(frozen=True)
class Drawing:
    """A graph with its looks and its layout.

    Attributes
    ----------
    nodes, links
        What is drawn.
    layout
        It may hold more nodes than are drawn, so that related drawings line up.
    notes
        Lines at the end of the legend.
    """

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    layout: Layout
    notes: tuple[str, ...] = ()

    @cached_property
    def bends(self) -> tuple[Bend, ...]:
        """The curve of each link."""
        shown = {node.name: self.layout[node.name] for node in self.nodes}
        edges = [(link.start, link.end) for link in self.links]
        return find_bends(shown, edges, [link.curved for link in self.links])

    @cached_property
    def label_places(self) -> tuple[float, ...]:
        """How far along each link its text stands, from 0 to 1."""
        curves = (
            bend.corners(self.layout[link.start], self.layout[link.end])
            for link, bend in zip(self.links, self.bends, strict=True)
        )
        boxes = [self.layout[node.name] for node in self.nodes]
        return place_labels(list(curves), [link.text for link in self.links], boxes)

    @property
    def curve_points(self) -> list[Box]:
        """Points along every link, as boxes of no size. A curve may swing beyond all the nodes."""
        return [
            Box(x, y, 0, 0, "")
            for link, bend in zip(self.links, self.bends, strict=True)
            for x, y in bend.points(self.layout[link.start], self.layout[link.end]).tolist()
        ]

    @property
    def legend(self) -> tuple[Node | Link, ...]:
        """One sample for each legend text. Hidden causes, and what can be clicked, come first."""
        samples: dict[str, Node | Link] = {}
        items: tuple[Node | Link, ...] = (*self.nodes, *self.links)
        for item in items:
            if item.legend:
                plain = replace(item, sign=None, tag="") if isinstance(item, Link) else item
                samples.setdefault(item.legend, plain)
        looks = sorted(samples.values(), key=lambda item: not item.key and item.colour != "hidden")
        signs = sorted({link.sign for link in self.links if link.sign})
        lines = [*(f"{sign} {meaning}" for sign, meaning in signs), *self.notes]
        return (*looks, *(Link("", "", heads=0, colour="paper", legend=line) for line in lines))

    @property
    def as_text(self) -> list[tuple[str, str]]:
        """A line for each link, and for each node that is marked or alone; each with its key."""
        lines = []
        fans: dict[str, list[str]] = {}  # a key's many links share one line
        for link in sorted(self.links, key=lambda link: link.colour != "hidden"):
            if link.colour == "quiet":
                fans.setdefault(f"{link.start} {'—→'[link.heads]} ", []).append(link.end)
                continue
            ends = f"{link.start} {'—→↔'[link.heads]} {link.end}"
            figure = link.label if len(link.label) > 1 else ""  # one letter is a sign in the legend
            notes = "; ".join(
                filter(None, [link.legend, link.sign and link.sign[1], figure, link.tag])
            )
            lines.append((f"{ends} ({notes})" if notes else ends, link.key))
        lines += [(start + ", ".join(ends), "") for start, ends in fans.items()]
        joined = {end for link in self.links for end in (link.start, link.end)}
        for node in self.nodes:
            notes = "; ".join(filter(None, [node.legend, "no link" * (node.name not in joined)]))
            if notes or node.key:
                lines.append((f"{node.name} ({notes})" if notes else node.name, node.key))
        return lines + [(note, "") for note in self.notes]

    def restyled(self, change: Callable[[Link], Link]) -> "Drawing":
        """The drawing with `change` applied to each link."""
        return replace(self, links=tuple(map(change, self.links)))

    def plus(self, links: Iterable[Link] = (), nodes: Iterable[Node] = ()) -> "Drawing":
        """The drawing with more links and nodes."""
        return replace(self, nodes=(*self.nodes, *nodes), links=(*self.links, *links))

    def noting(self, *notes: str) -> "Drawing":
        """The drawing with more lines in its legend. Empty ones are passed over."""
        return replace(self, notes=(*self.notes, *filter(None, notes)))

    def highlighting(
        self, names: Iterable[str], colour: str = "blue", legend: str = ""
    ) -> "Drawing":
        """The drawing with a heavy outline around some nodes."""
        chosen = set(names)
        nodes = (
            replace(node, colour=colour, width=3, legend=legend) if node.name in chosen else node
            for node in self.nodes
        )
        return replace(self, nodes=tuple(nodes))


def arrow(cause: str, effect: str) -> Link:
    """The usual look of a →."""
    return Link(cause, effect, tooltip=f"{cause} → {effect}", legend="Cause → effect")


def undirected(a: str, b: str) -> Link:
    """The usual look of a —."""
    return Link(a, b, heads=0, tooltip=f"{a} — {b}", legend="Linked, direction unknown")


def double_arrow(a: str, b: str) -> Link:
    """The usual look of a ↔."""
    legend = "A hidden cause drives both"
    return Link(a, b, 2, "hidden", 3, curved=True, tooltip=f"{a} ↔ {b}", legend=legend)


def hidden_node(name: str) -> Node:
    """The usual look of a hidden cause."""
    return Node(
        name, True, "hidden", 2, legend="Hidden cause, not in the table", fill="hidden-fill"
    )


def hidden_arrow(cause: str, effect: str) -> Link:
    """The usual look of an arrow out of a hidden cause."""
    return Link(cause, effect, colour="hidden", width=2.4)


def draw_graph(
    graph: Graph,
    layout: Layout | None = None,
    *,
    hidden: Iterable[str] = (),
    labels: Mapping[str, str] | None = None,
) -> Drawing:
    """Any graph in the usual looks.

    Parameters
    ----------
    graph
        What to draw.
    layout
        Where its nodes stand. Without one, it is laid out here.
    hidden
        The nodes that are hidden causes.
    labels
        Shorter names, if it is laid out here.
    """
    if layout is None:
        texts = {name: (labels or {}).get(name, name) for name in graph.nodes}
        layout = lay_out(texts, graph.directed + graph.undirected, graph.bidirected)
    unseen = set(hidden)
    nodes = (hidden_node(n) if n in unseen else Node(n, tooltip=n) for n in graph.nodes)
    links = (
        *((hidden_arrow if a in unseen else arrow)(a, b) for a, b in graph.directed),
        *(undirected(a, b) for a, b in graph.undirected),
        *(double_arrow(a, b) for a, b in graph.bidirected),
    )
    return Drawing(tuple(nodes), links, layout)
