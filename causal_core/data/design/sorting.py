"""Whether an order of the rows is one of time, or only what sorting and batches leave behind."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import ndtri

from causal_core.data import vocabulary
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.plan import Plan
from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.design.likeness import Scores, correlation, serial_correlation, within
from causal_core.data.table import Mask
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import residualize

_FEWEST_ROWS, _MOST_ROWS = 30, 2_000
_ALPHA, _LEAST_CORRELATION = 1e-3, 0.15  # that a column must show between each row and the next
_FURTHER_ALPHA = 0.01
_SHARE, _SHARE_OF_CATEGORIES = 0.6, 0.8  # of the columns must show it
_PLAIN = 0.5  # where two measurements show so much, half that share is enough
_IN_RUNS = 0.45  # Cohen's κ between a measurement and its last value
_SHORTEST_RUN = 1.8  # on average; a finer sort key is taken out as a curve
_ONE_WAY = 0.85  # of the steps. A river, which falls slowly after each flood, has fewer
_LONGEST_PATTERN = 60
_TREND_DEGREE = 4


def has_memory(
    plans: Sequence[Plan], scores: Scores, order: Integers, but: Collection[str] = ()
) -> bool:
    """Tell whether each row is like the one before it, as in a series.

    Sorting by a column makes neighbours alike too, and so do batches. So the rows must still be
    alike once the sort keys, a smooth trend and the steps between batches are taken out.

    Parameters
    ----------
    plans, scores
        Of the table.
    order
        Its rows, in the order that is in question.
    but
        The columns that give that order.

    Returns
    -------
    bool
        False also if the rows are plainly things and not times: named, sorted into kinds, in
        pairs, or in groups that share a measurement.
    """
    order = order[:_MOST_ROWS]
    if len(order) < _FEWEST_ROWS:
        return False
    values, names = scores.values(but, order), scores.names(but)
    values = values - values.mean(axis=0)
    if _remembering(*correlation(values[:-1], values[1:])).sum() < 2:
        return False
    others = [plan for plan in plans if plan.name not in but]
    keys, runs = _sort_keys(others, order)
    is_set = np.array([name in keys for name in names])
    is_set |= [_has_pattern(column) or _is_sawtooth(column) for column in values.T]
    free, fixed = values[:, ~is_set], values[:, is_set]
    is_fine = np.array([len(np.unique(column)) > MOST_CODES for column in free.T], bool)
    is_of_things = any(_names_things(plan, plan.name in keys) for plan in others)
    is_in_pairs = any((column[2:] == column[:-2]).all() for column in fixed.T if np.ptp(column))
    if is_of_things or is_in_pairs or any(map(_comes_in_runs, free[:, is_fine].T)):
        return False
    steps = np.arange(len(order))
    place = (steps + 0.5) / len(order)
    trend = np.polynomial.legendre.legvander(2 * place - 1, _TREND_DEGREE)
    terms = np.column_stack([trend, ndtri(place), fixed, fixed**2])
    left = residualize(within(free, runs), within(terms, runs))
    whole = serial_correlation(left, runs, steps)
    if not _are_enough(*whole, is_fine):
        return False
    runs = np.unique(runs * len(order) + _batches(free), return_inverse=True)[1]
    in_batches = serial_correlation(free, runs, steps)
    # The cuts take up a category that changes seldom, so measurements may then speak alone.
    is_plain = _plainly_remembering(*whole) & _plainly_remembering(*in_batches)
    return _are_enough(*in_batches, is_fine) or bool(is_fine.any() and is_plain[is_fine].all())


def is_sorted_along(plans: Sequence[Plan], order: Integers, but: Collection[str]) -> bool:
    """Tell whether a column, other than those named, sorts the rows in this order."""
    return bool(_sort_keys([p for p in plans if p.name not in but and not p.reason], order)[0])


def _remembering(correlations: Floats, p_values: Floats) -> Mask:
    """Once one column plainly remembers, less is asked of the rest: a short series shows little."""
    alpha = _FURTHER_ALPHA if _plainly_remembering(correlations, p_values).any() else _ALPHA
    return (p_values < alpha) & (correlations > _LEAST_CORRELATION)


def _plainly_remembering(correlations: Floats, p_values: Floats) -> Mask:
    return (p_values < _ALPHA) & (correlations > _PLAIN)


def _are_enough(correlations: Floats, p_values: Floats, is_fine: Mask) -> bool:
    """Measurements speak first, since categories also run on in a file that is nearly sorted."""
    passed = _remembering(correlations, p_values)
    if passed.sum() < 2:
        return False
    if is_fine.sum() < 2:
        return bool(passed.mean() >= _SHARE_OF_CATEGORIES and passed[is_fine].all())
    is_plain = (passed & is_fine & (correlations > _PLAIN)).sum() >= 2
    if is_plain:
        return bool(passed[is_fine].mean() >= _SHARE / 2)
    # A column that takes turns, as a weekday's dummy does, is no sign of independent rows.
    counted = correlations > -_LEAST_CORRELATION
    return bool(passed[is_fine].mean() >= _SHARE and passed[counted].mean() >= _SHARE / 2)


def _comes_in_runs(column: Floats) -> bool:
    """Does a measurement often repeat exactly, as a household's income does for its members?"""
    shares = np.unique(column, return_counts=True)[1] / len(column)
    chance = shares @ shares
    return bool((np.diff(column) == 0).mean() - chance > _IN_RUNS * (1 - chance))


