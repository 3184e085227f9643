"""Weights, clusters, labels and derived columns on the Columns page."""

import numpy as np
import pyreadstat

from benchmarks import research_tables as tables
from tests.measurements import figure_one


def test_a_likely_weight_is_offered_and_clusters_can_be_turned_off(app):
    frame = tables.schools(np.random.default_rng(0), True, False)
    app.load(frame.assign(pspwght=1 + frame.index % 3 / 2, dweight=1 + frame.index % 4 / 2))
    assert "3,000 rows from 40 schools" in app.open("data").text
    app.at.button(key="weight-by-pspwght").click()
    assert "Rows are weighted by" in app.run().text
    app.find()
    for page in ("confounders", "why", "hidden", "effects", "check", "export"):
        app.open(page)
    assert app.workspace.result.dataset.sampling.to_dict()["weights"] == "pspwght"
    app.open("data").at.selectbox(key="sampling-clusters").set_value("none")
    assert app.run().workspace.data.dataset.sampling.clusters is None
    assert app.workspace.changes == ["data"]


def test_a_folded_column_can_be_taken_apart(app):
    app.load(tables.dummies(np.random.default_rng(0), False, False))
    app.open("data").at.button(key="open-job").click()
    app.run().click("Analyse its columns apart")
    assert "job_2" in app.workspace.data.dataset.names


def test_labels_are_shown_and_a_code_is_asked_about(app, tmp_path):
    frame = figure_one().assign(days=lambda f: np.where(f.index % 41 > 29, 88, f.index % 41 + 1))
    labels = {"column_labels": {"A": "Trust"}, "variable_value_labels": {"days": {88: "None"}}}
    pyreadstat.write_sav(frame, path := tmp_path / "t.sav", **labels)
    app.upload(path.name, path.read_bytes())
    app.open("data").at.number_input(key="codes-days-88").set_value(0)
    assert "What do these codes" not in app.run().text
    assert app.workspace.data.dataset.values("days").min() == 0
    assert "“Trust” (A)" in app.find().text.replace("\\", "")
