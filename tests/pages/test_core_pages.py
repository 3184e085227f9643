import threading

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from causal_core import discovery
from causal_core.examples import find_example
from causal_core.records.knowledge import Knowledge
from pages.ui.shell import analysis
from pages.ui.shell.navigation import SECTIONS
from tests.driving import PATIENCE, ROOT

PAGES = [name for section in SECTIONS.values() for name in section]
VIEWS = ["dag", "triangles", "confounders"]


def test_the_menu_lists_every_page():
    files = {path.stem for path in (ROOT / "pages").glob("*.py")} - {"__init__"}
    assert files == set(PAGES)


@pytest.mark.parametrize("page", PAGES)
def test_a_cold_deep_link_gets_the_frame(page):
    at = AppTest.from_file(str(ROOT / "app.py"), default_timeout=PATIENCE)
    at.switch_page(f"pages/{page}.py").run()
    assert not at.exception
    assert len(at.title) == 1
    assert (at.title[0].value == "Confounder Explorer") == (page == "home")
    assert at.sidebar.number_input(key="setting-alpha").value == 0.05
    at.session_state["workspace"].cancel_jobs()


@pytest.mark.parametrize("page", VIEWS)
def test_a_view_with_no_result_offers_one(app, page):
    assert "no result yet" in app.open(page).text
    assert "no result yet" not in app.click("Find confounders").text


def test_one_click_answers_and_every_view_agrees(app):
    assert "drive both “Low mood” and “Wheezing”" in app.click("Find confounders").text
    metrics = {metric.label: metric.value for metric in app.open("dag").at.metric}
    assert metrics["Latent triangles"] == metrics["Genuine triangles"] == "1"
    assert "Latent: the mark of a hidden cause" in app.open("triangles").text
    assert {"G²", "δ", "p", "α"} <= set(app.tables[0][0])
    app.at.main.selectbox[0].select_index(1)
    assert "no all-clear" in app.run().text
    assert "The triangle rules found it too" in app.open("confounders").text


def test_none_found_is_a_full_answer(app):
    app.at.main.selectbox[0].select("example:garden")
    app.run().find()
    for page in ("home", "confounders"):
        shown = app.open(page).text
        assert "No hidden confounder was found" in shown
        assert "In 4,000 rows of 7 variables" in shown
        assert "cannot be seen in any data" in shown
    assert "no triangles" in app.open("triangles").text


def test_alpha_and_h_make_a_result_stale_but_keep_its_dag(app, monkeypatch):
    app.find().open("dag")
    app.at.number_input(key="setting-alpha").set_value(0.01)
    app.at.number_input(key="setting-h").set_value(3)
    assert "Changed since it was found: α and h." in app.run().text
    monkeypatch.setattr(discovery, "search_dag", lambda *_: pytest.fail("relearnt the DAG"))
    assert "out of date" not in app.click("Update the result").text
    assert (app.workspace.result.settings.alpha, app.workspace.result.settings.h) == (0.01, 3)


def test_another_search_relearns_the_dag(app):
    app.find()
    app.at.selectbox(key="setting-search").select("hill-climb")
    assert "out of date" in app.run().text
    assert app.find().workspace.result.dag.search == "hill-climb"


def test_changing_a_setting_back_makes_the_result_current_again(app):
    app.find().at.number_input(key="setting-h").set_value(2)
    app.run().at.number_input(key="setting-h").set_value(7)
    assert "out of date" not in app.run().text


def test_an_answer_about_another_table_is_not_passed_off(app):
    result = app.find().workspace.result
    assert "drive both" not in app.pick("garden").text
    assert "no result yet" in app.open("confounders").text
    app.open("home").at.main.selectbox[0].select_index(0)
    assert app.run().workspace.result is result


def test_a_setting_that_makes_no_sense_is_refused(app):
    app.at.number_input(key="setting-time_limit").set_value(0.0)
    app.run()
    assert "above 0 seconds" in app.at.toast[0].value
    assert app.at.number_input(key="setting-time_limit").value == 120


def test_the_papers_set_up_is_one_click_and_keeps_knowledge(app):
    knowledge = Knowledge(tiers=(("Smoking",), ("Wheezing",)))
    app.workspace.set_knowledge(knowledge)
    app.click("Use the paper's set-up")
    assert app.at.selectbox(key="setting-method").value == "triangles"
    assert app.workspace.settings.knowledge == knowledge


def test_directions_are_called_guesses_only_without_knowledge(app):
    for page in ("home", *VIEWS):
        assert "directions of the arrows are guesses" in app.find().open(page).text
    app.workspace.set_knowledge(Knowledge(tiers=(("Smoking",), ("Wheezing",))))
    assert "guesses" not in app.find().text


def test_long_work_shows_progress_and_can_be_cancelled(app, monkeypatch):
    reported, cancelled = threading.Event(), threading.Event()

    def slow(*_, progress, **__):
        progress.report("Proving the best DAG", None, "at most 12.5 below the optimum")
        reported.set()
        cancelled.wait(PATIENCE)
        progress.check()

    monkeypatch.setattr(analysis, "discover", slow)
    app.at.button(key="find").click().run()
    assert reported.wait(PATIENCE)
    assert "below the optimum" in app.at.run().get("progress")[0].proto.text
    app.at.button(key="cancel-discover").click().run()
    cancelled.set()
    assert "Cancelled." in app.run().text
    assert app.workspace.result is None


def test_a_bad_upload_gets_a_message_and_loses_nothing(app):
    result = app.find().workspace.result
    app.at.main.file_uploader[0].upload("empty.csv", b"")
    assert "empty" in app.run().at.error[0].value
    assert app.workspace.result is result and not app.workspace.changes


def test_an_upload_survives_a_look_at_an_example(app):
    frame = pd.read_csv(find_example("garden").path)
    app.at.main.file_uploader[0].upload("mine.csv", frame.to_csv(index=False).encode())
    app.run().workspace.set_knowledge(knowledge := Knowledge(forbidden=(("Slugs", "Compost"),)))
    app.at.main.selectbox[0].select("example:figure-1")
    assert not app.run().workspace.settings.knowledge
    app.at.main.selectbox[0].select_index(0)
    assert app.run().workspace.data.name == "mine.csv"
    assert app.workspace.settings.knowledge == knowledge
