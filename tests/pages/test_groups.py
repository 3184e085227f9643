"""From a possible group to a question that adjusts for it."""

from tests.latent.tables import flagged, indicators
from tests.pages.test_effects import ANSWER, put


def test_one_click_says_that_the_columns_do_not_cause_one_another(app):
    assert "is possible" in app.load(indicators(3)).find().text
    app.open("confounders")
    assert "cannot settle it" in app.text and "What would settle it" in app.text
    app.click("These columns do not cause one another")
    assert app.workspace.settings.knowledge.indicators == (("q0", "q1", "q2"),)
    assert "rests on your word" in app.text and "cannot settle" not in app.text
    assert not app.workspace.changes


def test_a_named_cause_can_be_held_fixed_in_a_question(app):
    app.load(indicators(6)).find().open("hidden")
    app.at.main.text_input[0].set_value("q1")
    assert "another name" in app.run().text
    app.at.main.text_input[0].set_value("Ability")
    assert "“Ability” may lie behind" in app.run().text and not app.workspace.changes
    put(app.open("effects"), Cause="q0", Outcome="q1", before=["Ability"]).click(ANSWER)
    assert "Partly adjusted" in app.text


def test_the_first_page_shows_plain_kinds_and_offers_the_click_that_settles_them(app):
    assert "The rows fall into distinct kinds, which differ" in app.pick("penguins").find().text
    assert any("tell them apart best" in page.proto.body for page in app.at.main.get("html"))
    app.click("These columns do not cause one another")
    assert app.workspace.study.result.groups and "distinct kinds" not in app.text


def test_one_click_says_that_the_rows_were_selected(app):
    assert "Were the rows selected?" in app.load(flagged(0)).find().text
    app.click("These decided who is in the table")
    assert app.workspace.data.choices.selected_on == tuple("abcd")
    assert (
        "Who is in the table was decided" in app.text and "Were the rows selected?" not in app.text
    )
