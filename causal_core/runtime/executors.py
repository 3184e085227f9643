"""Running many independent tasks, on this machine or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import metadata
from multiprocessing import connection
from pathlib import Path
from typing import Any, TypeVar

from causal_core.records.errors import InputError
from causal_core.runtime.drafts import temporary_file
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import one_blas_thread

Task = TypeVar("Task")
Answer = TypeVar("Answer")

CONNECT_SECONDS = 10.0
_POLL_SECONDS = 0.2
_DISTRIBUTION = "confounder-explorer"
_DASK_CLIENTS: dict[int, Any] = {}  # by the id of each executor that `open_executor` has open


def open_executor(
    workers: int, scheduler: str | None = None
) -> AbstractContextManager[futures.Executor]:
    """An executor for a `with` block, on local processes or on a Dask cluster.

    Parameters
    ----------
    workers : int
        How many local processes. One worker is a thread of this process. Several are started
        afresh, so a script that asks for them needs the usual `if __name__ == "__main__":` guard.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are then used instead.

    Returns
    -------
    context manager of Executor
        Leaving the block ends local workers at once.

    Raises
    ------
    InputError
        If the cluster cannot be reached, has no workers, or runs another version.
    """
    if scheduler is not None:
        return _cluster(scheduler)
    return _processes(workers) if workers > 1 else futures.ThreadPoolExecutor(1)


def run_tasks(
    executor: futures.Executor,
    function: Callable[[Task, Any, Progress], Answer],
    tasks: Iterable[Task],
    *,
    shared: Any = None,
    progress: Progress | None = None,
) -> Iterator[tuple[Task, Answer]]:
    """Run `function(task, shared, progress)` for each task.

    Parameters
    ----------
    executor : Executor
        Where to run them.
    function : callable
        It must stand at the top level of a module, so that workers can import it.
    tasks : iterable
        The first argument of each call.
    shared : object, optional
        With an executor from `open_executor`, it reaches each worker once and not with every task.
    progress : Progress, optional
        Watched for cancelling.

    Yields
    ------
    task, answer
        In the order that they finish.

    Raises
    ------
    Cancelled
        Soon after `progress` is cancelled. Then, as when a task raises, waiting tasks are dropped.
    InputError
        If a worker process or the scheduler is lost.
    """
    progress = progress or Progress()
    # A `Progress` cannot leave its process, so only a task on a thread sees it cancelled.
    nested = progress.quiet() if isinstance(executor, futures.ThreadPoolExecutor) else None
    waiting: dict[futures.Future[Answer], Task] = {}
    with _sent_once(executor, shared) as handle:
        try:
            for task in tasks:
                waiting[executor.submit(_call, function, task, handle, nested)] = task
            while waiting:
                progress.check()
                done, _ = futures.wait(waiting, _POLL_SECONDS, futures.FIRST_COMPLETED)
                # Answers come first, so that a task which failed does not take them with it.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield waiting.pop(future), _answer(future)
        finally:
            for future in waiting:
                future.cancel()


def _call(
    function: Callable[[Task, Any, Progress], Answer],
    task: Task,
    handle: Any,
    progress: Progress | None,
) -> Answer:
    shared = _load(handle) if isinstance(handle, _Parcel) else handle
    with one_blas_thread():
        return function(task, shared, progress or Progress())


def _answer(future: futures.Future[Answer]) -> Answer:
    try:
        return future.result()
    except futures.BrokenExecutor:
        raise InputError(
            "A worker process ended suddenly, perhaps for lack of memory. Use fewer workers."
        ) from None
    except futures.CancelledError:
        raise InputError("The scheduler went away. Start it again, or leave it out.") from None


@dataclass(frozen=True)
class _Parcel:
    """A payload that we wrote to a private file, for worker processes to read."""

    path: Path
    token: uuid.UUID = field(default_factory=uuid.uuid4)  # a later payload may get the same path


@lru_cache(maxsize=1)
def _load(parcel: _Parcel) -> Any:
    return pickle.loads(parcel.path.read_bytes())


@contextmanager
def _sent_once(executor: futures.Executor, shared: Any) -> Iterator[Any]:
    """What a task carries in place of `shared`."""
    if isinstance(executor, futures.ProcessPoolExecutor):
        with temporary_file(pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)) as path:
            yield _Parcel(path)
    elif client := _DASK_CLIENTS.get(id(executor)):
        # Scattered data dies with the workers that hold it. A task stays with the scheduler.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            handle = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        yield handle
    else:
        yield shared


@contextmanager
def _processes(workers: int) -> Iterator[futures.Executor]:
    # Forking a process that has threads can deadlock.
    context = multiprocessing.get_context("spawn")
    watched_end, held_end = context.Pipe(duplex=False)
    pool = futures.ProcessPoolExecutor(workers, context, _end_with_pipe, (watched_end,))
    with watched_end:
        try:
            yield pool
        finally:
            held_end.close()  # a pool cannot stop a task that has started, so each worker exits
            pool.shutdown(cancel_futures=True)


def _end_with_pipe(watched_end: Any) -> None:
    """In a worker: leave Ctrl-C to the parent, and exit once it closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        connection.wait([watched_end])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[futures.Executor]:
    with _connect(address) as client:
        _check_workers(client, address)
        executor = client.get_executor(pure=False)
        _DASK_CLIENTS[id(executor)] = client
        try:
            yield executor
        finally:
            del _DASK_CLIENTS[id(executor)]
            if client.status == "connecting":
                # Closing a client that has lost its scheduler logs a traceback of Dask's own.
                logging.getLogger("distributed.client").disabled = True


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f'A scheduler needs Dask. Install it with: pip install "{_DISTRIBUTION}[cluster]"'
        ) from None
    advice = "Give the address that `dask scheduler` prints, as in tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"The scheduler's address is empty. {advice}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f'No Dask scheduler answers at "{address}". {advice}') from None
    except (ValueError, RuntimeError):
        raise InputError(f'"{address}" is not the address of a scheduler. {advice}') from None


def _check_workers(client: Any, address: str) -> None:
    """Refuse a cluster that would never answer, or would answer with other code."""
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(
            f'The scheduler at "{address}" has no workers. Start some: dask worker {address}'
        ) from None
    ours = metadata.version(_DISTRIBUTION)
    for worker, theirs in client.run(metadata.version, _DISTRIBUTION, on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # a worker may just have left
            raise InputError(f"The worker at {worker} lacks {_DISTRIBUTION} {ours}. Install it.")
