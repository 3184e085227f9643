"""Two levels compared by augmented inverse-probability weighting (AIPW).

The estimate is right if either the model of the cause or that of the outcome is. Each estimand is
a tilt of the cases: none, by the chance of the level, or by that of being at either (Li, Morgan and
Zaslavsky 2018).

Both models are fitted on all the cases. One that has not seen a far case or a small category
mispredicts it in both, and the estimate then takes a large error times a large weight. What the
fit hides of each residual is restored by its leverage.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.special import expit, logit

from causal_core.effects.appraisal import Overlap
from causal_core.effects.estimation import ridge
from causal_core.effects.estimation.sample import Sample, Statistic
from causal_core.effects.estimation.terms import DesignMatrix
from causal_core.records.dataset import Floats

# A case has next to no like at a level if its chance of that level is under this part of the usual
# one, or under 2%. A like of it would then have to stand for 25 times as many cases as others do.
RARE = 0.04
MOST_UNMATCHED = 0.05  # of the cases that an estimand is about

_BARS = 20
_SURELY_SOME = 5  # expected cases: chance gives none in under 1% of tables

# The priors' deviations for each kind of term: in log odds, or in deviations of an outcome's noise.
# A category can move an amount by any number of those, so its linear terms are not shrunk at all.
_OF_ODDS = {"line": 2.5, "chosen": 1.0, "bend": 0.1}
_OF_AMOUNTS = {"line": np.inf, "chosen": 1.0, "bend": 0.3}
_OF_INTERACTIONS = {"line": 0.125, "chosen": 0.05}
_OF_CONSTANTS = 10.0  # in log odds: it only keeps them finite where an arm has no events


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
    terms, lines = terms.only(lambda term: term.owners), len(sample.counts)
    # Where whole clusters share a level, the rows say less about it than their number suggests.
    shrinkage = max(sample.design_effect(sample.exposure), 1)
    precision = block_diag(terms.precision(_OF_ODDS) * shrinkage, 0)

    def rows(block: slice) -> Floats:
        return np.column_stack([own := terms.values[block], np.ones(len(own))])

    def chances(target: Floats, mass: Floats) -> Floats:
        return ridge.fit_ridge(rows, target, mass, precision, is_logistic=True).predict(rows, lines)

    is_compared = sample.cause <= 1
    between = chances(sample.exposure, sample.mass * is_compared)
    compared = 1 if is_compared.all() else chances(is_compared.astype(float), sample.mass)
    return propensities_of(sample, compared * between, compared * (1 - between))


def propensities_of(sample: Sample, level: Floats, baseline: Floats) -> Propensities:
    """A model only tends to 0, where the table shows outright that a kind of case is lacking."""
    first, second = (
        np.where(_never_at(sample, code), 0, chance).clip(1e-9, 1)
        for code, chance in ((1, level), (0, baseline))
    )
    return Propensities(sample, (first, second))


def _never_at(sample: Sample, code: int) -> NDArray[np.bool_]:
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
    sample, lines = propensities.sample, len(propensities.sample.counts)
    target, *weights = propensities.tilt(estimand)
    rows, precision = _outcome_design(terms, is_risk)
    seen, mass = partial(rows, sample.exposure), sample.mass * (sample.cause <= 1)
    model = ridge.fit_ridge(seen, sample.outcome, mass, precision, is_logistic=is_risk)
    variances = model.variance(model.predict(seen, lines))
    expected, pulls = [], []
    for level, weight in zip((1, 0), weights, strict=True):
        at_level = partial(rows, np.full(lines, level))
        predicted = model.predict(at_level, lines)
        # Where the weights leave a term unbalanced, outcomes reach the mean through the model too.
        unbalanced = sample.mass * (target - weight) * model.variance(predicted)
        through = ridge.times(seen, model.inverse @ ridge.totals(at_level, unbalanced), lines)
        pulls.append(weight + through * (sample.cause <= 1))
        expected.append(_targeted(sample, predicted, weight) if is_risk else predicted)
    errors = sample.outcome - np.where(sample.exposure, *expected)
    leverages = ridge.leverage(sample, seen, model.inverse, mass * variances, pulls[0] - pulls[1])
    noise = ridge.restored(errors, leverages) * sample.weights
    noise /= (sample.counts * sample.weights) @ target

    def mean(arm: int) -> Statistic:
        modelled = sample.average(target * expected[arm], target)
        correction = sample.average(weights[arm] * errors, target).value
        return Statistic(modelled.value + correction, modelled.influence + pulls[arm] * noise)

    return mean(0), mean(1)


def _outcome_design(
    terms: DesignMatrix, is_risk: bool
) -> tuple[Callable[[Floats, slice], Floats], Floats]:
    """Its rows for any exposure, and its prior's precision. The effect may differ between cases."""
    terms = terms.only(lambda term: term.owners)
    varying = terms.only(lambda term: term.kind in _OF_INTERACTIONS)

    def rows(exposure: Floats, block: slice) -> Floats:
        side = exposure[block, None] - 0.5
        return np.hstack([terms.values[block], varying.values[block] * side, side, side**0])

    return rows, block_diag(
        terms.precision(_OF_ODDS if is_risk else _OF_AMOUNTS),
        varying.precision(_OF_INTERACTIONS),
        np.eye(2) * is_risk / _OF_CONSTANTS**2,
    )


def _targeted(sample: Sample, risks: Floats, weights: Floats) -> Floats:
    """With their log odds shifted until the arm's weighted errors cancel, as in TMLE.

    The estimate is then a mean of risks, so it stays within 0 and 1, and is 0 with no events.
    """
    from scipy.optimize import brentq  # slow to import, and only a risk needs it

    mass = sample.mass * weights
    outcomes = sample.outcome[mass > 0]
    if not np.ptp(outcomes):
        return np.full(len(risks), outcomes[0])
    odds = logit(risks.clip(1e-12, 1 - 1e-12))
    shift = brentq(lambda shift: mass @ (sample.outcome - expit(odds + shift)), -100, 100)
    return np.asarray(expit(odds + shift))
