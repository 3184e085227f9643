"""The first job on a machine: which kernels it waits for, and when it need not wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from causal_core.latent.groups.find import group_kernels
from causal_core.models.choose import model_class
from causal_core.records.catalogue import MODELS
from causal_core.records.dataset import Dataset
from causal_core.records.settings import Settings
from causal_core.runtime.compiled import may_interpret
from causal_core.runtime.compiler import Kernels, start_compiling, wait_for
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import one_blas_thread
from causal_core.search.hill_climb import best_move
from causal_core.search.order_kernels import run_chain
from causal_core.search.parent_sets import drop_dominated
from causal_core.search.subsets import fill_subsets

_SEARCH_KERNELS: Kernels = (run_chain, drop_dominated, fill_subsets, best_move)
# Up to this size, a model that runs uncompiled is done before the compiler would be.
_SMALL_COLUMNS, _SMALL_VALUES = 12, 6_000


@cache
def all_kernels() -> Kernels:
    """The kernels that any search may need, roughly the slowest to compile first."""
    of_models = (kernel for name in MODELS for kernel in model_class(name).kernels)
    return tuple(dict.fromkeys([*group_kernels(), *of_models, *_SEARCH_KERNELS]))


@contextmanager
def kernels_for(dataset: Dataset, settings: Settings, progress: Progress) -> Iterator[None]:
    """Wait until the kernels of a job are compiled. The job is to run inside the block.

    Parameters
    ----------
    dataset, settings
        Of the job. A small one does not wait, and runs its kernels as plain Python meanwhile.
    progress
        It reports the wait, and can cancel it.
    """
    model = model_class(dataset.model)
    of_groups = group_kernels() if settings.seeks_groups else ()
    needed = tuple(dict.fromkeys([*of_groups, *model.kernels, *_SEARCH_KERNELS]))
    later = [kernel for kernel in all_kernels() if kernel not in needed]
    start_compiling([*needed, *later], settings.threads)
    is_small = len(dataset.columns) <= _SMALL_COLUMNS and dataset.codes.size <= _SMALL_VALUES
    token = may_interpret.set(model.runs_uncompiled and is_small and not is_compiled())
    try:
        if not may_interpret.get():
            wait_for(needed, progress)
        with one_blas_thread():
            yield
    finally:
        may_interpret.reset(token)


def is_compiled() -> bool:
    """Can every kernel start without a wait for the compiler?"""
    return all(kernel.is_compiled() for kernel in all_kernels())


def start_early() -> None:
    """Set the compiler to work before any job is known, and return at once."""
    start_compiling(all_kernels(), Settings().threads)


def warm_up() -> None:
    """Compile every kernel, or load it from disk, so that no later job has to wait."""
    start_early()
    wait_for(all_kernels(), Progress())
    for kernel in all_kernels():
        kernel.compile()
