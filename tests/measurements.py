"""Tables of measurements whose truth is known."""

from functools import cache

import numpy as np
import pandas as pd

from causal_core import Settings, discover, read_dataset
from causal_core.examples import find_example

ADDITIVE = Settings(model="additive", workers=1)
TRUE_PAIR = ("Haemoglobin", "Systolic BP")


def noise(rows, columns, seed):
    return np.random.default_rng(seed).normal(size=(columns, rows))


def figure_one(rows=2_000, seed=0, through=0.0):
    """C → A ↔ B ← D. With `through`, A is also upstream of B, by way of M."""
    c, d, hidden, *errors = noise(rows, 6, seed)
    a = 0.8 * c + hidden + errors[0]
    m = 0.7 * a + errors[2]
    frame = pd.DataFrame({"A": a, "B": 0.8 * d + through * m + hidden + errors[1], "C": c, "D": d})
    return frame.assign(M=m) if through else frame


def pairs_of(frame, settings=ADDITIVE):
    return discover(frame, settings).cpdag.bidirected


@cache
def checkups():
    return discover(read_dataset(find_example("checkups").path), Settings(workers=1))
