"""The speed tables of docs/methods/speed.md, with the rivals measured in the same run.

On a quiet machine, with the extra `rivals`: python -m benchmarks.speed [PART ...]
"""

import json
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean
from typing import TypeVar

import numpy as np
import pandas as pd

from benchmarks.commands import run_command
from causal_core import Choices, Dataset, Settings, discover, learn_dag, prepare
from causal_core.benchmark.rivals import miic
from causal_core.first_use import warm_up
from causal_core.models.counts.counts import Counts
from causal_core.records.graph import Graph
from causal_core.simulation.library import PAPER_NETWORKS, load_network
from causal_core.simulation.planting import plant_confounders

THREADS, SEED, MAX_PARENTS = 2, 1_000, 4
JOB_TABLES = 3

Answer = TypeVar("Answer")


def say(line: str) -> None:
    print(line, flush=True)


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the shortest of the times."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return answer, min(times)


def table(name: str, rows: int, latents: int = 0, seed: int = SEED) -> pd.DataFrame:
    network = plant_confounders(load_network(name), latents, seed)
    frame = network.sample(rows, seed).to_frame().astype(str)
    return frame.loc[:, frame.nunique() > 1]


def all_columns(frame: pd.DataFrame) -> Dataset:
    """Barley's 67 varieties would be taken for clusters, and left out of our graph alone."""
    return prepare(frame, Choices(cluster_by=""))


def ours(frame: pd.DataFrame, search: str) -> Graph:
    return learn_dag(all_columns(frame), Settings(search=search, workers=THREADS)).graph


def pyagrum_climb(frame: pd.DataFrame) -> Graph:
    import pyagrum

    pyagrum.setNumberOfThreads(THREADS)
    learner = pyagrum.BNLearner(frame)
    learner.useGreedyHillClimbing()
    learner.useScoreBIC()
    learner.useNoPrior()
    learner.setMaxIndegree(MAX_PARENTS)
    arrows = [(learner.nameFromId(a), learner.nameFromId(b)) for a, b in learner.learnDAG().arcs()]
    return Graph(tuple(frame), tuple(arrows))


def pgmpy_climb(frame: pd.DataFrame) -> Graph:
    from pgmpy.causal_discovery import HillClimbSearch

    search = HillClimbSearch(
        scoring_method="bic-d", max_indegree=MAX_PARENTS, return_type="dag", show_progress=False
    )
    return Graph(tuple(frame), tuple(search.fit(frame.astype("category")).causal_graph_.edges()))


def exact() -> None:
    say("Exact and default search, 5,000 rows")
    for name in PAPER_NETWORKS:
        dataset = all_columns(table(name, 5_000))
        best, seconds = timed(
            partial(learn_dag, dataset, Settings(search="exact", workers=THREADS))
        )
        short = (learn_dag(dataset).bic - best.bic) / best.bic
        proof = "proven" if best.proven_optimal else "NOT proven"
        say(
            f"  {name:10} {proof} in {seconds:5.1f} s; the default search is {abs(short):.4%} short"
        )


def climbers() -> None:
    say("Searches, 20,000 rows: seconds, and BIC less that of pyAgrum's hill climber")
    searches: dict[str, tuple[Callable[[pd.DataFrame], Graph], int]] = {
        "pyAgrum": (pyagrum_climb, 2),
        "hill-climb": (partial(ours, search="hill-climb"), 2),
        "default": (partial(ours, search="auto"), 2),
        "pgmpy": (pgmpy_climb, 1),
    }
    results: dict[str, list[tuple[float, float]]] = {label: [] for label in searches}
    for name in PAPER_NETWORKS:
        frame = table(name, 20_000)
        counts, found = Counts(all_columns(frame)), {}
        for label, (search, repeats) in searches.items():
            graph, seconds = timed(partial(search, frame), repeats)
            found[label] = (seconds, counts.bic(graph))
        rival_seconds, rival_bic = found["pyAgrum"]
        for label, (seconds, bic) in found.items():
            results[label].append((seconds / rival_seconds, bic - rival_bic))
        cells = (f"{label} {s:.2f} s {bic - rival_bic:+,.0f}" for label, (s, bic) in found.items())
        say(f"  {name:10} {'; '.join(cells)}")
    for label, rows in results.items():
        ratios, leads = zip(*rows, strict=True)
        say(f"  {label}: {geometric_mean(ratios):.2f} × the time, mean BIC {mean(leads):+,.0f}")


def job() -> None:
    say("The whole default job beside MIIC, 20,000 rows with two latents")
    ratios = []
    works = (partial(discover, settings=Settings(workers=THREADS)), partial(miic, threads=THREADS))
    for name in PAPER_NETWORKS:
        frames = [table(name, 20_000, 2, seed) for seed in range(SEED, SEED + JOB_TABLES)]
        ours, rival = ([timed(partial(work, frame))[1] for frame in frames] for work in works)
        ratios += [mine / theirs for mine, theirs in zip(ours, rival, strict=True)]
        say(f"  {name:10} {geometric_mean(ours):.2f} s against {geometric_mean(rival):.2f} s")
    say(f"  {geometric_mean(ratios):.2f} × MIIC's time, and {max(ratios):.1f} × on the worst table")


def scale() -> None:
    say("`confounders find` on a CSV file, start-up included (Linux only)")
    longer = [("alarm", 100_000), ("alarm", 1_000_000)]
    wider = [("alarm", 20_000), ("andes", 20_000)]
    for tables in (longer, wider):
        first, second = (_find(name, rows) for name, rows in tables)
        say(f"  {second / first:.1f} × the time")


def _find(name: str, rows: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file, answer = Path(folder) / "table.csv", Path(folder) / "answer.json"
        load_network(name).sample(rows, SEED).to_frame().to_csv(file, index=False)
        flags = ["--workers", str(THREADS), "--format", "json", "--output", str(answer)]
        seconds, peak = run_command("find", file, *flags)
        columns = len(json.loads(answer.read_text(encoding="utf-8"))["variables"])
    say(f"  {name}, {rows:,} rows, {columns} columns used: {seconds:.1f} s, {peak:.2f} GB at peak")
    return seconds


def counting() -> None:
    say("Counting every column against two others, beside one plain pass over the same bytes")
    for name in ("alarm", "barley"):
        counts = Counts(load_network(name).sample(200_000, SEED))
        sets, wanted = np.array([[0, 1]]), np.ones((1, counts.width), bool)
        kernel, plain = (
            min(timeit.repeat(work, number=3, repeat=7)) / 3
            for work in (partial(counts.count_extended, sets, wanted), counts.codes.max)
        )
        each = kernel / counts.codes.size * 1e9
        say(f"  {name:10} {each:.2f} ns a value, {kernel / plain:.1f} × NumPy's max of the codes")


PARTS = {part.__name__: part for part in (exact, climbers, job, scale, counting)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)
    warm_up()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
