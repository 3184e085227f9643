"""The rows that have every column of one estimate, and what was lost on the way to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.data.numerals import show
from causal_core.data.table import Mask
from causal_core.data.text import is_period
from causal_core.effects.appraisal import Flow, Measure
from causal_core.effects.estimation.follow_up import latest_horizon, with_pseudo_outcome
from causal_core.effects.estimation.keys import hold_keys
from causal_core.effects.estimation.lags import hold_past
from causal_core.effects.estimation.sample import CENSORED, Followed, Regressor, Sample
from causal_core.effects.measures import arms_of, event_states, measured
from causal_core.effects.question import NoEstimateError
from causal_core.effects.variables import Variable, Variables
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.errors import InputError
from causal_core.records.limits import MAX_LEVELS
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted, names, quoted
from causal_core.stats.rounding import rounded_down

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
    among
        The only rows to use, if not all.
    """

    variables: Variables
    cause: Measure
    named: tuple[str, ...]
    method: str = "flexible"
    among: Mask | None = None

    @cached_property
    def covariates(self) -> tuple[str, ...]:
        """The names that are adjusted for by terms of their own, and not as keys."""
        keys = self.variables.keys
        design = self.variables.sampling
        blocks = (
            [design.strata_by] if design.strata_by and self.cause.name in design.assigned else []
        )
        named = dict.fromkeys([*self.named, *blocks])  # their shares of each level may differ
        return tuple(name for name in named if name not in keys or name == self.stratum)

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

    def losses(self, outcome: Measure) -> list[tuple[str, Mask]]:
        """Return each column of an estimate, with the rows that have a gap in it."""
        second = filter(None, [outcome.follow_up, outcome.at_risk])
        used = dict.fromkeys((self.cause.name, outcome.name, *second, *self.covariates))
        return [(name, self._gaps(name)) for name in used]

    def _rows(self, outcome: Measure, instrument: Measure | None) -> Integers:
        """Those with no gap, less any that can tell nothing of a ratio."""
        losses = self.losses(outcome)
        losses += [(instrument.name, self._gaps(instrument.name))] if instrument else []
        is_used = ~np.any([gaps for _, gaps in losses], axis=0)
        if not is_used.any():
            gappy = [name for name, gaps in losses if gaps.any()]
            raise NoEstimateError(
                f"No row has all of {names(gappy)}. Leave out the one with most gaps."
            )
        design, read = self.sampling, self.variables.read
        is_used &= True if self.among is None else self.among
        is_used &= read(outcome.at_risk).numbers > 0 if outcome.at_risk else True
        if outcome.is_case_control and design.is_matched:
            assert design.clusters is not None
            is_case = measured(read(outcome.name), outcome) == 1
            for side in (is_case, ~is_case):
                is_used &= (np.bincount(design.clusters, is_used & side) > 0)[design.clusters]
        if not is_used.any():
            raise NoEstimateError(
                "No row is left that has anything at risk, or whose set has both a case and a "
                "control. Check the columns that say how the study was done."
            )
        return np.flatnonzero(is_used)

    def _followed(self, outcome: Measure, rows: Integers) -> Followed | None:
        if (event := self.sampling.event(outcome.name)) is None or outcome.horizon is None:
            return None
        states, times = event_states(event, outcome)[rows], event.times[rows]
        cause = self.cause_codes[rows]
        for level, arm in arms_of(self.cause, cause):
            last = times[arm].max()
            if last < outcome.horizon and (states[arm & (times == last)] == CENSORED).any():
                where = f" where {quoted(self.cause.name)} is {quoted(level)}" if level else ""
                raise InputError(
                    f"Nobody was followed past {show(last)}{where}, so the risk by "
                    f"{show(outcome.horizon)} cannot be told. Choose a horizon of {show(last)} or "
                    "less."
                )
        return Followed(times, states, outcome.horizon)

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
        rows = self._rows(outcome, instrument)
        x, y, *z = (measured(read(measure.name), measure)[rows] for measure in named)
        counts, cause = self.variables.counts[rows], self.cause_codes[rows]
        among = f"the {counted(int(counts.sum()), 'row')} with no gap in the question's columns"
        for level, code in ((self.cause.level, 1), (self.cause.baseline, 0)):
            if level is not None and code not in cause:
                raise NoEstimateError(
                    f"{quoted(self.cause.name)} is never {quoted(level)} in {among}, so there is "
                    "nothing to compare. Choose other levels, or columns with fewer gaps."
                )
        if followed := self._followed(outcome, rows):
            y = y * (followed.times <= followed.horizon)
            if not y.any():
                raise NoEstimateError(
                    f"{quoted(outcome.name)} never happens by {show(followed.horizon)} in {among}. "
                    "Choose a later horizon."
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
            followed=followed,
            at_risk=read(outcome.at_risk).numbers[rows] if outcome.at_risk else None,
            is_case_control=outcome.is_case_control,
        ).canonical()
        sample = hold_keys(sample, sampling.held, is_test=is_tied)
        if followed:
            return with_pseudo_outcome(sample)
        return sample if self.method == "linear" or outcome.ratio else hold_past(sample)

    def flow(self, outcome: Measure, sample: Sample) -> Flow:
        """Count the cases that were lost and used on the way to this outcome's sample."""
        left, lost = self.variables.counts, []
        for name, gaps in self.losses(outcome):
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
            sample.design.strata_by,
            int(left.sum()) - sample.cases,
        )

    def with_horizon(self, outcome: Measure) -> Measure:
        """Give an event that has no horizon a round one that enough of each arm reach."""
        if (event := self.sampling.event(outcome.name)) is None or outcome.horizon is not None:
            return outcome
        rows = self._rows(outcome, None)
        parts = (event.times[rows], event_states(event, outcome)[rows], self.variables.counts[rows])
        arms = (arm for _, arm in arms_of(self.cause, self.cause_codes[rows]) if arm.any())
        latest = min(
            (latest_horizon(*(part[arm].astype(float) for part in parts)) for arm in arms),
            default=1,
        )
        if not latest:
            raise NoEstimateError(
                f"{quoted(event.time)} is 0 for most of one level of the cause, so no risk over "
                "time can be told. Check that it is the follow-up time."
            )
        return replace(outcome, horizon=rounded_down(latest))

    def without(self, covariates: Sequence[str]) -> "QuestionCases":
        """Return the same question without these covariates."""
        return replace(self, named=tuple(n for n in self.named if n not in covariates))

    @cached_property
    def cause_codes(self) -> Floats:
        """The cause on every row, as in `Sample.cause`. A gap is NaN."""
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
