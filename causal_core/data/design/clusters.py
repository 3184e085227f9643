"""Rows that are not cases of their own: visits of one patient, pupils of one school, copies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from causal_core.data.columns import kinds
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.plan import Plan, analysed
from causal_core.data.columns.profile import MOST_CODES, ColumnProfile, wants_bands
from causal_core.data.options import Choices
from causal_core.data.text import fold, quoted, words
from causal_core.records.dataset import Integers
from causal_core.records.design import FEWEST_CLUSTERS
from causal_core.records.errors import InputError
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
    """

    column: str | None
    numbers: Integers
    is_chosen: bool = False
    unnumbered: int = 0
    numberings: tuple[str, ...] = ()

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


def find_clusters(plans: Sequence[Plan], choices: Choices, is_tallied: bool) -> Clusters | None:
    """Find the column that groups the rows.

    Parameters
    ----------
    plans
        Of all the columns.
    choices
        The user's.
    is_tallied
        Whether this is a frequency table, in which no clusters are looked for.

    Returns
    -------
    Clusters | None
        Those that the user chose, or else those that make the rows least independent, if any do.

    Raises
    ------
    InputError
        If the chosen column cannot tell clusters apart.
    """
    if choices.cluster_by:
        return _chosen(plans, choices.cluster_by)
    if choices.cluster_by is not None or is_tallied:
        return None
    used, best, most = sorted(analysed(plans), key=lambda c: c.name), None, -1.0
    numberings: list[str] = []
    for plan in sorted(plans, key=lambda plan: plan.name):
        is_named, is_balanced = _has_cluster_name(plan), _is_balanced(plan)
        if wants_bands(plan.profile.choice) or not (is_named or is_balanced or _may_label(plan)):
            continue
        found = _by_values(plan.profile)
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


def _chosen(plans: Sequence[Plan], name: str) -> Clusters:
    profile = next((plan.profile for plan in plans if plan.name == name), None)
    if profile is None:
        raise InputError(f"{quoted(name)} is the count column. Choose another for the clusters.")
    found = _by_values(profile)
    if found.numbers.max() + 1 - found.unnumbered < 2:
        raise InputError(
            f"{quoted(name)} has fewer than two values, so it cannot tell clusters apart. "
            "Choose another column, or no clusters."
        )
    return replace(found, is_chosen=True)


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


def _by_values(profile: ColumnProfile) -> Clusters:
    if profile.is_numeric:
        keys = profile.numbers
    else:
        keys = np.array([fold(text) for text in profile.raw.values.to_pylist()], object)
    numbers = pd.factorize(keys, sort=True)[0][profile.raw.codes].astype(np.int64)
    gaps = profile.is_gap[profile.raw.codes]
    numbers[gaps] = len(keys) + np.arange(gaps.sum())
    return Clusters(
        profile.name, np.unique(numbers, return_inverse=True)[1], False, int(gaps.sum())
    )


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
