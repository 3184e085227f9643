"""The columns of one estimate, on the rows that have them all."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from causal_core.effects.keyed import HeldKey, KeyForm
from causal_core.records.dataset import Floats, Integers
from causal_core.records.source import Censoring
from causal_core.stats.fixed_effects import indicators
from causal_core.stats.partialling import varies_within
from causal_core.stats.sample import WeightedSample

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CENSORED, EVENT = 0, 1

_FEWEST_PLACES = 4


@dataclass(frozen=True, eq=False)
class Regressor:
    """A covariate on the rows of a sample.

    Attributes
    ----------
    name
        Its column.
    values
        Numbers; or for a category, codes from 0.
    is_category
        Whether each value has an effect of its own.
    """

    name: str
    values: Floats
    is_category: bool

    @property
    def width(self) -> int:
        """The number of its linear terms."""
        return int(self.values.max()) if self.is_category else 1

    def take(self, rows: Integers) -> "Regressor":
        """Return it on these rows, with a category's codes numbered afresh."""
        values = self.values[rows]
        if self.is_category:
            values = np.unique(values, return_inverse=True)[1].astype(float)
        return replace(self, values=values)


@dataclass(frozen=True, eq=False)
class Held:
    """The keys that are held fixed on the rows of a sample.

    Attributes
    ----------
    keys
        Each, with its form.
    groups, basis
        As in `FixedEffects`.
    curve_terms
        The degrees of freedom of the curve through time, if there is one.
    is_by_time
        Whether the cause depends on the time alone. Rows of one time then share their errors, in
        whichever clusters they are.
    past
        Rows × lags: the cause's earlier values, if they are held fixed too.
    """

    keys: tuple[HeldKey, ...] = ()
    groups: Integers | None = None
    basis: "csr_array | None" = None
    curve_terms: int = 0
    is_by_time: bool = False
    past: Floats | None = None

    @property
    def kinds(self) -> tuple[str, ...]:
        """Those of the keys."""
        return tuple(key.kind for key in self.keys)

    def and_key(self, key: HeldKey, basis: "csr_array | None") -> "Held":
        """Return these keys and one more, whose terms are `basis`."""
        return replace(self, keys=(*self.keys, key), basis=_side_by_side(self.basis, basis))

    def and_category(self, category: Regressor | None) -> "Held":
        """Return these fixed effects together with those of a category, if there is one."""
        if category is None:
            return self
        codes = category.values.astype(np.int64)
        if self.groups is None:
            return replace(self, groups=codes)
        if not varies_within(codes, self.groups).any():
            return self
        return replace(self, basis=_side_by_side(self.basis, indicators(codes)))

    def take(self, rows: Integers | slice) -> "Held":
        """Return them on these rows."""
        groups, basis = (None if part is None else part[rows] for part in (self.groups, self.basis))
        past = None if self.past is None else self.past[rows]
        return replace(self, groups=groups, basis=basis, past=past)


def _side_by_side(left: "csr_array | None", right: "csr_array | None") -> "csr_array | None":
    """Return the terms of two sparse matrices, either of which may be missing."""
    if left is None or right is None:
        return right if left is None else left
    from scipy import sparse  # slow to import, and many tables have no keys

    return sparse.hstack([left, right], "csr")


@dataclass(frozen=True, eq=False)
class Followed:
    """The follow-up of the rows of a sample.

    Attributes
    ----------
    times
        At which each ended.
    states
        How: `CENSORED`, `EVENT`, or 2, 3, … for a competing event.
    horizon
        The time by which the risk is taken.
    weights
        1 over each case's chance of being followed to its end, or to the horizon.
    seldom
        The share of the cases that had hardly any chance of being followed to the horizon.
    """

    times: Floats
    states: Floats
    horizon: float
    weights: Floats | None = None
    seldom: float = 0


