"""An outcome with limits, such as "<2", imputed by a censored regression.

Each such cell gets its expected amount, given the cause, the covariates and its limit. Exact
amounts stay as they are, so the regression matters only as far as there are limits. An ordinary
estimator then takes over, with its interval widened for the regression's own uncertainty.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.effects.appraisal import Censored
from causal_core.effects.estimation.adjustment import AdjustedFit, choose_adjustment
from causal_core.effects.estimation.regression import ordinary_estimator
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.estimator import Contrast
from causal_core.effects.question import NoEstimateError
from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import demean, residualize
from causal_core.stats.partialling import Controls, absorbing
from causal_core.stats.splines import FOUR_KNOT_QUANTILES, spline_basis
from causal_core.stats.tobit import Tobit
from causal_core.stats.variance import Statistic

_CASES_PER_TERM = 15  # exact amounts, for the covariates to be given splines
_MAX_CELLS = 40_000_000


@dataclass(frozen=True)
class CensoredOutcome:
    """The estimator for an amount that is sometimes only known to lie past a limit.

    Attributes
    ----------
    sample
        With its `censoring`.
    method
        Of the ordinary estimator: "flexible" or "linear".
    """

    sample: Sample
    method: str

    @staticmethod
    def suits(sample: Sample) -> bool:
        """Tell whether some of the sample's outcomes are censored."""
        return sample.censoring is not None

    def fit(self, contrast: Contrast) -> AdjustedFit:
        """Estimate one contrast, as `Estimator.fit` does."""
        sample, censoring = self.sample, self.sample.censoring
        assert censoring
        exact = sample.counts @ (censoring.sides == 0)
        covariates, cause = self._covariate_terms(exact), self._cause_terms
        if sample.held.past is not None:
            covariates = np.column_stack(
                [covariates, *map(sample.standardised, sample.held.past.T)]
            )
        ones = np.ones((len(cause), 1))
        matrix = np.hstack([cause, ones, covariates, self._key_terms(covariates, exact)])
        # Raw or logged, with one variance or another at the level: the best by BIC.
        scales = ("raw", "log") if censoring.numbers.min() >= 0 else ("raw",)
        sds = [ones, np.hstack([ones, cause[:, :1]])] if sample.has_levels else [ones]
        fits = (Tobit(censoring, scale, matrix, sd, sample.mass) for scale in scales for sd in sds)
        tobit = max(fits, key=lambda fit: fit.bic)
        imputed = replace(sample, outcome=tobit.expected, censoring=None).canonical()
        fit = ordinary_estimator(choose_adjustment(imputed, self.method)).fit(contrast)
        inflation = self._inflation(tobit, covariates, sample.held)
        return replace(
            fit,
            statistic=Statistic(fit.value, fit.statistic.influence * inflation),
            standard_error=replace(fit.standard_error, error=fit.standard_error.error * inflation),
            censored=Censored(float(1 - exact / sample.cases), tobit.scale),
            imputation_variance=float(sample.mean(tobit.moment(2) - tobit.expected**2)),
            crude_inflation=self._inflation(tobit, covariates[:, :0], Held()),
        )

    def _inflation(self, tobit: Tobit, covariates: Floats, held: Held) -> float:
        """By how much the imputation raises the standard error of a least-squares slope."""
        sample = self.sample
        if sample.has_levels:
            covariates = np.hstack([self._cause_terms[:, 1:], covariates])
        controls = Controls(sample, demean(covariates, sample.mass), held.groups, held.basis)
        slope = controls.slope(sample.exposure, tobit.expected)
        direct = slope.statistic.influence
        total = direct + tobit.influence(sample.mass * slope.x / (sample.mass @ slope.x**2))
        with_it, without = sample.sandwich.variance(np.array([total, direct]))
        return float(max(with_it / (without or 1), 1) ** 0.5)

    @cached_property
    def _cause_terms(self) -> Floats:
        return self._terms(self.sample.cause, self.sample.has_levels, is_curved=True)

    def _key_terms(self, covariates: Floats, exact: float) -> Floats:
        """What the keys give of each regressor (Mundlak 1978), and their periods or curve.

        A level for each unit would bias a censored regression, as it has few rows to go by.
        """
        sample, held = self.sample, self.sample.held
        if not held.keys:
            return covariates[:, :0]
        regressors = np.hstack([self._cause_terms, covariates])
        effects = absorbing(sample.mass, held.groups, held.basis)
        given = [regressors - effects.residualize(regressors)]
        if held.basis is not None and held.basis.shape[1] <= min(
            exact / _CASES_PER_TERM, _MAX_CELLS / 4 / len(regressors)
        ):
            given.append(held.basis.toarray())
        # Only what is new to the regression, so that its terms stay independent.
        known = np.column_stack([np.ones(len(regressors)), regressors])
        new = residualize(np.hstack(given), known, sample.mass)
        variances, axes = np.linalg.eigh(new.T * sample.mass @ new / sample.effective_size)
        return np.asarray(new @ axes[:, variances > 1e-8] / np.sqrt(variances[variances > 1e-8]))

    def _covariate_terms(self, exact: float) -> Floats:
        """With splines if there are enough exact amounts for them."""
        covariates, rows = self.sample.covariates, len(self.sample.counts)
        width = sum(covariate.width if covariate.is_category else 3 for covariate in covariates)
        if width * rows > _MAX_CELLS or width + 5 > exact:
            raise NoEstimateError(
                "The outcome has values past a limit, and the columns to adjust for make too many "
                "terms for a censored regression. Name fewer, or merge rare levels."
            )
        is_curved = exact > 3 * _CASES_PER_TERM * (len(covariates) + 1)
        terms = (self._terms(c.values, c.is_category, is_curved=is_curved) for c in covariates)
        return np.hstack([np.empty((rows, 0)), *terms])

    def _terms(self, values: Floats, is_category: bool, *, is_curved: bool) -> Floats:
        """Rows × terms: an indicator for each level but the first, or the standardised amount."""
        if is_category:
            return (values[:, None] == np.unique(values)[1:]).astype(float)
        values = self.sample.standardised(values)
        knots = self.sample.quantiles(values, FOUR_KNOT_QUANTILES if is_curved else ())
        return spline_basis(values, knots).T
