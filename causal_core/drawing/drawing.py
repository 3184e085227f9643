"""A picture of a graph, apart from how it is shown. All of its text is plain text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from causal_core.drawing.curves import Bend, find_bends
from causal_core.drawing.labels import LabelPlace, place_labels
from causal_core.drawing.layout import Box, Layout, lay_out
from causal_core.records.dataset import Floats
from causal_core.records.graph import Edge, Graph

# Colours are named by role. None carries meaning alone: a head, dash or label goes with it.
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
STRONGEST_LINKS = 20  # that a large graph opens on
_FEWEST_HELD_BACK = 5  # fewer would not be worth a click
_KNOWN, _GUESSED, _UNKNOWN = "Cause → effect", "Guessed direction", "Unknown direction"

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Node:
    """How one variable looks.

    Attributes
    ----------
    name
        Its key in the layout, which also holds its text.
    hidden
        Whether it is no column, and so is drawn round.
    colour, width, dash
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
    dash: tuple[int, ...] = ()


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
        Of its line. A `strength` overrides the width.
    curved
        Whether it is bowed even where a straight line is free.
    label
        The text at its middle.
    tooltip, legend, key
        As for a `Node`.
    signs
        Marks before the label, each with what it means.
    tag
        A word after the label: its lag, or its fate.
    past
        If it is the past of `start` that acts, the name of that column.
    strength
        From 0 to 1, for a link between columns. A large graph holds back its weaker ones.
    is_finding
        Whether it is shown however weak it is.
    is_guess
        Whether its direction rests on the data alone. Its head is then hollow.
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
    signs: tuple[tuple[str, str], ...] = ()
    tag: str = ""
    past: str = ""
    strength: float | None = None
    is_finding: bool = False
    is_guess: bool = False

    @property
    def stroke(self) -> float:
        """The width that it is drawn with."""
        return self.width if self.strength is None else round(0.9 + 4.6 * self.strength, 2)

    @property
    def text(self) -> str:
        """Its signs, its label and its tag."""
        return " ".join(filter(None, [*(sign for sign, _ in self.signs), self.label, self.tag]))

    def signed(self, sign: str, meaning: str) -> "Link":
        """The link with one more sign."""
        return replace(self, signs=(*self.signs, (sign, meaning)))

    @property
    def edge(self) -> Edge:
        """The edge of the graph that it stands for."""
        return (self.past or self.start, self.end)


