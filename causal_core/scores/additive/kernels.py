"""Regressions on a Gram matrix, by the sweep operator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Floats, Integers
from causal_core.runtime.compiled import kernel

_LEAST_VARIANCE = 1e-9
_MOST_TURNS, _TOLERANCE = 60, 0.01  # in log-likelihood


class Design(NamedTuple):
    gram: Floats
    start: Integers  # as in `Terms`
    plain: Integers
    costs: Floats  # [child, parent]: what one coefficient counts for, in parameters
    cases: float
    penalty: float
    toll: float  # what a parent's bends count for beyond their coefficients, in parameters


@kernel
def fit_families(design: Design, children: Integers, parents: Integers) -> Floats:
    """`fit_family` for each child. The lines of `parents` are padded with -1."""
    fitted = np.zeros((len(children), 3))
    for line in range(len(children)):
        members = _members(parents[line], children[line])
        fitted[line, 0], fitted[line, 1], fitted[line, 2] = fit_family(
            design, children[line], members
        )
    return fitted


@kernel
def fit_family(design: Design, child: int, parents: Integers) -> tuple[float, float, int]:
    """Its fit, from that of independent terms; its parameters; and a bit for each curved parent.

    The parents' plain terms are swept in first, and then each set of bends that BIC wants.
    """
    terms = family_terms(design, child, parents, (1 << len(parents)) - 1)
    matrix, outcomes = _block(design.gram, terms, terms), design.plain[child]
    first, parameters, curved = np.zeros(len(parents) + 1, np.int64), 0.0, 0
    for slot, parent in enumerate(parents):
        first[slot + 1] = first[slot] + design.start[parent + 1] - design.start[parent]
        for term in range(first[slot], first[slot] + design.plain[parent]):
            _sweep(matrix, term)
            parameters += outcomes * design.costs[child, parent]
    while True:
        before = _log_det(matrix, len(matrix) - outcomes)
        best, best_gain, best_cost = -1, 0.0, 0.0
        for slot, parent in enumerate(parents):
            low, high = first[slot] + design.plain[parent], first[slot + 1]
            if high > low and design.toll < np.inf and not curved >> slot & 1:
                part = np.arange(low, high + outcomes)
                for place in range(high - low, len(part)):
                    part[place] += len(matrix) - outcomes - high
                trial = _block(matrix, part, part)
                for term in range(high - low):
                    _sweep(trial, term)
                cost = (high - low) * outcomes * design.costs[child, parent] + design.toll
                fit = design.cases / 2 * (before - _log_det(trial, high - low))
                if fit - design.penalty * cost > best_gain:
                    best, best_gain, best_cost = slot, fit - design.penalty * cost, cost
        if best < 0:
            return -design.cases / 2 * before, parameters, curved
        for term in range(first[best] + design.plain[parents[best]], first[best + 1]):
            _sweep(matrix, term)
        parameters, curved = parameters + best_cost, curved | 1 << best


@kernel
def fit_pair(design: Design, of_a: Integers, of_b: Integers, outcomes: tuple[int, int]) -> float:
    """The fit of two regressions whose errors are correlated, from their `family_terms`.

    They are fitted in turns, each with the other's error as a further regressor (Drton, Eichler and
    Richardson 2009). Least squares alone is biased when one end is upstream of the other.
    """
    gram, best = design.gram, -np.inf
    sides, widest = (of_a, of_b), max(len(of_a), len(of_b))
    errors = np.zeros((2, max(outcomes), widest))  # as weights on each side's terms
    for turn in range(_MOST_TURNS):
        side, other = turn % 2, 1 - turn % 2
        own, theirs, beside = sides[side], sides[other], outcomes[other] if turn else 0
        matrix = np.zeros((beside + len(own), beside + len(own)))
        for i in range(len(own)):
            for j in range(len(own)):
                matrix[beside + i, beside + j] = gram[own[i], own[j]]
        for i in range(beside):
            for k in range(len(theirs)):
                weight = errors[other, i, k]
                for j in range(len(own)):
                    matrix[i, beside + j] += weight * gram[theirs[k], own[j]]
                    matrix[beside + j, i] = matrix[i, beside + j]
                for j in range(beside):
                    for m in range(len(theirs)):
                        matrix[i, j] += weight * gram[theirs[k], theirs[m]] * errors[other, j, m]
        log_det, causes = 0.0, len(own) - outcomes[side]
        for term in range(beside + causes):
            log_det += np.log(max(matrix[term, term], _LEAST_VARIANCE)) if term < beside else 0.0
            _sweep(matrix, term)
        for i in range(outcomes[side]):
            errors[side, i, causes + i] = 1
            for term in range(causes):
                errors[side, i, term] = -matrix[beside + term, beside + causes + i]
        if turn:
            fit = -design.cases / 2 * (log_det + _log_det(matrix, beside + causes))
            if fit < best + _TOLERANCE:
                return max(fit, best)
            best = fit
    return best


@kernel
def family_terms(design: Design, child: int, parents: Integers, curved: int) -> Integers:
    """The parents' terms, with the bends of those that are `curved`; then the child's own."""
    size = design.plain[child]
    for parent in parents:
        size += design.start[parent + 1] - design.start[parent]
    terms, count = np.empty(size, np.int64), 0
    for slot in range(len(parents) + 1):
        node = parents[slot] if slot < len(parents) else child
        has_bends = node != child and curved >> slot & 1
        stop = design.start[node + 1] if has_bends else design.start[node] + design.plain[node]
        for term in range(design.start[node], stop):
            terms[count] = term
            count += 1
    return terms[:count]


@kernel
def fill_gaps(
    values: Floats, gaps: NDArray[np.bool_], weights: Floats, precision: Floats, total: Floats
) -> None:
    """EM's E step: put each gap's expectation in `values`, and add its covariance to `total`."""
    for line in range(len(values)):
        missing = np.flatnonzero(gaps[line])
        matrix, pull = _block(precision, missing, missing), np.zeros(len(missing))
        for i in range(len(missing)):
            _sweep(matrix, i)  # which ends as minus the inverse
            for term in range(values.shape[1]):
                pull[i] += precision[missing[i], term] * values[line, term]
        for i in range(len(missing)):
            for j in range(len(missing)):
                values[line, missing[i]] += matrix[i, j] * pull[j]
                total[missing[i], missing[j]] -= weights[line] * matrix[i, j]


@kernel
def orthonormalise(gram: Floats, mixtures: Floats, done: int, least: float) -> Floats:
    """Gram and Schmidt's method, in place, on the mixtures of terms that follow the first `done`.

    Returns the variance that was left of each. One with less than `least` becomes 0.
    """
    left, moments = np.zeros(len(mixtures)), np.zeros(len(gram))
    for i in range(done, len(mixtures)):
        for k in range(len(gram)):
            moments[k] = 0
        for j in range(len(gram)):
            if mixtures[i, j]:
                for k in range(len(gram)):
                    moments[k] += mixtures[i, j] * gram[j, k]
        for earlier in range(i):
            slope = 0.0
            for k in range(len(gram)):
                slope += mixtures[earlier, k] * moments[k]
            for k in range(len(gram)):
                mixtures[i, k] -= slope * mixtures[earlier, k]
        for k in range(len(gram)):
            left[i] += mixtures[i, k] * moments[k]
        scale = 1 / np.sqrt(left[i]) if left[i] > least else 0.0
        for k in range(len(gram)):
            mixtures[i, k] *= scale
    return left


@kernel
def _members(padded: Integers, child: int) -> Integers:
    members, count = np.empty(len(padded), np.int64), 0
    for node in padded:
        if node >= 0 and node != child:
            members[count] = node
            count += 1
    return members[:count]


@kernel
def _block(matrix: Floats, rows: Integers, columns: Integers) -> Floats:
    block = np.empty((len(rows), len(columns)))
    for i in range(len(rows)):
        for j in range(len(columns)):
            block[i, j] = matrix[rows[i], columns[j]]
    return block


@kernel
def _sweep(matrix: Floats, pivot: int) -> None:
    """Regress every other term on this one. Its row then holds their coefficients."""
    inverse = 1 / max(matrix[pivot, pivot], _LEAST_VARIANCE)
    for i in range(len(matrix)):
        if i != pivot:
            factor = matrix[i, pivot] * inverse
            for j in range(len(matrix)):
                matrix[i, j] -= factor * matrix[pivot, j]
            matrix[i, pivot] = factor
    for j in range(len(matrix)):
        matrix[pivot, j] *= inverse
    matrix[pivot, pivot] = -inverse


@kernel
def _log_det(matrix: Floats, first: int) -> float:
    """Of the square block from `first` to the end."""
    if first == len(matrix) - 1:
        return float(np.log(max(matrix[first, first], _LEAST_VARIANCE)))
    part = np.arange(first, len(matrix))
    block, total = _block(matrix, part, part), 0.0
    for term in range(len(block)):
        total += np.log(max(block[term, term], _LEAST_VARIANCE))
        _sweep(block, term)
    return total
