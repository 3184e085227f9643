import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from causal_core.drawing import layout
from causal_core.drawing.curves import Bend
from causal_core.drawing.drawing import PALETTES, draw_graph
from causal_core.drawing.interactive import to_interactive_html
from causal_core.drawing.result import draw_dag, draw_final
from causal_core.records.graph import Graph
from tests.driving import HOSTILE_NAMES
from tests.findings import full_result

RESULT = full_result()


def random_dag(seed, size):
    random = np.random.default_rng(seed)
    names = [f"variable {i}" + "x" * random.integers(8) for i in range(size)]
    pairs = combinations(names, 2)
    return Graph(tuple(names), tuple(pair for pair in pairs if random.random() < 2.4 / size))


def overlapping(boxes):
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if abs(a.x - b.x) < (a.width + b.width) / 2 and abs(a.y - b.y) < (a.height + b.height) / 2
    ]


def crosses_a_node(drawing, link, bend):
    curve = bend.points(drawing.layout[link.start], drawing.layout[link.end], 300)
    return any(
        (np.abs(curve - (box.x, box.y)) < (box.width / 2, box.height / 2)).all(axis=1).any()
        for name, box in drawing.layout.items()
        if name not in link.edge
    )


def test_at_forty_nodes_none_overlap_and_edges_go_around_them():
    bent, straight = [], []
    for drawing in (draw_graph(random_dag(seed, 40)) for seed in range(8)):
        assert overlapping(drawing.layout.values()) == []
        for link, bend in zip(drawing.links, drawing.bends, strict=True):
            bent.append(crosses_a_node(drawing, link, bend))
            straight.append(crosses_a_node(drawing, link, Bend()))
    assert np.mean(bent) < 0.02 < 0.15 < np.mean(straight)


def test_a_graph_too_large_for_dot_is_still_placed(monkeypatch):
    monkeypatch.setattr(layout, "MOST_EDGES_FOR_DOT", 5)
    boxes = draw_graph(random_dag(0, 30)).layout
    assert len(boxes) == 30 and overlapping(boxes.values()) == []


def test_an_arrow_beside_a_double_arrow_keeps_its_own_path():
    drawing = draw_graph(Graph(("a", "b"), (("b", "a"),), bidirected=(("a", "b"),)))
    straight, bowed = drawing.bends
    assert straight.aside == 0 and abs(bowed.aside) > 0.3


def test_every_view_of_a_result_shares_one_layout():
    views = [draw_dag(RESULT), draw_final(RESULT), draw_final(RESULT, hidden_nodes=True)]
    assert all(view.layout is views[0].layout for view in views)


def test_only_a_supported_pair_is_a_double_arrow():
    drawing = draw_final(RESULT)
    assert [link.edge for link in drawing.links if link.heads == 2] == [("A", "B")]
    (possible,) = (link for link in drawing.links if link.label == "?")
    assert (possible.edge, possible.heads) == (("E", "F"), 0)


def test_a_group_is_one_node_and_fades_what_it_explains():
    drawing = draw_final(RESULT, marks=True)
    (group,) = (node.name for node in drawing.nodes if node.hidden)
    assert [link.end for link in drawing.links if link.start == group] == list("EFGH")
    assert [link.edge for link in drawing.links if link.colour == "faint"] == [
        ("E", "F"),
        ("F", "G"),
    ]


@pytest.mark.parametrize("drawing", [draw_final(RESULT, marks=True), draw_dag(RESULT)])
def test_the_legend_can_be_read_without_colour(drawing):
    samples = [sample for sample in drawing.legend if sample in drawing.links]
    assert len({(s.heads, s.width, s.dash, s.label) for s in samples}) == len(samples) > 1
    assert all(sample.colour in palette for sample in samples for palette in PALETTES.values())


def test_the_page_holds_names_as_data_and_fetches_nothing():
    graph = Graph(HOSTILE_NAMES, (HOSTILE_NAMES[:2],))
    drawing = draw_graph(graph).restyled(lambda link: replace(link, legend=link.start))
    page = to_interactive_html(drawing)
    assert "<b>dose" not in page
    assert page.count("</script>") == 2
    assert not re.search(r"<(script|link|img)[^>]* (src|href)=", page)
