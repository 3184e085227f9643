"""Amounts that nobody measured, their grades, and the user's word on their indicators."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.decomposition import FactorAnalysis

from benchmarks.public_tables import BFI, NINE_TESTS
from causal_core import Knowledge, Settings, discover
from causal_core.analysis.classes import class_table
from causal_core.analysis.group_plots import trait_pattern
from causal_core.explain.findings.groups import columns_to_state, remarks_on_group
from causal_core.explain.findings.sentences import answer
from causal_core.latent.groups.sem import Moments, improve, no_arrows, with_trait
from causal_core.records.group import Doubt
from causal_core.runtime.progress import Progress
from tests.latent.tables import indicators
from tests.measurements import noise
from tests.worlds import analysed


def moments_of(frame):
    width, penalty = frame.shape[1], np.log(len(frame)) / 2
    penalties, required = np.full((width, width), penalty), np.zeros((width, width), bool)
    gram = frame.corr().to_numpy(copy=True)  # a read-only array would compile the kernel again
    return Moments(
        gram, np.arange(width), penalties, required, penalties[0], len(frame), Progress()
    )


def test_the_score_is_the_bic_of_the_normal_distribution_that_the_model_implies():
    frame = indicators(6)
    frame["q5"] += frame["q0"] / 2
    moments = moments_of(frame)
    start = with_trait(moments, no_arrows(moments, range(6)), range(6))
    fit = improve(moments, start, moves=200)
    spread = np.linalg.inv(fit.residuals)
    implied = spread @ (fit.loadings @ fit.loadings.T + np.diag(fit.noise)) @ spread.T
    standard = (frame - frame.mean()) / frame.std(ddof=0)
    fitted = multivariate_normal(cov=implied).logpdf(standard).sum()
    assert np.count_nonzero(fit.slopes) == 1
    assert fit.score == pytest.approx(
        fitted + frame.size * np.log(2 * np.pi) / 2 - 7 * moments.penalty
    )


def test_the_loadings_are_those_of_a_factor_analysis_and_leave_no_correlation():
    frame = indicators(5) * [1, 1, 1, 1, -1]
    result = discover(frame)
    (group,) = result.groups
    theirs = FactorAnalysis(1).fit(frame / frame.std()).components_[0]
    assert group.loadings == pytest.approx(theirs * np.sign(theirs[0]), abs=0.02)
    assert group.reliability == pytest.approx(5 / 6, abs=0.02)
    pattern = trait_pattern(result.dataset, group)
    assert pattern.mean_size(pattern.before) == pytest.approx(0.5, abs=0.03)
    assert pattern.mean_size(pattern.after) < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_a_cause_of_three_columns_has_no_member_that_only_causes_one_of_them(seed):
    result = analysed("C -> A <- L -> B <- D; L -> E <- F", ["L"], rows=5_000 + seed)
    assert [group.columns for group in result.groups] == [("A", "B", "E")]


def test_three_bare_indicators_are_possible_until_the_user_rules_out_arrows():
    frame = indicators(3)
    result = discover(frame)
    assert not result.groups and result.possible_groups[0].missing == (Doubt.ARROWS,)
    assert "cannot settle" in answer(result)
    (group,) = discover(frame, Settings(knowledge=Knowledge(indicators=(tuple(frame),)))).groups
    assert group.is_stated and group.columns == tuple(frame)


def test_the_users_word_makes_no_cause_of_unrelated_columns():
    frame = pd.DataFrame(noise(1_000, 4, 0).T).add_prefix("q")
    assert not discover(frame, Settings(knowledge=Knowledge(indicators=(tuple(frame),)))).all_groups


def test_the_labels_of_levels_change_nothing():
    codes, random = indicators(5).apply(pd.qcut, q=4, labels=False), np.random.default_rng(0)
    words = ["ash", "birch", "cedar", "elm"]
    first, second = (
        discover(codes.apply(lambda column: random.permutation(words)[column])).groups
        for _ in range(2)
    )
    assert first[0].columns == second[0].columns == tuple(codes)
    assert first[0].gain == pytest.approx(second[0].gain, abs=0.01)


@pytest.mark.parametrize("questionnaire", [BFI, NINE_TESTS], ids=lambda table: table.source)
def test_the_scales_of_real_questionnaires(questionnaire):
    groups = discover(questionnaire.load()).all_groups
    assert questionnaire.matched(g.columns for g in groups) == len(questionnaire.scales)
    assert [group.kind for group in groups] == ["trait"] * len(questionnaire.scales)


def found_with(frame, **knowledge):
    result = discover(frame, Settings(knowledge=Knowledge(**knowledge)))
    return {group.columns: group.grade for group in result.all_groups}


def test_the_users_word_on_one_scale_supports_it_and_bends_no_other():
    agreeable, careful, _, anxious, _ = (tuple(scale.split()) for scale in BFI.scales)
    frame = BFI.load()[[*agreeable, *careful, *anxious]].head(1_200).dropna()
    before, after = found_with(frame), found_with(frame, indicators=(anxious,))
    assert BFI.matched(before) == 3 and set(after) == {agreeable, careful, anxious}
    assert after[anxious] == "supported"


def test_the_users_word_on_several_scales_at_once_keeps_them_apart():
    frame = NINE_TESTS.load()
    found = found_with(frame, indicators=(tuple(frame),))
    assert NINE_TESTS.matched(found) == 3 and set(found.values()) == {"supported"}


def test_a_cause_of_the_trait_is_no_member_once_it_is_known_to_come_first():
    cause, rest, *errors = noise(2_000, 7, 0)
    frame = pd.DataFrame({f"q{i}": 0.4 * cause + rest + error for i, error in enumerate(errors)})
    items = tuple(frame)
    (group,) = discover(frame.assign(wealth=cause)).groups
    assert "wealth" in group.columns and columns_to_state(group) == items
    assert "only loosely on “wealth”" in " ".join(remarks_on_group(group))
    assert [*found_with(frame.assign(wealth=cause), tiers=(("wealth",), items))] == [items]
    assert [*found_with(frame.assign(age=cause))] == [items]


def test_no_link_within_a_possible_group_is_cleared():
    result = discover(NINE_TESTS.load())
    within = [
        mark.confounding
        for mark in result.edge_marks
        if any({*mark.edge} <= {*group.columns} for group in result.possible_groups)
    ]
    assert set(within) == {"could-hide-a-confounder"}


def test_a_row_with_a_gap_in_every_member_has_no_class_or_score():
    frame = indicators(5).assign(other=noise(2_000, 1, 9)[0])
    frame.iloc[7, :5] = frame.iloc[8, :4] = np.nan
    table = class_table(discover(frame))
    assert table["row"][table["class_1"].isna() & table["score_1"].isna()].tolist() == [8]
