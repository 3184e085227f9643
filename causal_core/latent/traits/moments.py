"""The table as covariances between one score for each column, on which traits are sought."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtri

from causal_core.latent.groups.sem import Moments
from causal_core.latent.rows import RIDGE
from causal_core.models.additive.score import SPLINE_THRESHOLD, AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.search.rules import Rules

# No table is exactly linear. A correlation is trusted to 0.01 at best, however many cases it has.
_MOST_CASES = 10_000
_TIED = 0.1  # the share of cases at one value, from which a column counts as cut
_HERMITE_TERMS = 16
_GRID = np.linspace(-0.98, 0.98, 197)


@dataclass(frozen=True, eq=False)
class ColumnScores:
    """One score for each column: its normal scores, its steps, or its levels' best contrast.

    Attributes
    ----------
    scorer, rules
        The data, and the arrows that are allowed.
    nodes
        The columns that take part. Within `Moments`, each is known by its place here.
    """

    scorer: AdditiveScore
    rules: Rules
    nodes: Integers

    @cached_property
    def linear(self) -> Moments:
        """The moments of the scores alone."""
        return self.with_splines([])

    def with_splines(self, columns: list[int]) -> Moments:
        """The moments in which these columns may also act through splines or other contrasts."""
        scorer, nodes, among = self.scorer, self.nodes, np.ix_(self.nodes, self.nodes)
        extra = [(c, term) for c in columns for term in scorer.terms.of([nodes[c]])[1:]]
        terms = np.array([*scorer.terms.start[nodes], *(term for _, term in extra)])
        owner = np.array([*range(len(nodes)), *(column for column, _ in extra)])
        cases = 1 / (1 / scorer.cases + 1 / _MOST_CASES)
        # As in the DAG's score, a parent costs more where gaps or clusters leave fewer cases.
        costs = scorer.problem.costs[among] * math.log(max(cases, 3)) / 2
        alike = np.array([scorer.effects.inflation(v, v) for v in nodes])
        hidden = np.maximum(alike * math.log(max(cases, 3)) / 2, costs.min(axis=1))
        penalties = np.where(self.rules.allowed[among], costs, np.inf)[:, owner]
        # Where a trait is not quite normal, its children's splines predict a little more of it.
        penalties[:, len(nodes) :] += cases / 2 * SPLINE_THRESHOLD
        required = np.array([[u in self.rules.required[v] for u in nodes] for v in nodes])
        gram = scorer.gram[np.ix_(terms, terms)].round(10)  # or the rows' order could break ties
        return Moments(gram, owner, penalties, required, hidden, cases, scorer.progress)

    @cached_property
    def polychoric(self) -> Moments | None:
        """The polychoric correlations: those of the normal variables that would give these levels.

        What is left of a measurement within its levels, or past a ceiling, is a hidden cause of all
        that it touches. None if no column has a value that is common.
        """
        moments, terms = self.linear, self.scorer.terms
        series = np.zeros((moments.width, _HERMITE_TERMS))
        series[:, 0] = 1
        for place, node in enumerate(self.nodes):
            rows = terms.sample[terms.known[node, terms.sample]]
            scores, which = np.unique(terms.values[terms.start[node], rows], return_inverse=True)
            shares = np.bincount(which, terms.weights[rows], 1) / terms.weights[rows].sum()
            if len(shares) > 1 and shares.max() > _TIED:
                series[place] = _hermite_series(scores, shares)
        if not series[:, 1:].any():
            return None
        powers, gram = _GRID ** np.arange(1, _HERMITE_TERMS + 1)[:, None], moments.gram.copy()
        for a in range(len(gram)):  # Mehler's formula: what the scores show at each correlation
            curves = np.maximum.accumulate((series[a] * series) @ powers, axis=1)
            for b in range(a + 1, len(gram)):
                gram[a, b] = gram[b, a] = np.interp(gram[a, b], curves[b], _GRID)
        sizes, directions = np.linalg.eigh(gram)
        gram = (directions * sizes.clip(RIDGE)) @ directions.T
        return replace(moments, gram=gram, cases=moments.cases * np.mean(series[:, 0] ** 2) ** 2)

    @cached_property
    def values(self) -> Floats:
        """Rows × columns: the scores, with each gap at its conditional expectation."""
        return self.scorer.filled_scores(self.nodes.tolist())


def _hermite_series(scores: Floats, shares: Floats) -> Floats:
    """Rising scores, as a step function of a standard normal, in orthonormal polynomials."""
    cuts = ndtri(shares.cumsum()[:-1].clip(1e-9, 1 - 1e-9))
    steps = np.diff(scores) * np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi)
    norms = np.sqrt(np.arange(1.0, _HERMITE_TERMS + 1).cumprod())
    return np.asarray(steps @ hermevander(cuts, _HERMITE_TERMS - 1) / norms)
