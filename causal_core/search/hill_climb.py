"""Hill climbing over arrows: add, remove or reverse one, with a short tabu list."""

from collections import deque

import numpy as np

from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.compiled import (
    Flags2,
    Floats2,
    Integers2,
    kernel,
    routine,
)
from causal_core.scores.local import NO_NODES, LocalScore
from causal_core.search.rules import Families, Rules

# Reversing a covered arrow changes nothing by itself but often opens a way up, so the climb goes
# on for a while past a peak, and may not touch the pairs that it changed last.
_PATIENCE = 30
_TABU_LENGTH = 15
_SHAKES, _SHAKEN_PART = 8, 5  # each takes the arrows from a fifth of the columns
_TOLERANCE = 1e-6


def hill_climb(scorer: LocalScore, rules: Rules, seed: int = 0) -> Families:
    """Take the best of three climbs that break ties differently, then perturb it and climb again.

    A first arrow gains the same in either direction, and that choice shapes all that follows.

    Parameters
    ----------
    scorer, rules
        The score, and the parent sets that are allowed.
    seed
        Of the perturbations.

    Returns
    -------
    Families
        The parents of each column.
    """

    def height(peak: Families) -> float:
        return round(sum(scorer.score(*family) for family in enumerate(peak)), 5)

    sizes = [scorer.parameters(node, NO_NODES) for node in range(scorer.width)]
    by_size = np.argsort(sizes, kind="stable")
    orders = (np.arange(scorer.width), by_size, by_size[::-1])
    best = max((_climb(scorer, rules, order, rules.required) for order in orders), key=height)
    random = np.random.default_rng(seed)
    for _ in range(_SHAKES):
        loose = frozenset(random.permutation(scorer.width)[: scorer.width // _SHAKEN_PART].tolist())
        start = tuple(
            rules.required[node] | (NO_NODES if node in loose else parents - loose)
            for node, parents in enumerate(best)
        )
        best = max(best, _climb(scorer, rules, random.permutation(scorer.width), start), key=height)
    return best


def _climb(scorer: LocalScore, rules: Rules, order: Integers, start: Families) -> Families:
    """On a tie, the column that comes first in `order` becomes the child."""
    in_order = np.ix_(order, order)
    families = list(start)
    arrows = np.zeros((scorer.width, scorer.width), bool)  # [child, parent]
    gains = np.empty(arrows.shape)  # of adding or removing each arrow
    changed = list(range(scorer.width))
    tabu: deque[tuple[int, int]] = deque(maxlen=_TABU_LENGTH)
    best, height, best_height, stalled = tuple(families), 0.0, 0.0, 0
    while stalled < _PATIENCE:
        scorer.progress.report("Learning the DAG", None, f"{sum(map(len, best))} arrows")
        scorer.added_fits([(child, families[child]) for child in changed])  # counted in one batch
        for child in changed:
            gains[child] = _toggle_gains(scorer, rules, child, families[child])
            arrows[child] = False
            arrows[child, list(families[child])] = True
        closed = np.zeros(arrows.shape, bool)
        for a, b in tabu:
            closed[a, b] = closed[b, a] = True
        squares = (arrows[in_order], gains[in_order], closed[in_order])
        room = (np.zeros(arrows.shape, bool), np.zeros((2, scorer.width), np.int64))
        gain, child, parent, reverse = best_move(*squares, best_height - height, *room)
        child, parent = int(order[child]), int(order[parent])
        if gain == -np.inf:
            break
        families[child] ^= {parent}
        if reverse:
            families[parent] |= {child}
        changed = [child, parent] if reverse else [child]
        height, stalled = height + gain, stalled + 1
        if height > best_height + _TOLERANCE:
            best, best_height, stalled = tuple(families), height, 0
        else:
            tabu.append((child, parent))
    return best


def _toggle_gains(scorer: LocalScore, rules: Rules, child: int, parents: frozenset[int]) -> Floats:
    scores = np.full(scorer.width, -np.inf)
    if len(parents) < rules.max_parents:
        scores = np.where(rules.allowed[child], scorer.added_scores([(child, parents)])[0], -np.inf)
    for parent in parents - rules.required[child]:
        scores[parent] = scorer.score(child, parents - {parent})
    return scores - scorer.score(child, parents)


@kernel
def best_move(
    arrows: Flags2, gains: Floats2, closed: Flags2, record: float, indirect: Flags2, room: Integers2
) -> tuple[float, int, int, bool]:
    """Find the best move that makes no cycle.

    Parameters
    ----------
    arrows, gains
        [child, parent]: the DAG, and the gain of adding or removing each arrow.
    closed, record
        The tabu pairs, which may change only for a gain above `record`.
    indirect, room
        Scratch arrays of zeros.

    Returns
    -------
    gain, child, parent, reverses
        The gain is −∞ if there is no move.
    """
    width = len(arrows)
    best = (-np.inf, 0, 0, False)
    _mark_indirect_ancestors(arrows, indirect, room)
    for child in range(width):
        for parent in range(width):
            floor = record + _TOLERANCE if closed[child, parent] else -np.inf
            gain = gains[child, parent]
            makes_cycle = arrows[parent, child] or indirect[parent, child]
            if not makes_cycle and gain > max(floor, best[0] + _TOLERANCE):
                best = (gain, child, parent, False)
            if arrows[child, parent] and not indirect[child, parent]:
                gain += gains[parent, child]
                if gain > max(floor, best[0] + _TOLERANCE):
                    best = (gain, child, parent, True)
    return best


@routine
def _mark_indirect_ancestors(arrows: Flags2, indirect: Flags2, room: Integers2) -> None:
    """Set [v, u] if a path of two or more arrows leads from u to v."""
    width, waiting_for, ready, found = len(arrows), room[0], room[1], 0
    for node in range(width):
        for parent in range(width):
            waiting_for[node] += arrows[node, parent]
        if waiting_for[node] == 0:
            ready[found] = node
            found += 1
    for done in range(width):
        parent = ready[done]
        for child in range(width):
            if arrows[child, parent]:
                for above in range(width):
                    indirect[child, above] |= indirect[parent, above] | arrows[parent, above]
                waiting_for[child] -= 1
                if waiting_for[child] == 0:
                    ready[found] = child
                    found += 1
