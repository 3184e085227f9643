"""/effects, /stability and /check."""

import pytest

from causal_core.examples import find_example


def box(app, label):
    return next(box for box in app.at.main.selectbox if label in box.label)


@pytest.mark.parametrize("page", ["effects", "stability", "check"])
def test_a_page_says_what_to_do_without_a_result(app, page):
    assert "no result yet" in app.open(page).text


def test_effects_follow_the_users_choices(app):
    app.workspace.open_example(find_example("college-plans"))
    app.find().open("effects")
    assert "48.2% of cases, against 9.8%" in app.text
    assert "E-value is 9.3" in app.text
    app.at.main.multiselect[0].set_value([])
    assert "does not give the effect" in app.run().text
    assert "risk ratio of 9.1" in app.text
    box(app, "Cause").set_value("college plans")
    assert "No effect detected" in app.run().text


def test_effects_start_afresh_with_another_table(app):
    assert "No effect detected" in app.find().open("effects").text
    app.workspace.open_example(find_example("garden"))
    app.find().open("effects")
    assert box(app, "Cause").value in app.workspace.result.dataset.names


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
