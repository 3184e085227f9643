"""The final graph in the formats of Graphviz, dagitty, Tetrad, pcalg and causal-learn."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

from causal_core.drawing.figure import CONTROLS, graphviz_label
from causal_core.drawing.within import key_nodes
from causal_core.formats.spreadsheet import safe_cell, to_csv
from causal_core.graphs.cpdag import with_latent_nodes
from causal_core.records.dataset import Column
from causal_core.records.graph import Edge, Graph
from causal_core.records.notice import Notice
from causal_core.records.result import Result

Written = tuple[str, tuple[Notice, ...]]

_UNQUOTABLE = rf'[{CONTROLS}]|\\(?=\\*("|$))'  # a backslash before a quote would escape it
# dagitty keeps its nodes in a plain JavaScript object, so its built-in members are taken.
_DAGITTY_RESERVED = re.compile(
    r"(?i:graph|node)|constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|valueOf"
    r"|to(Locale)?String|__(proto|(define|lookup)[GS]etter)__"
)


@dataclass(frozen=True)
class FinalGraph:
    """The graph that is written to a file.

    Attributes
    ----------
    graph
        The CPDAG, with each key that came first. A series is unrolled, and so has no cycle.
    hidden
        Those of its nodes that are not measured.
    keys
        Those that are a unit, a time or a place.
    past
        Those that are a column's past.
    """

    graph: Graph
    hidden: frozenset[str] = frozenset()
    keys: frozenset[str] = frozenset()
    past: Mapping[str, Column] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result, latent_nodes: bool, *, is_unrolled: bool = True) -> "FinalGraph":
        """Gather the graph of a result.

        Parameters
        ----------
        result
            The analysis.
        latent_nodes
            Whether each ↔ and each group becomes a node with arrows out of it. A group that the
            user has named always does.
        is_unrolled
            Whether past values will be nodes. The history before them then links them all.
        """
        graph, every_past = result.cpdag, result.dataset.past
        past = {name: column for name, column in every_past.items() if graph.neighbours(name)}
        keys = {name: key.moves for name, key in key_nodes(result).items() if key.is_held}
        nodes = (*(name for name in graph.nodes if name in past or name not in every_past), *keys)
        arrows = [(key, name) for key, moves in keys.items() for name in moves]
        earlier = sorted(past) if is_unrolled else []
        arrows += [
            (key, name) for key in keys for name in earlier if past[name].past_of in keys[key]
        ]
        graph = replace(graph, nodes=nodes, directed=(*graph.directed, *arrows))
        causes = [
            (group.title or f"H{result.number_of(group)}", group.columns)
            for group in result.groups
            if latent_nodes or group.name
        ]
        if latent_nodes:
            graph = with_latent_nodes(graph)
            causes += [("history", (*earlier,))] if earlier[1:] else []
        else:
            graph = replace(graph, bidirected=(*graph.bidirected, *combinations(earlier, 2)))
        for name, effects in causes:
            while name in graph.nodes:
                name += "_"
            arrows = [(name, column) for column in effects]
            graph = replace(graph, nodes=(*graph.nodes, name), directed=(*graph.directed, *arrows))
        return cls(graph, frozenset(graph.nodes) - set(nodes), frozenset(keys), past)

    def edges(self, arrow: str, undirected: str, bidirected: str) -> Iterator[tuple[str, str, str]]:
        """Each edge as its start, the given mark for its kind, and its end."""
        kinds = (self.graph.directed, self.graph.undirected, self.graph.bidirected)
        for mark, edges in zip((arrow, undirected, bidirected), kinds, strict=True):
            yield from ((a, mark, b) for a, b in edges)

    def names(
        self, mend: Callable[[str], str], medium: str = "format"
    ) -> tuple[dict[str, str], tuple[Notice, ...]]:
        """What to write for each node, and a notice of the names that `mend` changed."""
        written = substitute_names(self.graph.nodes, mend)
        return written, renaming_notices(written, medium)


def substitute_names(names: Iterable[str], mend: Callable[[str], str]) -> dict[str, str]:
    """A distinct name that a format can hold, for each name.

    Parameters
    ----------
    names
        The user's.
    mend
        It makes one name acceptable. A name that it leaves alone always keeps itself.

    Returns
    -------
    dict
        What to write for each name.
    """
    mended = {name: mend(name) for name in sorted(names)}
    taken = {name for name, wanted in mended.items() if name == wanted}
    chosen = {}
    for name, wanted in mended.items():
        free, copy = wanted, 1
        while name != wanted and free in taken:
            copy += 1
            free = f"{wanted}_{copy}"
        taken.add(free)
        chosen[name] = free
    return chosen


def renaming_notices(written: Mapping[str, str], medium: str) -> tuple[Notice, ...]:
    """One notice that lists every changed name, or none if there is no change.

    Parameters
    ----------
    written
        What is written for each name.
    medium
        What could not hold them: "format", "figure" or "spreadsheet".
    """
    changed = {name: new for name, new in written.items() if name != new}
    return (Notice("renamed", changed, changed=changed, medium=medium),) if changed else ()


def to_dot(final: FinalGraph) -> Written:
    """Graphviz's DOT. Keys are ellipses, hidden causes are dashed ones, and lags are labels."""

    def mend(name: str) -> str:
        return re.sub(f"{_UNQUOTABLE}|^%", "_", name)  # Graphviz's internal nodes start with %

    names, notices = final.names(mend)
    lines = ["digraph confounders {", r'  node [shape=box style=rounded label="\N"];']
    for node in (node for node in final.graph.nodes if node not in final.past):
        looks = ["shape=ellipse"] if node in final.hidden | final.keys else []
        looks += ["style=dashed"] if node in final.hidden else []
        if names[node] != node or graphviz_label(node) != node:
            looks.append(f"label={_quoted(graphviz_label(node))}")
        attributes = f" [{' '.join(looks)}]" if looks else ""
        lines.append(f"  {_quoted(names[node])}{attributes};")
    for a, look, b in final.edges("", " [dir=none]", " [dir=both style=dashed constraint=false]"):
        if column := final.past.get(a):
            a, look = column.past_of, f' [label="lag {column.lag}"]'
        lines.append(f"  {_quoted(names[a])} -> {_quoted(names[b])}{look};")
    return _text([*lines, "}"]), notices


