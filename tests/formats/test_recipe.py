import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from causal_core.data.options import Choices, ReadOptions
from causal_core.formats.export import export
from causal_core.formats.recipe import command_line, python_script
from causal_core.records.group import NamedCause
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from tests.driving import HOSTILE_NAMES, ROOT
from tests.studies import full_study, hostile_frame, story_study, study_of

A, B, C, D = HOSTILE_NAMES


@cache
def fussy_study():
    """Every setting is off its default, and every word needs quoting."""
    frame = hostile_frame().head(4_000)
    frame["it's age"] = np.random.default_rng(0).normal(50, 10, len(frame)).round(1)
    choices = (
        Choices(gaps="level")
        .with_column("it's age", cuts=(45, 60.5), short_name="age")
        .with_column("alone", use=False)
        .with_column(A, order=("=2*3", "<i>low</i>"))
    )
    settings = Settings(
        *("triangles", "order", "graph", 0.01, 3, 3, "nominal", (1, 3), False, 30.0, 7, 1),
        knowledge=Knowledge(
            ((C, D), (A, B, "it's age")), (("F", "E"),), ((C, A),), (0,), ((B, "E"),)
        ),
        named=(NamedCause("it's, hidden", (A, B, "E")), NamedCause("kind", (C, D, "F"), "classes")),
        second_witness=False,
        groups=False,
        model="additive",
    )
    options = ReadOptions(separator=",", header_rows=1)
    return study_of(frame, settings, options, choices, name="-my 'table'.csv")


@pytest.fixture
def study(tmp_path, monkeypatch):
    study = fussy_study()
    monkeypatch.chdir(tmp_path)
    Path(study.origin.name).write_bytes(study.origin.content)
    return study


def test_the_example_leaves_no_setting_untried():
    settings = fussy_study().result.settings
    assert [f.name for f in fields(settings) if getattr(settings, f.name) == f.default] == []


def test_the_python_gives_the_same_result(study, capsys):
    names = {}
    exec(python_script(study), names)
    assert names["result"].to_dict() == study.result.to_dict()
    assert study.result.is_of(names["dataset"])
    assert capsys.readouterr().out == export(study, "text").text + "\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_the_shell_script_gives_the_same_result(study):
    export(study, "shell").save("repeat.sh")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        ["sh", "repeat.sh", "--format", "json"],
        env=os.environ | {"PATH": path},
        capture_output=True,
    )
    assert run.returncode == 0, run.stderr.decode()
    assert json.loads(run.stdout) == study.result.to_dict()


def test_power_is_asked_for_again(tmp_path, monkeypatch, cli):
    asked, power = [], replace(full_study().power, odds_ratio=5.0)
    study = replace(story_study(), power=power)
    monkeypatch.chdir(tmp_path)
    for module in ("causal_core", "causal_core.analysis.power"):
        monkeypatch.setattr(
            f"{module}.estimate_power",
            lambda result, odds_ratio, **_: asked.append(odds_ratio) or power,
        )
    Path(study.origin.name).write_bytes(study.origin.content)
    exec(python_script(study), {})
    assert cli(*shlex.split(command_line(study))[1:]).code == 0
    assert asked == [5, 5]


def test_the_examples_in_the_python_manual_run(tmp_path, monkeypatch):
    manual = (ROOT / "docs/reference/python.md").read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", manual, re.S)

    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks), {})
    assert {"report.html", "work.confounders"} <= {path.name for path in tmp_path.iterdir()}
