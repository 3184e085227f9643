import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from causal_core import Settings, discovery
from causal_core.cli import COMMANDS
from causal_core.cli.app import streamlit_flags
from causal_core.examples import find_example, list_examples
from causal_core.explain.glossary import COMPILING

FIGURE_1 = find_example("figure-1").path


def test_help_lists_every_command(cli):
    run = cli("--help")
    assert run.code == 0
    assert [name for name in COMMANDS if f" {name} " not in run.out] == []


def test_text_opens_with_the_answer(cli):
    run = cli("find", FIGURE_1)
    assert run.code == 0
    assert run.out.startswith(
        "Something that is not in the table appears to drive both “A” and “B”"
    )
    assert "Supported confounder: A ↔ B" in run.out


def test_standard_output_holds_the_json_alone(cli):
    run = cli("find", FIGURE_1, "--format", "json")
    assert json.loads(run.out)["cpdag"]["bidirected"] == [["A", "B"]]
    assert json.loads(run.out)["settings"] == Settings().to_dict()
    assert "triangles…" in run.err


def test_every_setting_has_a_flag(cli):
    flags = (
        "--method triangles --search order --separators graph --alpha 0.01 --max-separator 2 "
        "--max-parents 3 --dof nominal --triangle-types 1,2 --no-relearn --no-second-witness "
        "--no-groups --time-limit 9 --seed 4 --workers 1 --model tables --format json"
    )
    used = json.loads(cli("find", FIGURE_1, *flags.split()).out)["settings"]
    defaults = Settings().to_dict()
    assert [name for name in used if used[name] == defaults[name]] == ["knowledge", "named"]
    assert (used["h"], used["max_parents"], used["triangle_types"]) == (2, 3, [1, 2])


def test_a_flag_overrides_the_published_set_up(cli):
    run = cli("find", FIGURE_1, "--as-published", "--relearn", "--format", "json")
    assert json.loads(run.out)["settings"] == Settings.as_published(relearn=True).to_dict()


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--alpha", "2"], "alpha"),
        (["--search", "best"], "hill-climb"),
        (["--triangle-types", "one"], "--triangle-types"),
        (["--format", "jsno"], '"json"'),
        (["--output", "no/such/folder/x.txt"], "folder"),
    ],
)
def test_a_bad_flag_gets_one_message(cli, flags, named):
    run = cli("find", FIGURE_1, *flags)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err


@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 8, b"a\n1\n2\n1\n"])
def test_a_bad_file_gets_one_message(cli, tmp_path, content):
    (tmp_path / "bad.csv").write_bytes(content)
    run = cli("find", tmp_path / "bad.csv")
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)


def test_output_goes_to_the_named_file(cli, tmp_path):
    run = cli("find", FIGURE_1, "--output", tmp_path / "answer.txt")
    assert run.out == ""
    assert "A ↔ B" in (tmp_path / "answer.txt").read_text("utf-8")


def test_ctrl_c_cancels_through_the_progress(cli, monkeypatch):
    def interrupted(*_, progress, **__):
        signal.raise_signal(signal.SIGINT)
        progress.check()

    before = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(discovery, "discover", interrupted)
    run = cli("find", FIGURE_1)
    assert (run.code, run.out) == (130, "")
    assert run.err.endswith("Cancelled.\n")
    assert signal.getsignal(signal.SIGINT) is before


def test_output_is_utf_8_in_any_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [sys.executable, "-m", "causal_core", "find", FIGURE_1]
    done = subprocess.run(command, env=os.environ | ascii_only, capture_output=True, check=True)
    assert "A ↔ B" in done.stdout.decode()


def test_the_compiler_is_announced_once_at_most(cli):
    cli("find", FIGURE_1)
    assert COMPILING not in cli("find", FIGURE_1).err


def test_hosting_gives_streamlit_a_name_so_that_it_looks_none_up():
    assert f"--browser.serverAddress={socket.gethostname()}" in streamlit_flags("::", None, False)
    assert streamlit_flags("127.0.0.1", None, True) == ["--server.address=127.0.0.1"]


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("app", "--port", port)
    assert run.code == 2
    assert str(port) in run.err


def test_examples_are_listed_with_their_files(cli):
    listing = cli("examples").out
    assert all(str(example.path) in listing for example in list_examples())
    assert cli("examples", "figure-1").out == f"{FIGURE_1}\n"
    assert 'Did you mean "garden"' in cli("examples", "gardn").err
