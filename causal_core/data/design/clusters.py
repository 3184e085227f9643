"""Rows that are not cases of their own: visits of one patient, pupils of one school."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.table import Mask
from causal_core.data.text import fold
from causal_core.records.dataset import Integers
from causal_core.records.design import Design
from causal_core.records.notice import Notice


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

    def notice(self, design: Design, rows: int) -> Notice:
        """Return the notice that these clusters were allowed for, in a table of so many cases."""
        if self.column is None:
            return Notice("clustered", case="duplicates", rows=rows, clusters=design.cluster_count)
        return Notice(
            "clustered",
            [self.column],
            case="column",
            design=design,
            rows=rows,
            unnumbered=self.unnumbered,
            is_chosen=self.is_chosen,
        )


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
    numbers, gaps = np.zeros(len(profile.raw.codes), np.int64), np.zeros(1, bool)
    for part in parts:
        numbers = numbers * len(part.cases) + value_ranks(part)
        gaps = gaps | (part.reasons == GapReason.MARKED)[part.raw.codes]
    numbers[gaps] = numbers.max() + 1 + np.arange(gaps.sum())
    numbers = pd.factorize(numbers, sort=True)[0].astype(np.int64)
    first = np.zeros(numbers.max() + 1, np.int64)
    first[numbers[::-1]] = np.arange(len(numbers))[::-1]
    cells = [part.raw.values.take(part.raw.codes[first]).cast(pa.string()) for part in parts]
    names = pc.binary_join_element_wise(*cells, " / ")
    outer = nested_in.name if nested_in else None
    return Clusters(profile.name, numbers, is_chosen, int(gaps.sum()), (), outer, names)


def value_ranks(profile: ColumnProfile) -> Integers:
    """Number each row's value in sorted order. Spellings of one value agree, and a gap is 0."""
    # Among labels, 999 is no code for a missing answer, and "136A" is no stray text.
    is_label = profile.reasons != GapReason.MARKED
    is_number = is_label & ~np.isnan(profile.numbers) & profile.is_numeric
    texts = [fold(text) for text in profile.raw.values.filter(is_label & ~is_number).to_pylist()]
    ranks = np.full(len(is_label), -1)
    ranks[is_number] = pd.factorize(profile.numbers[is_number], sort=True)[0]
    ranks[is_label & ~is_number] = (
        ranks.max() + 1 + pd.factorize(np.array(texts, object), sort=True)[0]
    )
    ranks += not is_label.all()
    return ranks[profile.raw.codes]
