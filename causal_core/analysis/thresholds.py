"""How each finding fares when α and h are set otherwise. The DAG is not learnt again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import product

from causal_core.discovery import discover
from causal_core.records.evidence import Confounder, Grade
from causal_core.records.graph import Edge
from causal_core.records.result import Result
from causal_core.runtime.progress import Progress

ALPHAS = (0.001, 0.01, 0.05, 0.1, 0.2)
SEPARATOR_SIZES = (0, 1, 3, 7)

Setting = tuple[float, int]  # α and h


class SweptGrade(StrEnum):
    """How a pair fared under one setting."""

    SUPPORTED = "supported"
    POSSIBLE = "possible"
    ABSENT = "not found"


@dataclass(frozen=True)
class Sweep:
    """The grade of each pair on a grid of α and h.

    Attributes
    ----------
    original
        The result's (α, h).
    planned
        The whole grid.
    fates
        For each setting that has been run, the grade of each pair that it found.
    """

    original: Setting
    planned: tuple[Setting, ...]
    fates: Mapping[Setting, Mapping[Edge, SweptGrade]]

    @property
    def findings(self) -> tuple[Edge, ...]:
        """Those of the result, then those that only another setting brings, commonest first."""
        others = {f for fates in self.fates.values() for f in fates} - set(
            self.fates[self.original]
        )
        by_support = sorted(others, key=lambda f: (-self.times_supported(f), f))
        return (*self.fates[self.original], *by_support)

    def fate(self, finding: Edge, setting: Setting) -> SweptGrade:
        """The grade of a pair under a setting that has been run."""
        return self.fates[setting].get(finding, SweptGrade.ABSENT)

    def times_supported(self, finding: Edge) -> int:
        """Under how many settings the pair is supported."""
        return sum(self.fate(finding, setting) is SweptGrade.SUPPORTED for setting in self.fates)


def sweep_thresholds(
    result: Result,
    *,
    progress: Progress | None = None,
    publish: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """Run all but the DAG search again, on a grid of α and h.

    A cause of many columns depends on neither, so it is not sought again.

    Parameters
    ----------
    result
        Its α and h join the grid.
    progress
        Reports the stages, and can cancel.
    publish
        It is given the sweep so far after each run.

    Returns
    -------
    Sweep
        The grade of each pair under each setting.

    Raises
    ------
    Cancelled
        If `progress` is cancelled.
    """
    progress = progress or Progress()
    original = (result.settings.alpha, result.settings.h)
    planned = tuple(
        product(sorted({*ALPHAS, original[0]}), sorted({*SEPARATOR_SIZES, original[1]}))
    )
    sweep = Sweep(original, planned, {original: _fates(result, result)})
    # The result's h goes first, so that a sweep that is cut short has the most useful part.
    for alpha, h in sorted(
        set(planned) - {original}, key=lambda s: (s[1] != original[1], -s[1], s[0])
    ):
        done = len(sweep.fates) / len(planned)
        progress.report("Trying other settings", done, f"α = {alpha:g}, h = {h}")
        settings = replace(result.settings, alpha=alpha, h=h)
        rerun = discover(result.dataset, settings, earlier=result, progress=progress.quiet())
        sweep = replace(sweep, fates={**sweep.fates, (alpha, h): _fates(rerun, result)})
        if publish is not None:
            publish(sweep)
    return sweep


def _fates(rerun: Result, original: Result) -> dict[Edge, SweptGrade]:
    def fate(pair: Confounder) -> SweptGrade:
        # The rerun seeks no groups, but a pair inside one is still no more than possible.
        in_group = any(set(pair.between) <= set(group.columns) for group in original.groups)
        return (
            SweptGrade.SUPPORTED
            if pair.grade is Grade.SUPPORTED and not in_group
            else SweptGrade.POSSIBLE
        )

    return {pair.between: fate(pair) for pair in rerun.confounders}
