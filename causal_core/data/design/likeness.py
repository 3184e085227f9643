"""How alike some rows are: the evidence on which a unit, a time or a place is claimed."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from scipy.special import fdtrc, ndtr

from causal_core.data.columns.coding import Coding
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.records.dataset import Floats, Integers
from causal_core.stats.splines import normal_scores

ALPHA = 1e-4  # the chance that one test sees structure in independent rows, over all its columns

_MOST_COLUMNS, _FEWEST_COLUMNS, _MOST_CELLS = 40, 8, 8_000_000
_COMMONEST = 0.97  # a column that is nearly constant gives statistics with heavy tails


class Scores:
    """A table's columns as standardized normal scores, so that one test suits them all.

    A nominal column is the indicator of its commonest level, and a gap is 0. Of a wide or a long
    table, only the columns with most distinct values are taken.

    Parameters
    ----------
    plans
        Of all the columns. Those that the user leaves out count too, as they are of the same rows.
    """

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = plans
        self._by_value: dict[str, Floats] = {}

    @cached_property
    def codings(self) -> list[Coding]:
        """Those of the columns that are taken."""
        usable = [
            plan.coding
            for plan in self._plans
            if plan.coding and plan.reason in (None, Exclusion.CHOSEN) and _varies(plan.coding)
        ]
        rows = len(self._plans[0].profile.raw.codes) if usable else 1
        most = min(max(_MOST_CELLS // rows, _FEWEST_COLUMNS), _MOST_COLUMNS)
        return sorted(usable, key=lambda c: (-int(c.exact.max()), c.name))[:most]

    def names(self, but: Collection[str] = ()) -> list[str]:
        """Return the names of the columns of `values`."""
        return [coding.name for coding in self.codings if coding.name not in but]

    def values(self, but: Collection[str] = (), rows: Integers | slice = slice(None)) -> Floats:
        """Return the scores on some rows, as rows × columns, of all columns but those named."""
        taken = [coding for coding in self.codings if coding.name not in but]
        if not taken:
            return np.empty((len(self._plans[0].profile.raw.codes[rows]), 0))
        return np.array([self._of(coding)[coding.profile.raw.codes[rows]] for coding in taken]).T

    def _of(self, coding: Coding) -> Floats:
        if coding.name not in self._by_value:
            profile = coding.profile
            cases = profile.cases * ~profile.is_gap
            tally = np.bincount(coding.exact, cases).astype(float)
            ranked = normal_scores(tally + 1e-6)[coding.exact]
            scores = ranked if coding.ordered else 1.0 * (coding.exact == tally.argmax())
            scores = scores - np.average(scores, weights=cases)
            spread = np.sqrt(np.average(scores**2, weights=cases))
            self._by_value[coding.name] = scores / spread * ~profile.is_gap
        return self._by_value[coding.name]


def _varies(coding: Coding) -> bool:
    profile = coding.profile
    commonest = np.bincount(coding.exact, profile.cases * ~profile.is_gap).max()
    return bool(commonest <= _COMMONEST * profile.answers and profile.answers >= profile.gaps)


def shown(p_values: Floats, alpha: float = ALPHA) -> int:
    """Count the columns whose test passes, by Bonferroni's rule."""
    return int((p_values * len(p_values) < alpha).sum())


def shown_twice(p_values: Floats) -> bool:
    """Tell whether two columns pass. Only what moves two columns can fake a link between them."""
    return shown(p_values, ALPHA**0.5 / 3) >= 2


def group_means(values: Floats, groups: Integers) -> Floats:
    """Return the means of rows × columns, as groups × columns. An unused number has means of 0."""
    sizes = np.maximum(np.bincount(groups), 1)
    sums = np.array([np.bincount(groups, column) for column in values.T]).reshape(-1, len(sizes))
    return np.asarray((sums / sizes).T)


def within(values: Floats, groups: Integers) -> Floats:
    """Return rows × columns less the means of their groups."""
    return values - group_means(values, groups)[groups]


def squares_within(values: Floats, groups: Integers) -> Floats:
    """Return each column's sum of squares about the means of the groups."""
    between = np.bincount(groups) @ group_means(values, groups) ** 2
    return np.asarray(np.maximum(np.einsum("ij,ij->j", values, values) - between, 0))


def intraclass(values: Floats, groups: Integers) -> tuple[Floats, Floats]:
    """Return each column's intraclass correlation, and its p-value by one-way ANOVA."""
    rows, count = len(groups), np.count_nonzero(np.bincount(groups))
    if not 1 < count < rows:
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    total = np.einsum("ij,ij->j", values, values) - rows * values.mean(axis=0) ** 2 + 1e-6
    left = squares_within(values, groups) + 1e-6
    noise = left / (rows - count)
    ratio = np.maximum(total - left, 0) / (count - 1) / noise
    return 1 - noise / (total / (rows - 1)), fdtrc(count - 1, rows - count, ratio)


def correlation(first: Floats, second: Floats, null: float = 0) -> tuple[Floats, Floats]:
    """Measure how alike the rows of some pairs are.

    Parameters
    ----------
    first, second
        Pairs × columns, of values whose means have been taken out.
    null
        The correlation that taking them out leaves between independent rows.

    Returns
    -------
    tuple[Floats, Floats]
        Each column's correlation beyond `null`, and its one-sided p-value.
    """
    products = first * second
    scale = np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))
    excess = np.where(scale > 1e-6, products.sum(axis=0) / (scale + 1e-12) - null, 0)
    # A few rare values that fall together by chance make the products' own spread the larger.
    error = np.maximum(np.sqrt((products**2).sum(axis=0)) / (scale + 1e-12), len(first) ** -0.5)
    return excess, ndtr(-excess / error)


def serial_correlation(values: Floats, groups: Integers, order: Integers) -> tuple[Floats, Floats]:
    """Return the `correlation` of each row with the next in its group, within the groups."""
    rows = np.lexsort((order, groups))
    is_next = np.diff(groups[rows]) == 0
    if not is_next.any():
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    centred, sizes = within(values, groups)[rows], np.bincount(groups)
    sizes = sizes[sizes > 1]
    null = -len(sizes) / (sizes - 1).sum()
    return correlation(centred[:-1][is_next], centred[1:][is_next], null)
