"""The flags on how the study was done, through to the JSON, the report and a saved analysis."""

import json
import shlex

import numpy as np
import pytest

from benchmarks.study_worlds import WORLDS
from causal_core.explain.effects.text import reply_text
from causal_core.formats.recipe import question_command
from causal_core.formats.report.question import question_report
from causal_core.formats.saved.archive import open_analysis

ASKED = ("--cause", "x", "--outcome", "y", "--before", "age,sex")


def table(tmp_path, name):
    path = tmp_path / "study.csv"
    WORLDS[name].draw(np.random.default_rng(0), 900).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("name", "flags", "scale", "said"),
    [
        ("competing", "--follow-up span --horizon 4", "risk difference", "cause-specific hazard"),
        ("rates", "--at-risk span", "rate ratio", "Poisson"),
        ("case-control", "--case-control", "odds ratio", "logistic regression"),
        ("grouped", "--controls others", "odds ratio", "controls at"),
        ("matched", "--matched-by trio", "odds ratio", "conditional logistic"),
        ("survey", "--weights w --strata layer --cluster-by site", "difference in means", "strata"),
        ("trial", "--assigned x --strata layer", "difference in means", "baseline balance"),
    ],
)
def test_each_design_is_answered_saved_reported_and_repeated(
    cli, tmp_path, monkeypatch, name, flags, scale, said
):
    monkeypatch.chdir(tmp_path)
    path, saved = table(tmp_path, name), tmp_path / "study.confounders"
    run = cli("effect", path, *ASKED, *flags.split(), "--format", "json", "--save", saved)
    found = json.loads(run.out)
    assert (found["estimate"]["scale"], found["verdict"]["outcome"] == "randomised") == (
        scale,
        name == "trial",
    )
    assert (
        (found["hazard_ratio"] is not None)
        == (found["estimate"]["horizon"] == 4)
        == (name == "competing")
    )
    assert scale != "odds ratio" or (found["observed"], found["sensitivity"]) == (None, None)
    study = open_analysis(saved)
    (appraisal,) = study.questions
    assert (
        appraisal.estimate.value == found["estimate"]["value"]
        and not study.result.settings.knowledge
    )
    assert said in question_report(appraisal) and "95% interval" in reply_text(appraisal, {})
    again = cli(*shlex.split(question_command(appraisal, study.origin))[1:], "--format", "json")
    assert json.loads(again.out)["estimate"] == found["estimate"]


def test_find_needs_the_outcome_named(cli, tmp_path):
    path = table(tmp_path, "follow-up")
    assert "--follow-up OUTCOME=span" in cli("find", path, "--follow-up", "span").err
    assert "--selected-on" in cli("find", path, "--case-control").err
    found = json.loads(cli("find", path, "--follow-up", "y=span", "--format", "json").out)
    assert found["sampling"]["follow_up"] == [{"event": "y", "time": "span", "censored": "0"}]
    assert "span" not in [variable["name"] for variable in found["variables"]]


def test_before_orders_the_graph_of_the_question(cli, tmp_path):
    run = cli("effect", table(tmp_path, "case-control"), *ASKED, "--format", "json")
    found = json.loads(run.out)
    assert (
        found["status"] == "identified"
        and ["y", "x"] in found["settings"]["knowledge"]["forbidden"]
    )
    assert any("case-control" in assumption for assumption in found["assumptions"])
