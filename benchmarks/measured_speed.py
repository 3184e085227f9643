"""The time and memory of the default job on measurements, beside causal-learn's FCI.

With the extra `rivals`: python -m benchmarks.measured_speed
"""

import resource
import statistics
import time

from causal_core import discover
from causal_core.benchmark.rivals import run_rival
from causal_core.cli.console import emit
from causal_core.first_use import warm_up
from causal_core.simulation.measured import SHAPES, measured_table

SIZES = (
    (12, 2_000, SHAPES),
    (40, 2_000, SHAPES[::3]),
    (100, 2_000, SHAPES[:1]),
    (12, 1_000_000, SHAPES[:1]),
)
RIVAL_SECONDS = 10


def main() -> None:
    warm_up()
    for columns, rows, shapes in SIZES:
        seconds = []
        for shape in shapes:
            frame = measured_table(
                shape, rows, 1_000, columns=columns, latents=max(2, columns // 10)
            )[0]
            started = time.perf_counter()
            discover(frame)
            seconds.append(time.perf_counter() - started)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        rival = run_rival("fci", frame, 1, RIVAL_SECONDS)
        ratio = (
            f"{seconds[-1] / rival[1]:.1f} × FCI's on the last" if rival else "FCI is out of time"
        )
        emit(f"{columns} × {rows:,}: {statistics.mean(seconds):.1f} s, {ratio}; peak {peak:.2f} GB")


if __name__ == "__main__":
    main()