def to_dagitty(final: FinalGraph) -> Written:
    """dagitty's text."""

    def mend(name: str) -> str:
        name = re.sub(_UNQUOTABLE, "_", name)
        return f"{name}_" if _DAGITTY_RESERVED.fullmatch(name) else name

    names, notices = final.names(mend)
    spelt = {
        node: name if re.fullmatch(r"[A-Za-z0-9_.]+", name) else _quoted(name)
        for node, name in names.items()
    }
    lines = [
        "pdag {" if final.graph.undirected else "dag {",
        *(f"{spelt[n]} [latent]" if n in final.hidden else spelt[n] for n in final.graph.nodes),
        *(f"{spelt[a]} {mark} {spelt[b]}" for a, mark, b in final.edges("->", "--", "<->")),
        "}",
    ]
    return _text(lines), notices


def to_tetrad(final: FinalGraph) -> Written:
    """Tetrad's text, which causal-learn reads too unless it has hidden nodes."""

    def mend(name: str) -> str:
        name = re.sub(rf"[\s,;{CONTROLS}]+", "_", name)
        # Brackets mark a latent or a selection node, and causal-learn takes "Nodes:" for a heading.
        return f"_{name}_" if re.fullmatch(r"\(.*\)|\[.*\]|Nodes:", name) else name

    # Tetrad writes a past value as "rain:1".
    present = substitute_names(set(final.graph.nodes) - set(final.past), mend)
    lagged = {
        name: f"{present[column.past_of]}:{column.lag}" for name, column in final.past.items()
    }
    names = substitute_names(final.graph.nodes, lambda name: lagged.get(name) or mend(name))
    notices = renaming_notices({name: names[name] for name in present}, "format")
    nodes = (f"({names[n]})" if n in final.hidden else names[n] for n in final.graph.nodes)
    edges = enumerate(final.edges("-->", "---", "<->"), 1)
    lines = [
        "Graph Nodes:",
        ";".join(nodes),
        "",
        "Graph Edges:",
        *(f"{number}. {names[a]} {mark} {names[b]}" for number, (a, mark, b) in edges),
    ]
    if final.hidden:
        notices += (Notice("latent-nodes", case="tetrad"),)
    return _text(lines), notices


def to_pcalg(final: FinalGraph) -> Written:
    """amat.cpdag, in which a → b is a 1 in row b and column a. It has no mark for ↔."""
    if final.graph.bidirected:
        raise ValueError("pcalg's matrix needs each hidden cause as a node.")
    cells = {(b, a): 1 for a, b in final.graph.directed}
    cells |= {cell: 1 for a, b in final.graph.undirected for cell in ((a, b), (b, a))}
    return _matrix(final, cells)


def to_causal_learn(final: FinalGraph) -> Written:
    """Row a and column b hold the mark at a's end: −1 for a tail and 1 for a head."""
    cells: dict[Edge, int] = {}
    for a, mark, b in final.edges("→", "—", "↔"):
        for cell, is_head in (((a, b), mark == "↔"), ((b, a), mark != "—")):
            # Beside a ↔, which comes last, a tail becomes 4 and a head 5.
            cells[cell] = {-1: 4, 1: 5}[cells[cell]] if cell in cells else 1 if is_head else -1
    return _matrix(final, cells)


def _matrix(final: FinalGraph, cells: Mapping[Edge, int]) -> Written:
    names, notices = final.names(safe_cell, "spreadsheet")
    nodes = sorted(final.graph.nodes, key=lambda node: node in final.hidden)
    if final.hidden:
        notices += (Notice("latent-nodes", case="matrix", hidden=sorted(final.hidden)),)
    rows = [[names[a], *(cells.get((a, b), 0) for b in nodes)] for a in nodes]
    return to_csv([["", *(names[node] for node in nodes)], *rows]), notices


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'


def _text(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
