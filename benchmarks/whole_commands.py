"""Whole commands on CSV files, as multiples of the time to import pandas, numba and scipy.special.

On a quiet Linux machine, with the extra `dev`: python -m benchmarks.whole_commands [NAME ...]
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.commands import import_seconds, run_command
from benchmarks.public_tables import load
from causal_core.cli.console import emit
from causal_core.first_use import warm_up
from causal_core.simulation.measured import SHAPES, measured_table

REPEATS = 3


def measurements(rows: int, shape: str = SHAPES[0]) -> pd.DataFrame:
    """Twelve simulated measurements with two hidden causes, to four decimals."""
    return measured_table(shape, rows, 1_000, columns=12, latents=2)[0].round(4)


def effect(cause: str, outcome: str, before: str) -> tuple[str, ...]:
    """The words of a question."""
    return ("effect", "--cause", cause, "--outcome", outcome, "--before", before)


JOBS: dict[str, tuple[Callable[[], pd.DataFrame], tuple[str, ...]]] = {
    "Caravan": (
        partial(load, "ISLR/Caravan"),
        effect("APERSAUT", "Purchase", "MGEMLEEF,MINKGEM,MOPLHOOG,MHKOOP,MGEMOMV"),
    ),
    "nhefs": (
        partial(load, "causaldata/nhefs"),
        effect("qsmk", "wt82_71", "sex,age,race,smokeintensity,wt71"),
    ),
    "ames": (partial(load, "modeldata/ames"), ("find",)),
    "ResumeNames": (partial(load, "AER/ResumeNames"), ("find",)),
    **{shape: (partial(measurements, 2_000, shape), ("find",)) for shape in SHAPES[::3]},
    "million": (partial(measurements, 1_000_000), ("find",)),
}


def main() -> None:
    warm_up()
    for name in sys.argv[1:] or JOBS:
        make, (command, *flags) = JOBS[name]
        with tempfile.TemporaryDirectory() as folder:
            path, frame = Path(folder, "table.csv"), make()
            frame.to_csv(path, index=False)
            runs = [(import_seconds(), *run_command(command, path, *flags)) for _ in range(REPEATS)]
        imports, seconds, peak = map(median, zip(*runs, strict=True))
        emit(
            f"{command} on {name}, {len(frame):,} × {frame.shape[1]}: {seconds:.1f} s, "
            f"{seconds / imports:.1f} × the imports' {imports:.2f} s; peak {peak:.2f} GB"
        )


if __name__ == "__main__":
    main()
