"""Spreading kernels over cores."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from causal_core.runtime.compiled import may_interpret

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_thread = threading.local()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep the linear algebra from threads of its own, which spin against ours and round apart."""
    with threadpool_limits(1, "blas"):
        yield


def map_threads(
    function: Callable[[Item], Answer], items: Sequence[Item], threads: int
) -> list[Answer]:
    """Like `map`, on several threads.

    Parameters
    ----------
    function, items
        The first exception drops the items that are waiting.
    threads
        The most to use.

    Returns
    -------
    list
        The answers, in order.
    """
    if (is_awaited := getattr(_thread, "is_awaited", None)) and not is_awaited.is_set():
        threads -= 1
    if threads <= 1 or len(items) < 2 or may_interpret.get():
        return [function(item) for item in items]
    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        return list(pool.map(function, items))


@contextmanager
def meanwhile(work: Callable[[], Answer], threads: int) -> Iterator[Callable[[], Answer]]:
    """Do some work on another thread while the block runs.

    Parameters
    ----------
    work
        Until it is awaited, it leaves one of the threads to the block.
    threads
        With one, the work is done before the block.

    Yields
    ------
    callable
        It waits for the work, and returns its answer.
    """
    if threads == 1 or may_interpret.get():
        answer = work()
        yield lambda: answer
        return
    is_awaited = threading.Event()
    with ThreadPoolExecutor(
        1, initializer=setattr, initargs=(_thread, "is_awaited", is_awaited)
    ) as pool:
        future = pool.submit(work)

        def wait() -> Answer:
            is_awaited.set()
            return future.result()

        yield wait
