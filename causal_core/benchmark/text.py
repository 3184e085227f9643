"""The benchmark's figures as text."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from causal_core.benchmark.metrics import EDGE_ERRORS
from causal_core.benchmark.runs import PLANTED_SUITES, RIVAL_OF, WITH_GROUP
from causal_core.explain.plain import document, table, wrap

_NOTE = (
    "Precision, recall and F1 are pooled over tables, and F1 has a 95% interval. A false witness "
    "rests on an independence that does not hold in the true graph. Edges are means for a table, "
    "in which a latent is a node with two arcs. The figures on groups count tables. A run "
    " that ran out of time counts in no figure."
)


def bench_text(figures: pd.DataFrame) -> str:
    """What `confounders bench` prints of the figures from `figures.summarise`."""
    parts = []
    for key, cells in figures.groupby(["suite", "latents", "states", "max_parents"], sort=False):
        suite, latents, states, limit = key
        planted = f", {latents} latents of {states} states" if suite in PLANTED_SUITES else ""
        about = f"{suite}{planted}, up to {limit} parents"
        parts.append(_table(f"Confounders: {about}", cells, _confounders))
        if suite not in RIVAL_OF:  # their arrows are oriented by time, which a CPDAG is not
            parts.append(_table(f"Edges: {about}", cells, _edges))
    return document([*parts, wrap(_NOTE)])


def _table(title: str, cells: pd.DataFrame, columns: Callable[[Any], dict[str, str]]) -> str:
    rows = [_cell(row) | columns(row) for row in cells.itertuples()]
    # Where every run was out of time, a row has few figures.
    blank = {name: "–" for row in sorted(rows, key=len, reverse=True) for name in row}
    return table(title, [blank | row for row in rows])


def _cell(row: Any) -> dict[str, str]:
    late = f" ({row.timeouts} out of time)" if row.timeouts else ""
    named = {"network": Path(row.network).name} if row.network else {}
    return named | {
        "rows": f"{row.rows:,}",
        "method": row.method,
        "tables": f"{row.tables}{late}",
    }


def _confounders(row: Any) -> dict[str, str]:
    columns = {name: _number(getattr(row, name), 0) for name in ("planted", "right", "false")}
    if row.planted > 0:
        interval = "" if math.isnan(row.f1) else f" ({row.f1_low:.2f}–{row.f1_high:.2f})"
        columns |= {
            "precision": _number(row.precision, 2),
            "recall": _number(row.recall, 2),
            "F1": _number(row.f1, 2) + interval,
            "false witnesses": f"{_number(row.false_witnesses, 0)}/{_number(row.witnesses, 0)}",
        }
    if row.suite in WITH_GROUP:
        columns["group found"] = _number(row.groups_found, 0)
        columns["or possible"] = _number(row.groups_reported, 0)
    return columns | {
        "false group": _number(row.groups_false, 0),
        "false possible": _number(row.groups_possible, 0),
        "s": _number(row.seconds, 2),
    }


def _edges(row: Any) -> dict[str, str]:
    counts = {name: _number(getattr(row, name), 1) for name in ("ok", *EDGE_ERRORS)}
    return counts | {"errors": _number(row.edge_errors, 1)}


def _number(value: float, places: int) -> str:
    return "–" if math.isnan(value) else f"{value:.{places}f}"
