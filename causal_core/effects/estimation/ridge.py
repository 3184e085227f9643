"""Linear and logistic regression with normal priors, and the leverage of each unit in a fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.special import expit

from causal_core.effects.estimation.sample import Sample
from causal_core.records.dataset import Floats

Rows = Callable[[slice], Floats]  # the design of some lines, so that it is never held whole

_BLOCK_LINES = 20_000
_MOST_STEPS, _SETTLED = 100, 1e-10
_MOST_LEVERAGE = 0.9  # a unit that is fitted exactly has no residual to restore


@dataclass(frozen=True, eq=False)
class Ridge:
    coefficients: Floats
    inverse: Floats  # of the penalised information
    is_logistic: bool

    def predict(self, rows: Rows, lines: int) -> Floats:
        linear = times(rows, self.coefficients, lines)
        return np.asarray(expit(linear)) if self.is_logistic else linear

    def variance(self, predicted: Floats) -> Floats:
        """Up to a factor. It is also the slope of a prediction in its linear predictor."""
        return predicted * (1 - predicted) if self.is_logistic else np.ones(len(predicted))


def fit_ridge(
    rows: Rows, target: Floats, mass: Floats, precision: Floats, *, is_logistic: bool
) -> Ridge:
    """`precision` is that of the coefficients' prior, and is 0 for one that is left free."""
    lines = len(target)
    if not is_logistic:
        inverse = pseudo_inverse(gram(rows, mass) + precision, mass.sum())
        return Ridge(inverse @ totals(rows, mass * target), inverse, is_logistic)

    def loss(coefficients: Floats) -> float:
        odds = times(rows, coefficients, lines)
        misfit = mass @ (np.logaddexp(0, odds) - target * odds)
        return float(misfit + coefficients @ precision @ coefficients / 2)

    coefficients = np.zeros(len(precision))
    least = loss(coefficients)
    for _ in range(_MOST_STEPS):
        chances = expit(times(rows, coefficients, lines))
        information = gram(rows, mass * chances * (1 - chances)) + precision
        inverse = pseudo_inverse(information, mass.sum())
        score = totals(rows, mass * (target - chances)) - precision @ coefficients
        step = inverse @ score
        # Newton's step can overshoot where a covariate has far values.
        while step @ score > _SETTLED * least and (reached := loss(coefficients + step)) > least:
            step /= 2
        coefficients = coefficients + step
        if step @ score <= _SETTLED * least:
            break
        least = reached
    return Ridge(coefficients, inverse, is_logistic)


def leverage(
    sample: Sample, rows: Rows, inverse: Floats, mass: Floats, direction: Floats
) -> Floats:
    """On each line, the share of its unit's error variance that the fit takes from the residuals.

    A cluster's errors reach an estimate only through their sum weighted by `direction`, so that
    sum's share is the one that counts. For a single case it is the hat value.
    """
    lines = len(mass)
    if sample.clusters is None:
        hats = [((own := rows(block)) @ inverse * own).sum(axis=1) for block in _blocks(lines)]
        return np.asarray(np.concatenate(hats) * mass / sample.counts)
    members = csc_array((mass * direction, (sample.clusters, np.arange(lines))))
    sums = np.asarray(sum(members[:, block] @ rows(block) for block in _blocks(lines)))
    taken = (sums @ inverse * sums).sum(axis=1)
    return np.asarray(taken / np.maximum(members @ direction, 1e-300))[sample.clusters]


def restored(errors: Floats, leverages: Floats) -> Floats:
    """A unit pulls a fit to itself, and so hides a part of its own error (as in HC2 and CR2)."""
    return np.asarray(errors / np.sqrt(1 - leverages.clip(0, _MOST_LEVERAGE)))


def gram(rows: Rows, mass: Floats) -> Floats:
    scaled = (rows(block) * np.sqrt(mass[block, None]) for block in _blocks(len(mass)))
    return np.asarray(sum(own.T @ own for own in scaled))


def totals(rows: Rows, weights: Floats) -> Floats:
    return np.asarray(sum(weights[block] @ rows(block) for block in _blocks(len(weights))))


def times(rows: Rows, coefficients: Floats, lines: int) -> Floats:
    return np.concatenate([rows(block) @ coefficients for block in _blocks(lines)])


def pseudo_inverse(products: Floats, cases: float) -> Floats:
    """Terms that restate one another share a coefficient."""
    sizes, axes = np.linalg.eigh(products)
    kept = sizes > 1e-10 * cases
    return np.asarray(axes[:, kept] / sizes[kept] @ axes[:, kept].T)


def _blocks(lines: int) -> list[slice]:
    return [slice(start, start + _BLOCK_LINES) for start in range(0, lines, _BLOCK_LINES)]
