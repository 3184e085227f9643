"""The first page says what a row is, and the user can change it there."""

import numpy as np
import streamlit as st

from benchmarks import structure
from pages.ui.table import rows
from tests.worlds import FIGURE_1, table

PANEL = structure.panel(np.random.default_rng(0), 30, 5).rename(columns={"unit": "school"})


def choose(app, name, value):
    app.at.selectbox(key=f"rows-{name}").set_value(value)
    return app.run()


def test_a_plain_table_needs_no_click(app):
    assert "rows, taken as separate cases." in app.open("home").text
    assert not app.at.error


def test_the_unit_and_the_time_can_be_changed_and_undone(app):
    assert "The table holds 30 schools, each at 5 times" in app.load(PANEL).open("home").text
    assert app.at.checkbox(key="rows-first").disabled
    assert "150 rows from 30 schools." in choose(app, "time", "none").text
    app.at.checkbox(key="rows-first").check()
    assert app.run().workspace.data.dataset.sampling.held == ("cluster",)
    choose(app, "clusters", "none")
    assert "a series of 150 steps" in choose(app, "time", "the order of the rows").text
    for _ in range(4):
        app.workspace.undo()
    assert "30 schools, each at 5 times" in app.run().text


def test_a_place_takes_two_columns_and_a_refusal_changes_nothing(app):
    app.load(PANEL).open("home")
    assert choose(app, "place", "a").workspace.data.choices.place == ("a", "b")
    assert 'on a map ("a" and "d")' in choose(app, "longitude", "d").text
    assert "Nothing was changed" in choose(app, "time", "a").text
    assert choose(app, "place", "none").workspace.data.choices.place == ()


def test_a_second_column_completes_a_unit(app):
    frame = structure.restarting(np.random.default_rng(0))
    assert "600 rows from 120" in app.load(frame).open("home").text
    assert "600 rows from 24" in choose(app, "within", "").text
    assert choose(app, "within", "site").workspace.data.choices.cluster_by == ("site", "unit")


def test_a_selection_is_stated_beside_the_keys_and_can_be_undone(app):
    app.load(table(FIGURE_1, hidden=("L",)).to_frame()).find()
    assert app.workspace.result.supported
    app.at.multiselect(key="rows-selected").set_value(["B", "A"])
    assert 'they were selected on "A" and "B"' in app.run().text
    assert app.workspace.changes
    app.workspace.undo()
    assert not app.run().workspace.changes and app.at.multiselect(key="rows-selected").value == []


def test_a_button_can_add_to_the_selection_and_search_again(app, monkeypatch):
    def with_button():
        st.button("State it", on_click=rows.state_selection, args=[("B",)])

    app.load(table(FIGURE_1, hidden=("L",)).to_frame()).workspace.change_choices(selected_on="A")
    monkeypatch.setattr(rows, "_choose_selection", lambda *_: with_button())
    app.open("home").click("State it")
    assert "Who is in the table was decided by “A” and “B”" in app.text
    assert not app.workspace.result.supported and not app.workspace.changes
