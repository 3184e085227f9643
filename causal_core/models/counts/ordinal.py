"""Ordinal regressions, alone or with a latent in common: cumulative and adjacent-category logits.

A cause has one slope here, where a multinomial logit gives it one for each level of the child.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from causal_core.models.counts.counts import Counts
from causal_core.records.dataset import Floats, Integers
from causal_core.scores.local import Nodes

FEW_LEVELS = 7  # the most that a rating has
_TINY = 1e-100
_WIDEST = 50  # the logarithm of a gap between thresholds; a line search may try far more
_STATES = np.array([-1.0, 1.0])


class _OrdinalRegression(NamedTuple):
    """One family on the cells of a table.

    Attributes
    ----------
    levels
        The child's rank in each cell, among the levels that occur.
    steps
        Cells × parents: each parent's standardised rank.
    """

    levels: Integers
    steps: Floats


# Of each cell and state: the probability of the child's level, and the derivatives of its logarithm
# by the predictor and by each intercept.
_Terms = tuple[Floats, Floats, Floats]
_Link = Callable[[Integers, Floats, Floats], _Terms]


def could_be_ordinal(counts: Counts, child: int, parents: Nodes) -> bool:
    """Whether a family's columns all have few levels. One that stands for a gap has no order."""
    columns = (counts.dataset.columns[node] for node in (child, *parents))
    return all(len(c.levels) <= FEW_LEVELS and c.gap_level is None for c in columns)


def fit_alone(counts: Counts, child: int, parents: Nodes) -> float:
    """The log-likelihood of a family's ordinal logit, with a latent that it shares with none.

    That latent is free, and only changes the shape of the error. Without it, a shared latent would
    gain wherever errors are not logistic.
    """
    patterns, cases = counts.distinct_cells(parents | {child})
    return _best_link(counts, [_regression(counts, child, parents, patterns, cases)], cases, [1.0])


def fit_with_latent(counts: Counts, families: Sequence[tuple[int, Nodes]]) -> float:
    """The log-likelihood of two ordinal logits that share a latent of two states.

    A normal latent is not offered, since it fits an arrow whose paths cancel as well as the arrow.
    """
    patterns, cases = counts.distinct_cells(frozenset().union(*(p | {v} for v, p in families)))
    pair = [_regression(counts, *family, patterns, cases) for family in families]
    return _best_link(counts, pair, cases, [1.0, _sign(pair, cases)])


def _sign(pair: Sequence[_OrdinalRegression], cases: Floats) -> float:
    """That of the two children's partial correlation, given all the parents."""
    columns = np.column_stack([*(f.levels for f in pair), *(f.steps for f in pair)])
    return 1.0 if np.linalg.pinv(np.cov(columns.T, aweights=cases, ddof=0))[0, 1] < 0 else -1.0


def _regression(
    counts: Counts, child: int, parents: Nodes, patterns: Integers, cases: Floats
) -> _OrdinalRegression:
    levels = np.unique(counts.ranked(child)[patterns], return_inverse=True)[1]
    shares = cases / cases.sum()
    steps = np.zeros((len(cases), len(parents)))
    for place, parent in enumerate(sorted(parents)):
        ranks = counts.ranked(parent)[patterns].astype(float)
        ranks -= shares @ ranks
        steps[:, place] = ranks / (np.sqrt(shares @ ranks**2) or 1)
    return _OrdinalRegression(levels, steps)


def _best_link(
    counts: Counts, families: Sequence[_OrdinalRegression], cases: Floats, loadings: Sequence[float]
) -> float:
    links = (_cumulative, _adjacent)
    return max(_maximum(counts, link, families, cases, loadings) for link in links)


def _maximum(
    counts: Counts,
    link: _Link,
    families: Sequence[_OrdinalRegression],
    cases: Floats,
    loadings: Sequence[float],
) -> float:
    """Maximise the likelihood, from these loadings on the latent.

    Each family has its intercepts, its slopes and its loading. The latent's log-odds come last.
    """
    from scipy.optimize import minimize

    starts = [
        np.append(np.zeros(family.levels.max() + family.steps.shape[1]), loading)
        for family, loading in zip(families, loadings, strict=True)
    ]
    ends, shares = np.cumsum([len(start) for start in starts]), cases / cases.sum()

    def terms_of(family: _OrdinalRegression, parameters: Floats) -> _Terms:
        intercepts, slopes, loading = np.split(parameters, [family.levels.max(), -1])
        return link(family.levels, intercepts, (family.steps @ slopes)[:, None] + loading * _STATES)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        counts.progress.check()
        *of_families, log_odds = np.split(parameters, ends)
        terms, prior = list(map(terms_of, families, of_families)), softmax(log_odds * _STATES)
        joint = prior * np.prod([chance for chance, _, _ in terms], axis=0) + _TINY
        total = joint.sum(axis=1)
        posterior, gradient = joint * (shares / total)[:, None], []
        for family, (_, by_predictor, by_intercept) in zip(families, terms, strict=True):
            pull = posterior * by_predictor
            gradient += [*np.tensordot(posterior, by_intercept), *pull.sum(axis=1) @ family.steps]
            gradient.append(pull.sum(axis=0) @ _STATES)
        gradient.append((posterior.sum(axis=0) - prior) @ _STATES)
        return -float(shares @ np.log(total)), -np.array(gradient)

    # The loss is that of one case, so the tolerance must be far below a large table's last point.
    found = minimize(loss, np.concatenate([*starts, [0]]), jac=True, method="L-BFGS-B", tol=1e-10)
    return -float(found.fun * cases.sum())


def _cumulative(levels: Integers, intercepts: Floats, predictor: Floats) -> _Terms:
    """The intercepts are the first threshold and the logarithms of the gaps to the others."""
    slopes = np.append(np.ones(1), np.exp(intercepts[1:].clip(max=_WIDEST)))[: len(intercepts)]
    cuts = np.append(intercepts[:1], slopes[1:]).cumsum()
    bounds = np.concatenate([[-np.inf], cuts, [np.inf]])
    upper, lower = (expit(bounds[levels + side, None] - predictor) for side in (1, 0))
    chance = upper - lower + _TINY
    by_upper, by_lower = upper * (1 - upper) / chance, -lower * (1 - lower) / chance
    # An intercept moves its own threshold and all those above it.
    moves = np.vstack([np.tri(len(cuts)) * slopes, np.zeros(len(cuts))])
    by_intercept = by_upper[..., None] * moves[levels, None]
    return (
        chance,
        -by_upper - by_lower,
        by_intercept + by_lower[..., None] * moves[levels - 1, None],
    )


def _adjacent(levels: Integers, intercepts: Floats, predictor: Floats) -> _Terms:
    """The intercepts are each later level's log-odds against the first."""
    ranks = np.arange(len(intercepts) + 1)
    chances = softmax(predictor[..., None] * ranks + np.append(0, intercepts), axis=2)
    residuals = (levels[:, None, None] == ranks) - chances
    return chances[np.arange(len(levels)), :, levels], residuals @ ranks, residuals[..., 1:]
