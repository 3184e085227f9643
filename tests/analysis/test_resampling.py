"""Resamples follow the design of the study."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.study_worlds import WORLDS
from causal_core import Choices, prepare
from causal_core.analysis.resampling import condensed, subsample


def study(name, rows=600):
    return WORLDS[name].draw(np.random.default_rng(0), rows), WORLDS[name].choices


def answers_in_strata(rows=600):
    """Yes/no columns, so that equal rows fall in different strata."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(2, size=(rows, 3)), columns=list("abc"))
    return frame.assign(layer=random.integers(6, size=rows)), Choices(strata="layer")


def resamples(frame, choices, share=0.8, count=20):
    table = condensed(prepare(frame, choices))
    return table, [subsample(table, share, np.random.default_rng(seed)) for seed in range(count)]


@pytest.mark.parametrize(
    ("name", "column"), [("case-control", "y"), ("grouped", "y"), ("trial-follow-up", "x")]
)
def test_cases_and_controls_and_a_trials_arms_each_keep_their_share(name, column):
    table, parts = resamples(*study(name))
    whole, *sizes = (np.bincount(d.row_codes(column), d.source.weights) for d in (table, *parts))
    assert np.abs(sizes - 0.8 * whole).max() < 1
    assert len({part.fingerprint for part in parts}) == len(parts)


def test_equal_rows_of_different_strata_stay_apart_and_each_stratum_keeps_its_share():
    frame, choices = answers_in_strata()
    table, parts = resamples(frame, choices)
    whole, *sizes = (np.bincount(d.sampling.strata, d.source.weights) for d in (table, *parts))
    assert sorted(whole) == sorted(frame["layer"].value_counts())
    assert np.abs(sizes - 0.8 * whole).max() < 1


def test_a_survey_keeps_whole_units_in_every_stratum_each_with_the_chance_asked_for():
    _, parts = resamples(*study("survey"), count=60)
    for part in parts:
        assert set(np.bincount(part.sampling.clusters)) == {20}
        assert len(set(part.sampling.strata)) == 15
    assert np.mean([part.rows for part in parts]) == pytest.approx(0.8 * 600, rel=0.03)


def test_a_frequency_table_of_over_a_billion_controls_is_resampled():
    table, _ = resamples(*study("grouped"))
    weights = np.where(table.row_codes("y") == 0, 1_500_000_000 // len(table.source.weights) * 2, 1)
    part = subsample(table.reweighted(weights), 0.8, np.random.default_rng(0))
    assert weights.sum() > 10**9 and part.rows == pytest.approx(0.8 * weights.sum(), rel=1e-3)


def test_matched_sets_stay_whole():
    for part in resamples(*study("matched"))[1]:
        sets = part.sampling.clusters
        assert np.bincount(sets).tolist() == [3] * 160
        assert set(np.bincount(sets, part.row_codes("y"))) == {1}


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_stratified_resample_ignores_the_order_of_rows_and_the_names_of_strata(weights):
    frame, _ = answers_in_strata()
    frame = frame.assign(w=1.5 + frame.index % 2) if weights else frame
    other = frame.assign(layer=5 - frame["layer"]).sample(frac=1, random_state=1)
    choices = Choices(strata="layer", weights=weights)
    a, b = (resamples(table, choices, count=1)[1][0] for table in (frame, other))
    assert a.fingerprint == b.fingerprint
    assert a.sampling.strata.tolist() == b.sampling.strata.tolist()
