import json

import pytest

from causal_core.data.flags import as_flags
from causal_core.data.options import NO_COUNT_COLUMN, Choices, ColumnChoice, ReadOptions
from causal_core.data.preparation.prepare import read_dataset
from tests.data.samples import survey


@pytest.fixture
def file(tmp_path):
    frame = survey(300).assign(id=range(300), dose=lambda f: f["weight"].to_numpy()[::-1])
    frame.loc[:9, "town"] = "?"
    frame.to_csv(path := tmp_path / "survey.csv", index=False, sep=";", decimal=",")
    return path


def test_the_review_is_printed_and_the_warnings_go_to_standard_error(cli, file):
    run = cli("columns", file, "--model", "tables")
    assert run.code == 0
    assert "290 of 300 rows and 5 of 6 columns" in run.out
    assert "--gaps drop: Leaves 290 of 300 rows" in run.out
    assert 'Left out "id"' in run.err


def test_every_choice_has_a_flag_that_does_what_python_does(cli, file):
    options = ReadOptions(None, ";", "utf-8", 0, 1, ",")
    columns = (
        ColumnChoice("weight", cuts=(60.5, 80), short_name="kg"),
        ColumnChoice("dose", bins=4, treat_as="measurement"),
        ColumnChoice(
            "town", order=("Zürich",), gaps="level", gap_values=("Genève",), keep_case=True
        ),
        ColumnChoice("grade", merge_below=76, treat_as="categories", keep_case=False),
        ColumnChoice("id", use=True),
        ColumnChoice("sex", use=False),
    )
    choices = Choices("drop", NO_COUNT_COLUMN, columns)
    run = cli(
        "find", file, "--format", "json", "--search", "hill-climb", *as_flags(options, choices)
    )
    expected = read_dataset(file, options, choices)
    assert json.loads(run.out)["variables"] == [
        {"name": column.name, "kind": column.kind, "levels": list(column.levels)}
        for column in expected.columns
    ]


def test_knowledge_is_obeyed_and_may_name_a_column_that_is_left_out(cli, file, tmp_path):
    (path := tmp_path / "k.txt").write_text("addtemporal\n1 id sex\nrequiredirect\nsex grade\n")
    run = cli("find", file, "--knowledge", path, "--format", "json", "--search", "hill-climb")
    assert ["sex", "grade"] in json.loads(run.out)["dag"]["edges"]
    path.write_text("addtemporal\n1 sexx\n")
    run = cli("find", file, "--knowledge", path)
    assert (run.code, 'Did you mean "sex"' in run.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--leave-out", "sex,twon"], 'Did you mean "town"'),
        (["--cuts", "weight"], "--cuts age=18,65"),
        (["--bins", "weight=many"], "--bins age=4"),
        (["--bins", "weight=1"], "from 2 to 50"),
        (["--keep", "id", "--leave-out", "id"], "contradicts"),
        (["--gaps", "impute"], "auto, available, drop or level"),
        (["--sheet", "One"], "not a workbook"),
        (["--encoding", "klingon"], "no encoding"),
    ],
)
def test_a_bad_flag_exits_with_its_cause(cli, file, flags, cause):
    run = cli("columns", file, *flags)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_a_selection_is_stated_by_one_flag_or_several(cli, file):
    flags = ("--selected-on", "sex,grade", "--selected-on", "dose")
    run = cli("find", file, "--format", "json", *flags)
    assert json.loads(run.out)["sampling"]["selected_on"] == ["dose", "grade", "sex"]
    run = cli("effect", file, "--cause", "sex", "--outcome", "dose", "--before", "", *flags)
    assert run.out.startswith("The rows were selected on the outcome")
    run = cli("columns", file, "--selected-on", "grades")
    assert run.code == 2 and '"grade"' in run.err
