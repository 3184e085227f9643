import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest
from statsmodels.stats.contingency_tables import StratifiedTable

from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test
from tests.truths import coded, figure_one


def relay(frame, given=()):
    return G2Test(Counts(coded(frame))).relay("C", "B", given, "A")


def chain(rows, levels, seed):
    """C → A → B ← D."""
    random = np.random.default_rng(seed)
    c, d = random.integers(levels, size=(2, rows))
    a = np.where(random.random(rows) < 0.5, c, random.integers(levels, size=rows))
    b = np.where(random.random(rows) < 0.5, (a + d) % levels, random.integers(levels, size=rows))
    return pd.DataFrame({"A": a, "B": b, "C": c, "D": d})


def test_between_yes_or_no_columns_it_is_the_test_of_mantel_and_haenszel():
    frame = figure_one(2_000)
    tables = [pd.crosstab(part["C"], part["B"]).to_numpy() for _, part in frame.groupby("A")]
    expected = StratifiedTable(tables).test_null_odds(correction=False)
    within = relay(frame).within
    assert within.statistic == pytest.approx(expected.statistic)
    assert within.p == pytest.approx(expected.pvalue / 2)


def test_its_p_is_uniform_under_a_real_chain_even_in_thin_strata():
    values = [relay(chain(400, 5, seed), ["D"]).within.p for seed in range(200)]
    assert kstest(values, "uniform").pvalue > 0.01


def test_a_real_chain_shows_all_of_the_pattern_and_a_collider_none():
    passing, colliding = relay(chain(20_000, 3, 0), ["D"]), relay(figure_one())
    assert passing.seen == pytest.approx(1, abs=0.15) and passing.without.p < 1e-9
    assert colliding.seen == pytest.approx(0, abs=0.15) and colliding.within.p < 1e-9
