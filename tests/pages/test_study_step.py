"""The step "How was this table made?", and the answers that follow from it."""

import numpy as np

from benchmarks.study_worlds import WORLDS
from causal_core import Question


def drawn(name):
    return WORLDS[name].draw(np.random.default_rng(0), 600).reset_index(drop=True)


def answered(app, **fields):
    app.workspace.question = Question("x", "y", ("age", "sex"), **fields)
    return app.open("effects").click("Answer my question").text


def test_what_is_noticed_is_said_and_the_answer_has_its_curves(app):
    app.pick("mortality").open("home")
    assert "watched for until “months of follow-up”" in app.text.replace("\\", "")
    app.open("effects").click("Answer my question")
    assert "hazard ratio" in app.text and not app.workspace.changes
    app.at.number_input(key="question-horizon").set_value(60)
    assert "reaches 60" in app.run().click("Answer my question").text


def test_follow_up_can_be_stated_in_two_menus_and_undone(app):
    app.load(drawn("follow-up")).open("home")
    app.at.selectbox(key="rows-follow_up-").set_value("y")
    app.run().at.selectbox(key="rows-follow_up--2").set_value("span")
    assert app.run().workspace.data.choices.follow_up == (("y", "span"),)
    assert "span" not in app.workspace.data.dataset.names
    app.workspace.undo()
    assert "span" in app.run().workspace.data.dataset.names


def test_a_hinted_design_is_one_click(app):
    app.load(drawn("rates").rename(columns={"span": "population"})).open("home")
    app.at.button(key="at_risk-y-0").click()
    assert "rate ratio" in answered(app.run())


def test_the_two_questions_that_no_table_can_answer(app):
    app.load(drawn("case-control")).open("home")
    app.at.selectbox(key="rows-case-control").set_value("y")
    assert "odds ratio" in answered(app.run())
    app.load(drawn("trial"), "trial.csv").open("home")
    app.at.multiselect(key="rows-assigned").set_value(["x"])
    app.run().at.selectbox(key="rows-blocks").set_value("layer")
    assert "was assigned within each “layer”" in answered(app.run())


def test_a_column_that_is_ticked_back_in_cannot_cause_age_and_is_asked_about(app):
    app.load(drawn("trial")).workspace.change_column("sex", use=False)
    app.open("home").at.multiselect(key="tiers-before").set_value(["age"])
    app.run().at.multiselect(key="tiers-after").set_value(["y"])
    app.run().workspace.change_column("sex", use=None)
    assert not app.workspace.settings.knowledge.allows("sex", "age")
    assert "“sex” is now in the analysis" in app.run().text
    assert "now in the analysis" not in app.click("Before").text
    assert app.workspace.settings.knowledge.tiers == (("age", "sex"), ("layer", "x"), ("y",))