def _names_things(plan: Plan, is_sort_key: bool) -> bool:
    """Words that differ on most rows, or that sort them. Those with a digit may be dates."""
    profile = plan.profile
    if profile.is_numeric or len(profile.known) < 3 or profile.gaps:
        return False
    first = profile.known[0].as_py()
    if any(map(str.isdigit, first)) or first.casefold() in vocabulary.MONTHS:
        return False
    return is_sort_key or plan.kind in (Kind.IDENTIFIER, Kind.TEXT)


def _sort_keys(plans: Sequence[Plan], order: Integers) -> tuple[set[str], Integers]:
    """The columns by which the rows are sorted, and each row's run of equal keys."""
    columns = {plan.name: _ranks(plan)[plan.profile.raw.codes[order]] for plan in plans}
    keys: set[str] = set()
    runs = np.zeros(len(order), np.int64)
    while True:
        splits = {name: _split(runs, ranks) for name, ranks in columns.items() if name not in keys}
        found = {name: finer for name, finer in splits.items() if finer is not None}
        keys |= found.keys()
        coarse = [finer for finer in found.values() if _SHORTEST_RUN * finer[-1] < len(order)]
        if not coarse:
            return keys, runs
        runs = _runs(np.any([np.diff(finer) for finer in coarse], axis=0))


def _ranks(plan: Plan) -> Floats:
    profile = plan.profile
    return profile.numbers if profile.is_numeric else np.arange(len(profile.cases), dtype=float)


def _split(runs: Integers, values: Floats) -> Integers | None:
    """Each row's run once this column splits them too, if it is in order within each."""
    values = np.nan_to_num(values, nan=-1e300)
    steps, is_inside = np.sign(np.diff(values)), np.diff(runs) == 0
    finer = _runs((steps != 0) | ~is_inside)
    if finer[-1] == runs[-1]:
        return None
    if not ((steps[is_inside] > 0).any() and (steps[is_inside] < 0).any()):
        return finer
    # Labels need no order, if the rows of each lie together.
    cells = len(np.unique(runs + 1j * values))
    is_grouped = cells == finer[-1] + 1 and 1.5 * cells <= len(values)
    return finer if is_grouped else None


def _runs(changes: Mask) -> Integers:
    return np.concatenate([[0], np.cumsum(changes)])


def _has_pattern(column: Floats) -> bool:
    """Does it repeat exactly, as a factor does in an experiment's standard order?"""
    lags = range(1, min(_LONGEST_PATTERN, len(column) // 3) + 1)
    return any((column[lag:] == column[:-lag]).all() for lag in lags)


def _is_sawtooth(column: Floats) -> bool:
    """Does it nearly always move one way and yet get nowhere, as when sorted within groups?"""
    steps = np.diff(column)
    steps = steps[steps != 0]
    if len(steps) < max(_FEWEST_ROWS, len(column) / 2):
        return False
    is_one_way = max((steps > 0).mean(), (steps < 0).mean()) >= _ONE_WAY
    return bool(is_one_way and abs(steps.sum()) < (1 - _ONE_WAY) * np.abs(steps).sum())


def _batches(values: Floats) -> Integers:
    """Cut the rows where all columns step together, by optimal partitioning (Jackson et al. 2005).

    The noise is what a row's predecessor leaves unexplained, so a series pays for cuts as well.
    """
    rows, width = values.shape
    values = values - values.mean(axis=0)
    slopes = (values[1:] * values[:-1]).sum(axis=0) / ((values[:-1] ** 2).sum(axis=0) + 1e-9)
    noise = (values[1:] - slopes * values[:-1]).std(axis=0) + 1e-9
    sums = np.vstack([np.zeros(width), (values / noise).cumsum(axis=0)])
    price = 3 * width + 2 * np.log(rows)
    best, starts = np.zeros(rows + 1), np.zeros(rows + 1, np.int64)
    for end in range(1, rows + 1):
        fits = best[:end] + ((sums[end] - sums[:end]) ** 2).sum(axis=1) / np.arange(end, 0, -1)
        starts[end] = fits.argmax()
        best[end] = fits[starts[end]] - price
    is_start, end = np.zeros(rows, bool), rows
    while end := int(starts[end]):
        is_start[end] = True
    return is_start.cumsum()
