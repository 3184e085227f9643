"""Apparent hidden causes that are measured after all: one column, or two that interact."""

from collections.abc import Collection, Sequence

import numpy as np

from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.kind import NEARLY_ALL, SALIENT
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.records.notice import Notice
from causal_core.stats.least_squares import residualize


def is_a_column(cause: Cause, indicators: Collection[str]) -> bool:
    """Whether one analysed column is the cause, in a way that its search could not see.

    A search takes a category as a few contrasts, and may not take a column at all. The user's
    `indicators` are no candidates, as they do not cause one another.
    """
    dataset, known = cause.scorer.dataset, cause.scorer.terms.known
    for node, column in enumerate(dataset.columns):
        is_member = node in cause.members
        if column.name in indicators:
            continue
        if column.kind == "nominal":
            share = cause.explained_by(dataset.row_codes(column.name), known[node])
        elif is_member or not cause.scorer.terms.plain[node]:
            continue
        else:
            share = cause.explained_by_values(dataset.values(column.name))
        # A member's own noise is part of the estimate, so it is held to the estimate itself.
        if share * (cause.reliability if is_member else 1) >= NEARLY_ALL:
            return True
    return False


def find_interaction(
    scorer: AdditiveScore, pair: Sequence[int], members: Collection[int]
) -> Notice | None:
    """Tell whether two columns' product links the members of an apparent hidden cause.

    Parameters
    ----------
    scorer, pair
        The data, and the two columns.
    members
        Of an apparent hidden cause.

    Returns
    -------
    Notice | None
        None unless the product acts on several, and removes half of the dependence that the two
        columns' separate effects leave among them. Its `is_all` says whether next to none stays.
    """
    terms, effects = scorer.terms, [node for node in members if node not in pair]
    rows = scorer.complete_rows([*pair, *effects])
    if len(effects) < FEWEST_COLUMNS or not len(rows):
        return None
    weights = terms.weights[rows] / terms.weights[rows].sum()
    a, b = (terms.values[np.ix_(terms.plain_of(node), rows)] for node in pair)
    separate = np.vstack([np.ones(len(rows)), terms.values[np.ix_(terms.of(pair), rows)]])
    together = np.vstack([separate, (a[:, None] * b).reshape(-1, len(rows))])
    outcomes = terms.values[np.ix_(terms.start[effects], rows)].T
    before, after = (
        left.T * weights @ left
        for left in (residualize(outcomes, design.T, weights) for design in (separate, together))
    )
    gains = scorer.cases / 2 * np.log((before.diagonal() + 1e-9) / (after.diagonal() + 1e-9))
    acted_on = np.flatnonzero(gains > scorer.penalty * len(a) * len(b))
    if len(acted_on) < FEWEST_COLUMNS:
        return None

    def dependence(covariances: Floats) -> float:
        """The mean squared correlation, less what chance gives."""
        spreads = np.sqrt(covariances.diagonal() + 1e-9)
        correlations = (covariances / np.outer(spreads, spreads))[np.ix_(acted_on, acted_on)]
        return float((correlations[np.triu_indices(len(acted_on), 1)] ** 2).mean() - 1 / len(rows))

    if dependence(after) >= dependence(before) / 2:
        return None
    names = scorer.names(effects[place] for place in acted_on)
    is_all = dependence(after) < (SALIENT / 2) ** 2
    return Notice("interaction", scorer.names(pair), effects=names, is_all=is_all)
