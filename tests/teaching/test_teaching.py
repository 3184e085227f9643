from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from causal_core import InputError, Settings
from causal_core.analysis.against_truth import Recovery, detection_curve, run_trial
from causal_core.simulation.playground import World, from_query, parse_arrows, to_query
from causal_core.teaching import lessons, look_alikes, narration
from causal_core.teaching.playground import (
    compare_with_truth,
    describe_curve,
    link_to_show,
    verdict,
)
from causal_core.teaching.ready_worlds import READY
from causal_core.teaching.structural import APPENDIX_MODEL, to_network
from causal_core.teaching.typed_world import with_typed
from causal_core.teaching.walkthrough import AGE, STORY, A, B, C, walk_through
from tests.drawing.geometry import assert_is_tidy

WORLDS = {ready.title: ready.world for ready in READY}


@pytest.mark.parametrize(
    ("title", "fates", "false_links"),
    [
        ("A hidden cause that can be seen", {Recovery.FOUND}, []),
        ("One end has no other cause", {Recovery.NO_WITNESS}, [("Ice cream", "Sunburn")]),
        ("A hidden cause beside a real arrow", {Recovery.BESIDE_ARROW}, [("Clinic", "Recovery")]),
        ("A hidden step in a chain", set(), []),
        ("One cause of many columns", {Recovery.IN_GROUP}, []),
        ("Simpson's paradox", {Recovery.WITHIN}, []),
        ("A chest clinic", {Recovery.FOUND}, []),
    ],
)
def test_each_ready_network_teaches_what_it_says(title, fates, false_links):
    trial = run_trial(WORLDS[title])
    assert set(trial.fates.values()) == fates
    assert (trial.false_links, trial.false_causes, trial.missed_arrows) == (false_links, [], [])


def test_the_suggested_arrow_makes_the_heat_visible():
    world = WORLDS["One end has no other cause"]
    trial = run_trial(world.with_arrows(world.arrows + parse_arrows("Price -> Ice cream")))
    assert verdict(trial) == "The hidden cause was found, with no false alarm."


def test_a_wrong_finding_is_called_false():
    trial = run_trial(READY[0].world)
    elsewhere = trial.world.with_arrows(parse_arrows("A -> C; A -> B <- D; D -> C"))
    judged = replace(trial, world=elsewhere)
    assert judged.false_causes == [("A", "B")]
    assert (judged.reversed_arrows, judged.missed_arrows) == (
        [("C", "A")],
        [("A", "B"), ("D", "C")],
    )
    assert "False alarm: “A” and “B”." in compare_with_truth(judged)


def test_a_wrong_group_is_a_false_alarm_and_finds_no_pair_within_it():
    trial = run_trial(WORLDS["One cause of many columns"])
    (group,) = trial.result.groups
    a, b, *rest = group.columns
    (hidden,) = set(trial.world.graph.nodes) - set(trial.world.observed)
    arrows = [own for own in trial.world.arrows if own[0] != hidden or own[1] in (a, b)]
    arrows += [(a, name) for name in rest]
    judged = replace(trial, world=trial.world.with_arrows(tuple(arrows)))
    assert (len(judged.fates), judged.found, judged.false_causes) == (1, 0, [group.columns])


def test_detection_rises_with_the_rows():
    points = list(detection_curve(READY[0].world, sizes=(100, 20_000), tables=4))
    assert [(p.rows, p.found >= 3, p.true_pairs) for p in points] == [
        *[(100, False, 4)] * 2,
        *[(20_000, True, 4)] * 2,
    ]
    assert all("first found half at 20,000 rows" in s for s in describe_curve(points))


def test_the_walk_shows_the_search_that_the_algorithm_ran():
    walk = walk_through()
    assert walk.roles == (C, A, B) and lessons.is_latent(walk)
    assert [turn.kept.given for turn in walk.rounds] == [(), (AGE,)]
    assert walk.rounds[-1].kept.p == max(test.p for test in walk.rounds[-1].tried)
    assert {turn.kept.statistic for turn in walk.rounds} <= {
        test.statistic for test in walk.triangle.tests
    }
    counts = walk.trial.result.dataset.to_frame().value_counts([C, B]).unstack()
    g2 = chi2_contingency(counts, correction=False, lambda_="log-likelihood").statistic
    assert walk.rounds[0].kept.statistic == pytest.approx(g2)
    assert walk.reconnects.outcome == "dependent"
    assert sum(link.legend == "Removed" for link in lessons.draw_rewired(walk).links) == 2


def test_the_walk_goes_on_when_there_is_no_triangle_or_no_room_for_a_separator():
    assert walk_through(replace(STORY, rows=200)).triangle is None
    cramped = walk_through(settings=Settings(h=0))
    assert (len(cramped.rounds), cramped.reconnects, lessons.is_latent(cramped)) == (1, None, False)


def test_figure_2_cannot_be_told_apart_and_figure_1_can():
    def telling(structures):
        answers = look_alikes.compare_independences(structures)
        assert any(map(all, answers.values()))
        return [question for question, answer in answers.items() if len(set(answer)) > 1]

    assert telling(look_alikes.NO_OTHER_CAUSE) == telling(look_alikes.BESIDE_AN_ARROW) == []
    assert telling(look_alikes.TELLING) == [("B", "C", ()), ("B", "C", ("D",)), ("C", "D", ("B",))]


