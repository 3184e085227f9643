"""MIIC and FCI, set up as in the paper. Each runs in its own process, to be stopped in time."""

import json
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from causal_core.benchmark.metrics import Edges
from causal_core.model.errors import InputError

RIVALS = {"miic": "pyagrum", "fci": "causallearn.search.ConstraintBased.FCI"}

_START_SECONDS = 20  # allowed on top of the limit, for starting Python and importing the rival


def check_installed(rival: str) -> None:
    if find_spec(RIVALS[rival].partition(".")[0]) is None:
        raise InputError(
            f'{rival.upper()} is not installed. From the project\'s folder: pip install ".[rivals]"'
        )


def run_rival(
    rival: str, frame: pd.DataFrame, threads: int, time_limit: float
) -> tuple[Edges, float] | None:
    """The rival's graph and its seconds from the DataFrame, or None if it ran out of time."""
    with tempfile.TemporaryDirectory() as folder:
        table, answer = Path(folder) / "table.parquet", Path(folder) / "answer.json"
        frame.loc[:, frame.nunique() > 1].to_parquet(table)
        command = [sys.executable, "-m", __name__, rival, str(table), str(answer), str(threads)]
        try:
            subprocess.run(
                command, check=True, capture_output=True, timeout=time_limit + _START_SECONDS
            )
        except subprocess.TimeoutExpired:
            return None
        except subprocess.CalledProcessError as error:
            last_words = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"{rival.upper()} failed ({last_words}). Leave it out.") from None
        edges, seconds = json.loads(answer.read_text(encoding="utf-8"))
    return (edges, seconds) if seconds <= time_limit else None


def miic(frame: pd.DataFrame, threads: int) -> Edges:
    import pyagrum

    pyagrum.setNumberOfThreads(threads)
    learner = pyagrum.BNLearner(frame)
    learner.useMIIC()
    learner.useNMLCorrection()
    graph = learner.learnPDAG()
    latent = {frozenset(pair) for pair in learner.latentVariables()}
    links = {
        "directed": [arc for arc in graph.arcs() if frozenset(arc) not in latent],
        "undirected": [edge for edge in graph.edges() if frozenset(edge) not in latent],
        "bidirected": latent,
    }
    return {
        kind: [[learner.nameFromId(node) for node in link] for link in members]
        for kind, members in links.items()
    }


def fci(frame: pd.DataFrame, threads: int) -> Edges:
    """With G², since its default test is for Gaussian data. A circle counts as a tail."""
    from causallearn.search.ConstraintBased.FCI import fci as search

    codes = np.column_stack([pd.factorize(frame[name], sort=True)[0] for name in frame])
    heads = search(codes, "gsq", 0.05, show_progress=False)[0].graph
    names = list(frame.columns)
    edges: Edges = {"directed": [], "undirected": [], "bidirected": []}
    for a, b in combinations(range(len(names)), 2):
        if heads[a, b]:
            at_a, at_b = int(heads[a, b] == 1), int(heads[b, a] == 1)
            kind = ("undirected", "directed", "bidirected")[at_a + at_b]
            edges[kind].append([names[b], names[a]] if at_a else [names[a], names[b]])
    return edges


def _answer(rival: str, table: str, answer: str, threads: str) -> None:
    import_module(RIVALS[rival])
    frame = pd.read_parquet(table)
    started = time.perf_counter()
    edges = {"miic": miic, "fci": fci}[rival](frame, int(threads))
    Path(answer).write_text(json.dumps([edges, time.perf_counter() - started]), encoding="utf-8")


if __name__ == "__main__":
    _answer(*sys.argv[1:])
