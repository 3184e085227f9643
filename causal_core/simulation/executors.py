"""The released address of `causal_core.runtime.executors`."""

from causal_core.runtime.executors import CONNECT_SECONDS, open_executor, run_tasks

__all__ = ["CONNECT_SECONDS", "open_executor", "run_tasks"]
