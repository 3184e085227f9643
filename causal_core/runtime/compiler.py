"""Compiling kernels side by side, in separate processes.

numba compiles one function at a time in a process, holds the GIL meanwhile, and cannot be stopped.
So workers fill its cache on disk, and the job only loads from there. They work at a low priority,
and finish their list even if the job has ended, or a short job would never leave anything behind.
"""

import os
import pkgutil
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from causal_core.runtime.compiled import Kernel, cache_folder
from causal_core.runtime.progress import Progress

STAGE = "Compiling the numerical routines"

_MOST_WORKERS = 4  # more would only wait for the slowest kernel
_POLL_SECONDS = 0.1

Kernels = Sequence[Kernel[..., Any]]

_workers: list[subprocess.Popen[bytes]] = []
_starting = threading.Lock()


def start_compiling(kernels: Kernels, workers: int) -> None:
    """Start compiling in the background. Only the first call in a process starts workers.

    Parameters
    ----------
    kernels
        Those that are not compiled yet are taken in this order.
    workers
        The most processes to start.
    """
    names = [kernel.name for kernel in kernels if not kernel.is_compiled()]
    if not names:
        return
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {"PYTHONPATH": os.pathsep.join(paths), "NUMBA_CACHE_DIR": cache_folder()}
    settings["NUMBA_OPT"] = "2"  # the third level takes longer, and makes no kernel quicker
    command, nowhere = [sys.executable, "-P", "-m", __name__, *names], subprocess.DEVNULL
    # If no worker can start, each kernel is compiled when it is first called.
    with _starting, suppress(OSError):
        for _ in range(0 if _workers else min(workers, len(names), _MOST_WORKERS)):
            worker = subprocess.Popen(
                command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=os.environ | settings
            )
            _workers.append(worker)


def wait_for(kernels: Kernels, progress: Progress) -> None:
    """Wait until the kernels are compiled or no worker is left. Raises `Cancelled`."""
    while _is_compiling() and (left := sum(not kernel.is_compiled() for kernel in kernels)):
        progress.report(STAGE, 1 - left / len(kernels))
        time.sleep(_POLL_SECONDS)


def stop_compiling() -> None:
    """End the workers. What is finished stays on disk, and the next run goes on from there."""
    for worker in _workers:
        worker.kill()
        worker.wait()
    _workers.clear()


def _is_compiling() -> bool:
    return any([worker.poll() is None for worker in _workers])  # noqa: C419  polling also reaps


def _work(names: Sequence[str]) -> None:
    """Take each kernel that no other worker has. Then wait for theirs, in case one was stopped."""
    if hasattr(os, "nice"):
        os.nice(10)
    for patience in (0, -1):
        for kernel in map(pkgutil.resolve_name, names):
            with suppress(TimeoutError):
                if not kernel.is_compiled():
                    kernel.compile(patience)


if __name__ == "__main__":
    _work(sys.argv[1:])
