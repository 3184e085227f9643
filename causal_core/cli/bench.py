"""`confounders bench`: the paper's benchmark, and the suites that it lacks."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from causal_core.cli.console import SchedulerOption, say, show_progress
from causal_core.cli.flags.export import Report, report_options
from causal_core.cli.flags.groups import with_flags
from causal_core.records.errors import InputError
from causal_core.records.settings import Settings
from causal_core.runtime.files import check_outputs

_SUITES = (
    "networks, networks-relaxed, no-latent, additive, additive-latent, binned, cancelling, "
    "group-6, group-4, measured, measured-no-latent, measured-wide, measured-gaps, misfits, "
    "real-shaped, real-shaped-hidden, panels, series"
)
_METHODS = "refined, triangles, published, miic, fci, tetrad, lpcmci, pyfixest"


def _list_flag(text: str, *names: str) -> Any:
    return typer.Option(*names, metavar="LIST", help=text)


@with_flags(report=report_options)
def bench(
    report: Report,
    suites: Annotated[str, _list_flag(f"Some of {_SUITES}; or all.", "--suites")] = "networks",
    networks: Annotated[
        str, _list_flag("Names or BIF files.", "--networks")
    ] = "child,water,insurance,alarm,barley",
    methods: Annotated[str, _list_flag(f"Some of {_METHODS}.", "--methods")] = "refined,triangles",
    rows: Annotated[str, _list_flag("Table sizes; each suite has its own.", "--rows")] = "",
    runs: Annotated[int, typer.Option(min=1, max=10_000, help="Tables for each cell.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the first table.")] = 0,
    latents: Annotated[str, _list_flag("Hidden causes in each network.", "--latents")] = "2",
    states: Annotated[str, _list_flag("States of each hidden cause.", "--states")] = "2",
    max_parents: Annotated[str, _list_flag("Limits on parents.", "--max-parents")] = "4",
    time_limit: Annotated[
        float, typer.Option(min=0.001, help="Seconds for a rival, or for exact search.")
    ] = 120.0,
    log: Annotated[
        Path, typer.Option(metavar="FILE", help="Runs are saved here, and never made twice.")
    ] = Path("bench-runs/runs.jsonl"),
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Runs at once, each on one core.", show_default="all cores"),
    ] = None,
    scheduler: SchedulerOption = None,
    tetrad_jar: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Tetrad's jar, for --methods tetrad.")
    ] = None,
) -> None:
    """Measure the methods, and their rivals, on tables whose truth is known."""
    from causal_core.benchmark.batches import plan_runs, run_benchmark, vary
    from causal_core.benchmark.figures import summarise
    from causal_core.benchmark.rivals import JAR_VARIABLE
    from causal_core.benchmark.runs import SUITES
    from causal_core.benchmark.text import bench_text
    from causal_core.runtime.executors import open_executor

    check_outputs(
        filter(None, [report.path]), filter(Path.is_file, map(Path, _words(networks, "--networks")))
    )
    if tetrad_jar:  # the workers inherit it
        os.environ[JAR_VARIABLE] = str(tetrad_jar.resolve())
    planned = plan_runs(
        list(SUITES) if suites == "all" else _words(suites, "--suites"),
        _words(methods, "--methods"),
        range(seed, seed + runs),
        networks=_words(networks, "--networks"),
        rows=_numbers(rows, "--rows") if rows else (),
    )
    planned = vary(
        (replace(run, time_limit=time_limit) for run in planned),
        _numbers(latents, "--latents"),
        _numbers(states, "--states"),
        _numbers(max_parents, "--max-parents"),
    )
    say(f"Runs are saved in {log}. The same command resumes from there.")
    with (
        show_progress() as progress,
        open_executor(Settings(workers=workers).threads, scheduler) as pool,
    ):
        figures = summarise(run_benchmark(planned, log, pool, progress))
    report.write(bench_text(figures), {"figures": json.loads(figures.to_json(orient="records"))})


def _words(text: str, flag: str) -> list[str]:
    words = [word.strip() for word in text.split(",") if word.strip()]
    if not words:
        raise InputError(f"{flag} is empty. Give one or more values, with commas between them.")
    return words


def _numbers(text: str, flag: str) -> list[int]:
    words = _words(text, flag)
    if not all(word.isdecimal() and (int(word) or flag != "--rows") for word in words):
        raise InputError(f"{flag} takes whole numbers with commas between them, not {text!r}.")
    return [int(word) for word in words]
