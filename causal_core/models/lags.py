"""A series with its own past as further columns, which come first and can serve as witnesses."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from causal_core.data.text import unused_name
from causal_core.records import limits
from causal_core.records.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.past import earlier_rows
from causal_core.stats.within import within_terms

FEWEST_STEPS = 25
MOST_LAGS = 12

_STEPS_PER_LAG = 25  # that is tried
_FURTHER = 6  # past values beyond the last ones; or half as many as there are columns
_ROWS_PER_COLUMN = 2


def with_past(dataset: Dataset) -> Dataset:
    """Add the past values that help to predict a series, or a long panel.

    In a short panel a column's own past is biased beside the units' levels (Nickell 1981). The bias
    passes its standard error once there are more units than steps, so such a panel gets no past.

    Parameters
    ----------
    dataset
        With its design.

    Returns
    -------
    Dataset
        With every varying column's last value, and the earlier ones that BIC wants. The same
        dataset if it has its past already, is no series, or has no memory.
    """
    design = dataset.sampling
    series = design.cluster_count or 1
    is_long = dataset.rows / series >= max(FEWEST_STEPS, series)
    is_open = (
        design.is_sequence and not dataset.past and dataset.rows == len(dataset.source.weights)
    )
    if not (is_open and is_long and (design.is_series or design.is_panel)):
        return dataset
    room = min(
        dataset.rows // _ROWS_PER_COLUMN, limits.MAX_GRAPH_COLUMNS, limits.MAX_CELLS // dataset.rows
    )
    wanted = list(_useful_lags(dataset))[: max(room - len(dataset.columns), 0)]
    if not wanted:
        return dataset
    columns, codes = list(dataset.columns), [dataset.row_codes(name) for name in dataset.names]
    source, values = dataset.source, dict(dataset.source.values)
    for name, lag in wanted:
        earlier = earlier_rows(design, lag)
        taken = [*(column.name for column in columns), *dataset.unused_names]
        column, coded = _past_column(dataset, name, lag, earlier, taken)
        columns.append(column)
        codes.append(coded)
        if column.cuts is not None:
            values[column.name] = np.where(earlier < 0, np.nan, values[name][earlier])
    longer = Dataset.from_rows(
        columns,
        codes,
        positions=source.positions,
        finer=source.finer,
        left_out=source.left_out,
        values=values,
        sampling=replace(design, lags=max(lag for _, lag in wanted)),
    )
    return replace(
        dataset,
        columns=longer.columns,
        codes=longer.codes,
        counts=longer.counts,
        source=longer.source,
    )


def _useful_lags(dataset: Dataset) -> Iterator[tuple[str, int]]:
    """Each column and lag whose value predicts some column beyond the shorter lags, by BIC.

    The penalty is raised by the logarithm of the number of coefficients that are tried. If any past
    is of use, every column's last value comes too.
    """
    terms, design = within_terms(dataset), dataset.sampling
    nodes = [
        node
        for node, name in enumerate(dataset.names)
        if terms.plain[node] and name not in design.keys and not terms.describes_units(node)
    ]
    present = terms.values[terms.start[nodes]].T
    steps = dataset.rows // (design.cluster_count or 1)
    most = min(max(steps // _STEPS_PER_LAG, 1), MOST_LAGS)
    penalty = math.log(dataset.rows) / 2 + math.log(max(len(nodes), 1) ** 2 * most)
    held, found = present[:, :0], list[tuple[int, int]]()
    for lag in range(1, most + 1):
        earlier = earlier_rows(design, lag)
        past, rows = present[earlier] * (earlier >= 0)[:, None], earlier >= 0
        if lag == 1:
            is_useful = _gains(present[rows], past[rows], held[rows]).max(initial=0) > penalty
            found += [(place, 1) for place in range(len(nodes))] if is_useful else []
            held = past if is_useful else held
            continue
        # Neighbours in time are alike, so the best one is held fixed before the next is judged.
        while (gains := _gains(present[rows], past[rows], held[rows])).max(initial=0) > penalty:
            place = int(gains.round(6).argmax())
            found.append((place, lag))
            held = np.column_stack([held, past[:, place]])
    if found:
        last = [(place, 1) for place in range(len(nodes))]
        chosen = list(dict.fromkeys(last + found))[: len(nodes) + max(len(nodes) // 2, _FURTHER)]
        yield from ((dataset.names[nodes[place]], lag) for place, lag in chosen)


def _gains(present: Floats, past: Floats, held: Floats) -> Floats:
    """For each past column, the most log-likelihood that it adds to any present one."""
    fit = LeastSquares(held)
    now, then = fit.residuals(present), fit.residuals(past)
    of_now, of_then = ((part**2).sum(axis=0) + 1e-6 * len(part) for part in (now, then))
    squares = (then.T @ now) ** 2 / np.maximum(np.outer(of_then, of_now), 1e-300)
    return np.asarray(-max(len(now) - fit.rank, 0) / 2 * np.log1p(-squares.max(axis=1, initial=0)))


def _past_column(
    dataset: Dataset, name: str, lag: int, earlier: Integers, taken: list[str]
) -> tuple[Column, Codes]:
    """A row with no earlier one has a gap, which each test leaves out."""
    column, back = dataset.column(name), f" ({lag} step{'s' * (lag > 1)} back)"
    has_gaps = column.skips_gaps or (column.gap_level and column.cuts is not None)
    levels = column.levels if has_gaps else (*column.levels, unused_name("(none)", column.levels))
    past = replace(
        column,
        name=unused_name(name + back, taken),
        short_name=column.short_name and column.short_name + back,
        levels=levels,
        gap_level=levels[-1],
        skips_gaps=True,
        treatment="",
        description="",
        past_of=name,
        lag=lag,
    )
    codes = np.where(earlier < 0, len(levels) - 1, dataset.row_codes(name)[earlier])
    return past, codes.astype(np.uint16)
