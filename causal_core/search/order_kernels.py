"""Local search over orders, in which each column takes its best parent set among those before it.

`order` lists the columns, `place` is its inverse, and `chosen` holds each column's entry in a
`ParentSets`. A column whose entries all hold some parent can never be moved ahead of it, which is
how required arrows and pinned families are obeyed.
"""

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Floats, Integers
from causal_core.runtime.compiled import kernel
from causal_core.search.parent_sets import ParentSets

_TOLERANCE = 1e-6
_LONGEST_KICK = 5

Flags = NDArray[np.bool_]


@kernel
def _draw(state: NDArray[np.uint64], below: int) -> int:
    """A random whole number from an explicit state, so that threads cannot disturb each other."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int((np.int64(state[0] >> np.uint64(33)) * below) >> 31)


@kernel
def _first_fit(
    members: Integers, first: int, stop: int, place: Integers, limit: int, node: int, offered: bool
) -> int:
    """The first entry whose members stand before `limit`, with `node` offered or withheld."""
    for entry in range(first, stop):
        fits = True
        for slot in range(members.shape[1]):
            member = members[entry, slot]
            if member < 0:
                break
            if not (offered if member == node else place[member] < limit):
                fits = False
                break
        if fits:
            return entry
    return -1


@kernel
def _survey(
    sets: ParentSets, state: Integers, node: int, totals: Floats, picks: Integers
) -> tuple[int, int]:
    """Fill in the change of score for each place that `node` could take, and return their range.

    picks[0, j] is its own entry at place j, and picks[1, j] the new entry of the column there.
    """
    members, signatures, scores, start, stop = sets
    order, place, chosen = state[0], state[1], state[2]
    width, here, bit = len(order), place[node], 1 << (node & 63)
    lowest = width
    for entry in range(start[node], stop[node]):
        needs = 0
        for slot in range(members.shape[1]):
            member = members[entry, slot]
            if member < 0:
                break
            needs = max(needs, place[member] + (place[member] < here))
        while lowest > needs:
            lowest -= 1
            picks[0, lowest] = entry
    totals[here] = 0.0
    for j in range(here - 1, lowest - 1, -1):
        other = order[j]
        picks[1, j] = chosen[other]
        for entry in range(start[other], chosen[other]):
            if (
                signatures[entry] & bit
                and _first_fit(members, entry, entry + 1, place, j, node, True) >= 0
            ):
                picks[1, j] = entry
                break
        totals[j] = totals[j + 1] + scores[picks[1, j]] - scores[chosen[other]]
    highest = here
    for j in range(here + 1, width):
        other = order[j]
        picks[1, j] = chosen[other]
        if signatures[chosen[other]] & bit:
            picks[1, j] = _first_fit(members, chosen[other], stop[other], place, j, node, False)
            if picks[1, j] < 0:
                break
        totals[j] = totals[j - 1] + scores[picks[1, j]] - scores[chosen[other]]
        highest = j
    for j in range(lowest, highest + 1):
        totals[j] += scores[picks[0, j]] - scores[chosen[node]]
    return lowest, highest


@kernel
def _move(
    members: Integers, state: Integers, node: int, target: int, picks: Integers, stirred: Flags
) -> None:
    """Take `node` to a surveyed place, and mark the families that changed."""
    order, place, chosen = state[0], state[1], state[2]
    step = 1 if target > place[node] else -1
    for j in range(place[node], target + step, step):
        column, entry = node, picks[0, target]
        if j != target:
            column, entry = order[j + step], picks[1, j + step]
        order[j], place[column] = column, j
        if entry != chosen[column]:
            stirred[column] = True
            for slot in range(members.shape[1]):  # the padding marks the spare last flag
                stirred[members[entry, slot]] = stirred[members[chosen[column], slot]] = True
            chosen[column] = entry


@kernel
def _climb(
    sets: ParentSets,
    state: Integers,
    stirred: Flags,
    totals: Floats,
    picks: Integers,
    rng: NDArray[np.uint64],
) -> float:
    """Move stirred columns to their best place, any of them on a tie, until none gains."""
    width, gained, rising = state.shape[1], 0.0, True
    while rising:
        rising, offset = False, _draw(rng, width)
        for turn in range(width):
            node = (turn + offset) % width
            if stirred[node]:
                lowest, highest = _survey(sets, state, node, totals, picks)
                target, ties = lowest, 1
                for j in range(lowest + 1, highest + 1):
                    if totals[j] > totals[target] + _TOLERANCE:
                        target, ties = j, 1
                    elif totals[j] > totals[target] - _TOLERANCE:
                        ties += 1
                        target = j if _draw(rng, ties) == 0 else target
                _move(sets.members, state, node, target, picks, stirred)
                stirred[node] = False
                gained += totals[target]
                rising |= totals[target] > 10 * _TOLERANCE
    return gained


@kernel
def _kick(
    sets: ParentSets,
    state: Integers,
    node: int,
    stirred: Flags,
    totals: Floats,
    picks: Integers,
    rng: NDArray[np.uint64],
) -> float:
    """Walk from `node` through likely neighbours, putting each on the other side of the next."""
    change = 0.0
    for _ in range(1 + _draw(rng, _LONGEST_KICK)):
        entry = state[2, node]
        if sets.members[entry, 0] < 0 or _draw(rng, 2):
            entry = sets.start[node] + _draw(rng, min(sets.stop[node] - sets.start[node], 8))
        size = 0
        for member in sets.members[entry]:
            size += member >= 0
        if size == 0:
            break
        other = sets.members[entry, _draw(rng, size)]
        mover, anchor = (node, other) if _draw(rng, 2) else (other, node)
        lowest, highest = _survey(sets, state, mover, totals, picks)
        target = min(max(state[1, anchor], lowest), highest)
        _move(sets.members, state, mover, target, picks, stirred)
        change += totals[target]
        node = other if _draw(rng, 2) else node
    return change


@kernel
def _grant(
    sets: ParentSets,
    state: Integers,
    node: int,
    stirred: Flags,
    totals: Floats,
    picks: Integers,
    rng: NDArray[np.uint64],
) -> float:
    """Give `node` a better parent set, by pulling its members ahead of it with their ancestors.

    That breaks a long cycle at another place, which no run of single moves would do.
    """
    order, place, chosen = state[0], state[1], state[2]
    pulled = np.zeros(len(order) + 1, np.bool_)
    for member in sets.members[sets.start[node] + _draw(rng, chosen[node] - sets.start[node])]:
        pulled[member] = True
    for j in range(len(order) - 1, place[node], -1):
        for member in sets.members[chosen[order[j]]]:
            pulled[member] |= pulled[order[j]]
    change = 0.0
    for j in range(place[node] + 1, len(order)):
        mover = order[j]
        if pulled[mover]:
            target = max(place[node], _survey(sets, state, mover, totals, picks)[0])
            _move(sets.members, state, mover, target, picks, stirred)
            change += totals[target]
    return change


@kernel
def _settle(sets: ParentSets, order: Integers, state: Integers) -> bool:
    """Start from `order`, with any parent that a column must have pulled ahead of it."""
    width = len(order)
    place, stack, placed = state[1], np.empty(width + 1, np.int64), 0
    for node in range(width):
        place[node] = width
    for first in order:
        stack[0], depth = first, int(place[first] == width)
        while depth:
            if depth > width:
                return False
            node, waiting = stack[depth - 1], -1
            for member in sets.members[sets.stop[node] - 1]:  # a column's last set is its smallest
                waiting = member if member >= 0 and place[member] == width else waiting
            if waiting >= 0:
                stack[depth] = waiting
                depth += 1
                continue
            state[2, node] = _first_fit(
                sets.members, sets.start[node], sets.stop[node], place, placed, node, False
            )
            state[0, placed], place[node] = node, placed
            placed, depth = placed + 1, depth - 1
    return True


@kernel
def _copy(source: Integers, target: Integers) -> None:
    for line in range(3):
        for column in range(source.shape[1]):
            target[line, column] = source[line, column]


@kernel
def improve_order(
    sets: ParentSets, order: Integers, focus: Integers, kicks: int, heat: float, seed: int
) -> tuple[float, Integers, Integers]:
    """The best score, order and entries found by kicking around `focus` and climbing again.

    A kick that loses is kept with a chance that depends on `heat`, which falls to zero. The score
    is −∞ if the parents that columns must have form a cycle.
    """
    width = len(order)
    states = np.zeros((3, 3, width), np.int64)
    state, kept, best = states[0], states[1], states[2]
    if not _settle(sets, order, state):
        return -np.inf, state[0], state[2]
    rng = np.full(1, seed * 2654435761 + 1, np.uint64)
    totals, picks = np.zeros(width), np.zeros((2, width), np.int64)
    stirred = np.zeros(width + 1, np.bool_)
    for node in focus:
        stirred[node] = True
    _climb(sets, state, stirred, totals, picks, rng)
    _copy(state, kept)
    _copy(state, best)
    below_best = 0.0
    for kick in range(kicks):
        node = focus[_draw(rng, len(focus))]
        if kick % 2 and state[2, node] > sets.start[node]:
            change = _grant(sets, state, node, stirred, totals, picks, rng)
        else:
            change = _kick(sets, state, node, stirred, totals, picks, rng)
        change += _climb(sets, state, stirred, totals, picks, rng)
        slack = -heat * (1 - kick / kicks) * np.log((1 + _draw(rng, 1 << 20)) / (1 << 20))
        if change < -slack - _TOLERANCE:
            _copy(kept, state)
            continue
        _copy(state, kept)
        below_best -= change
        if below_best < _TOLERANCE:
            _copy(state, best)
            below_best = 0.0
    total = 0.0
    for entry in best[2]:
        total += sets.scores[entry]
    return total, best[0], best[2]
