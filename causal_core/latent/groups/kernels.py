"""Annealing over linear models in which columns depend on one another and on normal traits.

A model is an order of the columns, and a line of numbers for each. With T terms and k traits:

    T  its residual, which is the column less what its measured parents give, as weights on terms
    k  its loadings
    T  the covariance of that residual with each term
    3  the variance of its noise, that of its residual, and what its family costs

Each trait has a line too: the sum of its children's, times loading over noise. Its loadings' part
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
FEWEST_CHILDREN = 3
LEAST_NOISE = 0.01  # of a residual's variance

_AS_IT_IS, _OWN_TRAITS, _EMPTY, _ALL_TRAITS = range(4)  # what the choice of a family starts from
_MOST_REGRESSORS = 16
_TOLERANCE, _MOST_SWEEPS = 0.05, 25  # in log-likelihood
_BINS, _BIN_WIDTH, _BELL_STEPS = 48, 0.2, 12  # in standard deviations of a residual


class Problem(NamedTuple):
    gram: Floats2  # the first terms are the columns themselves
    owner: Integers1  # the column of each term; -1 for one that is given, and has no model
    prices: Floats2  # columns × (terms, then traits); infinite where that parent is forbidden
    forced: Flags2
    cases: float
    fewest: Integers1  # children of each trait
    # Terms × lines, and the lines' shares. With these, an error may be one bell or two.
    values: Floats2
    shares: Floats1
    # Room to work, so a problem serves one thread.
    work: Floats2
    copies: Floats3
    numbers: Integers2
    touched: Flags1
    bins: Floats2


def room(
    width: int, terms: int, traits: int, lines: int
) -> tuple[Floats2, Floats3, Integers2, Flags1, Floats2]:
    """The last fields of a `Problem`."""
    length = 2 * terms + traits + 3
    return (
        np.zeros((_MOST_REGRESSORS + 6 + 3 * traits, length)),
        np.empty((2, width + traits, length)),
        np.empty((3, max(width, _MOST_REGRESSORS)), np.int64),
        np.empty(width, bool),
        np.empty((6, max(lines, _BINS))),
    )


@kernel
def anneal(
    problem: Problem, best: Floats2, places: Integers1, movable: Integers1, draws: Floats2
) -> float:
    """Improve the model in place, at the `movable` columns, and return its score.

    Each line of `draws` is a move: three uniform numbers, and the loss that it may bring.
    """
    work, touched, model, trial = (
        problem.work,
        problem.touched,
        problem.copies[0],
        problem.copies[1],
    )
    order, tried = problem.numbers[0][: len(places)], problem.numbers[1][: len(places)]
    top = score = _settle(problem, best, places, movable, touched, np.nan, work)
    if not len(draws):
        return top
    _fill(touched, True)
    _copy(best, places, model, order, touched)
    _copy(best, places, trial, tried, touched)
    for move in range(len(draws)):
        draw = draws[move]
        _fill(touched, False)
        _move(problem, trial, tried, movable, draw, touched, work)
        found = _settle(problem, trial, tried, movable, touched, score - draw[3], work)
        if found > score - draw[3]:
            score = found
            _copy(trial, tried, model, order, touched)
        else:
            _copy(model, order, trial, tried, touched)
        if score > top + 1e-6:
            top = score
            _fill(touched, True)
            _copy(model, order, best, places, touched)
    return _settle(problem, best, places, movable, touched, np.nan, work)


@routine
def _fill(flags: Flags1, value: bool) -> None:
    for place in range(len(flags)):
        flags[place] = value


@routine
def _copy(
    lines: Floats2, places: Integers1, to: Floats2, to_places: Integers1, touched: Flags1
) -> None:
    for line in range(len(lines)):
        if line < len(places):
            to_places[line] = places[line]
        if line >= len(places) or touched[line]:
            for entry in range(lines.shape[1]):
                to[line, entry] = lines[line, entry]


@routine
def _move(
    problem: Problem,
    lines: Floats2,
    places: Integers1,
    movable: Integers1,
    draw: Floats1,
    touched: Flags1,
    work: Floats2,
) -> None:
    """Take one column past another, mostly a neighbour. The families there are chosen again."""
    node, other = movable[int(draw[0] * len(movable))], movable[int(draw[1] * len(movable))]
    for step in range(len(movable) if draw[2] < 0.7 else 0):
        other = movable[(int(draw[1] * len(movable)) + step) % len(movable)]
        if other != node and (lines[node, other] or lines[other, node]):
            break
    was, now, start = places[node], places[other], int(draw[2] * 1000) % 4
    for column in range(len(places)):
        if min(was, now) <= places[column] <= max(was, now):
            places[column] += 1 if now < was else -1
    places[node], touched[node] = now, True
    if now < was:  # it must give up its later parents before they may take it as theirs
        _refit(problem, lines, places, node, start, work)
    for column in range(len(places)):
        is_passed = min(was, now) <= places[column] <= max(was, now)
        is_concerned = lines[column, node] != 0
        for term in range(len(places), len(problem.gram)):
            is_concerned |= problem.owner[term] == node and lines[column, term] != 0
        for near in movable:
            is_concerned |= near == column and now < was
        if column != node and is_passed and is_concerned:
            touched[column] = True
            _refit(problem, lines, places, column, start % 2, work)
    if now >= was:
        _refit(problem, lines, places, node, start, work)


@routine
def _settle(
    problem: Problem,
    lines: Floats2,
    places: Integers1,
    movable: Integers1,
    touched: Flags1,
    goal: float,
    work: Floats2,
) -> float:
    """Refit the traits' children in turn, until the score rests or cannot reach `goal`.

    With no goal, every movable column is refitted.
    """
    terms, size = len(problem.gram), problem.prices.shape[1]
    score = _score(problem, lines, work)
    for sweep in range(_MOST_SWEEPS):
        for node in movable:
            is_child = math.isnan(goal) and (sweep == 0 or size > terms)
            for trait in range(terms, size):
                is_child |= lines[node, trait] != 0
            if is_child:
                touched[node] = True
                _refit(problem, lines, places, node, _AS_IT_IS, work)
        before, score = score, _score(problem, lines, work)
        if size == terms or (sweep and not score - before > _TOLERANCE):
            break
        if not math.isnan(goal) and not score + 3 * (score - before) > goal:
            break
    return score


@routine
def _score(problem: Problem, lines: Floats2, work: Floats2) -> float:
    """The BIC, but for the part that the traits' correlations add."""
    (width, size), terms = problem.prices.shape, len(problem.gram)
    misfit, cost = _infer(lines, width, terms, work), 0.0
    for node in range(width):
        misfit += math.log(lines[node, NOISE]) + lines[node, SPREAD] / lines[node, NOISE]
        cost += lines[node, COST]
    for trait in range(size - terms):
        children = 0
        for term in range(terms):
            misfit -= work[trait, term] * lines[width + trait, size + term]
        for node in range(width):
            children += lines[node, terms + trait] != 0
        if children < problem.fewest[trait]:
            return -np.inf
    return -problem.cases / 2 * misfit - cost


