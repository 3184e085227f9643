"""Local search over linear models of a few columns, with or without one normal latent.

A set of parents is a bit mask, in which `LATENT` stands for the latent. A model is a mask and
a line of numbers for each column: see `_refit`.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_core.model.dataset import Floats, Integers
from causal_core.runtime.compiled import kernel

LATENT = 1 << 62

_LOADING, _NOISE, _SPREAD = -3, -2, -1  # places at the end of a column's line
_LEAST_NOISE = 0.1  # with none, the latent would simply be that column
_MOST_SWEEPS, _HORIZON = 30, 4
_TOLERANCE = 0.05
_MODULUS = 2**31 - 1

RandomState = Integers  # one number, the state: NumPy's generators take seconds longer to compile


class Problem(NamedTuple):
    correlations: Floats
    cases: float
    arrow_penalty: float
    allowed: Integers  # for each column, the mask of the parents that it may have
    most_parents: int
    children: tuple[int, int]  # the fewest and the most that the latent may have


class LinearFit(NamedTuple):
    parents: Integers
    lines: Floats


@kernel
def _draw(rng: RandomState, below: int) -> int:
    rng[0] = rng[0] * 48271 % _MODULUS  # Park and Miller
    return int(rng[0] * below // _MODULUS)


@kernel
def _size(mask: int) -> int:
    size = 0
    while mask:
        mask, size = mask & (mask - 1), size + 1
    return size


@kernel
def _copy(source: LinearFit, target: LinearFit) -> None:
    for node in range(len(source.parents)):
        target.parents[node] = source.parents[node]
        for place in range(source.lines.shape[1]):
            target.lines[node, place] = source.lines[node, place]


@kernel
def _latent_estimate(model: LinearFit, without: int, estimate: Floats) -> float:
    """Fill in the latent's posterior mean, laid out like a residual, and return its variance."""
    lines, width, precision = model.lines, len(model.parents), 1.0
    for place in range(2 * width):
        estimate[place] = 0.0
    for node in range(width):
        if model.parents[node] & LATENT and node != without:
            weight = lines[node, _LOADING] / lines[node, _NOISE]
            precision += weight * lines[node, _LOADING]
            for place in range(2 * width):
                estimate[place] += weight * lines[node, place]
    for place in range(2 * width):
        estimate[place] /= precision
    return 1 / precision


@kernel
def _refit(correlations: Floats, model: LinearFit, node: int, scratch: Floats) -> None:
    """Give one column its best numbers, by regression on its parents and on the others' latent.

    Its line holds its residual, as a weight on each column and then a covariance with each, and
    ends with the latent's loading on that residual, the noise left, and the residual's variance.
    """
    width, lines, mask = len(correlations), model.lines, model.parents[node]
    terms = 0
    for column in range(width):  # the terms are the parents, the latent, and last the column itself
        if mask >> column & 1:
            _set_to_column(correlations, column, scratch[terms])
            terms += 1
    latent_variance = 0.0
    if mask & LATENT:
        latent_variance = _latent_estimate(model, node, scratch[terms])
        terms += 1
    _set_to_column(correlations, node, scratch[terms])
    loading = 0.0
    for term in range(terms):
        variance = _covariance(scratch[term], scratch[term], width) + 1e-9
        for later in range(term + 1, terms + 1):
            loading = _covariance(scratch[term], scratch[later], width) / variance
            for place in range(2 * width):
                scratch[later, place] -= loading * scratch[term, place]
    left = _covariance(scratch[terms], scratch[terms], width)
    if mask & LATENT:  # the line keeps what the parents leave, the latent's part included
        _latent_estimate(model, node, scratch[0])
        for place in range(2 * width):
            scratch[terms, place] += loading * scratch[0, place]
        left = max(
            left - loading**2 * latent_variance, _LEAST_NOISE * left + _LEAST_NOISE * loading**2
        )
    else:
        loading = 0.0
    for place in range(2 * width):
        lines[node, place] = scratch[terms, place]
    lines[node, _LOADING], lines[node, _NOISE] = loading, left
    lines[node, _SPREAD] = _covariance(lines[node], lines[node], width)


@kernel
def _set_to_column(correlations: Floats, column: int, line: Floats) -> None:
    width = len(correlations)
    for other in range(width):
        line[other], line[width + other] = other == column, correlations[column, other]


@kernel
def _covariance(first: Floats, second: Floats, width: int) -> float:
    total = 0.0
    for column in range(width):
        total += first[column] * second[width + column]
    return total


@kernel
def _score(problem: Problem, model: LinearFit, scratch: Floats) -> float:
    lines, width = model.lines, len(model.parents)
    latent_variance = _latent_estimate(model, width, scratch[0])
    volume, distance, arrows = (
        1 / latent_variance,
        -_covariance(scratch[0], scratch[0], width) / latent_variance,
        0,
    )
    for node in range(width):
        volume *= lines[node, _NOISE]
        distance += lines[node, _SPREAD] / lines[node, _NOISE]
        arrows += _size(model.parents[node])
    return -problem.cases / 2 * (math.log(volume) + distance) - problem.arrow_penalty * arrows


@kernel
def _settle(problem: Problem, model: LinearFit, goal: float, scratch: Floats) -> float:
    """Refit the latent's children in turn, until the score rests or cannot reach `goal`."""
    score = _score(problem, model, scratch)
    for _ in range(_MOST_SWEEPS):
        for node in range(len(model.parents)):
            if model.parents[node] & LATENT:
                _refit(problem.correlations, model, node, scratch)
        before, score = score, _score(problem, model, scratch)
        if score - before < _TOLERANCE or score + _HORIZON * (score - before) < goal:
            break
    return score


