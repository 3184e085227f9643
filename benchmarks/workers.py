"""Where a script's tables are analysed: its flags `--workers` and `--scheduler`."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, TypeVar

from causal_core.records.errors import InputError
from causal_core.records.settings import Settings
from causal_core.runtime.executors import open_executor, run_tasks
from causal_core.runtime.progress import Progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def script_parser(description: str | None) -> argparse.ArgumentParser:
    """A parser with the two flags, to which a script adds its own arguments."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes; by default one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    return parser


@contextmanager
def open_workers(asked: argparse.Namespace) -> Iterator[Executor]:
    """The executor that the flags ask for. An `InputError` ends the script with its message."""
    try:
        with open_executor(Settings(workers=asked.workers).threads, asked.scheduler) as executor:
            yield executor
    except InputError as error:
        sys.exit(str(error))


def map_in_order(
    executor: Executor, work: Callable[[Item], Answer], items: Iterable[Item]
) -> Iterator[Answer]:
    """Like `map`. The answers keep their order, so that no sum depends on which came first.

    Parameters
    ----------
    executor
        Where to run them.
    work
        A function at the top level of a module, or a `partial` of one.
    items
        Its argument in each call.
    """
    # As part of a task, and not as `shared`, Dask can send a function of the running script.
    tasks = [(position, work, item) for position, item in enumerate(items)]
    early: dict[int, Answer] = {}
    due = 0
    for (position, _, _), answer in run_tasks(executor, _do, tasks):
        early[position] = answer
        while due in early:
            yield early.pop(due)
            due += 1


def _do(task: tuple[int, Callable[[Any], Answer], Any], _: None, __: Progress) -> Answer:
    work, item = task[1:]
    return work(item)
