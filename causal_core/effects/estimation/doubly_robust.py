"""Two levels compared by augmented inverse-probability weighting (AIPW).

The estimate is right if either the model of the cause or that of the outcome is. Each estimand is
a tilt of the cases: none, by the chance of the level, or by that of being at either (Li, Morgan and
Zaslavsky 2018).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.effects.appraisal import Overlap
from causal_core.effects.estimation.learners import Mask, cross_fit, fit_folds, predict
from causal_core.effects.estimation.partialling import BEND_PRIOR
from causal_core.effects.estimation.sample import Sample, Statistic
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.model.dataset import Floats, Integers

# A case has next to no like at a level if its chance of that level is under this part of the usual
# one, or under 2%. A like of it would then have to stand for 25 times as many cases as others do.
RARE = 0.04
MOST_UNMATCHED = 0.05  # of the cases that an estimand is about

_BARS = 20
_SURELY_SOME = 5  # expected cases: chance gives none in under 1% of tables
_BEND_PRIOR_OF_ODDS, _INTERACTION_PRIOR, _EFFECT_PRIOR = 0.1, 0.05, 10


@dataclass(frozen=True, eq=False)
class Propensities:
    """Each line's chance of being at the level, and at the baseline, given its covariates."""

    sample: Sample
    chances: tuple[Floats, Floats]

    @cached_property
    def arms(self) -> tuple[Floats, Floats]:
        return (self.sample.cause == 1) * 1.0, (self.sample.cause == 0) * 1.0

    @cached_property
    def between(self) -> Floats:
        """The chance of the level, for a case that is at one of the two."""
        return self.chances[0] / (self.chances[0] + self.chances[1])

    def unmatched(self, estimand: str) -> float:
        """The share of its cases that have next to no like at a level that it needs."""
        sample, at_level = self.sample, self.arms[0]
        lacks_level, lacks_baseline = (
            chance < RARE * min(float(sample.mean(arm)), 0.5)
            for chance, arm in zip(self.chances, self.arms, strict=True)
        )
        if estimand == "treated":
            return float(sample.mean(at_level * lacks_baseline) / sample.mean(at_level))
        return float(sample.mean(lacks_level | lacks_baseline))

    def answerable(self, wanted: str) -> str:
        """The estimand that was asked for if the cases overlap enough, or else the nearest."""
        enough = (own for own in (wanted, "treated") if self.unmatched(own) <= MOST_UNMATCHED)
        return next(enough, "overlap")

    def tilt(self, estimand: str) -> tuple[Floats, Floats, Floats]:
        """Whom the estimate is about, and the weights that make each level stand for them."""
        sample, arms, between = self.sample, self.arms, self.between
        if estimand == "overlap":
            weights = [arms[0] * (1 - between), arms[1] * between]
            target = weights[0] ** 2 + weights[1] ** 2
        else:
            target = arms[0] if estimand == "treated" else np.ones(len(between))
            chance = self.chances[0] if estimand == "treated" else target
            weights = [arm * chance / own for arm, own in zip(arms, self.chances, strict=True)]
            weights = [self._capped(own, arm) for own, arm in zip(weights, arms, strict=True)]
        first, second = (own * sample.mean(target) / sample.mean(own) for own in weights)
        return target, first, second

    def _capped(self, weights: Floats, arm: Floats) -> Floats:
        """It grows with the cases, so its bias fades faster than chance (Gruber et al. 2022)."""
        cases = 2 * float(self.sample.mass @ arm)
        usual = self.sample.mean(weights) / self.sample.mean(arm)
        return np.minimum(weights, usual * max(cases**0.5 * np.log(cases + 1) / 5, 5))

    def overlap(self) -> Overlap:
        level, baseline = (
            np.histogram(self.between, _BARS, (0, 1), weights=self.sample.mass * arm)[0]
            for arm in self.arms
        )
        return Overlap(
            tuple((level / level.sum()).tolist()),
            tuple((baseline / baseline.sum()).tolist()),
            self.unmatched("everyone"),
        )


def fit_propensities(sample: Sample, terms: DesignMatrix) -> Propensities:
    rows = terms.scaled(_BEND_PRIOR_OF_ODDS)
    # Where whole clusters share a level, the rows say less about it than their number suggests.
    shrinkage = max(sample.design_effect(sample.exposure), 1) ** 0.5

    def design(lines: Integers) -> Floats:
        return rows(lines) / shrinkage

    is_compared = sample.cause <= 1
    between = cross_fit(sample, design, sample.exposure, is_compared, is_risk=True)
    compared = (
        1
        if is_compared.all()
        else cross_fit(sample, design, is_compared.astype(float), is_risk=True)
    )
    return propensities_of(sample, compared * between, compared * (1 - between))


def propensities_of(sample: Sample, level: Floats, baseline: Floats) -> Propensities:
    """A model only tends to 0, where the table shows outright that a kind of case is lacking."""
    first, second = (
        np.where(_never_at(sample, code), 0, chance).clip(1e-9, 1)
        for code, chance in ((1, level), (0, baseline))
    )
    return Propensities(sample, (first, second))


def _never_at(sample: Sample, code: int) -> Mask:
    """The lines of each category that has no case at this level, though chance would give some."""
    at_level = sample.counts * (sample.cause == code)
    usual = at_level.sum() / sample.cases / max(sample.design_effect(sample.exposure), 1)
    lacking = np.zeros(len(at_level), bool)
    for own in sample.covariates:
        is_top = own.values == own.values.max()
        if own.is_category or (is_top | (own.values == own.values.min())).all():
            kinds = (own.values if own.is_category else is_top).astype(int)
            expected = np.bincount(kinds, sample.counts) * usual
            lacking |= ((np.bincount(kinds, at_level) == 0) & (expected >= _SURELY_SOME))[kinds]
    return lacking


def augmented_means(
    propensities: Propensities, terms: DesignMatrix, estimand: str, *, is_risk: bool
) -> tuple[Statistic, Statistic]:
    """The outcome's mean at the level and at the baseline, for the cases of the estimand."""
    sample = propensities.sample
    target, *weights = propensities.tilt(estimand)
    level, baseline = (
        sample.average(target * expected + weight * (sample.outcome - expected), target)
        for expected, weight in zip(_expected(sample, terms, is_risk), weights, strict=True)
    )
    return level, baseline


def _expected(sample: Sample, terms: DesignMatrix, is_risk: bool) -> Floats:
    """Each line's outcome at the level and at the baseline. The effect may differ between cases."""
    rows = terms.scaled(_BEND_PRIOR_OF_ODDS if is_risk else BEND_PRIOR)
    varies = [term.kind != "bend" for term in terms.terms if term.owners]

    def design(lines: Integers, level: int | None = None) -> Floats:
        own = rows(lines)
        side = (sample.exposure[lines] if level is None else np.full(len(own), level))[
            :, None
        ] - 0.5
        return np.hstack([own, own[:, varies] * (side * _INTERACTION_PRIOR), side * _EFFECT_PRIOR])

    expected = np.empty((2, len(sample.counts)))
    for held, model in fit_folds(
        sample, design, sample.outcome, sample.cause <= 1, is_risk=is_risk
    ):
        expected[:, held] = [predict(model, design(held, level)) for level in (1, 0)]
    return expected
