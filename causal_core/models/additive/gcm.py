"""The generalised covariance measure (Shah and Peters 2020), for columns of any kind."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from causal_core.independence.tester import Tester
from causal_core.models.additive.regression import Regressions, Residuals, dependence_with_each
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats
from causal_core.records.design import FEWEST_CLUSTERS
from causal_core.records.evidence import IndependenceTest, Outcome, Role
from causal_core.records.graph import unordered
from causal_core.stats.design_effects import moulton

_CASES_PER_TERM = 5
_FEWEST_EXPECTED = 2.0  # cases at which the rare values of both columns would meet
_MOST_TRIES = 3

_Figures = tuple[float, int, int, bool]  # the statistic, its δ, the cases, and if it is trusted


class ResidualTest(Tester):
    """Regress x and y on splines of the set, and ask whether the residuals' product has mean 0.

    Each test uses the cases that have all of its columns.

    Parameters
    ----------
    scorer
        It holds the terms of the columns.
    alpha
        The level of each test.
    """

    def __init__(self, scorer: AdditiveScore, alpha: float = 0.05) -> None:
        self.scorer = scorer
        self.alpha = alpha
        self._known: dict[object, _Figures] = {}
        self._extended: dict[object, Floats] = {}

    def __call__(self, x: str, y: str, given: Collection[str] = ()) -> IndependenceTest:
        key = (unordered(x, y), frozenset(given))
        if key not in self._known:
            self._known[key] = self._measured(x, y, self._residuals(*key[0], given))
        return self._record(x, y, given, self._known[key])

    def _measured(self, x: str, y: str, residuals: Residuals) -> _Figures:
        scorer = self.scorer
        if scorer.terms.pooled is None:
            return _measure(residuals)
        # Residuals within units have no intraclass correlation, so Moulton's factor misses this.
        share_free, effects = scorer.terms.share_free, scorer.effects
        least = effects.of(scorer.position[x], scorer.position[y]) * share_free
        statistic, dof, rows, is_trusted = _measure(residuals, least)
        return statistic * share_free, dof, rows, is_trusted

    def _residuals(self, x: str, y: str, given: Collection[str]) -> Residuals:
        scorer = self.scorer
        regressions = Regressions(scorer, scorer.nodes([x, y, *given]))
        return regressions.residuals(scorer.position[x], scorer.position[y], scorer.nodes(given))

    def best_addition(
        self, x: str, y: str, given: Collection[str], candidates: Sequence[str]
    ) -> IndependenceTest | None:
        """Test with the candidate added that leaves the least dependence, as `Tester` asks.

        Candidates are ranked on the Gram matrix, so that one with gaps cannot win by leaving fewer
        cases.
        """
        position, key = self.scorer.position, (unordered(x, y), frozenset(given))
        if key not in self._extended:
            (a, b), held = (position[end] for end in key[0]), self.scorer.nodes(given)
            self._extended[key] = dependence_with_each(self.scorer, a, b, held).round(9)
        ranked = sorted(candidates, key=lambda name: self._extended[key][position[name]])
        tests = (self(x, y, [*given, name]) for name in ranked[:_MOST_TRIES])
        return next((t for t in tests if t.outcome is not Outcome.TOO_LITTLE_DATA), None)

    def verma(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> IndependenceTest:
        """Test C against B, given the parents and A's residual on its parents."""
        of_b = {*of_a, *of_b}
        key = (names, frozenset(of_a), frozenset(of_b))
        if key not in self._known:
            self._known[key] = self._measured(
                names[0], names[2], self._beside_error(names, of_a, of_b)
            )
        test = self._record(names[0], names[2], of_b, self._known[key])
        return replace(test, kind="control-function", role=Role.SEPARATES)

    def _beside_error(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> Residuals:
        scorer = self.scorer
        c, a, b = (scorer.position[name] for name in names)
        regressions = Regressions(scorer, scorer.nodes([*names, *of_a, *of_b]))
        return regressions.beside_error(c, a, b, scorer.nodes(of_a) | {c}, scorer.nodes(of_b))

    def _record(self, x: str, y: str, given: Collection[str], found: _Figures) -> IndependenceTest:
        statistic, dof, rows, is_trusted = found
        p = float(chdtrc(dof, statistic)) if dof else None
        if p is None or not is_trusted:
            outcome = Outcome.TOO_LITTLE_DATA
        else:
            outcome = Outcome.INDEPENDENT if p > self.alpha else Outcome.DEPENDENT
        names = (x, y, tuple(sorted(given)))
        return IndependenceTest(*names, outcome, statistic, dof, p, "gcm", rows=rows)


def _measure(residuals: Residuals, least_effect: float = 1.0) -> _Figures:
    """The plain terms against each other, joined by one side's spline terms if BIC wants those.

    A test that always took the splines would pay their degrees of freedom on every linear link.
    """
    (px, py), rows = residuals.plain, round(residuals.cases)
    if not (px and py and rows > residuals.held + 1):
        return 0.0, 0, rows, False
    effect, kish = 1.0, 1.0
    if not residuals.source.sampling.is_simple:
        effect, kish = moulton(
            residuals.sandwich,
            residuals.source.mass[residuals.rows],
            residuals.x[:px],
            residuals.y[:py],
        )
    effect = max(effect, least_effect)
    best, penalty = _wald(residuals, px, py, effect, kish), math.log(rows)
    for shape in ((len(residuals.x), py), (px, len(residuals.y))):
        needed = best[0] + penalty * (shape[0] * shape[1] - best[1])
        if shape != (px, py) and _classical(residuals, *shape, effect) > needed:
            wider = _wald(residuals, *shape, effect, kish)
            best = wider if wider[0] > needed else best
    rarity = _kurtosis(residuals.x[:px], residuals.weights) * _kurtosis(
        residuals.y[:py], residuals.weights
    )
    fewest = max(_CASES_PER_TERM * (residuals.held + px * py + 1), _FEWEST_EXPECTED * rarity)
    return *best, rows, rows / effect >= fewest


def _classical(residuals: Residuals, px: int, py: int, effect: float) -> float:
    return float(
        (residuals.covariance[:px, :py] ** 2).sum()
        * max(residuals.cases / effect - residuals.held, 0)
    )


def _wald(residuals: Residuals, px: int, py: int, effect: float, kish: float) -> tuple[float, int]:
    """The lower of the sandwich's χ² and the one that takes the variances to be constant.

    The first holds where spreads vary. The second holds where rare values never happen to meet,
    which leaves the sandwich with almost no variance. `effect` is the design effect.
    """
    means = residuals.covariance[:px, :py].ravel()
    products = residuals.influence(px, py)
    if not (design := residuals.source.sampling).is_simple:
        # This χ² cannot exceed the number of clusters, so it needs no correction for having few.
        # With very few, or with many degrees of freedom, Moulton's factor replaces the clusters.
        units = 0 if design.units is None else residuals.sandwich.units
        clustered = units >= max(FEWEST_CLUSTERS, 3 * px * py)
        sandwich, factor = (
            (residuals.sandwich, 1.0)
            if clustered
            else (residuals.sandwich.independent, effect / kish)
        )
        variance = sandwich.covariance(products * residuals.weights) * residuals.cases * factor
    else:
        variance = (products * residuals.weights) @ products.T
    for_a_case = means @ np.linalg.solve(variance + 1e-9 * np.eye(px * py), means)
    robust = float(for_a_case * max(residuals.cases - residuals.held * effect, 0))
    if residuals.correction is not None:
        return robust, px * py
    return min(robust, _classical(residuals, px, py, effect)), px * py


def _kurtosis(terms: Floats, weights: Floats) -> float:
    """About 1 over the share of cases in which the terms vary; 3 for a normal one."""
    squares = (terms**2).mean(axis=0)
    return float(squares**2 @ weights) * len(terms)
