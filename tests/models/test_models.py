import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax
from scipy.stats import kstest

from causal_core.benchmark.suites import additive_trial
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.em import FamilyScores
from causal_core.models.counts.g2 import G2Test
from causal_core.models.counts.pairs import TablePairScore
from causal_core.models.counts.verma import verma_test
from causal_core.records.evidence import Outcome
from causal_core.scores.pair import Pair
from tests.truths import coded, figure_one, verma_table


@pytest.mark.parametrize("coding", [[0, 1, 2], [1, 2, 0]])
def test_the_additive_score_is_that_of_the_better_multinomial_logit(coding):
    trial = additive_trial(3_000, 0)
    child = max(trial.truth.nodes, key=lambda node: len(trial.truth.parents(node)))
    parents = sorted(trial.truth.parents(child))
    frame = pd.DataFrame(
        {n: np.array(coding)[trial.dataset.row_codes(n)] for n in [child, *parents]}
    )
    counts = Counts(coded(frame))

    def bic(effects):
        design = np.column_stack([np.ones(3_000), *effects])

        def loss(flat):
            logits = np.column_stack([np.zeros(3_000), design @ flat.reshape(-1, 2)])
            return -log_softmax(logits, axis=1)[np.arange(3_000), frame[child]].sum()

        best = minimize(loss, np.zeros(2 * design.shape[1]))
        return -best.fun - counts.penalty * len(best.x)

    slopes, levels = (
        bic(trial.dataset.row_codes(p) for p in parents),
        bic(np.eye(3)[frame[p]][:, 1:] for p in parents),
    )
    assert slopes > levels  # and the order of shuffled levels is found again
    score = FamilyScores(counts, quick=True)(counts.position[child], counts.nodes(parents))
    assert score == pytest.approx(max(slopes, levels), abs=0.2)


@pytest.mark.parametrize(("states", "levels"), [(2, 2), (2, 3), (3, 3), (4, 2)])
def test_a_pairs_parameters_are_the_rank_of_its_jacobian(states, levels):
    random = np.random.default_rng(0)
    frame = figure_one(500).assign(A=lambda f: random.integers(levels, size=len(f)))
    counts = Counts(coded(frame))  # A, B, C, D

    def joint(flat):
        prior, of_a, of_b = np.split(flat, [states, states + 2 * states * levels])
        tables = [prior, of_a.reshape(2, states, -1), of_b.reshape(2, states, -1)]
        return np.einsum("l,cla,dlb->cdab", *(np.exp(log_softmax(t, -1)) for t in tables)).ravel()

    point = random.normal(size=states * (5 + 2 * levels))
    jacobian = [(joint(point + d) - joint(point - d)) / 2e-5 for d in 1e-5 * np.eye(len(point))]
    pair = Pair(0, frozenset([2]), 1, frozenset([3]))
    assert TablePairScore(counts).parameters(pair, states) == np.linalg.matrix_rank(jacobian, 1e-7)


def test_em_comes_near_its_ceiling_on_the_true_model_and_never_passes_it():
    scores = TablePairScore(Counts(coded(figure_one())))
    pair = Pair(0, frozenset([2]), 1, frozenset([3]))
    assert scores.bound(pair) - 8 < scores.hidden(pair) <= scores.bound(pair)


def verma(frame):
    return verma_test(Counts(coded(frame)), ("C", "A", "B"), [], ["D"], 0.05)


def test_the_verma_test_is_calibrated_where_no_set_separates():
    values = [verma(verma_table(3_000, seed)).p for seed in range(200)]
    assert kstest(values, "uniform").pvalue > 0.01
    plain = G2Test(Counts(coded(verma_table(100_000, 0))))
    assert all(plain("C", "B", z).p < 1e-6 for z in ([], ["A"], ["D"], ["A", "D"]))


def test_the_verma_test_sees_a_direct_effect():
    assert verma(verma_table(3_000, 0, direct=True)).p < 1e-6


def test_the_verma_test_needs_overlap():
    frame = verma_table(3_000, 0).assign(D=lambda f: f["A"])
    assert verma(frame).outcome is Outcome.TOO_LITTLE_DATA
