"""Is a cause that shows as a trait rather a few classes? Correlations cannot tell, and levels can.

Both are fitted to the levels and bands of its members, each a logit in the cause and its parents.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from causal_core.latent.groups.mixtures import discriminate
from causal_core.latent.groups.sample import MOST_LINES, draw_lines
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.counts import em
from causal_core.models.counts.counts import Counts
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.design import Design
from causal_core.scores.local import Nodes
from causal_core.stats.design_effects import DesignEffects

_TRAIT = np.linspace(-2.4, 2.4, 7)  # the values at which a standard normal trait is weighed


@dataclass(frozen=True, eq=False)
class Classes:
    over_trait: float  # in BIC
    belief: Floats  # classes × lines


def fit_classes(
    scorer: AdditiveScore, parents: Mapping[int, Nodes], scores: Floats, most: int
) -> Classes:
    """`parents` has the members' measured ones, and `scores` the trait on every line.

    Ratings and bands get a further class only while the classes lead. With enough of them they
    would beat any trait, merely by telling who likes the ends of a scale.
    """
    nodes = sorted(set(parents).union(*parents.values()))
    lines, shares = draw_lines(scorer, MOST_LINES)
    order = np.argsort(scores[lines].round(9), kind="stable")
    lines, shares = lines[order], shares[order]
    counts = _counts(scorer, nodes, lines, shares)
    families = [
        em.Family(nodes.index(v), frozenset(map(nodes.index, own)), em.Form.LOGIT)
        for v, own in sorted(parents.items())
    ]
    cells, rows = (
        (np.arange(len(counts.weights)), counts.real_weights),
        counts.dataset.source.distinct,
    )
    by_row = np.bincount(rows, scores[lines]) / np.bincount(rows)
    by_row /= by_row.std() + 1e-12

    def fitted(start: Floats, trait: Floats = em.NO_TRAIT) -> tuple[float, Floats]:
        layout, states = (
            em.lay_out(counts, families, cells, trait),
            2 if len(trait) else len(start.T),
        )
        fit = em.fit_from_posterior(counts, layout, start)
        listed = sum(em.listed_parameters(counts, family, states) for family in families)
        belief = softmax(em.log_joint(layout, fit), axis=1)
        return fit.fit - counts.penalty * (listed + (states - 1) * (not len(trait))), belief

    trait = fitted(softmax(-((by_row[:, None] - _TRAIT) ** 2), axis=1), _TRAIT)[0]
    is_ordered = all(scorer.dataset.columns[v].kind != "nominal" for v in parents)
    best = (-np.inf, np.empty(0))
    for count in range(2, most + 1):
        centres = np.quantile(by_row, (np.arange(count) + 0.5) / count)
        tried = fitted(softmax(-count * (by_row[:, None] - centres) ** 2, axis=1))
        if tried[0] <= best[0]:
            break
        best = tried
        if is_ordered and count > 2 and best[0] < trait:
            break
    terms, own = scorer.terms, scorer.terms.of(nodes)
    known, values = np.repeat(terms.known[nodes], terms.sizes[nodes], axis=0), terms.values[own]
    belief = discriminate(values, known, values[:, lines], best[1][rows].T, shares)
    return Classes(best[0] - trait, belief)


def _counts(scorer: AdditiveScore, nodes: list[int], lines: Integers, shares: Floats) -> Counts:
    """The lines go by their scores, and a gap takes the level of the nearest line before it."""
    dataset, codes = scorer.dataset, []
    for node in nodes:
        known = np.flatnonzero(scorer.terms.known[node, lines])
        nearest = known[(np.searchsorted(known, np.arange(len(lines)), "right") - 1).clip(0)]
        codes.append(
            np.unique(dataset.line_codes(dataset.names[node])[lines[nearest]], return_inverse=True)[
                1
            ]
        )
    columns = [
        replace(
            dataset.columns[node],
            levels=tuple(map(str, range(own.max() + 1))),
            cuts=None,
            gap_level=None,
            skips_gaps=False,
        )
        for node, own in zip(nodes, codes, strict=True)
    ]
    sample = Dataset.from_rows(columns, codes, sampling=Design(weights=shares))
    cases = min(dataset.rows / scorer.effects.among(nodes), MOST_LINES)
    return Counts(sample, 1, scorer.progress, DesignEffects.uniform(len(lines) / cases, len(nodes)))
