"""Each column's terms within the keys, so that every regression on them holds the keys fixed."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Dataset, Floats
from causal_core.stats.fixed_effects import has_periods
from causal_core.stats.least_squares import LeastSquares, demean, pseudo_inverse
from causal_core.stats.past import trend_terms, within_known
from causal_core.stats.terms import Terms, terms_of

_NOTHING_LEFT = 1e-6  # of a term's variance
_FEWEST_CHANGING = 0.05  # of the units: rarer changes of a category are mostly slips in recording
_CLEARLY_BETTER = 10  # in Jarque and Bera's χ², beyond halving it


def within_terms(dataset: Dataset) -> Terms:
    """Make the terms of every column, residualized on the keys that the design holds fixed.

    By Frisch, Waugh and Lovell's theorem, that gives each column its unit's level, its period's,
    and any curve or surface as free parents. A column that is constant within units is left whole.

    Parameters
    ----------
    dataset
        With its design.

    Returns
    -------
    Terms
        Those of `terms_of`, if no key is held. A column that the keys determine has none.
    """
    terms, design = terms_of(dataset), dataset.sampling
    if not design.held:
        return terms
    is_between = np.array([is_constant_within_units(dataset, name) for name in dataset.names])
    _put_on_additive_scales(dataset, terms, is_between)
    curve_terms = None
    if "date" in design.held and not has_periods(design):
        present = [v for v, c in enumerate(dataset.columns) if terms.plain[v] and not c.lag]
        firsts = np.where(terms.known[present], terms.values[terms.start[present]], np.nan)
        curve_terms = int(trend_terms(design, terms.weights, firsts.T).max(initial=0))
    owners = np.repeat(np.arange(len(terms.plain)), terms.sizes)
    pooled = np.where(terms.known[owners], terms.values, np.nan).T
    left, fit = within_known(design, terms.weights, design.held, pooled, curve_terms)
    del pooled
    left = np.nan_to_num(left.T, copy=False)
    left[is_between[owners]] = terms.values[is_between[owners]]
    # Clustered variances already allow for each cluster's own level.
    rank = fit.rank if design.units is None else fit.basis_rank
    share_free = max(1 - rank / dataset.rows, 1 / dataset.rows)
    terms = replace(terms, pooled=terms.values, is_between=is_between, share_free=share_free)
    terms = _orthonormal(terms, left)
    return _with_unit_levels(dataset, terms) if is_between.any() else terms


def beside(terms: Terms, nodes: list[int]) -> Terms:
    """Residualize every column on some of them, which are then left with no terms.

    Parameters
    ----------
    terms
        Of all the columns.
    nodes
        The positions of those to hold fixed.

    Returns
    -------
    Terms
        A row in which one of `nodes` has a gap takes its mean.
    """
    held = terms.values[np.concatenate([terms.plain_of(node) for node in nodes])]
    fit, owners = LeastSquares(held.T, terms.weights), np.arange(len(terms.plain))
    left = fit.residuals(terms.values.T).T * np.repeat(terms.known, terms.sizes, axis=0)
    left[np.isin(np.repeat(owners, terms.sizes), nodes)] = 0
    share_free = terms.share_free * (1 - fit.rank / terms.weights.sum())
    return _orthonormal(replace(terms, share_free=share_free, pooled=terms.unheld), left)


def is_constant_within_units(dataset: Dataset, name: str) -> bool:
    """Tell whether a column describes whole units, where those are held fixed."""
    design, values = dataset.sampling, dataset.values(name)
    if "cluster" not in design.held or design.clusters is None:
        return False
    known = ~np.isnan(values)
    if not dataset.column(name).skips_gaps:  # a gap is then a level
        known, values = np.ones(len(values), bool), np.nan_to_num(values, nan=np.inf)
    units, values = design.clusters[known], values[known]
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    changing = len(np.unique(unit[values != values[first][unit]]))
    return bool(changing <= _FEWEST_CHANGING * np.count_nonzero(np.bincount(unit) > 1) - 1) or (
        not changing
    )


def _put_on_additive_scales(dataset: Dataset, terms: Terms, is_between: NDArray[np.bool_]) -> None:
    """Give each measurement the scale on which the keys' effects best add up, in place.

    Normal scores suit a single heap of values. Of a steady trend they would stretch both ends, and
    the noise there with them. So the values, their logarithms and the scores are tried in turn.
    """
    design, chosen = dataset.sampling, dict[str, int]()
    by_lag = sorted(enumerate(dataset.columns), key=lambda item: item[1].lag)
    for node, column in by_lag:
        values, known = dataset.values(column.name), terms.known[node]
        if column.kind != "measurement" or terms.plain[node] != 1 or is_between[node]:
            continue
        scores = np.where(known, terms.values[terms.start[node]], np.nan)
        logs = np.log(values) if np.nanmin(values) > 0 else scores
        scales = np.column_stack([values / np.nanmax(np.abs(values)), logs, scores])
        if (best := chosen.get(column.past_of)) is None:
            left = within_known(design, terms.weights, design.held, scales)[0][known]
            best, misfits = 0, _jarque_bera(left)
            for other in (1, 2):
                best = other if 2 * misfits[other] + _CLEARLY_BETTER < misfits[best] else best
            chosen[column.name] = best
        centred = demean(np.nan_to_num(scales[:, [best]]), terms.weights * known)[:, 0] * known
        spread = np.sqrt(centred**2 @ terms.weights / (terms.weights @ known))
        terms.values[terms.start[node]] = centred / spread


def _jarque_bera(residuals: Floats) -> Floats:
    """How far each column is from normal. One that the keys determine counts as normal."""
    squares = residuals**2
    variance = squares.mean(axis=0) + 1e-20
    skewness = (squares * residuals).mean(axis=0) / variance**1.5
    excess = np.maximum((squares**2).mean(axis=0) / variance**2 - 3, 0)
    return np.asarray(len(residuals) / 6 * (skewness**2 + excess**2 / 4))


def _orthonormal(terms: Terms, left: Floats) -> Terms:
    """Make each column's residuals uncorrelated and of variance 1, dropping those that are 0."""
    maps, plain = [], []
    for node in range(len(terms.plain)):
        of_column, weights = left[terms.of([node])], terms.weights * terms.known[node]
        gram = of_column * weights @ of_column.T / max(weights.sum(), 1e-300)
        kept, count = np.empty((0, len(gram))), 0
        for position, term in enumerate(np.eye(len(gram))):
            is_plain = position < terms.plain[node]
            term = term - term @ gram @ kept.T @ kept
            if (variance := term @ gram @ term) > _NOTHING_LEFT and (is_plain or count):
                kept, count = np.vstack([kept, term / np.sqrt(variance)]), count + is_plain
        maps.append(kept)
        plain.append(count)

    def mapped(values: Floats) -> Floats:
        return np.vstack([kept @ values[terms.of([node])] for node, kept in enumerate(maps)])

    return replace(
        terms,
        values=mapped(left),
        pooled=None if terms.pooled is None else mapped(terms.pooled),
        start=np.cumsum([0, *map(len, maps)]),
        plain=np.array(plain),
        rotations={},
    )


