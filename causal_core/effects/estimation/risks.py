"""Two risks with few events: the score intervals of Miettinen and Nurminen (1985).

A sandwich takes its variance from the events that were seen, and with none it sees no error. A
score interval takes it from the risks that each hypothesis implies. Weights, covariates and
clusters enter through each arm's effective sample size.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.sample import Sample
from causal_core.records.dataset import Floats
from causal_core.stats.variance import StandardError, Statistic

FEW_EVENTS = 10  # or non-events, in either arm

_EDGE = 1e-12
_FARTHEST_LOG_RATIO = 25.0


@dataclass(frozen=True)
class Risks:
    """The risks of the two arms, as binomial proportions.

    Attributes
    ----------
    values
        The risk at the level, and at the baseline.
    sizes
        The effective sample size of each arm.
    dof
        Of the critical value.
    """

    values: tuple[float, float]
    sizes: tuple[float, float]
    dof: float

    @classmethod
    def of(
        cls, sample: Sample, means: tuple[Statistic, Statistic], weights: tuple[Floats, Floats]
    ) -> "Risks":
        """Find the effective sizes of two estimated risks.

        Parameters
        ----------
        sample
            One whose outcome is 0 or 1.
        means
            The risk at the level, and at the baseline.
        weights
            Those that each risk gives to the outcomes of its arm.

        Returns
        -------
        Risks
            The risks.
        """
        level, baseline = (min(abs(round(mean.value, 12)), 1) for mean in means)
        first, second = (sample.sandwich.effective_sample_size(sample.mass * w) for w in weights)
        binomial = level * (1 - level) / first + baseline * (1 - baseline) / second
        seen = sample.standard_error(means[0] - means[1]).error ** 2
        # So few events can show that clusters or weights cost precision, but not that they add it.
        design_effect = max(seen / binomial if binomial else 0, sample.units / (sample.units - 1))
        dof = math.inf if sample.design.units is None else sample.units - 1
        return cls((level, baseline), (first / design_effect, second / design_effect), dof)

    @property
    def standard_error(self) -> StandardError:
        """That of the difference under no effect, so that its p agrees with both intervals."""
        return StandardError(self._error(0, 1), self.dof)

    @property
    def difference(self) -> Estimate:
        """The risk difference, with its score interval."""
        value = self.values[0] - self.values[1]
        low, high = (
            self._limit(lambda shift: (shift, 1), value, end * (1 - 1e-9)) for end in (-1, 1)
        )
        return Estimate(value, min(low, value), max(high, value))

    @property
    def ratio(self) -> Estimate | None:
        """The risk ratio, with its score interval.

        It is 0 with no events at the level, infinite with none at the baseline, and None with
        neither.
        """
        (level, baseline), far = self.values, _FARTHEST_LOG_RATIO
        if not (level or baseline):
            return None
        value = level / baseline if baseline else math.inf
        start = math.log(min(max(value, math.exp(-far)), math.exp(far)))
        low, high = (
            math.exp(self._limit(lambda log: (0, math.exp(log)), start, end)) for end in (-far, far)
        )
        return Estimate(value, low if level else 0.0, high if baseline else math.inf)

    def _limit(
        self, hypothesis: Callable[[float], tuple[float, float]], start: float, end: float
    ) -> float:
        """Where the score test begins to reject, on the way from `start` to `end`."""
        from scipy.optimize import brentq  # slow to import, and only few events need it

        critical = self.standard_error.critical()

        def excess(at: float) -> float:
            shift, factor = hypothesis(at)
            gap = self.values[0] - shift - factor * self.values[1]
            return abs(gap) - critical * self._error(shift, factor)

        return end if excess(end) <= 0 else float(brentq(excess, start, end))

    def _error(self, shift: float, factor: float) -> float:
        """The standard error under the likeliest risks with level = shift + factor × baseline."""
        from scipy.optimize import brentq

        def risks(baseline: float) -> tuple[float, float]:
            return shift + factor * baseline, baseline

        def score(baseline: float) -> float:
            parts = zip((factor, 1), self.sizes, self.values, risks(baseline), strict=True)
            return sum(k * n * (seen - p) / max(p * (1 - p), 1e-300) for k, n, seen, p in parts)

        low, high = max(-shift / factor, 0), min((1 - shift) / factor, 1)
        edge = _EDGE * (high - low)
        low, high = low + edge, high - edge
        if score(low) <= 0 or score(high) >= 0:
            likeliest = low if score(low) <= 0 else high
        else:
            likeliest = brentq(score, low, high, xtol=max(edge, 1e-300), maxiter=500)
        parts = zip((1, factor), self.sizes, risks(likeliest), strict=True)
        return math.sqrt(sum(k**2 * max(p * (1 - p), _EDGE**2) / n for k, n, p in parts))


def has_few_events(sample: Sample, weights: tuple[Floats, Floats]) -> bool:
    """Tell whether an arm has too few events, or non-events, for a sandwich interval.

    Parameters
    ----------
    sample
        One whose outcome is 0 or 1.
    weights
        Those that each risk gives to the outcomes of its arm.

    Returns
    -------
    bool
        True if they are few as counted, or once the arm has shrunk to its effective size.
    """
    for arm, weight in zip(sample.arms, weights, strict=True):
        cases = sample.counts * arm
        rarer = min(cases @ sample.events, cases @ (1 - sample.outcome))
        size = sample.sandwich.effective_sample_size(sample.mass * weight)
        if rarer * min(size / cases.sum(), 1) < FEW_EVENTS - 1e-9:
            return True
    return False
