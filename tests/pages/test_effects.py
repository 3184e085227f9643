"""/effects: the user's own question."""

import threading

import pytest
from numpy.random import default_rng

from benchmarks.effect_designs import panel
from causal_core import Settings
from causal_core.effects.ask import plain_result
from causal_core.examples import list_examples
from causal_core.formats.saved.archive import pack
from tests.effects.asking import confounded
from tests.effects.wide import COMMON, wide

ANSWER = "Answer my question"


def widget(app, label):
    widgets = (*app.at.main.selectbox, *app.at.main.multiselect, *app.at.main.checkbox)
    return next(one for one in widgets if label in one.label)


def put(app, **choices):
    for label, value in choices.items():
        widget(app, label).set_value(value)
        app.run()
    return app


@pytest.mark.parametrize("example", [e for e in list_examples() if e.asks], ids=lambda e: e.name)
def test_an_examples_question_is_answered_in_order_with_no_earlier_run(app, example):
    app.pick(example.name)
    app.open("home").click("Ask whether X affects Y")
    app.open("effects").click(ANSWER)
    assert [heading.value for heading in app.at.main.subheader][:4] == [
        "The effect",
        "Is something hidden behind it?",
        "How strong would it have to be?",
        "What it rests on",
    ]
    assert app.workspace.result is not None and app.workspace.changes == []


def test_an_answer_is_shown_only_for_the_question_and_the_table_that_it_is_about(app):
    app.load(confounded()).open("effects")
    assert not [button for button in app.at.main.button if button.label == ANSWER]
    put(app, Cause="x", Outcome="y").click(ANSWER)
    assert "There is no estimate of the effect until" in app.text
    assert "The effect" not in put(app, before=["z"]).text
    assert "you say came before the cause: “z”" in app.click(ANSWER).text
    assert "The effect" not in app.load(confounded(seed=1)).text
    assert widget(app, "Cause").value == "x"


def test_one_click_confirms_what_the_graph_proposes(app):
    put(app.load(confounded()).open("effects"), Cause="x", Outcome="y").click(ANSWER)
    assert "held fixed, “y” is" in app.text and "That is the effect" not in app.text
    app.at.button(key="confirm-proposed").click()
    app.run()
    assert "you say came before the cause: “z”" in app.text
    assert app.workspace.study.questions[-1].adjusted == ("z",)


def test_changing_the_cause_never_changes_the_outcome(app):
    put(app.load(confounded()).open("effects"), Cause="x", Outcome="y", before=["z"])
    assert put(app, Cause="z").workspace.question.before is None
    assert put(app, Cause="x").workspace.question.before == ("z",)
    assert widget(put(app, Cause="y"), "Outcome").value == "y"
    assert "both the cause and the outcome" in app.text


def test_a_column_that_was_left_out_can_be_asked_about(app):
    app.pick("house-votes")
    vote = app.workspace.data.dataset.names[0]
    put(app.open("effects"), Cause="party", Outcome=vote, nothing=True).click(ANSWER)
    assert "With nothing held fixed" in app.text


def test_questions_are_saved_and_come_back(app):
    put(app.load(confounded()).open("effects"), Cause="x", Outcome="y", before=["z"]).click(ANSWER)
    put(app, Cause="z").click(ANSWER)
    space, said = app.workspace, app.text
    saved = pack(space.work)
    assert app.pick("garden").find().workspace.study.questions == ()
    app.open("export").at.file_uploader[0].upload("work.confounders", saved)
    assert app.run().open("effects").text == said
    assert "came before the cause: “z”" in app.click("Does “x” affect “y”\\?").text


def test_a_covariate_that_becomes_the_weights_leaves_the_question(app):
    app.load(confounded().assign(w=lambda f: 1 + f.z.abs())).open("effects")
    put(app, Cause="x", Outcome="y", before=["w", "z"], Weights="w").click(ANSWER)
    assert "before the cause: “z”." in app.text and "weighted by “w”" in app.text


def test_a_detection_limit_is_asked_for_and_can_be_typed(app):
    frame = confounded().assign(y=lambda table: (table.y + 10).round(2))
    app.load(frame.assign(y=frame.y.astype(str).where(frame.y > 9.5, "ND")))
    assert "give the detection limit" in app.open("home").text
    put(app.open("effects"), Cause="x", Outcome="y", before=["z"]).click(ANSWER)
    assert "The effect" not in app.text
    app.at.main.number_input[0].set_value(9.5)
    assert "A censored regression" in app.run().click(ANSWER).text
    assert app.workspace.data.choices.column("y").limit == 9.5


def test_a_panel_leads_with_its_fate_and_shows_why(app):
    put(app.load(panel(default_rng(0), hidden=3).frame).open("effects"), Cause="x", Outcome="y")
    assert "held fixed anyway" in app.text
    assert "Something about each" in app.click(ANSWER).text
    assert "The estimate is free of" in put(app, before=["z", "unit"]).click(ANSWER).text


def test_a_wide_tables_answers_are_shown_before_its_search_ends_and_then_all_kept(app, monkeypatch):
    reached, may_go_on = threading.Semaphore(0), threading.Event()

    def held_up(*arguments):
        reached.release()
        assert may_go_on.wait(120)
        return plain_result(*arguments)

    monkeypatch.setattr("pages.ui.shell.questions.plain_result", held_up)
    app.load(wide(rows=300)).workspace.set_settings(Settings(groups=False))
    put(app.open("effects"), Cause="x", Outcome="y")
    for before in (COMMON[:1], COMMON):
        widget(app, "before").set_value(list(before))
        app.at.run()
        next(button for button in app.at.button if button.label == ANSWER).click()
        app.at.run()
        assert reached.acquire(timeout=120)
        app.at.run()
        assert "The graph was learnt on" in app.text and app.workspace.study is None
    may_go_on.set()
    study = app.run().workspace.study
    assert [reply.adjusted for reply in study.questions] == [COMMON[:1], COMMON]
    assert app.workspace.changes == [] and "are saved only once" not in app.text
    assert put(app, **{"on all columns": True}).workspace.question.whole_graph
