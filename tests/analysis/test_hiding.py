import json

import pytest

from causal_core import InputError, Knowledge, discover, read_dataset
from causal_core.analysis.hiding import hide_columns
from causal_core.drawing.overlays import draw_after
from causal_core.examples import find_example
from causal_core.explain.questions.hiding import describe_changes, describe_trace
from causal_core.records.graph import unordered
from tests.worlds import FIGURE_1, SIX_ITEMS, analysed


def test_a_cause_with_a_witness_at_each_end_is_noticed():
    hiding = hide_columns(analysed(FIGURE_1, rows=50_000), ["L"])
    (trace,) = hiding.traces
    assert trace.is_noticed and trace.drives == ("A", "B")
    assert hiding.new_links == ()
    assert describe_trace(trace) == "Noticed: without “L”, the search reports A ↔ B."


def test_a_cause_that_cannot_be_seen_leaves_a_false_arrow():
    hiding = hide_columns(analysed("A <- L -> B <- D"), ["L"])
    assert describe_trace(hiding.traces[0]).startswith("Not noticed")
    assert (hiding.new_links, hiding.relayed_links) == ((("A", "B"),), ())
    assert "created 1 link that the full table does not need: A → B" in describe_changes(hiding)[0]
    assert [link.edge for link in draw_after(hiding).links if "New" in link.legend] == [("A", "B")]


def test_a_step_in_a_chain_is_no_confounder_and_its_new_arrow_is_right():
    tiers = Knowledge(tiers=(("A",), ("M",), ("B",)))
    hiding = hide_columns(analysed("A -> M -> B", knowledge=tiers), "M")
    assert describe_trace(hiding.traces[0]).startswith("Nothing to notice")
    assert hiding.new_links == hiding.relayed_links == (("A", "B"),)


def test_a_cause_of_many_columns_is_recovered_as_classes():
    hiding = hide_columns(analysed(SIX_ITEMS, rows=2_000), ["L"])
    (trace,) = hiding.traces
    assert trace.is_noticed and trace.group_is_new and trace.match.agreement > 0.8
    assert all(a[0] == b[0] == "q" for a, b in hiding.new_links)
    explained = {unordered(*edge) for edge in trace.group.explained}
    assert explained & {unordered(*edge) for edge in hiding.new_links}
    assert json.loads(json.dumps(hiding.to_dict()))["hidden"][0]["noticed"] is True


@pytest.mark.parametrize(
    ("columns", "message"), [([], "at least one"), (["A", "B"], "two columns"), (["m"], 'mean "M"')]
)
def test_columns_that_cannot_be_hidden_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        hide_columns(analysed("A -> M -> B", rows=200), columns)


def test_the_picture_sorts_the_changed_links_as_the_words_do():
    garden = discover(read_dataset(find_example("garden").path))
    hiding = hide_columns(garden, ["Dry soil"])
    links, points = draw_after(hiding).links, describe_changes(hiding)
    for legend, words in (
        ("made by the absence", "Its absence created"),
        ("right by the full graph", "New, but right"),
        ("other way round", "Drawn the other way round"),
    ):
        (point,) = (point for point in points if point.startswith(words))
        drawn = [f"{link.start} → {link.end}" for link in links if legend in link.legend]
        assert len(drawn) == point.count("→") and all(arrow in point for arrow in drawn)
