"""A wide table's graph is learnt around the question, and that fakes no hidden cause."""

import json
from dataclasses import replace

import numpy as np
import pytest

from causal_core import Knowledge, Question, Settings, prepare
from causal_core.data.preparation.model_choice import with_model
from causal_core.effects.ask import answer_question, plain_result
from causal_core.effects.blankets import Blankets
from causal_core.explain.effects.text import effect_text
from causal_core.formats.report.question import question_report
from causal_core.formats.saved.archive import pack, unpack
from causal_core.formats.study import Study
from causal_core.runtime.progress import Progress
from tests.effects.wide import COMMON, wide

PAIRS_ONLY = Settings(groups=False)  # which is quicker
ASKED = Question("x", "y", before=COMMON[:1])


def blankets(frame):
    return Blankets(with_model(prepare(frame), "auto"))


def test_a_blanket_is_the_parents_and_none_of_their_other_effects():
    found = [set(blankets(wide(seed)).of("x")) for seed in range(5)]
    assert all(names >= {*COMMON, "of x"} for names in found)
    assert np.mean([len(names) for names in found]) < 4.5


def test_near_copies_do_not_hide_a_common_cause():
    for seed in range(5):
        assert set(blankets(wide(seed, copies=True)).of("x")) >= {*COMMON, "x again"}


def test_a_cause_that_acts_along_a_curve_or_by_its_levels_is_in_the_blanket():
    frame = wide()
    frame["kind"] = np.random.default_rng(1).choice(list("abcd"), len(frame))
    frame["bent"] = np.random.default_rng(2).normal(size=len(frame))
    frame["x"] += frame.bent**2 + frame.kind.isin(["a", "d"])
    assert {"kind", "bent"} <= set(blankets(frame).of("x"))


@pytest.mark.parametrize("seed", range(2))
def test_a_common_cause_that_is_not_named_is_never_called_hidden(seed):
    found = answer_question(wide(seed), ASKED).appraisal
    assert set(COMMON) <= set(found.neighbourhood.columns)
    assert len(found.neighbourhood.columns) < 10 and found.evidence[-1].showing == "silent"
    assert [n.columns for n in found.warnings if n.code == "not-adjusted"] == [COMMON[1:]]


def test_the_proposal_holds_every_common_cause():
    proposal = answer_question(wide(), Question("x", "y"), settings=PAIRS_ONLY).proposal
    assert proposal.unadjusted.neighbourhood and set(COMMON) <= set(proposal.proposed)


@pytest.mark.parametrize(("hidden", "finding"), [(0.0, ""), (1.0, "possible")])
def test_both_blankets_are_searched_only_to_check_a_hidden_cause(hidden, finding):
    """The findings are those of the whole table. One blanket alone grades the second too high."""
    frame, settings = wide(hidden=hidden, effects=8), replace(PAIRS_ONLY, max_parents=5)
    found = answer_question(frame, Question("x", "y", before=COMMON), settings=settings).appraisal
    has_both = set(blankets(frame).of("y")) <= set(found.neighbourhood.columns)
    assert (has_both, found.evidence[-1].detail) == (bool(hidden), finding)


def test_earlier_tiers_are_adjusted_for_though_the_graph_lacks_them():
    frame = wide()
    first = tuple(sorted(set(frame) - {"x", "y"}))
    settings = replace(PAIRS_ONLY, knowledge=Knowledge(tiers=(first, ("x",), ("y",))))
    found = answer_question(frame, Question("x", "y"), settings=settings).appraisal
    assert set(found.adjusted) == set(first) and "other 13" not in found.neighbourhood.columns


def test_later_tiers_settle_nothing_while_a_column_outside_the_graph_is_in_none():
    frame = wide()
    later = tuple(set(frame) - {"x", "other 13"})
    settings = replace(PAIRS_ONLY, knowledge=Knowledge(tiers=(("x",), later)))
    assert answer_question(frame, Question("x", "y"), settings=settings).proposal


def test_the_whole_graph_is_learnt_if_asked_for_and_used_if_at_hand():
    frame = wide(rows=300)
    whole = answer_question(frame, replace(ASKED, whole_graph=True), settings=PAIRS_ONLY)
    assert whole.neighbourhood is None and len(whole.result.dataset.names) == frame.shape[1]
    again = answer_question(frame, ASKED, settings=PAIRS_ONLY, earlier=whole.whole_result)
    assert again.whole_result is whole.whole_result
    assert "The graph was learnt on" not in effect_text(again)


def test_every_view_tells_of_the_neighbourhood_and_the_whole_table_is_saved():
    frame = wide(rows=300)
    found = answer_question(frame, ASKED, settings=PAIRS_ONLY)
    columns = found.result.dataset.names
    told = f"The graph was learnt on {len(columns)} of the {frame.shape[1]} analysed columns"
    views = (effect_text(found), effect_text(found, details=False), question_report(found.reply))
    assert all(told in " ".join(view.split()) for view in views)
    written = json.loads(json.dumps(found.to_dict()))["neighbourhood"]
    assert written == {"columns": list(columns), "total": frame.shape[1]}
    kept = plain_result(found, PAIRS_ONLY, None, Progress())
    opened = unpack("saved", pack(Study(kept, questions=(found.appraisal,))))
    assert len(opened.result.dataset.names) == frame.shape[1]
    assert opened.questions[0].neighbourhood == found.neighbourhood
