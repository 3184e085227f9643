"""Simulated annealing over graphs of arrows and ↔, for the additive model.

A state is an order of the columns and some disjoint pairs. Each column then takes its best parents
among those before it, so one move can undo all the false arrows that a hidden cause had left.
"""

from typing import NamedTuple

import numpy as np

from causal_core.models.additive.kernels import (
    GramProblem,
    Workbench,
    fit_family,
    fit_pair,
    list_terms,
)
from causal_core.runtime.compiled import (
    Flags1,
    Flags2,
    Floats1,
    Floats2,
    Integers1,
    Integers2,
    kernel,
    routine,
)
from causal_core.search.order_kernels import best_entry
from causal_core.search.parent_sets import ParentSets

POOL = 12  # the columns that an end may have as parents; a set of them is a mask of this many bits
_COOLEST = 0.15  # as a share of the first temperature
_FAMILY, _PAIR, _BEST = range(3)  # what is kept in the memo


class Space(NamedTuple):
    """The graphs that may be chosen, and a memo of their scores.

    Attributes
    ----------
    problem
        The data.
    sets
        The scored parent sets of the columns that are in no pair.
    pools
        Columns × `POOL`, padded with -1: the parents that each may have as an end of a pair.
    required
        For each column, its required parents as a mask of its pool.
    related
        [child, parent]: whether the parent is in one of the child's sets, or in its pool.
    linkable
        The pairs that may have a ↔.
    most_parents
        Of an end.
    surcharge
        On a ↔, so that an arrow wins a tie.
    memo_keys, memo
        A hash table of three numbers for each key. It serves one thread, and is valid only while
        the pools stay the same.
    bench
        Scratch arrays.
    """

    problem: GramProblem
    sets: ParentSets
    pools: Integers2
    required: Integers1
    related: Flags2
    linkable: Flags2
    most_parents: int
    surcharge: float
    memo_keys: Integers1
    memo: Floats2
    bench: Workbench


class State(NamedTuple):
    """One graph of arrows and ↔.

    Attributes
    ----------
    order
        The columns, in causal order.
    mates
        The other end of each column's ↔, or -1.
    parents
        Of each column, padded with -1.
    scores
        Of each family. Each end of a pair has half of the pair's.
    """

    order: Integers1
    mates: Integers1
    parents: Integers2
    scores: Floats1

    def copy(self) -> "State":
        """A copy that shares no array."""
        return State(self.order.copy(), self.mates.copy(), self.parents.copy(), self.scores.copy())


def anneal(
    space: Space, best: State, focus: Integers1, steps: int, temperature: float, seed: int
) -> None:
    """Run one chain of simulated annealing.

    Parameters
    ----------
    space
        The graphs that may be chosen.
    best
        The start, of which only the order and the pairs need be set. It receives the best state.
    focus
        The columns at which moves are made.
    steps, temperature, seed
        The number of moves, the first temperature, and the chain's seed.
    """
    flags, position = np.ones((2, len(best.order)), bool), np.empty(len(best.order), np.int64)
    run_chain(
        space, best, best.copy(), best.copy(), focus, steps, temperature, seed, flags, position
    )


@kernel
def run_chain(
    space: Space,
    best: State,
    now: State,
    trial: State,
    focus: Integers1,
    steps: int,
    temperature: float,
    seed: int,
    flags: Flags2,
    position: Integers1,
) -> None:
    """The loop of `anneal`. `now`, `trial`, `flags` and `position` are scratch space."""
    np.random.seed(seed)
    stale, moved, cooling = flags[0], flags[1], _COOLEST ** (1 / max(steps, 1))
    best_score = score = _rescore(space, best, stale, position)
    _copy(best, now)
    for _ in range(steps):
        temperature *= cooling
        if not _propose(space, now, trial, focus[_draw(len(focus))], stale, moved):
            continue
        value = _rescore(space, trial, stale, position)
        if value > score + temperature * np.log(_uniform()):
            now, trial, score = trial, now, value
            if score > best_score + 1e-6:
                best_score = score
                _copy(now, best)


