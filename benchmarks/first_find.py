"""The first `confounders find` on a machine, against the second.

    python -m benchmarks.first_find [EXAMPLE ...]

The second starts once every kernel is compiled, which takes longer than a small first job does.
"""

import os
import subprocess
import sys
import tempfile
import time

from causal_core.examples import find_example

WARM_UP = "from causal_core.first_use import warm_up; warm_up()"


def seconds(folder: str, *words: str) -> float:
    started, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
    subprocess.run([sys.executable, *words], env=env, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    for name in sys.argv[1:] or ("figure-1", "clinic", "checkups", "alarm"):
        find = ("-m", "causal_core", "find", str(find_example(name).path))
        with tempfile.TemporaryDirectory() as cache:
            first, rest, second = (seconds(cache, *own) for own in (find, ("-c", WARM_UP), find))
        print(
            f"{name:10} {first:5.1f} s against {second:.1f} s: {first / second:.1f} ×. "
            f"The compiler went on for {rest:.0f} s."
        )
