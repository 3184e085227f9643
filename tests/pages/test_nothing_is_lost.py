import threading
from dataclasses import replace

from causal_core.analysis.power import estimate_power
from causal_core.formats.saved.archive import pack
from causal_core.records.knowledge import Knowledge
from pages.ui.answer import findings
from tests.driving import PATIENCE

TIERS = Knowledge((("Smoking",), ("Wheezing",)))


def reopened(app):
    app.open("export").at.file_uploader[0].upload("a.confounders", pack(app.workspace.work))
    return app.run()


def test_save_is_offered_before_a_run_and_keeps_a_stale_results_new_tiers(app):
    app.open("export").workspace.set_knowledge(TIERS)
    assert app.at.get("download_button")[0].label == "Save the analysis"
    assert reopened(app).workspace.settings.knowledge == TIERS
    app.find().workspace.set_knowledge(Knowledge())
    assert reopened(app).workspace.changes == ["knowledge"]
    assert not app.workspace.settings.knowledge


def test_trials_suspicions_stability_and_the_reference_are_on_screen_again(app):
    def hidden(view):
        app.open("hidden").at.button_group("hidden-view").set_value(view)
        return app.run()

    app.find().open("check").at.text_area[0].set_value("Smoking -> Low mood")
    app.run().open("stability").at.main.number_input[0].set_value(2)
    app.run().click("Resample and rerun")
    hidden("Hide a column").at.main.multiselect[0].set_value(["Smoking"])
    app.run().click("Hide and rerun")
    hidden("I suspect a cause").at.main.multiselect[0].set_value(["Exercise", "Smoking"])
    app.run().click("Weigh the evidence")

    def screens():
        pages = [app.open(page).text for page in ("check", "stability")]
        return pages + [hidden(view).text for view in ("Hide a column", "I suspect a cause")]

    before = screens()
    parts = ("only in the reference", "Out of 2 resamples", "After hiding", "no clear link")
    assert all(map(str.__contains__, before, parts))
    reopened(app)
    assert screens() == before
    app.find()  # nothing has changed, so nothing is cleared
    assert screens() == before
    app.open("stability").at.main.number_input[0].set_value(3)
    assert "Out of 3 resamples" in app.run().click("Carry on from 2").text
    app.at.number_input(key="setting-h").set_value(2)
    assert "Updating clears its resamples, trials with hidden columns and" in app.run().text


def test_a_cancelled_rerun_leaves_the_earlier_power(app, monkeypatch):
    space, cancelled = app.pick("garden").find().workspace, threading.Event()
    space.study = replace(space.study, power=estimate_power(space.result, planted=2))

    def slow(*_, progress, **__):
        cancelled.wait(PATIENCE)
        progress.check()

    monkeypatch.setattr(findings, "estimate_power", slow)
    app.run().at.button(key="start-power").click().run()
    app.at.button(key="cancel-power").click().run()
    cancelled.set()
    assert "Cancelled." in app.run().text and "Of 2 very strong hidden causes" in app.text


def test_a_change_is_undone_and_redone_from_any_page(app):
    app.workspace.set_knowledge(TIERS)
    app.run().at.number_input(key="setting-h").set_value(2)
    app.run().open("data").click("Undo")
    assert (app.workspace.settings.h, app.workspace.settings.knowledge) == (7, TIERS)
    assert not app.click("Undo").workspace.settings.knowledge and app.at.button("undo").disabled
    assert app.click("Redo").workspace.settings.knowledge == TIERS


def test_the_chosen_triangle_stays_through_an_update(app):
    app.pick("alarm").find().open("triangles").at.main.selectbox[0].select_index(1)
    chosen = app.run().at.main.selectbox[0].value
    space = app.workspace
    turned = replace(space.result, triangles=space.result.triangles[::-1])
    space.study = replace(space.study, result=turned)
    assert app.run().at.main.selectbox[0].value == chosen
