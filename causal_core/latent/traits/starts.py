"""Where to start looking for traits: a rotated factor analysis, and close-knit sets of columns."""

from collections.abc import Iterable
from itertools import chain, combinations

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups.kind import SALIENT
from causal_core.latent.groups.sem import Moments, Sem
from causal_core.records.dataset import Floats, Integers
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.scores.local import NO_NODES, LocalScore, dependence, normal_score
from causal_core.search.rules import Families
from causal_core.stats.least_squares import LeastSquares

MOST_TRAITS = 12
_STILL_DEPENDENT = 2.3  # as a normal deviate
_NEIGHBOURS = 7  # of each column, the closest, from which its sets are made


def count_factors(moments: Moments) -> int:
    """Count the factors by Horn's parallel analysis: the eigenvalues that beat those of noise."""
    width, cases = moments.width, max(round(moments.cases), moments.width + 1)
    random = np.random.default_rng(0)
    # Bartlett's decomposition draws a sample's covariances without drawing the sample.
    roots = np.tril(random.normal(size=(10, width, width)), -1)
    roots += np.eye(width) * np.sqrt(random.chisquare(cases - np.arange(width), (10, 1, width)))
    chance = np.linalg.eigvalsh([_standard(root @ root.T) for root in roots]).mean(axis=0)
    is_above = (np.linalg.eigvalsh(_correlations(moments)) > chance)[::-1]
    return int(min(is_above.cumprod().sum(), width // FEWEST_COLUMNS, MOST_TRAITS))


def rotated_factors(moments: Moments, positions: Integers, count: int) -> Sem:
    """Fit principal axes, rotate them by promax, and drop each column's smaller loadings.

    Parameters
    ----------
    moments, positions
        The data, and the columns' causal order.
    count
        The number of factors.

    Returns
    -------
    Sem
        A start for `improve`, with no arrows.
    """
    from statsmodels.multivariate.factor_rotation import rotate_factors

    correlations = _correlations(moments)
    communalities = 1 - 1 / np.linalg.inv(correlations).diagonal()
    for _ in range(10):
        eigenvalues, directions = np.linalg.eigh(correlations - np.diag(1 - communalities))
        loadings = directions[:, -count:] * np.sqrt(eigenvalues[-count:].clip(0.01))
        communalities = (loadings**2).sum(axis=1).clip(0.01, 0.95)
    with np.errstate(divide="ignore"):  # it takes the logarithm of its gradient, which may be 0
        varimax = rotate_factors(loadings, "varimax")[0]
    # statsmodels' own promax divides by each loading, and a balanced design has loadings of 0.
    rotation = LeastSquares(loadings).coefficients(varimax**3)
    between = np.linalg.inv(rotation.T @ rotation + 1e-9 * np.eye(count))
    loadings = loadings @ rotation * np.sqrt(between.diagonal())
    loadings *= np.abs(loadings) >= np.abs(loadings).max(axis=1, keepdims=True) / 2
    slopes, between = (
        np.zeros(moments.penalties.shape),
        (9 * _standard(between.astype(float)) + np.eye(count)) / 10,
    )
    return Sem(positions, slopes, loadings, 1 - communalities, between, ((),) * count)


def principal_set(moments: Moments) -> list[int]:
    """The columns that correlate clearly with the first principal component."""
    sizes, directions = np.linalg.eigh(_correlations(moments))
    return np.flatnonzero(np.abs(directions[:, -1]) * np.sqrt(sizes[-1]) > 2 * SALIENT).tolist()


def unbroken_links(
    scorer: LocalScore, dag: Families, stated: Iterable[list[int]]
) -> NDArray[np.bool_]:
    """Mark the pairs that the DAG joins, or that stay dependent given either one's parents.

    No measured column can separate two children of a hidden cause, so only these pairs can be.

    Parameters
    ----------
    scorer
        The additive score, which sees the curves that a linear SEM would misread.
    dag
        The learnt DAG.
    stated
        Sets of columns that the DAG was not allowed to join, and so has linked through others. Any
        marginal dependence between two of them counts.

    Returns
    -------
    NDArray[np.bool_]
        Columns × columns, symmetric.
    """
    is_left = normal_score(*dependence(scorer, list(enumerate(dag)))) > _STILL_DEPENDENT
    links: NDArray[np.bool_] = is_left & is_left.T
    for child, parents in enumerate(dag):
        links[child, list(parents)] = links[list(parents), child] = True
    for nodes in stated:
        marginal = normal_score(*dependence(scorer, [(node, NO_NODES) for node in nodes]))
        links[np.ix_(nodes, nodes)] |= marginal[:, nodes] > _STILL_DEPENDENT
    return links


def close_sets(moments: Moments, links: NDArray[np.bool_]) -> list[tuple[int, ...]]:
    """List the sets of three or four columns that have as many links as a trait needs loadings.

    Four need not all be linked, since an arrow between two children can cancel what the trait does.

    Parameters
    ----------
    moments, links
        The data, and the pairs from `unbroken_links`.

    Returns
    -------
    list[tuple[int, ...]]
        The most closely linked first.
    """
    strength = np.abs(_correlations(moments))
    closeness = (links + strength / 2) * ~np.eye(moments.width, dtype=bool)
    found = set()
    for node in np.flatnonzero(links.any(axis=1)).tolist():
        near = np.argsort(-closeness[node].round(9), kind="stable")[:_NEIGHBOURS].tolist()
        for others in chain(combinations(near, 2), combinations(near, 3)):
            nodes = sorted({node, *others})
            if sum(links[pair] for pair in combinations(nodes, 2)) >= len(nodes):
                found.add(tuple(nodes))
    rank = {nodes: closeness[np.ix_(nodes, nodes)].sum() / len(nodes) for nodes in found}
    return sorted(found, key=lambda nodes: (-round(rank[nodes], 9), nodes))


def _correlations(moments: Moments) -> Floats:
    sizes, directions = np.linalg.eigh(moments.gram)
    return _standard((directions * sizes.clip(1e-4)) @ directions.T)


def _standard(covariances: Floats) -> Floats:
    deviations = np.sqrt(covariances.diagonal())
    return np.asarray(covariances / np.outer(deviations, deviations))
