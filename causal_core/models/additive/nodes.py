"""A column as the sum of its parents' effects and an error, from which cases can be drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Column, Floats
from causal_core.scores.node import Drawn, HiddenCause, split_by_cause
from causal_core.stats.least_squares import LeastSquares
from causal_core.stats.splines import normal_scores
from causal_core.stats.terms import column_terms


@dataclass(frozen=True, eq=False)
class AdditiveNode:
    """A `NodeModel` whose effects add up: in normal scores, or in the probabilities of levels.

    Attributes
    ----------
    column, parents
        The family.
    values, shares
        The values that can be drawn, in order, and the share of the cases at each.
    intercept
        Of the normal scores, or of each level's probability.
    effects
        For each measured parent, its values and the effect of each.
    spread
        The standard deviation of a measurement's error.
    odds_ratio
        Of a planted hidden cause, which is then the last parent.
    """

    column: Column
    parents: tuple[str, ...]
    values: Floats
    shares: Floats
    intercept: Floats
    effects: tuple[tuple[Floats, Floats], ...]
    spread: float
    odds_ratio: float | None

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn:
        """As in `NodeModel`."""
        means = np.tile(self.intercept, (rows, 1))
        for (values, effects), drawn in zip(self.effects, parents, strict=False):
            means += effects[np.searchsorted(values, drawn)]
        if self.column.cuts is not None:
            error = random.normal(size=rows)
            if self.odds_ratio:
                shift = ndtri(1 / (1 + self.odds_ratio**-0.5))
                error = (error + shift * (2.0 * parents[-1] - 1)) / math.hypot(1, shift)
            ranks = ndtr(means[:, 0] + self.spread * error)
            return self.values[np.searchsorted(self.shares.cumsum()[:-1], ranks)]
        chances = means.clip(1e-4)
        chances /= chances.sum(axis=1, keepdims=True)
        if self.odds_ratio:
            both = split_by_cause(chances, self.shares, self.odds_ratio)
            chances = both[np.arange(rows), parents[-1]]
        passed = random.random((rows, 1)) >= chances.cumsum(axis=1)[:, :-1]
        return self.values[passed.sum(axis=1)].astype(np.uint16)


def fit_additive_node(
    scorer: AdditiveScore, child: str, parents: tuple[str, ...], hidden: HiddenCause | None
) -> AdditiveNode:
    """Fit a family by least squares. It will draw no gaps, unless they are a level.

    Parameters
    ----------
    scorer
        It holds the data, and chooses the terms.
    child, parents, hidden
        As in `Model.fit_node`.

    Returns
    -------
    AdditiveNode
        The fitted node.
    """
    terms, column = scorer.terms, scorer.dataset.column(child)
    node, coded = scorer.position[child], column_terms(scorer.dataset, child)
    values = _drawable(column, coded.distinct)
    cases = coded.cases * ~np.isnan(values)
    rows = scorer.complete_rows([node, *scorer.nodes(parents)])
    rows = rows[cases[coded.place[rows]] > 0]
    place, occurs = (np.cumsum(cases > 0) - 1)[coded.place[rows]], cases > 0
    shares = cases[occurs] / cases.sum()
    if column.cuts is None:
        outcomes, overall = np.eye(len(shares))[place], shares
    else:
        outcomes, overall = normal_scores(cases[occurs])[place, None], np.zeros(1)
    family = scorer.family_terms(node, scorer.nodes(parents))
    used = family[~np.isin(family, terms.of([node]))]
    weights, design = terms.weights[rows], terms.values[np.ix_(used, rows)].T
    slopes = np.zeros((len(terms.values), len(overall)))
    slopes[used] = LeastSquares(design, weights, 1e-12).coefficients(outcomes - overall)
    squares = weights @ (outcomes - overall - design @ slopes[used]) ** 2
    variance = squares.sum() / max(weights.sum() - len(used), 1)
    effects = []
    for name in parents:
        parent = column_terms(scorer.dataset, name)
        listed = _drawable(scorer.dataset.column(name), parent.distinct)
        turn = terms.rotations.get(scorer.position[name], np.eye(len(parent.table)))
        effects.append(
            (listed, (turn @ parent.table).T @ slopes[terms.of([scorer.position[name]])])
        )
    names = (*parents, hidden.column.name) if hidden else parents
    strength = hidden.odds_ratio if hidden else None
    return AdditiveNode(
        column,
        names,
        values[occurs],
        shares,
        overall,
        tuple(effects),
        math.sqrt(variance),
        strength,
    )


def _drawable(column: Column, distinct: Floats) -> Floats:
    return (
        distinct if column.cuts is not None else np.nan_to_num(distinct, nan=len(column.levels) - 1)
    )
