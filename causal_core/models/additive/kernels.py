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


class GramProblem(NamedTuple):
    """All that the kernels need to score a family.

    Attributes
    ----------
    gram
        The covariances between all terms.
    start, plain
        As in `Terms`: where each column's terms begin, and how many of them are linear.
    costs
        [child, parent]: what one coefficient counts for, in parameters.
    cases
        The effective sample size.
    penalty
        Of one parameter.
    spline_surcharge
        What a parent's spline terms count for beyond their coefficients, in parameters.
    """

    gram: Floats2
    start: Integers1
    plain: Integers1
    costs: Floats2
    cases: float
    penalty: float
    spline_surcharge: float


class Workbench(NamedTuple):
    """Scratch arrays for one thread's regressions."""

    matrices: Floats3
    lists: Integers2


@kernel
def fit_families(
    problem: GramProblem, children: Integers1, parents: Integers2, fitted: Floats2, bench: Workbench
) -> None:
    """Run `fit_family` for each child.

    Parameters
    ----------
    problem, bench
        The data, and scratch arrays.
    children, parents
        One family in each row. `parents` is padded with -1.
    fitted
        It receives the three results for each family.
    """
    members = bench.lists[3]
    for row in range(len(children)):
        count = 0
        for slot in range(parents.shape[1]):
            members[count] = parents[row, slot]
            count += members[count] >= 0 and members[count] != children[row]
        fit, parameters, curved = fit_family(problem, children[row], members[:count], bench)
        fitted[row, 0], fitted[row, 1], fitted[row, 2] = fit, parameters, curved


@routine
def fit_family(
    problem: GramProblem, child: int, parents: Integers1, bench: Workbench
) -> tuple[float, float, int]:
    """Regress a child on its parents' linear terms, and on the spline terms that BIC prefers.

    Parameters
    ----------
    problem, bench
        The data, and scratch arrays.
    child, parents
        The family.

    Returns
    -------
    fit
        The log-likelihood, less that of independent terms.
    parameters
        Their effective number.
    curved
        A bit for each parent that has spline terms.
    """
    terms, first, part = bench.lists[0], bench.lists[1], bench.lists[2]
    matrix, trial, spare = bench.matrices[0], bench.matrices[1], bench.matrices[2]
    # The parents' linear terms come first, then the child's, and then each parent's splines.
    outcomes, parameters, curved = problem.plain[child], 0.0, 0
    first[0] = list_terms(problem, child, parents, 0, terms)
    linear = first[0] - outcomes
    for slot in range(len(parents)):
        parent, size = parents[slot], first[slot]
        parameters += problem.plain[parent] * outcomes * problem.costs[child, parent]
        for term in range(problem.start[parent] + problem.plain[parent], problem.start[parent + 1]):
            terms[size] = term
            size += problem.spline_surcharge < np.inf
        first[slot + 1] = size
    size = first[len(parents)]
    _block(problem.gram, terms, size, matrix)
    for term in range(linear):
        _eliminate(matrix, term, size)
    while True:
        before = _log_det(matrix, linear, first[0], spare)
        best, best_gain, best_cost = -1, 0.0, 0.0
        for slot in range(len(parents)):
            splines = first[slot + 1] - first[slot]
            if splines and not curved >> slot & 1:
                for place in range(splines + outcomes):
                    part[place] = place + (first[slot] if place < splines else linear - splines)
                _block(matrix, part, splines + outcomes, trial)
                for term in range(splines):
                    _eliminate(trial, term, splines + outcomes)
                after = _log_det(trial, splines, splines + outcomes, spare)
                cost = splines * outcomes * problem.costs[child, parents[slot]]
                cost += problem.spline_surcharge
                gain = problem.cases / 2 * (before - after) - problem.penalty * cost
                if gain > best_gain:
                    best, best_gain, best_cost = slot, gain, cost
        if best < 0:
            return -problem.cases / 2 * before, parameters, curved
        for term in range(first[best], first[best + 1]):
            _sweep(matrix, size, term)
        parameters, curved = parameters + best_cost, curved | 1 << best


@kernel
def fit_one_pair(
    problem: GramProblem,
    of_a: Integers1,
    of_b: Integers1,
    outcomes: tuple[int, int],
    bench: Workbench,
) -> float:
    """`fit_pair`, for a caller in Python."""
    return fit_pair(problem, of_a, of_b, outcomes, bench)


