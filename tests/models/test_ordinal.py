"""Ordinal logits, against a plain likelihood, and the pairs of ratings that they decide."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, softmax

from causal_core import Settings, discover
from causal_core.benchmark.suites import binned_trial, cancelling_trial
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.ordinal import fit_alone, fit_with_latent
from tests.truths import coded

QUICK = Settings(workers=1, groups=False)


def ratings(seed, strength, rows=20_000, shared=0.7):
    """C, E → A ← L → B ← D, E. Each column has three levels, and L has two states."""
    random = np.random.default_rng(seed)
    c, d, e = random.integers(3, size=(3, rows))
    hidden = strength * random.choice([-1, 1], rows)

    def thirds(mean):
        value = mean + random.logistic(size=rows)
        return np.searchsorted(np.quantile(value, [1 / 3, 2 / 3]), value)

    columns = {"A": thirds(c + shared * e + hidden), "B": thirds(d - shared * e + hidden)}
    return pd.DataFrame(columns | {"C": c, "D": d, "E": e})


def cumulative(first, second, mean, level):
    cuts = np.array([-np.inf, first, first + second**2, np.inf])
    return expit(cuts[level + 1] - mean) - expit(cuts[level] - mean)


def adjacent(first, second, mean, level):
    return np.choose(level, softmax([0 * mean, first + mean, second + 2 * mean], axis=0))


def plain_maximum(frame, families, link):
    """Each family has two intercepts, its slopes and a loading. The latent's log-odds come last."""
    cells = frame.value_counts().reset_index()

    def loss(parameters):
        joint, rest = expit(parameters[-1] * np.array([[-1], [1]])), iter(parameters)
        for child, parents in families:
            first, second, loading = next(rest), next(rest), next(rest)
            mean = sum(next(rest) * cells[p].to_numpy() for p in parents)
            mean = mean + loading * np.array([[-1], [1]])
            joint = joint * link(first, second, mean, cells[child].to_numpy())
        return -cells["count"].to_numpy() @ np.log(joint.sum(axis=0))

    return -minimize(loss, [-0.5, 1, 1, 1, -1] * len(families) + [0]).fun


@pytest.mark.parametrize("link", [cumulative, adjacent])
def test_the_likelihoods_are_those_of_the_better_plain_logit(link):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(3, size=(50_000, 3)), columns=list("CDE"))
    hidden, families = random.choice([-1, 1], len(frame)), [("A", "CE"), ("B", "DE")]
    for child, (first, second) in families:
        mean = (frame[first] - frame[second] + hidden).to_numpy()
        below = np.cumsum([link(-0.5, 1, mean, np.full(len(mean), k)) for k in (0, 1)], axis=0)
        frame[child] = (random.random(len(frame)) > below).sum(axis=0)
    counts = Counts(coded(frame))
    a, b = ((counts.position[child], counts.nodes(parents)) for child, parents in families)
    for fit, fitted in ((fit_with_latent(counts, [a, b]), 2), (fit_alone(counts, *a), 1)):
        plain = [plain_maximum(frame, families[:fitted], each) for each in (cumulative, adjacent)]
        assert fit == pytest.approx(max(plain), abs=0.2)


@pytest.mark.parametrize(("model", "shared"), [("additive", 0.7), ("tables", 0)])
@pytest.mark.parametrize("labels", [(1, 2, 3), ("v", "w", "u")])
def test_a_weak_hidden_cause_of_ratings_beats_the_additive_rival(model, shared, labels):
    settings = Settings(workers=1, groups=False, model=model)
    tables = (ratings(seed, 0.7, shared=shared).map(labels.__getitem__) for seed in range(10))
    found = [discover(table, settings).cpdag.bidirected for table in tables]
    assert found.count((("A", "B"),)) >= 7


def test_effects_that_cancel_make_no_pair():
    tables = (cancelling_trial(5_000, seed).frame(seed) for seed in range(20))
    assert not any(discover(table, QUICK).supported for table in tables)


def test_normal_errors_do_not_pass_for_a_shared_latent():
    tables = (binned_trial(2_000, seed).frame(seed) for seed in range(10))
    assert not any(discover(table, QUICK).supported for table in tables)
