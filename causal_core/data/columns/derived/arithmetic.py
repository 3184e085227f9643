"""Columns that are worked out from others: totals, differences, ratios, shares of a whole."""

from collections.abc import Iterator, Sequence

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.relation import (
    FEWEST_OTHERS,
    Relation,
    as_numbers,
    has_arithmetic_name,
    sample_rows,
)
from causal_core.data.columns.profile import MOST_CODES
from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import LeastSquares

# Residual shares of a column's variance, beyond what rounding explains. Real measurements can fit
# as well as the first, so that one counts only if a column's name suggests arithmetic.
_UNEXPLAINED, NEAR_EXACT, _EXACT = 1e-3, 5e-5, 1e-6
_SUSPECT = 0.2  # the same, before a few mistyped rows are set aside
_MOST_ROUNDING = 0.015
_MISTYPED = 0.03  # of the rows
_MOST_ROWS, _MOST_PARTS, _MOST_FAILURES = 5_000, 60, 8
_FEWEST_ITEMS, _ITEMS_AGREE = 4, 0.15
_EXPLAINS = 0.8  # one member explains a column if it has this share of all the members' χ²


def find_relations(codings: Sequence[Coding], *, is_series: bool = False) -> list[Relation]:
    """Find near-exact linear relations among columns, and then among their logarithms.

    Parameters
    ----------
    codings
        The columns.
    is_series
        Whether the rows are a series. Columns that only share a trend then fit one another very
        closely, so a relation must be exact but for rounding.

    Returns
    -------
    list[Relation]
        Each relation, with the members whose leaving out breaks it.
    """
    codings = sorted(codings, key=lambda coding: coding.name)
    if len(codings) < 2:
        return []
    sample = sample_rows(codings, _MOST_ROWS)
    numbers = {c.name: as_numbers(c, sample) for c in codings}
    pool = {c.name: c for c in codings if c.ordered or len(c.levels) == 2}
    found = []
    for form in ("sum", "product"):
        scaled = numbers if form == "sum" else _logarithms(pool, numbers)
        open_names = [name for name in pool if name in scaled]
        while sizes := _closest_relation({n: scaled[n] for n in open_names}, form, is_series):
            others = {n: values for n, values in numbers.items() if n not in sizes}
            relation = _decide(sizes, form, pool, {n: scaled[n] for n in sizes}, others)
            found.append(relation)
            for name in relation.aside or [relation.derived]:
                open_names.remove(name)
                del pool[name], numbers[name]
    return found


def _logarithms(pool: dict[str, Coding], numbers: dict[str, Floats]) -> dict[str, Floats]:
    amounts = {n: numbers[n] for n, c in pool.items() if c.profile.is_numeric and len(c.levels) > 2}
    mostly_positive = (
        n for n, values in amounts.items() if (values > 0).sum() > 2 * (values <= 0).sum()
    )
    return {n: np.log(np.where(amounts[n] > 0, amounts[n], np.nan)) for n in mostly_positive}


def _closest_relation(numbers: dict[str, Floats], form: str, is_series: bool) -> dict[str, float]:
    """The standardised coefficients of a linear combination that is constant; empty if none is."""
    names, rows = _complete_rows(numbers)
    if len(names) < 2:
        return {}
    dof_share = 1 - len(names) / len(rows)
    precision = np.linalg.inv(rows.T @ rows / len(rows) + 1e-9 * np.eye(len(names)))
    unexplained = 1 / np.diag(precision)
    closest = np.argsort(unexplained.round(7), kind="stable")[:_MOST_FAILURES]
    suspects = closest[unexplained[closest] <= _SUSPECT * dof_share]
    if not len(suspects):
        return {}
    rounded = np.array([_rounding_share(numbers[name], form) for name in names])
    for target in suspects:
        is_fine = len(np.unique(rows[:, target])) > MOST_CODES  # a few codes must match exactly
        of_all = min((precision[target] * unexplained[target]) ** 2 @ rounded, _MOST_ROUNDING)
        allowed = (_EXACT if is_series else _UNEXPLAINED) + of_all if is_fine else _EXACT
        for kept in _whole_then_trimmed(rows, target, is_fine):
            terms, rest = _fewest_terms(kept, target, allowed)
            sizes = {names[column]: size for column, size in terms.items()}
            rounding = sum(size**2 * rounded[column] for column, size in terms.items())
            is_named = any(map(has_arithmetic_name, sizes))
            # Among yes/no columns alone, an "or" of two rare ones looks like their sum.
            has_amounts = any(len(np.unique(rows[:, column])) > 2 for column in terms)
            most = _EXACT if is_series else np.inf if is_named else NEAR_EXACT
            if has_amounts and rest < most + rounding:
                return sizes
    return {}


def _complete_rows(numbers: dict[str, Floats]) -> tuple[list[str], Floats]:
    """As many columns as leave enough complete rows, with those rows standardised."""
    names: list[str] = []
    complete = np.ones(len(next(iter(numbers.values()), ())), bool)
    for name in sorted(numbers, key=lambda name: np.isnan(numbers[name]).sum()):
        left = complete & ~np.isnan(numbers[name])
        if left.sum() >= max(1.2 * len(names) + 25, len(complete) / 10):
            names, complete = [*names, name], left
    names = [
        n
        for n in names
        if (numbers[n][complete] != np.median(numbers[n][complete])).sum() >= FEWEST_OTHERS
    ]
    rows = (
        np.array([numbers[name][complete] for name in names]).reshape(len(names), complete.sum()).T
    )
    return names, (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-300) if names else rows


