"""The time and the memory of a whole command, start-up included."""

import subprocess
import sys
import time

# The command reports its own peak. A child's `ru_maxrss` would start from that of this process.
_WITH_PEAK = """
import atexit
from pathlib import Path
from causal_core.cli import main
atexit.register(lambda: print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
main()
"""


def run_command(*words: object) -> tuple[float, float]:
    """Run `confounders` with these words, and return its seconds and its peak memory in GB."""
    seconds, output = _run_python(_WITH_PEAK, *map(str, words))
    return seconds, int(output.split()[-1]) * 1024 / 1e9


def import_seconds() -> float:
    """The time to import pandas, numba and scipy.special, which no command can do without."""
    return _run_python("import pandas, numba, scipy.special")[0]


def _run_python(program: str, *words: str) -> tuple[float, str]:
    started = time.perf_counter()
    ran = subprocess.run(
        [sys.executable, "-c", program, *words], capture_output=True, text=True, check=True
    )
    return time.perf_counter() - started, ran.stdout
