"""The numbers behind a group's pictures: its cases by class, or its columns around a trait."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from causal_core.analysis.classes import profile_classes
from causal_core.records.dataset import Column, Dataset, Floats, Integers
from causal_core.records.group import Group
from causal_core.stats.least_squares import LeastSquares

_MOST_DOTS = 600
_AXES_TRIED = 8
MOST_CORRELATED = 10


@dataclass(frozen=True, eq=False)
class ClassScatter:
    """Cases on two columns, by class.

    Attributes
    ----------
    x, y
        The two columns.
    dots, classes
        Dots × 2, as values or as jittered codes of levels; and each dot's class.
    is_sample
        Whether some cases are not shown.
    """

    x: Column
    y: Column
    dots: Floats
    classes: Integers
    is_sample: bool


@dataclass(frozen=True, eq=False)
class TraitPattern:
    """A trait's members and their correlations.

    Attributes
    ----------
    columns, loadings
        The members, by falling size of loading.
    answers
        For each member with unordered answers, the one that its loading is of.
    before, after
        The correlations of the first few; and the same with the trait held fixed.
    """

    columns: tuple[Column, ...]
    loadings: Floats
    answers: dict[str, str]
    before: Floats
    after: Floats

    def mean_size(self, correlations: Floats) -> float:
        """The mean absolute correlation off the diagonal."""
        return float(np.abs(correlations[np.triu_indices(len(correlations), 1)]).mean())


def class_scatter(dataset: Dataset, group: Group) -> ClassScatter | None:
    """Choose the two members that best tell the classes apart, and sample the cases to draw.

    Parameters
    ----------
    dataset, group
        The data, and one of its groups. Measurements are preferred, if it has two.

    Returns
    -------
    ClassScatter | None
        None if no case has both columns.
    """
    ranked = [profile.column for profile in profile_classes(dataset, group)]
    measured = [column for column in ranked if column.kind == "measurement"]
    columns = (measured if len(measured) > 1 else ranked)[:_AXES_TRIED]
    values = np.array([dataset.values(column.name) for column in columns])
    classes, order = group.classes, np.lexsort(values)

    def separation(pair: tuple[int, int]) -> float:
        """Pillai's trace."""
        known = ~np.isnan(values[list(pair)]).any(axis=0)
        centred, mass = values[list(pair)][:, known], dataset.source.mass[known]
        if not known.any():
            return -1.0
        centred = centred - (centred @ mass / mass.sum())[:, None]
        sums = np.array([np.bincount(classes[known], row * mass) for row in centred])
        between = sums / np.bincount(classes[known], mass).clip(1e-12) @ sums.T
        return round(float(np.trace(LeastSquares(centred.T, mass).inverse @ between)), 9)

    pair = max(combinations(range(len(columns)), 2), key=separation)
    rows = order[~np.isnan(values[list(pair)][:, order]).any(axis=0)]
    if not len(rows):
        return None
    reach, random = dataset.source.weights[rows].cumsum(), np.random.default_rng(0)
    shown = random.choice(reach[-1], min(reach[-1], _MOST_DOTS), replace=False)
    rows = rows[np.searchsorted(reach, shown, side="right")]
    x, y = (columns[place] for place in pair)
    noise = random.uniform(-0.3, 0.3, (len(rows), 2)) * [c.kind != "measurement" for c in (x, y)]
    dots = values[list(pair)][:, rows].T + noise
    return ClassScatter(x, y, dots, classes[rows], bool(reach[-1] > _MOST_DOTS))


def trait_pattern(dataset: Dataset, group: Group) -> TraitPattern | None:
    """Correlate a trait's members, before and after the trait is held fixed.

    Parameters
    ----------
    dataset, group
        The data, and one of its groups.

    Returns
    -------
    TraitPattern | None
        None for a group that has no loadings.
    """
    if group.loadings is None or group.correlations is None:
        return None
    order = np.argsort(-np.abs(group.loadings).round(6), kind="stable")
    first = order[:MOST_CORRELATED]
    before, loadings = group.correlations[np.ix_(first, first)], group.loadings[first]
    after = (before - np.outer(loadings, loadings)) / np.sqrt(
        np.outer(1 - loadings**2, 1 - loadings**2)
    )
    columns = tuple(dataset.column(group.columns[place]) for place in order)
    answers = {c.name: c.answers[-1] for c in columns if c.kind == "nominal" and c.has_direction}
    for name, low, high in group.extreme_answers:
        answers[name] = low if group.loadings[group.columns.index(name)] < 0 else high
    return TraitPattern(columns, group.loadings[order], answers, before, after.clip(-1, 1))
