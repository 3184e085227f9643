"""The benchmark's figures as last measured, and those that the paper prints."""

from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).parent / "results"


def saved_figures() -> pd.DataFrame:
    """The rows of `figures.summarise`, as `python -m benchmarks.accuracy` wrote them.

    Those runs share the machine, so their `seconds` are no comparison of speed.
    """
    return pd.read_csv(RESULTS / "figures.csv").fillna({"network": ""})


def paper_figures() -> pd.DataFrame:
    """Tables 1 and 2 of Gonzales and Valizadeh (2024): means of 50 runs with two Boolean latents.

    The method "published" is their Algorithm 1.
    """
    return pd.read_csv(RESULTS / "paper.csv")
