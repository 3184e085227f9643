"""Selection, a rival reading that no DAG can draw.

If a row is in the table only when at least one of some columns is high, those columns seem to
exclude one another, and the corner in which all are low is empty (Berkson 1946).
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from causal_core.latent.groups.kind import NEARLY_ALL
from causal_core.latent.rows import FINALISTS, MOST_ROWS, sample_rows
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.records.notice import Notice
from causal_core.stats.least_squares import demean


def find_selection(scorer: AdditiveScore) -> Notice | None:
    """Look for columns that exclude one another just as selection on any one of them would make.

    Parameters
    ----------
    scorer
        It holds the data.

    Returns
    -------
    Notice | None
        With the code "selection", for the first such set.
    """
    dataset, terms = scorer.dataset, scorer.terms
    if dataset.sampling.held:
        return None
    nodes = np.flatnonzero([c.has_direction for c in dataset.columns] & (terms.plain == 1))
    correlations = scorer.correlations[np.ix_(nodes, nodes)] * ~np.eye(len(nodes), dtype=bool)
    is_linked = scorer.cases / 2 * correlations**2 > scorer.penalty
    for places, signs in _excluding_sets(correlations, is_linked):
        rows, shares = sample_rows(scorer, nodes[places].tolist())
        is_whole = terms.known[np.ix_(nodes[places], rows)].all(axis=0)
        if not is_whole.any():
            continue
        values = terms.values[np.ix_(terms.start[nodes[places]], rows[is_whole])] * signs[:, None]
        shares = shares[is_whole] / shares[is_whole].sum()
        for side in (1, -1):
            is_high = _highs(side * values, shares)
            seen, expected = shares @ ~is_high.any(axis=0), (1 - is_high @ shares).prod()
            is_empty = seen < (1 - NEARLY_ALL) * expected
            is_clear = expected * scorer.cases > scorer.penalty * len(places)
            fits = is_empty and is_clear and _is_explained(values, is_high, shares)
            if fits and _are_highs_alike(values, is_high, shares * min(scorer.cases, MOST_ROWS)):
                names = scorer.names(nodes[places].tolist())
                return Notice("selection", names, seen=float(seen), expected=float(expected))
    return None


def _excluding_sets(
    correlations: Floats, is_linked: NDArray[np.bool_]
) -> Iterator[tuple[list[int], Floats]]:
    """Sets of columns in which every two go against each other, once each is given a sign.

    No single common cause can do that: it would make the product of three correlations positive.
    """
    links = correlations * is_linked
    opposed = -(links @ links * links).round(12)
    tried: list[set[int]] = []
    for flat in np.argsort(-np.triu(opposed), axis=None, kind="stable")[: len(links)]:
        first, second = map(int, np.unravel_index(flat, links.shape))
        if opposed[first, second] <= 0 or len(tried) == FINALISTS:
            return
        if any({first, second} <= known for known in tried):
            continue
        places, signs = [first, second], -np.sign(correlations[first])
        signs[first] = 1
        against = -correlations * np.outer(signs, signs)
        # A rare column's links are faint, so two clear ones will do if the rest agree in sign.
        while (weakest := against[places].min(axis=0) * (is_linked[places].sum(0) > 1)).max() > 0:
            places.append(int(weakest.argmax()))
        if len(places) >= FEWEST_COLUMNS:
            tried.append(set(places))
            yield places, signs[places]


def _highs(values: Floats, shares: Floats) -> NDArray[np.bool_]:
    """Cut each column in two, so that the corner where all are low lacks the most rows."""
    places = [np.unique(column, return_inverse=True)[1] for column in values]
    below = [np.bincount(place, shares).cumsum()[:-1] for place in places]
    if not all(map(len, below)):
        return np.zeros(values.shape, bool)
    cuts = [np.abs(share - 0.5).argmin() for share in below]
    is_high = np.array([place > cut for place, cut in zip(places, cuts, strict=True)])
    for column in [*range(len(values))] * len(values):
        others = np.delete(is_high, column, axis=0)
        seen = np.bincount(places[column], shares * ~others.any(axis=0)).cumsum()[:-1]
        expected = below[column] * (1 - others @ shares).prod()
        deviance = (expected - seen + xlogy(seen, seen / expected)) * np.sign(expected - seen)
        is_high[column] = places[column] > deviance.argmax()
    return is_high


def _are_highs_alike(values: Floats, is_high: NDArray[np.bool_], cases: Floats) -> bool:
    """Whether some rows are high in two columns, and as high there as the rows that are in one.

    Of populations that each have a mark of their own, a row's second high value is only just so.
    """
    in_several = is_high.sum(axis=0) > 1
    differences, variance = 0.0, 0.0
    for column, high in zip(values, is_high, strict=True):
        centred = demean(np.column_stack([column[high], in_several[high]]), cases[high])
        (spread, product), (_, share) = centred.T * cases[high] @ centred
        differences += product
        variance += spread * share / cases[high].sum()
    return bool(
        cases @ in_several >= FEWEST_COLUMNS
        and differences**2 <= np.log(cases.sum()) * variance + 1e-9
    )


def _is_explained(values: Floats, is_high: NDArray[np.bool_], shares: Floats) -> bool:
    """Whether independent columns, selected in this way, would have nearly these covariances."""
    highs, left_out = is_high @ shares, 0.0
    for _ in range(1_000):  # the share of the population that had no high value
        left_out = (1 - highs * (1 - left_out)).prod()
    centred = values - (values @ shares)[:, None]
    shifts = (centred * is_high) @ shares / (1 - highs)
    pairs = np.triu_indices(len(values), 1)
    seen, implied = (centred * shares @ centred.T)[pairs], -left_out * np.outer(shifts, shifts)
    return bool(((seen - implied[pairs]) ** 2).sum() < (1 - NEARLY_ALL) * (seen**2).sum())
