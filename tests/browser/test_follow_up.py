"""Stability and the model check in a real browser, with names that look like markup."""

import pandas as pd
from playwright.sync_api import expect

from tests.analysis.test_stability import figure_one
from tests.driving import HOSTILE_NAMES


def test_the_two_pages_keep_names_as_text_and_a_cancelled_run_keeps_its_chart(tab, tmp_path):
    path = tmp_path / "names.csv"
    figure_one(20_000).set_axis(pd.Index(HOSTILE_NAMES), axis=1).to_csv(path, index=False)
    answer, charts = tab.page.locator(".st-key-answer"), tab.main.get_by_test_id("stVegaLiteChart")

    tab.visit("/").upload(path).find()
    tab.open("check")
    expect(answer).to_contain_text("The final graph implies 3 independences")

    tab.open("stability")
    tab.main.get_by_role("spinbutton").fill("1000")
    tab.page.keyboard.press("Enter")
    tab.settle().main.get_by_role("button", name="Resample and rerun").click()
    expect(charts.first).to_contain_text(HOSTILE_NAMES[0])
    tab.main.get_by_role("button", name="Cancel").click()
    expect(tab.main).to_contain_text("It was stopped after")
    expect(charts).to_have_count(2)
    assert all(label.endswith("%") for label in tab.graph().evaluate("edges.map(e => e.label)"))
    assert tab.main.locator("b").count() == 0