@dataclass(frozen=True)
class TextLine:
    """A line of the graph as text, with the key that a click reports and the nodes it names."""

    text: str
    key: str = ""
    names: tuple[str, ...] = ()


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
        Sentences that stand beneath the legend.
    """

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    layout: Layout
    notes: tuple[str, ...] = ()

    @cached_property
    def held_back(self) -> frozenset[int]:
        """The positions of the links that are shown only on request.

        The findings stay, and so does each variable's strongest link, or it would look unrelated to
        the rest. The strongest of the others make the number up to `STRONGEST_LINKS`.
        """
        ranked = sorted(
            (-link.strength, position)
            for position, link in enumerate(self.links)
            if link.strength is not None and not link.is_finding
        )
        weak = {position for _, position in ranked}
        findings = (link for position, link in enumerate(self.links) if position not in weak)
        joined = {end for link in findings for end in (link.start, link.end)}
        for _, position in ranked:
            link = self.links[position]
            # One arrow out of a key would pass for all that it moves.
            if link.colour != "quiet" and not joined.issuperset(ends := (link.start, link.end)):
                joined.update(ends)
                weak.remove(position)
        room = max(STRONGEST_LINKS - (len(ranked) - len(weak)), 0)
        others = [position for strength, position in ranked if strength and position in weak]
        weak.difference_update(others[:room])
        is_large = len(ranked) >= STRONGEST_LINKS + _FEWEST_HELD_BACK
        return frozenset(weak if is_large and len(weak) >= _FEWEST_HELD_BACK else ())

    @cached_property
    def opening(self) -> "Drawing":
        """The drawing without the links that are held back. Nothing else moves."""
        if not self.held_back:
            return self
        links = (link for at, link in enumerate(self.links) if at not in self.held_back)
        kept = tuple(replace(link, is_finding=True) for link in links)
        return replace(self, links=kept).noting(
            f"The findings and strongest links are drawn; {len(self.held_back)} more are omitted."
        )

    @cached_property
    def bends(self) -> tuple[Bend, ...]:
        """The curve of each link."""
        links = [self.links[position] for position in self._order]
        shown = {node.name: self.layout[node.name] for node in self.nodes}
        edges = [(link.start, link.end) for link in links]
        return self._in_place(find_bends(shown, edges, [link.curved for link in links]))

    @cached_property
    def curves(self) -> tuple[Floats, ...]:
        """Points along each link, from the edge of one node to that of the other."""
        return tuple(
            bend.points(self.layout[link.start], self.layout[link.end])
            for link, bend in zip(self.links, self.bends, strict=True)
        )

    @cached_property
    def labels(self) -> tuple[LabelPlace | None, ...]:
        """Where the text of each link stands, if it has any."""
        labels = place_labels(
            [self.curves[position] for position in self._order],
            [self.links[position].text for position in self._order],
            [self.layout[node.name] for node in self.nodes],
            len(self.links) - len(self.held_back),
        )
        return self._in_place(labels)

    @property
    def link_boxes(self) -> list[Box]:
        """A box round each curve and each label, which may reach beyond all the nodes."""
        spans = ((curve.min(axis=0), curve.max(axis=0)) for curve in self.curves)
        boxes = [Box(*((low + high) / 2).tolist(), *(high - low).tolist()) for low, high in spans]
        return boxes + [label.box for label in self.labels if label]

    @property
    def legend(self) -> tuple[Node | Link, ...]:
        """One sample for each mark in use, hidden causes first. That of a sign has no line."""
        samples: dict[str, Node | Link] = {}
        for node in self.nodes:
            samples.setdefault(node.legend, node)
        for link in self.links:
            label = link.label if len(link.label) == 1 else ""  # a longer one explains itself
            sample = replace(link, label=label, signs=(), tag="", strength=None)
            if link.legend in (_GUESSED, _KNOWN, _UNKNOWN):  # it tells of the head alone
                sample = Link("", "", link.heads, legend=link.legend, is_guess=link.is_guess)
            samples.setdefault(link.legend, sample)
        if any(link.is_guess for link in self.links):
            samples.setdefault(_GUESSED, guessed(arrow("", "")))
        samples.pop("", None)
        looks = sorted(samples.values(), key=lambda item: item.colour == "ink")
        signs = sorted({" ".join(sign) for link in self.links for sign in link.signs})
        return (*looks, *(Link("", "", heads=0, width=0, legend=sign) for sign in signs))

    @property
    def text_lines(self) -> list[TextLine]:
        """A line for each link, the findings first, and for each node that is marked or alone."""
        called = {node.name: self.layout[node.name].label for node in self.nodes}

        def line(subject: str, notes: Iterable[str], key: str, *names: str) -> TextLine:
            said = "; ".join(dict.fromkeys(filter(None, notes)))
            return TextLine(f"{subject} ({said})" if said else subject, key, names)

        def rank(link: Link) -> tuple[bool, float]:
            return link.colour != "hidden", -(1 if link.strength is None else link.strength)

        lines = []
        fans: dict[tuple[str, int], list[str]] = {}  # a key's many links share one line
        for link in sorted(self.links, key=rank):
            if link.colour == "quiet":
                fans.setdefault((link.start, link.heads), []).append(link.end)
                continue
            notes = [
                link.legend,
                _GUESSED * link.is_guess,
                f"strength {link.strength:.2f}" if link.strength else "",
                *(meaning for _, meaning in link.signs),
                link.label if len(link.label) > 1 else "",  # one letter is a sign in the legend
                link.tag,
            ]
            ends = f"{called[link.start]} {'—→↔'[link.heads]} {called[link.end]}"
            lines.append(line(ends, notes, link.key, link.start, link.end))
        for (start, heads), members in fans.items():
            fan = f"{called[start]} {'—→'[heads]} {', '.join(called[end] for end in members)}"
            lines.append(line(fan, (), "", start, *members))
        joined = {end for link in self.links for end in (link.start, link.end)}
        for node in self.nodes:
            notes = [node.legend, "no link" * (node.name not in joined)]
            if any(notes) or node.key:
                lines.append(line(called[node.name], notes, node.key, node.name))
        return lines + [TextLine(note) for note in self.notes]

    @property
    def as_text(self) -> list[tuple[str, str]]:
        """The text and the key of each of `text_lines`."""
        return [(line.text, line.key) for line in self.text_lines]

    @cached_property
    def _order(self) -> list[int]:
        """The positions of the links. Those that are held back come last, and so move no other."""
        return sorted(range(len(self.links)), key=self.held_back.__contains__)

    def _in_place(self, in_order: Sequence[_Part]) -> tuple[_Part, ...]:
        by_position = dict(zip(self._order, in_order, strict=True))
        return tuple(by_position[position] for position in range(len(self.links)))

    def restyled(self, change: Callable[[Link], Link]) -> "Drawing":
        """The drawing with `change` applied to each link."""
        return replace(self, links=tuple(map(change, self.links)))

    def plus(self, links: Iterable[Link] = (), nodes: Iterable[Node] = ()) -> "Drawing":
        """The drawing with more links and nodes."""
        return replace(self, nodes=(*self.nodes, *nodes), links=(*self.links, *links))

    def noting(self, *notes: str) -> "Drawing":
        """The drawing with more notes. Empty ones are passed over."""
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
    return Link(cause, effect, tooltip=f"{cause} → {effect}", legend=_KNOWN)


def guessed(link: Link) -> Link:
    """The look of a → whose direction rests on the data alone."""
    return replace(link, is_guess=True, legend=_GUESSED)


def undirected(a: str, b: str) -> Link:
    """The usual look of a —."""
    return Link(a, b, heads=0, tooltip=f"{a} — {b}", legend=_UNKNOWN)


def double_arrow(a: str, b: str) -> Link:
    """The usual look of a ↔."""
    legend = "A hidden cause drives both"
    return Link(a, b, 2, "hidden", 3, curved=True, tooltip=f"{a} ↔ {b}", legend=legend)


def hidden_node(name: str) -> Node:
    """The usual look of a hidden cause."""
    legend = "Hidden cause, not in the table"
    return Node(name, True, "hidden", 2, legend=legend, fill="hidden-fill", dash=DASHED)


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
