import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from causal_core.data.design.blocks import BLOCK
from causal_core.teaching.ready_worlds import READY
from tests.driving import PATIENCE, ROOT
from tests.worlds import FIGURE_1, table


def view(app, page, title):
    app.open(page).at.button_group(f"{page}-view").set_value(title)
    return app.run()


def pick(app, *columns):
    app.at.main.multiselect[0].set_value(list(columns))
    return app.run()


def test_the_guided_question_on_the_house_votes_ends_at_party(app):
    app.pick("house-votes")
    app.find().open("hidden")
    assert "The classes follow “party”" in app.text
    assert app.at.main.dataframe[0].value.to_numpy().sum() == 435
    assert app.at.get("download_button")


def test_power_is_offered_beside_none_found_and_follows_the_user(app):
    app.load(table("A -> B", rows=300).to_frame()).find().click("Could we have seen one here?")
    assert "no number of rows would do" in app.text
    assert "No hidden cause of three or more columns" in app.open("hidden").text
    assert "no number of rows would do" in view(app, "hidden", "Could we have seen one here?").text


def test_hiding_and_suspecting_leave_the_result_as_it_was(app):
    result = app.load(table(FIGURE_1, rows=50_000).to_frame()).find().workspace.result
    pick(view(app, "hidden", "Hide a column"), "L").click("Hide and rerun")
    assert "Noticed: without “L”" in app.text
    assert "Noticed" not in pick(app, "C").text
    pick(view(app, "hidden", "I suspect a cause"), "A", "B").click("Weigh the evidence")
    assert "no clear link between “A” and “B”" in app.text
    pick(app, "A", "B", "C", "D").click("Weigh the evidence")
    assert "Arrows alone fit the data better" in app.text
    assert app.workspace.result is result and not app.workspace.changes


def test_the_block_can_be_added_put_first_and_removed(app):
    random, share = np.random.default_rng(0), np.repeat([0.1, 0.9, 0.1], 300)
    app.load(pd.DataFrame({name: random.random(900) < share for name in "abc"})).find()
    view(app, "hidden", "Batches in the file").click("Add the block as a column")
    assert app.workspace.result.dag.graph.neighbours(BLOCK) == {"a", "b", "c"}
    assert BLOCK in app.open("knowledge").at.main.multiselect[0].options
    app.at.main.multiselect[0].set_value([BLOCK])
    view(app.run(), "hidden", "Batches in the file").click("Remove the block column")
    assert app.workspace.result.dataset.names == ("a", "b", "c")
    assert not app.workspace.changes and not app.workspace.settings.knowledge


@pytest.mark.parametrize(
    ("rows", "expected"), [(20_000, "Latent: the mark"), (200, "that triangle is missing")]
)
def test_the_walk_reaches_its_end_with_or_without_a_triangle(app, rows, expected):
    app.open("learn").at.select_slider("walk-rows").set_value(rows)
    seen = [app.run().text] + [app.click("Next").text for _ in range(6)]
    assert any(expected in text for text in seen)
    assert "Step 7 of 7" in seen[-1] and ("Found, and drawn" in seen[-1]) == (rows > 200)


def test_the_other_lessons_are_worked_out(app):
    view(app, "learn", "What no test can tell apart")
    assert [box.label[:4] for box in app.at.main.expander] == ["None", "None", "3 of"]
    view(app, "learn", "From rules to tables").at.button_group("worked-variable").set_value("E")
    assert app.run().at.table[1].value.shape == (12, 3)


def test_a_slip_in_the_arrows_is_named_and_loses_neither_the_text_nor_the_world(app):
    app.open("playground").at.text_area[0].set_value("C -> A -> C")
    assert "cycle" in app.run().text
    assert app.at.text_area[0].value == "C -> A -> C"
    assert app.at.session_state["world"] == READY[0].world
    app.at.text_area[0].set_value("X -> Y")
    assert "No two variables share a hidden cause" in app.run().text


@pytest.mark.parametrize(("rows", "is_used"), [("777", True), ("9999999999", False)])
def test_a_link_is_followed_or_refused(rows, is_used):
    at = AppTest.from_file(str(ROOT / "app.py"), default_timeout=PATIENCE)
    at.switch_page("pages/playground.py")
    at.query_params.update(arrows="X <- H -> Y", hide="H", rows=rows, alpha="0.01")
    at.run()
    assert not at.exception and len(at.error) == (not is_used)
    assert at.session_state["world"].rows == (777 if is_used else READY[0].world.rows)
    assert at.number_input(key="setting-alpha").value == (0.01 if is_used else 0.05)
    assert at.session_state["workspace"].settings.alpha == 0.05  # the user's table keeps its own


def test_the_benchmark_sets_our_chart_beside_the_papers(app):
    app.open("benchmark").at.main.button_group[0].set_value("edge_errors")
    app.at.main.button_group[1].set_value("child")
    charts = app.run().at.get("vega_lite_chart")
    assert ["edge_errors" in chart.proto.spec for chart in charts] == [True, True]


def test_the_benchmark_shows_runs_of_every_rival_that_it_names(app):
    app.open("benchmark").at.main.button_group[1].set_value("barley")
    main = app.run().at.main
    assert "FCI" in set(main.table[0].value["Method"])
    assert not any("pools 0" in caption.value for caption in main.caption)


def test_berksons_false_link_comes_with_the_selection_and_is_marked_once_that_is_stated(app):
    app.open("playground").at.selectbox(key="playground-ready").set_value("Berkson's hospital")
    assert "1 false link, and the result does not mark it" in app.run().at.main.warning[0].value
    app.at.toggle(key="playground-is_stated").set_value(True)
    assert "marks as possibly its work" in app.run().at.main.success[0].value
    app.at.selectbox(key="playground-selector").set_value("")
    assert "no other link is claimed" in app.run().text and "whoever lacks one" in app.text
    app.at.select_slider(key="playground-others").set_value(1.0)
    assert "whoever lacks one" not in app.run().text


def test_a_variable_that_selects_the_rows_cannot_be_hidden(app):
    app.open("playground").at.selectbox(key="playground-selector").set_value("A")
    app.run().at.multiselect(key="playground-hidden").set_value(["A"])
    assert "cannot both be hidden and select the rows" in app.at.run().error[0].value
