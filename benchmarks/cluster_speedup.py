"""The same resamples on one core, on two local processes, and on two Dask workers.

Run it from the checkout, on a quiet machine: python -m benchmarks.cluster_speedup [RESAMPLES]
"""

import sys
import tempfile
import time

from causal_core import Settings, discover, read_dataset
from causal_core.analysis.stability import measure_stability
from causal_core.examples import find_example
from causal_core.runtime.executors import open_executor
from tests.clusters import start_cluster


def compare(name: str, resamples: int) -> None:
    example = find_example(name)
    result = discover(read_dataset(example.path, choices=example.choices), Settings(workers=1))
    sys.stdout.write(f"{name}, under the model {result.model}\n")

    def timed(workers: int, scheduler: str | None = None) -> tuple[float, object]:
        """Each worker's start, with its imports, is in the time."""
        start = time.perf_counter()
        with open_executor(workers, scheduler) as executor:
            runs = measure_stability(result, resamples, executor=executor).runs
        return time.perf_counter() - start, runs

    times = {"one core": timed(1), "two processes": timed(2)}
    with tempfile.TemporaryDirectory() as folder, start_cluster(folder) as cluster:
        times["two Dask workers"] = timed(2, cluster.address)
    alone, expected = times["one core"]
    for where, (seconds, runs) in times.items():
        same = "the same results" if runs == expected else "OTHER RESULTS"
        sys.stdout.write(f"  {where}: {seconds:.1f} s, speed-up {alone / seconds:.2f}, {same}\n")


if __name__ == "__main__":
    for example_name in ("alarm", "checkups"):
        compare(example_name, int(sys.argv[1]) if sys.argv[1:] else 24)
