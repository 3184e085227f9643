"""Annealing over structural equation models (SEMs) of arrows and normal traits.

An SEM is each column's position in a causal order, and a `state` array. With T terms and k traits,
the state's row for a column holds:

    T  its residual, which is the column less what its measured parents give, as weights on terms
    k  its loadings
    T  the covariance of that residual with each term
    3  the variance of its noise, that of its residual, and its family's penalty

Each trait has a row too: the sum of its children's, times loading over noise. Its loadings' part
starts from the inverse of the traits' correlations, and so is their precision given a case.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_core.runtime.compiled import (
    Flags1,
    Flags2,
    Floats1,
    Floats2,
    Floats3,
    Integers1,
    Integers2,
    kernel,
    routine,
)

NOISE, SPREAD, COST = -3, -2, -1
LEAST_NOISE = 0.01  # of a residual's variance

_AS_IT_IS, _PRESENT_TRAITS, _EMPTY, _ALL_TRAITS = range(
    4
)  # what the choice of a family starts from
_MOST_REGRESSORS = 16
_TOLERANCE, _MOST_SWEEPS = 0.05, 25  # in log-likelihood
_BINS, _BIN_WIDTH, _MIXTURE_STEPS = 48, 0.2, 12  # in standard deviations of a residual


class Problem(NamedTuple):
    """The data and the rules of one search. It has scratch arrays, so it serves one thread.

    Attributes
    ----------
    gram
        The terms' covariances. The first terms are the columns themselves.
    owner
        The column of each term, or -1 for an exogenous one.
    penalties, forced
        Columns × (terms, then traits): what each parent costs, which is infinite if it is
        forbidden, and whether it is required.
    cases
        The effective sample size.
    fewest
        The fewest children that each trait may have.
    values, shares
        Terms × rows, and the rows' weights. If given, an error may be a mixture of two normals.
    work, copies, numbers, touched, bins
        Scratch arrays, from `room`.
    """

    gram: Floats2
    owner: Integers1
    penalties: Floats2
    forced: Flags2
    cases: float
    fewest: Integers1
    values: Floats2
    shares: Floats1
    work: Floats2
    copies: Floats3
    numbers: Integers2
    touched: Flags1
    bins: Floats2


def room(
    width: int, terms: int, traits: int, rows: int
) -> tuple[Floats2, Floats3, Integers2, Flags1, Floats2]:
    """Allocate the last five fields of a `Problem`."""
    length = 2 * terms + traits + 3
    return (
        np.zeros((_MOST_REGRESSORS + 6 + 3 * traits, length)),
        np.empty((2, width + traits, length)),
        np.empty((3, max(width, _MOST_REGRESSORS)), np.int64),
        np.empty(width, bool),
        np.empty((6, max(rows, _BINS))),
    )


@kernel
def anneal(
    problem: Problem, best: Floats2, positions: Integers1, movable: Integers1, draws: Floats2
) -> float:
    """Improve an SEM in place, by simulated annealing over the causal order.

    Parameters
    ----------
    problem
        The data and the rules.
    best, positions
        The state and the order. They receive the best that was met.
    movable
        The columns whose families and positions may change.
    draws
        One move in each row: three uniform numbers, and the loss that it may bring.

    Returns
    -------
    float
        The BIC, without the part that the traits' correlations add.
    """
    work, touched, current, trial = (
        problem.work,
        problem.touched,
        problem.copies[0],
        problem.copies[1],
    )
    order, tried = problem.numbers[0][: len(positions)], problem.numbers[1][: len(positions)]
    top = score = _settle(problem, best, positions, movable, touched, np.nan, work)
    if not len(draws):
        return top
    _fill(touched, True)
    _copy(best, positions, current, order, touched)
    _copy(best, positions, trial, tried, touched)
    for move in range(len(draws)):
        draw = draws[move]
        _fill(touched, False)
        _move(problem, trial, tried, movable, draw, touched, work)
        found = _settle(problem, trial, tried, movable, touched, score - draw[3], work)
        if found > score - draw[3]:
            score = found
            _copy(trial, tried, current, order, touched)
        else:
            _copy(current, order, trial, tried, touched)
        if score > top + 1e-6:
            top = score
            _fill(touched, True)
            _copy(current, order, best, positions, touched)
    return _settle(problem, best, positions, movable, touched, np.nan, work)


@routine
def _fill(flags: Flags1, value: bool) -> None:
    for place in range(len(flags)):
        flags[place] = value


@routine
def _copy(
    state: Floats2, positions: Integers1, to: Floats2, to_positions: Integers1, touched: Flags1
) -> None:
    for family in range(len(state)):
        if family < len(positions):
            to_positions[family] = positions[family]
        if family >= len(positions) or touched[family]:
            for entry in range(state.shape[1]):
                to[family, entry] = state[family, entry]


@routine
def _move(
    problem: Problem,
    state: Floats2,
    positions: Integers1,
    movable: Integers1,
    draw: Floats1,
    touched: Flags1,
    work: Floats2,
) -> None:
    """Take one column past another, mostly a neighbour. The families there are chosen again."""
    node, other = movable[int(draw[0] * len(movable))], movable[int(draw[1] * len(movable))]
    for step in range(len(movable) if draw[2] < 0.7 else 0):
        other = movable[(int(draw[1] * len(movable)) + step) % len(movable)]
        if other != node and (state[node, other] or state[other, node]):
            break
    was, now, start = positions[node], positions[other], int(draw[2] * 1000) % 4
    for column in range(len(positions)):
        if min(was, now) <= positions[column] <= max(was, now):
            positions[column] += 1 if now < was else -1
    positions[node], touched[node] = now, True
    if now < was:  # it must give up its later parents before they may take it as theirs
        _refit(problem, state, positions, node, start, work)
    for column in range(len(positions)):
        is_passed = min(was, now) <= positions[column] <= max(was, now)
        is_concerned = state[column, node] != 0
        for term in range(len(positions), len(problem.gram)):
            is_concerned |= problem.owner[term] == node and state[column, term] != 0
        for near in movable:
            is_concerned |= near == column and now < was
        if column != node and is_passed and is_concerned:
            touched[column] = True
            _refit(problem, state, positions, column, start % 2, work)
    if now >= was:
        _refit(problem, state, positions, node, start, work)


@routine
def _settle(
    problem: Problem,
    state: Floats2,
    positions: Integers1,
    movable: Integers1,
    touched: Flags1,
    goal: float,
    work: Floats2,
) -> float:
    """Refit the traits' children in turn, until the score converges or cannot reach `goal`.

    With no goal, every movable column is refitted.
    """
    terms, size = len(problem.gram), problem.penalties.shape[1]
    score = _score(problem, state, work)
    for sweep in range(_MOST_SWEEPS):
        for node in movable:
            is_child = math.isnan(goal) and (sweep == 0 or size > terms)
            for trait in range(terms, size):
                is_child |= state[node, trait] != 0
            if is_child:
                touched[node] = True
                _refit(problem, state, positions, node, _AS_IT_IS, work)
        before, score = score, _score(problem, state, work)
        if size == terms or (sweep and not score - before > _TOLERANCE):
            break
        if not math.isnan(goal) and not score + 3 * (score - before) > goal:
            break
    return score


@routine
def _score(problem: Problem, state: Floats2, work: Floats2) -> float:
    """The BIC, but for the part that the traits' correlations add."""
    (width, size), terms = problem.penalties.shape, len(problem.gram)
    misfit, cost = _infer(state, width, terms, work), 0.0
    for node in range(width):
        misfit += math.log(state[node, NOISE]) + state[node, SPREAD] / state[node, NOISE]
        cost += state[node, COST]
    for trait in range(size - terms):
        children = 0
        for term in range(terms):
            misfit -= work[trait, term] * state[width + trait, size + term]
        for node in range(width):
            children += state[node, terms + trait] != 0
        if children < problem.fewest[trait]:
            return -np.inf
    return -problem.cases / 2 * misfit - cost


