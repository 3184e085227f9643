"""The picture of an unfinished analysis: the learnt DAG, with the candidates found so far."""

from dataclasses import replace

from causal_core.drawing.drawing import DASHED, Drawing, Link, Node
from causal_core.drawing.layout import with_nodes
from causal_core.drawing.result import draw_on
from causal_core.explain.findings.interim import (
    CANDIDATE,
    UNFINISHED,
    describe_candidate,
    named_groups,
)
from causal_core.explain.findings.series import present_name
from causal_core.records.graph import Edge
from causal_core.records.interim import Interim
from causal_core.records.result import Result


def draw_first(interim: Interim) -> Drawing:
    """The learnt DAG, laid out as the final graph would be if nothing were found."""
    graph = interim.dag.graph
    bare = Result(interim.dataset, interim.settings, interim.dag, (), (), graph, graph)
    return draw_on(bare, graph).noting(UNFINISHED)


def with_candidates(first: Drawing, interim: Interim) -> Drawing:
    """Add the findings so far to `draw_first`, in a look that no grade has. No column moves."""
    drawing = first.plus(map(_pair_link, interim.pairs or ()))
    for label, columns in named_groups(interim).items():
        name = label
        while name in drawing.layout:
            name += "_"
        tooltip = describe_candidate(columns)
        node = Node(name, True, "blue", 2, tooltip, f"{CANDIDATE} of a group", dash=DASHED)
        members = sorted({present_name(interim.dataset, column) for column in columns})
        links = [Link(name, to, 0, "blue", 1.3, DASHED, tooltip=tooltip) for to in members]
        drawing = drawing.plus(links, [node])
        edges = [(link.start, link.end) for link in drawing.opening.links]
        drawing = replace(drawing, layout=with_nodes(drawing.layout, {name: label}, edges))
    return drawing


def _pair_link(pair: Edge) -> Link:
    """No heads, so that it can never be taken for a ↔."""
    link = Link(*pair, 0, "blue", 2.2, DASHED, curved=True, label="?")
    return replace(link, tooltip=describe_candidate(pair), legend=f"{CANDIDATE} of both")
