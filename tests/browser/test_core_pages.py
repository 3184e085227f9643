import json
import re

import pandas as pd
from playwright.sync_api import expect

from causal_core.drawing.drawing import PALETTES
from causal_core.examples import find_example
from tests.driving import HOSTILE_NAMES, Tab

PLACES = "Object.fromEntries(nodes.map((node) => [node.look.name, [node.x, node.y]]))"
# Each is something that Streamlit's Markdown would otherwise act on.
MARKUP = (
    "![x](x.png) [a](b)",
    ":red[hot] :material/home: :smile:",
    "a -> b -- c <= d ~= e <-> f",
    "http://localhost/x www.localhost.test me@localhost.test `c` \\ | ~~s~~ &amp;",
)


def figure_1_named(names, path):
    frame = pd.read_csv(find_example("figure-1").path)
    frame.set_axis(names, axis="columns").to_csv(path, index=False)
    return path


def test_one_click_gives_the_answer_and_a_click_on_it_says_why(tab):
    tab.visit().find()
    expect(tab.main).to_contain_text("drive both “Low mood” and “Wheezing”")
    places = tab.graph().evaluate(PLACES)
    tab.click_link("pair-")
    tab.page.wait_for_url("**/confounders")
    expect(tab.page.locator(".st-key-finding")).to_contain_text("“Smoking”")
    expect(tab.graph().locator("footer")).to_contain_text("could hide a confounder")

    tab.main.get_by_text("As nodes").click()
    expect(tab.settle().graph().locator("#legend")).to_contain_text(
        "Hidden cause, not in the table"
    )
    assert tab.graph().evaluate(PLACES).items() > places.items()

    assert tab.open("dag").graph().evaluate(PLACES) == places
    genuine = tab.graph().evaluate("edges.get().find((e) => e.look.colour === 'blue').look.key")
    tab.click_link(genuine)
    expect(tab.main).to_contain_text("Genuine: no test")


def test_a_click_chooses_among_several_confounders(tab):
    tab.visit().choose("Pick an example", "Intensive care").find().open("confounders")
    for key in ("HREKG", "HISTORY"):
        claim = tab.graph().evaluate(f"edges.get().find((e) => e.look.key.includes({key!r})).title")
        tab.click_link(key)
        expect(tab.page.locator(".st-key-finding h3").first).to_have_text(claim)


def test_sachs_runs_through_all_four_pages(tab, shared_data):
    tab.visit().upload(shared_data / "sachs.2005.discrete.txt").find()
    assert tab.graph().evaluate("nodes.get().filter((node) => !node.look.hidden).length") == 11
    expect(tab.open("dag").main).to_contain_text("−36,943.4")
    expect(tab.main).to_contain_text("It is proven best")
    expect(tab.open("triangles").main).to_contain_text("Separator (held fixed)")
    expect(tab.open("confounders").main).to_contain_text("In 5,400 rows of 11 variables")


def test_hostile_names_stay_text(tab, tmp_path):
    for number, names in enumerate((HOSTILE_NAMES, MARKUP)):
        tab.visit().upload(figure_1_named(names, tmp_path / f"names{number}.csv")).find()
        for page in ("dag", "triangles", "confounders"):
            graph = tab.open(page).graph()
            assert set(graph.evaluate(PLACES)) <= set(names)
            assert graph.locator("b").count() == 0
            assert tab.main.locator(".katex, b, del, code, img, a[href*='localhost']").count() == 0
        shown = tab.page.locator(".st-key-finding").inner_text().replace("\u2060", "")
        assert [name for name in names if f"“{name}”" not in shown] == []


def test_a_tooltip_shows_a_name_as_text(tab, tmp_path):
    name = "<b>href</b>"
    tab.visit().upload(figure_1_named([name, "B", "C", "D"], tmp_path / "href.csv")).find()
    graph = tab.graph()
    point = graph.evaluate(
        f"network.canvasToDOM(nodes.get().find((node) => node.look.name === {json.dumps(name)}))"
    )
    graph.locator("canvas").hover(position=point)
    expect(graph.locator(".vis-tooltip")).to_have_text(name)


def test_the_graph_follows_the_theme(browser, server):
    tab = Tab(browser, server, theme="dark")
    tab.visit("/confounders").find()
    page = tab.graph().locator("html")
    expect(page).to_have_attribute("style", re.compile(f"--paper: {PALETTES['dark']['paper']}"))
    tab.page.get_by_test_id("stMainMenu").click()
    tab.page.get_by_role("menuitemradio", name="Light").click()
    expect(page).to_have_attribute("style", re.compile(f"--paper: {PALETTES['light']['paper']}"))
    tab.close()
    assert tab.problems == []
