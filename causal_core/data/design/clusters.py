"""Rows that are not cases of their own: visits of one patient, pupils of one school, copies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.columns import kinds
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.plan import Plan, analysed
from causal_core.data.columns.profile import MOST_CODES, ColumnProfile, wants_bands
from causal_core.data.table import Mask
from causal_core.data.text import fold, words
from causal_core.records.dataset import Integers
from causal_core.records.design import FEWEST_CLUSTERS
from causal_core.records.notice import Notice

_MOST_COLUMNS = 40  # in which the agreement of a cluster's rows is measured
_LEAST_KAPPA, _LEAST_Z = 0.03, 8  # the κ, and its standard errors, that two columns must show
_UNEVEN = 0.8  # the coefficient of variation of the sizes of clusters
_COPIED = 0.02  # of the rows
_BANDS = 5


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


def find_clusters(plans: Sequence[Plan]) -> Clusters | None:
    """Find the column whose groups make the rows least independent, if any does."""
    used, best, most = sorted(analysed(plans), key=lambda c: c.name), None, -1.0
    numberings: list[str] = []
    for plan in sorted(plans, key=lambda plan: plan.name):
        is_named, is_balanced = _has_cluster_name(plan), _is_balanced(plan)
        if wants_bands(plan.profile.choice) or not (is_named or is_balanced or _may_label(plan)):
            continue
        found = clusters_of(plan.profile)
        sizes = np.bincount(found.numbers)
        if not (pairs := float(sizes @ (sizes - 1.0))):
            continue
        others = [coding for coding in used if coding.name != plan.name][:_MOST_COLUMNS]
        kappas = np.array([_kappa(found.numbers, coding) for coding in others] or [0])
        # If the column is an amount, rows with neighbouring values agree too, so subtract that.
        beyond_neighbours = kappas - (
            [_kappa(found.numbers, coding, 1) for coding in others] or [0]
        )
        shows = (
            beyond_neighbours > max(_LEAST_KAPPA, _LEAST_Z / np.sqrt(pairs), kappas.max() / 10)
        ) & (beyond_neighbours > kappas / 2)
        if not (is_named or shows.sum() > 1):
            continue
        if (excess := float((kappas**2).mean()) * pairs) > most:
            best, most = found, excess
        if plan.kind is kinds.Kind.MEASUREMENT and (is_named or is_balanced):
            numberings.append(plan.name)
    return best and replace(best, numberings=tuple(numberings))


def _has_cluster_name(plan: Plan) -> bool:
    profile, name = plan.profile, words(plan.name)
    if plan.kind is kinds.Kind.MEASUREMENT and (
        kinds.is_bell_shaped(profile) or (profile.tally[0] % 1).any()
    ):
        return False
    if kinds.numbers_places(profile):
        return len(profile.known) >= FEWEST_CLUSTERS
    return kinds.names_an_id(name) and len(profile.known) > MOST_CODES


def _has_many_labels(plan: Plan) -> bool:
    profile = plan.profile
    if len(profile.known) < FEWEST_CLUSTERS or plan.kind is kinds.Kind.DATE:
        return False
    is_whole = not (profile.is_numeric and (profile.tally[0] % 1).any())
    is_amount = profile.is_numeric and kinds.names_an_amount(words(plan.name))
    return is_whole and not is_amount and profile.answers > 1.2 * len(profile.known)


def _is_balanced(plan: Plan) -> bool:
    """Are its many values nearly all equally common, as the units of a panel are?"""
    cases = plan.profile.cases[~plan.profile.is_gap]
    return _has_many_labels(plan) and bool((cases == cases.max()).mean() >= 0.8)


def _may_label(plan: Plan) -> bool:
    """Would it be left out, or be taken for an amount though its values form no heap?"""
    if not _has_many_labels(plan):
        return False
    if plan.kind is not kinds.Kind.MEASUREMENT:
        return plan.kind is kinds.Kind.IDENTIFIER
    cases = plan.profile.tally[1]
    return not kinds.is_bell_shaped(plan.profile) and bool(cases.std() < _UNEVEN * cases.mean())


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


def _kappa(clusters: Integers, coding: Coding, apart: int = 0) -> float:
    """Cohen's κ between two rows of one cluster, or of clusters that are numbered so far apart."""
    shares = coding.cases / coding.cases.sum()
    cells, counts = np.unique(clusters * len(shares) + coding.codes, return_counts=True)
    place = np.searchsorted(cells, cells + apart * len(shares)).clip(max=len(cells) - 1)
    beside = counts[place] * (cells[place] == cells + apart * len(shares))
    sizes, itself = np.bincount(clusters).astype(float), len(clusters) * (not apart)
    agree = (counts @ beside - itself) / max(
        sizes[apart:] @ sizes[: len(sizes) - apart] - itself, 1
    )
    chance = shares @ shares
    return max(float((agree - chance) / max(1 - chance, 1e-9)), 0.0)


def find_duplicates(codings: Sequence[Coding]) -> Clusters | None:
    """Find rows that were entered more than once.

    Rows match by chance too. So among those that match in every other column and nearly in the
    finest measurement, far more must match in it exactly than its ties would give.

    Parameters
    ----------
    codings
        The columns to compare.

    Returns
    -------
    Clusters | None
        A cluster for each distinct row, or None if duplicates are few or there is no measurement.
    """
    measured = sorted((c for c in codings if c.is_measurement), key=lambda c: c.name)
    if not measured:
        return None
    finest = min(measured, key=lambda c: float((c.profile.cases.astype(float) ** 2).sum()))
    rest, values = np.zeros(len(finest.codes), np.uint64), finest.by_row(finest.exact)
    for coding in sorted(set(codings) - {finest}, key=lambda c: c.name):
        rest = pd.util.hash_array(rest + coding.by_row(coding.exact))
    whole = pd.util.hash_array(rest + values)
    repeated = int(pd.Series(whole).duplicated(keep=False).sum())
    if repeated <= max(_COPIED * len(rest), 4):
        return None
    cases = np.bincount(values)
    bands = ((cases.cumsum() - cases / 2) / cases.sum() * _BANDS).astype(np.uint16)[values]
    tied = (cases[values] - 1) / np.maximum(np.bincount(bands)[bands] - 1, 1)
    near = pd.factorize(pd.util.hash_array(rest + bands))[0]
    by_chance = float((1 - (1 - tied) ** (np.bincount(near)[near] - 1)).sum())
    if repeated - by_chance <= max(_COPIED * len(rest), by_chance):
        return None
    return Clusters(None, np.unique(whole, return_inverse=True)[1])
