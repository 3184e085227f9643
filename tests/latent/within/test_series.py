"""Lagged links, trends, and hidden causes in series."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from causal_core import (
    Choices,
    Settings,
    compare_graphs,
    discover,
    export,
    open_analysis,
    prepare,
    read_graph,
    save_analysis,
)
from causal_core.analysis.hiding import hide_columns
from causal_core.analysis.model_check import check_model
from causal_core.analysis.power import estimate_power
from causal_core.analysis.stability import measure_stability
from causal_core.explain.findings.sentences import answer
from causal_core.records.within import LaggedLink
from causal_core.simulation.dependent import series_table

QUICK = Settings(workers=1)


def remembering(shocks, memory):
    return lfilter([1], [1, -memory], shocks, axis=0)


def delayed(seed=0, steps=600):
    """Rain fills the river two steps later. The wind has no part."""
    rain, river, wind = np.random.default_rng(seed).normal(size=(3, steps))
    rain = remembering(rain, 0.4)
    river = remembering(0.8 * np.roll(rain, 2) + river, 0.5)
    return pd.DataFrame({"rain": rain, "river": river, "wind": remembering(wind, 0.6)}).round(3)


def findings(result):
    driven = [link for link in result.within if link.fate.is_confounded]
    return len(result.supported) + len(result.groups) + len(driven)


@pytest.mark.parametrize(("shape", "least"), [("none", 0), ("fleeting", 8), ("lasting", 5)])
def test_hidden_pairs_are_found_from_the_past(shape, least):
    right = false = 0
    for seed in range(100, 110):
        frame, truth = series_table(shape, 1_000, seed)
        result = discover(frame, QUICK)
        right += len(set(result.cpdag.bidirected) & set(truth.bidirected))
        false += findings(result)
    assert right >= least and false - right <= 1


def test_a_lasting_cause_has_its_persistence_and_passes_the_model_check():
    random = np.random.default_rng(0)
    weather = remembering(0.6 * random.normal(size=2_000), 0.8)
    a, b, c = (
        remembering(w * weather + random.normal(size=2_000), memory)
        for w, memory in ((1, 0.2), (-1, 0.7), (0, 0.5))
    )
    result = discover(pd.DataFrame({"a": a, "b": b, "c": c}), QUICK)
    (pair,) = result.supported
    assert (pair.between, pair.persistence) == (("a", "b"), pytest.approx(0.8, abs=0.08))
    assert all(link.cause == link.effect for link in result.lagged)
    assert check_model(result).rejected == ()


def test_feedback_and_an_arrow_at_once_are_no_lasting_cause():
    false = 0
    for seed in range(10):
        values = np.random.default_rng(seed).normal(size=(1_000, 2))
        for step in range(1, 1_000):
            values[step] += np.array([[0.5, 0.2], [0.25, 0.3]]) @ values[step - 1]
            values[step, 1] += 0.5 * values[step, 0]
        false += findings(discover(pd.DataFrame(values, columns=["a", "b"]), QUICK))
    assert false <= 1


@pytest.mark.parametrize("is_yes_no", [False, True])
def test_independent_series_with_long_memories_give_no_finding(is_yes_no):
    false = 0
    for seed in range(6):
        values = remembering(np.random.default_rng(seed).normal(size=(1_500, 7)), 0.96)[200:]
        frame = pd.DataFrame(np.where(values > 0, "yes", "no") if is_yes_no else values.round(3))
        false += findings(discover(frame.add_prefix("x"), QUICK))
    assert false <= 1


def test_random_walks_that_go_together_by_chance_are_seldom_put_down_to_time():
    false = 0
    for seed in range(20, 30):
        walks = np.random.default_rng(seed).normal(size=(300, 5)).cumsum(axis=0)
        false += bool(findings(discover(pd.DataFrame(walks.round(3)).add_prefix("x"), QUICK)))
    assert false <= 1


def test_a_link_of_two_walks_that_is_gone_in_time_is_told_without_blame():
    told = 0
    for seed in range(20, 30):
        walks = np.random.default_rng(seed).normal(size=(300, 5)).cumsum(axis=0)
        result = discover(pd.DataFrame(walks.round(3)).add_prefix("x"), Settings(groups=False))
        told += "wandered together by chance" in answer(result) and not result.known_causes
    assert told >= 3


def test_a_shared_trend_is_put_down_to_the_day_and_is_no_group():
    random, day = np.random.default_rng(0), np.arange(1, 801)
    frame = pd.DataFrame({name: day / 250 + random.normal(size=800) for name in "abcde"})
    result = discover(frame.assign(day=day).sample(frac=1, random_state=0), QUICK)
    assert not result.all_groups and not result.supported and len(result.dag.edges) <= 1
    assert [(cause.column, len(cause.links)) for cause in result.known_causes] == [("day", 10)]


def test_a_link_has_its_lag_and_the_json_names_each_column_once(tmp_path):
    result = discover(delayed(), QUICK)
    assert [link for link in result.lagged if link.cause != link.effect] == [
        LaggedLink("rain", "river", 2)
    ]
    found = result.to_dict()
    assert [variable["name"] for variable in found["variables"]] == ["rain", "river", "wind"]
    assert found["cpdag"]["directed"] == found["dag"]["edges"] == [["rain", "river"]]
    assert result.is_of(prepare(delayed()))
    save_analysis(result, path := tmp_path / "series.confounders")
    assert open_analysis(path).result.to_dict() == found


@pytest.mark.parametrize("kind", ["dagitty", "tetrad", "dot"])
def test_a_series_agrees_with_its_own_graph_file(kind, tmp_path):
    result = discover(delayed(), QUICK)
    (path := tmp_path / "graph.txt").write_text(export(result, kind).text, encoding="utf-8")
    (pair,) = compare_graphs(result, read_graph(path)).pairs
    assert (pair.between, pair.agreement) == (("rain", "river"), "same")


def test_gaps_in_time_and_in_values_do_not_shift_a_lag():
    frame = delayed(steps=900).assign(step=range(900))
    frame.loc[::17, "rain"] = np.nan
    result = discover(prepare(frame.sample(frac=0.8, random_state=0), Choices(time="step")), QUICK)
    assert {
        link.lag for link in result.lagged if (link.cause, link.effect) == ("rain", "river")
    } == {2}


@pytest.mark.parametrize(("units", "steps", "has_past"), [(6, 100, True), (100, 6, False)])
def test_only_a_long_panel_takes_its_past(units, steps, has_past):
    frames = (delayed(unit, steps).assign(unit=unit, step=range(steps)) for unit in range(units))
    result = discover(prepare(pd.concat(frames), Choices(cluster_by="unit", time="step")), QUICK)
    assert (
        (LaggedLink("rain", "river", 2) in result.lagged) == bool(result.dataset.past) == has_past
    )


def test_the_follow_up_questions_respect_time():
    frame, truth = series_table("fleeting", 1_000, 1)
    result = discover(frame, QUICK)
    assert result.cpdag.bidirected == truth.bidirected
    assert check_model(result).rejected == ()
    assert measure_stability(result, 3).confounders[0].count == 3
    assert estimate_power(result, planted=4).planted == 4
    spare = next(name for name in frame if name not in truth.bidirected[0])
    after = hide_columns(result, [spare]).after
    assert after.dataset.past and all(spare not in name for name in after.dataset.names)
