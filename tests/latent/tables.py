"""Simulated tables with a hidden cause of many columns."""

import numpy as np
import pandas as pd

from tests.measurements import noise


def mixed(rows=500, seed=0, stem="m", apart=3.5):
    """Five measurements with arrows among them, and two populations that differ in four."""
    random = np.random.default_rng(seed)
    kind = random.random(rows) < 0.4
    values = random.normal(size=(5, rows)) + np.outer([1, -1, 0.8, 1, 0], kind) * apart
    values[1] += 0.6 * values[4]
    values[3] += 0.5 * values[2]
    return pd.DataFrame(values.T).add_prefix(stem), kind


def indicators(count, rows=2_000, seed=0):
    """Each loads 0.71."""
    trait, *errors = noise(rows, count + 1, seed)
    return pd.DataFrame({f"q{i}": trait + error for i, error in enumerate(errors)})


def admitted(seed):
    """Patients who have at least one of five unrelated diagnoses."""
    has = np.random.default_rng(seed).random((9_000, 5)) < [0.05, 0.07, 0.09, 0.1, 0.12]
    return pd.DataFrame(np.where(has, "ill", "well"), columns=[*"abcde"])[has.any(axis=1)]


def flagged(seed):
    """Samples in which at least one of four unrelated levels is very low."""
    levels = noise(16_000, 4, seed).T
    return pd.DataFrame(levels, columns=[*"abcd"])[(levels < [-2, -1.8, -2, -2.2]).any(axis=1)]


def two_scales(seed, rows=1_000):
    """Correlated traits of q0 to q4 and of w0 to w3, beside the arrows x → y ← q0 and y → z."""
    first, second, x, *errors = noise(rows, 14, seed)
    traits = [first] * 5 + [0.35 * first + 0.8 * second] * 4
    names = [*(f"q{i}" for i in range(5)), *(f"w{i}" for i in range(4))]
    items = {name: trait + error for name, trait, error in zip(names, traits, errors, strict=False)}
    y = 0.6 * x + 0.6 * items["q0"] + errors[-2]
    return pd.DataFrame({**items, "x": x, "y": y, "z": 0.7 * y + errors[-1]})
