"""How strong a hidden cause would have to be to explain an estimate away."""

import math

import numpy as np

from causal_core.effects.appraisal import Appraisal, Covariate, Estimate, Robustness
from causal_core.effects.estimation.estimate import Fit
from causal_core.effects.estimation.sample import Statistic, fieller
from causal_core.effects.graphical.sensitivity import bias_factor, e_value
from causal_core.records.dataset import Floats


def assess_robustness(fit: Fit, unseen_variance: float = 0) -> Robustness:
    """A hidden cause moves an effect by at most `unit` × `bias_share` (Cinelli and Hazlett 2020).

    That holds beyond least squares, once both columns are freed of flexible terms.
    """
    slope = fit.model.slope
    left = slope.sample.variance(slope.errors) + unseen_variance  # which limits hide
    unit = (left / slope.sample.variance(slope.x)) ** 0.5
    size = min(abs(fit.value) / max(unit, 1e-150), 1e4)  # Cohen's f
    beyond_chance = size * max(1 - fit.spread.reach() / (abs(fit.value) or 1), 0)
    return Robustness(size**2 / (1 + size**2), _equal_shares(size), _equal_shares(beyond_chance))


def _equal_shares(size: float) -> float:
    return (math.sqrt(size**4 + 4 * size**2) - size**2) / 2


def outcome_share_needed(robustness_value: float, with_cause: Floats) -> Floats:
    """The contour through a robustness value: every pair of shares that does just as much."""
    bias = robustness_value**2 / (1 - robustness_value)
    return np.asarray(bias * (1 - with_cause) / with_cause)


def outcome_ratio_needed(e_value: float, with_cause: Floats) -> Floats:
    """The same through an E-value. Below the risk ratio itself, nothing is enough."""
    ratio = bias_factor(e_value, e_value)
    return np.asarray(ratio * (with_cause - 1) / np.maximum(with_cause - ratio, 1e-12))


def is_enough(covariate: Covariate, robustness_value: float) -> bool:
    """Would a hidden cause as strong as this covariate do what the robustness value does?"""
    bias = covariate.with_cause * covariate.with_outcome / (1 - covariate.with_cause)
    return bias >= robustness_value**2 / (1 - robustness_value)


def risk_ratio(fit: Fit) -> Estimate | None:
    """None for a slope, or if neither arm has an event."""
    if fit.risks:
        return fit.risks.ratio
    if fit.means is None:
        return None
    (level, baseline), sample = fit.means, fit.model.sample

    def error(ratio: float) -> float:
        return sample.spread(Statistic(0, level.influence - ratio * baseline.influence)).error

    # On the footing of the difference's own interval, so that this holds 1 just if that holds 0.
    t = fit.spread.reach() / (error(1) or 1)
    found = fieller(level.value / baseline.value, baseline.value, lambda r: t * error(r), 1)
    # The baseline's risk may be 0, which leaves only a lower limit: no ratio of risks is negative.
    low, high = next(piece for piece in found.pieces if piece[0] <= found.value <= piece[1])
    return Estimate(found.value, max(low, 0), high)


def e_values(appraisal: Appraisal) -> tuple[float | None, float]:
    """Of the risk ratio, and of its interval (VanderWeele and Ding 2017).

    A ratio of 0 or of infinity has none.
    """
    ratio = appraisal.risk_ratio
    assert ratio is not None
    nearest = min(max(ratio.low, 1), ratio.high)
    return e_value(ratio.value) if 0 < ratio.value < math.inf else None, e_value(nearest)


def observed_e_value(appraisal: Appraisal, covariate: Covariate) -> float:
    """The least strength that could move the risk ratio as far as leaving this one out does.

    Both risks must be above 0.
    """
    flow, means = appraisal.flow, appraisal.means
    assert means is not None and flow.at_level is not None and flow.at_baseline is not None
    share = flow.at_level / (flow.at_level + flow.at_baseline)
    level, baseline = means[0] + (1 - share) * covariate.shift, means[1] - share * covariate.shift
    return e_value(max(level / means[0], 0.05) / max(baseline / means[1], 0.05))
