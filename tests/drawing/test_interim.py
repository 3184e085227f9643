"""What `discover` shares on the way, and how it is drawn."""

import threading
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from causal_core import Progress, Settings, discover
from causal_core.drawing import preview as previews
from causal_core.drawing.interim import draw_first, with_candidates
from causal_core.drawing.layout import box_for, lay_out, steadied
from causal_core.drawing.preview import Preview
from causal_core.drawing.result import result_layout
from tests.driving import PATIENCE
from tests.worlds import table

PAIR_AND_GROUP = "C -> A <- L -> B <- D; " + "; ".join(f"T -> q{i}" for i in range(5))


@pytest.fixture(scope="module")
def frame():
    return table(PAIR_AND_GROUP, "LT", rows=2_500)


def watched(frame, **settings):
    progress, states = Progress(), []
    progress.on_interim = states.append
    return discover(frame, Settings(**settings), progress=progress), states


@pytest.fixture(scope="module")
def run(frame):
    return watched(frame, workers=2)


def test_the_dag_comes_first_and_each_search_then_adds_its_findings(run):
    result, states = run
    assert [(s.pairs, s.groups).count(None) for s in states] == [2, 1, 0]
    assert all(state.dag is result.dag for state in states)
    assert states[-1].pairs == (("A", "B"),)
    assert states[-1].groups == (("q0", "q1", "q2", "q3", "q4"),)


def test_listening_changes_no_result(frame, run):
    assert discover(frame, Settings(workers=2)).to_dict() == run[0].to_dict()


def test_groups_are_not_awaited_when_they_are_not_sought(frame):
    assert [state.groups for state in watched(frame, groups=False)[1]] == [(), ()]


def test_candidates_join_the_graph_and_move_no_column(run):
    first = draw_first(run[1][0])
    drawing = with_candidates(first, run[1][-1])
    assert first.layout.items() < drawing.layout.items()
    added = {(link.start, link.end, link.heads) for link in drawing.links[len(first.links) :]}
    assert added == {("A", "B", 0), *(("Candidate 1", f"q{i}", 0) for i in range(5))}
    for a, b in combinations(drawing.layout.values(), 2):
        assert 2 * abs(a.x - b.x) > a.width + b.width or 2 * abs(a.y - b.y) > a.height + b.height


@pytest.mark.parametrize("is_shown", [True, False])
def test_the_final_graph_keeps_only_places_that_were_seen(run, is_shown):
    result = replace(run[0], dag=replace(run[0].dag))
    preview = Preview()
    preview.offer(replace(run[1][0], dag=result.dag)).result(PATIENCE)
    if is_shown:
        preview.mark_shown()
    preview.close()
    assert (preview.sketch.drawing.layout.items() < result_layout(result).items()) == is_shown


def test_places_that_would_tangle_the_graph_are_given_up():
    names = [f"v{i}" for i in range(16)]
    chain = list(pairwise(names))
    fresh = lay_out({name: name for name in names}, chain)
    rows = {
        n: box_for(n, 90 * (i if i % 2 else 16 - i) / 2, 200 * (i % 2)) for i, n in enumerate(names)
    }
    assert steadied(fresh, rows, chain) is fresh


def test_an_offer_does_not_wait_for_the_drawing_and_skips_what_is_overtaken(run, monkeypatch):
    began, released, drawn = threading.Event(), threading.Event(), []

    def held(first, interim):
        began.set()
        assert released.wait(PATIENCE)
        drawn.append(interim)
        return first

    monkeypatch.setattr(previews, "with_candidates", held)
    preview, (dag, some, every) = Preview(), run[1]
    preview.offer(dag)
    assert began.wait(PATIENCE)
    preview.offer(some)
    last = preview.offer(every)
    assert preview.sketch is None
    released.set()
    last.result(PATIENCE)
    preview.close()
    assert drawn == [dag, every] and preview.sketch.interim is every