@routine
def _infer(state: Floats2, width: int, terms: int, work: Floats2) -> float:
    """Put the traits' expectations in k rows of `work`, and their covariance in the next k.

    An expectation is laid out like a residual. Returns the log determinant of the precision.
    """
    traits, log_det = len(state) - width, 0.0
    for i in range(traits):
        for j in range(traits):
            work[traits + i, j] = state[width + i, terms + j]
    for pivot in range(traits):  # Gauss and Jordan's inverse, in place
        pivot_row = work[traits + pivot]
        size, pivot_row[pivot] = pivot_row[pivot], 1.0
        log_det += math.log(size)
        for j in range(traits):
            pivot_row[j] /= size
        for i in range(traits):
            if i != pivot:
                factor, work[traits + i, pivot] = work[traits + i, pivot], 0.0
                for j in range(traits):
                    work[traits + i, j] -= factor * pivot_row[j]
    for i in range(traits):
        for entry in range(state.shape[1]):
            work[i, entry] = 0.0
        for j in range(traits):
            factor = work[traits + i, j]
            for entry in range(state.shape[1]):
                work[i, entry] += factor * state[width + j, entry]
    return log_det


@routine
def _count(state: Floats2, width: int, terms: int, node: int, sign: float) -> None:
    """Add one column's part to the traits' rows, or with a `sign` of -1 take it out."""
    for trait in range(len(state) - width):
        weight = sign * state[node, terms + trait] / state[node, NOISE]
        if weight:
            for entry in range(state.shape[1] + NOISE):
                state[width + trait, entry] += weight * state[node, entry]


