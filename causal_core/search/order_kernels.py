"""Local search over orders, in which each column takes its best parent set among those before it.

A state has four rows: the columns in their `order`, each one's `place` in it, its `chosen` entry
in a `ParentSets`, and the mask of its possible parents that are `open` to it, as they come earlier.
A column whose entries all hold some parent can never be moved ahead of it, which is how required
arrows and pinned families are obeyed.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_core.runtime.compiled import Floats1, Integers1, Integers2, kernel, routine
from causal_core.search.parent_sets import SHARED_SLOT, ParentSets

_ORDER, _PLACE, _CHOSEN, _OPEN = range(4)
# The other rows of a `Chain`. For the column that was last surveyed, and for each place: its
# entry there, and the new entry of the column that it passes.
_MOVER, _PASSED, _STIRRED, _SPARE, _RANDOM, _KEPT, _BEST, _ROWS = 4, 5, 6, 7, 8, 9, 13, 17
_SHARED = 1 << SHARED_SLOT  # always open in a mask, so an entry that has it is checked by members
_TOLERANCE = 1e-6
_LONGEST_KICK = 5


class Chain(NamedTuple):
    """The working arrays of one chain.

    Attributes
    ----------
    state
        Its rows are named above. Each is one longer than the order, so that the padding of a set
        falls there.
    totals
        The change of score at each place that was last surveyed.
    """

    state: Integers2
    totals: Floats1


def improve_order(
    sets: ParentSets, order: Integers1, focus: Integers1, kicks: int, temperature: float, seed: int
) -> tuple[float, Integers1, Integers1]:
    """Climb from an order, then perturb ("kick") it and climb again, many times.

    Parameters
    ----------
    sets, order
        The parent sets to choose from, and the order to start from.
    focus, kicks
        The columns at which kicks start, and their number.
    temperature, seed
        A kick that loses is kept with a probability that depends on the temperature, which falls to
        0.

    Returns
    -------
    score
        The best that was met. It is −∞ if the parents that columns must have form a cycle.
    order, entries
        The order with that score, and each column's entry in `sets`.
    """
    state, totals = np.zeros((_ROWS, len(order) + 1), np.int64), np.empty(len(order))
    score = run_chain(sets, order, focus, kicks, temperature, seed, state, totals)
    return score, state[_BEST + _ORDER, :-1], state[_BEST + _CHOSEN, :-1]


@kernel
def run_chain(
    sets: ParentSets,
    order: Integers1,
    focus: Integers1,
    kicks: int,
    temperature: float,
    seed: int,
    state: Integers2,
    totals: Floats1,
) -> float:
    """The loop of `improve_order`. It returns the score, and leaves the rest in `state`."""
    chain = Chain(state, totals)
    is_acyclic = _settle(sets, order, state)
    _copy(state, _ORDER, _BEST)  # a climb across ties may end a rounding error below its start
    if not is_acyclic:
        return -np.inf
    state[_RANDOM, 0] = (seed * 2654435761 + 1) & 0xFFFFFFFF
    for node in focus:
        state[_STIRRED, node] = 1
    below_best = 0.0
    for kick in range(-1, kicks):
        change, slack = 0.0, np.inf
        if kick >= 0:
            node = focus[_draw(state, len(focus))]
            if kick % 2 and state[_CHOSEN, node] > sets.start[node]:
                change = _grant(sets, chain, node)
            else:
                change = _kick(sets, chain, node)
            slack = (
                -temperature
                * (1 - kick / kicks)
                * math.log((1 + _draw(state, 1 << 20)) / (1 << 20))
            )
        change += _climb(sets, chain)
        if change < -slack - _TOLERANCE:
            _copy(state, _KEPT, _ORDER)
            continue
        _copy(state, _ORDER, _KEPT)
        below_best -= change
        if below_best < _TOLERANCE:
            _copy(state, _ORDER, _BEST)
            below_best = 0.0
    total = 0.0
    for node in range(len(order)):
        total += sets.scores[state[_BEST + _CHOSEN, node]]
    return total


@routine
def _draw(state: Integers2, below: int) -> int:
    """A random whole number from the chain's generator, which no other thread disturbs."""
    number = (int(state[_RANDOM, 0]) * 1664525 + 1013904223) & 0xFFFFFFFF
    state[_RANDOM, 0] = number
    return (number * below) >> 32


@routine
def _copy(state: Integers2, source: int, target: int) -> None:
    for row in range(4):
        old, new = state[source + row], state[target + row]
        for column in range(len(old)):
            new[column] = old[column]


@routine
def _bit(slot: int) -> int:
    """Nothing for no slot, and for the shared one."""
    return (1 << int(slot)) if 0 <= slot < SHARED_SLOT else 0


