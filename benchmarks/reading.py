"""How long a table takes to become a dataset, from a frame and from a CSV file.

Run it on a quiet machine: python benchmarks/reading.py
"""

import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from causal_core.data.preparation.prepare import as_dataset

COLUMNS = 37
LEVELS = np.array(["ZERO", "LOW", "NORMAL", "HIGH"])
# In a process of its own, so that the peak of memory is that of reading alone.
READ = """
import resource, sys, time
from causal_core import read_dataset
start = time.perf_counter()
read_dataset(sys.argv[1])
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(f"{time.perf_counter() - start:.2f} s, {peak / 1e6:.0f} MB at peak")
"""


def table(rows: int, seed: int = 0) -> pd.DataFrame:
    codes = np.random.default_rng(seed).integers(0, len(LEVELS), (COLUMNS, rows))
    return pd.DataFrame(
        {f"V{i}": pd.Categorical.from_codes(c, LEVELS) for i, c in enumerate(codes)}
    )


def main() -> None:
    for dtype in ("category", "str", "object"):
        frame = table(20_000).astype(dtype)
        seconds = min(timeit.repeat(partial(as_dataset, frame), number=1, repeat=9))
        sys.stdout.write(f"20,000 × {COLUMNS} frame of {dtype}: {seconds * 1e3:.0f} ms\n")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for part in range(10):
            table(100_000, part).to_csv(path, index=False, header=part == 0, mode="a")
            if part in (0, 9):
                figures = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
                sys.stdout.write(f"{(part + 1) * 100_000:,} × {COLUMNS} CSV: {figures}")


if __name__ == "__main__":
    main()
