from urllib.parse import parse_qsl, urlencode

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causal_core import InputError, Settings
from causal_core.simulation.playground import World, from_query, parse_arrows, to_query
from causal_core.teaching.ready_worlds import READY
from tests.driving import HOSTILE_NAMES


def test_arrows_may_be_written_either_way_and_in_chains():
    assert parse_arrows("a->b <- blood  pressure\n\n x-ray --> c; c → d ← e") == (
        ("a", "b"),
        ("blood pressure", "b"),
        ("x-ray", "c"),
        ("c", "d"),
        ("e", "d"),
    )


def test_an_arrow_has_the_stated_odds_ratio():
    world = World(parse_arrows("H -> Y <- X"), ("H",), strength=7, others=3)
    frame = pd.DataFrame(world.network.draw(400_000, np.random.default_rng(0)))
    share = frame.groupby(["H", "X"])["Y"].mean()
    odds = share / (1 - share)
    assert odds[1, 0] / odds[0, 0] == pytest.approx(7, rel=0.05)
    assert odds[0, 1] / odds[0, 0] == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize(
    "world",
    [
        *(ready.world for ready in READY),
        World((HOSTILE_NAMES[1:3], HOSTILE_NAMES[2:]), (HOSTILE_NAMES[2],), 2.5, 1, 321, 9),
    ],
)
def test_a_link_restores_the_world_and_the_settings(world):
    chosen = Settings(method="triangles", alpha=0.001, h=2)
    link = urlencode(to_query(world, chosen))
    assert from_query(dict(parse_qsl(link))) == (world, chosen)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"arrows": ""}, "two variables"),
        ({"arrows": "A"}, "not an arrow"),
        ({"arrows": "A <-> B"}, "not an arrow"),
        ({"arrows": "A -> A"}, "two nodes"),
        ({"arrows": "A -> B -> C -> A"}, "cycle"),
        ({"arrows": ";".join(f"v{i} -> v{i + 1}" for i in range(12))}, "limit is 12"),
        ({"arrows": ";".join(f"v{i} -> y" for i in range(5))}, "limit of 4 causes"),
        ({"arrows": "A -> " + "b" * 31}, "at most 30"),
        ({"arrows": "A -> b\0"}, "printable"),
        ({"arrows": "A -> B;" * 1_000}, "3,000 characters"),
        ({"hide": "A"}, "two variables"),
        ({"hide": "Z"}, "no variable"),
        ({"rows": "10000000000"}, "100 to 200,000"),
        ({"rows": "1e3"}, "must be a number"),
        ({"strength": "nan"}, "from 1 to 100"),
        ({"others": "inf"}, "from 1 to 100"),
        ({"seed": "-1"}, "seed"),
        ({"alpha": "2"}, "alpha"),
        ({"method": "magic"}, "method"),
    ],
)
def test_a_bad_link_is_refused_with_its_reason(part, message):
    with pytest.raises(InputError, match=message):
        from_query({"arrows": "A -> B"} | part)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(["A", "B", "C", "->", "<-", ";", "\n", " ", "-", ">", "年"])),
    st.dictionaries(
        st.sampled_from(["hide", "rows", "seed", "strength", "h"]), st.text(max_size=6)
    ),
)
def test_any_link_is_either_refused_or_can_be_drawn_from(words, rest):
    try:
        world, _ = from_query({"arrows": "X -> Y;" + "".join(words), **rest})
    except InputError:
        return
    assert world.network.sample(100, world.seed).names == world.observed


@pytest.mark.parametrize(
    "typed", ["A -> B, B -> C", "A => B\nC <= B", "A ==> B –> C,", "1. A > B.\n2. B > C."]
)
def test_arrows_are_read_as_people_type_them(typed):
    assert parse_arrows(typed) == (("A", "B"), ("B", "C"))


@pytest.mark.parametrize(
    ("typed", "cure"),
    [
        ("A -> B, C", "each in full"),
        ("A <-> B", "hide L"),
        ("A -> B and B -> C", "two names"),
        ("A -> B B -> C", "two names"),
        ("Age -> B; age -> C", "capitals"),
        ("A -- B -> C", "Write a cause"),
    ],
)
def test_a_sign_never_becomes_part_of_a_name(typed, cure):
    with pytest.raises(InputError, match=cure):
        parse_arrows(typed)


@pytest.mark.parametrize("name", ["Age>60", "Age > 60", "Age>=60", "Age <= 60", "BMI<18.5"])
def test_a_comparison_with_a_number_is_a_name(name):
    assert parse_arrows(f"Diet -> {name} -> Stroke") == (("Diet", name), (name, "Stroke"))
    world = World(((name, "Stroke"),))
    assert from_query(to_query(world, Settings()))[0] == world


@pytest.mark.parametrize(
    ("typed", "cure"),
    [("dag { X -> Y }", "braces"), ("Dose>median -> Y", "in words"), ("Age>60", "not an arrow")],
)
def test_other_syntax_makes_no_variables(typed, cure):
    with pytest.raises(InputError, match=cure):
        parse_arrows(typed)


def test_invisible_characters_in_pasted_text_are_passed_over():
    assert parse_arrows("\ufeffSmoking -\u2060> Cough\u200b") == (("Smoking", "Cough"),)