def _with_unit_levels(dataset: Dataset, terms: Terms) -> Terms:
    """Give back to each varying column the part of its units' levels that constant columns predict.

    It is scaled as generalised least squares scales a unit's mean, so that it weighs as many cases
    as there are units. A constant column can then cause a varying one, and nothing else that
    differs between units comes back.
    """
    design, weights = dataset.sampling, terms.weights
    assert design.cluster_count and terms.pooled is not None and terms.is_between is not None
    nodes = np.flatnonzero(terms.plain)
    varying, constant = nodes[~terms.is_between[nodes]], nodes[terms.is_between[nodes]]
    units, predictors = design.cluster_count, int(terms.plain[constant].sum())
    if not (len(varying) and 0 < predictors < units / 2):
        return terms
    of_units = terms.values[np.concatenate([terms.plain_of(node) for node in constant])]
    positions = np.concatenate([terms.plain_of(node) for node in varying])
    within = terms.values[positions]
    # A regression's noise is at least what all the other columns leave.
    noise = 1 / np.diag(pseudo_inverse(within * weights @ within.T / weights.sum()))
    owners = np.repeat(varying, terms.plain[varying])
    for position, node, variance in zip(positions, owners, noise, strict=True):
        known, pooled = weights * terms.known[node], terms.pooled[[position]].T
        levels = (pooled - demean(pooled, known, design.clusters))[:, 0]
        unexplained = LeastSquares(demean(of_units.T, known), known).residuals(levels)
        mean_square = known @ unexplained**2 / (units - predictors - 1)
        scale = min(np.sqrt(min(variance, 1) / max(mean_square, 1e-300)), 1)
        terms.values[position] += scale * (levels - unexplained) * terms.known[node]
    return _orthonormal(terms, terms.values)
