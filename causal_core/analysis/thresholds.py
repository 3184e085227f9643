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
    SUPPORTED = "supported"
    POSSIBLE = "possible"
    ABSENT = "not found"


@dataclass(frozen=True)
class Sweep:
    own: Setting  # that of the result
    planned: tuple[Setting, ...]
    fates: Mapping[Setting, Mapping[Edge, SweptGrade]]  # for the settings that have been run

    @property
    def findings(self) -> tuple[Edge, ...]:
        """Those of the result, then those that only another setting brings, commonest first."""
        others = {f for fates in self.fates.values() for f in fates} - set(self.fates[self.own])
        by_support = sorted(others, key=lambda f: (-self.times_supported(f), f))
        return (*self.fates[self.own], *by_support)

    def fate(self, finding: Edge, setting: Setting) -> SweptGrade:
        return self.fates[setting].get(finding, SweptGrade.ABSENT)

    def times_supported(self, finding: Edge) -> int:
        return sum(self.fate(finding, setting) is SweptGrade.SUPPORTED for setting in self.fates)


def sweep_thresholds(
    result: Result,
    *,
    progress: Progress | None = None,
    publish: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """Rerun all but the DAG search on a grid of α and h that holds the result's own.

    `publish` is given the sweep so far after each run. A cause of many columns depends on neither,
    so it is not sought again. Raises `Cancelled` if `progress` is cancelled.
    """
    progress = progress or Progress()
    own = (result.settings.alpha, result.settings.h)
    planned = tuple(product(sorted({*ALPHAS, own[0]}), sorted({*SEPARATOR_SIZES, own[1]})))
    sweep = Sweep(own, planned, {own: _fates(result, result)})
    # The result's own h goes first, so that a sweep that is cut short has the most useful part.
    for alpha, h in sorted(set(planned) - {own}, key=lambda s: (s[1] != own[1], -s[1], s[0])):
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
