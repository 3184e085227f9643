"""From the first page to a printed report, with names that look like markup."""

import re

from numpy.random import default_rng
from playwright.sync_api import expect

from benchmarks.effect_designs import staggered
from benchmarks.question_worlds import probed
from tests.driving import HOSTILE_NAMES
from tests.effects.asking import confounded

CAUSE, OUTCOME, BEFORE, CONTROL = HOSTILE_NAMES


def pick(tab, label, option):
    box = tab.page.get_by_test_id("stMultiSelect").filter(has_text=label).get_by_role("combobox")
    box.click()
    box.fill(option)
    tab.page.get_by_role("option", name=option).first.click()
    tab.page.keyboard.press("Escape")
    return tab.settle()


def test_a_question_is_asked_answered_and_printed_on_two_pages(tab, browser, tmp_path):
    frame = probed(1_200, 0, bias=1).frame.round(3)
    names = {"x": CAUSE, "y": OUTCOME, "z0": BEFORE, "control": CONTROL}
    frame.rename(columns=names).to_csv(tmp_path / "names.csv", index=False)

    tab.visit("/").upload(tmp_path / "names.csv")
    tab.main.get_by_role("button", name="Ask whether X affects Y").click()
    tab.page.wait_for_url("**/effects")
    pick(tab.settle().choose("Cause:", CAUSE).choose("Outcome:", OUTCOME), "came before", BEFORE)
    tab.main.get_by_text("Test for a hidden cause").click()
    tab.page.wait_for_timeout(800)  # a menu closes if it is opened while the panel still moves
    pick(tab, "Negative controls", CONTROL).choose("Instrument", "lever")
    tab.main.get_by_role("button", name="Answer my question").click()
    answer = tab.page.locator(".st-key-answer")
    for text in (CAUSE, OUTCOME, BEFORE, "signs of a hidden cause"):
        expect(answer).to_contain_text(text)
    expect(tab.main.locator(".ce-forest").first).to_contain_text("Within each “site”")
    assert tab.main.locator("b", has_text="dose").count() == 0

    with tab.page.expect_download() as download:
        tab.main.get_by_role("button", name="Download the report").click()
    download.value.save_as(tmp_path / "report.html")
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    assert CAUSE in page.locator("h1").inner_text()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 2
    page.close()


def test_two_units_are_asked_about_and_one_click_confirms_the_covariates(tab, tmp_path):
    frame = confounded(600).assign(y=lambda table: table.y + 10)
    frame["y"] = [f"{18 * v:.1f} mg/dL" if v > 12 else f"{v:.2f} mmol/L" for v in frame.y]
    frame.to_csv(tmp_path / "sugar.csv", index=False)

    tab.visit("/").upload(tmp_path / "sugar.csv")
    expect(tab.main.get_by_role("button", name="Find confounders")).to_be_disabled()
    asked = tab.main.get_by_test_id("stNumberInput")
    expect(asked).to_contain_text("One mg/dL is this many mmol/L")
    factor = asked.locator("input")
    factor.fill("0.05556")
    factor.press("Enter")
    expect(tab.main.get_by_role("button", name="Find confounders")).to_be_enabled()
    tab.main.get_by_role("button", name="Ask whether X affects Y").click()
    tab.page.wait_for_url("**/effects")
    tab.settle().choose("Cause:", "x").choose("Outcome:", "y").press("Answer my question")
    answer = tab.page.locator(".st-key-answer")
    expect(answer).to_contain_text("There is no estimate of the effect until")
    tab.press("Yes, “z” came before")
    expect(answer).to_contain_text(
        re.compile(r"With “z” held fixed, “y” is (0\.[89]|1\.[01])\d mmol/L")
    )


def test_a_staggered_start_is_drawn_by_the_time_since(tab, tmp_path):
    frame = staggered(default_rng(0)).frame.rename(columns={"x": CAUSE, "y": OUTCOME})
    frame.round(3).to_csv(tmp_path / "laws.csv", index=False)

    tab.visit("/").upload(tmp_path / "laws.csv")
    tab.main.get_by_role("button", name="Ask whether X affects Y").click()
    tab.page.wait_for_url("**/effects")
    pick(tab.settle().choose("Cause:", CAUSE).choose("Outcome:", OUTCOME), "came before", "z")
    tab.main.get_by_role("button", name="Answer my question").click()
    expect(tab.page.locator(".st-key-answer")).to_contain_text("for those that switch")
    course = tab.main.locator(".ce-within").filter(has_text="By time since the start")
    expect(course.locator(".ce-dot").first).to_be_visible()
    expect(tab.main).to_contain_text("The time before the start")
    assert tab.main.locator("b", has_text="dose").count() == 0
