import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies import story_frame

ASKING = {
    "find": [],
    "effect": ["--cause", "B", "--outcome", "E"],
    "check": [],
    "hide": ["--columns", "E"],
    "suspect": ["--columns", "A,B"],
    "stability": ["--resamples", "1"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    story_frame(2_000).to_csv("table.csv", index=False)
    (tmp_path / "known.txt").write_text("addtemporal\n1 C D\n2 A B\n")
    (tmp_path / "graph.txt").write_text("C -> A\n")
    (tmp_path / "net.bif").write_text("network")
    (tmp_path / "soft").symlink_to("table.csv")
    (tmp_path / "hard").hardlink_to("table.csv")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "words",
    [
        *([command, "table.csv", *flags, "-o", "table.csv"] for command, flags in ASKING.items()),
        *(
            [command, "table.csv", *flags, "--knowledge", "known.txt", "-o", "known.txt"]
            for command, flags in ASKING.items()
        ),
        *(["find", "table.csv", flag, "./table.csv"] for flag in ("--save", "--classes")),
        *(["find", "table.csv", "-o", link] for link in ("soft", "hard")),
        ["find", "table.csv", "-o", "new", "--save", "new"],
        ["check", "table.csv", "--reference", "graph.txt", "-o", "graph.txt"],
        ["show", "table.csv", "--save", "table.csv"],
        ["simulate", "net.bif", "--truth", "net.bif"],
        ["simulate", "child", "-o", "new", "--truth", "new"],
        ["bench", "--networks", "child, net.bif", "-o", "net.bif"],
        ["bench", "--log", "new", "-o", "new"],
    ],
    ids=" ".join,
)
def test_no_input_or_other_output_is_written_over(cli, folder, words):
    before = contents(folder)
    run = cli(*words)
    assert (run.code, run.err.count("\n"), contents(folder)) == (2, 1, before)
    assert "written over" in run.err


@pytest.mark.parametrize("target", ["/proc/answer.txt", "x" * 300, ".", "no/folder.txt"])
def test_an_output_that_cannot_be_written_is_refused_before_the_table_is_read(cli, target):
    run = cli("check", "absent.csv", "-o", target)
    assert (run.code, run.err.count("\n")) == (2, 1)
    assert target in run.err and "absent.csv" not in run.err


@pytest.mark.parametrize("name", ["report.html", "work.confounders", "graph.png"])
def test_a_write_that_fails_midway_leaves_the_old_file(cli, folder, name):
    assert cli("find", "table.csv", "-o", name).code == 0
    before = contents(folder)
    command = f'ulimit -f 8; exec "{sys.executable}" -m causal_core find table.csv -o {name}'
    done = subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=False)
    assert (done.returncode, contents(folder)) == (2, before)
    assert name in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr


def test_a_replaced_file_keeps_its_link_and_its_permissions(cli, folder):
    (folder / "known.txt").chmod(0o600)
    (folder / "link").symlink_to("known.txt")
    assert cli("find", "table.csv", "-o", "link").code == 0
    assert (folder / "link").is_symlink()
    assert "Final graph" in (folder / "known.txt").read_text("utf-8")
    assert (folder / "known.txt").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_into(cli):
    reading, writing = os.pipe()
    assert cli("find", "table.csv", "--format", "dagitty", "-o", f"/dev/fd/{writing}").code == 0
    os.close(writing)
    with os.fdopen(reading) as pipe:
        assert "dag {" in pipe.read()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device to write to")
def test_a_result_that_cannot_be_printed_is_an_error():
    command = [sys.executable, "-m", "causal_core", "examples"]
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, "Traceback" in run.stderr) == (2, False)
    assert "standard output" in run.stderr
