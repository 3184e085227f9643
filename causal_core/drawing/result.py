"""The pictures of a result. All but a single triangle's share one layout."""

from dataclasses import replace
from itertools import chain, count
from weakref import WeakKeyDictionary

from causal_core.drawing.drawing import (
    DASHED,
    DOTTED,
    Drawing,
    Link,
    arrow,
    double_arrow,
    draw_graph,
    hidden_arrow,
    hidden_node,
)
from causal_core.drawing.layout import Layout, box_for, lay_out, row_above
from causal_core.drawing.within import (
    drawn_fates,
    edge_key,
    folded,
    key_nodes,
    with_fates,
    with_keys,
)
from causal_core.explain.findings.groups import claim_of_group
from causal_core.explain.findings.pairs import claim, describe_mark
from causal_core.explain.findings.residuals import SIGN_MEANINGS, SIGNS
from causal_core.explain.findings.series import present_name
from causal_core.explain.findings.triangles import by_verdict, spurious_edge
from causal_core.graphs.cpdag import latent_names
from causal_core.models.choose import model_class
from causal_core.records.evidence import Confounder, Confounding, EdgeMark, Triangle, Verdict
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.result import Result

_layouts: WeakKeyDictionary[Result, Layout] = WeakKeyDictionary()

_VERDICT_LOOKS = {
    Verdict.LATENT: ("hidden", 3.6, (), "In a latent triangle"),
    Verdict.GENUINE: ("blue", 2.4, DASHED, "In a genuine triangle"),
    Verdict.UNDECIDED: ("purple", 2.4, DOTTED, "In an undecided triangle"),
}


def result_layout(result: Result) -> Layout:
    """The place of every column and every hidden cause, worked out once for each result."""
    if result not in _layouts:
        _layouts[result] = _lay_out(result)
    return _layouts[result]


def confounder_key(confounder: Confounder) -> str:
    """What a click on a pair reports. A key is made of names, and so outlives an update."""
    return f"pair-{sorted(confounder.between)}"


def group_key(group: Group) -> str:
    """What a click on a group reports."""
    return f"group-{group.kind}-{sorted(group.columns)}"


def link_key(mark: EdgeMark) -> str:
    """What a click on a link reports."""
    return edge_key(mark.edge)


def triangle_key(triangle: Triangle) -> str:
    """What a click on a triangle reports."""
    return f"triangle-{sorted(triangle.nodes)}{'-unconstrained' if triangle.unconstrained else ''}"


def draw_on(result: Result, graph: Graph) -> Drawing:
    """A graph of a result's columns on its one layout, with each column of a series drawn once."""
    return folded(draw_graph(graph, result_layout(result)), result)


def draw_final(
    result: Result, *, hidden_nodes: bool = False, marks: bool = False, fates: bool = True
) -> Drawing:
    """Draw the CPDAG with every finding. Each group and each key is a node.

    Parameters
    ----------
    result
        The analysis.
    hidden_nodes
        Whether each supported pair is a node, in place of a ↔.
    marks
        Whether to show which links could hide a confounder, or be explained away by one.
    fates
        Whether to show what becomes of each link within the keys.

    Returns
    -------
    Drawing
        The drawing, on the result's one layout.
    """
    drawing = draw_on(result, replace(result.cpdag, bidirected=()))
    by_pair = {unordered(*mark.edge): mark for mark in result.edge_marks}
    if model_class(result.model).has_curves:
        drawing = drawing.restyled(lambda link: _signed(link, by_pair.get(unordered(*link.edge))))
    if marks:
        drawing = drawing.restyled(lambda link: _marked(link, by_pair.get(unordered(*link.edge))))
    drawing = _with_groups(drawing, result)
    for confounder in result.supported:
        drawing = _with_supported(drawing, result, confounder, hidden_nodes)
    drawing = drawing.plus(map(_possible_link, result.possible))
    return with_keys(with_fates(drawing, result) if fates else drawing, result)


