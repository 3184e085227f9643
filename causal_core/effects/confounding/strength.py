"""How strong a hidden cause would have to be to explain an estimate away."""

import math
from collections.abc import Callable

import numpy as np

from causal_core.effects.appraisal import Appraisal, Covariate, Robustness
from causal_core.effects.designed import Survival
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit
from causal_core.effects.graphical.sensitivity import bias_factor, e_value
from causal_core.records.dataset import Floats


def assess_robustness(fit: AdjustedFit) -> Robustness:
    """Compute the partial R² and the robustness values (Cinelli and Hazlett 2020).

    Their bound holds beyond least squares, once the cause and the outcome are residualized on
    flexible terms.

    Parameters
    ----------
    fit
        The headline estimate.

    Returns
    -------
    Robustness
        The strengths that would explain away the estimate, and its significance.
    """
    slope = fit.adjustment.slope
    residual_variance = slope.sample.variance(slope.residuals) + fit.imputation_variance
    unit = (residual_variance / slope.sample.variance(slope.x)) ** 0.5
    size = min(abs(fit.value) / max(unit, 1e-150), 1e4)  # Cohen's f
    beyond_chance = size * max(1 - fit.standard_error.margin() / (abs(fit.value) or 1), 0)
    return Robustness(size**2 / (1 + size**2), _equal_shares(size), _equal_shares(beyond_chance))


def _equal_shares(size: float) -> float:
    return (math.sqrt(size**4 + 4 * size**2) - size**2) / 2


def outcome_share_needed(robustness_value: float, with_cause: Floats) -> Floats:
    """Trace the contour of hidden causes that bias as much as a robustness value.

    Parameters
    ----------
    robustness_value
        The contour passes through it on both axes.
    with_cause
        Partial R² with the cause.

    Returns
    -------
    Floats
        For each, the partial R² with the outcome that is needed.
    """
    bias = robustness_value**2 / (1 - robustness_value)
    return np.asarray(bias * (1 - with_cause) / with_cause)


def outcome_ratio_needed(e_value: float, with_cause: Floats) -> Floats:
    """Trace the contour of hidden causes that bias as much as an E-value.

    Parameters
    ----------
    e_value
        The contour passes through it on both axes.
    with_cause
        Risk ratios with the cause.

    Returns
    -------
    Floats
        For each, the risk ratio with the outcome that is needed. It is huge where none would be
        enough.
    """
    ratio = bias_factor(e_value, e_value)
    return np.asarray(ratio * (with_cause - 1) / np.maximum(with_cause - ratio, 1e-12))


def is_enough(covariate: Covariate, robustness_value: float) -> bool:
    """Tell whether a hidden cause as strong as this covariate would reach the robustness value."""
    bias = covariate.with_cause * covariate.with_outcome / (1 - covariate.with_cause)
    return bias >= robustness_value**2 / (1 - robustness_value)


def risk_ratio(fit: AdjustedFit) -> Estimate | None:
    """Return the ratio of a fit's two risks; None for a slope, or if neither arm has an event."""
    if fit.risks:
        return fit.risks.ratio
    if fit.means is None or not all(0 < mean.value < 1 for mean in fit.means):
        return None
    (level, baseline), sample = fit.means, fit.adjustment.sample

    def error(ratio: float) -> float:
        return sample.sandwich.standard_error(level.influence - ratio * baseline.influence).error

    # Scaled to the difference's interval, so that this one holds 1 just when that one holds 0.
    critical = fit.standard_error.margin() / (error(1) or 1)
    found = fieller(level.value / baseline.value, baseline.value, lambda r: critical * error(r), 1)
    # The baseline's risk may be 0, which leaves only a lower limit: no ratio of risks is negative.
    low, high = next(piece for piece in found.pieces if piece[0] <= found.value <= piece[1])
    return Estimate(found.value, max(low, 0), high)


def e_values(appraisal: Appraisal) -> tuple[float | None, float]:
    """Compute the E-values of an answer (VanderWeele and Ding 2017).

    Parameters
    ----------
    appraisal
        One whose `explained_ratio` is not None.

    Returns
    -------
    tuple[float | None, float]
        That of the ratio, or None if the ratio is 0 or infinite; and that of its interval.
    """
    ratio = explained_ratio(appraisal)
    assert ratio is not None
    return _e_values(ratio)


def explained_ratio(appraisal: Appraisal) -> Estimate | None:
    """Return the ratio that an E-value is about. An odds ratio is taken to be of a rare outcome."""
    return appraisal.estimate if appraisal.outcome.ratio else appraisal.risk_ratio


def e_values_of_hazard(survival: Survival) -> tuple[float | None, float]:
    """Return those of a hazard ratio, turned into a risk ratio first if the event is common."""
    ratio = survival.hazard_ratio
    assert ratio is not None
    ends = np.array([ratio.value, ratio.low, ratio.high]).clip(1e-6, 1e6)
    if survival.is_common:
        ends = (1 - 0.5 ** np.sqrt(ends)) / (1 - 0.5 ** np.sqrt(1 / ends))
    return _e_values(Estimate(*ends.tolist()))


def _e_values(ratio: Estimate) -> tuple[float | None, float]:
    nearest = min(max(ratio.low, 1), ratio.high)
    return e_value(ratio.value) if 0 < ratio.value < math.inf else None, e_value(nearest)


def observed_e_value(appraisal: Appraisal, covariate: Covariate) -> float:
    """Find the least strength that moves the risk ratio as far as dropping a covariate does.

    Parameters
    ----------
    appraisal
        Of a ratio, or of two risks that are both above 0.
    covariate
        One of its covariates.

    Returns
    -------
    float
        The strength, on the scale of an E-value.
    """
    if appraisal.outcome.ratio:
        return e_value(math.exp(covariate.shift))
    flow, means = appraisal.flow, appraisal.means
    assert means is not None and flow.at_level is not None and flow.at_baseline is not None
    share = flow.at_level / (flow.at_level + flow.at_baseline)
    level, baseline = means[0] + (1 - share) * covariate.shift, means[1] - share * covariate.shift
    return e_value(max(level / means[0], 0.05) / max(baseline / means[1], 0.05))


def fieller(
    value: float, denominator: float, margin: Callable[[float], float], step: float
) -> Estimate:
    """Find every ratio r for which numerator − r × denominator cannot be told from 0.

    Parameters
    ----------
    value
        The estimated ratio.
    denominator
        Its estimated denominator.
    margin
        For any r, half the width of the interval of that difference.
    step
        Any change in r of a natural size.

    Returns
    -------
    Estimate
        It holds however near 0 the denominator is. If that may be 0 itself, the set is the whole
        line, or two rays.
    """
    # Both sides of the test are quadratic in the distance from `value`.
    excess = -np.polyfit([-1, 0, 1], [margin(value + k * step) ** 2 for k in (-1, 0, 1)], 2)
    excess[0] += (denominator * step) ** 2
    roots = np.roots(excess)
    if len(roots) < 2 or (excess[0] < 0 and np.iscomplexobj(roots)):
        return Estimate(value, -np.inf, np.inf)
    low, high = (value + step * np.sort(roots.real)).tolist()
    if excess[0] < 0:
        return Estimate(value, -np.inf, np.inf, excluded=(low, high))
    return Estimate(value, low, high)
