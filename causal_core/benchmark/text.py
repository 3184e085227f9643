"""The benchmark's figures as text."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from causal_core.benchmark.metrics import EDGE_ERRORS
from causal_core.explain.plain import document, table, wrap

_NOTE = (
    "Precision, recall and F1 are pooled over tables, and F1 has a 95% interval. A false witness "
    "rests on an independence that does not hold in the true graph. Edges are means for a table, "
    "in which a latent is a node with two arcs. A run that ran out of time counts in no figure."
)


def bench_text(figures: pd.DataFrame) -> str:
    """`figures` comes from `figures.summarise`."""
    parts = []
    for key, cells in figures.groupby(["suite", "latents", "states", "max_parents"], sort=False):
        suite, latents, states, limit = key
        planted = f", {latents} latents of {states} states" if suite == "networks" else ""
        about = f"{suite}{planted}, up to {limit} parents"
        parts.append(_table(f"Confounders: {about}", cells, _confounders))
        parts.append(_table(f"Edges: {about}", cells, _edges))
    return document([*parts, wrap(_NOTE)])


def _table(title: str, cells: pd.DataFrame, columns: Callable[[Any], dict[str, str]]) -> str:
    rows = [_cell(line) | columns(line) for line in cells.itertuples()]
    # Where every run was out of time, a row has few figures.
    blank = {name: "–" for row in sorted(rows, key=len, reverse=True) for name in row}
    return table(title, [blank | row for row in rows])


def _cell(line: Any) -> dict[str, str]:
    late = f" ({line.timeouts} out of time)" if line.timeouts else ""
    named = {"network": Path(line.network).name} if line.network else {}
    return named | {
        "rows": f"{line.rows:,}",
        "method": line.method,
        "tables": f"{line.tables}{late}",
    }


def _confounders(line: Any) -> dict[str, str]:
    columns = {name: _number(getattr(line, name), 0) for name in ("planted", "right", "false")}
    if line.planted > 0:
        interval = "" if math.isnan(line.f1) else f" ({line.f1_low:.2f}–{line.f1_high:.2f})"
        columns |= {
            "precision": _number(line.precision, 2),
            "recall": _number(line.recall, 2),
            "F1": _number(line.f1, 2) + interval,
            "false witnesses": f"{_number(line.false_witnesses, 0)}/{_number(line.witnesses, 0)}",
        }
    if line.suite.startswith("group-"):
        columns["group found"] = _number(line.groups_found, 0)
    return columns | {"false group": _number(line.groups_false, 0), "s": _number(line.seconds, 2)}


def _edges(line: Any) -> dict[str, str]:
    counts = {name: _number(getattr(line, name), 1) for name in ("ok", *EDGE_ERRORS)}
    return counts | {"errors": _number(line.edge_errors, 1)}


def _number(value: float, places: int) -> str:
    return "–" if math.isnan(value) else f"{value:.{places}f}"