@dataclass(frozen=True, eq=False)
class Sample(WeightedSample):
    """A cause, an outcome and covariates, with no gaps.

    Attributes
    ----------
    cause
        An amount; or 1 at the level, 0 at the baseline, and 2, 3, … at other levels.
    outcome
        An amount; or 1 for an event and 0 for none; or under follow-up, a pseudo-outcome.
    covariates
        What is adjusted for.
    has_levels
        False if the cause is an amount.
    instrument
        Its values, in a sample that tests with one.
    censoring
        Of the outcome, if some of its values are only known to lie past a limit.
    held
        The units, times or places within which rows are compared.
    followed
        Set if the outcome is an event with a follow-up time.
    at_risk
        The people or the time behind each outcome, if that is a count.
    is_case_control
        Whether the rows were drawn by the outcome.
    """

    cause: Floats
    outcome: Floats
    covariates: tuple[Regressor, ...]
    has_levels: bool
    instrument: Floats | None = None
    censoring: Censoring | None = None
    held: Held = field(default_factory=Held)
    followed: Followed | None = None
    at_risk: Floats | None = None
    is_case_control: bool = False

    @cached_property
    def exposure(self) -> Floats:
        """The regressor whose coefficient is the effect: the amount, or the level's indicator."""
        return (self.cause == 1).astype(float) if self.has_levels else self.cause

    @cached_property
    def arms(self) -> tuple[Floats, Floats]:
        """The indicators of the level and of the baseline."""
        return (self.cause == 1) * 1.0, (self.cause == 0) * 1.0

    @cached_property
    def is_binary(self) -> bool:
        """Whether the outcome is 0 or 1 throughout."""
        return bool(np.isin(self.outcome, (0, 1)).all())

    @cached_property
    def events(self) -> Floats:
        """The outcome; or under follow-up, whether the event was seen by the horizon."""
        if (followed := self.followed) is None:
            return self.outcome
        return ((followed.states == EVENT) & (followed.times <= followed.horizon)) * 1.0

    @property
    def is_time(self) -> bool:
        """Whether the cause is the table's time itself."""
        times = self.design.times
        if times is None or "date" in self.design.key_names:
            return False
        return not varies_within(self.cause, np.unique(times, return_inverse=True)[1]).any()

    @cached_property
    def coordinates(self) -> Floats | None:
        """Rows × their time or their place, where it is that along which errors are correlated.

        Periods that have levels of their own leave no such correlation, and blocks serve for them.
        """
        design = self.design
        times = None if design.times is None else design.times[:, None]
        if self.held.is_by_time:
            return times
        if design.is_clustered or design.units is None:
            return None
        if design.places is not None:
            return design.places if self.units >= _FEWEST_PLACES else None
        has_periods = any(
            key.kind == "date" and key.form is KeyForm.LEVELS for key in self.held.keys
        )
        return None if has_periods and not design.is_sequence else times

    def canonical(self) -> "Sample":
        """Return the sample sorted by content, with identical rows merged unless it has keys.

        Then neither the order of a table's rows, nor giving it as frequencies, can change a result.
        """
        extra = [self.sampling_weights]
        if self.instrument is not None:
            extra.append(self.instrument)
        if self.censoring:
            extra += [self.censoring.numbers, self.censoring.sides.astype(float)]
        design, followed = self.design, self.followed
        extra += [followed.times, followed.states] if followed else []
        extra += [a.astype(float) for a in (self.at_risk, design.strata) if a is not None]
        extra += [] if design.times is None else [design.times]
        extra += [] if design.places is None else [*design.places.T]
        keys = [*map(self._sort_key, self.covariates), *extra]
        blend = sum(np.sqrt(i + 2.0) * (v - v.min()) / (np.ptp(v) or 1) for i, v in enumerate(keys))
        order = np.lexsort((np.round(blend, 11), self.outcome, self.cause))
        starts = np.arange(len(order))
        if not design.is_clustered and design.times is None and design.places is None:
            columns = (self.cause, self.outcome, *keys)
            differs = [np.diff(column[order], prepend=np.nan) != 0 for column in columns]
            starts = np.flatnonzero(np.any(differs, axis=0))
        rows = order[starts]
        return Sample(
            np.add.reduceat(self.counts[order], starts).astype(float),
            self.design.take(rows),
            self.cause[rows],
            self.outcome[rows],
            tuple(covariate.take(rows) for covariate in self.covariates),
            self.has_levels,
            None if self.instrument is None else self.instrument[rows],
            self.censoring and self.censoring.take(rows),
            self.held.take(rows),
            followed and Followed(followed.times[rows], followed.states[rows], followed.horizon),
            None if self.at_risk is None else self.at_risk[rows],
            self.is_case_control,
        )

    def _sort_key(self, covariate: Regressor) -> Floats:
        """A category's levels rank by size and then by their means, so that names do not matter."""
        if not covariate.is_category:
            return covariate.values
        codes, both = covariate.values.astype(int), self.cause + self.outcome / np.ptp(self.outcome)
        cases = np.bincount(codes, self.counts)
        means = np.bincount(codes, self.counts * both) / np.maximum(cases, 1)
        return np.asarray(np.lexsort((means.round(9), cases)).argsort()[codes], float)
