"""Rows that are not cases of their own: visits of one patient, pupils of one school."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import chdtrc

from causal_core.data.columns import kinds
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.columns.profile import MOST_CODES, ColumnProfile, wants_bands
from causal_core.data.design.likeness import (
    ALPHA,
    Scores,
    group_means,
    intraclass,
    shown,
    shown_twice,
    within,
)
from causal_core.data.table import Mask
from causal_core.data.text import fold, words
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import FEWEST_CLUSTERS
from causal_core.records.notice import Notice

_MOST_CANDIDATES = 12  # so that a wide table costs little more than a narrow one
_RECURRING = 1.2  # rows for each value
_EVEN, _UNEVEN = 0.25, 0.8  # coefficients of variation of the sizes of clusters
_MANY_LABELS = 50
_FEWEST_NESTED = 5
_UNBROKEN, _ACROSS = 0.85, 0.25
_SMOOTH, _CAP, _ROUGH = 0.02, 6.0, 0.3
_OVERLAP = 35 / 18  # how much second differences that share their terms inflate a mean's variance


@dataclass(frozen=True, eq=False)
class Clusters:
    """Rows that are not independent of one another.

    Attributes
    ----------
    column
        The one whose values name the clusters; None for rows that repeat exactly.
    numbers
        Each row's cluster, from 0.
    is_chosen
        Whether the user named the column.
    unnumbered
        How many rows have a gap in `column`. Each is taken as a cluster by itself.
    numberings
        Columns that number clusters, and would otherwise be taken for amounts.
    nested_in
        A second column, where the numbers of `column` start again at each of its values.
    names
        What the file calls each cluster, by its number.
    """

    column: str | None
    numbers: Integers
    is_chosen: bool = False
    unnumbered: int = 0
    numberings: tuple[str, ...] = ()
    nested_in: str | None = None
    names: pa.Array | None = None

    def take(self, rows: Mask) -> "Clusters":
        """Return the clusters of some rows, numbered afresh."""
        present, numbers = np.unique(self.numbers[rows], return_inverse=True)
        unnumbered = int((present > self.numbers.max() - self.unnumbered).sum())
        names = None if self.names is None else self.names.take(present)
        return replace(self, numbers=numbers, unnumbered=unnumbered, names=names)

    def notice(self, rows: int) -> Notice:
        """Return the notice that these clusters were allowed for, in a table of so many cases."""
        count = int(self.numbers.max()) + 1
        if self.column is None:
            return Notice("clustered", case="duplicates", rows=rows, clusters=count)
        return Notice(
            "clustered",
            [self.column],
            case="column",
            rows=rows,
            clusters=count,
            unnumbered=self.unnumbered,
            is_chosen=self.is_chosen,
        )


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
    labels = [plan for plan in plans if _has_cluster_name(plan) or _may_be_unnamed(plan)]
    labels.sort(key=lambda p: (not _has_cluster_name(p), _unevenness(p.profile), p.name))
    for plan in labels[:_MOST_CANDIDATES]:
        found = clusters_of(plan.profile)
        values = scores.values({plan.name, *keys})
        icc, p_values = intraclass(values, found.numbers)
        if not (_has_cluster_name(plan) or shown_twice(p_values)):
            continue
        nested = with_nesting(found, plans, scores)
        if nested.nested_in:
            found, icc = nested, intraclass(values, nested.numbers)[0]
        elif not (_has_cluster_name(plan) or _labels_things(plan, found, values, icc)):
            continue
        sizes = np.bincount(found.numbers)
        pairs = float(sizes @ (sizes - 1.0))
        if pairs and (excess := float((icc.clip(0) ** 2).sum()) * pairs) > most:
            best, most = found, excess
        if plan.kind is kinds.Kind.MEASUREMENT:
            numberings.append(plan.name)
    return best and replace(best, numberings=tuple(numberings))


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
    inner, is_named = numbered.profile, _has_cluster_name(numbered)
    count, rows = int(clusters.numbers.max()) + 1, len(clusters.numbers)
    if rows < 3 * count or count < _FEWEST_NESTED or not (inner.is_numeric or _is_serial(inner)):
        return clusters
    outers = [p for p in plans if p.profile is not inner and may_label(p, 2)]
    outers = sorted(outers, key=lambda p: (_unevenness(p.profile), p.name))[:_MOST_CANDIDATES]
    best, most = clusters, 0.0
    for plan in outers:
        sites = value_ranks(plan.profile)
        cells = np.unique(sites * count + clusters.numbers, return_inverse=True)[1]
        number_of, site_of = np.zeros((2, cells.max() + 1), np.int64)
        number_of[cells], site_of[cells] = clusters.numbers, sites
        if not (1.3 * count < len(number_of) < rows / 1.5 and _start_again(number_of, site_of)):
            continue
        sizes = np.bincount(cells)
        is_plain = len(plan.profile.known) > 2 and sizes.std() < _UNEVEN * sizes.mean()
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


def may_label(plan: Plan, fewest: int) -> bool:
    """Tell whether a column has so many words or whole numbers that recur, and is no amount."""
    profile = plan.profile
    if not fewest <= len(profile.known) <= profile.answers / _RECURRING or profile.unit:
        return False
    if (
        wants_bands(profile.choice)
        or plan.kind is kinds.Kind.DATE
        or profile.gaps > profile.answers
    ):
        return False
    if plan.reason is Exclusion.WEIGHT or kinds.names_an_amount(words(plan.name)):
        return False
    return not (profile.is_numeric and (profile.tally[0] % 1).any())


def _has_cluster_name(plan: Plan) -> bool:
    profile, name = plan.profile, words(plan.name)
    if wants_bands(profile.choice) or len(profile.known) == profile.answers:
        return False
    if kinds.numbers_places(profile):
        is_named = len(profile.known) >= FEWEST_CLUSTERS
    else:
        is_named = kinds.names_an_id(name) and len(profile.known) > MOST_CODES
    if is_named and plan.kind is kinds.Kind.MEASUREMENT:
        return not (kinds.is_bell_shaped(profile) or (profile.tally[0] % 1).any())
    return is_named


def _may_be_unnamed(plan: Plan) -> bool:
    """Labels that recur, or whole numbers that form no heap and leave few holes or recur evenly."""
    if not may_label(plan, FEWEST_CLUSTERS):
        return False
    if plan.kind is not kinds.Kind.MEASUREMENT:
        return True
    numbers, unevenness = plan.profile.tally[0], _unevenness(plan.profile)
    if kinds.is_bell_shaped(plan.profile) and unevenness > _EVEN:
        return False
    return bool(unevenness < (2 * _UNEVEN if np.ptp(numbers) < 2 * len(numbers) else _UNEVEN))


def _unevenness(profile: ColumnProfile) -> float:
    cases = profile.cases[~profile.is_gap]
    return round(float(cases.std() / cases.mean()), 6)


def _labels_things(plan: Plan, clusters: Clusters, values: Floats, icc: Floats) -> bool:
    """Does it label schools and the like, and is it no amount, nor a kind such as an occupation?"""
    profile = plan.profile
    if profile.is_numeric:
        return shown_twice(_roughness(values, clusters))
    is_many, has_attribute = len(profile.known) >= _MANY_LABELS, bool(icc.max() > 0.999)
    return is_many or has_attribute or _is_serial(profile) or _unevenness(profile) < _EVEN


def _is_serial(profile: ColumnProfile) -> bool:
    """Do its labels differ mostly in a number, as S1 and S2 do?"""
    stems = pc.unique(pc.replace_substring_regex(profile.known, r"\d+", ""))
    return len(stems) <= len(profile.known) / 4


def _roughness(values: Floats, clusters: Clusters) -> Floats:
    """Each column's p-value for jumping from each number to the next.

    Rows with the same amount are alike too, but their means lie on a curve.
    """
    count = int(clusters.numbers.max()) + 1 - clusters.unnumbered
    means, sizes = group_means(values, clusters.numbers), np.bincount(clusters.numbers)
    noise = ((values - means[clusters.numbers]) ** 2).sum(axis=0) / (len(values) - len(sizes))
    bends = np.diff(means[:count], 2, axis=0)
    spread = np.convolve(1 / sizes[:count], [1, 4, 1], "valid")[:, None]
    # The floor keeps a column that is worked out from the number from counting as rough, and the
    # cap a few values that stand apart, as 40 hours a week do.
    squares = np.minimum(bends**2 / (spread * noise + _SMOOTH), _CAP)
    excess = squares.mean(axis=0) - 1
    error = np.sqrt(_OVERLAP * 2 / len(squares))
    return np.where(excess > _ROUGH, chdtrc(2 / error**2, (1 + excess) * 2 / error**2), 1.0)


def clusters_of(
    profile: ColumnProfile, nested_in: ColumnProfile | None = None, *, is_chosen: bool = False
) -> Clusters:
    """Make a cluster of the rows that share a value.

    Parameters
    ----------
    profile
        Of the column.
    nested_in
        That of a second column, whose value they must share too.
    is_chosen
        Whether the user named them.

    Returns
    -------
    Clusters
        Numbered in the order of their values. A row with a gap is a cluster by itself.
    """
    parts = [nested_in, profile] if nested_in else [profile]
    numbers, gaps = np.zeros(len(profile.raw.codes), np.int64), profile.is_gap[profile.raw.codes]
    for part in parts:
        numbers = numbers * len(part.cases) + value_ranks(part)
        gaps = gaps | part.is_gap[part.raw.codes]
    numbers[gaps] = numbers.max() + 1 + np.arange(gaps.sum())
    _, first, numbers = np.unique(numbers, return_index=True, return_inverse=True)
    cells = [part.raw.values.take(part.raw.codes[first]).cast(pa.string()) for part in parts]
    names = pc.binary_join_element_wise(*cells, " / ")
    outer = nested_in.name if nested_in else None
    return Clusters(profile.name, numbers, is_chosen, int(gaps.sum()), (), outer, names)


def value_ranks(profile: ColumnProfile) -> Integers:
    """Number each row's value in sorted order. Spellings of one value agree, and a gap is 0."""
    if profile.is_numeric:
        keys = profile.numbers
    else:
        keys = np.array([fold(text) for text in profile.raw.values.to_pylist()], object)
    ranks = np.zeros(len(keys), np.int64)
    ranks[~profile.is_gap] = pd.factorize(keys[~profile.is_gap], sort=True)[0] + bool(profile.gaps)
    return ranks[profile.raw.codes]
