"""Follow-up questions, which are asked only of those who gave certain answers to several others.

Whether such a question was answered is worked out from the others, as a total is. It links them
all, and so hides the trait behind them.
"""

from collections.abc import Sequence

import numpy as np

from causal_core.data.columns.coding import Coding
from causal_core.data.table import Mask
from causal_core.records.dataset import Floats, Integers

_FEWEST_ITEMS, _MOST_STEPS = 3, 11
_FEWEST_CASES, _LEAST_SHARE = 30, 0.05  # both of those who were asked and of those who were not
_LEAST_CORRELATION = 0.1  # the correlation of an item with being asked
_STRAY_ANSWERS, _STRAY_GAPS = 0.02, 0.1  # people answer what they should skip, and the reverse
_MOST_ROWS = 20_000


def find_follow_ups(codings: Sequence[Coding], counts: Integers) -> dict[str, tuple[str, ...]]:
    """Find the questions that were asked only after certain answers to several others.

    Parameters
    ----------
    codings
        The analysed columns.
    counts
        How many cases each row stands for.

    Returns
    -------
    dict[str, tuple[str, ...]]
        Each such question, with the items that decide who is asked it.
    """
    fewest = max(_FEWEST_CASES, _LEAST_SHARE * counts.sum())
    gappy = [c for c in codings if min(c.profile.gaps, c.profile.answers) >= fewest]
    items = [c for c in codings if not c.is_measurement and 2 <= len(c.levels) <= _MOST_STEPS]
    items = sorted((c for c in items if c.ordered or len(c.levels) == 2), key=lambda c: c.name)
    if not gappy or len(items) < _FEWEST_ITEMS:
        return {}
    rows = slice(None, None, len(counts) // _MOST_ROWS + 1)
    steps = np.array([np.where(c.codes < len(c.levels), c.codes, np.nan)[rows] for c in items])
    found = {}
    for question in gappy:
        is_asked = (question.codes < len(question.levels))[rows]
        if len(deciding := _deciding(steps, is_asked, counts[rows])):
            found[question.name] = tuple(items[i].name for i in deciding)
    return found


def _deciding(steps: Floats, is_asked: Mask, counts: Integers) -> Integers:
    """The items whose highest answer, or whose sum, says who was asked. Empty if none do."""
    none, known = np.zeros(0, np.int64), ~np.isnan(steps)
    asked, skipped = known * (counts * is_asked), known * (counts * ~is_asked)
    filled, cases = np.nan_to_num(steps), (asked + skipped).sum(axis=1) + 1e-9
    share, mean = asked.sum(axis=1) / cases, (filled * counts).sum(axis=1) / cases
    variance = (filled**2 * counts).sum(axis=1) / cases - mean**2
    covariance = (filled * asked).sum(axis=1) / cases - mean * share
    correlation = covariance / np.sqrt((variance * share * (1 - share)).clip(1e-12))
    ranked = np.argsort(-np.abs(correlation).round(9), kind="stable")
    ranked = ranked[np.abs(correlation[ranked]) > _LEAST_CORRELATION]
    # Orient each item so that 0 is the answer after which people are not asked.
    oriented = steps[ranked] * np.sign(correlation[ranked])[:, None]
    oriented -= np.fmin.reduce(oriented, axis=1, keepdims=True, initial=np.inf)
    for rule in (np.maximum, np.add):
        for count, score in enumerate(rule.accumulate(oriented[: 2 * _MOST_STEPS]), 1):
            if _separates(score, is_asked, counts):
                # A single filter question, such as "do you smoke?", induces no link among items.
                return np.sort(ranked[:count]) if count >= _FEWEST_ITEMS else none
    return none


def _separates(score: Floats, is_asked: Mask, counts: Integers) -> bool:
    known = ~np.isnan(score)
    values = score[known].astype(int)
    asked, skipped = (np.bincount(values, (counts * at)[known], 1) for at in (is_asked, ~is_asked))
    if min(asked.sum(), skipped.sum()) < _FEWEST_CASES:
        return False
    few_answer = asked.cumsum() <= _STRAY_ANSWERS * min(asked.sum(), skipped.sum())
    return bool((few_answer & (skipped.cumsum() >= (1 - _STRAY_GAPS) * skipped.sum())).any())
