"""Preparing a table must neither lose what is there nor make a confounder that is not."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from causal_core import Choices, Settings, discover, prepare
from causal_core.simulation.library import load_network

ROWS = 30_000


@pytest.mark.parametrize("name", ["child", "water"])
def test_a_sample_of_a_benchmark_network_comes_through_whole(name):
    frame = load_network(name).sample(2_000, 0).to_frame().astype(str)
    varying = frame.loc[:, frame.nunique() > 1]
    prepared = prepare(frame).to_frame().astype(str)
    pd.testing.assert_frame_equal(prepared, varying, check_like=True)


@pytest.mark.parametrize("method", ["refined", "triangles"])
def test_neither_bands_nor_a_level_for_gaps_makes_a_confounder(method):
    random = np.random.default_rng(0)
    age, (c, d) = random.integers(18, 90, ROWS), random.integers(0, 2, (2, ROWS))
    a, b = (random.random(ROWS) < expit((age - 54) / 8 + 3 * own - 1.5) for own in (c, d))
    frame = pd.DataFrame({"A": a, "B": b, "C": c, "D": d})

    def confounded(data):
        return discover(data, Settings(method=method)).cpdag.bidirected

    assert confounded(frame) == (("A", "B"),)
    assert confounded(frame.assign(age=age)) == ()
    partly_known = np.where(random.random(ROWS) < 0.3, np.nan, age)
    assert confounded(prepare(frame.assign(age=partly_known), Choices(gaps="level"))) == ()
