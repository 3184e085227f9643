"""The slope over all rows, set against that within units, times or places."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from causal_core.effects.appraisal import Evidence, Probe, Showing
from causal_core.effects.confounding.probes import HINT, POWER, Gap
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit, Adjustment
from causal_core.effects.estimation.keys import FEWEST_VARYING, is_step
from causal_core.effects.estimation.sample import Held, Sample
from causal_core.effects.keyed import HeldKey
from causal_core.effects.question import NoEstimateError
from causal_core.records.design import Design
from causal_core.records.within import Fate
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.partialling import Slope
from causal_core.stats.past import BOTH_MOVE, SURE_TREND, trend_evidence
from causal_core.stats.scales import TwoScales
from causal_core.stats.variance import StandardError, Statistic

_SURE = 0.05  # the one-sided level of a fate
_BEYOND_CHANCE = 1e-3  # a p-value
_SLIGHT = 1 / 3  # a gap under this share of the larger slope leaves a link as it is


def probe_keys(fit: AdjustedFit, *, pools_within_time: bool, is_partial: bool) -> Gap:
    """Set an estimate that holds keys fixed against the pooled one.

    Parameters
    ----------
    fit
        The headline estimate.
    pools_within_time
        Whether the pooled slope holds the time fixed too, as the user named it.
    is_partial
        Whether the table has keys that are not held.

    Returns
    -------
    Gap
        The pooled slope less the within slope.
    """
    within, sample = fit.adjustment, fit.adjustment.sample
    held = sample.held
    coarse, keys = Held(is_by_time=held.is_by_time), held.keys
    if pools_within_time and held.kinds == ("cluster", "date"):
        coarse, keys = replace(held, keys=keys[1:], groups=None), keys[:1]
    pooled = within.holding(coarse)
    gap = _compare(pooled, within, _by_their_part(pooled.slope, within, keys), fit)
    design = sample.design
    # A date of entry, or the time of a step, says next to nothing of what else may be hidden.
    is_mere_date = held.kinds == ("date",) and not design.is_sequence
    is_partial = is_partial or is_mere_date or is_step(sample) or _is_before_and_after(sample)
    bounds = gap.evidence.fate is Fate.HOLDS and not is_partial
    evidence = replace(gap.evidence, is_headline=True)
    return replace(gap, evidence=evidence, bias_per_unit=1.0 if bounds else None)


def probe_clusters(pooled: Adjustment) -> Gap:
    """Compare a slope with that within clusters, which their traits cannot confound.

    Parameters
    ----------
    pooled
        Of a sample whose clusters are not held.

    Returns
    -------
    Gap
        The pooled slope less the within slope.

    Raises
    ------
    NoEstimateError
        If the two cannot be compared.
    """
    sample = pooled.sample
    key = HeldKey(sample.design.key_names["cluster"], "cluster")
    held = replace(sample.held, keys=(key, *sample.held.keys), groups=sample.design.clusters)
    within = pooled.holding(held)
    if sample.is_explained(sample.exposure, within.slope.x):
        raise NoEstimateError("The cause does not vary within them, beyond what is adjusted for.")
    if sample.is_explained(sample.outcome, within.slope.y):
        raise NoEstimateError("The outcome does not vary within them.")
    is_thin = within.slope.effective_units < min(FEWEST_VARYING, sample.units / 2)
    if is_thin or sample.cases < within.controls.parameters + 3:
        raise NoEstimateError("The cause varies within too few of them.")
    return _compare(pooled, within, (key,))


def probe_periods_before(fit: AdjustedFit, time: str) -> Gap:
    """Test whether the units that switch were already drawing away from the others.

    Parameters
    ----------
    fit
        A difference in differences.
    time
        The name of the time.

    Returns
    -------
    Gap
        The drift in one step of time. If it went on, it would bias the estimate by its `span`.

    Raises
    ------
    NoEstimateError
        If no unit is seen twice before its start.
    """
    assert fit.event_study
    if fit.drift is None:
        raise NoEstimateError("It needs two periods before the start, and there is only one.")
    estimate, cases = Estimate.around(*fit.drift), fit.adjustment.sample.cases
    evidence = Evidence(Probe.PERIODS_BEFORE, (time,), estimate=estimate, rows=cases)
    return Gap(evidence, *fit.drift, fit.event_study.span)


def _compare(
    pooled: Adjustment,
    within: Adjustment,
    keys: tuple[HeldKey, ...],
    headline: AdjustedFit | None = None,
) -> Gap:
    sample, overall, slope = within.sample, pooled.slope.jackknifed, within.slope
    is_the_slope = headline and not (headline.event_study or headline.means or headline.censored)
    shown = headline.standard_error if headline and is_the_slope else within.standard_error(slope)
    fine, error, study = slope.jackknifed, shown, headline and headline.event_study
    alpha, pooled_error = _SURE, pooled.standard_error(pooled.slope)
    if headline and study:  # the regression may differ only because the starts do
        fine, error = headline.statistic, headline.standard_error
        shown = error if np.isclose(fine.value, slope.value) else shown
    elif sample.coordinates is not None:
        # Wandering series go together by chance, in ways that sums by block understate.
        is_linear, alpha = within.method == "linear", _SURE / 2
        error = within.careful_error(slope) if is_linear else error
        due = pooled.careful_error(pooled.slope) if is_linear else pooled_error
        fine = _at_least_as_uncertain(fine, sample.standard_error(fine), error)
        overall = _at_least_as_uncertain(overall, sample.standard_error(overall), due)
    scales = TwoScales(overall, fine, sample.sandwich, error)
    # With so few units switching, neither slope has a sandwich to judge the gap by.
    is_blind = bool(study and study.is_borrowed)
    fate = Fate.CANNOT_TELL if is_blind else scales.fate(alpha)
    if study and fate.is_confounded:  # where they agree, the fate is the one that `find` gives
        two_way = TwoScales(overall, slope.jackknifed, sample.sandwich, shown).fate()
        fate = two_way if two_way.is_confounded else fate
    pooled_error = pooled.careful_error(pooled.slope) if is_blind else pooled_error
    beside = pooled.estimate(overall.value, pooled_error)
    if fate.is_confounded and sample.coordinates is not None:
        is_unsure = beside.holds_zero and error.p(fine.value) > _BEYOND_CHANCE
        fate = Fate.CANNOT_TELL if is_unsure or _only_wanders(sample) else fate
    evidence = Evidence(
        Probe.WITHIN,
        tuple(key.name for key in keys),
        estimate=within.estimate(slope.value, shown),
        beside=beside,
        rows=sample.cases,
        keys=keys,
        fate=fate,
    )
    of_gap = pooled_error if is_blind else sample.standard_error(overall - fine)
    # In a balanced design the two slopes are equal, and both the gap and its error are rounding.
    of_gap = replace(of_gap, error=max(of_gap.error, 1e-6 * error.error))
    return _judge(
        evidence, scales, of_gap, pooled_error, is_wandering=sample.coordinates is not None
    )


def _is_before_and_after(sample: Sample) -> bool:
    """A cause that is the time, and has few values, stands for an event that all units shared."""
    return sample.is_time and (sample.has_levels or not sample.held.is_by_time)


def _only_wanders(sample: Sample) -> bool:
    """Tell whether a single series' cause or outcome has neither a trend nor a season.

    A series with a long memory has other slopes at slow speeds, even along a real arrow. So time is
    blamed only if it moves both, by the rule that `models.scales` has for every link.
    """
    design, mass = sample.design, sample.mass
    if design.times is None or design.is_clustered or sample.held.kinds != ("date",):
        return False
    distinct, ranks = np.unique(design.times, return_inverse=True)
    if len(distinct) < len(ranks):
        return False
    ends = np.column_stack([*map(sample.standardised, (sample.outcome, sample.exposure))])
    # Readings at uneven times have a memory too, which their order can show.
    in_order = design if design.is_series else Design(times=ranks.astype(float), is_sequence=True)
    grades = trend_evidence(in_order, mass, ends)
    if design.cycles:
        seasons = FixedEffects.of(design, mass, ["date"], curve_terms=0)
        before, after = mass @ ends**2, mass @ seasons.residualize(ends) ** 2 + 1e-12
        added, free = max(seasons.rank - 1, 1), max(sample.cases - seasons.rank, 1)
        p = fdtrc(added, free, (before / after - 1).clip(0) * free / added)
        grades[p < _BEYOND_CHANCE] = SURE_TREND
    return bool(grades.sum() < BOTH_MOVE)


def _judge(
    evidence: Evidence,
    scales: TwoScales,
    of_gap: StandardError,
    noise: StandardError,
    *,
    is_wandering: bool,
) -> Gap:
    """Decide what a fate shows, and what bias it could have seen.

    `noise` is the pooled slope's. Where rows wander in time or space, a gap alone is only a hint.
    """
    assert evidence.fate and evidence.beside
    overall, within, fate = scales.overall.value, scales.within.value, evidence.fate
    gap = overall - within
    is_wide = abs(gap) >= _SLIGHT * max(abs(overall), abs(within))
    if fate.is_confounded:
        showing = Showing.SIGN
    elif is_wide and fate is not Fate.HOLDS and not is_wandering:
        showing = None
    else:
        showing = Showing.HINT if is_wide and of_gap.p(gap) < HINT else Showing.SILENT
    # Where much of a clear link is missing within, however uncertainly, silence is no comfort.
    is_open = not evidence.beside.holds_zero and scales.share_left < 1 - _SLIGHT
    # A bias is no sign until it is more than slight, nor seen below the estimate's own noise.
    largest = abs(within) + scales.within_error.detectable(1, POWER)
    least = largest * _SLIGHT / (1 - _SLIGHT) + of_gap.detectable(1, POWER)
    return Gap(evidence, gap, of_gap, None if is_open else 1.0, showing, max(least, noise.error))


def _at_least_as_uncertain(slope: Statistic, own: StandardError, due: StandardError) -> Statistic:
    """Scale up an influence whose sums by block miss some of a slope's variance."""
    return Statistic(slope.value, slope.influence * max(due.margin() / (own.margin() or 1), 1))


def _by_their_part(
    pooled: Slope, within: Adjustment, keys: tuple[HeldKey, ...]
) -> tuple[HeldKey, ...]:
    """The keys in their own order, but led by any that alone closes most of the slopes' gap."""
    sample = within.sample

    def remaining(key: HeldKey) -> float:
        count = sample.held.curve_terms or None
        alone = FixedEffects.of(sample.design, sample.mass, [key.kind], curve_terms=count)
        if key.kind == "cluster":
            alone = FixedEffects(sample.mass, sample.held.groups)
        x, y = alone.residualize(np.column_stack([pooled.x, pooled.y])).T
        slope = float(sample.mass @ (x * y) / (sample.mass @ x**2 or np.inf))
        return min(abs(slope - within.slope.value), abs(pooled.value - within.slope.value) / 2)

    return tuple(sorted(keys, key=remaining)) if len(keys) > 1 else keys
