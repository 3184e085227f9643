"""The controls and the legend of a real table's graph."""

import pytest
from playwright.sync_api import expect

from causal_core import save_analysis
from causal_core.drawing.result import draw_final
from tests.drawing.test_readable import TABLES, real
from tests.driving import Tab

SHOWN = "edges.get().filter((edge) => !edge.hidden).length"
PLACES = "nodes.getIds().map((id) => network.canvasToDOM(network.getPosition(id)))"
LEGEND_ROWS = """new Set([...document.querySelectorAll('#legend li')]
    .map((item) => item.offsetTop)).size"""
OUT_OF_FRAME = """neighbourhood().filter((id) => {
    const { left, top, right, bottom } = network.getBoundingBox(id);
    const a = network.canvasToDOM({ x: left, y: top });
    const b = network.canvasToDOM({ x: right, y: bottom });
    return a.x < 0 || a.y < 0 || b.x > canvas.clientWidth || b.y > canvas.clientHeight;
})"""
# The curves were routed round the layout's boxes, so the browser's must be no larger.
SIZES = "nodes.map(({ id, look }) => [look.name, network.body.nodes[id].shape.width])"


@pytest.mark.parametrize("table", TABLES)
def test_a_real_graph_at_1280_pixels(browser, server, tmp_path, table):
    result = real(*table)
    drawing = draw_final(result, marks=True)
    save_analysis(result, path := tmp_path / "real.confounders")
    tab = Tab(browser, server, size=(1280, 900)).visit()
    tab.main.locator("input[type=file]").first.set_input_files(path)
    tab.page.locator(".st-key-answer").wait_for()
    graph = tab.settle().open("confounders").graph()

    assert graph.evaluate(SHOWN) == len(drawing.opening.links) < len(drawing.links)
    assert graph.evaluate(LEGEND_ROWS) <= 2
    assert all(width <= drawing.layout[name].width + 4 for name, width in graph.evaluate(SIZES))
    places = graph.evaluate(PLACES)
    graph.get_by_role("button", name=f"Show {len(drawing.held_back)} more links").click()
    assert graph.evaluate(SHOWN) == len(drawing.links) and graph.evaluate(PLACES) == places
    assert graph.evaluate(LEGEND_ROWS) <= 2
    graph.get_by_role("button", name="Show only").click()

    graph.get_by_role("button", name="Text").click()
    for node in drawing.nodes:
        graph.get_by_label("Find a variable").fill(node.name)
        assert graph.evaluate(OUT_OF_FRAME) == []
        own = [
            line.text for line in drawing.text_lines if node.name in line.names or not line.names
        ]
        expect(graph.locator("#text li:visible")).to_have_text(own)
    tab.close()
    assert tab.problems == []
