import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from causal_core import Progress, Settings, discover
from causal_core.benchmark.suites import group_trial
from tests.truths import coded, figure_one, random_table


def rich_table():
    """A confounder, a group, and triangles of every verdict."""
    parts = [
        figure_one(8_000),
        group_trial(8_000, 1, 6).dataset.to_frame(),
        random_table(2, 5, 8_000, 0.7),
    ]
    return pd.concat(parts, axis=1).astype(str)


@pytest.mark.parametrize("method", ["refined", "triangles"])
def test_row_order_column_order_and_workers_change_nothing(method):
    frame = rich_table()
    shuffled = frame.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    first = discover(frame, Settings(method, workers=1, seed=1))
    assert first.triangles and (method == "triangles" or (first.supported and first.groups))
    assert discover(shuffled, Settings(method, workers=3, seed=1)).to_dict() == first.to_dict()


def test_the_hash_seed_changes_nothing(tmp_path):
    rich_table().to_csv(tmp_path / "table.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "causal_core",
        "find",
        tmp_path / "table.csv",
        "--format",
        "json",
    ]
    outputs = {
        subprocess.run(
            command, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, check=True
        ).stdout
        for seed in "12"
    }
    assert len(outputs) == 1


def test_an_earlier_dag_is_not_learnt_again_and_gives_the_same_result():
    frame, stages = rich_table(), set()
    first = discover(frame)
    again = discover(frame, earlier=first, progress=Progress(lambda step: stages.add(step.stage)))
    assert "Learning the DAG" not in stages and stages
    assert again.to_dict() == first.to_dict()
    assert discover(figure_one(), earlier=first).dag.graph.nodes == tuple("ABCD")


def test_the_json_has_its_fixed_names():
    answer = json.loads(json.dumps(discover(figure_one()).to_dict(), allow_nan=False))
    assert (answer["format"], answer["rows"], answer["groups"]) == (1, 50_000, [])
    assert answer["variables"][0] == {"name": "A", "kind": "ordinal", "levels": ["0", "1"]}
    assert answer["dag"]["proven_optimal"] is True
    assert answer["cpdag"] == {
        "directed": [["C", "A"], ["D", "B"]],
        "undirected": [],
        "bidirected": [["A", "B"]],
    }
    (pair,) = answer["confounders"]
    assert (pair["between"], pair["grade"]) == (["A", "B"], "supported")
    assert [triangle["verdict"] for triangle in answer["triangles"]] == ["latent"]
    assert set(pair["tests"][0]) == {
        *("kind", "role", "outcome", "x", "y", "given"),
        *("statistic", "rows", "dof", "p"),
    }


@pytest.mark.parametrize("seed", range(40))
def test_odd_tables_and_settings_give_a_consistent_result(seed):
    random = np.random.default_rng(seed)
    frame = random_table(seed, random.integers(2, 9), random.choice([1, 3, 30, 400, 4_000]), 0.6)
    frame = frame.drop(columns=frame.columns[0]).assign(constant=0, copy=frame.iloc[:, -1])
    choices = {
        "method": ["refined", "triangles"],
        "search": ["auto", "hill-climb", "order", "exact"],
        "separators": ["data", "graph"],
        "dof": ["per-stratum", "nominal"],
        "alpha": [1e-9, 0.05, 0.6],
        "h": [0, 1, 7],
        "max_parents": [0, 1, 2, 4, 8],
        "relearn": [True, False],
    }
    settings = Settings(
        **{name: values[random.integers(len(values))] for name, values in choices.items()}
    )
    result = discover(coded(frame), settings)
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.cpdag.bidirected == tuple(pair.between for pair in result.supported)
    assert all(pair.missing for pair in result.possible + result.rejected)
    assert len(result.edge_marks) == len(result.rewired.directed)
