"""The rows that have every column of one estimate, and what was lost on the way to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.data.table import Mask
from causal_core.data.text import is_period
from causal_core.effects.appraisal import Flow, Measure
from causal_core.effects.estimation.keys import hold_keys
from causal_core.effects.estimation.lags import hold_past
from causal_core.effects.estimation.sample import Regressor, Sample
from causal_core.effects.measures import measured
from causal_core.effects.question import NoEstimateError
from causal_core.effects.variables import Variable, Variables
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.limits import MAX_LEVELS
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted, names, quoted

_MOST_PERIODS, _CASES_PER_PERIOD = 200, 3
_HARMLESS_REPEATS = 1.1  # the design effect of repeated rows: 5% on an interval


@dataclass(frozen=True, eq=False)
class QuestionCases:
    """One cause and its covariates, to be set against any outcome.

    Attributes
    ----------
    variables
        The table's columns.
    cause
        How the cause becomes a number.
    named
        What is to be adjusted for: covariates, and any of the table's keys.
    method
        The question's `estimator`.
    """

    variables: Variables
    cause: Measure
    named: tuple[str, ...]
    method: str = "flexible"

    @cached_property
    def covariates(self) -> tuple[str, ...]:
        """The names that are adjusted for by terms of their own, and not as keys."""
        keys = self.variables.keys
        return tuple(name for name in self.named if name not in keys or name == self.stratum)

    @cached_property
    def stratum(self) -> str | None:
        """Guessed clusters that the user adjusts for. They are a category, and rows independent."""
        design = self.variables.sampling
        is_plain = not (self.variables.is_cluster_chosen or design.held or design.nested_in)
        is_category = is_plain and (design.cluster_count or 0) <= MAX_LEVELS
        return design.cluster_by if is_category and design.cluster_by in self.named else None

    @cached_property
    def sampling(self) -> Design:
        """The design. Clusters that the user names came first; a negligible guess is dropped."""
        design = self.variables.sampling
        if design.clusters is None or design.clusters_first:
            return design
        if design.cluster_by in self.named:
            return design.unclustered() if self.stratum else replace(design, clusters_first=True)
        sizes = np.bincount(design.clusters)
        is_harmless = sizes @ sizes < _HARMLESS_REPEATS * sizes.sum()
        return (
            design.unclustered() if is_harmless and not self.variables.is_cluster_chosen else design
        )

    def unheld(self, sample: Sample) -> list[str]:
        """Return the kinds of key that came first, and that a sample does not hold fixed."""
        held = sample.held.kinds
        settled = {*held, "place"} if "cluster" in held else held  # units seldom move
        return [kind for kind in self.sampling.held if kind not in settled]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What became of clusters that were only guessed."""
        used, guessed = self.sampling, self.variables.sampling
        columns = [guessed.cluster_by] if guessed.cluster_by else []
        if guessed.clusters is None or self.variables.is_cluster_chosen or used.clusters_first:
            return ()
        if used.is_clustered:
            return (Notice("clustered", columns, case="guessed"),)
        if self.stratum:
            return (Notice("clustered", columns, case="adjusted"),)
        rows = int((np.bincount(guessed.clusters)[guessed.clusters] > 1).sum())
        return (Notice("clustered", columns, case="negligible", rows=rows),)

    def _gaps(self, name: str) -> Mask:
        """A censored regressor counts as a gap, since selecting on one biases nothing."""
        variable = self.variables.read(name)
        is_regressor = name == self.cause.name or name in self.covariates
        return variable.is_inexact if is_regressor else np.isnan(variable.values)

    def sample(
        self, outcome: Measure, instrument: Measure | None = None, *, is_tied: bool = False
    ) -> Sample:
        """Gather the columns of one estimate, on the rows that have them all.

        Parameters
        ----------
        outcome
            The question's, or a negative control.
        instrument
            A further column to carry along.
        is_tied
            Take outcomes past a limit as tied at it, and not as censored. A test of no effect stays
            valid.

        Returns
        -------
        Sample
            In its canonical order, with the keys held that can be.

        Raises
        ------
        NoEstimateError
            If too little is left once the rows with gaps are dropped.
        """
        read, named = self.variables.read, [self.cause, outcome, *filter(None, [instrument])]
        used = [*(measure.name for measure in named), *self.covariates]
        rows = np.flatnonzero(~np.any([*map(self._gaps, used)], axis=0))
        if not len(rows):
            gappy = [name for name in used if self._gaps(name).any()]
            raise NoEstimateError(
                f"No row has all of {names(gappy)}. Leave out the one with most gaps."
            )
        x, y, *z = (measured(read(measure.name), measure)[rows] for measure in named)
        counts, cause = self.variables.counts[rows], self._cause()[rows]
        among = f"the {counted(int(counts.sum()), 'row')} with no gap in the question's columns"
        for level, code in ((self.cause.level, 1), (self.cause.baseline, 0)):
            if level is not None and code not in cause:
                raise NoEstimateError(
                    f"{quoted(self.cause.name)} is never {quoted(level)} in {among}, so there is "
                    "nothing to compare. Choose other levels, or columns with fewer gaps."
                )
        for measure, values in zip(named, (x, y, *z), strict=True):
            if not np.ptp(values):
                raise NoEstimateError(
                    f"{quoted(measure.name)} does not vary in {among}. Choose another column, or "
                    "adjust for ones with fewer gaps."
                )
        covariates = [_regressor(read(name), self.variables.counts) for name in self.covariates]
        covariates = [replace(c, values=c.values[rows]) for c in covariates]
        sampling = self.sampling.take(rows)
        if sampling.cluster_count == 1:
            raise NoEstimateError(
                f"One cluster holds all of {among}, so there can be no interval. Choose no "
                "clusters."
            )
        limits = read(outcome.name).censoring if outcome.level is None and not is_tied else None
        sample = Sample(
            counts.astype(float),
            sampling,
            cause,
            y,
            tuple(covariates),
            has_levels=self.cause.level is not None,
            instrument=z[0] if z else None,
            censoring=limits.take(rows) if limits and limits.sides[rows].any() else None,
        ).canonical()
        sample = hold_keys(sample, sampling.held, is_test=is_tied)
        return sample if self.method == "linear" else hold_past(sample)

    def flow(self, outcome: Measure, sample: Sample) -> Flow:
        """Count the cases that were lost and used on the way to this outcome's sample."""
        left, lost = self.variables.counts, []
        for name in (self.cause.name, outcome.name, *self.covariates):
            gaps = self._gaps(name)
            lost.append((name, int(left @ gaps)))
            left = left * ~gaps
        at_level, at_baseline = (
            int(sample.counts @ arm) if sample.has_levels else None for arm in sample.arms
        )
        return Flow(
            int(self.variables.counts.sum()),
            tuple((name, cases) for name, cases in lost if cases),
            at_level,
            at_baseline,
            self.sampling.weighted_by,
            sample.design.cluster_by,
            sample.design.cluster_count,
        )

    def without(self, covariates: Sequence[str]) -> "QuestionCases":
        """Return the same question without these covariates."""
        return replace(self, named=tuple(n for n in self.named if n not in covariates))

    def _cause(self) -> Floats:
        variable = self.variables.read(self.cause.name)
        compared = (self.cause.baseline, self.cause.level)
        if self.cause.level is None:
            return variable.numbers
        ranked = [*compared, *(level for level in variable.levels if level not in compared)]
        codes = np.array([*map(ranked.index, variable.levels), np.nan])
        return codes[np.nan_to_num(variable.values, nan=-1).astype(int)]


def _regressor(variable: Variable, counts: Integers) -> Regressor:
    """Ratings in words and periods enter as categories, since their steps need not be even."""
    if not variable.has_numbers:
        return Regressor(variable.name, variable.values, True)
    numbers = variable.numbers
    if is_period(variable.name):
        periods = np.unique(numbers[~np.isnan(numbers)])
        if len(periods) <= min(_MOST_PERIODS, counts.sum() / _CASES_PER_PERIOD):
            return Regressor(variable.name, periods.searchsorted(numbers).astype(float), True)
    return Regressor(variable.name, numbers, False)
