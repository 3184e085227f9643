"""What passes for a hidden cause of many columns: interactions, selection, one noisy column."""

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, Knowledge, Settings, discover, prepare
from causal_core.explain.findings.sentences import answer
from tests.latent.tables import admitted, flagged, indicators, mixed
from tests.measurements import noise

SEEDS = range(100, 104)


def effects_of(push, errors):
    return {f"y{i}": push + error for i, error in enumerate(errors)}


def cell(seed):
    a, b, *errors = noise(800, 7, seed)
    causes = {"dose": np.where(a > 0, "high", "low"), "diet": np.where(b > 0, "lean", "rich")}
    return pd.DataFrame(causes | effects_of(1.6 * (a > 0) * (b > 0), errors))


def cell_of_answers(seed):
    frame = pd.concat([cell(seed + 10 * k) for k in range(4)], ignore_index=True)
    return frame.assign(**{n: np.where(frame[n] > 1, "yes", "no") for n in frame.filter(like="y")})


def slopes(seed):
    a, b, *errors = noise(1_500, 7, seed)
    causes = {"dose": a, "diet": np.where(b > 0, "lean", "rich")}
    return pd.DataFrame(causes | effects_of(a * (0.3 + (b > 0)), errors))


def product(seed):
    a, b, *errors = noise(1_500, 7, seed)
    return pd.DataFrame({"dose": a, "diet": b} | effects_of(a * b, errors))


def noticed(result, code):
    return [notice.columns for notice in result.warnings if notice.code == code]


@pytest.mark.parametrize("table", [cell, cell_of_answers, slopes, product])
def test_two_measured_columns_that_interact_are_said_to(table):
    for seed in SEEDS:
        result = discover(table(seed))
        assert not (result.all_groups or result.supported)
        assert noticed(result, "interaction") == [("diet", "dose")]
        assert "“diet” and “dose” interact" in answer(result)


def test_the_interaction_is_still_told_when_only_alpha_changes():
    first = discover(cell(0))
    assert noticed(discover(cell(0), Settings(alpha=0.01), earlier=first), "interaction")


def test_a_hidden_cause_beside_an_interaction_is_still_found():
    found = 0
    for seed in SEEDS:
        frame = cell(seed)
        frame[[*frame.filter(like="y")]] += 0.6 * noise(800, 1, seed + 50).T
        found += bool(discover(frame).all_groups)
    assert found >= 3


@pytest.mark.parametrize("levels", [40, 70])
def test_a_measured_cause_with_more_levels_than_have_effects_makes_no_group(levels):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        kind, means = random.integers(levels, size=2_000), random.normal(size=levels)
        frame = pd.DataFrame(effects_of(means[kind], noise(2_000, 5, seed)))
        names = [f"{chr(65 + k // 9)}{chr(97 + k % 9)}x" for k in kind]
        assert not discover(frame.assign(variety=names)).all_groups


@pytest.mark.parametrize("table", [admitted, flagged])
def test_selection_is_named_where_it_fits_as_well(table):
    for seed in SEEDS:
        result = discover(frame := table(seed))
        assert not (result.groups or result.supported)
        assert noticed(result, "selection") == [tuple(frame)]
        assert all("selection" in group.missing for group in result.possible_groups)
        assert "Selecting the rows on" in answer(result)


def test_once_it_is_stated_no_group_is_left_and_nothing_is_asked():
    result = discover(prepare(flagged(0), Choices(selected_on=tuple("abcd"))))
    assert not (result.all_groups or noticed(result, "selection"))


def test_a_trait_populations_and_shares_are_not_called_selection():
    shares = np.random.default_rng(0).dirichlet([2, 2, 2, 1], 1_000)[:, :3]
    for frame in (indicators(5), mixed()[0], pd.DataFrame(shares).add_prefix("s")):
        assert not noticed(discover(frame), "selection")


def test_populations_that_each_have_a_mark_of_their_own_are_not_called_selection():
    called = 0
    for seed, apart in enumerate([4, 5, 6, 9] * 4, 100):
        marks = np.eye(3)[np.random.default_rng(seed).integers(3, size=900)]
        result = discover(pd.DataFrame(apart * marks + noise(900, 3, seed).T).add_prefix("m"))
        assert result.all_groups[0].stand_apart
        called += len(noticed(result, "selection"))
    assert called <= 3


def test_selection_on_one_indicator_casts_no_doubt_on_their_trait():
    frame = indicators(6, 4_000).query("q0 > 0")
    assert discover(prepare(frame, Choices(selected_on=("q0",)))).groups


def test_a_stated_indicator_is_a_member_though_an_arrow_could_stand_in_for_its_loading():
    for seed in SEEDS:
        true, *errors = noise(1_500, 6, seed)
        frame = pd.DataFrame(effects_of(0.6 * true, errors[1:])).assign(salt=true + errors[0] / 3)
        (group,) = discover(frame, Settings(knowledge=Knowledge(indicators=(tuple(frame),)))).groups
        assert set(group.columns) == set(frame)


def test_a_trait_that_is_one_column_without_its_noise_is_called_that():
    called = 0
    for seed in range(100, 110):
        true, *errors = noise(2_000, 6, seed)
        frame = pd.DataFrame(effects_of(0.6 * true, errors[1:])).assign(salt=true + errors[0] / 2)
        result = discover(frame)
        assert all(group.likely_column == "salt" for group in result.all_groups)
        called += answer(result).startswith("“salt” seems to be measured with error")
    assert called >= 7
    assert discover(indicators(5)).groups[0].likely_column is None
