"""Panels and series whose hidden causes are known."""

from itertools import combinations

import numpy as np
import pandas as pd

from causal_core.records.graph import Graph

SERIES_SHAPES = ("none", "fleeting", "lasting")

_PERSISTENCE = {"none": 0.0, "fleeting": 0.0, "lasting": 0.8}
_BURN_IN = 200  # steps
_MOST_GROWTH = 0.97  # the spectral radius of a series that stays near its mean


def panel_table(units: int, waves: int, seed: int) -> tuple[pd.DataFrame, Graph]:
    """Draw a panel of three pairs of columns, each with levels for its units and its waves.

    A trait of each unit alone links the first pair. One acts beside an arrow in the second, and the
    third is a plain arrow.

    Parameters
    ----------
    units, waves, seed
        The size of the panel, and its seed.

    Returns
    -------
    frame
        With the columns "unit" and "wave", then each cause before its effect. Rows are shuffled.
    truth
        The arrows, and a ↔ for each pair that a trait drives.
    """
    random = np.random.default_rng([seed, 8])
    unit, wave = np.divmod(np.arange(units * waves), waves)

    def noise() -> np.ndarray:
        levels = random.normal(0, 0.7, units)[unit] + random.normal(0, 0.2, waves)[wave]
        return np.asarray(levels + random.normal(size=len(unit)))

    names = [f"x{number}" for number in random.permutation(6)]
    pairs = list(zip(names[::2], names[1::2], strict=True))
    frame = pd.DataFrame({"unit": [f"U{number}" for number in unit], "wave": wave + 1})
    for (cause, effect), has_arrow, has_trait in zip(pairs, (0, 1, 1), (1, 1, 0), strict=True):
        trait = has_trait * random.normal(size=units)[unit]
        frame[cause] = random.uniform(1, 1.5) * trait + noise()
        rest = has_arrow * random.uniform(0.3, 0.6) * frame[cause] + random.uniform(1, 1.5) * trait
        frame[effect] = random.choice([-1, 1]) * (rest + noise())
    truth = Graph(tuple(names), tuple(pairs[1:]), bidirected=tuple(pairs[:2]))
    return frame.round(3).sample(frac=1, random_state=random, ignore_index=True), truth


def series_table(shape: str, steps: int, seed: int, columns: int = 6) -> tuple[pd.DataFrame, Graph]:
    """Draw a series in which each column follows its own past and, at once or later, some others.

    Parameters
    ----------
    shape
        One of `SERIES_SHAPES`: the hidden cause of two unlinked columns is absent, is new at each
        step, or has an autocorrelation of 0.8.
    steps, seed, columns
        The size of the series, and its seed. There are as many links as columns.

    Returns
    -------
    frame
        In the order of time, with no column for it.
    truth
        The arrows at any lag, and the ↔.
    """
    random = np.random.default_rng([seed, 9])
    names = [f"x{number}" for number in random.permutation(columns)]
    while True:
        ends = random.permutation(list(combinations(range(columns), 2)))
        links, pair = ends[:columns], ends[columns]
        slopes = np.zeros((2, columns, columns))  # at once, and a step later
        slopes[1] = np.diag(random.uniform(0.3, 0.8, columns))
        sizes = random.uniform(0.25, 0.55, columns) * random.choice([-1, 1], columns)
        slopes[random.integers(2, size=columns), links[:, 1], links[:, 0]] = sizes
        at_once = np.linalg.inv(np.eye(columns) - slopes[0])
        if np.abs(np.linalg.eigvals(at_once @ slopes[1])).max() < _MOST_GROWTH:
            break
    loadings, memory = np.zeros(columns), _PERSISTENCE[shape]
    loadings[pair] = random.uniform(0.7, 1.1, 2) * random.choice([-1, 1], 2) * (shape != "none")
    values, cause = random.normal(size=(steps + _BURN_IN, columns)), 0.0
    for step, shock in enumerate(random.normal(0, (1 - memory**2) ** 0.5, len(values))):
        cause = memory * cause + shock
        values[step] = at_once @ (slopes[1] @ values[step - 1] + loadings * cause + values[step])
    arrows = tuple((names[a], names[b]) for a, b in links)
    hidden = () if shape == "none" else ((names[pair[0]], names[pair[1]]),)
    frame = pd.DataFrame(values[_BURN_IN:], columns=names).round(3)
    return frame[sorted(names)], Graph(tuple(names), arrows, bidirected=hidden)
