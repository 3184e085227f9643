"""What users saved with any release opens, whole. These files hold made-up data.

Never write one again: users have files just like it. Beside each is what its own release showed.
"""

import csv
import gzip
import json
from pathlib import Path

import pytest

from causal_core import (
    Knowledge,
    class_table,
    export,
    open_analysis,
    open_work,
    prepare,
    save_analysis,
)
from causal_core.analysis.classes import heading_of
from causal_core.data.reading.read import read_bytes
from causal_core.formats.export import FORMATS

HERE = Path(__file__).parent


def assert_within(then, now):
    """Everything is as it was, but an object may have gained keys, and lost a withdrawn twin."""
    if isinstance(then, dict):
        if then.get("g2") not in (None, ""):
            assert now["statistic"] == then["g2"]
        for key in then.keys() - {"g2", "sight"}:
            assert_within(then[key], now[key])
    elif isinstance(then, list):
        for pair in zip(then, now, strict=True):
            assert_within(*pair)
    elif isinstance(then, str) and then.startswith("finding,"):
        assert_within(*(list(csv.DictReader(text.splitlines())) for text in (then, now)))
    else:
        assert ("before" if then == "adjust" else then) == now  # how covariates were chosen


def classes_by_place(result):
    """The classes under the headings of earlier releases: each group's place in its list."""
    headings = {
        heading_of(result, group, value): f"{prefix}{value}_{place}"
        for prefix, groups in (("", result.groups), ("possible_", result.possible_groups))
        for place, group in enumerate(groups, 1)
        for value in ("class", "score")
    }
    return class_table(result).rename(columns=headings).to_dict("list")


@pytest.mark.parametrize("path", sorted(HERE.glob("*.confounders")), ids=lambda path: path.stem)
def test_a_saved_file_shows_what_it_showed_and_can_be_saved_again(path, tmp_path):
    shown = json.loads(gzip.decompress(path.with_suffix(".shown.json.gz").read_bytes()))
    save_analysis(open_analysis(path), tmp_path / "again")
    for study in (open_analysis(path), open_analysis(tmp_path / "again")):
        result = study.result
        assert result.groups and result.settings.knowledge and study.power
        if stability := shown["json"].get("stability"):
            # Earlier releases also counted the links that a group explains away.
            gone = result.explained_links
            stability["edges"] = [
                e for e in stability["edges"] if (*sorted(e["between"]),) not in gone
            ]
        now = {
            "json": json.loads(export(study, "json").text),
            "csv": export(study, "csv").text,
            "classes": classes_by_place(result),
            "cases": result.dataset.to_frame().astype(str).to_dict("list"),
        }
        assert_within(shown, now)


@pytest.mark.parametrize("path", sorted(HERE.glob("*.confounders")), ids=lambda path: path.stem)
def test_a_saved_file_opens_in_the_app(path, app):
    app.open("export").at.file_uploader[0].upload(path.name, path.read_bytes())
    assert app.run().workspace.result.to_dict() == open_analysis(path).result.to_dict()
    assert "may lie behind" in app.open("hidden").text


def test_format_1_keeps_its_file_and_choices():
    study = open_analysis(HERE / "format-1.confounders")
    result, origin = study.result, study.origin
    assert (origin.name, origin.options.separator, origin.choices.gaps) == (
        "survey.csv",
        ",",
        "drop",
    )
    assert origin.content.count(b"\n") == 4_001
    assert origin.choices.column("age").cuts == (40, 65)
    assert (result.dataset.rows, len(result.dataset.column("age").levels)) == (3_988, 3)
    assert list(result.dataset.source.finer) == ["age"]
    assert [column.name for column, _ in result.dataset.source.left_out] == ["site"]
    assert result.settings.alpha == 0.02
    assert result.settings.knowledge == Knowledge(
        (("C", "D", "age"), ("B", "größe & 年")), (("item 1", "age"),), (("D", "B"),)
    )
    assert (result.dag.bic, len(result.triangles)) == (-25657.836575741476, 12)
    assert result.unconstrained is not None
    assert [(pair.between, len(pair.witnesses)) for pair in result.supported] == [
        (("B", "größe & 年"), 2)
    ]
    assert result.groups[0].columns == tuple(f"item {number}" for number in range(1, 6))
    assert (study.power.planted, study.power.found) == (40, 1)
    assert all(export(study, name).content for name in FORMATS)
    assert "The classes follow “site”" in export(study, "html").text


def test_format_1_is_still_of_the_table_that_it_came_from():
    """It has no measurements, and the same file read today has."""
    study = open_analysis(HERE / "format-1.confounders")
    file = study.origin
    today = prepare(read_bytes(file.name, file.content, file.options), file.choices)
    kinds = [dataset.column("age").kind for dataset in (study.result.dataset, today)]
    assert kinds == ["ordinal", "measurement"]
    assert study.result.has_dag_for(today, study.result.settings)
    assert not study.result.is_of(today.without(["C"]))


def test_format_2_keeps_all_that_was_asked_and_the_work_as_it_stood():
    work = open_work(HERE / "format-2-measurements.confounders")
    study, dataset = work.study, work.study.result.dataset
    assert (work.settings.alpha, len(work.history), work.is_up_to_date) == (0.01, 1, False)
    assert (dataset.sampling.weighted_by, dataset.sampling.cluster_count) == ("w", 70)
    assert {group.kind for group in study.result.all_groups} == {"trait", "classes"}
    assert [answer.question.before for answer in study.questions] == [("C", "Skill"), ("D",)]
    assert work.question.before == ("D",)  # it was saved under `adjust`
    assert (len(study.stability.runs), len(study.hidings), len(study.suspicions)) == (2, 1, 2)
    assert all(export(study, name).content for name in FORMATS)


def test_format_2_keeps_its_answers_though_its_file_is_now_read_otherwise(app, tmp_path):
    """The file has a code of 999, a weight that was not applied, and a column in two units."""
    path = HERE / "questions" / "format-2.confounders"
    shown = json.loads(gzip.decompress(path.with_suffix(".shown.json.gz").read_bytes()))
    save_analysis(open_analysis(path), tmp_path / "again")
    for study in (open_analysis(path), open_analysis(tmp_path / "again")):
        assert_within(shown, json.loads(export(study, "json").text))
        assert "This is provisional" in export(study, "html").text
    app.open("export").at.file_uploader[0].upload(path.name, path.read_bytes())
    assert app.run().workspace.study.questions == study.questions
    assert "This is provisional" in app.open("effects").text
    for page in ("home", "data", "confounders", "export"):
        app.open(page)
    assert app.workspace.result.to_dict() == study.result.to_dict()


@pytest.mark.parametrize(
    ("name", "clusters"), [("panel", None), ("visits", "patient_id"), ("dated", None)]
)
def test_format_2_is_read_again_without_the_time_that_is_now_found(name, clusters, app):
    path = HERE / "rows" / f"format-2-{name}.confounders"
    study = open_analysis(path)
    file = study.origin
    table = read_bytes(file.name, file.content, file.options)
    assert prepare(table).sampling.held
    today = prepare(table, file.choices)
    assert (today.sampling.cluster_by, today.sampling.held) == (clusters, ())
    assert study.result.is_of(today)
    app.upload(path.name, path.read_bytes()).open("home")
    assert app.workspace.changes == [] and app.workspace.work.is_up_to_date
    assert app.workspace.review.sampling.times is None