@routine
def _first_fit(
    sets: ParentSets, place: Integers1, span: tuple[int, int], mask: int, limit: int, node: int
) -> int:
    """The first entry in `span` whose members are in `mask`, or -1.

    The same in places: they stand before `limit`, but `node` counts as being on its other side.
    """
    masks, closed = sets.masks, ~mask
    for entry in range(np.uint64(span[0]), np.uint64(span[1])):
        if not masks[entry] & closed and (
            not masks[entry] & _SHARED or _stands_before(sets.members[entry], place, limit, node)
        ):
            return int(np.int64(entry))
    return -1


@routine
def _first_gain(
    sets: ParentSets, state: Integers2, link: tuple[int, int, int], mask: int, limit: int, node: int
) -> int:
    """As `_first_fit`, when a child is offered one more parent. Only sets with it can be new.

    The `link` is the child, that parent, and the child's entry, which is returned if none beats it.
    """
    (child, parent, present), holders, closed = link, sets.holders, ~mask
    if present > sets.start[child]:  # a pinned child has only the one entry
        at = np.uint64(child * len(sets.start) + parent)
        for row in range(np.uint64(sets.first_holder[at]), np.uint64(sets.first_holder[1:][at])):
            entry, needed = holders[row, 0], holders[row, 1]
            if entry >= present:
                break
            if not needed & closed and (
                not needed & _SHARED
                or _stands_before(sets.members[entry], state[_PLACE], limit, node)
            ):
                return int(entry)
    return present


@routine
def _stands_before(members: Integers1, place: Integers1, limit: int, node: int) -> bool:
    fits = True
    for slot in range(len(members)):
        fits &= members[slot] < 0 or (place[members[slot]] < limit) != (members[slot] == node)
    return fits


@routine
def best_entry(sets: ParentSets, place: Integers1, child: int) -> int:
    """The best entry of `child` whose members all have an earlier place, or -1."""
    mask, slots = _SHARED, sets.slots[child]
    for other in range(len(slots)):
        mask |= _bit(slots[other, 1]) * (place[other] < place[child])
    return _first_fit(sets, place, (sets.start[child], sets.stop[child]), mask, place[child], -1)


@routine
def _survey(sets: ParentSets, chain: Chain, node: int) -> tuple[int, int]:
    """Fill in the totals and entries for each place that `node` could take. Returns their range."""
    (state, totals), scores, slots = chain, sets.scores, sets.slots[node]
    order, place, chosen, opens = state[_ORDER], state[_PLACE], state[_CHOSEN], state[_OPEN]
    movers, passed, here = state[_MOVER], state[_PASSED], place[node]
    totals[here], movers[here], lowest = 0.0, chosen[node], here
    current, mask, total = chosen[node], opens[node], 0.0
    for j in range(here - 1, -1, -1):
        at = np.uint64(j)
        other = np.uint64(order[at])
        theirs = chosen[other]
        if slots[other, 1] >= 0:
            mask ^= _bit(slots[other, 1])
            entry = _first_fit(sets, place, (current, sets.stop[node]), mask, j, -1)
            if entry < 0:
                break
            current, total = entry, total + scores[entry] - scores[current]
        if slots[other, 0] >= 0:
            offered = opens[other] | _bit(slots[other, 0])
            entry = _first_gain(sets, state, (order[at], node, theirs), offered, j, node)
            if entry != theirs:
                theirs, total = entry, total + scores[entry] - scores[theirs]
        totals[at], movers[at], passed[at], lowest = total, current, theirs, j
    current, mask, total, highest = chosen[node], opens[node], 0.0, here
    for j in range(here + 1, len(totals)):
        at = np.uint64(j)
        other = np.uint64(order[at])
        theirs = chosen[other]
        if slots[other, 0] >= 0:
            span, left = (theirs, sets.stop[other]), opens[other] ^ _bit(slots[other, 0])
            entry = _first_fit(sets, place, span, left, j, node)
            if entry < 0:
                break
            theirs, total = entry, total + scores[entry] - scores[theirs]
        if slots[other, 1] >= 0:
            mask |= _bit(slots[other, 1])
            entry = _first_gain(sets, state, (node, order[at], current), mask, j + 1, -1)
            if entry != current:
                current, total = entry, total + scores[entry] - scores[current]
        totals[at], movers[at], passed[at], highest = total, current, theirs, j
    return lowest, highest


@routine
def _move(sets: ParentSets, state: Integers2, node: int, target: int) -> None:
    """Take `node` to a surveyed place, and stir the families that changed."""
    order, place, chosen, opens = state[_ORDER], state[_PLACE], state[_CHOSEN], state[_OPEN]
    stirred, members, slots = state[_STIRRED], sets.members, sets.slots[node]
    step = 1 if target > place[node] else -1
    for j in range(place[node], target + step, step):
        column, entry = node, state[_MOVER, target]
        if j != target:
            column, entry = order[j + step], state[_PASSED, j + step]
            opens[column] ^= _bit(slots[column, 0])
            opens[node] ^= _bit(slots[column, 1])
        order[j], place[column] = column, j
        if entry != chosen[column]:
            stirred[column] = 1
            for slot in range(members.shape[1]):
                stirred[members[entry, slot]] = stirred[members[chosen[column], slot]] = 1
            chosen[column] = entry


