"""A real Dask scheduler and its worker processes, on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 240
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass(frozen=True)
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@contextmanager
def start_cluster(folder, workers=2):
    """With no nanny, a worker that is killed stays dead."""
    from distributed import Client

    note = Path(folder) / "scheduler.json"
    with ExitStack() as stack:
        log = stack.enter_context((Path(folder) / "dask.log").open("w"))

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *_LOOPBACK]
            process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(note))
        deadline = time.monotonic() + PATIENCE
        while not (note.exists() and note.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        started = [start("worker", address, *options) for _ in range(workers)]
        if workers:
            with Client(address, timeout=PATIENCE, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=PATIENCE)
        yield Cluster(address, scheduler, started)
