import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, Settings, discover, prepare, read_dataset
from causal_core.benchmark.suites import binned_trial, group_trial
from causal_core.explain.findings.sentences import answer
from causal_core.latent.groups.find import weigh_columns
from causal_core.models.choose import choose_model
from causal_core.resources import SAMPLE_DATA
from tests.truths import coins, noisy


def items(random, cause, prefix, count):
    return {f"{prefix}{i}": noisy(random, cause, flip=0.2) for i in range(count)}


@pytest.mark.parametrize("seed", [0, 1, 18, 19])  # in the last two, arrows hide some of the ties
def test_a_cause_of_six_columns_is_a_group_and_never_a_bidirected_edge(seed):
    trial = group_trial(2_000, seed, 6)
    result = discover(trial.dataset)
    (group,) = result.groups
    assert len(set(group.columns) ^ set(trial.group)) <= 1
    assert group.explained and set(group.explained) <= set(result.dag.edges)
    assert group.readings[0].name == group.kind and len(group.readings) == 4
    assert not result.cpdag.bidirected


@pytest.mark.parametrize("rows", [2_000, 40_000])
def test_two_causes_are_two_groups_whose_classes_follow_them(rows):
    random = np.random.default_rng(0)
    causes = dict(zip("ab", coins(random, rows, 2), strict=True))
    result = discover(
        pd.DataFrame(items(random, causes["a"], "a", 5) | items(random, causes["b"], "b", 5))
    )
    assert sorted("".join(name[0] for name in g.columns) for g in result.groups) == [
        "aaaaa",
        "bbbbb",
    ]
    for group in result.groups:
        table = pd.crosstab(group.classes, causes[group.columns[0][0]])
        assert table.max(axis=1).sum() / rows > 0.9


def test_the_correlated_scales_of_a_questionnaire_each_get_just_their_own_items():
    random = np.random.default_rng(0)
    shared = random.normal(size=1_500)
    answers = {}
    for scale in "abc":
        trait = 0.5 * shared + 0.85 * random.normal(size=1_500)
        for item in range(5):
            leaning = random.choice([-1, 1]) * trait + random.normal(size=1_500)
            answers[f"{scale}{item}"] = pd.qcut(leaning, 4, labels=False)
    groups = discover(pd.DataFrame(answers)).groups
    assert sorted("".join(n[0] for n in g.columns) for g in groups) == ["aaaaa", "bbbbb", "ccccc"]


def test_three_children_or_a_measured_cause_make_no_group():
    random = np.random.default_rng(0)
    (cause,) = coins(random, 3_000, 1)
    assert not discover(
        pd.DataFrame(items(random, cause, "a", 3) | {"x": coins(random, 3_000, 1)[0]})
    ).groups
    assert not discover(pd.DataFrame(items(random, cause, "a", 6) | {"cause": cause})).groups


@pytest.mark.parametrize("seed", [8, 12, 16, 54, 76])
def test_what_binning_leaves_of_a_measured_cause_makes_no_group(seed):
    assert not discover(binned_trial(2_000, seed).dataset).groups


def test_a_latent_that_only_shrinks_large_tables_makes_no_group():
    """A chain of columns with many shuffled levels: each link is cheap to write with a trait."""
    random = np.random.default_rng(0)
    columns, level = {}, random.integers(10, size=3_000)
    for name in "abcdef":
        columns[name] = random.permutation(list("klmnopqrst"))[level]
        level = pd.qcut(level / 4 + random.logistic(size=3_000), 10, labels=False)
    assert not discover(pd.DataFrame(columns)).groups


def test_a_measured_cause_of_many_levels_makes_no_group():
    random = np.random.default_rng(0)
    clinic = random.integers(25, size=3_000)
    frame = pd.DataFrame(
        items(random, clinic % 2 == 0, "a", 6) | {"clinic": [f"c{n}" for n in clinic]}
    )
    assert not discover(frame).groups


def test_a_narrow_win_is_called_a_close_call():
    result = discover(group_trial(2_000, 34, 4).dataset)
    (group,) = result.groups
    assert group.gain < 10 and group.to_dict()["close_call"]
    assert "close call" in answer(result)
    assert "close call" not in answer(discover(group_trial(2_000, 0, 6).dataset))


def test_questions_that_are_only_skipped_together_make_no_group():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.choice(["yes", "no"], (3_000, 6))).add_prefix("q")
    skipped = (random.random((3_000, 1)) < 0.3) & (random.random((3_000, 6)) < 0.7)
    assert not discover(prepare(frame.mask(skipped), Choices(gaps="level"))).groups


def test_a_right_suspicion_gains_though_arrows_hide_some_of_its_association():
    trial = group_trial(2_000, 18, 6)
    result = discover(trial.dataset, Settings(groups=False))
    assert (
        weigh_columns(
            choose_model(result.dataset, Settings()), result.dag.graph, trial.group, Settings()
        ).gain
        > 12
    )


def test_a_wrong_suspicion_has_a_negative_gain():
    random = np.random.default_rng(0)
    columns = [coins(random, 3_000, 1)[0]]
    for _ in range(4):
        columns.append(noisy(random, columns[-1], flip=0.2))
    result = discover(pd.DataFrame(dict(zip("abcde", columns, strict=True))))
    group = weigh_columns(
        choose_model(result.dataset, Settings()), result.dag.graph, "abcde", Settings()
    )
    assert group.columns == tuple("abcde") and group.gain < 0


def test_the_house_votes_without_party():
    votes = read_dataset(SAMPLE_DATA / "house-votes-1984.csv", None, Choices(gaps="level"))
    result = discover(votes.without(["party"]))
    (group,) = result.groups
    classes = group.classes
    assert pd.crosstab(classes, votes.row_codes("party")).max(axis=1).sum() / votes.rows >= 0.85


def test_sachs_has_a_group_and_a_warning_about_row_order(shared_data):
    result = discover(read_dataset(shared_data / "sachs.2005.discrete.txt"))
    assert result.all_groups
    assert "row-order" in {warning.code for warning in result.warnings}
