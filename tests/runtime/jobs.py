"""Tasks that worker processes can import."""

import os
import time

import numpy  # noqa: F401, so that there is a BLAS to ask
from threadpoolctl import threadpool_info

from causal_core.records.errors import InputError


class Counted:
    """A payload that counts how often it is packed for sending."""

    packed = 0

    def __init__(self, factor):
        self.factor = factor

    def __reduce__(self):
        Counted.packed += 1
        return Counted, (self.factor,)


def multiply(task, shared, progress):
    return task * shared.factor


def refuse(task, shared, progress):
    raise InputError(f"Task {task} is refused.")


def crash(task, shared, progress):
    os._exit(1)


def never_end_but_the_first(task, shared, progress):
    while task:
        progress.check()
        time.sleep(0.01)
    return os.getpid()


def blas_threads(task, shared, progress):
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
