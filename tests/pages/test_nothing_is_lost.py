import threading
from dataclasses import replace
from unittest.mock import MagicMock

from causal_core.analysis.power import estimate_power
from causal_core.analysis.stability import measure_stability
from causal_core.analysis.suspicion import weigh_suspicion
from causal_core.formats.saved.archive import pack
from causal_core.formats.study import Study
from causal_core.records.knowledge import Knowledge
from pages.ui.answer import findings
from pages.ui.shell import analysis, jobs
from pages.ui.work.scheduler import Scheduler
from tests.driving import PATIENCE
from tests.latent.tables import indicators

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


def held(space, name, value, keep):
    """Start a job about the workspace's result, and return it with the event that lets it end."""
    released = threading.Event()

    def work(job):
        released.wait(PATIENCE)
        job.progress.check()
        return value

    job = space.jobs[name] = Scheduler(1).submit("me", work, space.result)
    job.keep = keep
    return job, released


def test_confirming_a_trait_says_what_it_clears_and_undo_brings_that_back(app):
    space = app.load(indicators(3)).find().workspace
    suspicion = weigh_suspicion(space.result, ["q0", "q1"])
    space.study = space.study.with_suspicion(suspicion)
    assert "clears this one's suspicions" in app.open("confounders").text
    app.click("These columns do not cause one another")
    assert "Your suspicions were about the earlier result" in app.text
    assert "brings that result back" in app.text and not space.study.suspicions
    assert app.click("Undo").workspace.study.suspicions == (suspicion,)
    assert "are cleared" not in app.text


def test_a_job_that_a_new_result_stops_is_told_of(app):
    space = app.load(indicators(3)).find().workspace
    job, released = held(space, "power", None, Study.with_power)
    space.change_knowledge(indicators=(("q0", "q1", "q2"),))
    app.at.run().button(key="find").click().run()
    assert all(other.ended.wait(PATIENCE) for other in [*space.jobs.values()] if other is not job)
    space.collect()
    released.set()
    assert job.progress.cancelled and "the planting of hidden causes had to stop" in app.run().text


def test_naming_a_cause_lets_a_running_job_finish(app):
    space = app.load(indicators(6)).find().workspace
    job, released = held(
        space, "stability", measure_stability(space.result, 1), Study.with_stability
    )
    space.name_cause(space.result.groups[0], "Ability")
    assert not job.progress.cancelled and job.key is space.result
    released.set()
    assert "“Ability” came back in 1" in app.open("stability").text
    assert space.study.stability.result is space.result and not space.news


def test_a_name_given_during_a_run_is_on_its_result_and_clears_nothing(app, monkeypatch):
    space, released = app.load(indicators(6)).find().workspace, threading.Event()
    space.study = space.study.with_stability(measure_stability(space.result, 1))
    unnamed = replace(space.result)
    monkeypatch.setattr(analysis, "discover", lambda *_, **__: released.wait(PATIENCE) and unnamed)
    app.at.button(key="find").click().run()
    space.name_cause(space.result.groups[0], "Ability")
    released.set()
    app.run()
    assert space.result.groups[0].name == "Ability" and space.study.stability and not space.changes


def test_a_job_that_ends_while_its_progress_is_drawn_shows_only_what_it_published(monkeypatch):
    published, released, drawn = threading.Event(), threading.Event(), []

    def work(job):
        job.publish("so far")
        published.set()
        released.wait(PATIENCE)
        return "a value of another type"

    def end_the_job(*_):
        released.set()
        assert job.ended.wait(PATIENCE)

    job, page, bar = Scheduler(1).submit("me", work), MagicMock(), MagicMock()
    assert published.wait(PATIENCE)
    bar.button.return_value, bar.progress.side_effect = False, end_the_job
    page.columns.return_value = bar, bar
    monkeypatch.setattr(jobs, "st", page)
    monkeypatch.setattr(jobs, "workspace", lambda: MagicMock(jobs={"question": job}))
    jobs.show_progress("question", drawn.append)
    assert job.completed and drawn == ["so far"]


def test_a_run_that_was_cut_short_is_told_of_until_it_is_started_again(app):
    app.workspace.interrupted.add(analysis.JOB)
    assert "Before the search for confounders could finish" in app.run().text
    assert "could finish" not in app.find().text
