"""The effect of the cause's earlier values, from a regression that holds them fixed."""

from dataclasses import replace

import numpy as np

from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit
from causal_core.effects.keyed import LaterEffect
from causal_core.records.dataset import Floats


def describe_later_effect(fit: AdjustedFit) -> LaterEffect | None:
    """Return the strongest lag and the sum over all lags; None if no past is held fixed."""
    adjustment, sample = fit.adjustment, fit.adjustment.sample
    if (past := sample.held.past) is None:
        return None
    lags, now = past.shape[1], sample.exposure
    others = adjustment.terms.values[:, :-lags]

    def coefficient(of: Floats, beside: Floats) -> Estimate:
        values = np.column_stack([others, *map(sample.standardised, beside.T)])
        swapped = replace(adjustment, terms=replace(adjustment.terms, values=values))
        slope = swapped.controls.slope(of, sample.outcome)
        return Estimate.around(slope.value, swapped.standard_error(slope))

    slopes = adjustment.controls.regression.coefficients(
        adjustment.controls.fixed_effects.residualize(
            (sample.outcome - adjustment.slope.value * now)[:, None]
        )[:, 0]
    )
    at = int(np.abs(slopes[-lags:]).argmax())
    strongest = coefficient(past[:, at], np.column_stack([now, np.delete(past, at, axis=1)]))
    # Beside each lag's difference from the present value, that value's slope is the sum of all.
    total = coefficient(now, past - now[:, None])
    return LaterEffect(lags, sample.design.step, at + 1, strongest, total)
