"""The propensity score: each case's chance of a level of the cause, given its covariates.

Each estimand is a tilt of the cases: none, by the chance of the level, or by that of being at
either level (Li, Morgan and Zaslavsky 2018).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from causal_core.effects.appraisal import Overlap
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimation.terms import LOG_ODDS_PRIOR, DesignMatrix
from causal_core.records.dataset import Floats
from causal_core.stats.ridge import fit_ridge

# A case is unmatched at a level if its chance of that level is under this part of the usual one, or
# under 2%. A similar case at that level would then weigh 25 times as much as others do.
RARE = 0.04
MOST_UNMATCHED = 0.05  # of the cases that an estimand is about

_BARS = 20
_SURELY_SOME = 5  # expected cases: chance gives none in under 1% of tables


@dataclass(frozen=True, eq=False)
class Propensities:
    """The propensities of one sample.

    Attributes
    ----------
    sample
        The rows and columns.
    chances
        Each row's chance of the level, and of the baseline.
    """

    sample: Sample
    chances: tuple[Floats, Floats]

    @classmethod
    def of(cls, sample: Sample, level: Floats, baseline: Floats) -> "Propensities":
        """Return these fitted chances, set to about 0 in categories that plainly lack a level."""
        first, second = (
            np.where(_is_never_in(sample, arm), 0, chance).clip(1e-9, 1)
            for arm, chance in zip(sample.arms, (level, baseline), strict=True)
        )
        return cls(sample, (first, second))

    @cached_property
    def score(self) -> Floats:
        """The chance of the level, for a case that is at one of the two."""
        return self.chances[0] / (self.chances[0] + self.chances[1])

    def unmatched(self, estimand: str) -> float:
        """Return the share of an estimand's cases that are unmatched at a level that it needs."""
        sample = self.sample
        lacks_level, lacks_baseline = (
            chance < RARE * min(float(sample.mean(arm)), 0.5)
            for chance, arm in zip(self.chances, sample.arms, strict=True)
        )
        if estimand == "treated":
            return float(
                sample.mean(sample.exposure * lacks_baseline) / sample.mean(sample.exposure)
            )
        return float(sample.mean(lacks_level | lacks_baseline))

    def answerable(self, wanted: str) -> str:
        """Return the estimand that is wanted if the cases overlap enough, or else the nearest."""
        enough = (e for e in (wanted, "treated") if self.unmatched(e) <= MOST_UNMATCHED)
        return next(enough, "overlap")

    def tilt(self, estimand: str) -> tuple[Floats, Floats, Floats]:
        """Weight the rows for an estimand.

        Parameters
        ----------
        estimand
            "everyone", "treated" or "overlap".

        Returns
        -------
        tuple[Floats, Floats, Floats]
            Each row's weight in the target population; then the weights that make the level, and
            the baseline, stand for that population.
        """
        sample, arms = self.sample, self.sample.arms
        if estimand == "overlap":
            weights = [arms[0] * (1 - self.score), arms[1] * self.score]
            target = weights[0] ** 2 + weights[1] ** 2
        else:
            target = arms[0] if estimand == "treated" else np.ones(len(sample.counts))
            tilting = self.chances[0] if estimand == "treated" else target
            weights = [
                self._truncated(arm * tilting / chance, arm)
                for arm, chance in zip(arms, self.chances, strict=True)
            ]
        level, baseline = (w * sample.mean(target) / sample.mean(w) for w in weights)
        return target, level, baseline

    def _truncated(self, weights: Floats, arm: Floats) -> Floats:
        """The cap grows with n, so its bias fades faster than the noise (Gruber et al. 2022)."""
        cases = 2 * float(self.sample.mass @ arm)
        usual = self.sample.mean(weights) / self.sample.mean(arm)
        return np.minimum(weights, usual * max(cases**0.5 * np.log(cases + 1) / 5, 5))

    def overlap(self) -> Overlap:
        """Return the histogram of the propensity score in each arm."""
        bars = (
            np.histogram(self.score, _BARS, (0, 1), weights=self.sample.mass * arm)[0]
            for arm in self.sample.arms
        )
        level, baseline = (tuple((cases / cases.sum()).tolist()) for cases in bars)
        return Overlap(level, baseline, self.unmatched("everyone"))


def fit_propensities(sample: Sample, terms: DesignMatrix) -> Propensities:
    """Fit the propensities by logistic ridge regression.

    Parameters
    ----------
    sample
        One whose cause has levels.
    terms
        Only those of covariates are used.

    Returns
    -------
    Propensities
        The propensities.
    """
    terms, rows = terms.of_covariates, len(sample.counts)
    # Where whole clusters share a level, the rows say less about it than their number suggests.
    precision = block_diag(
        terms.precision(LOG_ODDS_PRIOR) * sample.design_effect(sample.exposure), 0
    )

    def matrix(block: slice) -> Floats:
        return np.column_stack([values := terms.values[block], np.ones(len(values))])

    def chances(response: Floats, mass: Floats) -> Floats:
        return fit_ridge(matrix, response, mass, precision, is_logistic=True).predict(matrix, rows)

    is_compared = sample.cause <= 1
    score = chances(sample.exposure, sample.mass * is_compared)
    compared = 1 if is_compared.all() else chances(is_compared.astype(float), sample.mass)
    return Propensities.of(sample, compared * score, compared * (1 - score))


def _is_never_in(sample: Sample, arm: Floats) -> NDArray[np.bool_]:
    """The rows of each category that has no case in this arm, though chance would give some."""
    in_arm = sample.counts * arm
    usual = in_arm.sum() / sample.cases / sample.design_effect(sample.exposure)
    lacking = np.zeros(len(in_arm), bool)
    for covariate in sample.covariates:
        values = covariate.values
        is_top = values == values.max()
        if covariate.is_category or (is_top | (values == values.min())).all():
            codes = (values if covariate.is_category else is_top).astype(int)
            expected = np.bincount(codes, sample.counts) * usual
            lacking |= ((np.bincount(codes, in_arm) == 0) & (expected >= _SURELY_SOME))[codes]
    return lacking
