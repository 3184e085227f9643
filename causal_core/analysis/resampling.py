"""Resamples of a table that do not depend on the order of its rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset
from causal_core.records.source import Integers, Source

_MOST_FOR_HYPERGEOMETRIC = 10**9  # NumPy's limit on cases; so many keep their share by chance alone


def condensed(dataset: Dataset) -> Dataset:
    """Sort the cases by their content, so that nothing is left of the file's order.

    In a simple sample equal rows of a stratum are tallied. Cases that differ only within a band
    stay apart, since the analysis looks inside bands.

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
    source = _by_stratum(source, dataset.names)
    source = _sorted(source, dataset.names) if source.sampling else _tallied(source)
    positions = np.arange(len(source.weights))
    return replace(dataset, source=replace(source, positions=positions), other_views={})


def _by_stratum(source: Source, names: Sequence[str]) -> Source:
    """The rows in the order of their strata, which are numbered by their content."""
    if (strata := source.sampling.strata) is None:
        return source
    totals = np.zeros(strata.max() + 1, np.uint64)
    np.add.at(totals, strata, source.row_hashes(names) * source.weights.astype(np.uint64))
    strata = np.argsort(np.argsort(totals))[strata]
    source = replace(source, sampling=replace(source.sampling, strata=strata))
    return source.take(np.argsort(strata))


def _sorted(source: Source, names: Sequence[str]) -> Source:
    """The rows in the order of their hashes, with clusters numbered as they then appear."""
    source = source.take(np.argsort(source.row_hashes(names), kind="stable"))
    if (clusters := source.sampling.clusters) is None:
        return source
    design = replace(source.sampling, clusters=pd.factorize(clusters)[0], cluster_names=None)
    return replace(source, sampling=design)


def _tallied(source: Source) -> Source:
    """One row for each combination of pattern, finer codes, values and stratum, with its cases."""
    kinds = (source.finer, source.values)
    details: list[NDArray[Any]] = [by_name[name] for by_name in kinds for name in sorted(by_name)]
    if source.sampling.strata is not None:
        details.append(source.sampling.strata)
    patterns = reduce(_crossed, details, source.distinct)
    _, first_rows = np.unique(patterns, return_index=True)
    weights = np.bincount(patterns, source.weights).astype(np.int64)
    return replace(source.take(first_rows), weights=weights)


def _crossed(groups: NDArray[Any], values: NDArray[Any]) -> Integers:
    """Number the combinations of a group and a value, from 0 and in sorted order."""
    ranks = np.unique(values, return_inverse=True)[1]
    return np.unique(groups * (ranks.max() + 1) + ranks, return_inverse=True)[1]


def subsample(dataset: Dataset, share: float, random: np.random.Generator) -> Dataset:
    """Draw cases without replacement. A cluster, or a block of time or space, is kept whole or not.

    Where the study fixed the sizes of its parts, each part keeps its share, to within one case or
    cluster. Those are its strata, its cases and controls, and the arms of a trial.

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
    units = replace(dataset.sampling, lags=0).units
    cases, parts = dataset.source.weights, _fixed_parts(dataset)
    if parts is None:
        if units is None:
            weights = random.binomial(cases, share)
        else:
            weights = cases * (random.random(units.max() + 1) < share)[units]
    elif units is None:
        weights = _draw_within(parts, cases, share, random)
    else:
        # A unit that spans several parts, as a matched set does, is drawn among those like it.
        spans = pd.Series(parts).groupby(units).agg(["min", "max"])
        of_unit = _crossed(spans["min"].to_numpy(), spans["max"].to_numpy())
        weights = cases * _draw_within(of_unit, np.ones_like(of_unit), share, random)[units]
    return dataset.reweighted(weights) if weights.any() else dataset


def _fixed_parts(dataset: Dataset) -> Integers | None:
    """Each row's stratum, crossed with the categories that were selected on or assigned."""
    design = dataset.sampling
    fixed = {*design.selected_on, *design.assigned}
    names = sorted(c.name for c in dataset.columns if c.name in fixed and c.kind != "measurement")
    labels: list[NDArray[Any]] = [dataset.row_codes(name) for name in names]
    if design.strata is not None:
        labels.append(design.strata)
    return reduce(_crossed, labels, np.zeros_like(dataset.source.weights)) if labels else None


def _draw_within(
    parts: Integers, counts: Integers, share: float, random: np.random.Generator
) -> Integers:
    """How many of each count are kept, when every part keeps `share` of its total."""
    if counts.sum() >= _MOST_FOR_HYPERGEOMETRIC:
        return random.binomial(counts, share)
    kept, order = np.zeros_like(counts), np.argsort(parts, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1):
        # Rounding at random gives a small part the same chance as a large one, so weights hold.
        size = int(share * counts[members].sum() + random.random())
        kept[members] = random.multivariate_hypergeometric(counts[members], size)
    return kept