def draw_dag(result: Result) -> Drawing:
    """The learnt DAG. An arrow in several triangles shows the most telling verdict."""
    owners: dict[Edge, Triangle] = {}
    for triangle in by_verdict(result.triangles):
        for edge in () if triangle.unconstrained else triangle.edges:
            owners.setdefault(edge, triangle)

    def look(link: Link) -> Link:
        if (triangle := owners.get(link.edge)) is None:
            return replace(link, legend="In no triangle")
        tooltip = f"{link.tooltip}\nIn the {triangle.verdict} triangle {', '.join(triangle.nodes)}"
        key = triangle_key(triangle)
        return replace(_in_triangle(link, triangle), tooltip=tooltip, key=key)

    return draw_on(result, result.dag.graph).restyled(look)


def draw_triangle_in_place(result: Result, triangle: Triangle) -> Drawing:
    """The whole DAG that holds the triangle, faded but for the triangle."""
    dag = result.unconstrained if triangle.unconstrained and result.unconstrained else result.dag

    def look(link: Link) -> Link:
        if link.edge in triangle.edges:
            return replace(_in_triangle(link, triangle), legend="This triangle")
        return replace(link, colour="faint", legend="The rest of the DAG")

    drawing = draw_on(result, dag.graph).restyled(look)
    corners = (present_name(result.dataset, name) for name in triangle.nodes)
    return drawing.highlighting(corners, _VERDICT_LOOKS[triangle.verdict][0])


def draw_triangle(result: Result, triangle: Triangle) -> Drawing:
    """The triangle alone, as it was learnt."""

    def look(link: Link) -> Link:
        if unordered(*link.edge) == spurious_edge(triangle):
            return replace(link, dash=DASHED, label="✕", legend="Not a real link")
        return _in_triangle(link, triangle)

    graph = Graph(triangle.nodes, triangle.edges)
    return draw_graph(graph, _triangle_layout(result, triangle)).restyled(look)


def draw_reading(result: Result, triangle: Triangle) -> Drawing | None:
    """What a latent triangle is taken to mean, on the same corners. None for any other."""
    if triangle.verdict is not Verdict.LATENT or not triangle.pair or not triangle.outsider:
        return None
    graph = Graph(triangle.nodes, bidirected=(triangle.pair,))
    drawing = draw_graph(graph, _triangle_layout(result, triangle))
    return drawing.plus([replace(arrow(triangle.outsider, triangle.pair[0]), legend="")])


def _lay_out(result: Result) -> Layout:
    latents, groups = latent_names(result.cpdag), _group_names(result)
    labels = result.dataset.present.labels
    labels |= {name: name for name in (*latents.values(), *groups)}
    explained = result.explained_links
    arrows = [edge for edge in result.rewired.directed if unordered(*edge) not in explained]
    arrows += [(latent, end) for ends, latent in latents.items() for end in ends]
    for name, group in zip(groups, result.all_groups, strict=True):
        arrows += [(name, column) for column in group.columns]
    joined = {unordered(*edge) for edge in arrows} | set(latents)
    # Faded arrows still rank their ends: in one row, they would all run through other nodes.
    arrows += [edge for edge in result.rewired.directed if unordered(*edge) in explained]
    others = [*result.dag.edges, *(confounder.between for confounder in result.possible)]
    loose = [edge for edge in others if unordered(*edge) not in joined | explained]
    loose += [link.between for link in drawn_fates(result)]

    def on_columns(edges: list[Edge]) -> set[Edge]:
        ends = (
            (present_name(result.dataset, a), present_name(result.dataset, b)) for a, b in edges
        )
        return {(a, b) for a, b in ends if a != b}

    # A key has arrows to most columns, and as a part of the layout it would push them all apart.
    layout = lay_out(labels, on_columns(arrows), on_columns(loose))
    if result.keys:  # its links have longer labels
        layout = {name: replace(box, x=1.2 * box.x, y=1.2 * box.y) for name, box in layout.items()}
    return row_above(layout, {name: key.name for name, key in key_nodes(result).items()})


