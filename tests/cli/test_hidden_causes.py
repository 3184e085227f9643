import json

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, read_dataset
from causal_core.data.design.blocks import BLOCK
from causal_core.data.flags import as_flags
from causal_core.data.options import ReadOptions
from causal_core.examples import find_example
from tests.worlds import FIGURE_1, table

HOUSE, COLLEGE = find_example("house-votes"), find_example("college-plans")


@pytest.fixture
def write(tmp_path):
    def to_file(frame):
        frame.to_csv(tmp_path / "table.csv", index=False)
        return tmp_path / "table.csv"

    return to_file


@pytest.fixture
def waves(write):
    random = np.random.default_rng(0)
    share = np.repeat([0.1, 0.9, 0.1], 300)
    return write(pd.DataFrame({name: random.random(900) < share for name in "abc"}))


def test_power_joins_the_json_and_the_text(cli, write):
    path = write(table("A -> B", rows=500).to_frame())
    power = json.loads(cli("find", path, "--power", "--format", "json").out)["power"]
    assert (power["planted"], power["found"], power["odds_ratio"]) == (40, 0, 20)
    text = " ".join(cli("find", path, "--odds-ratio", "3").out.split())
    assert "Of 40 moderate hidden causes (odds ratio 3)" in text
    assert "power" not in json.loads(cli("find", path, "--format", "json").out)


def test_the_classes_of_the_house_votes_match_party(cli, tmp_path):
    run = cli(
        "find",
        HOUSE.path,
        "--leave-out",
        "party",
        "--classes",
        tmp_path / "classes.csv",
        "--details",
    )
    classes, party = pd.read_csv(tmp_path / "classes.csv"), pd.read_csv(HOUSE.path)["party"]
    assert classes["row"].tolist() == list(range(1, 436))
    assert pd.crosstab(classes["class_1"], party).max(axis="columns").sum() >= 0.85 * 435
    assert "The classes follow “party”" in run.out


def test_without_a_group_the_file_has_rows_only_and_that_is_said(cli, write, tmp_path):
    run = cli("find", write(table("A -> B").to_frame()), "--classes", tmp_path / "classes.csv")
    assert run.code == 0 and "no classes" in run.err
    assert list(pd.read_csv(tmp_path / "classes.csv")) == ["row", "file_row"]


def test_classes_never_write_over_the_table(cli, waves):
    before = waves.read_bytes()
    assert cli("find", waves, "--classes", waves).code == 2
    assert waves.read_bytes() == before


def test_hide_and_suspect_answer_in_text_and_json(cli, write):
    path = write(table(FIGURE_1, rows=50_000).to_frame())
    assert cli("hide", path, "--columns", "L").out.startswith("Noticed: without “L”")
    hidden = json.loads(cli("hide", path, "--columns", "L", "--format", "json").out)
    assert hidden["after"]["cpdag"]["bidirected"] == [["A", "B"]]
    assert "no clear link between" in cli("suspect", path, "--columns", "A,B").out
    flags = ("--leave-out", "L", "--column", "A", "--column", "B", "--format", "json")
    assert json.loads(cli("suspect", path, *flags).out)["leaning"] == "for"


@pytest.mark.parametrize("blocks", ["auto", "3", "1,301,601"])
def test_blocks_become_a_column_that_explains_the_links(cli, waves, blocks):
    plain = json.loads(cli("find", waves, "--format", "json").out)
    assert "row-order" in [warning["code"] for warning in plain["warnings"]]
    result = json.loads(cli("find", waves, "--blocks", blocks, "--format", "json").out)
    assert [BLOCK in edge for edge in result["dag"]["edges"]] == [True] * 3
    assert "row-order" not in [warning["code"] for warning in result["warnings"]]


def test_the_command_that_repeats_an_analysis_keeps_its_blocks():
    assert as_flags(ReadOptions(), Choices(block_starts=(301,))) == ["--blocks", "1,301"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["find", "--blocks", "many"], "--blocks takes"),
        (["find", "--blocks", "1,5000"], "has 900 rows"),
        (["find", "--odds-ratio", "0.5"], "odds ratio above 1"),
        (["hide", "--columns", "a,b"], "two columns must be left"),
        (["suspect", "--columns", "a"], "at least two"),
        (["suspect", "--columns", "a,bb"], 'Did you mean "b"'),
    ],
)
def test_bad_flags_get_one_message(cli, waves, words, message):
    run = cli(words[0], waves, *words[1:])
    assert (run.code, run.out) == (2, "") and message in run.err


def test_the_real_examples_hold_the_published_cases(shared_data):
    def cases(frame):
        return sorted(map(tuple, frame.to_numpy()))

    votes = pd.read_csv(HOUSE.path).replace({"yea": "y", "nay": "n", "no position": "?"})
    votes.insert(0, "first", votes.pop("party").str.lower())
    assert cases(votes) == cases(pd.read_csv(shared_data / "house-votes-84.data", header=None))
    plans = read_dataset(COLLEGE.path, choices=COLLEGE.choices).to_frame()
    plans = plans[["sex", "IQ", "college plans", "encouragement", "family status"]]
    codes = plans.apply(lambda column: column.cat.codes + 1)
    codes[["sex", "college plans"]] = 3 - codes[["sex", "college plans"]]  # male and yes are 1
    published = pd.read_csv(shared_data / "college-plans.discrete.txt", sep="\t")
    assert cases(codes) == cases(published)
