"""How strong a hidden cause would have to be (Ding and VanderWeele 2016).

A cause's strength is two risk ratios, one with the cause and one with the outcome. Nothing here
needs the graph to be right, so it answers where nothing was found or nothing is identified.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.distribution import Distribution, Quantity
from causal_core.effects.graphical.plug_in import adjusted_shares, stratified
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.serial import Serialisable

MOST_BENCHMARKS = 6
_FEWEST_CASES = 20  # a rarer level would make any column look strong by chance


@dataclass(frozen=True)
class BenchmarkCovariate(Serialisable):
    """A measured column, taken alone, on the scale of a hidden cause.

    Attributes
    ----------
    column
        Its name.
    with_cause, with_outcome
        Its largest risk ratio with each.
    adjusted
        Whether it is held fixed.
    """

    column: str
    with_cause: float
    with_outcome: float
    adjusted: bool

    json_keys = ("column", "with_cause", "with_outcome", "adjusted", "strength")

    @property
    def strength(self) -> float:
        """The one ratio that, held with both cause and outcome, could do as much."""
        return e_value(bias_factor(self.with_cause, self.with_outcome))


@dataclass(frozen=True, eq=False)
class Sensitivity(Serialisable):
    """The E-value of the graph's answer.

    Attributes
    ----------
    contrast
        The levels that are compared.
    adjusted
        The columns that are held fixed.
    shares
        At the two levels, in the strata that hold both.
    coverage
        The share of all cases that are in those strata.
    benchmarks
        Measured columns to compare with, the strongest first.
    """

    contrast: Contrast
    adjusted: tuple[str, ...]
    shares: Distribution
    coverage: float
    benchmarks: tuple[BenchmarkCovariate, ...]

    json_keys = (
        "level=contrast.level",
        "baseline=contrast.baseline",
        "outcome_level=contrast.outcome_level",
        "adjusted",
        "coverage",
        "risks",
        "risk_ratio=ratio",
        "e_value",
        "e_value_of_interval",
        "measured=benchmarks",
    )

    @property
    def risks(self) -> dict[str, float | None]:
        """The adjusted risk at each of the two levels."""
        shares, event = self.shares, self.contrast.outcome_level
        return {level: shares.share(level, event).value for level in shares.cause_levels}

    @property
    def ratio(self) -> Quantity:
        """The adjusted risk ratio."""
        return self.shares.ratio(self.contrast)

    @property
    def e_value(self) -> float:
        """The least strength that could explain the whole ratio away."""
        return e_value(self.ratio.bounds[0])

    @property
    def e_value_of_interval(self) -> float:
        """The least strength that could make its interval reach 1."""
        low, high = self.ratio.interval
        return e_value(min(max(low, 1), high))


def bias_factor(with_cause: float, with_outcome: float) -> float:
    """Return the most by which a hidden cause with these two risk ratios can bias a risk ratio."""
    return with_cause * with_outcome / (with_cause + with_outcome - 1)


def e_value(ratio: float) -> float:
    """Return the E-value of a risk ratio (VanderWeele and Ding 2017)."""
    ratio = max(ratio, 1 / ratio)
    return ratio + math.sqrt(ratio * (ratio - 1))


def assess_sensitivity(
    dataset: Dataset,
    pair: tuple[str, str],
    contrast: Contrast,
    adjusted: Sequence[str],
    comparable: Collection[str],
) -> Sensitivity | None:
    """Compute an adjusted risk ratio, its E-value, and benchmarks for it.

    Parameters
    ----------
    dataset
        In levels.
    pair
        The cause and the outcome.
    contrast
        The levels to compare.
    adjusted
        The columns to hold fixed.
    comparable
        Further columns that may be benchmarks.

    Returns
    -------
    Sensitivity | None
        None if no stratum holds both levels of the cause.
    """
    cause, outcome = map(dataset.column, pair)
    levels = (contrast.level, contrast.baseline)
    compared = [cause.levels.index(level) for level in levels]
    counts = stratified(dataset, *pair, adjusted)
    counts[~counts[:, compared].sum(axis=2).all(axis=1)] = 0
    if not counts.any():
        return None
    shares = adjusted_shares(dataset, pair, adjusted, counts).of_levels(levels)
    falls = shares.ratio(contrast).bounds[0] < 1
    event = outcome.levels.index(contrast.outcome_level)

    def measure(name: str) -> BenchmarkCovariate:
        table = dataset.crosstab((*pair, name))[compared[::-1] if falls else compared]
        return BenchmarkCovariate(
            name, *_risk_ratios(table.sum(axis=1), table[:, event]), name in adjusted
        )

    measured = sorted(map(measure, sorted({*adjusted, *comparable})), key=lambda y: -y.strength)
    coverage = float(counts.sum()) / dataset.rows
    return Sensitivity(
        contrast, tuple(adjusted), shares, coverage, tuple(measured[:MOST_BENCHMARKS])
    )


def _risk_ratios(cases: Floats, events: Floats) -> tuple[float, float]:
    """A column's largest ratios with the cause and with the outcome, with half a case added.

    Both tables are by level of the cause, the riskier one first, and then of the column.
    """
    mix = (cases + 0.5) / (cases + 0.5).sum(axis=1, keepdims=True)
    with_cause = np.max(mix[0] / mix[1], where=cases.sum(axis=0) >= _FEWEST_CASES, initial=1)
    risks, usable = (events + 0.5) / (cases + 1), cases >= _FEWEST_CASES
    highest = np.max(risks, axis=1, where=usable, initial=0)
    lowest = np.min(risks, axis=1, where=usable, initial=1)
    return float(with_cause), float(np.max(highest / lowest, initial=1))
