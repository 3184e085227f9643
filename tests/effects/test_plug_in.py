import numpy as np
import pytest
from scipy.stats import binomtest

from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.identification import adjustment, find_routes
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.records.dataset import Column, Dataset
from causal_core.stats import variance
from tests.effects.truth import exact_effect, graph_of, network_of, population

CONTRAST = Contrast("1", "0", "1")
GRAPHS = {
    "adjustment": "Z>X Z>Y W>X W>Y X>Y",
    "front door": "X>M M>Y X=Y",
    "napkin": "W>Z Z>X X>Y W=X W=Y",
}


def route_of(graph):
    return find_routes(graph, "X", "Y", graph.parents("X"))[0]


def table_of(**cases):
    """From counts such as x0y1=5."""
    codes = [[int(cell[position]) for cell in cases] for position in (1, 3)]
    columns = [Column(name, ("0", "1")) for name in "XY"]
    return Dataset.from_rows(columns, np.array(codes), weights=np.array(list(cases.values())))


def test_plain_shares_have_wilson_intervals_and_their_difference_newcombes():
    shares = PlugIn(
        table_of(x1y1=56, x1y0=14, x0y1=48, x0y0=32), "X", "Y", adjustment("X", "Y", ())
    ).distribution
    assert shares.share("1", "1").interval == pytest.approx(
        tuple(binomtest(56, 70).proportion_ci(method="wilson")), abs=1e-6
    )
    from statsmodels.stats.proportion import confint_proportions_2indep

    expected = confint_proportions_2indep(56, 70, 48, 80, method="newcomb")
    assert shares.difference(CONTRAST).interval == pytest.approx(expected, abs=1e-6)


def test_a_share_of_zero_is_not_certain_and_has_a_ratio():
    shares = PlugIn(
        table_of(x1y1=5, x1y0=5, x0y0=10), "X", "Y", adjustment("X", "Y", ())
    ).distribution
    assert shares.share("0", "1").interval[1] == pytest.approx(0.2775, abs=1e-4)
    ratio = shares.ratio(CONTRAST)
    assert ratio.interval[0] < ratio.value < ratio.interval[1] < np.inf


@pytest.mark.parametrize("name", GRAPHS)
def test_intervals_cover_the_exact_effect(name):
    graph, covered = graph_of(GRAPHS[name]), []
    route = route_of(graph)
    for seed in range(300):
        network = network_of(graph, np.random.default_rng(seed), {"Z": 3})
        truth = exact_effect(network, "X", "Y")[:, 1]
        shares = PlugIn(network.sample(1_500, seed), "X", "Y", route).distribution
        if shares.is_complete:
            found = (shares.share("1", "1"), shares.difference(CONTRAST), shares.ratio(CONTRAST))
            wanted = (truth[1], truth[1] - truth[0], truth[1] / truth[0])
            covered.append(
                [q.interval[0] <= t <= q.interval[1] for q, t in zip(found, wanted, strict=True)]
            )
    assert len(covered) > 280
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.035)


def test_random_nudges_give_nearly_the_exact_variance(monkeypatch):
    graph = graph_of(GRAPHS["front door"])
    dataset = network_of(graph, np.random.default_rng(0), {"M": 60, "X": 4, "Y": 5}).sample(50_000)
    rough = PlugIn(dataset, "X", "Y", route_of(graph)).distribution
    monkeypatch.setattr(variance, "_PERTURBATIONS", 2_000)
    assert rough.cases == pytest.approx(
        PlugIn(dataset, "X", "Y", route_of(graph)).distribution.cases, rel=0.2
    )


@pytest.mark.parametrize(
    ("name", "pair"), [("adjustment", "XZ"), ("front door", "XM"), ("napkin", "WZ")]
)
def test_an_empty_stratum_gives_bounds_that_hold_whatever_is_in_it(name, pair):
    graph = graph_of(GRAPHS[name])
    whole = population(network_of(graph, np.random.default_rng(3)))
    lost = (whole.row_codes(pair[0]) == 1) & (whole.row_codes(pair[1]) == 1)
    shares = PlugIn(
        whole.reweighted(whole.source.weights * ~lost), "X", "Y", route_of(graph)
    ).distribution
    assert not shares.is_complete
    for outcome in (0, 1):
        one_case = lost & (whole.row_codes("Y") == outcome)
        filled = whole.reweighted(np.where(lost, one_case, whole.source.weights))
        exact = PlugIn(filled, "X", "Y", route_of(graph)).distribution
        assert exact.is_complete
        assert np.all(shares.known - 1e-6 <= exact.known)
        assert np.all(exact.known <= shares.known + shares.unknown[:, None] + 1e-6)


def test_natural_bounds_are_as_wide_as_the_other_levels_are_common():
    dataset = table_of(x1y1=30, x1y0=10, x0y1=20, x0y0=40)
    shares = PlugIn(dataset, "X", "Y", route_of(graph_of("X>Y X=Y"))).distribution
    share = shares.share("1", "1")
    assert (share.value, share.bounds) == (None, pytest.approx((0.3, 0.9)))
    assert shares.difference(CONTRAST).bounds == pytest.approx((-0.3, 0.7))
    assert dataset.crosstab("XY").tolist() == [[40, 20], [10, 30]]


@pytest.mark.parametrize("name", GRAPHS)
def test_a_rows_influence_is_what_dropping_it_does_to_the_estimate(name):
    graph = graph_of(GRAPHS[name])
    dataset = network_of(graph, np.random.default_rng(0)).sample(20_000, 0)
    fit = PlugIn(dataset, "X", "Y", route_of(graph)).fit(CONTRAST)
    for row in range(5):
        fewer = dataset.reweighted(dataset.source.weights - (np.arange(20_000) == row))
        without = PlugIn(fewer, "X", "Y", route_of(graph)).fit(CONTRAST).estimate
        change = fit.statistic.value - without.value
        assert fit.statistic.influence[row] == pytest.approx(change, rel=0.05)
    error = variance.Sandwich.of(dataset.source).standard_error(fit.statistic.influence)
    assert 2 * error.margin() == pytest.approx(fit.estimate.high - fit.estimate.low, rel=0.02)
