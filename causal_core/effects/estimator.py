"""The interface of every estimator of an effect.

`estimation/` holds those that adjust for the user's covariates, and `graphical/plug_in.py` the one
that evaluates the graph's formula.
"""

from dataclasses import dataclass
from typing import Protocol

from causal_core.effects.appraisal import Measure
from causal_core.effects.estimate import Estimate
from causal_core.stats.variance import Statistic


@dataclass(frozen=True)
class Contrast:
    """The comparison that an effect is.

    Attributes
    ----------
    level, baseline
        The levels of the cause that are compared. Both are empty for a slope.
    outcome_level
        The level of the outcome whose share is compared. It is empty for a mean.
    estimand
        Whom the effect is averaged over: "everyone", "treated" or "overlap".
    is_strict
        If False, an estimator may turn to the nearest estimand that has enough overlap.
    """

    level: str = ""
    baseline: str = ""
    outcome_level: str = ""
    estimand: str = "everyone"
    is_strict: bool = False

    @classmethod
    def of(
        cls,
        cause: Measure,
        outcome: Measure,
        estimand: str = "everyone",
        *,
        is_strict: bool = False,
    ) -> "Contrast":
        """Return the contrast of a cause and an outcome that are so measured."""
        return cls(
            cause.level or "", cause.baseline or "", outcome.level or "", estimand, is_strict
        )


class Fit(Protocol):
    """What an estimator found for one contrast."""

    @property
    def statistic(self) -> Statistic:
        """The effect, with each row's influence, from which the design gives a variance."""

    @property
    def estimate(self) -> Estimate:
        """The effect with its 95% interval."""


class Estimator(Protocol):
    """An estimator that has been given its rows, and what identifies the effect in them."""

    def fit(self, contrast: Contrast) -> Fit:
        """Estimate one contrast.

        Parameters
        ----------
        contrast
            The comparison to make.

        Returns
        -------
        Fit
            The estimate, and each row's influence.

        Raises
        ------
        NoEstimateError
            If the rows leave nothing to compare.
        """
