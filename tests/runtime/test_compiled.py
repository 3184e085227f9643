import json
import os
import pkgutil
import signal
import subprocess
import sys

import psutil
import pytest

import causal_core
from causal_core import first_use
from causal_core.examples import find_example
from causal_core.explain.glossary import COMPILING
from causal_core.runtime import compiled, compiler
from tests.truths import figure_one

COMMAND = [sys.executable, "-m", "causal_core"]


def workers_on(folder):
    return [
        process
        for process in psutil.process_iter(["cmdline", "environ"])
        if compiler.__name__ in (process.info["cmdline"] or ())
        and (process.info["environ"] or {}).get("NUMBA_CACHE_DIR") == str(folder)
    ]


@pytest.fixture
def cold(tmp_path):
    """The environment of a machine on which nothing has been compiled."""
    yield os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for worker in workers_on(tmp_path / "cache"):
        worker.kill()


def test_a_kernel_is_compiled_again_when_a_routine_in_another_file_changes(tmp_path, cold):
    marks = "from causal_core.runtime.compiled import kernel, routine\n"
    (tmp_path / "caller.py").write_text(
        f"{marks}from called import step\n@kernel\ndef run(x: int) -> int: return step(x)\n"
    )

    def answer():
        script = "from caller import run; print(run.is_compiled(), run(1))"
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, env=cold, cwd=tmp_path, text=True).split()

    (tmp_path / "called.py").write_text(f"{marks}@routine\ndef step(x): return x + 1\n")
    assert [answer(), answer()] == [["False", "2"], ["True", "2"]]
    (tmp_path / "called.py").write_text(f"{marks}@routine\ndef step(x): return x + 2\n")
    assert answer() == ["False", "3"]


def test_every_kernel_is_listed_for_the_compiler():
    rooms = ("scores", "search", "models", "latent", "independence")
    modules = pkgutil.walk_packages(causal_core.__path__, "causal_core.")
    names = [module.name for module in modules if module.name.split(".")[1] in rooms]
    members = (value for name in names for value in vars(pkgutil.resolve_name(name)).values())
    assert {value for value in members if isinstance(value, compiled.Kernel)} == set(
        first_use.all_kernels()
    )


def test_no_job_calls_a_kernel_with_other_types_than_it_was_compiled_for():
    first_use.warm_up()
    for name, search in (("clinic", "hill-climb"), ("checkups", "order"), ("penguins", "exact")):
        example = find_example(name)
        dataset = causal_core.read_dataset(example.path, choices=example.choices)
        causal_core.discover(dataset, causal_core.Settings(search=search, workers=1))
    assert [
        k.name for k in first_use.all_kernels() if k.dispatcher.signatures != [k.signature]
    ] == []


def test_a_small_table_does_not_wait_for_the_compiler_and_gets_the_same_answer(tmp_path, cold):
    figure_one(rows=3_000).to_csv(path := tmp_path / "table.csv", index=False)
    command = [*COMMAND, "find", str(path), "--search", "order", "--format", "json"]
    plain, jitted = (
        subprocess.run(command, env=env, capture_output=True, check=True, encoding="utf-8")
        for env in (cold, os.environ)
    )
    assert COMPILING in plain.stderr and compiler.STAGE not in plain.stderr
    assert "RuntimeWarning" not in plain.stderr
    found, expected = json.loads(plain.stdout), json.loads(jitted.stdout)
    assert found["cpdag"] == expected["cpdag"] and found["cpdag"]["bidirected"]
    assert found["confounders"][0]["gain"] == pytest.approx(expected["confounders"][0]["gain"])


def test_the_plain_twins_give_the_same_result_where_a_trait_is_weighed(monkeypatch):
    first_use.warm_up()
    dataset = causal_core.read_dataset(find_example("college-plans").path)
    expected = causal_core.discover(dataset)
    for kernel in first_use.all_kernels():
        monkeypatch.setattr(kernel, "dispatcher", kernel.interpret)
    found = causal_core.discover(dataset, causal_core.Settings(workers=1))
    assert found.to_dict() == expected.to_dict()


def test_workers_leave_machine_code_that_another_process_only_loads(cold):
    script = (
        "from causal_core.runtime import compiler, progress;"
        "from causal_core.search.subsets import fill_subsets as kernel;"
        "assert not kernel.is_compiled();"
        "compiler.start_compiling([kernel], 2); compiler.wait_for([kernel], progress.Progress());"
        "kernel.compile(); print(len(kernel.dispatcher.stats.cache_hits))"
    )
    ran = subprocess.run([sys.executable, "-c", script], env=cold, capture_output=True, text=True)
    assert ran.stdout == "1\n", ran.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_ends_the_wait_for_the_compiler_and_its_workers(cold):
    command = [*COMMAND, "find", str(find_example("checkups").path)]
    with subprocess.Popen(command, env=cold, stderr=subprocess.PIPE, encoding="utf-8") as run:
        assert any(line.startswith(compiler.STAGE) for line in run.stderr)
        assert workers_on(cold["NUMBA_CACHE_DIR"])
        run.send_signal(signal.SIGINT)
        assert run.stderr.read() == "Cancelled.\n"
    assert run.returncode == 130
    assert not workers_on(cold["NUMBA_CACHE_DIR"])


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_amid_the_first_imports_prints_no_traceback():
    script = (
        "import os, signal, sys; from causal_core.cli import main;"
        "sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'typer'"
        " and os.kill(os.getpid(), signal.SIGINT)); main(['examples'])"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (130, "", "Cancelled.\n")
