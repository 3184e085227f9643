"""The pictures of measurements in a real browser, with names that look like markup."""

import pandas as pd
from playwright.sync_api import expect

from tests.driving import HOSTILE_NAMES
from tests.measurements import figure_one


def test_the_pictures_keep_names_as_text_and_a_link_shows_its_curve(tab, tmp_path):
    path = tmp_path / "names.csv"
    figure_one().set_axis(pd.Index(HOSTILE_NAMES), axis=1).to_csv(path, index=False)
    tab.visit("/").upload(path).find().open("confounders")
    pictures = tab.main.locator("figure.ce-contrast")
    expect(pictures).to_have_count(3)
    expect(pictures.first).to_contain_text(HOSTILE_NAMES[0])
    assert tab.graph().evaluate("edges.map(e => e.label).filter(Boolean)") == ["(+)", "(+)"]

    key = tab.graph().evaluate("edges.get().find(e => e.label).look.key")
    tab.click_link(key)
    expect(pictures).to_have_count(4)
    expect(pictures.first).to_contain_text(" changes with ")
    assert tab.main.locator("b").count() == 0
