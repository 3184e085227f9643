"""Which way each member of a trait runs, where its answers have no order."""

from dataclasses import replace

import numpy as np

from causal_core.records.dataset import Column, Dataset, Floats
from causal_core.records.group import Group


def with_directions(dataset: Dataset, group: Group) -> Group:
    """Find the answers that go with high and low scores, and give loadings a sign that can be read.

    The search scores unordered answers by a contrast whose sign is arbitrary. Where it sets the two
    commonest answers against each other, as "yea" and "nay" beside a few abstentions, the loading
    is of the later one, as if there were no others. Otherwise it is of the most telling answer.
    """
    if group.scores is None or group.loadings is None or group.correlations is None:
        return group
    flips, extremes = np.ones(len(group.columns)), []
    for place, column in enumerate(map(dataset.column, group.columns)):
        if column.kind != "nominal":
            continue
        is_negative = bool(group.loadings[place] < 0)
        if column.has_direction:
            low, high = int(is_negative), int(not is_negative)
        else:
            follows, shares = _follows(dataset, column, group.scores)
            low, high = int(follows.argmin()), int(follows.argmax())
            is_two_way = {low, high} == set(np.argsort(-shares, kind="stable")[:2].tolist())
            falls = high < low if is_two_way else follows[high] < -follows[low]
            flips[place] = 1 if falls == is_negative else -1
        extremes.append((column.name, column.answers[low], column.answers[high]))
    return replace(
        group,
        loadings=group.loadings * flips,
        correlations=group.correlations * np.outer(flips, flips),
        extreme_answers=tuple(extremes),
    )


def _follows(dataset: Dataset, column: Column, scores: Floats) -> tuple[Floats, Floats]:
    """Each answer's correlation with the scores, up to a common factor; and its share of cases."""
    codes, count = dataset.row_codes(column.name), len(column.answers)
    known = codes < count
    codes, mass, scores = codes[known], dataset.source.mass[known], scores[known]
    mass = mass / mass.sum()
    shares = np.bincount(codes, mass, count).astype(float)
    covariances = np.bincount(codes, mass * (scores - scores @ mass), count)
    return (covariances / np.sqrt(shares * (1 - shares) + 1e-12)).round(9), shares.round(9)