def _rounding_share(values: Floats, form: str) -> float:
    """The share of a measurement's variance that can be put down to rounding it."""
    values = values[~np.isnan(values)]
    if len(np.unique(values)) <= MOST_CODES:
        return 0.0
    plain = np.exp(values) if form == "product" else values
    steps = np.diff(np.unique(plain)).min(initial=np.ptp(plain)) / (
        plain if form == "product" else 1
    )
    return min(
        float(np.mean(np.square(steps))) / 8 / (float(values.var()) + 1e-300), _MOST_ROUNDING
    )


def _whole_then_trimmed(rows: Floats, target: int, may_trim: bool) -> Iterator[Floats]:
    """Yield all the rows, and then those left once the few largest residuals are trimmed."""
    yield rows
    if not may_trim:
        return
    kept = rows
    for _ in range(2):
        centred = kept - kept.mean(axis=0)
        slopes = LeastSquares(np.delete(centred, target, axis=1)).coefficients(centred[:, target])
        errors = rows[:, target] - np.delete(rows, target, axis=1) @ slopes
        errors = np.abs(errors - np.median(errors))
        kept = rows[errors <= np.quantile(errors, 1 - _MISTYPED) + 1e-9]
    if len(kept) >= 5 * rows.shape[1]:
        yield kept


def _fewest_terms(rows: Floats, target: int, allowed: float) -> tuple[dict[int, float], float]:
    """Forward selection, then backward elimination: the coefficients and the residual share."""
    rows = rows - rows.mean(axis=0)
    gram = rows.T @ rows / (rows[:, target] @ rows[:, target] + 1e-300)
    left, chosen = gram.copy(), list[int]()
    while left[target, target] > allowed * (1 - (len(chosen) + 1) / len(rows)):
        gains = left[target] ** 2 / np.maximum(left.diagonal(), 1e-6)
        gains[[target, *chosen]] = -1
        best = int(gains.round(10).argmax())
        if len(chosen) >= min(_MOST_PARTS, len(rows) / 4) or gains[best] < 1e-9:
            return {}, 1.0
        chosen.append(best)
        left -= np.outer(left[best], left[best]) / max(left[best, best], 1e-6)
    rest = left[target, target]
    while chosen:
        inverse = np.linalg.pinv(gram[np.ix_(chosen, chosen)])
        slopes = inverse @ gram[chosen, target]
        losses = slopes**2 / inverse.diagonal()
        if rest + losses.min() > allowed:
            break
        rest += losses.min()
        del chosen[int(losses.argmin())]
    errors = rows[:, target] - rows[:, chosen] @ slopes if chosen else np.inf
    # A few huge values, such as a code of 9999 in two columns, would explain everything too.
    spread = np.ptp(np.quantile(rows[:, target], [0.25, 0.75])) or rows[:, target].std()
    if not chosen or np.median(np.abs(errors - np.median(errors))) > 0.1 * spread:
        return {}, 1.0
    return {target: -1.0, **dict(zip(chosen, slopes.tolist(), strict=True))}, rest


def _decide(
    sizes: dict[str, float],
    form: str,
    pool: dict[str, Coding],
    members: dict[str, Floats],
    others: dict[str, Floats],
) -> Relation:
    """Set the derived column aside or, if other columns depend on it, some of its parts instead."""
    is_shares = form == "sum" and len(sizes) > 2 and len(set(np.sign([*sizes.values()]))) == 1
    derived = max(
        sorted(sizes),
        key=lambda n: (
            has_arithmetic_name(n),
            sum(part in n for part in sizes),
            round(abs(sizes[n]), 2),
            len(n),
        ),
    )
    parts = tuple(sorted(set(sizes) - {derived}))
    explained = _explained_by_each(members, others)
    aside = [derived]
    ratings = [members[name] for name in parts if not pool[name].is_measurement]
    if explained[derived] and len(parts) > 1 and not _are_items(ratings):
        unneeded = [] if is_shares else [name for name in parts if not explained[name]]
        aside = unneeded or [min(parts, key=explained.__getitem__)]
    aside = [name for name in aside if not pool[name].profile.choice.use]
    return Relation(derived, parts, "shares" if is_shares else form, tuple(aside))


def _are_items(parts: Sequence[Floats]) -> bool:
    """Are they all correlated, as the items of a scale are?

    Keeping their total in their place would then hide the trait behind them.
    """
    if len(parts) < _FEWEST_ITEMS:
        return False
    rows = np.array(parts)
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    if not rows.size or not np.ptp(rows, axis=1).all():
        return False
    correlations = np.abs(np.corrcoef(rows))
    return bool(np.median(correlations, axis=1).min() > _ITEMS_AGREE)


def _explained_by_each(members: dict[str, Floats], others: dict[str, Floats]) -> dict[str, float]:
    """For each member, the summed χ² of the other columns that it explains without the rest."""
    names, rows = list(members), np.array(list(members.values())).T
    explained = dict.fromkeys(names, 0.0)
    for other in others.values():
        complete = ~np.isnan(rows).any(axis=1) & ~np.isnan(other)
        if complete.sum() < len(names) + 20 or not np.ptp(other[complete]):
            continue
        x, y = (values - values.mean(axis=0) for values in (rows[complete], other[complete]))
        x, y = x / (np.linalg.norm(x, axis=0) + 1e-300), y / np.linalg.norm(y)
        alone = len(y) * (y @ x) ** 2
        together = len(y) * (y @ x) @ LeastSquares(x, tolerance=1e-6).coefficients(y)
        beyond_chance = together - len(names) - 2 * np.sqrt(2 * len(names))
        if alone.max() > max(3 * np.log(len(y)), _EXPLAINS * beyond_chance):
            explained[names[int(alone.round(6).argmax())]] += float(alone.max())
    return explained