@routine
def _climb(sets: ParentSets, chain: Chain) -> float:
    """Move stirred columns to their best place, any of them on a tie, until none gains."""
    (state, totals), gained, rising = chain, 0.0, True
    width, stirred = len(totals), state[_STIRRED]
    while rising:
        rising, node = False, _draw(state, width)
        for _ in range(width):
            node = node + 1 if node + 1 < width else 0
            if stirred[node]:
                lowest, highest = _survey(sets, chain, node)
                target = lowest + _any_best(totals[lowest : highest + 1], state)
                _move(sets, state, node, target)
                stirred[node] = 0
                gained += totals[target]
                rising |= totals[target] > 10 * _TOLERANCE
    return gained


@routine
def _any_best(totals: Floats1, state: Integers2) -> int:
    top, ties, spare = 0.0, 0, state[_SPARE]
    for total in totals:
        top = total if total > top else top
    for place in range(len(totals)):
        spare[np.uint64(ties)] = place
        ties += totals[place] > top - _TOLERANCE
    return int(spare[_draw(state, int(ties))])


@routine
def _kick(sets: ParentSets, chain: Chain, node: int) -> float:
    """Walk from `node` through likely neighbours, putting each on the other side of the next."""
    state, change = chain.state, 0.0
    for _ in range(1 + _draw(state, _LONGEST_KICK)):
        entry = state[_CHOSEN, node]
        if sets.members[entry, 0] < 0 or _draw(state, 2):
            entry = sets.start[node] + _draw(state, min(sets.stop[node] - sets.start[node], 8))
        size = 0
        for slot in range(sets.members.shape[1]):
            size += sets.members[entry, slot] >= 0
        if size == 0:
            break
        other = sets.members[entry, _draw(state, size)]
        mover, anchor = (node, other) if _draw(state, 2) else (other, node)
        change += _push(sets, chain, mover, state[_PLACE, anchor])
        node = other if _draw(state, 2) else node
    return change


@routine
def _grant(sets: ParentSets, chain: Chain, node: int) -> float:
    """Give `node` a better parent set, by pulling its members ahead of it with their ancestors.

    That breaks a long cycle at another place, which no run of single moves would do.
    """
    state, members, width = chain.state, sets.members, len(chain.totals)
    order, place, chosen, pulled = state[_ORDER], state[_PLACE], state[_CHOSEN], state[_SPARE]
    for column in range(width):
        pulled[column] = 0
    entry = sets.start[node] + _draw(state, chosen[node] - sets.start[node])
    for slot in range(members.shape[1]):
        pulled[members[entry, slot]] = 1
    for j in range(width - 1, place[node], -1):
        if pulled[order[j]]:
            for slot in range(members.shape[1]):
                pulled[members[chosen[order[j]], slot]] = 1
    change = 0.0
    for j in range(place[node] + 1, width):
        if pulled[order[j]]:
            change += _push(sets, chain, order[j], place[node])
    return change


@routine
def _push(sets: ParentSets, chain: Chain, node: int, toward: int) -> float:
    """Take `node` as near to a place as it may go, whatever that loses."""
    lowest, highest = _survey(sets, chain, node)
    target = min(max(toward, lowest), highest)
    _move(sets, chain.state, node, target)
    return float(chain.totals[target])


@routine
def _settle(sets: ParentSets, order: Integers1, state: Integers2) -> bool:
    """Start from `order`, with any parent that a column must have pulled ahead of it."""
    width, place, opens, stack, placed = len(order), state[_PLACE], state[_OPEN], state[_SPARE], 0
    for node in range(width):
        place[node], opens[node] = width, _SHARED
    for first in order:
        stack[0], depth = first, int(place[first] == width)
        while depth:
            if depth > width:
                return False
            node, waiting = stack[depth - 1], -1
            for slot in range(sets.members.shape[1]):
                member = sets.members[sets.stop[node] - 1, slot]  # its last set is its smallest
                waiting = member if member >= 0 and place[member] == width else waiting
            if waiting >= 0:
                stack[depth] = waiting
                depth += 1
                continue
            span = (sets.start[node], sets.stop[node])
            state[_CHOSEN, node] = _first_fit(sets, place, span, opens[node], placed, -1)
            state[_ORDER, placed], place[node] = node, placed
            for other in range(width):
                if place[other] == width:
                    opens[other] |= _bit(sets.slots[node, other, 0])
            placed, depth = placed + 1, depth - 1
    return True