@routine
def _refit(
    problem: Problem, state: Floats2, positions: Integers1, node: int, start: int, work: Floats2
) -> None:
    """Choose one column's family, by regression on earlier columns and on what the *others* say of
    the traits. That is its exact conditional likelihood (as in Drton, Eichler and Richardson 2009).
    """
    (width, size), gram, family = problem.penalties.shape, problem.gram, state[node]
    terms, traits = len(gram), len(state) - width
    _count(state, width, terms, node, -1.0)
    _infer(state, width, terms, work)
    for i in range(traits):  # the covariances of the expectations with terms and with one another
        for term in range(terms):
            work[2 * traits + i, term] = work[i, size + term]
        for j in range(traits):
            total = 0.0
            for term in range(terms):
                total += work[i, term] * work[j, size + term]
            work[2 * traits + i, terms + j] = total
    penalties, wanted = work[-1], work[-2]
    for term in range(size):
        is_later = (
            term < terms
            and problem.owner[term] >= 0
            and positions[problem.owner[term]] >= positions[node]
        )
        penalties[term] = np.inf if is_later else problem.penalties[node, term]
        is_kept = family[term] != 0 and start <= (_AS_IT_IS if term < terms else _PRESENT_TRAITS)
        is_kept |= term >= terms and start == _ALL_TRAITS
        wanted[term] = penalties[term] < np.inf and (is_kept or problem.forced[node, term])
    left = _select(problem, node, work[2 * traits : 3 * traits], work[3 * traits :])

    family[COST] = 0.0
    for term in range(size):
        family[term] = wanted[term] if term >= terms else (term == node) - wanted[term]
        # Where the order forbids a required arrow, the penalty is infinite.
        family[COST] += penalties[term] if wanted[term] or problem.forced[node, term] else 0.0
    for term in range(terms):
        family[size + term] = 0.0
    for term in range(terms):
        weight = family[term]
        if weight:
            for other in range(terms):
                family[size + other] += weight * gram[term, other]
    spread = unknown = 0.0
    for term in range(terms):
        spread += family[term] * family[size + term]
    for i in range(traits):
        for j in range(traits):
            unknown += family[terms + i] * family[terms + j] * work[traits + i, j]
    spread = max(spread, 1e-6)
    family[SPREAD], family[NOISE] = spread, max(left - unknown, LEAST_NOISE * spread)
    if left - unknown < family[NOISE]:  # a Heywood case: the loadings would explain more than all
        for trait in range(terms, size):
            family[trait] *= math.sqrt((spread - family[NOISE]) / (spread - left + unknown))
    if len(problem.shares):
        family[COST] -= _mixture_gain(problem, family)
    _count(state, width, terms, node, 1.0)


