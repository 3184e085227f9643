"""The drawings and tables of the lessons on how the method works."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from causal_core.drawing.drawing import DOTTED, Drawing, Link, arrow, draw_graph, hidden_arrow
from causal_core.drawing.layout import Layout, box_for
from causal_core.explain.findings.tests import OUTCOMES
from causal_core.records.evidence import Verdict
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.phrases import p_value, score
from causal_core.teaching import walkthrough as story
from causal_core.teaching.look_alikes import HIDDEN, Query, Structure
from causal_core.teaching.structural import StructuralModel, outcomes, summed_table, to_network
from causal_core.teaching.walkthrough import Round, Walk

# Every step uses the same places, so that only what the step changes moves.
_STORY_PLACES = {
    story.AGE: (170, 0),
    story.C: (0, 85),
    story.L: (165, 265),
    story.D: (400, 85),
    story.A: (30, 190),
    story.B: (310, 190),
    story.HEADACHE: (0, 290),
}
_FIGURE_PLACES = {"C": (0, 0), HIDDEN: (110, 0), "D": (220, 0), "A": (50, 85), "B": (170, 85)}


def draw_truth(walk: Walk) -> Drawing:
    """The story's true graph, with its hidden cause."""
    world = walk.trial.world
    return draw_graph(world.acting, _placed(_STORY_PLACES), hidden=world.hidden)


def draw_learnt(walk: Walk, *, triangle: bool = False) -> Drawing:
    """The DAG of line 1, with its false arrows marked, or else its triangle."""
    truth = walk.trial.truth

    def mark(link: Link) -> Link:
        if triangle and walk.triangle and link.edge in walk.triangle.edges:
            return replace(link, colour="hidden", width=3.6, legend="The triangle")
        is_true = link.end in truth.parents(link.start) | truth.children(link.start)
        if triangle or is_true:
            return link
        return replace(link, colour="blue", width=3, label="✕", legend="Not in the truth")

    return draw_graph(walk.trial.result.dag.graph, _placed(_STORY_PLACES)).restyled(mark)


def draw_search(walk: Walk) -> Drawing:
    """The link that Algorithm 2 tries to explain away, and the variables that it holds fixed."""
    c, _, b = walk.roles

    def mark(link: Link) -> Link:
        if unordered(*link.edge) != unordered(c, b):
            return link
        return replace(link, colour="hidden", width=3.6, label="?", legend="The link in question")

    drawing = draw_graph(walk.trial.result.dag.graph, _placed(_STORY_PLACES)).restyled(mark)
    if not walk.has_link:
        drawing = drawing.highlighting([c, b], "hidden", "The two that are tested")
    return drawing.highlighting(walk.rounds[-1].kept.given, legend="Held fixed")


def draw_rewired(walk: Walk) -> Drawing:
    """The graph after line 14, with each hidden cause as a node and the removed arrows dotted."""
    graph, layout = walk.trial.result.rewired, dict(_placed(_STORY_PLACES))
    del layout[story.L]
    for pair, name in walk.causes.items():
        layout[name] = box_for(name, *_free_place(layout, pair))
    arrows = [(name, end) for pair, name in walk.causes.items() for end in pair]
    graph = Graph((*graph.nodes, *walk.causes.values()), (*graph.directed, *arrows))
    removed = (
        replace(arrow(*edge), colour="blue", dash=DOTTED, label="✕", legend="Removed")
        for edge in walk.removed
    )
    return draw_graph(graph, layout, hidden=walk.causes.values()).plus(removed)


def draw_cpdag(walk: Walk) -> Drawing:
    """The final graph."""
    return draw_graph(walk.trial.result.cpdag, _placed(_STORY_PLACES))


def is_latent(walk: Walk) -> bool:
    """Was the walk's triangle found to be the trace of a hidden cause?"""
    return walk.triangle is not None and walk.triangle.verdict is Verdict.LATENT


def round_rows(turn: Round) -> list[dict[str, str]]:
    """Each set that was tried in one round, the nearest to independence first."""
    return [
        {
            "Held fixed": ", ".join(test.given) or "nothing",
            "G²": score(test.statistic or 0),
            "δ": str(test.dof),
            "p": "–" if test.p is None else p_value(test.p),
            "The two look": OUTCOMES[test.outcome],
        }
        for test in sorted(
            turn.tried or [turn.kept], key=lambda t: (t.given != turn.kept.given, t.statistic or 0)
        )
    ]


