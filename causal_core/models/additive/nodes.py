"""A column as the sum of its parents' effects and an error, from which cases can be drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Column, Floats
from causal_core.scores.node import Drawn, HiddenCause, split_by_cause
from causal_core.stats.terms import column_terms, normal_scores


@dataclass(frozen=True, eq=False)
class AdditiveNode:
    """Effects add up in a measurement's normal scores, or in the chances of a column's levels."""

    column: Column
    parents: tuple[str, ...]
    values: Floats  # those that can be drawn, in order, and the share of the cases at each
    shares: Floats
    intercept: Floats
    effects: tuple[tuple[Floats, Floats], ...]  # each measured parent's values, and their effects
    spread: float  # of a measurement's error
    odds_ratio: float | None  # of a hidden cause, which is then the last parent

    def draw(self, parents: Sequence[Drawn], rows: int, random: np.random.Generator) -> Drawn:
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
    """It draws no gaps, unless they are a level of a column of categories."""
    terms, column = scorer.terms, scorer.dataset.column(child)
    node, own = scorer.position[child], column_terms(scorer.dataset, child)
    values = _drawable(column, own.distinct)
    cases = own.cases * ~np.isnan(values)
    lines = terms.sample[terms.known[[node, *scorer.nodes(parents)]][:, terms.sample].all(axis=0)]
    lines = lines[cases[own.place[lines]] > 0]
    place, occurs = (np.cumsum(cases > 0) - 1)[own.place[lines]], cases > 0
    shares = cases[occurs] / cases.sum()
    if column.cuts is None:
        outcomes, overall = np.eye(len(shares))[place], shares
    else:
        outcomes, overall = normal_scores(cases[occurs])[place, None], np.zeros(1)
    family = scorer.family_terms(node, scorer.nodes(parents))
    used = family[~np.isin(family, terms.of([node]))]
    roots = np.sqrt(terms.weights[lines])[:, None]
    design, outcomes = terms.values[np.ix_(used, lines)].T * roots, (outcomes - overall) * roots
    slopes = np.zeros((len(terms.values), len(overall)))
    slopes[used] = np.linalg.lstsq(design, outcomes, rcond=1e-6)[0]
    left = ((outcomes - design @ slopes[used]) ** 2).sum() / max((roots**2).sum() - len(used), 1)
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
        column, names, values[occurs], shares, overall, tuple(effects), math.sqrt(left), strength
    )


def _drawable(column: Column, distinct: Floats) -> Floats:
    return (
        distinct if column.cuts is not None else np.nan_to_num(distinct, nan=len(column.levels) - 1)
    )