@routine
def _propose(
    space: Space,
    now: State,
    trial: State,
    node: int,
    stale: Flags1,
    moved: Flags1,
) -> bool:
    """Change one link at `node`, and mark the columns whose parents must be chosen again."""
    kind = _uniform()
    if kind < 0.3:
        other = space.pools[node, _draw(POOL)]
    elif kind < 0.85:
        other = now.parents[node, _draw(now.parents.shape[1])]
    else:
        other = now.mates[node]
    is_linking = 0.6 < kind < 0.85
    if other < 0 or (is_linking and not space.linkable[node, other]):
        return False
    _copy(now, trial)
    if is_linking or kind > 0.92:
        for end in (node, other):
            stale[end] = True
            mate = trial.mates[end]
            if mate >= 0:
                stale[mate], trial.mates[mate], trial.mates[end] = True, -1, -1
        if is_linking:
            trial.mates[node], trial.mates[other] = other, node
        if _uniform() < 0.5:
            return True
    _turn(space, now, trial, (node, other), stale, moved)
    return True


@routine
def _turn(
    space: Space,
    now: State,
    trial: State,
    ends: tuple[int, int],
    stale: Flags1,
    moved: Flags1,
) -> None:
    """Put the later end before the earlier, mostly with its ancestors (Lam et al. 2022's tuck).

    Half of the time the earlier one goes after the later instead, with its descendants.
    """
    order, low, high = now.order, -1, -1
    for place in range(len(order)):
        moved[order[place]] = False
        if order[place] in ends:
            low, high = (place, place) if low < 0 else (low, place)
    is_backward, with_kin = _uniform() < 0.5, _uniform() < 0.7
    moved[order[high if is_backward else low]] = True
    for step in range((high - low) * with_kin):
        child = order[high - step if is_backward else low + step]
        for parent in now.parents[child]:
            if parent >= 0 and is_backward and moved[child] and parent != order[low]:
                moved[parent] = True
            elif parent >= 0 and not is_backward and moved[parent]:
                moved[child] = True
    count = low
    for goes_first in (is_backward, not is_backward):
        for place in range(low, high + 1):
            if moved[order[place]] == goes_first:
                trial.order[count] = order[place]
                count += 1
    for place in range(low, high + 1):
        if moved[order[place]]:
            stale[order[place]] = True
            for passed in range(low, high + 1):
                stale[order[passed]] |= space.related[order[passed], order[place]]


@routine
def _rescore(space: Space, state: State, stale: Flags1, position: Integers1) -> float:
    """Choose the parents of the stale columns, and return the whole score."""
    sets, pools, total = space.sets, space.pools, 0.0
    for place in range(len(position)):
        position[state.order[place]] = place
    for node in range(len(position)):
        if stale[node] and state.mates[node] < 0:
            entry = best_entry(sets, position, node)  # none if a required parent comes later
            state.scores[node] = sets.scores[entry] if entry >= 0 else -np.inf
            for slot in range(sets.members.shape[1] if entry >= 0 else 0):
                state.parents[node, slot] = sets.members[entry, slot]
        elif stale[node]:
            a, b = min(node, state.mates[node]), max(node, state.mates[node])
            open_a, open_b = _earlier(pools, position, a, b), _earlier(pools, position, b, a)
            score, of_a, of_b = _best_pair(space, a, open_a, b, open_b)
            for end, mask in ((a, of_a), (b, of_b)):
                state.scores[end], stale[end], count = (score - space.surcharge) / 2, False, 0
                for slot in range(state.parents.shape[1]):
                    state.parents[end, slot] = -1
                for slot in range(POOL):
                    if mask >> slot & 1:
                        state.parents[end, count] = pools[end, slot]
                        count += 1
        stale[node] = False
    for score in state.scores:
        total += score
    return total


@routine
def _earlier(pools: Integers2, position: Integers1, end: int, other: int) -> int:
    mask = 0
    for slot in range(POOL):
        node = pools[end, slot]
        if node >= 0 and node != other and position[node] < position[end]:
            mask |= 1 << slot
    return mask


