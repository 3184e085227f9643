"""Which model suits a table. docs/measurements.md has the rule, and what it rests on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from causal_core.records.catalogue import View
from causal_core.records.dataset import Dataset, Floats, default_model

MEASURED_SHARE = 0.2  # of the columns; from here on, bands would throw away too much
ON_ONE_SCALE = 0.93  # of the association between close columns
FEWEST_SAVED = 10  # parameters for a column, by adding its effects up
_FEWEST_COLUMNS, _PROBED_COLUMNS, _PARENTS, _MOST_LEVELS = 6, 8, 3, 12
_DROPPED = ((), (3,), (2,), (1,), (2, 3), (1, 3), (1, 2))  # each set of the three parents
_MOST_CELLS, _STEPS = 5_000_000, 8


def with_model(dataset: Dataset, model: str) -> Dataset:
    """The dataset under this value of the setting `model`, with the choice made if it is open."""
    if dataset.model or model != "auto":
        chosen = dataset.under(model)
        return replace(chosen, other_views={}) if chosen.other_views else chosen
    measurements = sum(column.kind == "measurement" for column in dataset.columns)
    view, reason = suggest_view(dataset, measurements, len(dataset.columns))
    return replace(dataset, model=default_model(view), model_reason=reason, other_views={})


def suggest_view(dataset: Dataset, measurements: int, columns: int) -> tuple[View, str]:
    """A view, and the reason as a clause. `measurements` counts the `columns` left uncut."""
    if measurements >= MEASURED_SHARE * columns:
        verb = "is a measurement" if measurements == 1 else "are measurements"
        return View.VALUES, f"{measurements} of the {columns} columns {verb}"
    probed = _probed_tables(dataset)
    if probed and on_one_scale(probed) >= ON_ONE_SCALE and saved_by_adding(probed) >= FEWEST_SAVED:
        return View.VALUES, "its columns act like ratings whose effects add up"
    return View.BANDS, "its columns are mostly categories"


def _probed_tables(dataset: Dataset) -> list[Floats]:
    """For a few columns, the table of each by the three others that tell most of it."""
    sizes = [len(column.levels) for column in dataset.columns]
    usable = [node for node, size in enumerate(sizes) if size <= _MOST_LEVELS]
    # A table of yes-or-no columns is small enough as it is.
    if len(usable) < _FEWEST_COLUMNS or max(sizes) < 3 or dataset.codes.size > _MOST_CELLS:
        return []
    tables, weights = [], dataset.counts.astype(float)
    for node in usable[:: -(-len(usable) // _PROBED_COLUMNS)]:
        first, told = dataset.codes[node] * np.int64(_MOST_LEVELS), {}
        for other in (other for other in usable if other != node):
            pair = np.bincount(first + dataset.codes[other], weights, _MOST_LEVELS**2)
            excess = (_residuals(pair.reshape(_MOST_LEVELS, -1).astype(float)) ** 2).sum()
            told[other] = round(excess - (sizes[node] - 1) * (sizes[other] - 1), 6)
        nearest = sorted(told, key=lambda other: -told[other])[:_PARENTS]
        tables.append(dataset.crosstab([dataset.names[v] for v in (node, *nearest)]))
    return tables


def on_one_scale(tables: Sequence[Floats]) -> float:
    """The share of Pearson's χ² on the first axis of each pair's correspondence analysis."""
    pairs = (table.sum(axis=dropped) for table in tables for dropped in _DROPPED[-_PARENTS:])
    squares = [np.linalg.svd(_residuals(pair), compute_uv=False) ** 2 for pair in pairs]
    return float(sum(own[0] for own in squares) / (sum(own.sum() for own in squares) + 1e-9))


def saved_by_adding(tables: Sequence[Floats]) -> float:
    """The mean lead of a logit over a full table, each with its best parents, in parameters."""
    leads = []
    for table in tables:
        as_table, as_logit = np.max([_scores(table.sum(axis=out)) for out in _DROPPED], axis=0)
        leads.append(as_logit - as_table)
    return float(np.mean(leads))


def _residuals(pair: Floats) -> Floats:
    expected = np.outer(pair.sum(axis=1), pair.sum(axis=0)) / pair.sum() + 1e-12
    return (pair - expected) / np.sqrt(expected)


def _scores(table: Floats) -> tuple[float, float]:
    """The BIC of the first axis given the rest, in parameters: as a table, and as a logit."""
    lines, free = table.sum(axis=0, keepdims=True) + 1e-12, len(table) - 1
    fitted = np.broadcast_to(lines / len(table), table.shape)
    for _ in range(_STEPS):  # iterative proportional fitting
        for parent in range(1, table.ndim):
            rest = tuple(axis for axis in range(1, table.ndim) if axis != parent)
            fitted = (
                fitted * table.sum(rest, keepdims=True) / (fitted.sum(rest, keepdims=True) + 1e-12)
            )
            fitted = fitted * lines / (fitted.sum(axis=0, keepdims=True) + 1e-12)
    penalty = math.log(table.sum() + 1) / 2
    whole, logit = (xlogy(table, own / lines).sum() / penalty for own in (table, fitted))
    return whole - free * lines.size, logit - free * (1 + sum(size - 1 for size in table.shape[1:]))
