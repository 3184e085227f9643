"""From the records of runs to the benchmark's figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from causal_core.benchmark.metrics import EDGE_ERRORS
from causal_core.benchmark.runs import Record

CELL = ["suite", "latents", "states", "max_parents", "network", "rows", "method"]
POOLED = "all"

_SUMMED = [
    *("planted", "right", "false", "false_alarms", "proven"),
    *("groups_found", "groups_reported", "groups_false", "groups_possible"),
    *("witnesses", "verma_witnesses", "false_witnesses"),
]
_AVERAGED = ["ok", *EDGE_ERRORS]
_RESAMPLES = 2_000


def summarise(records: Sequence[Record]) -> pd.DataFrame:
    """The benchmark's figures.

    Parameters
    ----------
    records
        Of its runs. Those that timed out are only counted.

    Returns
    -------
    DataFrame
        A row for each cell, and one pooled over the networks. Precision, recall and F1 are pooled
        over tables, and the 95% interval of F1 comes from resampling tables. Edge counts are means
        for a table, and `seconds` is a geometric mean.
    """
    runs = pd.DataFrame(records)
    runs = runs.reindex(columns=[*CELL, "seed", "timeout", "seconds", *_SUMMED, *_AVERAGED])
    named = runs[runs["network"] != ""]
    if named["network"].nunique() > 1:
        runs = pd.concat([runs, named.assign(network=POOLED)])
    cells = runs.groupby(CELL, sort=False)
    return pd.DataFrame([dict(zip(CELL, key, strict=True)) | _figures(cell) for key, cell in cells])


def _figures(cell: pd.DataFrame) -> Record:
    runs = cell[~cell["timeout"]]
    sums, means = runs[_SUMMED].sum(min_count=1), runs[_AVERAGED].mean()
    low, high = _f1_interval(runs) if sums["planted"] > 0 else (np.nan, np.nan)
    named = sums["right"] + sums["false"]
    return {
        "tables": len(runs),
        "timeouts": len(cell) - len(runs),
        **sums,
        "precision": sums["right"] / named if named and sums["planted"] else np.nan,
        "recall": sums["right"] / sums["planted"] if sums["planted"] else np.nan,
        "f1": 2 * sums["right"] / (named + sums["planted"]) if sums["planted"] else np.nan,
        "f1_low": low,
        "f1_high": high,
        **means,
        "edge_errors": means[list(EDGE_ERRORS)].sum(min_count=1),
        "seconds": np.exp(np.log(runs["seconds"].astype(float)).mean()),
    }


def _f1_interval(runs: pd.DataFrame) -> tuple[float, float]:
    counts = runs[["right", "false", "planted"]].to_numpy(float)
    drawn = np.random.default_rng(0).integers(len(counts), size=(_RESAMPLES, len(counts)))
    totals = counts[drawn].sum(axis=1)
    low, high = np.quantile(2 * totals[:, 0] / np.maximum(totals.sum(axis=1), 1), [0.025, 0.975])
    return float(low), float(high)
