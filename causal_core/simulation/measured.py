"""Tables of measurements from random graphs, with hidden causes planted behind some pairs."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd

from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError
from causal_core.records.graph import Graph
from causal_core.records.limits import check_size

SHAPES = ("linear", "skewed", "curved", "mixed")
# Each departs from the additive model in a way that could pass for a hidden cause.
MISFITS = ("heavy-tailed", "ceilings", "spreading", "products")
_CURVES: tuple[Callable[[Floats], Floats], ...] = (
    lambda x: np.tanh(1.5 * x),  # saturates
    lambda x: np.logaddexp(0, 3 * x),  # bends
    lambda x: x + 0.5 * x**2,  # turns
)
_DRAWS = 200


def measured_table(
    shape: str, rows: int, seed: int, *, columns: int = 12, latents: int = 2
) -> tuple[pd.DataFrame, Graph]:
    """Draw a table of measurements from a random graph.

    A column has up to three parents, with weights of 0.4 to 0.9 on standardised causes. A hidden
    cause is normal, with weights of 0.7 to 1.1, on two columns that are not adjacent and each have
    a parent that the other lacks.

    Parameters
    ----------
    shape
        One of `SHAPES` or `MISFITS`.
    rows, columns
        The table's size.
    seed
        It fixes the graph, whatever the number of rows.
    latents
        How many hidden causes.

    Returns
    -------
    frame, graph
        The table and its true graph.

    Raises
    ------
    InputError
        If that many hidden causes cannot be placed.
    """
    check_size(rows, columns)
    plan = np.random.default_rng([seed, columns, (*SHAPES, *MISFITS).index(shape)])
    parents, pairs = _random_graph(plan, columns, latents)
    random = np.random.default_rng([seed, rows, 5])
    pushes = {end: cause for pair in pairs for cause in [random.normal(size=rows)] for end in pair}
    thirds = plan.permutation(columns) % 3
    causes: list[Floats] = []
    recorded: list[Floats] = []
    for column, its_parents in enumerate(parents):
        value = _error(shape, random, rows)
        if shape == "spreading" and its_parents:
            value *= np.exp(0.4 * causes[its_parents[0]].clip(-3, 3))
        if shape == "products" and len(its_parents) > 1:
            value += _weight(plan, 0.4, 0.9) * _standard(
                causes[its_parents[0]] * causes[its_parents[1]]
            )
        for parent in its_parents:
            curve = _CURVES[plan.integers(len(_CURVES))] if shape == "curved" else np.positive
            value += _weight(plan, 0.4, 0.9) * _standard(curve(causes[parent]))
        value = _standard(value + _weight(plan, 0.7, 1.1) * pushes.get(column, 0.0))
        recorded.append(_recorded(shape, thirds[column], value, plan))
        causes.append(_standard(recorded[-1]) if shape == "mixed" else value)
    # Columns are sorted by name, so the names must not give away the causal order.
    names = [f"x{number:02d}" for number in plan.permutation(columns) + 1]
    frame = pd.DataFrame(dict(sorted(zip(names, recorded, strict=True), key=lambda c: c[0])))
    arrows = tuple(
        (names[p], names[column]) for column, its_parents in enumerate(parents) for p in its_parents
    )
    return frame, Graph(
        tuple(names), arrows, bidirected=tuple((names[a], names[b]) for a, b in pairs)
    )


def disjoint_pairs(
    random: np.random.Generator, options: list[tuple[int, int]], count: int
) -> list[tuple[int, int]]:
    """Up to `count` of the options, taken in random order, of which no two share an end."""
    pairs: list[tuple[int, int]] = []
    for pair in (options[place] for place in random.permutation(len(options))):
        if len(pairs) < count and all(set(pair).isdisjoint(other) for other in pairs):
            pairs.append(pair)
    return pairs


def _random_graph(
    random: np.random.Generator, columns: int, latents: int
) -> tuple[list[list[int]], list[tuple[int, int]]]:
    for _ in range(_DRAWS):
        sizes = (min(column, int(random.integers(4))) for column in range(1, columns))
        parents: list[list[int]] = [[]]
        parents += (
            random.choice(v, size, replace=False).tolist() for v, size in enumerate(sizes, 1)
        )
        options = [
            (a, b)
            for a, b in combinations(range(columns), 2)
            if a not in parents[b]
            and {*parents[a]} - {*parents[b]}
            and {*parents[b]} - {*parents[a]}
        ]
        pairs = disjoint_pairs(random, options, latents)
        if len(pairs) == latents:
            return parents, pairs
    raise InputError(
        f"{columns} columns have no room for {latents} hidden causes: each needs two columns with "
        "causes of their own. Ask for fewer, or for more columns."
    )


def _error(shape: str, random: np.random.Generator, rows: int) -> Floats:
    if shape == "skewed":
        return (random.gamma(2, size=rows) - 2) / np.sqrt(2)
    if shape == "heavy-tailed":
        return random.standard_t(3, rows) / np.sqrt(3)
    return random.normal(size=rows)


def _recorded(shape: str, third: int, value: Floats, plan: np.random.Generator) -> Floats:
    if shape == "skewed" and third == 0:
        return np.exp(value)
    if shape == "ceilings" and third < 2:
        return np.minimum(value, plan.uniform(0.3, 1.2))
    if shape == "mixed" and third < 2:
        cuts = np.array([-1.3, -0.45, 0.45, 1.3] if third else [0.0]) + plan.uniform(-0.5, 0.5)
        return (np.searchsorted(cuts, value) + third).astype(float)
    return value


def _weight(random: np.random.Generator, low: float, high: float) -> float:
    return float(random.uniform(low, high) * random.choice([-1, 1]))


def _standard(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() or 1)
