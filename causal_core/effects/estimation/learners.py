"""Cross-fitting: each case is predicted by a model that has seen neither it nor its cluster."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.effects.estimation.sample import Sample
from causal_core.model.dataset import Floats, Integers

Mask = NDArray[np.bool_]
Rows = Callable[[Integers], Floats]  # the design of some lines

_MOST_LINES = 50_000  # to fit on: more would sharpen the estimate by next to nothing


def fit_folds(
    sample: Sample, design: Rows, target: Floats, among: Mask | None = None, *, is_risk: bool
) -> Iterator[tuple[Integers, Any]]:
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
        seen = ~held if among is None or not (~held & among).any() else ~held & among
        lines, mass = _thinned(np.flatnonzero(seen), sample)
        model = logit if is_risk else Ridge(solver="cholesky", copy_X=False)
        if not np.ptp(target[lines]):
            model = DummyRegressor()
        # Newton's method complains if it starts at the optimum, as it does on equal folds.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(design(lines), target[lines], mass)
        yield np.flatnonzero(held), model


def predict(model: Any, design: Floats) -> Floats:
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(design)[:, 1])
    return np.asarray(model.predict(design))


def cross_fit(
    sample: Sample, design: Rows, target: Floats, among: Mask | None = None, *, is_risk: bool
) -> Floats:
    predicted = np.empty(target.shape)
    for held, model in fit_folds(sample, design, target, among, is_risk=is_risk):
        predicted[held] = predict(model, design(held)).reshape(predicted[held].shape)
    return predicted


def _thinned(lines: Integers, sample: Sample) -> tuple[Integers, Floats]:
    """Evenly many of a long table's lines, and what each counts for. A rare level keeps all."""
    groups = (
        [lines[sample.exposure[lines] == side] for side in (0, 1)] if sample.has_levels else [lines]
    )
    steps = [max(-(-len(own) * len(groups) // _MOST_LINES), 1) for own in groups]
    kept = [own[::step] for own, step in zip(groups, steps, strict=True)]
    thinned = np.concatenate(kept)
    return thinned, sample.mass[thinned] * np.repeat(steps, [len(own) for own in kept])
