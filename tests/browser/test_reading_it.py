"""By keyboard, on a phone and on paper."""

import re

import pytest
from playwright.sync_api import expect

from causal_core import discover, export, read_dataset
from causal_core.examples import find_example
from causal_core.formats.study import Origin, Study
from tests.driving import Tab
from tests.studies import full_study

CUT_OFF = """() => [...document.querySelectorAll('[data-testid=stMain] :is(td, th, p, li, button)')]
    .filter((own) => own.checkVisibility() && own.getBoundingClientRect().right > innerWidth + 1)
    .map((own) => own.innerText)"""


def press_by_keyboard(tab, name):
    for _ in range(80):
        tab.page.keyboard.press("Tab")
        if tab.page.evaluate("document.activeElement.innerText").endswith(name):
            return tab.page.keyboard.press("Enter")
    return pytest.fail(f"Tab never reaches {name}")


def test_the_keyboard_alone_gets_from_a_table_to_its_report_and_its_evidence(tab):
    press_by_keyboard(tab.visit(), "Find confounders")
    expect(tab.main.locator("h1")).to_be_focused()
    with tab.page.expect_download() as download:
        press_by_keyboard(tab.settle(), "Download the report")
    assert download.value.suggested_filename.endswith(".html")

    graph = tab.graph()
    graph.get_by_label("Find a variable").fill("wheez")
    assert graph.evaluate("nodes.get(view.focus).look.name") == "Wheezing"
    graph.get_by_role("button", name="Text").press("Enter")
    graph.get_by_role("button", name="Low mood ↔ Wheezing").press("Enter")
    expect(tab.main.get_by_text("Why it was inferred")).to_be_visible()

    tab.page.wait_for_url("**/confounders")
    steps, drawn = tab.page.evaluate("history.length"), tab.graph()
    tab.main.get_by_text("As nodes").click()
    while not drawn.is_detached():
        tab.settle()
    assert tab.graph() and tab.page.evaluate("history.length") == steps


def test_on_a_phone_nothing_is_cut_off_a_swipe_scrolls_and_a_pinch_zooms(browser, server):
    tab = Tab(browser, server, size=(390, 800), touch=True).visit()
    assert tab.page.evaluate(CUT_OFF) == []
    graph = tab.find().graph()
    graph.locator("canvas").scroll_into_view_if_needed()
    fingers = tab.page.context.new_cdp_session(tab.page)

    def gesture(*paths):
        box = graph.locator("canvas").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for step in range(9):
            points = [{"x": x + dx * (step + 2), "y": y + dy * step} for dx, dy in paths]
            kind = "touchMove" if step else "touchStart"
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        tab.page.wait_for_timeout(300)
        return graph.evaluate("network.getScale()"), tab.main.evaluate("(own) => own.scrollTop")

    scale, top = graph.evaluate("network.getScale()"), tab.main.evaluate("(own) => own.scrollTop")
    pinched = gesture((-10, 0), (10, 0))
    assert pinched[0] > 2 * scale and pinched[1] == top
    swiped = gesture((0, -15))
    assert swiped[0] == pinched[0] and swiped[1] > top + 50
    tab.visit("/triangles").main.get_by_text("no clear link", exact=True).first.wait_for()
    assert tab.page.evaluate(CUT_OFF) == [] and tab.problems == []
    tab.close()


def test_the_reports_first_page_is_one_sheet(tab):
    studies = [full_study()]
    for example in map(find_example, ("checkups", "penguins")):
        result = discover(read_dataset(example.path, choices=example.choices))
        studies.append(Study(result, Origin.of_file(example.path)))
    for study in studies:
        tab.page.set_content(export(study, "html").text)
        summary = tab.page.locator("#summary").inner_text()
        assert "Limits" in summary and not re.search("triangle|G²|χ²", summary)
        tab.page.evaluate("document.querySelectorAll('#summary ~ *').forEach((e) => e.remove())")
        assert len(re.findall(rb"/Type\s*/Page\b", tab.page.pdf(format="Letter"))) == 1
