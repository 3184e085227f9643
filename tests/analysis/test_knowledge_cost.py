import numpy as np
import pandas as pd
import pytest

from causal_core import Knowledge, Settings, discover
from causal_core.analysis.knowledge_cost import Conflict, knowledge_cost
from causal_core.explain.knowledge import describe_cost

ROWS = 4_000


@pytest.fixture(scope="module")
def frame():
    """a → c ← b, and apart from them x → y, whose direction no data can tell."""
    random = np.random.default_rng(0)
    a, b, x = random.integers(0, 2, (3, ROWS))
    c = random.random(ROWS) < 0.1 + 0.4 * a + 0.4 * b
    y = random.random(ROWS) < 0.3 + 0.4 * x
    return pd.DataFrame({"a": a, "b": b, "c": c, "x": x, "y": y})


def cost_of(frame, **knowledge):
    settings = Settings(method="triangles", search="exact", knowledge=Knowledge(**knowledge))
    return knowledge_cost(discover(frame, settings))


def test_without_knowledge_there_is_no_cost_to_give(frame):
    assert cost_of(frame) is None


@pytest.mark.parametrize("tiers", [(("x",), ("y",)), (("y",), ("x",)), (("a", "b"), ("c",))])
def test_knowledge_that_fits_costs_nothing(frame, tiers):
    cost = cost_of(frame, tiers=tiers)
    assert (cost.bic, cost.disagreements) == (0, ())
    assert "costs nothing" in describe_cost(cost)[0]


def test_a_forbidden_link_costs_its_information_less_its_penalty(frame):
    from scipy.stats import chi2_contingency

    table = pd.crosstab(frame["x"], frame["y"])
    g2 = chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    cost = cost_of(frame, tiers=(("x", "y"),), starred=(0,))
    (disagreement,) = cost.disagreements
    assert disagreement.conflict is Conflict.LINK
    assert [cost.bic, disagreement.strength] == pytest.approx([(g2 - np.log(ROWS)) / 2] * 2)


@pytest.mark.parametrize(
    ("knowledge", "edge", "conflict"),
    [
        ({"tiers": (("c",), ("a",))}, ("a", "c"), Conflict.DIRECTION),
        ({"required": (("c", "a"),)}, ("c", "a"), Conflict.REVERSED),
        ({"required": (("a", "x"),)}, ("a", "x"), Conflict.UNNEEDED),
    ],
)
def test_each_kind_of_disagreement_is_found_and_told(frame, knowledge, edge, conflict):
    cost = cost_of(frame, **knowledge)
    assert [(d.edge, d.conflict) for d in cost.disagreements] == [(edge, conflict)]
    assert "“{}” → “{}”".format(*edge) in describe_cost(cost)[1]
