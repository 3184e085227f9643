"""Resamples of a table that do not depend on the order of its rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from causal_core.records.dataset import Dataset


def condensed(dataset: Dataset) -> Dataset:
    """The same cases as a sorted frequency table, with nothing left of the file's order.

    Cases that differ only within a band stay apart, since the analysis looks inside bands.
    """
    dates = tuple((column, codes) for column, codes in dataset.source.left_out if column.is_date)
    used = {*dataset.names, *(column.name for column, _ in dates)}
    values = {name: own for name, own in dataset.source.values.items() if name in used}
    source = replace(dataset.source, left_out=dates, values=values)
    if source.sampling:
        table = source.take(np.argsort(source.row_hashes(dataset.names), kind="stable"))
        if (clusters := table.sampling.clusters) is not None:
            table = replace(
                table, sampling=replace(table.sampling, clusters=pd.factorize(clusters)[0])
            )
        return replace(
            dataset, source=replace(table, positions=np.arange(len(table.weights))), other_views={}
        )
    kinds = source.distinct
    for by_name in (source.finer, source.values):
        for name in sorted(by_name):
            ranks = np.unique(by_name[name], return_inverse=True)[1]
            kinds = np.unique(kinds * (ranks.max() + 1) + ranks, return_inverse=True)[1]
    _, lines = np.unique(kinds, return_index=True)
    weights = np.bincount(kinds, source.weights).astype(np.int64)
    table = replace(source.take(lines), positions=np.arange(len(lines)), weights=weights)
    return replace(dataset, source=table, other_views={})


def subsample(table: Dataset, share: float, random: np.random.Generator) -> Dataset:
    """Each case of a `condensed` table is kept with chance `share`, and none is repeated.

    A cluster is kept whole or not at all.
    """
    if (clusters := table.sampling.clusters) is None:
        weights = random.binomial(table.source.weights, share)
    else:
        weights = table.source.weights * (random.random(clusters.max() + 1) < share)[clusters]
    return table.reweighted(weights) if weights.any() else table
