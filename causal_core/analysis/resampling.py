"""Resamples of a table that do not depend on the order of its rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from causal_core.records.dataset import Dataset
from causal_core.records.source import Source


def condensed(dataset: Dataset) -> Dataset:
    """Sort the cases by their content, so that nothing is left of the file's order.

    In a simple sample equal rows are tallied. Cases that differ only within a band stay apart,
    since the analysis looks inside bands.

    Parameters
    ----------
    dataset
        Any dataset.

    Returns
    -------
    Dataset
        The same cases, with no left-out columns.
    """
    values = {n: numbers for n, numbers in dataset.source.values.items() if n in dataset.names}
    source = replace(dataset.source, left_out=(), values=values)
    source = _sorted(source, dataset.names) if source.sampling else _tallied(source)
    positions = np.arange(len(source.weights))
    return replace(dataset, source=replace(source, positions=positions), other_views={})


def _sorted(source: Source, names: Sequence[str]) -> Source:
    """The rows in the order of their hashes, with clusters numbered as they then appear."""
    source = source.take(np.argsort(source.row_hashes(names), kind="stable"))
    if (clusters := source.sampling.clusters) is None:
        return source
    design = replace(source.sampling, clusters=pd.factorize(clusters)[0], cluster_names=None)
    return replace(source, sampling=design)


def _tallied(source: Source) -> Source:
    """One row for each combination of pattern, finer codes and values, with its cases."""
    patterns = source.distinct
    for by_name in (source.finer, source.values):
        for name in sorted(by_name):
            ranks = np.unique(by_name[name], return_inverse=True)[1]
            patterns = np.unique(patterns * (ranks.max() + 1) + ranks, return_inverse=True)[1]
    _, first_rows = np.unique(patterns, return_index=True)
    weights = np.bincount(patterns, source.weights).astype(np.int64)
    return replace(source.take(first_rows), weights=weights)


def subsample(dataset: Dataset, share: float, random: np.random.Generator) -> Dataset:
    """Draw cases without replacement. A cluster, or a block of time or space, is kept whole or not.

    Parameters
    ----------
    dataset
        As `condensed` returns it.
    share
        The chance that each case, or each cluster, is kept.
    random
        The source of chance.

    Returns
    -------
    Dataset
        The cases drawn, or all of them if none was.
    """
    # Rows that hold their own past are still resampled in blocks, for the sake of the trends.
    if (units := replace(dataset.sampling, lags=0).units) is None:
        weights = random.binomial(dataset.source.weights, share)
    else:
        weights = dataset.source.weights * (random.random(units.max() + 1) < share)[units]
    return dataset.reweighted(weights) if weights.any() else dataset
