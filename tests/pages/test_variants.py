"""A column that could test the answer is a click away, and the earlier answer stays beside it."""

from causal_core import Question
from tests.cli.test_brief import offering


def test_one_click_tests_with_a_column_and_keeps_both_answers(app):
    app.load(offering()).workspace.question = Question("x", "y", ("z",))
    assert (
        "could be an instrument, if you know"
        in app.open("effects").click("Answer my question").text
    )
    app.at.button(key="instrument-nudge").click()
    assert "signs of a hidden cause" in app.run().text and "side by side" in app.text
    assert [reply.question.instrument for reply in app.workspace.study.questions] == [None, "nudge"]
    app.at.button(key="earlier-0").click()
    assert "could be an instrument" in app.run().text and len(app.workspace.study.questions) == 2
