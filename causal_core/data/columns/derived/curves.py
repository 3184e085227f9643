"""Columns that are worked out from others by a curve or by steps: a risk score, a tax rate."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.arithmetic import NEAR_EXACT
from causal_core.data.columns.derived.relation import (
    Relation,
    as_numbers,
    has_arithmetic_name,
    sample_rows,
    squared_correlations,
)
from causal_core.data.columns.derived.transformation import (
    FEWEST_ROWS,
    FEWEST_STEPS,
    MOST_STEPS,
    Predictor,
    TransformationModel,
)
from causal_core.data.columns.profile import MOST_CODES
from causal_core.records.dataset import Integers

# Shares of a column's variance that are left. Two measurements that correlate at 0.98 leave 0.04.
_SUSPECT = 0.5  # by straight lines
_UNEXPLAINED = 0.003  # by the model of a derived column
_NEAR_MISS = 0.015  # the same, once another member has shown that there is a relation
_OFF_SCHEDULE = 0.25  # the same for a schedule, whose own base is seldom among the columns
_ALIKE = 0.9  # a correlation from which the main part may be the same thing, measured again
_LEAP = 10  # how many times better a rule then fits than that part does alone
_CURVED = 3  # how many times better it always fits than straight lines do
_LEAST_GAIN = 0.08  # of what is left, for a further term
_MOST_ROWS, _MOST_FAILURES = 1_000, 8
_ROWS_PER_STEP, _SPARSE = 10, 5  # of a schedule


def find_curves(
    codings: Sequence[Coding], spared: Collection[str] = (), earlier: Integers | None = None
) -> list[Relation]:
    """Find the columns that a curve or steps give from a few others.

    Parameters
    ----------
    codings
        The columns.
    spared
        Those that follow from the unit, the time or the place, and so only seem to from others.
    earlier
        In a series or a panel, the row that is one step before each; −1 if there is none. Columns
        that only share a trend fit one another closely, so a fit must explain the changes too.

    Returns
    -------
    list[Relation]
        A schedule stays in the analysis, since the others tell it only roughly.
    """
    if len(codings) < 2:
        return []
    rows = sample_rows(codings, _MOST_ROWS)
    variables = [Predictor.of(coding, rows) for coding in sorted(codings, key=lambda c: c.name)]
    variables = [v for v in variables if v.known.sum() >= FEWEST_ROWS and len(v.tally[0]) > 1]
    pool = variables.copy()
    found: list[Relation] = []
    failed: list[Predictor] = []
    for target in _suspects(pool) if len(pool) > 1 else ():
        has_steps = _has_uneven_steps(target)
        if target.name in spared or len(failed) >= _MOST_FAILURES * (1 + has_steps):
            continue
        new = 1 if earlier is None else _new_share(target, rows, earlier)
        if parts := _parts(target, pool, _UNEXPLAINED * new, is_rule=True):
            # A likelier member may have just missed, as a rounded score does beside its main part.
            members = [target, *parts]
            retried = ((v, _parts(v, members, _NEAR_MISS * new)) for v in failed if v in parts)
            derived = next((v for v, its in retried if len(its) >= min(len(parts), 2)), target)
            rest = [v.name for v in members if v is not derived]
            found.append(Relation.of(derived.coding, rest, "curve"))
            pool.remove(derived)
            continue
        failed.append(target)
        if has_steps:
            finer = [v for v in variables if len(v.tally[0]) > _SPARSE * len(target.tally[0])]
            if parts := _parts(target, finer, _OFF_SCHEDULE * new):
                names = tuple(sorted(part.name for part in parts))
                found.append(Relation(target.name, names, "schedule", aside=()))
    return found


def _suspects(pool: Sequence[Predictor]) -> list[Predictor]:
    """The columns of numbers that the others tell well, with the likeliest to be derived first.

    Of the members of one relation, a score is told better than any of its parts is.
    """
    scores = np.array([v.terms[0] for v in pool])
    rows, gappy = scores.shape[1], np.where([v.known for v in pool], scores, np.nan)
    unit = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    ridge = 1e-6 + (len(pool) / rows) ** 2
    by_all = 1 / np.linalg.inv(unit @ unit.T + ridge * np.eye(len(pool))).diagonal()
    squares = gappy**2 - np.nanmean(gappy**2, axis=1, keepdims=True)
    by_one = np.maximum(*(squared_correlations(gappy, side) for side in (gappy, squares)))
    np.fill_diagonal(by_one, 0)
    left = np.minimum(by_all, 1 - by_one.max(axis=1)).round(5)
    ranked = sorted(
        (not has_arithmetic_name(v.name), left[i], v.known.sum(), len(v.tally[0]), i)
        for i, v in enumerate(pool)
        if v.coding.ordered and v.coding.profile.is_numeric
        if left[i] < _SUSPECT and len(v.tally[0]) >= FEWEST_STEPS
    )
    return [pool[entry[-1]] for entry in ranked]


def _new_share(target: Predictor, rows: Integers, earlier: Integers) -> float:
    """The share of the variance of a column's ranks that is new at each step."""
    values, _, counts = target.tally
    before = np.where(earlier[rows] < 0, np.nan, as_numbers(target.coding, earlier[rows]))
    ranks = np.interp([target.numbers, before], values, counts.cumsum() / counts.sum())
    changes = (ranks[0] - ranks[1])[~np.isnan(ranks).any(axis=0)]
    return float(min(np.mean(changes**2) / 2 / np.nanvar(ranks[0]), 1)) if len(changes) else 1.0


def _has_uneven_steps(variable: Predictor) -> bool:
    """Do many rows share a few values, though its precision would allow far more?"""
    values, place, counts = variable.tally
    if not MOST_CODES < len(values) <= min(MOST_STEPS, counts.sum() / _ROWS_PER_STEP):
        return False
    low, high = np.quantile(place, [0.25, 0.75]).astype(int)
    return bool(values[high] - values[low] > _SPARSE * (high - low) * np.diff(values).min())


def _parts(
    target: Predictor, pool: Sequence[Predictor], allowed: float, *, is_rule: bool = False
) -> list[Predictor]:
    """Forward selection, then backward elimination. Empty if too much is left unexplained."""
    fit, others = TransformationModel(target), [v for v in pool if v is not target]
    while fit.misfit >= allowed:
        best = min(fit.extensions(others), key=lambda f: f.residual_variance, default=fit)
        if best.residual_variance >= (1 - _LEAST_GAIN) * fit.residual_variance - 1e-12:
            return []
        if not fit.blocks and is_rule:
            # Where one column tells nearly all, further ones shave noise off. A rule ends it.
            main = best.parts[0].terms[0, best.rows]
            if abs(np.corrcoef(main, best.ranks)[0, 1]) > _ALIKE:
                allowed = float(np.clip(best.misfit / _LEAP, allowed / _LEAP, allowed))
        # A g that has gone flat leaves small residuals, which hide where the order is wrong.
        is_flat = best.is_curved and best.misfit > max(_LEAP * best.residual_variance, allowed)
        fit = replace(best, is_curved=False) if is_flat and len(best.parts) == 1 else best
    for part in fit.parts:
        rest = replace(fit, blocks=tuple(block for block in fit.blocks if part not in block[0]))
        fit = rest if rest.misfit < allowed else fit
    # A straight line with a little noise is a close link. Arithmetic would have been exact.
    is_noisy_line = is_rule and NEAR_EXACT < fit.linear_misfit < _CURVED * fit.misfit
    return [] if is_noisy_line else fit.parts
