import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mutual_info_score

from causal_core import Cancelled, InputError, Progress
from causal_core.benchmark import metrics, rivals
from causal_core.benchmark.batches import plan_runs, read_log, run_benchmark, vary
from causal_core.benchmark.figures import summarise
from causal_core.benchmark.runs import Run, make_table, perform
from causal_core.benchmark.saved import paper_figures, saved_figures
from causal_core.records.graph import Graph
from causal_core.simulation.library import PAPER_NETWORKS, load_network, network_names
from causal_core.simulation.network import Network
from causal_core.simulation.planting import draw_pairs, plant_confounders
from tests import measurements
from tests.truths import figure_one

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def test_the_networks_are_found_offline():
    assert {*PAPER_NETWORKS, "andes"} <= set(network_names())
    child = load_network("child")
    assert (len(child.graph.nodes), len(child.graph.directed)) == (20, 25)


def test_samples_follow_pgmpys_exact_inference():
    import gzip

    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader

    from causal_core.simulation.library import _shipped_files

    model = BIFReader(
        string=gzip.decompress(_shipped_files()["child"].read_bytes()).decode()
    ).get_model()
    exact = VariableElimination(model).query(
        ["LowerBodyO2"], {"Disease": "TGA"}, show_progress=False
    )
    frame = load_network("child").sample(100_000).to_frame()
    seen = frame[frame["Disease"] == "TGA"]["LowerBodyO2"].value_counts(normalize=True)
    assert seen[exact.state_names["LowerBodyO2"]].to_numpy() == pytest.approx(
        exact.values, abs=0.01
    )


@pytest.mark.parametrize(("latents", "states"), [(2, 2), (4, 3)])
def test_planting_follows_the_protocol(latents, states):
    child = load_network("child")
    planted = plant_confounders(child, latents, 0, states=states)
    assert len({end for pair in planted.confounded_pairs for end in pair}) == 2 * latents
    assert planted.observed_graph.directed == child.graph.directed
    for pair in planted.confounded_pairs:
        assert not child.graph.is_adjacent(*pair)
        for end in pair:
            assert len(child.parents[end]) in (1, 2) and planted.tables[end].shape[-2] == states
            assert planted.tables[end].max(axis=-1).min() > 2 / 3


def copies():
    """Three near copies of one root, of which no planted pair shares as much information."""
    levels = dict.fromkeys("rabc", ("0", "1"))
    tables = {"r": np.full(2, 0.5)} | dict.fromkeys(
        "abc", np.array([[0.999, 0.001], [0.001, 0.999]])
    )
    return Network(levels, {"r": ()} | dict.fromkeys("abc", ("r",)), tables)


def test_the_relaxed_draw_keeps_a_pair_that_the_strict_one_gives_up():
    network = copies()
    with pytest.raises(InputError, match="room for only 0"):
        plant_confounders(network, 1, 0)
    for seed in range(5):
        (pair,) = draw_pairs(network, 1, seed, relax=True)
        joint = np.einsum("rla,rlb->ab", *pair.tables.values()) / 4
        information = mutual_info_score(None, None, contingency=(1e9 * joint).astype(int))
        # The copies share 0.68 nats, which is the threshold before it is lowered.
        assert pair.relaxations > 0 and 0.67 * 0.9**pair.relaxations < information < 0.67


def test_the_strict_draw_keeps_its_seeded_tables():
    planted = plant_confounders(load_network("child"), 2, 3_000)
    assert planted.confounded_pairs == (("ChestXray", "LowerBodyO2"), ("LungFlow", "RUQO2"))
    assert planted.tables["ChestXray"].flat[0] == pytest.approx(0.028471113)


def test_the_relaxed_suite_and_simulate_draw_the_same_table(cli):
    runs = plan_runs(
        ["networks", "networks-relaxed"], ["refined"], [0], networks=["child"], rows=[50]
    )
    strict, relaxed = (make_table(run).dataset.to_frame() for run in vary(runs, [3], [2], [4]))
    printed = cli("simulate", "child", "--relax", "--latents", 3, "--rows", 50).out
    names = printed.partition("\n")[0].split(",")
    assert printed == relaxed[names].to_csv(index=False) != strict[names].to_csv(index=False)


def test_edge_counts_treat_a_latent_as_a_node_with_two_arcs():
    truth = Graph(tuple("ABCDEF"), (("C", "A"), ("D", "B"), ("E", "F")), bidirected=(("A", "B"),))
    found = {
        "directed": [["A", "C"], ["E", "F"], ["D", "B"]],
        "undirected": [],
        "bidirected": [["C", "D"]],
    }
    assert metrics.count_edges(truth, found) == {"ok": 1, "miss": 2, "rev": 1, "type": 1, "xs": 2}
    assert metrics.count_confounders(truth, found) == {"planted": 1, "right": 0, "false": 1}


@pytest.mark.parametrize("rival", ["miic", "fci"])
def test_the_rivals_find_figure_one(rival):
    edges, _ = rivals.run_rival(rival, "v" + figure_one().astype(str), 1, 120)
    assert [sorted(pair) for pair in edges["bidirected"]] == [["A", "B"]]
    assert sorted(edges["directed"]) == [["C", "A"], ["D", "B"]]