def _group_names(result: Result) -> list[str]:
    """A name for each group's node that no column has."""
    taken = [*result.dataset.names, *key_nodes(result), *latent_names(result.cpdag).values()]
    for group in result.all_groups:
        name = group.title or f"Hidden cause {result.number_of(group)}"
        name += "?" if group.missing else ""
        others = (f"{name} ({again})" for again in count(2))
        taken.append(next(tried for tried in chain([name], others) if tried not in taken))
    return taken[len(taken) - len(result.all_groups) :]


def _with_groups(drawing: Drawing, result: Result) -> Drawing:
    explained = result.explained_links

    def fade(link: Link) -> Link:
        if unordered(*link.edge) not in explained:
            return link
        legend = "Explained away by that cause"
        return replace(link, colour="faint", width=1, dash=(), label="", sign=None, legend=legend)

    drawing = drawing.restyled(fade)
    for name, group in zip(_group_names(result), result.all_groups, strict=True):
        key, tooltip = group_key(group), claim_of_group(group)
        node = replace(
            hidden_node(name), tooltip=tooltip, legend="One hidden cause of many columns", key=key
        )
        arrows = [
            replace(hidden_arrow(name, member), width=1.3, key=key) for member in group.columns
        ]
        if group.missing:
            node = replace(node, colour="purple", legend="Possible cause of many, not supported")
            arrows = [replace(link, colour="purple", dash=DOTTED) for link in arrows]
        drawing = drawing.plus(arrows, [node])
    return drawing


def _with_supported(
    drawing: Drawing, result: Result, confounder: Confounder, as_node: bool
) -> Drawing:
    key, tooltip = confounder_key(confounder), claim(confounder)
    if not as_node:
        legend = "Supported: a hidden cause drives both"
        link = double_arrow(*confounder.between)
        return drawing.plus([replace(link, key=key, tooltip=tooltip, legend=legend)])
    name = latent_names(result.cpdag)[confounder.between]
    arrows = (replace(hidden_arrow(name, end), key=key) for end in confounder.between)
    return drawing.plus(arrows, [replace(hidden_node(name), key=key, tooltip=tooltip)])


def _possible_link(confounder: Confounder) -> Link:
    """No heads, so that it can never be taken for a ↔."""
    return Link(
        *confounder.between,
        heads=0,
        colour="purple",
        width=1.8,
        dash=DOTTED,
        curved=True,
        label="?",
        tooltip=claim(confounder),
        legend="Possible hidden cause, not supported",
        key=confounder_key(confounder),
    )


def _signed(link: Link, mark: EdgeMark | None) -> Link:
    if mark is None:
        return link
    sign = (SIGNS[mark.sign], SIGN_MEANINGS[mark.sign].capitalize()) if mark.sign else None
    return replace(link, sign=sign, key=link_key(mark))


def _marked(link: Link, mark: EdgeMark | None) -> Link:
    if mark is None:
        return link
    exposed = mark.confounding is Confounding.COULD_HIDE
    link = replace(
        link, tooltip=f"{link.tooltip}\n{describe_mark(mark)}", dash=DASHED if exposed else ()
    )
    if mark.may_be_selection:
        return replace(link, label="selection?", legend="May be the work of selection")
    if mark.explained_by:
        return replace(link, label="✕", legend="A confounder nearby would explain it away")
    state = "could hide a confounder" if exposed else "not a hidden cause alone"
    return replace(link, legend=f"{link.legend}; {state}")


def _in_triangle(link: Link, triangle: Triangle) -> Link:
    colour, width, dash, legend = _VERDICT_LOOKS[triangle.verdict]
    return replace(link, colour=colour, width=width, dash=dash, legend=legend)


def _triangle_layout(result: Result, triangle: Triangle) -> Layout:
    """The pair that a reading concerns stands side by side, under the third corner."""
    top, left, right = triangle.source, triangle.middle, triangle.sink
    if (
        triangle.pair
        and triangle.outsider
        and {*triangle.pair, triangle.outsider} == {top, left, right}
    ):
        top, (left, right) = triangle.outsider, triangle.pair
    places = {top: (130, 0), left: (0, 120), right: (260, 120)}
    return {name: box_for(result.dataset.column(name).label, *xy) for name, xy in places.items()}
