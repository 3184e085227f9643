"""A third model, of linear effects and normal errors, added as a newcomer would add one.

It is a subclass of `Model` and an entry in the catalogue. Its score, test and sampler share nothing
with the two built-in models, so whatever runs on it depends on the seams alone.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import statsmodels.api as sm

from causal_core.explain.findings.models import ModelWording
from causal_core.graphs.separation import topological_order
from causal_core.independence.tester import RESIDUAL_MARGIN, Tester
from causal_core.models.additive.joint import search_jointly
from causal_core.models.additive.score import GramScore
from causal_core.models.base import Model
from causal_core.records.catalogue import ModelEntry, View
from causal_core.records.dataset import Column
from causal_core.records.evidence import IndependenceTest, Outcome
from causal_core.scores.local import LocalScore
from causal_core.scores.pair import PairScore, SingleForm
from causal_core.simulation.sampling import sample


def regress(dataset, child, parents):
    columns = [np.ones(dataset.rows), *map(dataset.values, parents)]
    return sm.OLS(dataset.values(child), np.column_stack(columns)).fit()


class GaussianScore(LocalScore):
    def __init__(self, dataset):
        super().__init__(dataset)
        self.covariance = np.cov([dataset.values(name) for name in dataset.names], bias=True)

    def residual(self, child, parents):
        """The weights on all columns that give the residual of the child's regression."""
        weights, given = np.eye(self.width)[child], sorted(parents)
        among = self.covariance[np.ix_(given, given)]
        weights[given] = -np.linalg.solve(among, self.covariance[given, child])
        return weights

    def fit(self, child, parents):
        weights = self.residual(child, parents)
        variance = weights @ self.covariance @ weights
        return -self.dataset.rows / 2 * math.log(2 * math.pi * math.e * variance)

    def parameters(self, child, parents):
        return len(parents) + 2


class CorrelationScore(GramScore):
    """The same regressions for the joint search: one term for each column, and no splines."""

    def term_moments(self):
        gram = np.corrcoef([self.dataset.values(name) for name in self.dataset.names])
        start, plain = np.arange(self.width + 1), np.ones(self.width, np.int64)
        return gram, start, plain, np.ones(gram.shape)


class CorrelatedErrors(PairScore):
    """A hidden cause is one more parameter: the covariance of the two ends' errors."""

    def hidden(self, pair, *, quick=False, goal=-np.inf):
        scorer = self.scorer
        errors = np.array([scorer.residual(pair.a, pair.of_a), scorer.residual(pair.b, pair.of_b)])
        (aa, ab), (_, bb) = errors @ scorer.covariance @ errors.T
        gain = -scorer.dataset.rows / 2 * math.log(1 - ab**2 / (aa * bb))
        return self.no_link(pair) + gain - scorer.penalty

    bound = hidden


@dataclass
class PartialCorrelation(Tester):
    dataset: object
    alpha: float = 0.05

    def __call__(self, x, y, given=()):
        regression = regress(self.dataset, x, [y, *given])
        p, statistic = float(regression.pvalues[1]), float(regression.tvalues[1] ** 2)
        outcome = Outcome.INDEPENDENT if p > self.alpha else Outcome.DEPENDENT
        return IndependenceTest(x, y, tuple(sorted(given)), outcome, statistic, 1, p, kind="gcm")


@dataclass(frozen=True)
class LinearNode:
    name: str
    parents: tuple
    slopes: tuple
    noise: float
    intercept: float = 0.0

    @property
    def column(self):
        return Column(self.name, ("<0", "≥0"), ordered=True, cuts=(0.0,))

    def draw(self, parents, rows, random):
        mean = sum(slope * values for slope, values in zip(self.slopes, parents, strict=True))
        return self.intercept + mean + random.normal(0, self.noise, rows)


class GaussianModel(Model):
    wording = "tests.gaussian:WORDING"

    def __init__(self, dataset, settings, progress):
        self.scorer = GaussianScore(dataset)
        self.pairs = CorrelatedErrors(self.scorer, SingleForm(self.scorer), SingleForm(self.scorer))
        self.test = PartialCorrelation(dataset, settings.alpha)
        self.joint_search = partial(search_jointly, CorrelationScore(dataset))

    def fit_node(self, child, parents, hidden):
        regression = regress(self.dataset, child, parents)
        intercept, *slopes = regression.params
        noise = math.sqrt(regression.scale)
        if hidden:  # it takes over 64% of the variance that the parents leave
            parents, slopes = (*parents, hidden.column.name), [*slopes, 1.6 * noise]
            intercept, noise = intercept - 0.8 * noise, 0.6 * noise
        return LinearNode(child, parents, tuple(slopes), noise, intercept)


ENTRY = ModelEntry(View.VALUES, "tests.gaussian:GaussianModel")
WORDING = ModelWording(
    summary="every effect is a straight line",
    statistic="χ² is the square of a regression's t",
    score_unit="Gaussian BIC",
    missed="often",
    families=("Each variable was a linear regression on its parents.",),
    gaps="There were no gaps.",
    test="Student's t at α = {alpha:g}, with {separators}. Tests with no residual variance",
    design_correction="were left as they were",
    pair_fit="correlated errors were sought. A pair was supported only if it raised the BIC",
    verma="of a regression",
    reconnects=f"p < α/{RESIDUAL_MARGIN}",
)


def linear_table(graph, rows, seed, hidden=(), noise=1.0):
    random = np.random.default_rng(seed)
    nodes = [
        LinearNode(name, parents, tuple(random.uniform(0.7, 1.2, len(parents))), noise)
        for name in topological_order(graph)
        for parents in [tuple(sorted(graph.parents(name)))]
    ]
    return sample(nodes, set(graph.nodes) - set(hidden), rows, seed)