@routine
def fit_pair(
    problem: GramProblem,
    of_a: Integers1,
    of_b: Integers1,
    outcomes: tuple[int, int],
    bench: Workbench,
) -> float:
    """Fit two regressions whose errors are correlated.

    They are fitted in turns, each with the other's error as a further regressor (Drton, Eichler and
    Richardson 2009). Least squares alone is biased when one end is upstream of the other.

    Parameters
    ----------
    problem, bench
        The data, and scratch arrays.
    of_a, of_b
        The terms of each regression, from `list_terms`.
    outcomes
        How many of each list's last terms are the responses.

    Returns
    -------
    float
        The log-likelihood, less that of independent terms.
    """
    gram, best, sides = problem.gram, -np.inf, (of_a, of_b)
    errors, matrix, spare = bench.matrices, bench.matrices[2], bench.matrices[3]
    for turn in range(_MOST_TURNS):
        side, other = turn % 2, 1 - turn % 2
        terms, other_terms, controls = sides[side], sides[other], outcomes[other] if turn else 0
        size = controls + len(terms)
        for i in range(controls):
            for j in range(size):
                matrix[i, j] = 0.0
        for i in range(len(terms)):
            for j in range(len(terms)):
                matrix[controls + i, controls + j] = gram[terms[i], terms[j]]
        for i in range(controls):
            for k in range(len(other_terms)):
                weight, with_term = errors[other, i, k], 0.0
                for j in range(len(terms) if weight else 0):
                    matrix[i, controls + j] += weight * gram[other_terms[k], terms[j]]
                for m in range(len(other_terms)):
                    with_term += errors[other, i, m] * gram[other_terms[k], other_terms[m]]
                for j in range(controls):
                    matrix[i, j] += with_term * errors[other, j, k]
            for j in range(controls, size):
                matrix[j, i] = matrix[i, j]
        log_det, causes = 0.0, len(terms) - outcomes[side]
        for term in range(controls + causes):
            log_det += np.log(max(matrix[term, term], _LEAST_VARIANCE)) if term < controls else 0.0
            _sweep(matrix, size, term)
        for i in range(outcomes[side]):  # as weights on this side's terms
            for j in range(outcomes[side]):
                errors[side, i, causes + j] = i == j
            for term in range(causes):
                errors[side, i, term] = -matrix[controls + term, controls + causes + i]
        if turn:
            fit = -problem.cases / 2 * (log_det + _log_det(matrix, controls + causes, size, spare))
            if fit < best + _TOLERANCE:
                return max(fit, best)
            best = fit
    return best


@routine
def list_terms(
    problem: GramProblem, child: int, parents: Integers1, curved: int, terms: Integers1
) -> int:
    """List the terms of a regression: the parents', then the child's linear ones.

    Parameters
    ----------
    problem, child, parents
        The data, and the family.
    curved
        A bit for each parent whose spline terms are wanted.
    terms
        It receives the list.

    Returns
    -------
    int
        The length of the list.
    """
    count = 0
    for slot in range(len(parents) + 1):
        node = parents[slot] if slot < len(parents) else child
        has_splines = node != child and curved >> slot & 1
        stop = problem.start[node + 1] if has_splines else problem.start[node] + problem.plain[node]
        for term in range(problem.start[node], stop):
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
    """Take EM's E step for a multivariate normal.

    Parameters
    ----------
    values, gaps, weights
        Rows × terms, with 0 at each gap, and the rows' weights. Each gap receives its conditional
        expectation.
    precision
        The inverse of the current second moments.
    total
        The gaps' conditional covariances are added to it.
    room, missing
        Scratch arrays: one row more than `precision`, and a place for each term.
    """
    pull = room[-1]
    for row in range(len(values)):
        count = 0
        for term in range(gaps.shape[1]):
            missing[count] = term
            count += gaps[row, term]
        _block(precision, missing, count, room)
        for i in range(count):
            _sweep(room, count, i)  # which ends as minus the inverse
            pull[i] = 0.0
            for term in range(values.shape[1]):
                pull[i] += precision[missing[i], term] * values[row, term]
        for i in range(count):
            for j in range(count):
                values[row, missing[i]] += room[i, j] * pull[j]
                total[missing[i], missing[j]] -= weights[row] * room[i, j]


@kernel
def orthonormalise(
    gram: Floats2, mixtures: Floats2, done: int, least: float, left: Floats1, moments: Floats1
) -> None:
    """Apply the Gram–Schmidt process, in place, to linear combinations of terms.

    Parameters
    ----------
    gram
        The covariances of the terms.
    mixtures, done
        One combination in each row, and how many of them are orthonormal already.
    least
        A combination with no more residual variance than this becomes 0.
    left
        Each one's residual variance is added to it.
    moments
        A scratch array.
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
    pivot_row = matrix[pivot]
    inverse = 1 / max(pivot_row[pivot], _LEAST_VARIANCE)
    for i in range(size):
        if i != pivot:
            row = matrix[i]
            factor = row[pivot] * inverse
            for j in range(size):
                row[j] -= factor * pivot_row[j]
            row[pivot] = factor
    for j in range(size):
        pivot_row[j] *= inverse
    pivot_row[pivot] = -inverse


@routine
def _eliminate(matrix: Floats2, pivot: int, stop: int) -> None:
    """Regress the later terms on this one. It is a third of a sweep, and keeps no coefficients."""
    first = pivot + 1
    pivot_row = matrix[pivot, first:stop]
    inverse = 1 / max(matrix[pivot, pivot], _LEAST_VARIANCE)
    for i in range(first, stop):
        row, factor = matrix[i, first:stop], matrix[i, pivot] * inverse
        for j in range(len(row)):
            row[j] -= factor * pivot_row[j]


@routine
def _log_det(matrix: Floats2, first: int, stop: int, spare: Floats2) -> float:
    """Of the square block from `first` up to `stop`."""
    size, total = stop - first, 0.0
    for i in range(size):
        for j in range(size):
            spare[i, j] = matrix[first + i, first + j]
    for term in range(size):
        total += np.log(max(spare[term, term], _LEAST_VARIANCE))
        _eliminate(spare, term, size)
    return total
