import numpy as np
import pandas as pd
import pytest

from causal_core import Settings, discover
from causal_core.analysis.inquiry import inquire
from causal_core.explain.findings.pairs import describe_shortfall
from causal_core.records.evidence import Lack, Shortfall
from tests.truths import coins


def machine(seed, rows=20_000):
    """Y stops working through any of six independent faults. Nothing is hidden."""
    random = np.random.default_rng(seed)
    faults = random.random((rows, 6)) < random.choice([0.05, 0.1, 0.2, 0.3], 6)
    works = 0.99 * np.where(faults, random.choice([0.01, 0.05, 0.2, 0.5], 6), 1).prod(axis=1)
    frame = pd.DataFrame(faults, columns=list("ABCDEF"))
    frame["Y"] = random.random(rows) < np.where(faults.sum(axis=1) > 1, 0.5, works)
    frame["Z"] = frame.Y ^ (random.random(rows) < 0.1)
    frame["W"] = frame.A ^ (random.random(rows) < 0.1)
    return frame


@pytest.mark.parametrize("seed", [5, 16, 17, 18])
def test_a_column_with_more_causes_than_the_limit_makes_no_supported_pair(seed):
    assert not discover(machine(seed)).supported
    assert not discover(machine(seed), Settings(max_parents=6)).confounders


def test_the_real_arrow_is_not_ruled_out_by_a_witness_that_trusts_the_crowded_graph():
    result, shortfall = discover(machine(16)), Shortfall(Lack.PARENT_LIMIT, ("Y",))
    crowded = next(pair for pair in result.possible if pair.missing == (shortfall,))
    assert "than the parent limit allows" in describe_shortfall(shortfall)
    inquiry = inquire(result, *crowded.between)
    assert inquiry.case.missing[0].lack is Lack.PARENT_LIMIT
    assert not inquiry.rival("a-causes-b").is_ruled_out


def test_a_true_pair_stays_though_a_dag_would_mimic_it_with_five_parents():
    random = np.random.default_rng(0)
    rows = 200_000
    c, d, e, f, hidden = coins(random, rows, 5)

    def effect(first, second):
        return (
            random.random(rows)
            < random.uniform(0.05, 0.95, (2, 2, 2))[
                first.astype(int), second.astype(int), hidden.astype(int)
            ]
        )

    frame = pd.DataFrame({"A": effect(c, d), "B": effect(e, f), "C": c, "D": d, "E": e, "F": f})
    roomy = discover(frame, Settings(max_parents=5)).dag.graph
    assert max(len(roomy.parents(end)) for end in "AB") == 5
    assert discover(frame).cpdag.bidirected == (("A", "B"),)


def sums_of_many(seed, causes, effects, rows=1_500):
    """Each effect is a weighted sum of all the causes, and noise. Nothing is hidden."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, causes))
    y = x @ random.uniform(0.4, 0.8, (causes, effects)) + random.normal(size=(rows, effects))
    return pd.DataFrame(x).add_prefix("x").join(pd.DataFrame(y).add_prefix("y"))


def test_measurements_with_more_causes_than_the_limit_make_no_supported_pair():
    tables = [sums_of_many(seed, *shape) for shape in ((7, 2), (6, 4)) for seed in range(8)]
    results = [discover(table, Settings(workers=1, groups=False)) for table in tables]
    assert not any(result.supported for result in results)
    lacks = [s for result in results for pair in result.possible for s in pair.missing]
    named = {name for s in lacks if s.lack is Lack.PARENT_LIMIT for name in s.columns}
    assert named and all(name.startswith("y") for name in named)


def test_a_true_pair_of_measurements_stays_beside_a_crowded_column():
    found = 0
    for seed in range(5):
        frame = sums_of_many(seed, 6, 1, rows=3_000)
        c, hidden, *errors = np.random.default_rng([seed, 1]).normal(size=(4, 3_000))
        frame = frame.assign(A=frame.y0 / 2 + hidden + errors[0], B=c + hidden + errors[1], C=c)
        found += discover(frame, Settings(workers=1, groups=False)).cpdag.bidirected == (
            ("A", "B"),
        )
    assert found >= 4
