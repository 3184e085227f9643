"""Which model suits a table. docs/methods/additive-model.md has the rule and its grounds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from causal_core.records.catalogue import View, default_model
from causal_core.records.dataset import Dataset, Floats

MEASURED_SHARE = 0.2  # of the columns; from here on, bands would throw away too much
ON_ONE_SCALE = 0.93  # of the association between close columns
FEWEST_SAVED = 10  # parameters for a column, by adding its effects up
_FEWEST_COLUMNS, _PROBED_COLUMNS, _PARENTS, _MOST_LEVELS = 6, 8, 3, 12
_DROPPED = ((), (3,), (2,), (1,), (2, 3), (1, 3), (1, 2))  # each set of the three parents
_MOST_CELLS, _STEPS = 5_000_000, 8


def with_model(dataset: Dataset, model: str) -> Dataset:
    """Settle a dataset's model, and drop its other views.

    Parameters
    ----------
    dataset
        With a model, or with none yet.
    model
        A name in the catalogue, or "auto".

    Returns
    -------
    Dataset
        Under that model. For "auto", under the one that it has, or else the one that suits it.
    """
    if dataset.model or model != "auto":
        chosen = dataset.under(model)
        return replace(chosen, other_views={}) if chosen.other_views else chosen
    measurements = sum(column.kind == "measurement" for column in dataset.columns)
    view, reason = suggest_view(dataset, measurements, len(dataset.columns))
    return replace(dataset, model=default_model(view), model_reason=reason, other_views={})


def suggest_view(dataset: Dataset, measurements: int, columns: int) -> tuple[View, str]:
    """Choose between the view of values and that of bands.

    Parameters
    ----------
    dataset
        The coded cases.
    measurements
        How many of the analysed columns are measurements that the user has not cut.
    columns
        How many are analysed.

    Returns
    -------
    tuple[View, str]
        The view, and the reason as a clause.
    """
    if measurements >= MEASURED_SHARE * columns:
        verb = "is a measurement" if measurements == 1 else "are measurements"
        return View.VALUES, f"{measurements} of the {columns} columns {verb}"
    probed = _probed_crosstabs(dataset)
    if probed and on_one_scale(probed) >= ON_ONE_SCALE and saved_by_adding(probed) >= FEWEST_SAVED:
        return View.VALUES, "its columns act like ratings whose effects add up"
    return View.BANDS, "its columns are mostly categories"


def _probed_crosstabs(dataset: Dataset) -> list[Floats]:
    """For a few columns, the contingency table of each by its three closest associates."""
    sizes = [len(column.levels) for column in dataset.columns]
    usable = [node for node, size in enumerate(sizes) if size <= _MOST_LEVELS]
    # With only binary columns, a saturated model has few parameters to save.
    if len(usable) < _FEWEST_COLUMNS or max(sizes) < 3 or dataset.codes.size > _MOST_CELLS:
        return []
    crosstabs, weights = [], dataset.counts.astype(float)
    for node in usable[:: -(-len(usable) // _PROBED_COLUMNS)]:
        first, association = dataset.codes[node] * np.int64(_MOST_LEVELS), {}
        for other in (other for other in usable if other != node):
            pair = np.bincount(first + dataset.codes[other], weights, _MOST_LEVELS**2)
            excess = (_pearson_residuals(pair.reshape(_MOST_LEVELS, -1).astype(float)) ** 2).sum()
            association[other] = round(excess - (sizes[node] - 1) * (sizes[other] - 1), 6)
        nearest = sorted(association, key=lambda other: -association[other])[:_PARENTS]
        crosstabs.append(dataset.crosstab([dataset.names[v] for v in (node, *nearest)]))
    return crosstabs


def on_one_scale(crosstabs: Sequence[Floats]) -> float:
    """Measure how nearly each association has one dimension, as that of two ratings does.

    Parameters
    ----------
    crosstabs
        Each is the contingency table of a column by three others.

    Returns
    -------
    float
        The share of Pearson's χ² on the first axis of each pair's correspondence analysis.
    """
    pairs = (
        crosstab.sum(axis=dropped) for crosstab in crosstabs for dropped in _DROPPED[-_PARENTS:]
    )
    squares = [np.linalg.svd(_pearson_residuals(pair), compute_uv=False) ** 2 for pair in pairs]
    return float(
        sum(inertias[0] for inertias in squares)
        / (sum(inertias.sum() for inertias in squares) + 1e-9)
    )


def saved_by_adding(crosstabs: Sequence[Floats]) -> float:
    """Measure how much better an additive logit scores than a saturated model.

    Parameters
    ----------
    crosstabs
        Each is the contingency table of a column by three others.

    Returns
    -------
    float
        The mean lead in BIC, in parameters, when each has its best set of parents.
    """
    leads = []
    for crosstab in crosstabs:
        as_saturated, as_logit = np.max(
            [_scores(crosstab.sum(axis=out)) for out in _DROPPED], axis=0
        )
        leads.append(as_logit - as_saturated)
    return float(np.mean(leads))


def _pearson_residuals(pair: Floats) -> Floats:
    expected = np.outer(pair.sum(axis=1), pair.sum(axis=0)) / pair.sum() + 1e-12
    return (pair - expected) / np.sqrt(expected)


def _scores(crosstab: Floats) -> tuple[float, float]:
    """The BIC of the first axis given the rest, in parameters: saturated, and as a logit."""
    by_parents, free = crosstab.sum(axis=0, keepdims=True) + 1e-12, len(crosstab) - 1
    fitted = np.broadcast_to(by_parents / len(crosstab), crosstab.shape)
    for _ in range(_STEPS):  # iterative proportional fitting
        for parent in range(1, crosstab.ndim):
            rest = tuple(axis for axis in range(1, crosstab.ndim) if axis != parent)
            fitted = (
                fitted
                * crosstab.sum(rest, keepdims=True)
                / (fitted.sum(rest, keepdims=True) + 1e-12)
            )
            fitted = fitted * by_parents / (fitted.sum(axis=0, keepdims=True) + 1e-12)
    penalty = math.log(crosstab.sum() + 1) / 2
    saturated, logit = (
        xlogy(crosstab, counts / by_parents).sum() / penalty for counts in (crosstab, fitted)
    )
    return saturated - free * by_parents.size, logit - free * (
        1 + sum(size - 1 for size in crosstab.shape[1:])
    )
