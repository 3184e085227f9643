import numpy as np
import pandas as pd
import pytest

from causal_core import Settings, prepare
from causal_core.models.choose import choose_model
from causal_core.records.graph import Graph
from causal_core.simulation.lookalike import plant_in_place

CHAIN = Graph(tuple("abc"), (("c", "a"), ("a", "b")))


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(0)
    c = random.integers(2, size=30_000)
    a = np.minimum(c + random.choice(3, 30_000, p=[0.2, 0.3, 0.5]), 2)
    return pd.DataFrame({"c": c, "a": a, "b": (random.random(30_000) < 0.1 + 0.1 * a) * 1})


def planted(frame, pairs, odds_ratio):
    fit = choose_model(prepare(frame), Settings()).fit_node
    return {node.column.name: node for node in plant_in_place(fit, CHAIN, pairs, odds_ratio)}


def test_the_fitted_tables_are_the_shares_in_the_data(frame):
    nodes = planted(frame, [], 1)
    shares = pd.crosstab(frame["c"], frame["a"], normalize="index").to_numpy()
    assert nodes["a"].table == pytest.approx(shares, abs=1e-4)


@pytest.mark.parametrize("odds_ratio", [1.5, 20, 500])
def test_a_planted_cause_has_the_stated_strength_and_leaves_each_end_as_it_was(frame, odds_ratio):
    nodes = planted(frame, [("a", "b")], odds_ratio)
    assert {name: node.parents for name, node in nodes.items()} == {
        "L1": (),
        "a": ("c", "L1"),
        "b": ("L1",),
        "c": (),
    }
    assert nodes["a"].table.mean(axis=-2) == pytest.approx(
        pd.crosstab(frame["c"], frame["a"], normalize="index").to_numpy(), abs=1e-4
    )
    assert nodes["b"].table.mean(axis=-2)[1] == pytest.approx(frame["b"].mean())
    for end in "ab":
        odds = nodes[end].table[..., -1] / nodes[end].table[..., :-1].sum(axis=-1)
        assert odds[..., 1] / odds[..., 0] == pytest.approx(odds_ratio)
