"""Each column's terms within the keys, so that every regression on them holds the keys fixed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from causal_core.records.dataset import Dataset, Floats
from causal_core.stats.fixed_effects import FixedEffects, has_periods
from causal_core.stats.least_squares import LeastSquares, demean, pseudo_inverse
from causal_core.stats.past import trend_terms
from causal_core.stats.splines import normal_scores
from causal_core.stats.terms import Terms, terms_of

_NOTHING_LEFT = 1e-6  # of a term's variance
_FEWEST_CHANGING = 0.05  # of the units: rarer changes of a category are mostly slips in recording
_MOST_FORMS = 64
_CLEARLY_BETTER = 10  # in Jarque and Bera's χ², beyond halving it


@dataclass(frozen=True)
class _Form:
    """What is chosen from the data: the scale of each measurement, and the curve through time."""

    scales: dict[str, int]
    curve_terms: int | None


_forms: dict[str, _Form] = {}  # by fingerprint, as a series is coded several times over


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
    if (form := _forms.get(dataset.fingerprint)) is None:
        if len(_forms) >= _MOST_FORMS:
            _forms.clear()
        form = _forms[dataset.fingerprint] = _choose_form(dataset.present)
    for node, column in enumerate(dataset.columns):
        scale = form.scales.get(column.past_of or column.name)
        if scale is not None and terms.plain[node]:
            terms.values[terms.start[node]] = np.nan_to_num(_scales(dataset, column.name)[:, scale])
    is_between = np.array([is_constant_within_units(dataset, name) for name in dataset.names])
    fit = FixedEffects.of(design, terms.weights, design.held, curve_terms=form.curve_terms)

    def residuals(node: int, values: Floats) -> Floats:
        known = terms.known[node]
        return values if is_between[node] else fit.on(known).residualize(values.T).T * known

    # Clustered variances already allow for each cluster's own level.
    rank = fit.rank if design.units is None else fit.basis_rank
    share_free = max(1 - rank / dataset.rows, 1 / dataset.rows)
    terms = _orthonormal(replace(terms, is_between=is_between, share_free=share_free), residuals)
    return _with_unit_levels(dataset, terms) if is_between.any() else terms


def beside(terms: Terms, nodes: list[int]) -> Terms:
    """Residualize every column on some of them, which are then left with no terms.

    Parameters
    ----------
    terms
        Of all the columns. They are not changed.
    nodes
        The positions of those to hold fixed.

    Returns
    -------
    Terms
        A row in which one of `nodes` has a gap takes its mean.
    """
    held = terms.values[np.concatenate([terms.plain_of(node) for node in nodes])]
    fit = LeastSquares(held.T, terms.weights)

    def residuals(node: int, values: Floats) -> Floats:
        return fit.residuals(values.T).T * terms.known[node] * (node not in nodes)

    share_free = terms.share_free * (1 - fit.rank / terms.weights.sum())
    return _orthonormal(replace(terms, share_free=share_free), residuals)


def is_constant_within_units(dataset: Dataset, name: str) -> bool:
    """Tell whether a column describes whole units, where those are held fixed."""
    design = dataset.sampling
    if "cluster" not in design.held or design.clusters is None:
        return False
    known = dataset.known(name)
    units, values = design.clusters[known], np.nan_to_num(dataset.values(name)[known], nan=np.inf)
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    changing = len(np.unique(unit[values != values[first][unit]]))
    return changing <= max(_FEWEST_CHANGING * np.count_nonzero(np.bincount(unit) > 1) - 1, 0)


def _choose_form(dataset: Dataset) -> _Form:
    """Give each measurement the scale on which the keys' effects best add up; then fit the curve.

    Normal scores suit a single heap of values. Of a steady trend they would stretch both ends, and
    the noise there with them. So the values are kept, unless their logarithms or their scores leave
    residuals that are clearly nearer to normal.
    """
    design, mass = dataset.sampling, dataset.source.mass
    fit, scales, firsts = FixedEffects.of(design, mass, design.held), dict[str, int](), []
    for column in dataset.columns:
        tried, known = _scales(dataset, column.name), ~dataset.gaps(column.name)
        best = 0
        is_plain = column.kind == "measurement" and (column.skips_gaps or known.all())
        if is_plain and known.any() and not is_constant_within_units(dataset, column.name):
            misfits = _jarque_bera(fit.on(known).residualize(np.nan_to_num(tried))[known])
            for other in (1, 2):
                best = other if 2 * misfits[other] + _CLEARLY_BETTER < misfits[best] else best
            scales[column.name] = best
        firsts.append(tried[:, best])
    if "date" not in design.held or has_periods(design):
        return _Form(scales, None)
    return _Form(scales, int(trend_terms(design, mass, np.column_stack(firsts)).max()))


def _scales(dataset: Dataset, name: str) -> Floats:
    """Rows × a column's values, their logarithms and their normal scores, each standardised."""
    known, scales = ~dataset.gaps(name), np.full((len(dataset.source.mass), 3), np.nan)
    if known.any():
        values, mass = dataset.values(name)[known], dataset.source.mass[known]
        place = np.unique(values, return_inverse=True)[1]
        scores = normal_scores(np.bincount(place, mass).astype(float))[place]
        logs = np.log(values) if values.min() > 0 else scores
        centred = demean(
            np.column_stack([values / (np.abs(values).max() or 1), logs, scores]), mass
        )
        scales[known] = centred / np.sqrt(mass @ centred**2 / mass.sum() + 1e-300)
    return scales


