"""The time and memory of `effect` on a cohort of 100,000 rows and 20 covariates.

    python -m benchmarks.large_cohort

The whole command runs in a process of its own. statsmodels' Cox fit alone is timed beside it.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit

ROWS, COVARIATES = 100_000, 20


def cohort() -> pd.DataFrame:
    """Half of the covariates are measurements, and half yes or no."""
    random = np.random.default_rng(5_000)
    values = random.normal(size=(ROWS, COVARIATES)).round(2)
    values[:, COVARIATES // 2 :] = values[:, COVARIATES // 2 :] > 0.5
    x = random.random(ROWS) < expit(values @ random.normal(0, 0.2, COVARIATES))
    risk = np.exp(values @ random.normal(0, 0.2, COVARIATES) - 0.3 * x)
    end = random.exponential(3_000 / risk)
    left = random.exponential(3_000 * np.exp(-0.3 * x - 0.3 * values[:, 0])).clip(0, 3_650)
    frame = pd.DataFrame(values).add_prefix("c")
    return frame.assign(x=x * 1, time=np.ceil(np.minimum(end, left)), status=(end < left) * 1)


def main() -> None:
    """Print both times, and our peak memory."""
    frame = cohort()
    before = list(frame.columns[:COVARIATES])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "cohort.csv"), index=False)
        asked = ["--cause", "x", "--outcome", "status", "--before", ",".join(before)]
        command = [sys.executable, "-m", "causal_core", "effect", str(path), *asked]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        ours = time.perf_counter() - start
    start = time.perf_counter()
    sm.PHReg(frame["time"], frame[["x", *before]], status=frame["status"], ties="efron").fit()
    theirs = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"{ours:.1f} s and {peak:.2f} GB: {ours / theirs:.1f} × statsmodels' {theirs:.1f} s")


if __name__ == "__main__":
    main()
