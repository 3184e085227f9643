"""The best DAG whose families may be main-effects logits: the rival of a cause of many columns."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from causal_core.model.dataset import Integers
from causal_core.search.order import best_ordering
from causal_core.search.parent_sets import ParentSets
from causal_core.search.rules import Families
from causal_core.stats.counts import Counts, Nodes, padded

Scored = dict[Nodes, float]


def beam_of_sets(
    score: Callable[[Nodes, float], float], first: Nodes, pool: Sequence[int], widths: Sequence[int]
) -> Scored:
    """Add members of `pool` to `first` one at a time, going on from the best few that gained.

    `score` is also told what a set has to beat, and may return −∞ for one that cannot.
    """
    scored = {first: score(first, -np.inf)}
    level = [first]
    for width in widths:
        grown = dict.fromkeys(s | {node} for s in level[:width] for node in pool if node not in s)
        level = []
        for parents in grown:
            to_beat = max(scored.get(parents - {node}, -np.inf) for node in parents)
            if (value := score(parents, to_beat)) > to_beat:
                scored[parents] = value
                level.append(parents)
        level.sort(key=lambda parents: -scored[parents])
    return scored


def best_of_lists(
    counts: Counts, lists: Sequence[Mapping[Nodes, float]], order: Integers
) -> tuple[float, Families]:
    """The best DAG found when each column chooses from its own scored parent sets."""
    children = np.repeat(np.arange(len(lists)), [len(scored) for scored in lists])
    members = padded([sorted(parents) for scored in lists for parents in scored])
    scores = np.array([value for scored in lists for value in scored.values()])
    sets = ParentSets.of(children, members, scores)
    best = max(
        (best_ordering(counts, sets, order, seed) for seed in range(2)), key=lambda o: o.score
    )
    return best.score, sets.families(best.entries)
