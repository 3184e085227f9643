"""Tables that look like surveys: effects add up, and the columns are cut from measurements.

The paper's tables are random, so they are full of interactions that make witnesses strong. These
are harder, and are where a method that trusts its score raises false alarms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from causal_core.data.preparation.prepare import prepare
from causal_core.records.dataset import Codes, Column, Dataset, Floats
from causal_core.records.graph import Edge, Graph
from causal_core.simulation.measured import disjoint_pairs, measured_table
from causal_core.simulation.sampling import dataset_of

_SURVEY_COLUMNS = 12
_GROUP_COLUMNS = 10


@dataclass(frozen=True, eq=False)
class SimulatedTable:
    """A table and the truth behind it.

    Attributes
    ----------
    dataset, truth
        The cases, and their graph.
    group
        The children of a cause of many columns.
    numbers
        The table itself, if it is not one of categories.
    """

    dataset: Dataset
    truth: Graph
    group: tuple[str, ...] = ()
    numbers: pd.DataFrame | None = None

    def frame(self, seed: int) -> pd.DataFrame:
        """The table as a method gets it. Its labels are scrambled, so that none gives an order."""
        if self.numbers is not None:
            return self.numbers
        random, data = np.random.default_rng([seed, 6]), self.dataset
        labels = {
            c.name: np.array([f"k{n}" for n in random.permutation(len(c.levels))])
            for c in data.columns
        }
        return pd.DataFrame({name: levels[data.row_codes(name)] for name, levels in labels.items()})


def measured_trial(
    shape: str, rows: int, seed: int, latents: int, variant: str = ""
) -> SimulatedTable:
    """A `measured_table`. "wide" has 40 columns and twice the latents; "gaps" lacks a tenth."""
    columns, latents = (40, 2 * latents) if variant == "wide" else (12, latents)
    frame, truth = measured_table(shape, rows, seed, columns=columns, latents=latents)
    if variant == "gaps":
        frame = frame.mask(np.random.default_rng([seed, 7]).random(frame.shape) < 0.1)
    return SimulatedTable(prepare(frame), truth, numbers=frame)


def additive_trial(rows: int, seed: int, latents: int = 0) -> SimulatedTable:
    """Each column is the thirds of a weighted sum of 2 to 4 earlier columns plus logistic noise."""
    random = np.random.default_rng([seed, 1])
    parents = _random_parents(random, _SURVEY_COLUMNS, roots=4, fewest=2, most=4)
    pairs = _free_pairs(random, parents, latents)
    pushes: dict[int, Floats] = {}
    for pair in pairs:
        cause = random.choice([-1.0, 1.0], rows)
        pushes |= {end: _weights(random, 1, 1.2, 1.8) * cause for end in pair}
    return _trial(_additive_columns(random, rows, parents, pushes), parents, pairs)


def binned_trial(rows: int, seed: int) -> SimulatedTable:
    """A linear-Gaussian network with no latent, cut into 3 bins (even seeds) or 5 (odd ones)."""
    random = np.random.default_rng([seed, 2])
    parents = _random_parents(random, _SURVEY_COLUMNS, roots=3, fewest=1, most=3)
    values: list[Floats] = []
    for causes in parents:
        value = random.normal(size=rows)
        for parent, weight in zip(causes, _weights(random, len(causes), 0.4, 1.0), strict=True):
            value += weight * values[parent]
        values.append(value / value.std())
    return _trial([_cut(value, 5 if seed % 2 else 3) for value in values], parents)


def cancelling_trial(rows: int, seed: int) -> SimulatedTable:
    """C → A → B ← D and C → B, where C's two paths to B cancel to within a fifth. No latent."""
    random = np.random.default_rng([seed, 3])
    c, d = (_cut(random.random(rows), 3) for _ in range(2))
    on_a, of_a, of_d = random.uniform(0.8, 1.5, 3)
    a = _cut(on_a * c + random.logistic(size=rows), 3)
    direct = -of_a * np.polyfit(c, a, 1)[0] * random.uniform(0.8, 1.2)
    b = _cut(of_a * a + direct * c + of_d * d + random.logistic(size=rows), 3)
    return _trial([c, d, a, b], [(), (), (0,), (0, 1, 2)])


def group_trial(rows: int, seed: int, children: int) -> SimulatedTable:
    """Ten additive columns, some with one hidden cause: classes (even seeds) or a trait (odd)."""
    random = np.random.default_rng([seed, 4, children])
    parents = _random_parents(random, _GROUP_COLUMNS, roots=4, fewest=0, most=2)
    states = 2 + seed // 2 % 2
    cause = random.normal(size=rows) if seed % 2 else random.integers(states, size=rows) * 1.0
    cause = (cause - cause.mean()) / cause.std()
    members = sorted(random.choice(_GROUP_COLUMNS, children, replace=False).tolist())
    pushes = {member: _weights(random, 1, 1.0, 1.8) * cause for member in members}
    trial = _trial(_additive_columns(random, rows, parents, pushes), parents)
    return SimulatedTable(trial.dataset, trial.truth, tuple(map(_name, members)))


def _additive_columns(
    random: np.random.Generator,
    rows: int,
    parents: list[tuple[int, ...]],
    pushes: dict[int, Floats],
) -> list[Codes]:
    columns: list[Codes] = []
    for column, causes in enumerate(parents):
        value = random.logistic(size=rows) + pushes.get(column, 0.0)
        for parent, weight in zip(causes, _weights(random, len(causes), 0.5, 1.3), strict=True):
            value += weight * columns[parent]
        columns.append(_cut(value, 3))
    return columns


def _random_parents(
    random: np.random.Generator, columns: int, *, roots: int, fewest: int, most: int
) -> list[tuple[int, ...]]:
    sizes = [0] * roots + random.integers(fewest, most + 1, columns - roots).tolist()
    return [
        tuple(random.choice(column, size, replace=False).tolist()) if size else ()
        for column, size in enumerate(sizes)
    ]


def _free_pairs(
    random: np.random.Generator, parents: list[tuple[int, ...]], count: int
) -> list[tuple[int, int]]:
    """Disjoint pairs that are not adjacent, and whose ends have parents."""
    caused = [column for column, causes in enumerate(parents) if causes]
    options = [(a, b) for b in caused for a in caused if a < b and a not in parents[b]]
    return disjoint_pairs(random, options, count)


def _weights(random: np.random.Generator, count: int, low: float, high: float) -> Floats:
    return random.uniform(low, high, count) * random.choice([-1, 1], count)


def _cut(values: Floats, bins: int) -> Codes:
    cuts = np.quantile(values, np.arange(1, bins) / bins)
    return np.searchsorted(cuts, values).astype(np.uint16)


def _name(column: int) -> str:
    # Columns are sorted by name, so the names must not give away the causal order.
    return f"x{(column * 7 + 3) % 13:02d}"


def _trial(
    columns: list[Codes], parents: list[tuple[int, ...]], pairs: Sequence[tuple[int, int]] = ()
) -> SimulatedTable:
    levels = ("b1", "b2", "b3", "b4", "b5")
    dataset = dataset_of((Column(_name(i), levels), codes) for i, codes in enumerate(columns))
    arrows = [(_name(p), _name(column)) for column, causes in enumerate(parents) for p in causes]
    links: list[Edge] = [(_name(a), _name(b)) for a, b in pairs]
    return SimulatedTable(dataset, Graph(dataset.names, tuple(arrows), bidirected=tuple(links)))
