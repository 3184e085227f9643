"""Regressions on a Gram matrix, by the sweep operator."""

from typing import NamedTuple

import numpy as np

from causal_core.runtime.compiled import (
    Flags2,
    Floats1,
    Floats2,
    Floats3,
    Integers1,
    Integers2,
    kernel,
    routine,
)

_LEAST_VARIANCE = 1e-9
_MOST_TURNS, _TOLERANCE = 60, 0.01  # in log-likelihood


class Design(NamedTuple):
    gram: Floats2
    start: Integers1  # as in `Terms`
    plain: Integers1
    costs: Floats2  # [child, parent]: what one coefficient counts for, in parameters
    cases: float
    penalty: float
    toll: float  # what a parent's bends count for beyond their coefficients, in parameters


class Workbench(NamedTuple):
    """Room for one thread's regressions."""

    matrices: Floats3
    lists: Integers2


@kernel
def fit_families(
    design: Design, children: Integers1, parents: Integers2, fitted: Floats2, bench: Workbench
) -> None:
    """`fit_family` for each child, into `fitted`. The lines of `parents` are padded with -1."""
    members = bench.lists[3]
    for line in range(len(children)):
        count = 0
        for slot in range(parents.shape[1]):
            members[count] = parents[line, slot]
            count += members[count] >= 0 and members[count] != children[line]
        fit, parameters, curved = fit_family(design, children[line], members[:count], bench)
        fitted[line, 0], fitted[line, 1], fitted[line, 2] = fit, parameters, curved


@routine
def fit_family(
    design: Design, child: int, parents: Integers1, bench: Workbench
) -> tuple[float, float, int]:
    """Its fit, from that of independent terms; its parameters; and a bit for each curved parent.

    The parents' plain terms are swept in first, and then each set of bends that BIC wants.
    """
    terms, first, part = bench.lists[0], bench.lists[1], bench.lists[2]
    matrix, trial, spare = bench.matrices[0], bench.matrices[1], bench.matrices[2]
    size = list_terms(design, child, parents, (1 << len(parents)) - 1, terms)
    _block(design.gram, terms, size, matrix)
    outcomes, parameters, curved, first[0] = design.plain[child], 0.0, 0, 0
    for slot in range(len(parents)):
        parent = parents[slot]
        first[slot + 1] = first[slot] + design.start[parent + 1] - design.start[parent]
        for term in range(first[slot], first[slot] + design.plain[parent]):
            _sweep(matrix, size, term)
            parameters += outcomes * design.costs[child, parent]
    while True:
        before = _log_det(matrix, size - outcomes, size, spare)
        best, best_gain, best_cost = -1, 0.0, 0.0
        for slot in range(len(parents)):
            low = first[slot] + design.plain[parents[slot]]
            bends = first[slot + 1] - low
            if bends and design.toll < np.inf and not curved >> slot & 1:
                for place in range(bends + outcomes):
                    part[place] = place + (low if place < bends else size - outcomes - bends)
                _block(matrix, part, bends + outcomes, trial)
                for term in range(bends):
                    _sweep(trial, bends + outcomes, term)
                cost = bends * outcomes * design.costs[child, parents[slot]] + design.toll
                fit = design.cases / 2 * (before - _log_det(trial, bends, bends + outcomes, spare))
                if fit - design.penalty * cost > best_gain:
                    best, best_gain, best_cost = slot, fit - design.penalty * cost, cost
        if best < 0:
            return -design.cases / 2 * before, parameters, curved
        for term in range(first[best] + design.plain[parents[best]], first[best + 1]):
            _sweep(matrix, size, term)
        parameters, curved = parameters + best_cost, curved | 1 << best


@kernel
def fit_one_pair(
    design: Design, of_a: Integers1, of_b: Integers1, outcomes: tuple[int, int], bench: Workbench
) -> float:
    return fit_pair(design, of_a, of_b, outcomes, bench)


