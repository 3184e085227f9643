"""The rival programs. Each runs in a separate process, to be stopped in time."""

import json
import os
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
from numpy.typing import NDArray
from scipy.special import ndtri

from causal_core.benchmark.metrics import Edges
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError

# What each needs to import. Tetrad is a jar, whose path the user gives in `JAR_VARIABLE`.
RIVALS = {
    "miic": "pyagrum",
    "fci": "causallearn.search.ConstraintBased.FCI",
    "tetrad": "jpype",
    "lpcmci": "tigramite.lpcmci",
    "pyfixest": "pyfixest",
}
JAR_VARIABLE = "TETRAD_JAR"
_START_SECONDS = 20  # allowed on top of the limit, for starting Python and importing the rival


def check_installed(rival: str) -> None:
    """Raise `InputError`, with the way to install it, unless this rival can run."""
    if rival == "tetrad" and not Path(os.environ.get(JAR_VARIABLE, "")).is_file():
        raise InputError(
            f"Tetrad's jar was not found. Give its path with --tetrad-jar, or in {JAR_VARIABLE}."
        )
    if find_spec(RIVALS[rival].partition(".")[0]) is None:
        raise InputError(
            f'{rival.upper()} is not installed. From the project\'s folder: pip install ".[rivals]"'
        )


def run_rival(
    rival: str, frame: pd.DataFrame, threads: int, time_limit: float
) -> tuple[Edges, float] | None:
    """Run a rival on a table.

    Parameters
    ----------
    rival
        A key of `RIVALS`.
    frame
        The table.
    threads, time_limit
        What it may use, in cores and in seconds.

    Returns
    -------
    (edges, seconds) or None
        None if it ran out of time.

    Raises
    ------
    InputError
        If it fails.
    """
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
    """pyAgrum's MIIC, with the NML correction."""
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
    """causal-learn's FCI, with G² on categories and Fisher's z on numbers. A circle is a tail."""
    from causallearn.search.ConstraintBased.FCI import fci as search

    if _is_numeric(frame):
        test = "mv_fisherz" if frame.isna().any(axis=None) else "fisherz"
        heads = search(_normal_scores(frame), test, 0.01, show_progress=False)[0].graph
    else:
        codes = np.column_stack([pd.factorize(frame[name], sort=True)[0] for name in frame])
        heads = search(codes, "gsq", 0.05, show_progress=False)[0].graph
    return _edges(heads, list(frame.columns))


def tetrad(frame: pd.DataFrame, threads: int) -> Edges:
    """BOSS-FCI on normal scores, with α 0.01 and a penalty discount of 2."""
    import jpype

    if not _is_numeric(frame) or frame.isna().any(axis=None):
        raise InputError("it is set up only for complete tables of measurements")
    java, names = jpype.JPackage("edu").cmu.tetrad, list(frame.columns)
    nodes = jpype.JClass("java.util.ArrayList")([java.data.ContinuousVariable(n) for n in names])
    box = java.data.DoubleDataBox(jpype.JArray.of(_normal_scores(frame)))
    data = java.data.BoxDataSet(box, nodes)
    score = java.search.score.SemBicScore(data, True)
    score.setPenaltyDiscount(2)
    search = java.search.BossFci(java.search.test.IndTestFisherZ(data, 0.01), score)
    heads = np.zeros((len(names), len(names)), int)
    for edge in search.search().getEdges():
        a, b = (names.index(str(node.getName())) for node in (edge.getNode1(), edge.getNode2()))
        for at, end in (((a, b), edge.getEndpoint1()), ((b, a), edge.getEndpoint2())):
            heads[at] = 1 if end == java.graph.Endpoint.ARROW else -1
    return _edges(heads, names)


def lpcmci(frame: pd.DataFrame, threads: int) -> Edges:
    """Tigramite's LPCMCI on a series, with partial correlations, α 0.01 and one lag."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.lpcmci import LPCMCI

    search = LPCMCI(DataFrame(frame.to_numpy(float)), ParCorr())
    marks = search.run_lpcmci(tau_max=1, pc_alpha=0.01)["graph"]
    edges: Edges = {"directed": [], "undirected": [], "bidirected": []}
    for a, b, lag in np.argwhere(marks != ""):
        kind = {"<->": "bidirected", "-->": "directed", "o->": "directed", "o-o": "undirected"}
        if a != b and marks[a, b, lag] in kind:
            edges[kind[marks[a, b, lag]]].append([frame.columns[a], frame.columns[b]])
    return edges


def pyfixest(frame: pd.DataFrame, threads: int) -> Edges:
    """Mundlak's test by pyfixest, on a panel of `simulation.dependent.panel_table`.

    It is told the keys, the links and their directions, and shares α of 0.05 among the links.
    """
    from pyfixest import feols

    causes, effects = frame.columns[2::2], frame.columns[3::2]
    edges: Edges = {"directed": [], "undirected": [], "bidirected": []}
    for cause, effect in zip(causes, effects, strict=True):
        table = frame.assign(mean=frame.groupby("unit")[cause].transform("mean"))
        p = feols(f"{effect} ~ {cause} + mean | wave", table, vcov={"CRV1": "unit"}).pvalue()
        for kind, term in (("directed", cause), ("bidirected", "mean")):
            edges[kind] += [[cause, effect]] if p[term] < 0.05 / len(causes) else []
    return edges


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, frame.dtypes))


def _normal_scores(frame: pd.DataFrame) -> Floats:
    return np.ascontiguousarray(ndtri(frame.rank() / (frame.count() + 1)))


def _edges(heads: NDArray[np.int_], names: list[str]) -> Edges:
    """`heads[a, b]` is 1 for an arrowhead at a, and 0 for no edge."""
    edges: Edges = {"directed": [], "undirected": [], "bidirected": []}
    for a, b in combinations(range(len(names)), 2):
        if heads[a, b]:
            at_a, at_b = int(heads[a, b] == 1), int(heads[b, a] == 1)
            kind = ("undirected", "directed", "bidirected")[at_a + at_b]
            edges[kind].append([names[b], names[a]] if at_a else [names[a], names[b]])
    return edges


def _answer(rival: str, table: str, answer: str, threads: str) -> None:
    module = import_module(RIVALS[rival])
    if rival == "tetrad":
        module.startJVM(classpath=[os.environ[JAR_VARIABLE]])
    frame = pd.read_parquet(table)
    started = time.perf_counter()
    search = {f.__name__: f for f in (miic, fci, tetrad, lpcmci, pyfixest)}[rival]
    edges = search(frame, int(threads))
    Path(answer).write_text(json.dumps([edges, time.perf_counter() - started]), encoding="utf-8")


if __name__ == "__main__":
    _answer(*sys.argv[1:])