@routine
def _select(problem: Problem, node: int, of_traits: Floats2, work: Floats2) -> float:
    """Efroymson's stepwise regression by BIC. Returns the variance that is left.

    The last row of `work` has the penalties. The one before it marks the regressors to start from,
    and gets the coefficients.
    """
    gram, size, terms = problem.gram, problem.penalties.shape[1], len(problem.gram)
    penalties, wanted, variance, link, row, inverse = (
        work[-1], work[-2], work[-3], work[-4], work[-5], work[-6],
    )  # fmt: skip
    chosen, count = problem.numbers[2], -1
    for _ in range(20 * _MOST_REGRESSORS):
        if count < 0:
            count = 0
            for t in range(size):
                variance[t] = gram[t, t] if t < terms else of_traits[t - terms, t]
                link[t] = gram[node, t] if t < terms else of_traits[t - terms, node]
        left, best, lead = max(link[node], 1e-6), -1, 0.0
        for t in range(size if count < _MOST_REGRESSORS else 0):
            if penalties[t] < np.inf and variance[t] > 1e-5:
                if wanted[t]:
                    best = t
                    break
                r_squared = min(link[t] ** 2 / (variance[t] * left), 0.9999)
                if (
                    problem.cases / 2 * r_squared / (1 - r_squared) > penalties[t] + lead
                ):  # spares a logarithm
                    gain = -problem.cases / 2 * math.log1p(-r_squared) - penalties[t]
                    best, lead = (t, gain) if gain > lead else (best, lead)
        if best >= 0:
            for t in range(size):
                if best >= terms:
                    row[t] = of_traits[best - terms, t]
                else:
                    row[t] = gram[best, t] if t < terms else of_traits[t - terms, best]
                work[count, t] = row[t]
            for i in range(count):
                factor = work[count, chosen[i]]
                for t in range(size):
                    row[t] -= factor * work[i, t]
            for t in range(size):
                work[count, t] = row[t] / row[best]
                variance[t] -= row[t] * work[count, t]
                link[t] -= row[node] * work[count, t]
            for i in range(count):
                factor = work[i, best]
                inverse[i] += factor**2 / row[best]
                for t in range(size):
                    work[i, t] -= factor * work[count, t]
            chosen[count], inverse[count], wanted[best] = best, 1 / row[best], 1.0
            count += 1
            continue
        for i in range(count):
            loss = problem.cases / 2 * math.log1p(work[i, node] ** 2 / (inverse[i] * left))
            if penalties[chosen[i]] - loss > lead + 1e-6 and not problem.forced[node, chosen[i]]:
                best, lead = chosen[i], penalties[chosen[i]] - loss
        if best < 0:
            break
        wanted[best], count = 0.0, -1
    for t in range(size):
        wanted[t] = 0.0
    for i in range(count):
        wanted[chosen[i]] = work[i, node]
    return float(max(link[node], 1e-6))


@routine
def _mixture_gain(problem: Problem, family: Floats1) -> float:
    """The BIC that this residual gains as two Gaussian components, by EM on its histogram; or 0."""
    bins, deviation = problem.bins, math.sqrt(family[SPREAD])
    residual, shares, centres, first = bins[0][: len(problem.shares)], bins[1], bins[2], bins[3]
    for case in range(len(residual)):
        residual[case] = 0.0
    for place in range(_BINS):
        shares[place] = centres[place] = 0.0
    for term in range(len(problem.gram)):
        weight = family[term] / deviation
        if weight:
            for case in range(len(residual)):
                residual[case] += weight * problem.values[term, case]
    for case in range(len(residual)):
        place = int(min(max(residual[case] / _BIN_WIDTH + _BINS / 2, 0.0), _BINS - 1.0))
        shares[place] += problem.shares[case]
        centres[place] += problem.shares[case] * residual[case]
    best, components = 0.0, bins[4:]
    for place in range(_BINS):
        centres[place] /= shares[place] + 1e-300
    for start in range(2):  # the components lie side by side, or one within the other
        for place in range(_BINS):
            first[place] = centres[place] > 0 if start else abs(centres[place]) > 1
        for _ in range(_MIXTURE_STEPS):
            for component in range(2):
                share, mean, square = 1e-9, 0.0, 0.0
                for place in range(_BINS):
                    part = shares[place] * (1 - first[place] if component else first[place])
                    share += part
                    mean += part * centres[place]
                    square += part * centres[place] ** 2
                variance = max(square / share - (mean / share) ** 2, _BIN_WIDTH**2)
                components[component, 0], components[component, 1] = mean / share, 0.5 / variance
                components[component, 2] = share / math.sqrt(variance)
            gain = 0.0
            for place in range(_BINS):
                if shares[place]:
                    x = centres[place]
                    one = (
                        components[0, 2] * math.exp(-components[0, 1] * (x - components[0, 0]) ** 2)
                        + 1e-300
                    )
                    both = one + components[1, 2] * math.exp(
                        -components[1, 1] * (x - components[1, 0]) ** 2
                    )
                    first[place] = one / both
                    gain += shares[place] * (math.log(both) + x * x / 2)
            best = max(best, problem.cases * gain - 1.5 * math.log(problem.cases))
    return best
