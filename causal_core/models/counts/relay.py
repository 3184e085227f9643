"""What a third column would pass on from x to y, were it a link between them and no collider.

G² spends a degree of freedom on every cell, though a witness makes one prediction. Within each
level of Z, the tables of (x, end) and (end, y) say which pattern a relay would leave in (x, y). If
x and y are independent all the same, then the levels of `end` hide just the opposite pattern.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from causal_core.independence.tester import Relay
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.rao_scott import mean_design_effect
from causal_core.records.dataset import Floats
from causal_core.records.evidence import IndependenceTest, Outcome, Role

_MOST_CELLS = 2_000_000


def relay_tests(
    counts: Counts, names: tuple[str, str, str], given: Collection[str], alpha: float
) -> Relay | None:
    """Test x against y on the one pattern that `end` would pass on. Both tests are one-sided.

    Parameters
    ----------
    counts, alpha
        The data, and the level of the tests.
    names, given
        (x, end, y), and the columns that are held fixed.

    Returns
    -------
    Relay | None
        None if the contingency table is too large.
    """
    x, end, y = names
    index = counts.cells(counts.nodes(given))[0]
    strata = (np.cumsum(np.bincount(index) > 0) - 1)[index]
    nodes = [counts.position[name] for name in (end, x, y)]
    shape = (int(strata.max()) + 1, *(counts.level_counts[node] for node in nodes))
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        return None
    cells = np.ravel_multi_index((strata, *counts.codes[nodes]), shape)
    tick_size = counts.dataset.rows / counts.ticks / mean_design_effect(counts, x, y, [*given, end])
    table = np.bincount(cells, counts.weights, np.prod(shape)).reshape(shape).astype(float)
    table *= tick_size
    joint = table.sum(axis=1, keepdims=True)
    within, apart = _expected(table), _expected(joint)
    pattern = within.sum(axis=1, keepdims=True) / (apart + 1e-300) - (apart > 0)

    def test(held: Collection[str], deviate: float, role: Role) -> IndependenceTest:
        p = float(ndtr(-deviate))
        outcome = Outcome.INDEPENDENT if p > alpha else Outcome.DEPENDENT
        found = IndependenceTest(x, y, tuple(sorted(held)), outcome, None, 1, p, "focused", role)
        return replace(found, statistic=max(deviate, 0.0) ** 2, rows=counts.dataset.rows)

    shown, hidden = _deviate(joint, pattern), _deviate(table, -pattern)
    passed_on = (apart * pattern**2).sum() + 1e-9
    return Relay(
        test(given, shown, Role.SEPARATES),
        test([*given, end], hidden, Role.RECONNECTS),
        float(((joint - apart) * pattern).sum() / passed_on),
    )


def _shares(table: Floats) -> tuple[Floats, Floats, Floats]:
    """The cases of each x-by-y table, and the shares of its rows and of its columns."""
    cases = table.sum(axis=(2, 3), keepdims=True)
    rows, columns = (table.sum(axis=axis, keepdims=True) / (cases + 1e-300) for axis in (3, 2))
    return cases, rows, columns


def _expected(table: Floats) -> Floats:
    cases, rows, columns = _shares(table)
    return cases * rows * columns


def _deviate(table: Floats, pattern: Floats) -> float:
    """Mantel's (1963) statistic with a score for each cell, which holds in thin strata too."""
    cases, rows, columns = _shares(table)
    centred = pattern - (pattern * rows).sum(axis=2, keepdims=True)
    centred = centred - (centred * columns).sum(axis=3, keepdims=True)
    variance = (cases**2 / np.maximum(cases - 1, 1) * rows * columns * centred**2).sum()
    return float((table * centred).sum() / np.sqrt(variance + 1e-9))
