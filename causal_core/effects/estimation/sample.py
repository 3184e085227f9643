"""The columns of one estimate, on the rows that have them all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.records.source import Censoring
from causal_core.stats.sample import WeightedSample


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
class Sample(WeightedSample):
    """A cause, an outcome and covariates, with no gaps.

    Attributes
    ----------
    cause
        An amount; or 1 at the level, 0 at the baseline, and 2, 3, … at other levels.
    outcome
        An amount; or 1 for an event and 0 for none.
    covariates
        What is adjusted for.
    has_levels
        False if the cause is an amount.
    instrument
        Its values, in a sample that tests with one.
    censoring
        Of the outcome, if some of its values are only known to lie past a limit.
    """

    cause: Floats
    outcome: Floats
    covariates: tuple[Regressor, ...]
    has_levels: bool
    instrument: Floats | None = None
    censoring: Censoring | None = None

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

    def canonical(self) -> "Sample":
        """Return the sample sorted by content, with identical rows merged unless it has clusters.

        Then neither the order of a table's rows, nor giving it as frequencies, can change a result.
        """
        extra = [self.sampling_weights]
        if self.instrument is not None:
            extra.append(self.instrument)
        if self.censoring:
            extra += [self.censoring.numbers, self.censoring.sides.astype(float)]
        keys = [*map(self._sort_key, self.covariates), *extra]
        blend = sum(np.sqrt(i + 2.0) * (v - v.min()) / (np.ptp(v) or 1) for i, v in enumerate(keys))
        order = np.lexsort((np.round(blend, 11), self.outcome, self.cause))
        starts = np.arange(len(order))
        if not self.design.is_clustered:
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
        )

    def _sort_key(self, covariate: Regressor) -> Floats:
        """A category's levels rank by size and then by their means, so that names do not matter."""
        if not covariate.is_category:
            return covariate.values
        codes, both = covariate.values.astype(int), self.cause + self.outcome / np.ptp(self.outcome)
        cases = np.bincount(codes, self.counts)
        means = np.bincount(codes, self.counts * both) / np.maximum(cases, 1)
        return np.asarray(np.lexsort((means.round(9), cases)).argsort()[codes], float)
