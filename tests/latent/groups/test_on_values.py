"""A group that only bands or gaps leave behind is not reported, and a true one still is."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from causal_core import Choices, Settings, discover, prepare
from tests.measurements import noise


def six_effects(seed):
    cause, *errors = noise(2_000, 7, seed)
    return pd.DataFrame({f"y{i}": cause + error for i, error in enumerate(errors)}).assign(
        age=cause
    )


@pytest.mark.parametrize("model", ["auto", "tables"])
def test_a_measured_cause_is_not_reported_as_hidden(model):
    assert discover(six_effects(0), Settings(model=model)).groups == ()


@pytest.mark.parametrize("model", ["auto", "tables"])
def test_the_same_cause_is_found_once_it_is_left_out(model):
    (group,) = discover(six_effects(0).drop(columns="age"), Settings(model=model)).groups
    assert len(group.columns) == 6


@pytest.mark.parametrize("model", ["tables", "additive"])
@pytest.mark.parametrize("gaps", ["auto", "level", "available"])
def test_gaps_in_a_common_cause_make_no_hidden_one(model, gaps):
    random = np.random.default_rng(0)
    cause = random.random(3_000) < 0.5
    effects = random.random((5, 3_000)) < expit(2.6 * cause - 1.3)
    frame = pd.DataFrame(np.where([cause, *effects], "yes", "no").T, columns=list("uvwxyz"))
    frame.loc[random.random(3_000) < 0.3, "u"] = None
    result = discover(prepare(frame, Choices(gaps=gaps)), Settings(model=model))
    assert not (result.groups or result.supported)


@pytest.mark.parametrize("seed", range(3))
def test_nor_where_its_effects_also_have_arrows_of_their_own(seed):
    random = np.random.default_rng(seed)
    cause, *effects = random.random((6, 3_000)) < 0.5
    for i in range(5):
        effects[i] = random.random(3_000) < expit(2.6 * cause - 1.3 + 1.5 * (i == 1) * effects[0])
    frame = pd.DataFrame(np.where([cause, *effects], "yes", "no").T, columns=list("uvwxyz"))
    frame.loc[random.random(3_000) < 0.3, "u"] = None
    assert discover(prepare(frame, Choices(gaps="level"))).groups == ()


def test_classes_that_are_only_who_was_not_examined_are_not_reported():
    frame = six_effects(1).drop(columns="age").head(600)
    frame.loc[:199, ["y0", "y1", "y2"]] = np.nan
    result = discover(frame)
    lacking = result.dataset.gaps("y0")
    for group in result.groups:
        classes = pd.Series(lacking).groupby(group.classes)
        assert classes.mean().max() < 0.7
