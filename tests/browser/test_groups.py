"""The pictures of populations and of a trait in a real browser, with hostile names."""

from playwright.sync_api import expect

from causal_core import discover
from tests.driving import HOSTILE_NAMES
from tests.latent.tables import indicators, mixed


def table_with_both_kinds():
    """Most tables have populations and a possible trait, at a rate that tests/latent asserts."""
    for seed in range(10):
        frame = mixed(seed=seed)[0].set_axis([*HOSTILE_NAMES, "rest"], axis=1)
        result = discover(frame := frame.join(indicators(3, 500, 4)))
        if [group.kind for group in result.all_groups] == ["classes", "trait"]:
            return frame
    raise AssertionError("no table has both")


def test_both_kinds_are_pictured_and_a_click_settles_the_possible_one(tab, tmp_path):
    table_with_both_kinds().to_csv(tmp_path / "names.csv", index=False)
    tab.visit("/").upload(tmp_path / "names.csv").find().open("confounders")
    expect(tab.main.locator(".ce-cases").last).to_contain_text(HOSTILE_NAMES[0])
    assert tab.main.locator(".ce-cases i[style]").count() == 500

    tab.open("hidden")
    expect(tab.main.locator(".ce-loadings").last).to_contain_text("q0")
    tab.main.get_by_role("button", name="These columns do not cause one another").last.click()
    expect(tab.settle().main).to_contain_text("That rests on your word")
    tab.open("knowledge")
    expect(tab.main).to_contain_text("q2")