def draw_structure(structure: Structure) -> Drawing:
    """One of the paper's figures."""
    drawing = draw_graph(structure.graph, _placed(_FIGURE_PLACES), hidden=[HIDDEN])
    return _without_legend(drawing)


def independence_rows(
    structures: Sequence[Structure], answers: Mapping[Query, Sequence[bool]]
) -> list[dict[str, str]]:
    """A row for each question, those on which the structures disagree first."""
    ordered = sorted(answers, key=lambda q: (len(set(answers[q])) == 1, not any(answers[q])))
    return [
        {
            "Pair": f"{x} and {y}",
            "Held fixed": ", ".join(given) or "nothing",
            **{
                f"Figure {structure.figure}": "unrelated" if apart else "related"
                for structure, apart in zip(structures, answers[x, y, given], strict=True)
            },
            "Tells them apart?": "yes" if len(set(answers[x, y, given])) > 1 else "no",
        }
        for x, y, given in ordered
    ]


def draw_model(model: StructuralModel, chosen: str, *, noise: bool) -> Drawing:
    """A structural model with each variable's noise as a hidden node, or its network without."""
    graph = to_network(model).graph
    noises = {f"noise {name}": name for name in graph.nodes}
    full = draw_graph(
        Graph((*graph.nodes, *noises), (*graph.directed, *noises.items())), hidden=noises
    )
    drawing = draw_graph(graph, full.layout)
    if noise:
        nodes = (node for node in full.nodes if node.hidden)
        drawing = drawing.plus((hidden_arrow(*edge) for edge in noises.items()), nodes)
    return _without_legend(drawing.highlighting([chosen]))


def function_table(model: StructuralModel, name: str) -> pd.DataFrame:
    """The variable's value for each configuration of its parents and each value of its noise."""
    heads = [f"noise {i} ({p:.0%})" for i, p in enumerate(model[name].noise, 1)]
    return pd.DataFrame(list(outcomes(model, name).values()), _configurations(model, name), heads)


def sum_table(model: StructuralModel, name: str) -> pd.DataFrame:
    """The network's table, with each sum written out."""
    mechanism = model[name]
    totals = summed_table(model, name).reshape(-1, len(mechanism.levels))

    def written(values: list[str], level: str, total: float) -> str:
        terms = [f"{p:g}" for p, v in zip(mechanism.noise, values, strict=True) if v == level]
        return f"{' + '.join(terms)} = {total:g}" if len(terms) > 1 else f"{total:g}"

    cells = [
        [written(values, *cell) for cell in zip(mechanism.levels, row, strict=True)]
        for values, row in zip(outcomes(model, name).values(), totals, strict=True)
    ]
    heads = [f"P({name} = {level})" for level in mechanism.levels]
    return pd.DataFrame(cells, _configurations(model, name), heads)


def _configurations(model: StructuralModel, name: str) -> list[str]:
    parents = model[name].parents
    return [
        ", ".join(f"{p}\u00a0=\u00a0{level}" for p, level in zip(parents, given, strict=True))
        or "always"
        for given in outcomes(model, name)
    ]


def _placed(places: Mapping[str, tuple[int, int]]) -> Layout:
    return {name: box_for(name, *place) for name, place in places.items()}


def _free_place(layout: Layout, pair: Edge) -> tuple[int, int]:
    """Where a hidden cause of the pair stands: as the true one does, or else near both."""
    if pair == unordered(story.A, story.B):
        return _STORY_PLACES[story.L]
    taken = [_STORY_PLACES[story.L], *((box.x, box.y) for box in layout.values())]
    free = (
        (x, y)
        for x, y in product(range(-100, 501, 20), range(-80, 381, 10))
        if all(abs(x - left) > 110 or abs(y - top) > 75 for left, top in taken)
    )
    ends = [(layout[end].x, layout[end].y) for end in pair]
    return min(free, key=lambda place: sum(math.dist(place, end) ** 2 for end in ends))


def _without_legend(drawing: Drawing) -> Drawing:
    nodes = tuple(replace(node, legend="") for node in drawing.nodes)
    return replace(drawing, nodes=nodes).restyled(lambda link: replace(link, legend=""))
