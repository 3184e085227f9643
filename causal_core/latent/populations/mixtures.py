"""Guessing each row's class by Gaussian mixtures."""

from collections.abc import Iterator

import numpy as np

from causal_core.latent.groups.kind import NEARLY_ALL
from causal_core.latent.rows import (
    EM_STEPS,
    MOST_CLASSES,
    RIDGE,
    SMALLEST_CLASS,
    discriminate,
    indicators,
)
from causal_core.records.dataset import Floats, Integers

_MOST_ROWS = 600
_KEPT = 2  # guesses of each shape and number of classes


def guesses(values: Floats, shares: Floats) -> Iterator[Integers]:
    """Propose distinct ways to sort the rows into two classes or more.

    Each further class comes of splitting one, at its mean on one of many axes. Classes that share a
    covariance see through correlations, and classes with variances of their own need fewer cases.

    Parameters
    ----------
    values, shares
        Columns × rows, and the rows' weights.

    Yields
    ------
    Iterator[Integers]
        Each row's class.
    """
    step = -(-len(shares) // _MOST_ROWS)
    few, weights = values[:, ::step], shares[::step] / shares[::step].sum()
    for classes in _guesses(few, weights):
        everyone = np.ones(values.shape, bool)
        if step > 1:
            classes = discriminate(values, everyone, few, indicators(classes), weights).argmax(0)
        if is_usable(classes, shares):
            yield classes


def _guesses(values: Floats, shares: Floats) -> Iterator[Integers]:
    found: list[Integers] = []
    for is_tied in (True, False):
        best = np.zeros(len(shares), np.int64)
        for _ in range(1, MOST_CLASSES):
            starts = _splits(values, shares, best)
            fitted = _fit(values, shares, starts, is_tied) if len(starts) else []
            distinct: list[Integers] = []
            for classes in fitted:
                if len(distinct) < _KEPT and all(
                    agreement(classes, c) < NEARLY_ALL for c in distinct
                ):
                    distinct.append(classes)
            if not distinct:
                break
            best = distinct[0]
            for classes in distinct:
                if all(agreement(classes, other) < NEARLY_ALL for other in found):
                    found.append(classes)
                    yield classes


def agreement(first: Integers, second: Integers) -> float:
    """The share of rows on which two classifications agree, whatever their labels."""
    table = indicators(first) @ indicators(second).T
    return float(min(table.max(axis=0).sum(), table.max(axis=1).sum()) / len(first))


def is_usable(classes: Integers, shares: Floats) -> bool:
    """Whether there are two classes or more, and none is tiny."""
    sizes = np.bincount(classes, shares)
    return len(sizes) > 1 and bool(sizes.min() >= SMALLEST_CLASS)


def _splits(values: Floats, shares: Floats, classes: Integers) -> Floats:
    """Starts × classes × rows: each class, split on its principal and its least kurtotic axes."""
    starts = []
    for chosen in range(classes.max() + 1):
        weights = shares * (classes == chosen) / shares[classes == chosen].sum()
        centred = values - (values @ weights)[:, None]
        sizes, directions = np.linalg.eigh(centred * weights @ centred.T)
        white = directions.T @ centred / np.sqrt(sizes.clip(1e-6))[:, None]
        # Two classes make an axis flatter than a normal: the first of Cardoso's (1989) FOBI.
        flat = (
            np.linalg.eigh(white * weights * (white**2).sum(axis=0) @ white.T)[1][:, :2].T @ white
        )
        kurtosis = centred**4 @ weights / (centred**2 @ weights + 1e-12) ** 2
        columns = centred[np.argsort(kurtosis.round(9), kind="stable")[: 2 if classes.any() else 5]]
        for axis in (*white[-2:], *flat[: 1 if classes.any() else 2], *columns):
            split = np.where((classes == chosen) & (axis > 0), classes.max() + 1, classes)
            starts += [indicators(split)] if split.max() > classes.max() else []
    return np.array(starts)


def _fit(values: Floats, shares: Floats, posterior: Floats, is_tied: bool) -> list[Integers]:
    """Run EM from all the starts at once. Returns their classes, by falling likelihood."""
    squares, total = values**2, values * shares @ values.T + 1e-3 * np.eye(len(values))
    for _ in range(EM_STEPS):
        sizes = posterior @ shares + 1e-9
        means = posterior @ (values * shares).T / sizes[..., None]
        if is_tied:
            within = total - (means * sizes[..., None]).swapaxes(1, 2) @ means
            slopes = np.linalg.solve(within, means.swapaxes(1, 2)).swapaxes(1, 2)
            logs = slopes @ values
            fit = -(np.linalg.slogdet(within)[1] + (np.linalg.inv(within) * total).sum((1, 2))) / 2
        else:
            variances = posterior @ (squares * shares).T / sizes[..., None] - means**2 + RIDGE
            slopes, fit = means / variances, np.zeros(len(posterior))
            logs = slopes @ values - 0.5 / variances @ squares
            logs -= np.log(variances).sum(axis=2, keepdims=True) / 2
        logs += (np.log(sizes) - (slopes * means).sum(axis=2) / 2)[..., None]
        highest = logs.max(axis=1, keepdims=True)
        posterior = np.exp(logs - highest)
        sums = posterior.sum(axis=1, keepdims=True)
        posterior /= sums
    fit += (np.log(sums) + highest)[:, 0] @ shares
    ranked = (posterior[start].argmax(axis=0) for start in np.argsort(-fit.round(9), kind="stable"))
    return [c for c in ranked if c.max() + 1 == posterior.shape[1] and is_usable(c, shares)]
