import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from causal_core.runtime import compiled
from tests.truths import figure_one


def test_a_numba_that_keeps_its_cache_another_way_only_means_a_notice(monkeypatch):
    monkeypatch.setattr(compiled, "_kernels", [SimpleNamespace(signatures=[])])
    assert not compiled.is_compiled()


def test_without_the_compiler_the_command_gives_the_same_answer(tmp_path):
    figure_one(rows=3_000).to_csv(path := tmp_path / "table.csv", index=False)
    words = ["find", str(path), "--search", "order", "--format", "json"]
    plain, jitted = (
        subprocess.run(
            [sys.executable, "-m", "causal_core", *words],
            env=os.environ | {"NUMBA_DISABLE_JIT": off},
            capture_output=True,
            check=True,
        )
        for off in "10"
    )
    assert b"RuntimeWarning" not in plain.stderr
    found, expected = json.loads(plain.stdout), json.loads(jitted.stdout)
    assert found["cpdag"] == expected["cpdag"] and found["cpdag"]["bidirected"]
    assert found["confounders"][0]["gain"] == pytest.approx(expected["confounders"][0]["gain"])


def test_warming_up_reaches_every_kernel():
    script = (
        "from causal_core.discovery import warm_up; warm_up();"
        "from causal_core.runtime.compiled import _kernels;"
        "print(*(own.__name__ for own in _kernels if not own.signatures))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    # These are compiled with the kernels that call them, and not loaded when those are on disk.
    assert set(ran.stdout.split()) <= {"dense_limit", "split", "fit_family", "fit_pair"}
