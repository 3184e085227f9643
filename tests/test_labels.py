"""The names of categories never matter."""

import numpy as np
import pytest

from causal_core import Settings, discover
from causal_core.benchmark import suites

TABLES = {
    "pair": lambda seed: suites.additive_trial(2_500, seed, latents=1),
    "group": lambda seed: suites.group_trial(4_500, 2 * seed, 6),
}


def outcome(result):
    pairs = [(pair.between, pair.grade) for pair in result.confounders]
    return result.model, result.cpdag, pairs, [group.columns for group in result.groups]


@pytest.mark.parametrize("model", ["tables", "additive"])
@pytest.mark.parametrize(("kind", "seed"), [("pair", 1), ("pair", 2), ("group", 0)])
def test_renaming_the_levels_changes_no_finding(kind, seed, model):
    table = TABLES[kind](seed)
    settings = Settings(model=model, workers=1, groups=kind == "group")
    first, second = (discover(table.frame(labels), settings) for labels in (0, 1))
    assert not table.frame(0).equals(table.frame(1))
    assert outcome(first) == outcome(second)
    gains = [[found.gain or 0 for found in (*r.confounders, *r.groups)] for r in (first, second)]
    assert np.allclose(*gains, atol=0.01)
