import re
from dataclasses import replace

from causal_core.drawing import layout
from causal_core.drawing.drawing import draw_graph
from causal_core.drawing.interactive import to_interactive_html
from causal_core.drawing.result import draw_dag, draw_final
from causal_core.records.graph import Graph
from tests.drawing.geometry import overlapping, random_dag
from tests.driving import HOSTILE_NAMES
from tests.findings import full_result

RESULT = full_result()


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


def test_the_page_holds_names_as_data_and_fetches_nothing():
    graph = Graph(HOSTILE_NAMES, (HOSTILE_NAMES[:2],))
    drawing = draw_graph(graph).restyled(lambda link: replace(link, legend=link.start))
    page = to_interactive_html(drawing)
    assert "<b>dose" not in page
    assert page.count("</script>") == 2
    assert not re.search(r"<(script|link|img)[^>]* (src|href)=", page)
