from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from causal_core.analysis.inquiry import Standing, inquire
from causal_core.discovery import discover
from causal_core.explain.findings.pairs import explain_pair
from causal_core.explain.findings.rivals import rival_cards
from causal_core.explain.questions.inquiry import inquiry_answer, inquiry_reasons
from causal_core.records.dataset import Column, Dataset
from causal_core.records.errors import InputError
from causal_core.records.evidence import Confounder, Grade, Lack, Shortfall
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from tests.findings import full_result
from tests.studies import coin, story_frame, story_study


def told(result, first, second):
    inquiry = inquire(result, first, second)
    return " ".join([inquiry_answer(result, inquiry), *inquiry_reasons(result, inquiry)])


@pytest.mark.parametrize(
    ("ends", "standing", "words"),
    [
        ("BA", Standing.CONFOUNDED, "drive both “A” and “B”"),
        ("AC", Standing.JOINED, "arrow from “C” to “A”, and the data cannot tell"),
        ("EF", Standing.JOINED, "though one could act beside it"),
        ("CD", Standing.UNRELATED, "no clear link. That is not to say"),
        ("BF", Standing.EXPLAINED, "no clear link once “E” is held fixed"),
        ("FA", Standing.EXPLAINED, "“A” ↔ “B” → “E” → “F”"),
    ],
)
def test_each_kind_of_pair_gets_the_answer_that_its_true_graph_gives(ends, standing, words):
    result = story_study().result
    assert inquire(result, *ends).standing is standing
    assert words in told(result, *ends)


def test_a_true_hidden_cause_is_the_best_and_the_only_reading_left():
    inquiry = inquire(story_study().result, "A", "B")
    a_to_b, b_to_a, hidden, no_link = inquiry.rivals
    assert (a_to_b.witness.variable, b_to_a.witness.variable) == ("C", "D")
    assert no_link.test.p < 1e-20
    assert (hidden.behind, hidden.is_ruled_out) == (0, False)
    assert min(a_to_b.behind, b_to_a.behind, no_link.behind) > 0
    verdicts = [card.verdict for card in rival_cards(inquiry)]
    assert verdicts == ["Ruled out", "Ruled out", "Supported", "Ruled out"]


def test_a_pair_that_is_explained_leaves_no_link_standing():
    cards = rival_cards(inquire(story_study().result, "B", "F"))
    assert [card.is_ruled_out for card in cards] == [True, True, True, False]
    assert cards[3].score == "Best score"
    assert "loop" in cards[1].score  # F → B, against B → E → F


def test_thin_tables_give_cannot_tell():
    codes = np.random.default_rng(0).integers(30, size=(3, 100))
    columns = [Column(name, tuple(map(str, range(30)))) for name in "xyz"]
    result = discover(Dataset.from_rows(columns, codes))
    assert inquire(result, "x", "y").standing is Standing.CANNOT_TELL
    assert "too few rows" in told(result, "x", "y")


def test_a_link_that_the_user_forbids_is_unexplained_and_says_so():
    random = np.random.default_rng(0)
    x = random.integers(2, size=2_000)
    frame = pd.DataFrame({"x": x, "y": coin(random, 0.3 + 0.4 * x)})
    knowledge = Knowledge(forbidden=(("x", "y"), ("y", "x")))
    result = discover(frame, Settings(method="triangles", knowledge=knowledge))
    assert inquire(result, "x", "y").standing is Standing.UNEXPLAINED
    assert "You do not allow an arrow from “y” to “x”" in told(result, "x", "y")


def test_two_witnesses_do_not_make_a_turned_down_pair_look_supported():
    result = story_study().result
    case = replace(result.supported[0], grade=Grade.REJECTED, missing=(Shortfall(Lack.GAIN),))
    hidden = rival_cards(inquire(replace(result, confounders=(), rejected=(case,)), "A", "B"))[2]
    assert "not supported" in hidden.verdict
    assert "does not fit the data clearly better" in hidden.reason


def test_a_pair_that_was_turned_down_says_what_it_lacked():
    case = Confounder(("E", "F"), Grade.REJECTED, (), missing=(Shortfall(Lack.WITNESS, ("F",)),))
    result = replace(story_study().result, rejected=(case,))
    assert "turned down" in told(result, "E", "F")
    assert "no witness at “F”" in told(result, "E", "F")
    assert any("Measure a cause of “F”" in step for step in explain_pair(result, case).next_steps)


def test_an_experiment_is_not_said_to_show_nothing_where_an_indirect_path_remains():
    result = story_study().result
    case = result.supported[0]
    indirect = replace(case, witnesses=(replace(case.witnesses[0], kind="verma"),))
    assert "will not move" in explain_pair(result, case).next_steps[-1]
    assert "will move only through" in explain_pair(result, indirect).next_steps[-1]


def test_tiers_rule_out_an_arrow_on_the_users_word():
    knowledge = Knowledge(tiers=(("E",), ("F",)))
    result = discover(story_frame(3_000), Settings(knowledge=knowledge))
    assert rival_cards(inquire(result, "E", "F"))[1].verdict == "Ruled out by your word"


def test_a_binned_cause_is_named_among_the_other_explanations():
    frame = story_frame()
    frame["C"] = (frame["C"] == "yes") * 100 + np.random.default_rng(1).random(len(frame))
    result = discover(frame)
    case = Confounder(("A", "B"), Grade.POSSIBLE, (), parents=(("C",), ("D",)))
    assert "Here “C” had bands" in " ".join(explain_pair(result, case).other_explanations)


def test_every_pair_of_a_result_with_a_group_has_an_answer():
    result = full_result()
    answers = {ends: told(result, *ends) for ends in combinations("ABEFH", 2)}
    assert "That covers both" in answers["E", "H"]
    assert answers["E", "F"].startswith("Hidden populations may lie behind")
    assert "no arrow between them is needed" in answers["E", "F"]
    assert all(f"“{a}”" in answer and f"“{b}”" in answer for (a, b), answer in answers.items())


def test_the_same_variable_twice_is_refused():
    with pytest.raises(InputError, match="twice"):
        inquire(story_study().result, "A", "A")
