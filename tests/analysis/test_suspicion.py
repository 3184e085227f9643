import json
from dataclasses import replace

import pytest

from causal_core import InputError
from causal_core.analysis.suspicion import Leaning, weigh_suspicion
from causal_core.explain.questions.inquiry import inquiry_answer
from causal_core.explain.questions.suspicion import make_case
from causal_core.records.evidence import Grade, Outcome, Role
from tests.studies import story_study
from tests.worlds import FIGURE_1, SIX_ITEMS, analysed

ITEMS = [f"q{i}" for i in range(1, 7)]


@pytest.fixture(scope="module")
def unsearched():
    """Six items with one cause, which the search was told not to look for."""
    return analysed(SIX_ITEMS, ["L"], rows=3_000, groups=False)


def test_a_true_cause_is_favoured_though_the_search_did_not_find_it(unsearched):
    suspicion = weigh_suspicion(unsearched, ITEMS)
    assert (suspicion.leaning, suspicion.found, suspicion.strays) == (Leaning.FOR, None, ())
    assert make_case(suspicion).points_against == []
    assert json.loads(json.dumps(suspicion.to_dict()))["leaning"] == "for"


def test_a_column_that_does_not_belong_is_named(unsearched):
    suspicion = weigh_suspicion(unsearched, [*ITEMS, "z"])
    assert suspicion.strays == ("z",)
    assert "No clear link ties “z” to the rest" in " ".join(make_case(suspicion).points_against)


def test_three_columns_that_tie_with_a_triangle_are_undecided():
    result = analysed("L -> q1; L -> q2; L -> q3", ["L"], rows=3_000, groups=False)
    suspicion = weigh_suspicion(result, ITEMS[:3])
    assert suspicion.leaning is Leaning.UNDECIDED
    assert "A fourth column" in " ".join(make_case(suspicion).remarks)


def test_a_chain_needs_no_hidden_cause():
    suspicion = weigh_suspicion(analysed("a -> b -> c -> d -> e"), "abcde")
    assert suspicion.leaning is Leaning.AGAINST
    assert "can be explained away" in " ".join(make_case(suspicion).points_against)


def test_a_pair_is_judged_by_its_witnesses():
    result = analysed(FIGURE_1, ["L"], rows=50_000)
    confounded, joined, apart = (weigh_suspicion(result, pair) for pair in ("AB", "AC", "CD"))
    assert (confounded.leaning, joined.leaning, apart.leaning) == ("for", "undecided", "against")
    assert sum("does not appear to cause" in p for p in make_case(confounded).points_for) == 2
    assert "witness" in " ".join(make_case(joined).points_against)
    assert "show no clear link" in make_case(apart).points_against[0]


def test_an_arrow_that_shows_no_sign_of_confounding_speaks_against_it():
    suspicion = weigh_suspicion(analysed("a -> c <- b; c -> d"), "cd")
    assert suspicion.leaning is Leaning.AGAINST
    assert "one could act beside it" in " ".join(make_case(suspicion).points_against)


@pytest.mark.parametrize("columns", [["q1"], ["q1", "q1"], ["q1", "q9"]])
def test_fewer_than_two_known_columns_are_refused(unsearched, columns):
    with pytest.raises(InputError):
        weigh_suspicion(unsearched, columns)


def test_no_headline_turns_down_the_reading_that_scores_best():
    """A test on the few rows that have a gappy column finds no link where the scores see one."""
    result = story_study().result
    case = result.supported[0]
    blind = replace(
        case.tests[0], x="A", y="B", outcome=Outcome.INDEPENDENT, role=Role.SEPARATES, p=0.5
    )
    rejected = replace(case, grade=Grade.REJECTED, tests=(blind,), witnesses=())
    result = replace(
        result, confounders=(), rejected=(rejected,), cpdag=replace(result.cpdag, bidirected=())
    )
    suspicion = weigh_suspicion(result, ["A", "B"])
    assert suspicion.reading.is_best and not suspicion.reading.is_ruled_out
    assert suspicion.leaning is Leaning.UNDECIDED
    assert "scores best" in make_case(suspicion).answer
    assert "the evidence conflicts" in inquiry_answer(result, suspicion.inquiry)
