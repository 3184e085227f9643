"""The pictures of a result. All but a single triangle's share one layout."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from itertools import chain, count
from typing import TypeVar
from weakref import WeakKeyDictionary, finalize

from causal_core.analysis.link_strength import link_strengths
from causal_core.drawing.drawing import (
    DASHED,
    DOTTED,
    Drawing,
    Link,
    arrow,
    double_arrow,
    draw_graph,
    guessed,
    hidden_arrow,
    hidden_node,
)
from causal_core.drawing.layout import Layout, box_for, lay_out, row_above, steadied
from causal_core.drawing.marks import with_exposure, with_signs
from causal_core.drawing.within import (
    drawn_fates,
    edge_key,
    folded,
    key_nodes,
    with_fates,
    with_keys,
)
from causal_core.explain.findings.groups import claim_of_group
from causal_core.explain.findings.pairs import claim
from causal_core.explain.findings.series import present_name
from causal_core.explain.findings.triangles import by_verdict, spurious_edge
from causal_core.graphs.cpdag import latent_names
from causal_core.models.choose import model_class
from causal_core.models.design_knowledge import with_design
from causal_core.records.evidence import Confounder, EdgeMark, Triangle, Verdict
from causal_core.records.graph import Dag, Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.stats.within import is_constant_within_units

_Value = TypeVar("_Value")

# The colour, dash, label and legend of each.
_VERDICT_LOOKS = {
    Verdict.LATENT: ("hidden", (), "!", "In a latent triangle"),
    Verdict.GENUINE: ("blue", DASHED, "", "In a genuine triangle"),
    Verdict.UNDECIDED: ("purple", DOTTED, "", "In an undecided triangle"),
}
# By the identity of a DAG, since an equal one may be another user's.
_seen_places: dict[int, Layout] = {}


def _once_for_each(work_out: Callable[[Result], _Value]) -> Callable[[Result], _Value]:
    """A cache that does not keep a result alive."""
    values: WeakKeyDictionary[Result, _Value] = WeakKeyDictionary()

    @wraps(work_out)
    def recall(result: Result) -> _Value:
        if result not in values:
            values[result] = work_out(result)
        return values[result]

    return recall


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
    return _draw_at(result, graph, result_layout(result))


def weighed(link: Link, result: Result) -> Link:
    """A → or — with its strength, and with its direction as a guess unless that is known."""
    if link.heads == 2 or (strength := _strengths(result).get(unordered(*link.edge))) is None:
        return link
    link = replace(link, strength=strength, tooltip=f"{link.tooltip}\nStrength {strength:.2f}")
    is_guess = link.heads == 1 and not _knowledge(result).settles(*link.edge)
    return guessed(link) if is_guess else link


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
    layout = result_layout(result)
    return _final_at(result, layout, hidden_nodes=hidden_nodes, marks=marks, fates=fates)


def _final_at(
    result: Result,
    layout: Layout,
    *,
    hidden_nodes: bool = False,
    marks: bool = False,
    fates: bool = True,
) -> Drawing:
    drawing = _draw_at(result, replace(result.cpdag, bidirected=()), layout)
    if model_class(result.model).has_curves:
        keys = {unordered(*mark.edge): link_key(mark) for mark in result.edge_marks}
        drawing = drawing.restyled(
            lambda link: replace(link, key=keys.get(unordered(*link.edge), ""))
        )
        drawing = with_signs(drawing, result)
    if marks:
        drawing = with_exposure(drawing, result)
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
            return link
        tooltip = f"{link.tooltip}\nIn the {triangle.verdict} triangle {', '.join(triangle.nodes)}"
        key = triangle_key(triangle)
        return replace(_in_triangle(link, triangle), tooltip=tooltip, key=key)

    return draw_on(result, result.dag.graph).restyled(look)


def draw_triangle_in_place(result: Result, triangle: Triangle) -> Drawing:
    """The whole DAG that holds the triangle, faded but for the triangle."""
    dag = result.unconstrained if triangle.unconstrained and result.unconstrained else result.dag

    def look(link: Link) -> Link:
        if link.edge in triangle.edges:
            return replace(_in_triangle(link, triangle), legend="This triangle", is_finding=True)
        return replace(link, colour="faint", legend="The rest of the DAG")

    drawing = draw_on(result, dag.graph).restyled(look)
    corners = (present_name(result.dataset, name) for name in triangle.nodes)
    return drawing.highlighting(corners, _VERDICT_LOOKS[triangle.verdict][0])


def draw_triangle(result: Result, triangle: Triangle) -> Drawing:
    """The triangle alone, as it was learnt."""

    def look(link: Link) -> Link:
        link = weighed(link, result)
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
    return drawing.plus([weighed(arrow(triangle.outsider, triangle.pair[0]), result)])


@_once_for_each
def _strengths(result: Result) -> dict[Edge, float]:
    dags = (dag.graph for dag in (result.dag, result.unconstrained) if dag)
    return link_strengths(result.dataset, [result.rewired, *dags])


@_once_for_each
def _knowledge(result: Result) -> Knowledge:
    """What the user knows of directions, and what follows from the design."""
    dataset = result.dataset
    between = [name for name in dataset.names if is_constant_within_units(dataset, name)]
    return with_design(result.settings.knowledge.about(dataset.names), dataset, between)


def _draw_at(result: Result, graph: Graph, layout: Layout) -> Drawing:
    drawing = folded(draw_graph(graph, layout).restyled(lambda link: weighed(link, result)), result)
    return drawing.noting("Thicker links are stronger." * (len(drawing.links) > 1))


def keep_places(dag: Dag, layout: Layout) -> None:
    """Have the results that hold this very DAG leave its columns in these places, if they can."""
    _seen_places[id(dag)] = layout
    finalize(dag, _seen_places.pop, id(dag), None)


@_once_for_each
def result_layout(result: Result) -> Layout:
    """The place of every column and every hidden cause. It suits the links that are shown first."""
    latents, groups = latent_names(result.cpdag), _group_names(result)
    labels = result.dataset.present.labels
    labels |= {name: name for name in (*latents.values(), *groups)}
    explained, held_back = result.explained_links, _held_back(result)
    # Faded arrows still rank their ends: in one row, they would all run through other nodes.
    arrows = [edge for edge in result.rewired.directed if unordered(*edge) not in held_back]
    arrows += [(latent, end) for ends, latent in latents.items() for end in ends]
    for name, group in zip(groups, result.all_groups, strict=True):
        arrows += [(name, column) for column in group.columns]
    joined = {unordered(*edge) for edge in arrows} | set(latents) | explained
    loose = [edge for edge in result.dag.edges if unordered(*edge) not in joined and not held_back]
    loose += [pair.between for pair in result.possible if pair.between not in joined]
    loose += [link.between for link in drawn_fates(result)]

    def on_columns(edges: list[Edge]) -> set[Edge]:
        ends = (
            (present_name(result.dataset, a), present_name(result.dataset, b)) for a, b in edges
        )
        return {(a, b) for a, b in ends if a != b}

    # A key has arrows to most columns, and as a part of the layout it would push them all apart.
    layout = lay_out(labels, on_columns(arrows), on_columns(loose))
    if seen := _seen_places.get(id(result.dag)):
        # Groups choose their places first, as the pairs' nodes are drawn only on request.
        in_turn = {name: layout[name] for name in (*groups, *layout)}
        layout = steadied(in_turn, seen, sorted(on_columns(arrows + loose)))
    return row_above(layout, {name: key.name for name, key in key_nodes(result).items()})


def _held_back(result: Result) -> set[Edge]:
    """The pairs that the final graph does not show at first. That depends on no layout."""
    drawing = _final_at(result, {})
    links = (drawing.links[position] for position in drawing.held_back)
    return {unordered(*link.edge) for link in links}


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
        looks = replace(link, colour="faint", dash=DOTTED, legend="Explained away")
        return replace(looks, strength=0)

    drawing = drawing.restyled(fade)
    for name, group in zip(_group_names(result), result.all_groups, strict=True):
        key, tooltip = group_key(group), claim_of_group(group)
        node = replace(hidden_node(name), tooltip=tooltip, legend="Hidden cause", key=key)
        arrows = [
            replace(hidden_arrow(name, member), width=1.3, key=key) for member in group.columns
        ]
        if group.missing:
            node = replace(node, colour="purple", legend="Possible cause", dash=DOTTED)
            arrows = [replace(link, colour="purple", dash=DOTTED) for link in arrows]
        drawing = drawing.plus(arrows, [node])
    return drawing


def _with_supported(
    drawing: Drawing, result: Result, confounder: Confounder, as_node: bool
) -> Drawing:
    key, tooltip = confounder_key(confounder), claim(confounder)
    if not as_node:
        legend = "Hidden cause of both"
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
        legend="Only possible",
        key=confounder_key(confounder),
    )


def _in_triangle(link: Link, triangle: Triangle) -> Link:
    colour, dash, label, legend = _VERDICT_LOOKS[triangle.verdict]
    link = replace(link, width=2.4, is_finding=triangle.verdict is Verdict.LATENT)
    return replace(link, colour=colour, dash=dash, label=label, legend=legend)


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
