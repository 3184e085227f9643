"""/stability and /check."""

import pytest


@pytest.mark.parametrize("page", ["stability", "check"])
def test_a_page_says_what_to_do_without_a_result(app, page):
    assert "no result yet" in app.open(page).text


def test_stability_counts_the_confounder(app):
    app.find().open("stability")
    app.at.main.number_input[0].set_value(3)
    assert "Out of 3 resamples, “Low mood” ↔ “Wheezing”" in app.click("Resample and rerun").text


def test_the_check_runs_by_itself_and_takes_a_pasted_graph(app):
    assert "too thin to test" in app.find().open("check").text
    app.at.main.text_area[0].set_value("dag { Smoking ->")
    assert "Copy all of it" in app.run().text
    app.at.main.text_area[0].set_value("Wheezing -> Smoking")
    assert "1 reversed" in app.run().text