@routine
def _infer(lines: Floats2, width: int, terms: int, work: Floats2) -> float:
    """Put the traits' expectations in k lines of `work`, and their covariance in the next k.

    An expectation is laid out like a residual. Returns the log determinant of the precision.
    """
    traits, log_det = len(lines) - width, 0.0
    for i in range(traits):
        for j in range(traits):
            work[traits + i, j] = lines[width + i, terms + j]
    for pivot in range(traits):  # Gauss and Jordan's inverse, in place
        own = work[traits + pivot]
        size, own[pivot] = own[pivot], 1.0
        log_det += math.log(size)
        for j in range(traits):
            own[j] /= size
        for i in range(traits):
            if i != pivot:
                factor, work[traits + i, pivot] = work[traits + i, pivot], 0.0
                for j in range(traits):
                    work[traits + i, j] -= factor * own[j]
    for i in range(traits):
        for entry in range(lines.shape[1]):
            work[i, entry] = 0.0
        for j in range(traits):
            factor = work[traits + i, j]
            for entry in range(lines.shape[1]):
                work[i, entry] += factor * lines[width + j, entry]
    return log_det


@routine
def _count(lines: Floats2, width: int, terms: int, node: int, sign: float) -> None:
    for trait in range(len(lines) - width):
        weight = sign * lines[node, terms + trait] / lines[node, NOISE]
        if weight:
            for entry in range(lines.shape[1] + NOISE):
                lines[width + trait, entry] += weight * lines[node, entry]