@routine
def fit_pair(
    design: Design, of_a: Integers1, of_b: Integers1, outcomes: tuple[int, int], bench: Workbench
) -> float:
    """The fit of two regressions whose errors are correlated, from their `list_terms`.

    They are fitted in turns, each with the other's error as a further regressor (Drton, Eichler and
    Richardson 2009). Least squares alone is biased when one end is upstream of the other.
    """
    gram, best, sides = design.gram, -np.inf, (of_a, of_b)
    errors, matrix, spare = bench.matrices, bench.matrices[2], bench.matrices[3]
    for turn in range(_MOST_TURNS):
        side, other = turn % 2, 1 - turn % 2
        own, theirs, beside = sides[side], sides[other], outcomes[other] if turn else 0
        size = beside + len(own)
        for i in range(beside):
            for j in range(size):
                matrix[i, j] = 0.0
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
            _sweep(matrix, size, term)
        for i in range(outcomes[side]):  # as weights on this side's terms
            for j in range(outcomes[side]):
                errors[side, i, causes + j] = i == j
            for term in range(causes):
                errors[side, i, term] = -matrix[beside + term, beside + causes + i]
        if turn:
            fit = -design.cases / 2 * (log_det + _log_det(matrix, beside + causes, size, spare))
            if fit < best + _TOLERANCE:
                return max(fit, best)
            best = fit
    return best


@routine
def list_terms(
    design: Design, child: int, parents: Integers1, curved: int, terms: Integers1
) -> int:
    """The parents' terms, with the bends of the `curved`; then the child's. Returns how many."""
    count = 0
    for slot in range(len(parents) + 1):
        node = parents[slot] if slot < len(parents) else child
        has_bends = node != child and curved >> slot & 1
        stop = design.start[node + 1] if has_bends else design.start[node] + design.plain[node]
        for term in range(design.start[node], stop):
            terms[count] = term
            count += 1
    return count


@kernel
def fill_gaps(
    values: Floats2,
    gaps: Flags2,
    weights: Floats1,
    precision: Floats2,
    total: Floats2,
    room: Floats2,
    missing: Integers1,
) -> None:
    """EM's E step: put each gap's expectation in `values`, and add its covariance to `total`.

    `room` has one line more than `precision`, and `missing` a place for each term.
    """
    pull = room[-1]
    for line in range(len(values)):
        count = 0
        for term in range(gaps.shape[1]):
            missing[count] = term
            count += gaps[line, term]
        _block(precision, missing, count, room)
        for i in range(count):
            _sweep(room, count, i)  # which ends as minus the inverse
            pull[i] = 0.0
            for term in range(values.shape[1]):
                pull[i] += precision[missing[i], term] * values[line, term]
        for i in range(count):
            for j in range(count):
                values[line, missing[i]] += room[i, j] * pull[j]
                total[missing[i], missing[j]] -= weights[line] * room[i, j]


@kernel
def orthonormalise(
    gram: Floats2, mixtures: Floats2, done: int, least: float, left: Floats1, moments: Floats1
) -> None:
    """Gram and Schmidt's method, in place, on the mixtures of terms that follow the first `done`.

    It adds to `left` the variance that was left of each. One with less than `least` becomes 0.
    """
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


@routine
def _block(matrix: Floats2, terms: Integers1, size: int, out: Floats2) -> None:
    for i in range(size):
        for j in range(size):
            out[i, j] = matrix[terms[i], terms[j]]


@routine
def _sweep(matrix: Floats2, size: int, pivot: int) -> None:
    """Regress every other term on this one. Its row then holds their coefficients."""
    own = matrix[pivot]
    inverse = 1 / max(own[pivot], _LEAST_VARIANCE)
    for i in range(size):
        if i != pivot:
            row = matrix[i]
            factor = row[pivot] * inverse
            for j in range(size):
                row[j] -= factor * own[j]
            row[pivot] = factor
    for j in range(size):
        own[j] *= inverse
    own[pivot] = -inverse


@routine
def _log_det(matrix: Floats2, first: int, stop: int, spare: Floats2) -> float:
    """Of the square block from `first` up to `stop`."""
    size, total = stop - first, 0.0
    for i in range(size):
        for j in range(size):
            spare[i, j] = matrix[first + i, first + j]
    for term in range(size):
        total += np.log(max(spare[term, term], _LEAST_VARIANCE))
        if term + 1 < size:
            _sweep(spare, size, term)
    return total
