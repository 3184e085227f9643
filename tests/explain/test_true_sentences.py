"""Sentences are read back, and checked against the result, away from the default settings."""

import re
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pytest

from causal_core import Settings, discover, estimate_power, hide_columns, inquire, read_dataset
from causal_core.analysis.against_truth import run_trial
from causal_core.analysis.stability import Findings, Stability
from causal_core.drawing.overlays import draw_sight
from causal_core.drawing.result import draw_final
from causal_core.drawing.stability import draw_stability
from causal_core.examples import find_example
from causal_core.explain.findings import sentences
from causal_core.explain.findings.links import link_rows
from causal_core.explain.findings.triangles import describe_triangle
from causal_core.explain.next_steps import next_steps
from causal_core.explain.questions import hiding, inquiry, power, stability
from causal_core.simulation.playground import World, from_query, parse_arrows, to_query
from causal_core.teaching import lessons, narration, playground
from causal_core.teaching.walkthrough import STORY, C, D, walk_through
from tests.findings import full_result

WORLD = World(parse_arrows("C -> A <- L -> B <- D; B -> E -> F; C -> G -> F; C -> F"), ("L",))
VARIED = [
    Settings(groups=False, **changes)
    for changes in ({}, {"h": 0}, {"h": 1, "alpha": 0.3}, {"method": "triangles", "alpha": 0.001})
]


@pytest.fixture(scope="module", params=list(product((300, 6_000), range(len(VARIED)))), ids=str)
def result(request):
    rows, which = request.param
    return discover(replace(WORLD, rows=rows, seed=rows + which).sample(), VARIED[which])


@pytest.fixture(scope="module")
def garden():
    return discover(read_dataset(find_example("garden").path), Settings(groups=False))


def assert_one_standing(result):
    trials = estimate_power(result, planted=3)
    exposed = [row for row in link_rows(result) if row["Standing"] == "Could hide a confounder"]
    said = " ".join(power.power_remarks(trials))
    if exposed:
        total, *parts = map(int, re.findall(r"\d+", said.partition(".")[0]))
        assert total == sum(parts) == len(exposed)
        places = sentences.describe_hiding_places(result)
        assert places.startswith((f"{total} of the {len(trials.sites)} ", "Every", "The one"))
    cleared = {frozenset(mark.edge) for mark in result.edge_marks if mark.test}
    for link in draw_sight(result, trials).links:
        assert (link.legend == "Not a hidden cause alone") == (frozenset(link.edge) in cleared)


def test_a_link_has_one_standing(result):
    if result.dataset.rows > 1_000:  # a small table's trials go on to many sizes
        assert_one_standing(result)
    titles = [row["Link"] for row in link_rows(result)]
    assert all(f"{a} ↔ {b}" in titles for a, b in result.cpdag.bidirected)
    assert 1 <= len(next_steps(result)) <= 2


def test_gardens_links_have_one_standing(garden):
    assert_one_standing(garden)


def test_no_sentence_holds_more_fixed_than_its_tests_did(result):
    claims = [(describe_triangle(found), found.tests) for found in result.triangles]
    for ends in combinations("ABCF", 2):
        asked = inquire(result, *ends)
        claims.append((" ".join(inquiry.inquiry_reasons(result, asked)), asked.tests))
    for said, tests in claims:
        for most in map(int, re.findall(r"up to (\d+) variable", said)):
            assert 0 < most <= result.settings.h and any(len(t.given) == most for t in tests)
        assert "whichever" not in said and "whatever" not in said


def assert_changes_are_true(result, column):
    trial = hide_columns(result, [column])
    points, arrows = hiding.describe_changes(trial), nx.DiGraph(result.cpdag.directed)
    for point in points:
        for a, b in re.findall(r"(?:: |, | and )([^:,]+?) → ([^:,]+?)(?=,| and |\.$)", point):
            if point.startswith("New, but right"):
                assert nx.is_simple_path(arrows, [a, column, b])
            elif point.startswith("Drawn the other way"):
                assert nx.has_path(arrows, b, a)
    for a, b in result.cpdag.bidirected:
        is_named = any(f"supported pair {a} ↔ {b}" in point for point in points)
        assert is_named == ((a, b) not in trial.after.cpdag.bidirected)
    return points


def test_hiding_calls_right_only_what_the_full_graph_has_and_names_what_vanished(result):
    for column in "CDE":
        assert_changes_are_true(result, column)


def test_gardens_reversed_arrow_is_not_called_right(garden):
    points = assert_changes_are_true(garden, "Dry soil")
    (about,) = (point for point in points if "Growth → Sunny spot" in point)
    assert about.startswith("Drawn the other way")


@pytest.mark.parametrize(("runs", "is_judged"), [(1, False), (9, False), (10, True)])
def test_a_few_resamples_make_nothing_steady(runs, is_judged):
    result = full_result()
    tallies = Stability(result, runs, 0.8, (Findings.of(result),) * runs)
    assert ("(steady)" in stability.headline(tallies)) == is_judged
    assert any("%" in link.legend for link in draw_stability(tallies).links) == is_judged


@pytest.mark.parametrize("rows", [200, 2_000, 5_000, 20_000])
def test_the_walk_tells_of_the_triangle_and_the_link_that_it_draws(rows):
    for seed, strength in product(range(4), (1, 20, 100)):
        walk = walk_through(replace(STORY, rows=rows, seed=seed, strength=strength))
        links = lessons.draw_learnt(walk, triangle=True).links
        corners = {end for link in links if link.legend == "The triangle" for end in link.edge}
        said = " ".join(narration.second_arrow(walk))
        assert ("triangle is missing" in said) == (not corners)
        if corners:
            assert set(re.findall("“(.*?)”", said)) <= corners
            assert "overweight" not in said or C in corners
            assert "night shifts" not in said or D in corners
        for a, b in re.findall("(?:no arrow|nor) between “(.*?)” and “(.*?)”", said):
            assert not walk.trial.result.dag.graph.is_adjacent(a, b)
        is_drawn = any(link.label == "?" for link in lessons.draw_search(walk).links)
        assert narration.the_search(walk).startswith("Is the link") == is_drawn
        assert strength > 1 or "many people" not in said


@pytest.mark.parametrize("weak", ["strength", "others"])
def test_what_has_no_effect_is_not_missed_for_want_of_rows(weak):
    trial = run_trial(replace(WORLD, rows=2_000, **{weak: 1}), Settings(groups=False))
    said = " ".join([playground.verdict(trial), *playground.compare_with_truth(trial)])
    assert "More rows" not in said and "Real, but not drawn" not in said


def test_a_playgrounds_link_holds_every_setting():
    changed = replace(
        Settings.as_published(alpha=0.2, h=1, max_parents=2, separators="graph", dof="nominal"),
        groups=False,
        time_limit=5.0,
        seed=7,
    )
    same = {
        name for name, value in changed.to_dict().items() if value == Settings().to_dict()[name]
    }
    assert same == {"knowledge", "named"}
    assert from_query(to_query(WORLD, changed)) == (WORLD, changed)


def test_a_graphs_text_names_every_link_and_every_variable():
    drawing = draw_final(full_result(), marks=True)
    lines = [line for line, _ in drawing.as_text]
    assert all(any(node.name in line for line in lines) for node in drawing.nodes)
    assert sum(bool(re.search(" [—→↔] ", line)) for line in lines) == len(drawing.links)