def _jarque_bera(residuals: Floats) -> Floats:
    """How far each column is from normal. One that the keys determine counts as normal."""
    squares = residuals**2
    variance = squares.mean(axis=0) + _NOTHING_LEFT**2
    skewness = (squares * residuals).mean(axis=0) / variance**1.5
    excess = np.maximum((squares**2).mean(axis=0) / variance**2 - 3, 0)
    return np.asarray(len(residuals) / 6 * (skewness**2 + excess**2 / 4))


def _orthonormal(terms: Terms, residuals: Callable[[int, Floats], Floats]) -> Terms:
    """Replace each column's terms by their residuals, made uncorrelated and of variance 1.

    A term of which nothing is left is dropped, and so are the splines of a column that is gone.
    """
    values, pooled = np.empty(terms.values.shape), np.empty(terms.values.shape, np.float32)
    start, plain = [0], []
    for node in range(len(terms.plain)):
        positions, weights = terms.of([node]), terms.weights * terms.known[node]
        left = residuals(node, terms.values[positions])
        gram = left * weights @ left.T / max(weights.sum(), 1e-300)
        kept, count = np.empty((0, len(gram))), 0
        for position, term in enumerate(np.eye(len(gram))):
            is_plain = position < terms.plain[node]
            term = term - term @ gram @ kept.T @ kept
            if (variance := term @ gram @ term) > _NOTHING_LEFT and (is_plain or count):
                kept, count = np.vstack([kept, term / np.sqrt(variance)]), count + is_plain
        start.append(start[-1] + len(kept))
        plain.append(count)
        values[start[-2] : start[-1]] = kept @ left
        pooled[start[-2] : start[-1]] = kept @ terms.unheld(positions)
    return replace(
        terms,
        values=values[: start[-1]],
        pooled=pooled[: start[-1]],
        start=np.array(start),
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
    assert design.cluster_count and terms.is_between is not None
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
        known, pooled = weights * terms.known[node], terms.unheld([position]).T
        levels = (pooled - demean(pooled, known, design.clusters))[:, 0]
        unexplained = LeastSquares(demean(of_units.T, known), known).residuals(levels)
        mean_square = known @ unexplained**2 / (units - predictors - 1)
        scale = min(np.sqrt(min(variance, 1) / max(mean_square, 1e-300)), 1)
        terms.values[position] += scale * (levels - unexplained) * terms.known[node]
    return _orthonormal(terms, lambda _, values: values)
