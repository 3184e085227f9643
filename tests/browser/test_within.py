"""A panel in a real browser: a click on a link shows what becomes of it within."""

from playwright.sync_api import expect

from tests.explain.test_within import states


def test_a_link_shows_its_fate_and_units_keep_their_names_as_text(tab, tmp_path):
    path, table = tmp_path / "panel.csv", states()
    table.assign(state="<u>" + table.state).to_csv(path, index=False)
    tab.visit("/").upload(path).find().click_link("fate-")
    pictures = tab.main.locator("figure.ce-within")
    expect(pictures).to_have_count(1)
    expect(pictures.first).to_contain_text("<u>secret")
    assert tab.main.locator("u").count() == 0

    tab.click_link("link-")
    expect(pictures).to_have_count(2)
    expect(tab.main).to_contain_text("the link between “crops” and “rain” holds")
