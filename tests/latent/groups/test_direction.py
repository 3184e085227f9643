import numpy as np
import pandas as pd
import pytest

from causal_core import Settings, discover, read_dataset
from causal_core.analysis.group_plots import trait_pattern
from causal_core.examples import find_example
from causal_core.explain.findings.groups import class_sentences
from causal_core.formats.report.group_plots import cause_pictures
from tests.latent.tables import indicators


@pytest.fixture(scope="module")
def house():
    example = find_example("house-votes")
    return discover(read_dataset(example.path, choices=example.choices), Settings(workers=1))


def test_each_vote_loads_the_way_that_its_yeas_run(house):
    group, votes = house.groups[0], house.dataset.to_frame()
    entry = house.to_dict()["groups"][0]
    for name in group.columns:
        means = pd.Series(group.scores).groupby(votes[name].to_numpy()).mean()
        assert entry["high_answers"][name] == means[["nay", "yea"]].idxmax()
        assert (entry["loadings"][name] > 0) == (means["yea"] > means["nay"])
    assert 3 <= (group.loadings < 0).sum() <= len(group.columns) - 3


def test_the_words_and_the_picture_name_the_answers(house):
    group = house.groups[0]
    said = " ".join(class_sentences(house.dataset, group))
    assert "“nay” in “physician fee freeze”" in said and "“yea” in “budget resolution”" in said
    assert "physician fee freeze = yea" in cause_pictures(house.dataset, group)[0]
    pattern = trait_pattern(house.dataset, group)
    assert pattern.mean_size(pattern.after) < pattern.mean_size(pattern.before) / 3


def test_a_trait_of_abstaining_is_not_told_as_one_of_yeas(house):
    (group,) = house.possible_groups
    assert {high for *_, high in group.extreme_answers} == {"no position"}
    assert set(trait_pattern(house.dataset, group).answers.values()) == {"no position"}


def test_of_many_unordered_answers_the_one_that_goes_with_a_high_score_is_named():
    frame = indicators(6)
    pets = np.array(["fish", "dog", "bird", "cat"])[pd.qcut(frame.pop("q5"), 4, labels=False)]
    result = discover(frame.assign(pet=pets), Settings(workers=1))
    (group,) = result.groups
    assert group.extreme_answers == (("pet", "fish", "cat"),)
