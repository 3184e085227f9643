"""Finding clusters: labels that recur, and whose rows are alike."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from causal_core.data import vocabulary
from causal_core.data.columns import kinds
from causal_core.data.columns.plan import Plan
from causal_core.data.design.clusters import Clusters, clusters_of
from causal_core.data.design.labels import (
    EVEN,
    MOST_CANDIDATES,
    UNEVEN,
    has_cluster_name,
    is_serial,
    may_label,
    unevenness,
)
from causal_core.data.design.likeness import (
    ALPHA,
    Scores,
    group_means,
    intraclass,
    shown,
    shown_twice,
    squares_within,
)
from causal_core.data.design.nesting import with_nesting
from causal_core.data.design.places import is_an_axis, named_coordinates
from causal_core.data.options import ColumnChoice
from causal_core.data.text import words
from causal_core.records.dataset import Floats
from causal_core.records.design import FEWEST_CLUSTERS

_MANY_LABELS = 50  # words: too many to be kinds
_FEWEST_UNORDERED = 8
_PAIRED = 1.8  # rows for each number: with fewer, its ties may be those of an amount
_MOSTLY, _LARGE = 0.5, 5  # an intraclass correlation, and the rows of a group
_SMOOTH = 0.02  # a squared second difference of scores that a curve may have
_CAP, _ROUGH = 6.0, 0.3  # on one squared second difference, and the least excess of their mean
_OVERLAP = 35 / 18  # how much second differences that share their terms inflate a mean's variance


def find_clusters(plans: Sequence[Plan], scores: Scores, keys: Collection[str]) -> Clusters | None:
    """Find the column that groups the rows.

    Parameters
    ----------
    plans
        Of the columns that could.
    scores
        Of the table.
    keys
        The columns of the time, which are no evidence.

    Returns
    -------
    Clusters | None
        Those that make the rows least independent, if any do.
    """
    best, most, numberings = None, -1.0, []
    labels = [plan for plan in plans if has_cluster_name(plan) or _may_be_unnamed(plan)]
    coordinates = named_coordinates(plans) or ()
    labels = [plan for plan in labels if plan not in coordinates and not is_an_axis(plan.name)]
    labels.sort(key=lambda p: (not has_cluster_name(p), unevenness(p.profile), p.name))
    for plan in labels[:MOST_CANDIDATES]:
        found = clusters_of(plan.profile)
        values = scores.values({plan.name, *keys})
        icc, p_values = intraclass(values, found.numbers)
        if not (has_cluster_name(plan) or shown_twice(p_values)):
            continue
        nested = with_nesting(found, plans, scores)
        if nested.nested_in:
            found, icc = nested, intraclass(values, nested.numbers)[0]
        elif not (has_cluster_name(plan) or _labels_things(plan, found, values, icc)):
            continue
        sizes = np.bincount(found.numbers)
        pairs = float(sizes @ (sizes - 1.0))
        if pairs and (excess := float((icc.clip(0) ** 2).sum()) * pairs) > most:
            best, most = found, excess
        if plan.kind is kinds.Kind.MEASUREMENT:
            numberings.append(plan.name)
    return best and replace(best, numberings=tuple(numberings))


def unordered_numbers(plans: Sequence[Plan], scores: Scores) -> list[str]:
    """Find columns that number groups too few to be clusters. They are nominal, not amounts."""
    few = [
        plan
        for plan in plans
        if plan.coding and plan.coding.ordered and not plan.reason and plan.profile.is_numeric
        if may_label(plan, _FEWEST_UNORDERED) and len(plan.profile.known) < FEWEST_CLUSTERS
        if plan.profile.choice == ColumnChoice(plan.name) and not plan.profile.is_worded
        if unevenness(plan.profile) < 2 * EVEN
    ]
    found = []
    for plan in sorted(few, key=lambda p: (unevenness(p.profile), p.name))[:MOST_CANDIDATES]:
        if shown_twice(_roughness(scores.values({plan.name}), clusters_of(plan.profile))):
            found.append(plan.name)
    return found


def _may_be_unnamed(plan: Plan) -> bool:
    """Labels that recur, or whole numbers that form no heap and leave few holes or recur evenly."""
    if not may_label(plan, FEWEST_CLUSTERS):
        return False
    if plan.kind is not kinds.Kind.MEASUREMENT:
        return True
    numbers, spread = plan.profile.tally[0], unevenness(plan.profile)
    is_heap = kinds.is_bell_shaped(plan.profile) and spread > EVEN
    if is_heap or plan.profile.answers < _PAIRED * len(numbers):
        return False
    return bool(spread < (2 * UNEVEN if np.ptp(numbers) < 2 * len(numbers) else UNEVEN))


def _labels_things(plan: Plan, clusters: Clusters, values: Floats, icc: Floats) -> bool:
    """Does it label schools and the like, and is it no amount, nor a kind such as an occupation?"""
    profile = plan.profile
    is_nominal = not (plan.coding and plan.coding.ordered)
    is_named = not vocabulary.UNIT_NOUNS.keys().isdisjoint(words(plan.name)[-1:])
    if is_nominal and is_named and unevenness(profile) < 2 * UNEVEN:
        return True
    if profile.is_numeric:
        return _is_rough(values, clusters, icc)
    is_many, has_attribute = len(profile.known) >= _MANY_LABELS, bool(icc.max() > 0.999)
    return is_many or has_attribute or is_serial(profile) or unevenness(profile) < EVEN


def _is_rough(values: Floats, clusters: Clusters, icc: Floats) -> bool:
    """Do two columns jump from each number to the next, or one that large groups mostly share?"""
    p_values = _roughness(values, clusters)
    is_shared = (icc > _MOSTLY) & (len(values) >= _LARGE * (clusters.numbers.max() + 1))
    return shown_twice(p_values) or bool(shown(np.where(is_shared, p_values, 1), ALPHA**2))


def _roughness(values: Floats, clusters: Clusters) -> Floats:
    """Each column's p-value for jumping from each number to the next.

    Rows with the same amount are alike too, but their means lie on a curve.
    """
    count = int(clusters.numbers.max()) + 1 - clusters.unnumbered
    means, sizes = group_means(values, clusters.numbers), np.bincount(clusters.numbers)
    noise = squares_within(values, clusters.numbers) / (len(values) - len(sizes))
    bends = np.diff(means[:count], 2, axis=0)
    spread = np.convolve(1 / sizes[:count], [1, 4, 1], "valid")[:, None]
    # The floor keeps a column that is worked out from the number from counting as rough, and the
    # cap a few values that stand apart, as 40 hours a week do.
    squares = np.minimum(bends**2 / (spread * noise + _SMOOTH), _CAP)
    excess = squares.mean(axis=0) - 1
    error = np.sqrt(_OVERLAP * 2 / len(squares))
    return np.where(excess > _ROUGH, chdtrc(2 / error**2, (1 + excess) * 2 / error**2), 1.0)