def test_a_rival_out_of_time_is_counted_as_such_and_in_no_figure():
    late = perform(Run("cancelling", "", 500, 0, "miic", time_limit=1e-9), 1, Progress())
    (line,) = summarise([late]).itertuples()
    assert (line.tables, line.timeouts) == (0, 1)
    assert np.isnan(line.false)


def test_an_interrupted_benchmark_resumes(tmp_path):
    runs, log = (
        plan_runs(["cancelling"], ["triangles"], range(6), rows=[500]),
        tmp_path / "runs.jsonl",
    )
    progress = Progress(lambda step: step.detail.startswith("2 of") and progress.cancel())
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(Cancelled):
            run_benchmark(runs, log, pool, progress)
        first = read_log(log)
        log.write_text(log.read_text() + '\n{"suite": "canc')
        records = run_benchmark(runs, log, pool, Progress())
    assert len(first) == 2 and all(record in records for record in first)
    assert sorted(record["seed"] for record in read_log(log)) == list(range(6))


def test_another_file_is_never_taken_for_a_log(tmp_path):
    (tmp_path / "data.csv").write_text("a,b\n")
    with pytest.raises(InputError, match="not a log"):
        read_log(tmp_path / "data.csv")


def test_figures_are_pooled_over_tables():
    cell = {
        "suite": "networks",
        "latents": 2,
        "states": 2,
        "max_parents": 4,
        "rows": 9,
        "method": "m",
    }
    cell |= {"timeout": False, "planted": 2, "seconds": 1.0}
    records = [
        cell | {"network": "a", "right": 2, "false": 0},
        cell | {"network": "b", "right": 1, "false": 3},
    ]
    pooled = summarise(records).set_index("network").loc["all"]
    assert (pooled["precision"], pooled["recall"], pooled["f1"]) == (0.5, 0.75, 0.6)


def test_simulate_is_seeded_and_tells_the_truth(cli, tmp_path):
    arguments = ["simulate", "child", "--rows", 300, "--latents", 1, "--seed", 4]
    run = cli(*arguments, "--truth", tmp_path / "truth.json")
    ((a, b),) = json.loads((tmp_path / "truth.json").read_text())["bidirected"]
    assert pd.read_csv(io.StringIO(run.out)).shape == (300, 20)
    assert f"{a} ↔ {b}" in run.err
    assert cli(*arguments).out == run.out != cli(*arguments[:-1], 5).out


def test_bench_prints_both_tables(cli, tmp_path):
    run = cli(
        "bench",
        "--networks",
        "child",
        "--rows",
        2000,
        "--runs",
        1,
        "--workers",
        1,
        "--log",
        tmp_path / "log",
    )
    assert run.code == 0
    assert "precision" in run.out and "rev" in run.out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["simulate", "alram"], '"alarm"'),
        (["simulate", "cancer", "--latents", 3], "room for only"),
        (["simulate", __file__], "BIF"),
        (["simulate", "linear", "--relax"], "--relax"),
        (["bench", "--methods", "mic"], '"miic"'),
        (["bench", "--rows", "many"], "--rows"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, named):
    run = cli(*arguments)
    assert run.code == 2 and named in run.err


def test_the_saved_figures_cover_the_papers_networks():
    mean_f1 = paper_figures().query("rows == 5000").groupby("method")["f1"].mean().round(2)
    assert (mean_f1["published"], mean_f1["miic"]) == (0.19, 0.39)
    assert set(PAPER_NETWORKS) <= set(saved_figures()["network"])


def test_fci_takes_measurements_and_tetrad_asks_for_its_jar(monkeypatch):
    edges, _ = rivals.run_rival("fci", measurements.figure_one(), 1, 120)
    assert edges["bidirected"] == [["B", "A"]]
    monkeypatch.delenv(rivals.JAR_VARIABLE, raising=False)
    with pytest.raises(InputError, match="--tetrad-jar"):
        rivals.check_installed("tetrad")


def test_panels_and_series_each_have_a_rival_of_their_own():
    runs = plan_runs(["panels", "series", "binned"], ["fci", "pyfixest", "lpcmci"], [0])
    pairs = {(run.suite, run.method) for run in runs}
    assert pairs == {("panels", "pyfixest"), ("series", "lpcmci"), ("binned", "fci")}
    with pytest.raises(InputError, match="lpcmci runs only on series"):
        plan_runs(["panels"], ["lpcmci"], [0])


@pytest.mark.parametrize(
    ("suite", "shape", "rows", "method"),
    [
        ("panels", "", 1_800, "refined"),
        ("panels", "", 1_800, "pyfixest"),
        ("series", "fleeting", 1_000, "refined"),
        ("series", "fleeting", 1_000, "lpcmci"),
    ],
)
def test_each_method_finds_some_of_what_is_planted_in_dependent_rows(suite, shape, rows, method):
    records = [perform(Run(suite, shape, rows, seed, method), 1, Progress()) for seed in range(2)]
    assert 2 * sum(record["right"] for record in records) >= sum(r["planted"] for r in records) > 0