@kernel
def _is_legal(problem: Problem, parents: Integers) -> bool:
    children, placed = 0, LATENT
    for node in range(len(parents)):
        children += parents[node] & LATENT != 0
        if parents[node] & ~problem.allowed[node] or _size(parents[node]) > problem.most_parents:
            return False
    while True:
        before = placed
        for node in range(len(parents)):
            if parents[node] & ~placed == 0:
                placed |= 1 << node
        if placed == before:
            is_acyclic = placed == LATENT | (1 << len(parents)) - 1
            return is_acyclic and problem.children[0] <= children <= problem.children[1]


@kernel
def _change(parents: Integers, node: int, other: int, way: int) -> None:
    """Toggle the arrow from `other` (from itself: the latent), turn it, or swap it for that."""
    arrow = 1 << other
    if node == other:
        parents[node] = parents[node] ^ LATENT if way == 0 else parents[node]
    elif way == 0:
        parents[node] ^= arrow
    elif parents[node] & arrow:
        parents[node] ^= arrow
        if way == 1:
            parents[other] |= 1 << node
        else:
            parents[node] |= LATENT
    elif way == 2 and parents[node] & LATENT:
        parents[node] ^= arrow | LATENT


@kernel
def _score_with(
    problem: Problem,
    model: LinearFit,
    parents: Integers,
    trial: LinearFit,
    goal: float,
    scratch: Floats,
) -> float:
    """Make `trial` the model with these parents, and score it."""
    _copy(model, trial)
    moves_latent = False
    for node in range(len(parents)):
        if parents[node] != model.parents[node]:
            trial.parents[node] = parents[node]
            moves_latent |= (parents[node] | model.parents[node]) & LATENT != 0
            _refit(problem.correlations, trial, node, scratch)
    return (
        _settle(problem, trial, goal, scratch) if moves_latent else _score(problem, trial, scratch)
    )


@kernel
def _climb(
    problem: Problem,
    model: LinearFit,
    score: float,
    trial: LinearFit,
    parents: Integers,
    scratch: Floats,
    rng: RandomState,
) -> float:
    """Take any move that gains, and half of those that tie, until a whole round brings none."""
    width = len(model.parents)
    moves = 3 * width * width
    move, idle = _draw(rng, moves), 0
    while idle < moves:
        move, idle = (move + 101) % moves, idle + 1  # a prime stride scatters the moves
        node, other = move // 3 // width, move // 3 % width
        for column in range(width):
            parents[column] = model.parents[column]
        _change(parents, node, other, move % 3)
        if parents[node] == model.parents[node] or not _is_legal(problem, parents):
            continue
        tried = _score_with(problem, model, parents, trial, score, scratch)
        if tried > score + _TOLERANCE or (tried > score - 1e-6 and _draw(rng, 2)):
            idle = 0 if tried > score + 4 * _TOLERANCE else idle
            score = tried
            _copy(trial, model)
    return score


@kernel
def _kick(problem: Problem, model: LinearFit, parents: Integers, rng: RandomState) -> None:
    """Strip one column of its arrows or turn them all one way, and change who has the latent."""
    width = len(parents)
    for _ in range(20):
        node, way = _draw(rng, width), _draw(rng, 4)
        for column in range(width):
            parents[column] = model.parents[column]
        for other in range(width):
            if way != 0 and parents[other] >> node & 1:
                _change(parents, other, node, int(way == 1))
            elif way != 1 and parents[node] >> other & 1:
                _change(parents, node, other, int(way == 0))
        if way >= 2:
            parents[node] ^= LATENT & problem.allowed[node]
        if way == 3:
            parents[_draw(rng, width)] &= ~LATENT
        if _is_legal(problem, parents):
            return
    for column in range(width):
        parents[column] = model.parents[column]


@kernel
def search_from(problem: Problem, start: Integers, kicks: int, seed: int) -> tuple[float, Integers]:
    """The best score and parents found by climbing from `start`, then kicking and climbing."""
    width = len(start)
    masks, numbers = np.zeros((5, width), np.int64), np.zeros((4, width + 2, 2 * width + 3))
    best, model = LinearFit(masks[0], numbers[0]), LinearFit(masks[1], numbers[1])
    trial, parents, rng, scratch = LinearFit(masks[2], numbers[2]), masks[3], masks[4], numbers[3]
    rng[0] = 1 + seed % (_MODULUS - 1)
    first = -1
    for node in range(width):
        best.parents[node] = start[node] & ~LATENT
        _refit(problem.correlations, best, node, scratch)
        if start[node] & LATENT:  # at first the latent is half of each child, signed as the first
            first = node if first < 0 else first
            best.parents[node] = start[node]
            best.lines[node, _NOISE] /= 2
            sign = _covariance(best.lines[first], best.lines[node], width)
            best.lines[node, _LOADING] = math.copysign(math.sqrt(best.lines[node, _NOISE]), sign)
    score = _settle(problem, best, -np.inf, scratch)
    top = _climb(problem, best, score, trial, parents, scratch, rng)
    for _ in range(kicks):
        _kick(problem, best, parents, rng)
        score = _score_with(problem, best, parents, model, -np.inf, scratch)
        score = _climb(problem, model, score, trial, parents, scratch, rng)
        if score > top - 1e-6:
            top = score
            _copy(model, best)
    return top, best.parents