def test_the_conversion_gives_the_tables_printed_in_the_paper():
    published = {
        "A": [[0.3], [0.7]],
        "B": [[0.5], [0.5]],
        "C": [[0.6, 0.6, 0, 0], [0, 0, 0.6, 0.6], [0.4, 0, 0.4, 0], [0, 0.4, 0, 0.4]],
        "D": [[0.6, 0], [0, 0.3], [0.4, 0.7]],
        "E": [[0.3, 0.3, 0.3, 0, 0, 0] * 2, [0, 0, 0, 0, 1, 0] * 2, [0.7, 0.7, 0.7, 1, 0, 1] * 2],
        "F": [[0.2, 0.2, 0.2], [0.3, 0, 0.3], [0.5, 0.8, 0.5]],
    }
    tables = to_network(APPENDIX_MODEL).tables
    for name, expected in published.items():
        assert pytest.approx(np.array(expected)) == tables[name].reshape(-1, len(expected)).T
    assert lessons.sum_table(APPENDIX_MODEL, "D").iloc[0].tolist() == [
        "0.5 + 0.1 = 0.6",
        "0",
        "0.3 + 0.1 = 0.4",
    ]


def test_simpsons_paradox_reverses_and_its_link_restores_it():
    world = WORLDS["Simpson's paradox"]
    assert from_query(to_query(world, Settings()))[0] == world
    assert "per_unit" not in to_query(READY[0].world, Settings())
    trial = run_trial(world)
    link = link_to_show(trial)
    assert link.between == ("Nurses", "Deaths") and link.overall > 0 > link.interval[1]
    assert not run_trial(replace(world, per_unit=1)).found
    assert list(world.table()) == ["unit", "Deaths", "Nurses"]


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize(
    "title", ["Berkson's hospital", "Selection that looks like a hidden cause"]
)
def test_selection_links_unrelated_diagnoses_and_stating_it_marks_every_such_link(title, measured):
    world = replace(WORLDS[title], measured=measured)
    trial, told = run_trial(world), run_trial(replace(world, is_stated=True))
    assert "Admitted" not in world.table() and len(world.table()) == trial.result.dataset.rows
    assert trial.unmarked_selection_links == trial.selection_links != [] == trial.false_links
    assert all(after < -0.1 < before for before, after in trial.selection_correlations.values())
    assert told.selection_links == trial.selection_links and not told.unmarked_selection_links
    assert all("Admitted" in link for link in run_trial(world.unselected).result.links)
    assert from_query(to_query(told.world, Settings()))[0] == told.world


@pytest.mark.parametrize(
    ("arrows", "hidden", "pairs"),
    [
        ("A -> S -> B", (), set()),
        ("A <- S -> B", (), set()),
        ("A -> S <- B; A -> B", (), set()),
        ("A -> M <- B; M -> S", (), {("A", "B")}),
        ("C -> A -> S <- B", (), {("A", "B")}),
        ("A <- L -> S <- B", ("L",), {("A", "B")}),
    ],
)
def test_the_truth_knows_which_pairs_a_selection_links(arrows, hidden, pairs):
    world = World(parse_arrows(arrows), hidden, rows=50_000, selector="S")
    trial = run_trial(world)
    assert trial.selection_pairs == pairs == {tuple(sorted(e)) for e in trial.selection_links}
    assert not run_trial(replace(world, strength=1, others=1)).selection_pairs


def test_stating_a_selection_can_cost_a_real_hidden_cause():
    arrows = parse_arrows("C -> A <- L -> B <- D; A -> S <- B")
    world = World(arrows, ("L",), strength=100, others=3, rows=50_000, selector="S", is_stated=True)
    trial = run_trial(world)
    assert trial.fates == {("A", "B"): Recovery.POSSIBLE}
    assert any(point.startswith("That has a price") for point in compare_with_truth(trial))


@pytest.mark.parametrize("strength", [20, 100])
@pytest.mark.parametrize("seed", range(4))
def test_the_rewiring_is_told_as_it_is_drawn(strength, seed):
    walk = walk_through(replace(STORY, rows=5_000, strength=strength, seed=seed))
    drawing, said = lessons.draw_rewired(walk), " ".join(narration.the_rewiring(walk))
    result = walk.trial.result
    causes = [node.name for node in drawing.nodes if node.hidden]
    assert len(causes) == len(result.supported) == said.count(" behind ")
    assert all(f"{name} behind" in said for name in causes)
    assert said.count("false alarm") == len(walk.trial.false_causes)
    # Each arrow of the first graph is drawn, as kept or as removed.
    assert {frozenset(edge) for edge in result.dag.edges} <= {
        frozenset(link.edge) for link in drawing.links
    }
    removed = [link for link in drawing.links if link.legend == "Removed"]
    assert all(f"{link.start} → {link.end}" in said for link in removed)
    assert not any("Stress" in line for line, _ in drawing.as_text)
    assert_is_tidy(drawing)


def test_a_graph_from_dagitty_can_be_pasted_into_the_playground():
    assert with_typed(STORY, "dag { X -> Y }").arrows == (("X", "Y"),)
    world = with_typed(STORY, 'dag {\nU [latent,pos="1,2"]\nX [exposure]\nU -> {X Y}\n}')
    assert (world.arrows, world.hidden) == ((("U", "X"), ("U", "Y")), ("U",))
    for typed, cure in (("dag { X <-> Y }", "hide L"), ("dag { X -> Y Z }", "“Z”")):
        with pytest.raises(InputError, match=cure):
            with_typed(STORY, typed)
