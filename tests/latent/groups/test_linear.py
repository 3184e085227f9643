import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from causal_core import Knowledge
from causal_core.benchmark.suites import group_trial
from causal_core.latent.groups.correlations import correlations
from causal_core.latent.groups.linear import linear_starts
from causal_core.latent.groups.linear_kernels import LATENT, Problem, search_from
from causal_core.scores.local import NO_NODES
from causal_core.scores.tables.counts import Counts
from causal_core.search.rules import Rules, is_acyclic
from causal_core.tables.columns.prepare import as_dataset


def best_fit_by_scipy(covariance, masks):
    """The log-likelihood for each case, less its constant, of a linear model with one latent."""
    width = len(masks)
    free = np.array([[mask >> u & 1 for u in (*range(width), 62)] for mask in masks], bool)

    def loss(numbers):
        weights = np.zeros(free.shape)
        weights[free] = numbers[width:]
        mixing = np.linalg.inv(np.eye(width) - weights[:, :-1])
        noise = np.diag(np.exp(numbers[:width])) + np.outer(weights[:, -1], weights[:, -1])
        implied = mixing @ noise @ mixing.T
        return (np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, covariance))) / 2

    starts = np.random.default_rng(0).normal(0, 0.3, (4, width + free.sum()))
    return -min(minimize(loss, start).fun for start in starts)


def test_the_linear_search_finds_the_true_model_and_its_likelihood():
    random = np.random.default_rng(0)
    x = random.normal(size=(7, 20_000))
    x[:5] += np.outer([0.9, 0.8, -0.7, 0.8, 0.9], random.normal(size=20_000))
    x[1] += -0.4 * x[0] + 0.6 * x[5]  # this cancels the tie of 0 and 1
    x[6] += 0.7 * x[2]
    matrix = np.corrcoef(x)
    allowed = np.array([LATENT | 127 - (1 << v) for v in range(7)])
    start = np.array([0, 0, LATENT, LATENT, LATENT, 0, LATENT])
    score, masks = search_from(Problem(matrix, 20_000.0, 5.0, allowed, 4, (4, 7)), start, 60, 1)
    assert masks.tolist() == [LATENT, LATENT | 1 | 32, LATENT, LATENT, LATENT, 0, 4]
    assert score + 8 * 5 == pytest.approx(20_000 * best_fit_by_scipy(matrix, masks), abs=0.5)


@pytest.mark.parametrize("bins", [2, 3, 5])
def test_correlations_before_binning_are_recovered_whatever_the_order_of_the_levels(bins):
    random = np.random.default_rng(bins)
    truth = np.array([[1, 0.8, 0.5], [0.8, 1, 0.3], [0.5, 0.3, 1]])
    values = random.multivariate_normal(np.zeros(3), truth, 60_000).T
    frame = pd.DataFrame(
        {
            name: random.permutation(list("vwxyz"))[pd.qcut(column, bins, labels=False)]
            for name, column in zip("abc", values, strict=True)
        }
    )
    seen, uncut = correlations(Counts(as_dataset(frame)), [0, 1, 2])
    assert np.abs(uncut) == pytest.approx(truth, abs=0.015)
    assert abs(seen[0, 1]) < 0.77


def test_linear_starts_obey_the_knowledge_and_the_limit_on_parents():
    dataset = group_trial(2_000, 0, 6).dataset
    counts, names = Counts(dataset), dataset.names
    rules = Rules.of(names, 2, Knowledge(tiers=(names[:5], names[5:])))
    found = list(linear_starts(counts, rules, (NO_NODES,) * 10, frozenset(range(10))))
    assert found
    for linear_start in found:
        assert is_acyclic([linear_start.families[v] for v in range(10)])
        for node, parents in linear_start.families.items():
            assert rules.admits(node, parents)
            assert len(parents) + (node in linear_start.members) <= 2
