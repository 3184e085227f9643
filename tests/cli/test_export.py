import json

import pytest

from tests.studies import story_frame


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.csv"
    story_frame().rename(columns={"alone": "on its own"}).to_csv(path, index=False)
    return path


def test_a_saved_analysis_shows_the_same_without_its_table(cli, table, tmp_path):
    saved = tmp_path / "work.confounders"
    found = cli("find", table, "--format", "json", "--alpha", 0.01, "--save", saved)
    table.unlink()
    assert json.loads(found.out)["cpdag"]["bidirected"] == [["A", "B"]]
    assert cli("show", saved, "--format", "json").out == found.out
    assert "--alpha 0.01" in cli("show", saved, "--format", "shell").out
    assert "L1 -> A" in cli("show", saved, "--format", "dagitty", "--latent-nodes").out


def test_the_graph_goes_to_standard_output_and_its_notice_to_standard_error(cli, table):
    run = cli("find", table, "--format", "tetrad")
    assert run.out.startswith("Graph Nodes:\nA;B;C;D;E;F;on_its_own\n\nGraph Edges:\n1. ")
    assert "A <-> B" in run.out
    assert '"on its own" is written as "on_its_own"' in run.err


@pytest.mark.parametrize(
    ("name", "flags", "start"),
    [
        ("a.HTML", [], b"<!doctype html>"),
        ("a.pdf", [], b"%PDF"),
        ("a.txt", [], b"Something"),
        ("a.html", ["--format", "dot"], b"digraph"),
    ],
)
def test_the_ending_picks_the_format_unless_one_is_given(cli, table, tmp_path, name, flags, start):
    assert cli("find", table, "--output", tmp_path / name, *flags).out == ""
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_terminal_is_spared_a_png(cli, table, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    run = cli("find", table, "--format", "png")
    assert (run.code, run.out) == (2, "")
    assert "--output" in run.err


def test_each_wrong_file_gets_one_message(cli, table, tmp_path):
    saved, cut = tmp_path / "work.confounders", tmp_path / "cut.confounders"
    cli("find", table, "--output", saved)
    cut.write_bytes(saved.read_bytes()[:-50])
    for arguments, words in (
        (("show", cut), "damaged or cut short"),
        (("show", table), "not a saved analysis"),
        (("show", tmp_path / "none"), "does not exist"),
        (("find", saved), "confounders show"),
    ):
        run = cli(*arguments)
        assert (run.code, run.err.count("\n")) == (2, 1)
        assert words in run.err
