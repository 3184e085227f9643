"""Cross-fitting: each case is predicted by a model that has seen neither it nor its cluster."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.effects.estimation.sample import Sample
from causal_core.model.dataset import Floats

Mask = NDArray[np.bool_]


def fit_folds(
    sample: Sample, design: Floats, target: Floats, among: Mask | None = None, *, is_risk: bool
) -> Iterator[tuple[Mask, Any]]:
    """Each fold's lines, with a model that was fitted on the lines `among` the other folds.

    Every coefficient has a normal prior with a deviation of 1, so the scale of a column of `design`
    says how large its effect is expected to be.
    """
    from sklearn.dummy import DummyRegressor
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression, Ridge

    logit = LogisticRegression(solver="newton-cholesky", warm_start=True, tol=1e-5)
    for fold in np.unique(sample.folds):
        held = sample.folds == fold
        seen = ~held if among is None else ~held & among
        seen = seen if seen.any() else ~held
        model = logit if is_risk else Ridge(solver="cholesky", copy_X=False)
        if not np.ptp(target[seen]):
            model = DummyRegressor()
        # Newton's method complains if it starts at the optimum, as it does on equal folds.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(design[seen], target[seen], sample.mass[seen])
        yield held, model


def predict(model: Any, design: Floats) -> Floats:
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(design)[:, 1])
    return np.asarray(model.predict(design))


def cross_fit(
    sample: Sample, design: Floats, target: Floats, among: Mask | None = None, *, is_risk: bool
) -> Floats:
    predicted = np.empty(target.shape)
    for held, model in fit_folds(sample, design, target, among, is_risk=is_risk):
        predicted[held] = predict(model, design[held]).reshape(predicted[held].shape)
    return predicted


def priors(kinds: Sequence[str], bend: float) -> Floats:
    """For each term. One that nothing has asked for is expected to be small."""
    return np.array([bend if kind == "bend" else 1.0 for kind in kinds])
