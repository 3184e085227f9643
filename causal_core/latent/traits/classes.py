"""Is a cause that shows as a trait rather a few classes? Correlations cannot tell, and levels can.

Both are fitted to the levels and bands of its members, each a logit in the cause and its parents.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from causal_core.latent.rows import MOST_ROWS, discriminate, sample_rows
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.counts import em
from causal_core.models.counts.counts import Counts
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.design import Design
from causal_core.scores.local import Nodes
from causal_core.stats.design_effects import DesignEffects

_TRAIT = np.linspace(-2.4, 2.4, 7)  # quadrature points of a standard normal trait


def fit_classes(
    scorer: AdditiveScore, parents: Mapping[int, Nodes], scores: Floats, most: int
) -> tuple[float, Floats]:
    """Fit a latent class model and a latent trait model to the members' levels, and compare them.

    Ratings and bands get a further class only while the classes lead. With enough of them they
    would beat any trait, merely by telling who likes the ends of a scale.

    Parameters
    ----------
    scorer
        It holds the data.
    parents
        The measured parents of each member.
    scores
        The trait in every row, from which EM starts.
    most
        The most classes to try.

    Returns
    -------
    over_trait
        The lead of the best classes over the trait, in BIC.
    posterior
        Classes × rows.
    """
    nodes = sorted(set(parents).union(*parents.values()))
    rows, shares = sample_rows(scorer, np.flatnonzero(scorer.terms.plain).tolist())
    order = np.argsort(scores[rows].round(9), kind="stable")
    rows, shares = rows[order], shares[order]
    counts = _counts(scorer, nodes, rows, shares)
    families = [
        em.Family(nodes.index(v), frozenset(map(nodes.index, parents[v])), em.Form.LOGIT)
        for v in sorted(parents)
    ]
    cells = (np.arange(len(counts.weights)), counts.real_weights)
    patterns = counts.dataset.source.distinct
    by_pattern = np.bincount(patterns, scores[rows]) / np.bincount(patterns)
    by_pattern /= by_pattern.std() + 1e-12

    def fitted(start: Floats, trait: Floats = em.NO_TRAIT) -> tuple[float, Floats]:
        layout = em.lay_out(counts, families, cells, trait)
        states = 2 if len(trait) else len(start.T)
        fit = em.fit_from_posterior(counts, layout, start)
        listed = sum(em.listed_parameters(counts, family, states) for family in families)
        posterior = softmax(em.log_joint(layout, fit), axis=1)
        return fit.fit - counts.penalty * (listed + (states - 1) * (not len(trait))), posterior

    trait = fitted(softmax(-((by_pattern[:, None] - _TRAIT) ** 2), axis=1), _TRAIT)[0]
    is_ordered = all(scorer.dataset.columns[v].kind != "nominal" for v in parents)
    best = (-np.inf, np.empty(0))
    for count in range(2, most + 1):
        centres = np.quantile(by_pattern, (np.arange(count) + 0.5) / count)
        tried = fitted(softmax(-count * (by_pattern[:, None] - centres) ** 2, axis=1))
        if tried[0] <= best[0]:
            break
        best = tried
        if is_ordered and count > 2 and best[0] < trait:
            break
    terms = scorer.terms
    values = terms.values[terms.of(nodes)]
    known = np.repeat(terms.known[nodes], terms.sizes[nodes], axis=0)
    posterior = discriminate(values, known, values[:, rows], best[1][patterns].T, shares)
    return best[0] - trait, posterior


def _counts(scorer: AdditiveScore, nodes: list[int], rows: Integers, shares: Floats) -> Counts:
    """Count the sample. It is sorted by score, so a gap takes the level of the row before it."""
    dataset, codes = scorer.dataset, []
    for node in nodes:
        known = np.flatnonzero(scorer.terms.known[node, rows])
        nearest = known[(np.searchsorted(known, np.arange(len(rows)), "right") - 1).clip(0)]
        levels = dataset.row_codes(dataset.names[node])[rows[nearest]]
        codes.append(np.unique(levels, return_inverse=True)[1])
    columns = [
        replace(
            dataset.columns[node],
            name=f"{node:06d}",  # a dataset sorts its columns by name
            levels=tuple(map(str, range(coded.max() + 1))),
            cuts=None,
            gap_level=None,
            skips_gaps=False,
        )
        for node, coded in zip(nodes, codes, strict=True)
    ]
    sample = Dataset.from_rows(columns, codes, sampling=Design(weights=shares))
    cases = min(dataset.rows / scorer.effects.among(nodes), MOST_ROWS)
    return Counts(sample, 1, scorer.progress, DesignEffects.uniform(len(rows) / cases, len(nodes)))
