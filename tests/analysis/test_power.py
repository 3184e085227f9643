import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from causal_core import Cancelled, InputError, Knowledge, Progress, Settings, discover
from causal_core.analysis.power import Sight, ends_without_witness, estimate_power
from causal_core.drawing.overlays import draw_sight
from causal_core.explain.questions.power import power_answer, power_sentences
from causal_core.graphs.separation import is_separated
from causal_core.records.evidence import LinkStatus
from causal_core.records.graph import Graph
from tests.worlds import analysed, table

OPEN = "C -> A -> B <- D"  # in place of A → B, a hidden cause makes the paper's Figure 1


def sights(power):
    return {site.between: replace(site, status=LinkStatus.EXPOSED).standing for site in power.sites}


def test_a_cause_is_seen_only_where_each_end_has_a_cause_of_its_own():
    tiers = Knowledge(tiers=(("C", "D"), ("A",), ("B",)))
    result = analysed(OPEN, rows=20_000, knowledge=tiers)
    power = estimate_power(result, planted=12)
    assert sights(power) == {("A", "B"): "seen", ("A", "C"): "blind", ("B", "D"): "blind"}
    assert power.planted == 12 and 2 <= power.found <= 4
    assert power.rows_needed == 20_000
    assert {link.edge: link.label for link in draw_sight(result, power).links} == {
        ("A", "B"): "",  # its standing is that a test has cleared it
        ("C", "A"): "✕",
        ("D", "B"): "✕",
    }


def test_a_small_table_is_told_how_many_rows_it_would_take():
    tiers = Knowledge(tiers=(("C",), ("A",)))
    power = estimate_power(analysed(OPEN, rows=150, knowledge=tiers), odds_ratio=8, planted=12)
    assert sights(power)["A", "B"] is Sight.MISSED
    assert power.rows_needed >= 2_000
    assert f"about {power.rows_needed:,} rows" in power_answer(power)
    assert "odds ratio 8" in power_answer(power) and "150 rows" in power_answer(power)


@pytest.mark.parametrize("others", [10, 1], ids=["one arrow", "no arrow"])
def test_where_no_column_has_a_cause_of_its_own_no_number_of_rows_would_do(others):
    power = estimate_power(discover(table("A -> B", others=others)), planted=4)
    assert (power.planted, power.found, power.rows_needed, power.by_size) == (4, 0, None, ())
    assert "no number of rows would do" in power_answer(power)
    said = " ".join(power_sentences(power))
    assert ("says little" if others > 1 else "The graph has no links") in said
    assert ("blind" in said) == (others > 1)


@pytest.mark.parametrize("name", ["A", "Z"])
def test_a_neighbour_of_unknown_direction_is_no_witness_whatever_its_name(name):
    result = analysed(f"{name} -> M -> N <- S")
    assert len(result.cpdag.undirected) == 1
    power = estimate_power(result, planted=9)
    assert (power.found, set(sights(power).values())) == (0, {Sight.BLIND})


def test_a_required_arrow_is_blind():
    result = analysed(OPEN, knowledge=Knowledge(required=(("C", "A"), ("A", "B"), ("D", "B"))))
    power = estimate_power(result, planted=3)
    assert set(sights(power).values()) == {Sight.BLIND}
    assert "you require every arrow" in power_answer(power)


def test_an_end_without_a_witness_gives_the_same_independences_as_an_arrow():
    """Proposition 2, widened to ends whose every cause also acts on the other end."""
    random, nodes, checked = np.random.default_rng(0), tuple("abcde"), 0
    for _ in range(60):
        arrows = [e for e in combinations(nodes, 2) if e != ("d", "e") and random.random() < 0.5]
        graph = Graph(nodes, tuple(arrows))
        for end in ends_without_witness(graph, ("d", "e"), Knowledge()):
            hidden = replace(graph, bidirected=(("d", "e"),))
            arrow = replace(graph, directed=(*arrows, (end, "e" if end == "d" else "d")))
            for x, y in combinations(nodes, 2):
                rest = [node for node in nodes if node not in (x, y)]
                for given in (z for size in range(4) for z in combinations(rest, size)):
                    assert is_separated(hidden, x, y, given) == is_separated(arrow, x, y, given)
            checked += 1
    assert checked > 20


def test_it_follows_from_the_seed_whatever_the_workers():
    first, again = (
        estimate_power(analysed(OPEN, rows=2_000, workers=workers), planted=6) for workers in (1, 2)
    )
    assert first == again
    assert json.loads(json.dumps(first.to_dict()))["planted"] == 6


def test_a_huge_frequency_table_is_imitated_with_fewer_rows_and_says_so():
    dataset = table("A -> B", rows=100)
    result = discover(dataset.reweighted(np.full(100, 1_000_000)), Settings(method="triangles"))
    power = estimate_power(result, planted=1)
    assert power.rows < power.own_rows == 100_000_000
    assert "fewer than yours" in power_answer(power)


def test_it_can_be_cancelled():
    progress = Progress(lambda _: progress.cancel())
    with pytest.raises(Cancelled):
        estimate_power(analysed(OPEN), progress=progress)


@pytest.mark.parametrize("bad", [{"odds_ratio": 1}, {"odds_ratio": float("nan")}, {"planted": 0}])
def test_a_strength_or_number_out_of_range_is_refused(bad):
    with pytest.raises(InputError):
        estimate_power(analysed("A -> B"), **bad)


def test_a_tally_comes_early_and_the_number_of_workers_changes_nothing():
    result, tallies = analysed(OPEN, rows=300, knowledge=Knowledge(tiers=(("C",), ("A",)))), []
    alone, spread = (replace(result, settings=replace(result.settings, workers=n)) for n in (1, 3))
    power = estimate_power(alone, planted=9, so_far=tallies.append)
    assert tallies[0].planted < tallies[-1].planted == 9 and tallies[-1].found == power.found
    assert len(power.by_size) > 1 and estimate_power(spread, planted=9) == power
