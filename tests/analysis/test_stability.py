import numpy as np
import pandas as pd
import pytest

from causal_core import InputError, Progress, Settings, discover, prepare
from causal_core.analysis.resampling import condensed, subsample
from causal_core.analysis.stability import Findings, Stability, measure_stability
from causal_core.drawing.stability import draw_stability
from causal_core.explain.questions.stability import headline, stability_text
from causal_core.records.group import Group
from tests.effects.truth import graph_of, network_of, result_of


def figure_one(rows):
    random = np.random.default_rng(0)
    c, d, hidden = random.integers(2, size=(3, rows))
    a, b = (random.random(rows) < 0.05 + 0.45 * (own + hidden) for own in (c, d))
    return pd.DataFrame({"A": a, "B": b, "C": c, "D": d})


def test_a_strong_confounder_returns_and_no_other_appears():
    stability = measure_stability(discover(figure_one(30_000)), 8)
    assert [(t.columns, t.in_result) for t in stability.confounders] == [(("A", "B"), True)]
    assert stability.confounders[0].frequency >= 0.75
    assert {t.columns for t in stability.edges if t.frequency == 1} == {("C", "A"), ("D", "B")}


def test_resamples_ignore_row_order_even_within_bands():
    frame = figure_one(500).assign(age=np.random.default_rng(1).uniform(20, 80, 500).round(1))

    def drawn(frame, seed=0):
        part = subsample(condensed(prepare(frame)), 0.5, np.random.default_rng(seed))
        return part.fingerprint, part.source.finer["age"].tolist(), part.source.weights.tolist()

    assert drawn(frame) == drawn(frame.sample(frac=1, random_state=2).iloc[:, ::-1])
    assert drawn(frame) != drawn(frame, seed=1)


def test_a_resample_repeats_no_case():
    table = condensed(prepare(figure_one(10_000)))
    part = subsample(table, 0.7, np.random.default_rng(0))
    assert part.rows == pytest.approx(7_000, abs=200)
    assert np.all(part.counts <= table.counts)


def test_cancelling_keeps_what_there_is():
    result, progress, sizes = discover(figure_one(1_000), Settings(seed=3)), Progress(), []

    def stop_at_three(so_far):
        sizes.append(len(so_far.runs))
        if len(so_far.runs) == 3:
            progress.cancel()

    stopped = measure_stability(result, 50, progress=progress, on_update=stop_at_three)
    assert sizes == [1, 2, 3]
    assert stopped.runs == measure_stability(result, 3).runs
    assert "stopped after 3 of 50" in stability_text(stopped)
    assert "nothing to count" in stability_text(measure_stability(result, progress=progress))


def test_tallies_tell_links_from_directions_and_match_groups_loosely():
    graph = graph_of("A>B C>B D>E")
    group = Group(tuple("ABCD"), "classes", 9.0, (), (), (), np.zeros(1, int))
    dataset = network_of(graph, np.random.default_rng(0)).sample(50)
    runs = (
        Findings((("A", "E"),), (), (("A", "→", "B"),), (tuple("ABCE"),)),
        Findings((), (("A", "E"),), (("B", "→", "A"), ("C", "—", "E")), (tuple("DE"),)),
    )
    stability = Stability(result_of(dataset, graph, groups=(group,)), 2, 0.5, runs)
    edges = {t.columns: (t.count, t.alike, t.in_result) for t in stability.edges}
    assert edges["A", "B"] == (2, 1, True)
    assert (edges["C", "B"], edges["C", "E"]) == ((0, 0, True), (1, 1, False))
    assert [(t.count, t.nearly, t.in_result) for t in stability.confounders] == [(1, 1, False)]
    assert [(t.count, t.in_result) for t in stability.groups] == [(1, True), (1, False)]
    assert "came back in 1" in headline(stability)
    labels = {link.edge: link.label for link in draw_stability(stability).links}
    assert (labels["A", "B"], labels["C", "B"], labels["Hidden cause 1", "A"]) == (
        "100%",
        "0%",
        "50%",
    )


@pytest.mark.parametrize("plan", [{"resamples": 0}, {"share": 1}, {"share": float("nan")}])
def test_a_plan_that_makes_no_sense(plan):
    with pytest.raises(InputError):
        measure_stability(discover(figure_one(100)), **plan)