@routine
def _best_pair(space: Space, a: int, open_a: int, b: int, open_b: int) -> tuple[float, int, int]:
    """Stepwise choice among the open parents: for each end alone, and then for the two together."""
    key = _key(_BEST, a, open_a, b, open_b)
    slot = key % len(space.memo_keys)
    if space.memo_keys[slot] == key:
        return space.memo[slot, 0], int(space.memo[slot, 1]), int(space.memo[slot, 2])
    ends, opens, of_a, of_b = (a, b), (open_a, open_b), space.required[a], space.required[b]
    score = -np.inf
    if not (of_a & ~open_a or of_b & ~open_b):
        for stage in range(3):
            score = _value(space, ends, of_a, of_b, stage)
            while True:
                best_side, best_bit = -1, 0
                for side in range(2):
                    free = opens[side] & ~space.required[ends[side]] if stage != 1 - side else 0
                    for place in range(POOL):
                        bit = free & 1 << place
                        if bit:
                            at_a, at_b = bit * (1 - side), bit * side
                            value = _value(space, ends, of_a ^ at_a, of_b ^ at_b, stage)
                            if value > score + 1e-6:
                                score, best_side, best_bit = value, side, bit
                if best_side < 0:
                    break
                of_a, of_b = of_a ^ best_bit * (1 - best_side), of_b ^ best_bit * best_side
    _remember(space, key, (score, float(of_a), float(of_b)))
    return score, of_a, of_b


@routine
def _value(space: Space, ends: tuple[int, int], of_a: int, of_b: int, stage: int) -> float:
    """The score of the first end alone, of the second alone or, at stage 2, of the pair."""
    (a, b), problem = ends, space.problem
    if max(_count(of_a), _count(of_b)) > space.most_parents:
        return -np.inf
    if stage < 2:
        fit, parameters, _ = _family(space, ends[stage], (of_a, of_b)[stage])
        return fit - problem.penalty * parameters
    key = _key(_PAIR, a, of_a, b, of_b)
    slot = key % len(space.memo_keys)
    if space.memo_keys[slot] == key:
        return float(space.memo[slot, 0])
    (_, parameters_a, curved_a), (_, parameters_b, curved_b) = (
        _family(space, a, of_a),
        _family(space, b, of_b),
    )
    terms_a, terms_b, parents = space.bench.lists[0], space.bench.lists[1], space.bench.lists[3]
    count = _choose(space, a, of_a, parents)
    size_a = list_terms(problem, a, parents[:count], int(curved_a), terms_a)
    count = _choose(space, b, of_b, parents)
    size_b = list_terms(problem, b, parents[:count], int(curved_b), terms_b)
    parameters = (
        parameters_a + parameters_b + problem.plain[a] * problem.plain[b] * problem.costs[a, b]
    )
    outcomes = (problem.plain[a], problem.plain[b])
    fit = fit_pair(problem, terms_a[:size_a], terms_b[:size_b], outcomes, space.bench)
    _remember(space, key, (fit - problem.penalty * parameters, 0.0, 0.0))
    return float(fit - problem.penalty * parameters)


@routine
def _family(space: Space, child: int, mask: int) -> tuple[float, float, float]:
    key = _key(_FAMILY, child, mask, child, mask)
    slot = key % len(space.memo_keys)
    if space.memo_keys[slot] != key:
        parents = space.bench.lists[3][: _choose(space, child, mask, space.bench.lists[3])]
        fit, parameters, curved = fit_family(space.problem, child, parents, space.bench)
        _remember(space, key, (fit, parameters, float(curved)))
    return space.memo[slot, 0], space.memo[slot, 1], space.memo[slot, 2]


@routine
def _key(kind: int, a: int, of_a: int, b: int, of_b: int) -> int:
    return (((kind << 10 | a) << 10 | b) << POOL | of_a) << POOL | of_b


@routine
def _remember(space: Space, key: int, values: tuple[float, float, float]) -> None:
    """Keys that share a slot displace each other, which costs time and changes no result."""
    slot = key % len(space.memo_keys)
    space.memo_keys[slot] = key
    space.memo[slot, 0], space.memo[slot, 1], space.memo[slot, 2] = values


@routine
def _choose(space: Space, child: int, mask: int, members: Integers1) -> int:
    """List the parents in `mask`, and return how many they are."""
    count = 0
    for slot in range(POOL):
        if mask >> slot & 1:
            members[count] = space.pools[child, slot]
            count += 1
    return count


@routine
def _count(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & mask - 1, count + 1
    return count


@routine
def _copy(source: State, target: State) -> None:
    for node in range(len(source.order)):
        target.order[node], target.mates[node] = source.order[node], source.mates[node]
        target.scores[node] = source.scores[node]
        for slot in range(source.parents.shape[1]):
            target.parents[node, slot] = source.parents[node, slot]


@routine
def _uniform() -> float:
    return 1 - np.random.random()


@routine
def _draw(options: int) -> int:
    return min(int(_uniform() * options), options - 1)
