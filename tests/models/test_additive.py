"""The additive score, against statsmodels and a general optimiser."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from causal_core import Choices, Settings, learn_dag, prepare
from causal_core.models.additive.curves import link_curve
from causal_core.models.additive.score import AdditiveScore, CorrelatedErrors
from causal_core.records.evidence import Sign
from causal_core.records.graph import Graph
from causal_core.scores.pair import Pair
from causal_core.simulation.measured import measured_table
from tests.measurements import figure_one, noise


def scorer_of(frame, choices=None):
    return AdditiveScore(prepare(frame, choices).under("additive"))


def normal_scores(frame):
    scores = pd.DataFrame(stats.norm.ppf((frame.rank() - 0.5) / len(frame)), columns=frame.columns)
    return (scores - scores.mean()) / scores.std(ddof=0)


def gain(scorer, child, parents):
    node = scorer.position[child]
    return scorer.fit(node, scorer.nodes(parents)) - scorer.fit(node, frozenset())


def test_a_straight_family_fits_as_least_squares_on_normal_scores():
    frame = figure_one(500)
    z = normal_scores(frame)
    fitted = sm.OLS(z["B"], sm.add_constant(z[["A", "C", "D"]])).fit()
    alone = sm.OLS(z["B"], np.ones(500)).fit()
    assert gain(scorer_of(frame), "B", "ACD") == pytest.approx(fitted.llf - alone.llf, abs=1e-3)


def test_a_nominal_parent_fits_as_its_indicators_do():
    group = np.random.default_rng(0).choice(list("pqrs"), 900)
    frame = pd.DataFrame({"g": group, "y": noise(900, 1, 1)[0] + (group == "q") - (group == "r")})
    z = normal_scores(frame[["y"]])["y"]
    full, alone = sm.OLS(z, pd.get_dummies(group, dtype=float)).fit(), sm.OLS(z, np.ones(900)).fit()
    assert gain(scorer_of(frame), "y", "g") == pytest.approx(full.llf - alone.llf, abs=0.1)


def test_a_parent_bends_only_where_that_pays():
    x, first, second = noise(1_000, 3, 0)
    scorer = scorer_of(pd.DataFrame({"line": x + first, "u": x**2 + second, "x": x}))
    assert [round(scorer.parameters(v, frozenset([2]))) > 3 for v in (0, 1)] == [False, True]
    assert gain(scorer, "u", "x") > 300


def test_correlated_errors_reach_the_maximum_likelihood_where_one_end_is_upstream():
    frame = figure_one(800, through=0.7)
    scorer, z = scorer_of(frame), normal_scores(frame)

    def loss(slopes):
        errors = [z.A - slopes[0] * z.C, z.B - slopes[1] * z.D - slopes[2] * z.M]
        return 400 * np.log(np.linalg.det(np.cov(errors, bias=True)))

    pair = Pair(0, scorer.nodes("C"), 1, scorer.nodes("DM"))
    expected = -optimize.minimize(loss, np.zeros(3)).fun - 4 * scorer.penalty
    assert CorrelatedErrors(scorer).hidden(pair) == pytest.approx(expected, abs=0.05)


def test_em_recovers_a_correlation_that_the_complete_rows_get_wrong():
    cause, *errors = noise(20_000, 4, 0)
    whole = pd.DataFrame({"x": cause + errors[0], "y": cause + errors[1], "z": cause})
    frame = whole.assign(y=whole.y.mask(np.abs(cause) + errors[2] > 1))
    scorer = scorer_of(frame)
    ends = scorer.terms.start[:2]
    block = scorer.gram[np.ix_(ends, ends)]
    assert frame.corr().iloc[0, 1] < 0.4
    assert block[0, 1] / np.sqrt(block[0, 0] * block[1, 1]) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("search", ["exact", "order", "hill-climb"])
def test_each_search_reaches_the_optimum_of_brute_force(search):
    frame = measured_table("curved", 600, 0, columns=5, latents=0)[0]
    scorer = scorer_of(frame)

    def best(child, earlier):
        sets = (s for size in range(len(earlier) + 1) for s in combinations(earlier, size))
        return max(scorer.score(child, frozenset(s)) for s in sets)

    optimum = max(sum(best(v, o[:i]) for i, v in enumerate(o)) for o in permutations(range(5)))
    assert learn_dag(frame, Settings(search=search)).bic == pytest.approx(optimum)


def test_a_curve_has_the_sign_and_size_of_the_effect():
    x, z, *errors = noise(5_000, 5, 0)
    frame = pd.DataFrame(
        {"x": 50 + 10 * x, "z": z + x, "down": 7 - 2 * x + 3 * (z + x) + errors[0]}
    )
    scorer = scorer_of(frame.assign(u=x**2 + errors[1]))
    graph = Graph(scorer.dataset.names, (("x", "down"), ("z", "down"), ("x", "u")))
    curve = link_curve(scorer, graph, ("x", "down"))
    assert (curve.sign, curve.held) == (Sign.NEGATIVE, ("z",))
    for point in curve.points:
        assert point.value == pytest.approx(7 - 0.2 * (point.at - 50), abs=0.3)
    assert link_curve(scorer, graph, ("x", "u")).sign is Sign.TURNING


def test_a_frequency_table_scores_as_its_cases_do():
    frame = figure_one(400).round(1)
    counted = frame.assign(n=np.arange(400) % 3 + 1)
    expanded = frame.loc[frame.index.repeat(counted["n"])]
    tallied = scorer_of(counted, Choices(count_column="n"))
    assert gain(tallied, "B", "AD") == pytest.approx(
        gain(scorer_of(expanded, Choices(cluster_by="")), "B", "AD")
    )


def test_gaps_kept_as_a_level_do_not_turn_a_sign():
    x, error = noise(2_000, 2, 0)
    frame = pd.DataFrame({"x": (x > 0) * 1.0, "y": (x + error > 1) * 1.0})
    frame.loc[::4] = np.nan
    scorer = scorer_of(frame.assign(z=error), Choices(gaps="level"))
    curve = link_curve(scorer, Graph(("x", "y", "z"), (("x", "y"),)), ("x", "y"))
    assert (curve.sign, curve.level) == (Sign.POSITIVE, "1")
