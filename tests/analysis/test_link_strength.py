import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from causal_core import Choices, prepare
from causal_core.analysis.link_strength import link_strengths
from causal_core.records.graph import Graph

ROWS = 4_000


def noise(count, rows=ROWS):
    return np.random.default_rng(100).normal(size=(count, rows))


def strength(columns, *held, choices=None):
    dataset = prepare(pd.DataFrame(columns), choices or Choices())
    dag = Graph(dataset.names, tuple((cause, "y") for cause in ("x", *held)))
    return link_strengths(dataset, [dag])["x", "y"]


@pytest.mark.parametrize("rows", [ROWS, 60_000])
def test_a_straight_link_has_its_partial_rank_correlation(rows):
    z, e, f = noise(3, rows)
    x = z + e
    y = 0.5 * x + z + f
    precision = np.linalg.inv(np.corrcoef(rankdata([x, y, z], axis=1)))
    expected = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    assert strength({"x": x, "y": y, "z": z}, "z") == pytest.approx(expected, abs=0.02)


def test_two_answers_have_their_phi_whether_as_rows_or_as_counts():
    counts = pd.DataFrame({"x": list("aabb"), "y": list("cdcd"), "n": [700, 300, 300, 700]})
    rows = counts.loc[counts.index.repeat(counts["n"]), ["x", "y"]]
    assert strength(rows) == pytest.approx(0.4, abs=0.01)
    assert strength(counts, choices=Choices(count_column="n")) == pytest.approx(strength(rows))


def test_a_u_is_strong_and_many_levels_of_noise_are_not():
    x, e = noise(2)
    assert strength({"x": x, "y": x**2 + 0.3 * e}) > 0.7
    levels = np.random.default_rng(100).choice(list("abcdefghijkl"), (2, ROWS))
    assert strength({"x": levels[0], "y": levels[1]}) < 0.08


def test_gaps_do_not_dilute_a_link():
    x, e, gaps = noise(3)
    whole = strength({"x": x, "y": x + e})
    gappy = strength({"x": np.where(gaps > 0.5, np.nan, x), "y": x + e})
    assert gappy == pytest.approx(whole, abs=0.03)


def test_units_that_came_first_are_held_fixed():
    level, e, f = noise(3)
    unit = np.arange(ROWS) // 10
    columns = {"x": 2 * level[unit] + e, "y": 2 * level[unit] + f}
    choices = Choices(cluster_by="unit", clusters_first=True)
    assert strength(columns) > 0.7
    assert strength(columns | {"unit": [f"u{at}" for at in unit]}, choices=choices) < 0.25
