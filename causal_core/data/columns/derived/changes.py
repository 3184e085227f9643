"""Columns of a series or a panel that are worked out from another's past: lags and changes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.relation import (
    FEWEST_OTHERS,
    Relation,
    as_numbers,
    sample_rows,
    squared_correlations,
)
from causal_core.records.dataset import Floats, Integers

_LAGS = (1, 2, 3, 4, 7, 12)  # a longer lag is found as the lag of a shorter one, if that is there
_MOST_ROWS = 600
_SUSPECT = 0.1  # 1 − ρ² of the ranks, before they are taken again on the rows that both have
# Columns that merely trend together match each other's past too, but no better than their present.
_BETTER_THAN_PRESENT = 100


def find_changes(codings: Sequence[Coding], earlier: Integers) -> list[Relation]:
    """Find the columns that are the lag, the change or the growth rate of another.

    Ranks are compared, so it does not matter whether growth is a percentage or a change in
    logarithms.

    Parameters
    ----------
    codings
        The columns.
    earlier
        For each row, the row of its unit that is one step earlier; −1 if there is none.

    Returns
    -------
    list[Relation]
        At most one for each derived column. The column that they all go back to stays.
    """
    pool = [coding for coding in codings if coding.ordered or len(coding.levels) == 2]
    pool.sort(key=lambda coding: (coding.profile.gaps, coding.name))
    if len(pool) < 2:
        return []
    is_last = np.bincount(earlier[earlier >= 0], minlength=len(earlier)) == 0
    found: dict[str, Relation] = {}
    for form, target, source in _matches(pool, earlier):
        if form == "lag" and _is_blank(source, is_last) and not _is_blank(target, is_last):
            form, target, source = "lead", source, target
        elif form == "increment":
            form, target, source = "running total", source, target
        origin = source.name
        while origin in found:
            origin = found[origin].parts[0]
        if target.name not in found and origin != target.name:
            found[target.name] = Relation.of(target, [source.name], form)
    return list(found.values())


def _is_blank(coding: Coding, rows: np.ndarray) -> bool:
    return bool(coding.profile.is_gap[coding.profile.raw.codes[rows]].all())


def _matches(pool: Sequence[Coding], earlier: Integers) -> Iterator[tuple[str, Coding, Coding]]:
    """Yield each form, with a column that has it and the column whose past it is made from."""
    rows = before = sample_rows(pool, _MOST_ROWS)
    for lag in range(1, max(_LAGS) + 1):
        rows, before = rows[earlier[before] >= 0], earlier[before][earlier[before] >= 0]
        if lag not in _LAGS or len(rows) < 2 * FEWEST_OTHERS:
            continue
        now, past = (np.array([as_numbers(c, at) for c in pool]) for at in (rows, before))
        ranks = _centred_ranks(now)
        at_present = 1 - squared_correlations(ranks, ranks)
        growth = now / np.where(past > 0, past, np.nan).clip(1e-150)
        for form, made in (("lag", past), ("change", now - past), ("growth", growth)):
            left = 1 - squared_correlations(ranks, _centred_ranks(made))
            left[left >= np.minimum(at_present / 2, _SUSPECT)] = np.inf
            np.fill_diagonal(left, np.inf)
            for target in np.flatnonzero(np.isfinite(left).any(axis=1)).tolist():
                source = int(left[target].round(5).argmin())
                if not _is_match(np.array([now[target], made[source], now[source]])):
                    continue
                is_added = form == "change" and _is_added_up(now[target], made[source])
                # A change that was worked out from the levels has no value at the start.
                is_added = is_added and not _is_blank(pool[target], earlier < 0)
                yield "increment" if is_added else form, pool[target], pool[source]


def _is_added_up(amounts: Floats, changes: Floats) -> bool:
    return not ((amounts < 0) | (np.abs(amounts - changes) > 0.01 * np.nanmax(amounts))).any()


def _centred_ranks(columns: Floats) -> Floats:
    ranks = pd.DataFrame(columns.T).rank()
    return np.asarray(((ranks - ranks.mean()) / len(ranks)).to_numpy().T)


def _is_match(columns: Floats) -> bool:
    """Does the first column follow the second all but exactly, and far better than the third?"""
    columns = columns[:, ~np.isnan(columns).any(axis=0)]
    if not columns.size or (columns[0] != np.median(columns[0])).sum() < FEWEST_OTHERS:
        return False
    ranks = _centred_ranks(columns)
    left, at_present = (1 - squared_correlations(ranks[:1], ranks[1:])[0]).round(6)
    return bool(left < at_present / _BETTER_THAN_PRESENT)
