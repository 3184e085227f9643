import pandas as pd
import pytest

from causal_core.formats.knowledge_file import knowledge_text, parse_knowledge
from causal_core.model.errors import InputError
from causal_core.model.knowledge import Knowledge
from causal_core.model.knowledge_edits import with_first, with_tier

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


def test_a_column_moves_between_tiers_and_stars_follow_their_tier():
    knowledge = Knowledge((("a",), ("b", "c")), starred=(1,))
    assert with_tier(knowledge, 2, ["a"]) == Knowledge((("b", "c"), ("a",)), starred=(0,))
    assert with_first(knowledge, ["c"], "abc").tiers == (("c",), ("a", "b"))
    assert not with_first(knowledge, [], "abc")
