from itertools import permutations

import numpy as np
import pytest

from causal_core.scores.local import padded
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import SHARED_SLOT, ParentSets
from causal_core.search.pinned import PinnedSearch


def random_sets(width, each, seed):
    random = np.random.default_rng(seed)
    families = [(v, ()) for v in range(width)] + [
        (v, sorted(random.choice(np.delete(np.arange(width), v), size, replace=False)))
        for v in range(width)
        for size in random.integers(1, 4, each)
    ]
    scores = np.array([len(parents) * (1 + random.random()) for _, parents in families])
    return ParentSets.of(
        np.array([v for v, _ in families]), padded([o for _, o in families]), scores
    )


def score_of(sets, order):
    """By brute force: each column takes its best set among those before it."""
    return sum(
        max(
            (
                sets.scores[e]
                for e in range(sets.start[v], sets.stop[v])
                if sets.parents(e) <= earlier
            ),
            default=-np.inf,
        )
        for place, v in enumerate(order)
        for earlier in [set(order[:place])]
    )


@pytest.mark.parametrize("seed", range(5))
def test_it_reaches_the_best_of_all_orders_with_and_without_a_pin(seed):
    sets, everyone = random_sets(6, 6, seed), np.arange(6)
    for choices in (sets, PinnedSearch(sets, {0: frozenset([4, 5])}).sets):
        best = max(score_of(choices, order) for order in permutations(range(6)))
        assert improve_order(choices, everyone, everyone, 200, 1.0, seed)[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_its_score_is_that_of_its_order_when_columns_have_more_parents_than_bits(seed):
    sets, everyone = random_sets(90, 150, seed), np.arange(90)
    assert (sets.slots[..., 0] == SHARED_SLOT).sum(axis=0).min() > 1
    score, order, _ = improve_order(sets, everyone, everyone, 50, 1.0, seed)
    assert score == pytest.approx(score_of(sets, order.tolist()))
    assert score > score_of(sets, everyone.tolist())


@pytest.mark.parametrize("kicks", [0, 50])
def test_a_start_that_is_already_best_is_kept_when_ties_lose_a_rounding_error(kicks):
    """Twenty linked pairs, each of which scores a hair less with its arrow turned round."""
    everyone = np.arange(40)
    members = padded([[] for _ in everyone] + [[v ^ 1] for v in everyone])
    scores = np.concatenate([np.zeros(40), np.tile([1 - 9e-7, 1], 20)])
    sets = ParentSets.of(np.tile(everyone, 2), members, scores)
    score, order, entries = improve_order(sets, everyone, everyone, kicks, 0.0, 0)
    assert sorted(order) == sets.children[entries].tolist() == everyone.tolist()
    assert score == pytest.approx(20)