@routine
def _refit(
    problem: Problem, lines: Floats2, places: Integers1, node: int, start: int, work: Floats2
) -> None:
    """Choose one column's family, by regression on earlier columns and on what the *others* say of
    the traits. That is its exact conditional likelihood (as in Drton, Eichler and Richardson 2009).
    """
    (width, size), gram, line = problem.prices.shape, problem.gram, lines[node]
    terms, traits = len(gram), len(lines) - width
    _count(lines, width, terms, node, -1.0)
    _infer(lines, width, terms, work)
    for i in range(traits):  # the covariances of the expectations with terms and with one another
        for term in range(terms):
            work[2 * traits + i, term] = work[i, size + term]
        for j in range(traits):
            total = 0.0
            for term in range(terms):
                total += work[i, term] * work[j, size + term]
            work[2 * traits + i, terms + j] = total
    prices, wanted = work[-1], work[-2]
    for term in range(size):
        is_later = (
            term < terms
            and problem.owner[term] >= 0
            and places[problem.owner[term]] >= places[node]
        )
        prices[term] = np.inf if is_later else problem.prices[node, term]
        is_kept = line[term] != 0 and start <= (_AS_IT_IS if term < terms else _OWN_TRAITS)
        is_kept |= term >= terms and start == _ALL_TRAITS
        wanted[term] = prices[term] < np.inf and (is_kept or problem.forced[node, term])
    left = _select(problem, node, work[2 * traits : 3 * traits], work[3 * traits :])

    line[COST] = 0.0
    for term in range(size):
        line[term] = wanted[term] if term >= terms else (term == node) - wanted[term]
        # Where the order forbids a required arrow, the price is infinite.
        line[COST] += prices[term] if wanted[term] or problem.forced[node, term] else 0.0
    for term in range(terms):
        line[size + term] = 0.0
    for term in range(terms):
        weight = line[term]
        if weight:
            for other in range(terms):
                line[size + other] += weight * gram[term, other]
    spread = unknown = 0.0
    for term in range(terms):
        spread += line[term] * line[size + term]
    for i in range(traits):
        for j in range(traits):
            unknown += line[terms + i] * line[terms + j] * work[traits + i, j]
    spread = max(spread, 1e-6)
    line[SPREAD], line[NOISE] = spread, max(left - unknown, LEAST_NOISE * spread)
    if left - unknown < line[NOISE]:  # a Heywood case: the loadings would explain more than all
        for trait in range(terms, size):
            line[trait] *= math.sqrt((spread - line[NOISE]) / (spread - left + unknown))
    if len(problem.shares):
        line[COST] -= _second_bell(problem, line)
    _count(lines, width, terms, node, 1.0)


@routine
def _select(problem: Problem, node: int, of_traits: Floats2, work: Floats2) -> float:
    """Efroymson's stepwise regression by BIC. Returns the variance that is left.

    The last line of `work` has the prices. The one before it marks the regressors to start from,
    and gets the coefficients.
    """
    gram, size, terms = problem.gram, problem.prices.shape[1], len(problem.gram)
    prices, wanted, variance, link, row, inverse = (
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
            if prices[t] < np.inf and variance[t] > 1e-5:
                if wanted[t]:
                    best = t
                    break
                told = min(link[t] ** 2 / (variance[t] * left), 0.9999)
                if problem.cases / 2 * told / (1 - told) > prices[t] + lead:  # spares a logarithm
                    gain = -problem.cases / 2 * math.log1p(-told) - prices[t]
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
            if prices[chosen[i]] - loss > lead + 1e-6 and not problem.forced[node, chosen[i]]:
                best, lead = chosen[i], prices[chosen[i]] - loss
        if best < 0:
            break
        wanted[best], count = 0.0, -1
    for t in range(size):
        wanted[t] = 0.0
    for i in range(count):
        wanted[chosen[i]] = work[i, node]
    return float(max(link[node], 1e-6))


@routine
def _second_bell(problem: Problem, line: Floats1) -> float:
    """What this residual gains in BIC as two bells, fitted by EM to its histogram; at least 0."""
    bins, deviation = problem.bins, math.sqrt(line[SPREAD])
    residual, shares, centres, first = bins[0][: len(problem.shares)], bins[1], bins[2], bins[3]
    for case in range(len(residual)):
        residual[case] = 0.0
    for place in range(_BINS):
        shares[place] = centres[place] = 0.0
    for term in range(len(problem.gram)):
        weight = line[term] / deviation
        if weight:
            for case in range(len(residual)):
                residual[case] += weight * problem.values[term, case]
    for case in range(len(residual)):
        place = int(min(max(residual[case] / _BIN_WIDTH + _BINS / 2, 0.0), _BINS - 1.0))
        shares[place] += problem.shares[case]
        centres[place] += problem.shares[case] * residual[case]
    best, bells = 0.0, bins[4:]
    for place in range(_BINS):
        centres[place] /= shares[place] + 1e-300
    for start in range(2):  # the bells lie side by side, or one within the other
        for place in range(_BINS):
            first[place] = centres[place] > 0 if start else abs(centres[place]) > 1
        for _ in range(_BELL_STEPS):
            for bell in range(2):
                share, mean, square = 1e-9, 0.0, 0.0
                for place in range(_BINS):
                    part = shares[place] * (1 - first[place] if bell else first[place])
                    share += part
                    mean += part * centres[place]
                    square += part * centres[place] ** 2
                variance = max(square / share - (mean / share) ** 2, _BIN_WIDTH**2)
                bells[bell, 0], bells[bell, 1] = mean / share, 0.5 / variance
                bells[bell, 2] = share / math.sqrt(variance)
            gain = 0.0
            for place in range(_BINS):
                if shares[place]:
                    x = centres[place]
                    one = bells[0, 2] * math.exp(-bells[0, 1] * (x - bells[0, 0]) ** 2) + 1e-300
                    both = one + bells[1, 2] * math.exp(-bells[1, 1] * (x - bells[1, 0]) ** 2)
                    first[place] = one / both
                    gain += shares[place] * (math.log(both) + x * x / 2)
            best = max(best, problem.cases * gain - 1.5 * math.log(problem.cases))
    return best
