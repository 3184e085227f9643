from dataclasses import replace

import pytest

from causal_core.analysis.thresholds import Sweep, SweptGrade, sweep_thresholds
from causal_core.discovery import discover
from causal_core.drawing.sweep import sweep_chart
from causal_core.explain.questions.inquiry import describe_sweep
from causal_core.records.errors import Cancelled
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from tests.findings import full_result
from tests.studies import story_frame, story_study

PAIR = ("A", "B")


def test_each_cell_is_what_a_fresh_run_gives_and_no_dag_is_learnt(monkeypatch):
    frame = story_frame()
    result = discover(frame, Settings(method="triangles", alpha=0.9, h=2))
    with monkeypatch.context() as patch:
        patch.setattr("causal_core.discovery.search_dag", pytest.fail)
        sweep = sweep_thresholds(result)
    assert len(sweep.fates) == 6 * 5
    assert {sweep.fate(PAIR, setting) for setting in sweep.planned} == {
        SweptGrade.SUPPORTED,
        SweptGrade.ABSENT,
    }
    for alpha, h in sweep.planned[::4]:
        fresh = discover(result.dataset, Settings(method="triangles", alpha=alpha, h=h))
        assert (sweep.fate(PAIR, (alpha, h)) is SweptGrade.SUPPORTED) == bool(fresh.supported)
    assert "only at settings other than yours" in describe_sweep(sweep)[-1]


def test_a_cancelled_sweep_has_published_what_it_had():
    progress, seen = Progress(), []

    def publish(sweep):
        seen.append(sweep)
        progress.cancel()

    with pytest.raises(Cancelled):
        sweep_thresholds(story_study().result, progress=progress, publish=publish)
    assert [len(sweep.fates) for sweep in seen] == [2]
    assert describe_sweep(seen[0]) == ["A ↔ B holds at 2 of the 2 settings tried."]


def test_a_pair_inside_a_group_is_at_most_possible(monkeypatch):
    monkeypatch.setattr("causal_core.analysis.thresholds.ALPHAS", (0.01,))
    monkeypatch.setattr("causal_core.analysis.thresholds.SEPARATOR_SIZES", ())
    group = replace(full_result().groups[0], columns=tuple("ABEF"))
    result = story_study().result
    fates = [
        sweep_thresholds(replace(result, groups=groups)).fate(PAIR, (0.01, 7))
        for groups in ((), (group,))
    ]
    assert fates == [SweptGrade.SUPPORTED, SweptGrade.POSSIBLE]


def test_the_chart_tells_not_found_from_not_yet_run():
    planned = ((0.01, 7), (0.05, 7), (0.1, 7))
    sweep = Sweep(planned[1], planned, {planned[0]: {}, planned[1]: {PAIR: SweptGrade.POSSIBLE}})
    (cells,) = (
        sweep_chart(sweep, {name: name for pair in sweep.findings for name in pair})
        .to_dict()["datasets"]
        .values()
    )
    assert [(cell["α"], cell["fate"], cell["is_original"]) for cell in cells] == [
        ("0.01", "not found", False),
        ("0.05", "possible", True),
        ("0.1", None, False),
    ]
