"""Two groups of a panel's units, which may have been apart before either had the cause."""

import numpy as np

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.sample import Sample
from causal_core.stats.partialling import Controls


def first_and_later_gaps(sample: Sample) -> tuple[float, Estimate] | None:
    """Set the gap between two groups at a panel's first time against the gap after it.

    Parameters
    ----------
    sample
        Whose cause does not change within its units.

    Returns
    -------
    tuple[float, Estimate] | None
        The first gap, and the difference in differences, both with no covariates. None unless the
        cause has two levels, and units at each are seen both first and later.
    """
    design = sample.design
    if not (design.is_panel and sample.has_levels) or sample.cause.max() > 1 or sample.censoring:
        return None
    assert design.times is not None
    is_later = design.times > design.times.min()
    firsts = [arm * ~is_later for arm in sample.arms]
    if "date" not in sample.held.kinds or not all(first.any() for first in firsts):
        return None
    controls = Controls(sample, np.empty((len(is_later), 0)), design.clusters, sample.held.basis)
    switch = sample.exposure * is_later
    slope = controls.slope(switch, sample.outcome)
    if not switch.any() or sample.is_explained(switch, slope.x):
        return None
    if sample.is_explained(sample.outcome, slope.y):
        return None
    level, baseline = (sample.average(first * sample.outcome, first).value for first in firsts)
    return level - baseline, Estimate.around(slope.value, slope.hc2(controls))
