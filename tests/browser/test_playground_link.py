from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.driving import HOSTILE_NAMES


def click_node(tab, name):
    frame = tab.graph()
    point = frame.evaluate(
        """name => {
            const { id } = nodes.get().find((node) => node.look.name === name);
            return network.canvasToDOM(network.getPosition(id));
        }""",
        name,
    )
    frame.locator("canvas").click(position=point)
    tab.settle()


def test_a_drawn_network_comes_back_from_its_link_with_its_names_as_text(tab):
    _, formula, markdown, foreign = HOSTILE_NAMES
    arrows = f"{formula} -> {markdown} <- L -> {foreign} <- D"
    tab.visit("/playground?" + urlencode({"arrows": arrows, "hide": "L", "rows": 50_000}))
    expect(tab.main).to_contain_text(f"drawn as ↔: “{markdown}” and “{foreign}”")

    click_node(tab, markdown)
    expect(tab.graph().locator("#legend")).to_contain_text("Now click its effect")
    click_node(tab, foreign)
    expect(tab.main).to_contain_text("One also acts on the other")

    link = tab.main.get_by_test_id("stCode").inner_text()
    tab.visit(link.removeprefix(tab.url))
    expect(tab.main).to_contain_text("One also acts on the other")
    expect(tab.main).to_contain_text("finds in 50,000 rows")
    expect(tab.visit("/playground").main).to_contain_text("One also acts on the other")


def test_a_selection_is_stated_by_a_click_and_comes_back_from_its_link(tab):
    tab.visit("/playground").choose("Start from", "Berkson's hospital")
    expect(tab.main).to_contain_text("the result does not mark it")
    tab.main.get_by_text("State the selection", exact=True).click()
    expect(tab.main).to_contain_text("marks as possibly its work")
    expect(tab.settle().graph(1).locator("#legend")).to_contain_text("the work of selection")
    link = tab.main.get_by_test_id("stCode").inner_text()
    expect(tab.visit(link.removeprefix(tab.url)).main).to_contain_text("marks as possibly its work")


def test_the_first_click_does_not_move_the_graph(tab):
    def places():
        frame = tab.graph()
        tab.page.wait_for_timeout(500)
        spots = "nodes.getIds().map((id) => network.canvasToDOM(network.getPosition(id)))"
        box = frame.locator("canvas").bounding_box()
        return [round(box[axis] + spot[axis]) for spot in frame.evaluate(spots) for axis in "xy"]

    tab.visit("/playground").graph(1)
    before = places()
    click_node(tab, tab.graph().evaluate("nodes.get(0).look.name"))
    expect(tab.graph().locator("#legend")).to_contain_text("Now click its effect")
    assert places() == before


def test_the_example_in_an_error_can_be_pasted(tab):
    box = tab.visit("/playground").main.get_by_role("textbox", name="Arrows")
    box.fill("Smoking")
    box.blur()
    error = tab.main.get_by_test_id("stAlertContentError")
    expect(error).to_contain_text("is not an arrow")
    assert "as in Smoking -> Cough. The network" in error.inner_text().replace('"', "")
