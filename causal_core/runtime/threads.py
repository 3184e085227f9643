"""Spreading kernels over cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from causal_core.runtime.compiled import is_making_do

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def map_threads(
    function: Callable[[Item], Answer], items: Sequence[Item], threads: int
) -> list[Answer]:
    """`map`, in order, on up to `threads` threads. The first exception drops what is waiting."""
    if threads == 1 or len(items) < 2 or is_making_do():
        return [function(item) for item in items]
    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        return list(pool.map(function, items))


@contextmanager
def meanwhile(work: Callable[[], Answer], threads: int) -> Iterator[Callable[[], Answer]]:
    """Do `work` beside the block, which calls what it is given to wait for the answer."""
    if threads == 1 or is_making_do():
        answer = work()
        yield lambda: answer
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result
