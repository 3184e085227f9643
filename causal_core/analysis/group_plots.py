"""The numbers behind a group's pictures: its cases by class, or its columns around a trait."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from causal_core.analysis.classes import profile_classes
from causal_core.records.dataset import Column, Dataset, Floats, Integers
from causal_core.records.group import Group

_MOST_DOTS = 600
_AXES_TRIED = 8
MOST_CORRELATED = 10


@dataclass(frozen=True, eq=False)
class ClassScatter:
    x: Column
    y: Column
    dots: Floats  # dots × 2: values, or the codes of levels with a little noise
    classes: Integers
    is_sample: bool


@dataclass(frozen=True, eq=False)
class TraitPattern:
    """The columns that follow the trait most closely come first."""

    columns: tuple[Column, ...]
    loadings: Floats
    before: Floats  # the correlations of the first few
    after: Floats  # the same with the trait held fixed

    def mean_size(self, correlations: Floats) -> float:
        return float(np.abs(correlations[np.triu_indices(len(correlations), 1)]).mean())


def class_scatter(dataset: Dataset, group: Group) -> ClassScatter | None:
    """On the two columns that together tell the classes apart best; measurements if it has two."""
    ranked = [profile.column for profile in profile_classes(dataset, group)]
    measured = [column for column in ranked if column.kind == "measurement"]
    columns = (measured if len(measured) > 1 else ranked)[:_AXES_TRIED]
    values = np.array([dataset.values(column.name) for column in columns])
    classes, order = group.classes, np.lexsort(values)

    def separation(pair: tuple[int, int]) -> float:
        """Pillai's trace."""
        known = ~np.isnan(values[list(pair)]).any(axis=0)
        own, mass = values[list(pair)][:, known], dataset.source.mass[known]
        if not known.any():
            return -1.0
        own = own - (own @ mass / mass.sum())[:, None]
        sums = np.array([np.bincount(classes[known], row * mass) for row in own])
        between = sums / np.bincount(classes[known], mass).clip(1e-12) @ sums.T
        return round(float(np.trace(np.linalg.pinv(own * mass @ own.T) @ between)), 9)

    pair = max(combinations(range(len(columns)), 2), key=separation)
    lines = order[~np.isnan(values[list(pair)][:, order]).any(axis=0)]
    if not len(lines):
        return None
    reach, random = dataset.source.weights[lines].cumsum(), np.random.default_rng(0)
    shown = random.choice(reach[-1], min(reach[-1], _MOST_DOTS), replace=False)
    lines = lines[np.searchsorted(reach, shown, side="right")]
    x, y = (columns[place] for place in pair)
    noise = random.uniform(-0.3, 0.3, (len(lines), 2)) * [c.kind != "measurement" for c in (x, y)]
    dots = values[list(pair)][:, lines].T + noise
    return ClassScatter(x, y, dots, classes[lines], bool(reach[-1] > _MOST_DOTS))


def trait_pattern(dataset: Dataset, group: Group) -> TraitPattern | None:
    """None for classes, and for a trait that was saved without its loadings."""
    if group.loadings is None or group.correlations is None:
        return None
    order = np.argsort(-np.abs(group.loadings).round(6), kind="stable")
    first = order[:MOST_CORRELATED]
    before, own = group.correlations[np.ix_(first, first)], group.loadings[first]
    after = (before - np.outer(own, own)) / np.sqrt(np.outer(1 - own**2, 1 - own**2))
    columns = tuple(dataset.column(group.columns[place]) for place in order)
    return TraitPattern(columns, group.loadings[order], before, after.clip(-1, 1))
