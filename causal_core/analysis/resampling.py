"""Resamples of a table that do not depend on the order of its rows."""

import numpy as np

from causal_core.model.dataset import Dataset


def condensed(dataset: Dataset) -> Dataset:
    """The same cases as a sorted frequency table, with nothing left of the file's order.

    Cases that differ only within a band stay apart, since the analysis looks inside bands.
    """
    source = dataset.source
    kinds = source.distinct
    for name in sorted(source.finer):
        finer = source.finer[name]
        kinds = np.unique(kinds * (int(finer.max()) + 1) + finer, return_inverse=True)[1]
    _, lines = np.unique(kinds, return_index=True)
    return Dataset.from_rows(
        dataset.columns,
        dataset.codes[:, source.distinct[lines]],
        weights=np.bincount(kinds, source.weights).astype(np.int64),
        finer={name: codes[lines] for name, codes in source.finer.items()},
        notices=dataset.notices,
        unused_names=dataset.unused_names,
    )


def subsample(table: Dataset, share: float, random: np.random.Generator) -> Dataset:
    """Each case of a `condensed` table is kept with chance `share`, and none is repeated."""
    weights = random.binomial(table.source.weights, share)
    return table.reweighted(weights) if weights.any() else table
