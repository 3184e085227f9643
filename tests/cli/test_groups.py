"""Populations and traits on the command line, and in what it writes."""

import json

import openpyxl
import pandas as pd
import pytest

from causal_core import open_analysis
from causal_core.examples import find_example
from tests.latent.tables import indicators, mixed


@pytest.fixture
def items(tmp_path):
    indicators(3).to_csv(tmp_path / "items.csv", index=False)
    return tmp_path / "items.csv"


def test_indicators_settle_a_possible_group_and_are_saved_as_knowledge(cli, items, tmp_path):
    before = json.loads(cli("find", items, "--format", "json").out)
    assert (before["groups"], before["possible_groups"][0]["grade"]) == ([], "possible")
    flags = ("--indicators", "q0,q1,q2", "--trait", "Skill=q0,q1,q2")
    after = json.loads(cli("find", items, *flags, "--format", "json").out)
    assert (after["groups"][0]["name"], after["groups"][0]["rests_on_indicators"]) == (
        "Skill",
        True,
    )
    cli("find", items, *flags, "--output", tmp_path / "work.confounders")
    result = open_analysis(tmp_path / "work.confounders").result
    assert result.settings.knowledge.indicators == (("q0", "q1", "q2"),)
    assert json.loads(json.dumps(result.to_dict()["groups"])) == after["groups"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--indicators", "q0"], "two or more"),
        (["--indicators", "q0,q11"], 'Did you mean "q1"'),
        (["--trait", "q0,q1,q2"], "Name=A,B,C"),
        (["--trait", "Skill=q0,q1"], "at least 3"),
        (["--population", "q0=q0,q1,q2"], "another name"),
    ],
)
def test_bad_flags_get_one_message(cli, items, flags, message):
    run = cli("find", items, *flags)
    assert (run.code, run.out) == (2, "") and message in run.err


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_title_and_blank_lines_put_no_class_on_the_wrong_person(cli, tmp_path, suffix):
    frame, kind = mixed(300)
    frame = frame.round(3)
    frame.insert(0, "person", [f"P{number:04}" for number in range(300)])
    rows = [["Field notes"], [], list(frame), *frame.to_numpy().tolist()]
    rows[10:10], rows[200:200] = [[]], [[], []]
    path = tmp_path / f"table.{suffix}"
    if suffix == "csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    cli("find", path, "--classes", tmp_path / "classes.csv")
    written = pd.read_csv(tmp_path / "classes.csv")
    assert [rows[number - 1][0] for number in written["file_row"]] == written["person"].tolist()
    assert written["person"].tolist() == frame["person"].tolist()
    assert ((written["possible_class_1"] == 2) == kind).mean() > 0.98


@pytest.mark.parametrize(
    ("example", "column", "pictures"),
    [
        (
            "penguins",
            "species",
            ["two columns that together tell them apart best", "How the classes differ"],
        ),
        ("biopsies", "diagnosis", ["The loadings", "With the trait held fixed"]),
    ],
)
def test_the_report_of_an_example_shows_why(cli, tmp_path, example, column, pictures):
    path = find_example(example).path
    cli("find", path, "--leave-out", column, "--output", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(title in report for title in pictures)
    assert f"“{column}”, which was left out, may " in report
