import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causal_core.formats.knowledge_file import knowledge_text, parse_knowledge
from causal_core.records.errors import InputError
from causal_core.records.knowledge import Knowledge
from causal_core.records.knowledge_edits import with_stage, with_tier

NAMES = ("age", "sex", "diet", "sleep hours", "mood", "q1", "q2", "q[3]")


def parsed(text):
    return parse_knowledge(text, pd.Index(NAMES))


def test_sections_may_come_in_any_order_among_comments():
    text = "// ours\r\nrequiredirect\r\ndiet mood\r\n\r\nforbiddirect\r\nsex  diet\r\n"
    text += "addtemporal\r\n5 mood\r\n0* age sex\r\n2 diet"
    assert parsed(text.encode("utf-16")) == Knowledge(
        tiers=(("age", "sex"), ("diet",), ("mood",)),
        forbidden=(("sex", "diet"),),
        required=(("diet", "mood"),),
        starred=(0,),
    )


@pytest.mark.parametrize("spelt", ['"sleep hours"', "sleep hours", "sleep.hours", "sleep_hours"])
def test_a_name_with_spaces(spelt):
    assert parsed(f"forbiddirect\n{spelt} mood").forbidden == (("sleep hours", "mood"),)


def test_wildcards_and_the_last_tier_of_a_name():
    knowledge = parsed("addtemporal\n2 *\n1 age\n3 q*")
    assert knowledge.tiers[0] == ("age",)
    assert knowledge.tiers[2] == ("q1", "q2", "q[3]")
    assert len(parsed("forbiddirect\nq* q*").forbidden) == 6


def test_groups_and_a_tier_that_causes_only_the_next():
    assert parsed("requiredgroup\nage sex\nmood").required == (("age", "mood"), ("sex", "mood"))
    assert parsed("addtemporal\n1- age\n2 diet\n3 mood").forbidden == (("age", "mood"),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("addtemporal\n1 age\n2 deit", 'Line 3.*Did you mean "diet"'),
        ("addtemporal\n1 z*", 'no column "z\\*"'),
        ("requiredirect\nage diet\ndiet mood\nmood age", "cycle: .*age → diet"),
        ("addtemporal\n1 age\n2 mood\nrequiredirect\nmood age", "mood → age is required"),
        ("forbiddirect\nage mood\nrequiredirect\nage mood", "also forbidden"),
        ("forbiddirect\nage sex mood", "two names"),
        ("forbiddengroup\nage sex", "two lines"),
        ("addtemporal\nage sex", "not a tier"),
        ("age,sex\n1,2", "not Tetrad's knowledge format"),
        ("", "empty"),
    ],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


def test_plain_names_are_written_as_tetrad_writes_them():
    knowledge = Knowledge((("sex", "age"), ("mood",)), (("sex", "mood"),), (("age", "mood"),), (0,))
    assert knowledge_text(knowledge) == (
        "/knowledge\naddtemporal\n1* age sex\n2 mood\n\n"
        "forbiddirect\nsex mood\n\nrequiredirect\nage mood\n"
    )


@pytest.mark.parametrize("name", ["**x** $y$", 'a "b"', "//c", "forbiddirect", "größe & 年", "1"])
def test_any_name_survives_saving(name):
    knowledge = Knowledge(((name,), ("b",)), forbidden=((name, "b"),))
    text = knowledge_text(knowledge)
    assert parse_knowledge(text) == parse_knowledge(text, [name, "b", "x y"]) == knowledge


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.data())
def test_any_knowledge_comes_back_whole(data):
    odd = [
        "a b",
        "a",
        "b",
        "a,b",
        "q*",
        '"',
        "tierstructure",
        "/knowledge comma",
        "1-",
        "x.y",
        "x y",
    ]
    a, b, c, d, e = data.draw(st.permutations(odd))[:5]
    starred = tuple(data.draw(st.sets(st.integers(0, 1))))
    knowledge = Knowledge(((a, b), (c,)), ((d, a), (e, d)), ((a, c), (d, e)), starred)
    text = knowledge_text(knowledge)
    assert parse_knowledge(text) == parse_knowledge(text, odd) == knowledge


def test_tetrads_comma_form_holds_names_with_spaces():
    text = '/knowledge comma\naddtemporal\n1* sleep hours , age\n2 "pain, worst"\n'
    assert parse_knowledge(text + "forbiddirect\nage,my mood") == Knowledge(
        (("sleep hours", "age"), ("pain, worst",)), (("age", "my mood"),), starred=(0,)
    )


def test_each_tier_structure_orders_its_own_members():
    text = "tierstructure body\n1* age sex\n2 diet\ntierstructure mind\n1 q1\n2 mood"
    forbidden = (("age", "sex"), ("diet", "age"), ("diet", "sex"), ("mood", "q1"), ("sex", "age"))
    assert parsed(text) == Knowledge(forbidden=forbidden)


def test_an_empty_tier_is_still_the_next_one():
    assert parsed("addtemporal\n1- age\n2\n3 mood").forbidden == (("age", "mood"),)


def test_a_column_moves_between_tiers_and_stars_follow_their_tier():
    knowledge = Knowledge((("a",), ("b", "c")), starred=(1,))
    assert with_tier(knowledge, 2, ["a"]) == Knowledge((("b", "c"), ("a",)), starred=(0,))
    assert with_stage(Knowledge(), "before", ["c"], "abc").tiers == (("c",), ("a", "b"))
    late = with_stage(Knowledge(), "after", ["c"], "abc")
    assert late.tiers == ((), ("a", "b"), ("c",))
    assert with_stage(late, "before", ["c"], "abc").tiers == (("c",), ("a", "b"))
    assert not with_stage(late, "after", [], "abc")
