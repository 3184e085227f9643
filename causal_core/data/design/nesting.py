"""Numbers that start again at each site, so that it takes two columns to name a unit."""

from collections.abc import Sequence

import numpy as np

from causal_core.data.columns.plan import Plan
from causal_core.data.design.clusters import Clusters, clusters_of, value_ranks
from causal_core.data.design.labels import (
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
    within,
)
from causal_core.records.dataset import Integers

_FEWEST_NESTED = 5
_UNBROKEN = 0.85  # the share of the numbers up to a site's highest that it uses
_ACROSS = 0.25  # of the likeness within a unit may be shared with the same number at other sites


def with_nesting(clusters: Clusters, plans: Sequence[Plan], scores: Scores) -> Clusters:
    """Split clusters by a second column, if their numbers start again at each of its values.

    Then rows are alike if they share both values, and no more alike than any two if they share
    only the number. A person's age does not change, but patient 1 has another age at each site.

    Parameters
    ----------
    clusters
        Those of one column.
    plans
        Of that column, and of those that could be the second.
    scores
        Of the table.

    Returns
    -------
    Clusters
        The same ones, if there is no such column.
    """
    numbered = next(plan for plan in plans if plan.name == clusters.column)
    inner, is_named = numbered.profile, has_cluster_name(numbered)
    count, rows = int(clusters.numbers.max()) + 1, len(clusters.numbers)
    if rows < 3 * count or count < _FEWEST_NESTED or not (inner.is_numeric or is_serial(inner)):
        return clusters
    outers = [p for p in plans if p.profile is not inner and may_label(p, 2)]
    outers = sorted(outers, key=lambda p: (unevenness(p.profile), p.name))[:MOST_CANDIDATES]
    best, most = clusters, 0.0
    for plan in outers:
        sites = value_ranks(plan.profile)
        cells = np.unique(sites * count + clusters.numbers, return_inverse=True)[1]
        number_of, site_of = np.zeros((2, cells.max() + 1), np.int64)
        number_of[cells], site_of[cells] = clusters.numbers, sites
        if not (1.3 * count < len(number_of) < rows / 1.5 and _start_again(number_of, site_of)):
            continue
        sizes = np.bincount(cells)
        is_plain = len(plan.profile.known) > 2 and sizes.std() < UNEVEN * sizes.mean()
        if not (is_named or is_plain):
            continue
        values = within(scores.values({plan.name, inner.name}), sites)
        icc, p_values = intraclass(values, cells)
        means = group_means(values, cells)
        across, p_across = intraclass(means, number_of)
        # Pupils' numbers say nothing across schools, but an amount's effect shows at every site.
        is_alike = (p_values * len(p_values) < ALPHA) & (icc > _ACROSS)
        beyond = _ACROSS * icc * values.var(axis=0) - across * means.var(axis=0)
        is_nested = beyond[is_alike].sum() > 0 and not shown(p_across, 1e-3)
        if is_nested and (strength := float((icc.clip(0) ** 2).sum())) > most:
            best, most = clusters_of(inner, plan.profile), strength
    return best


def _start_again(numbers: Integers, sites: Integers) -> bool:
    """Given those of each cell: does each site use the first so many numbers, with few holes?"""
    highest = np.zeros(sites.max() + 1, np.int64)
    np.maximum.at(highest, sites, numbers + 1)
    return bool(len(numbers) >= _UNBROKEN * highest.sum())
