"""The first job on a machine: which kernels it waits for, and when it need not wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from causal_core.latent.groups import kernels as groups
from causal_core.latent.pairs import annealing
from causal_core.models.additive import kernels as regressions
from causal_core.models.counts import em_kernels
from causal_core.models.counts import kernels as counting
from causal_core.records.dataset import Dataset
from causal_core.records.settings import Settings
from causal_core.runtime.compiled import Kernel, may_interpret
from causal_core.runtime.compiler import Kernels, start_compiling, wait_for
from causal_core.runtime.progress import Progress
from causal_core.search import hill_climb, order_kernels, parent_sets, subsets

# Each kernel, and what waits for it. The slowest to compile come first, so that the workers end
# together. A job that calls one for which it did not wait compiles it on the spot.
_USES: tuple[tuple[Kernel[..., Any], set[str]], ...] = (
    (groups.anneal, {"groups"}),
    (annealing.run_chain, {"additive"}),
    (order_kernels.run_chain, {"tables", "additive"}),
    (em_kernels.run_em, {"tables"}),
    (counting.g2_statistics, {"tables"}),
    (counting.sweep, {"tables"}),
    (regressions.fit_families, {"groups", "additive"}),
    (regressions.orthonormalise, {"additive"}),
    (regressions.fill_gaps, {"gaps"}),
    (hill_climb.best_move, {"hill-climb"}),
    (counting.count_set, {"tables"}),
    (parent_sets.drop_dominated, {"tables", "additive"}),
    (subsets.fill_subsets, {"auto", "exact"}),
    (counting.list_cells, {"tables"}),
    (counting.cross_counts, {"tables"}),
    (regressions.fit_one_pair, set()),
)
KERNELS: Kernels = tuple(kernel for kernel, _ in _USES)

# Up to here a job on count tables is done in plain Python before the compiler would be.
_SMALL_COLUMNS, _SMALL_VALUES = 12, 6_000


@contextmanager
def kernels_for(dataset: Dataset, settings: Settings, progress: Progress) -> Iterator[None]:
    """Wait for what this job needs, unless it is small. Run the job inside the block."""
    model = dataset.model or "tables"
    is_small = len(dataset.columns) <= _SMALL_COLUMNS and dataset.codes.size <= _SMALL_VALUES
    is_interpreted = model == "tables" and is_small and not is_compiled()
    uses = {model, settings.search}
    uses |= {"groups"} if settings.seeks_groups else set()
    uses |= {"gaps"} if any(column.gap_level for column in dataset.columns) else set()
    needed = _needed_by(uses)
    start_compiling([*dict.fromkeys([*needed, *KERNELS])], settings.threads)
    if not is_interpreted:
        wait_for(needed, progress)
    token = may_interpret.set(is_interpreted)
    try:
        yield
    finally:
        may_interpret.reset(token)


def is_compiled() -> bool:
    """Can every kernel start without a wait for the compiler?"""
    return all(kernel.is_compiled() for kernel in KERNELS)


def start_early() -> None:
    """Set the compiler to work before any job is known, and return at once."""
    start_compiling(KERNELS, Settings().threads)


def warm_up() -> None:
    """Compile every kernel, or load it from disk, so that no later job has to wait."""
    start_early()
    wait_for(KERNELS, Progress())
    for kernel in KERNELS:
        kernel.compile()


def _needed_by(uses: set[str]) -> Kernels:
    return [kernel for kernel, own in _USES if uses.intersection(own)]
