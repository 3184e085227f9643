"""The sentence on what a row is, and the menus behind it, in a real browser."""

from playwright.sync_api import expect


def test_a_panel_is_named_before_the_buttons_and_can_be_changed_and_undone(tab):
    tab.visit().choose("Pick an example", "do richer countries live longer")
    sentence = tab.main.locator(".st-key-what-rows-are")
    expect(sentence).to_contain_text("The table holds 142 countries, each at 12 times")
    button = tab.main.get_by_role("button", name="Find confounders")
    assert sentence.bounding_box()["y"] < button.bounding_box()["y"]
    tab.page.get_by_text("Change this, or say more").click()
    tab.choose("Time", "none")
    expect(sentence).to_contain_text("1,704 rows from 142 countries")
    tab.press("Undo")
    expect(sentence).to_contain_text("each at 12 times")
