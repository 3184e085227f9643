"""Cut points as people type them, and names as questionnaires give them."""

import pytest

from causal_core.data.columns.naming import differing_parts, short_names, shown_names
from causal_core.data.columns.typed_cuts import read_cuts
from causal_core.data.text import listing
from causal_core.records.errors import InputError
from causal_core.records.phrases import with_parts

INCOME, FEVER, AGE = (300, 9_000), (35, 41), (0, 95)


@pytest.mark.parametrize(
    ("typed", "values", "cuts"),
    [
        *((own, INCOME, (1500,)) for own in ("1,500", "1.500", "1 500", "1'500", "1500")),
        ("1,500, 3,000", INCOME, (1500, 3000)),
        ("1,500.50", INCOME, (1500.5,)),
        ("37,5", FEVER, (37.5,)),
        ("37,5", AGE, (37.5,)),
        ("37,5 38,5", FEVER, (37.5, 38.5)),
        *((own, AGE, (18, 65)) for own in ("18, 65", "18;65", "18 65", "18 and 65")),
        ("18,40,65", AGE, (18, 40, 65)),
        ("1.500", AGE, (1.5,)),
        ("18,65;", AGE, (18.65,)),
        ("−1,5; 0,05", (-3, 3), (-1.5, 0.05)),
        ("", AGE, ()),
    ],
)
def test_a_cut_has_the_one_reading_that_fits_the_column(typed, values, cuts):
    assert read_cuts(typed, *values) == cuts


@pytest.mark.parametrize(
    ("typed", "values", "message"),
    [
        ("18,65", AGE, "18.65 or 18; 65"),
        ("1,500", (0, 9_000), "1.5 or 1500 or 1; 500"),
        ("sixty", AGE, "not a number"),
    ],
)
def test_a_cut_with_two_readings_or_none_is_asked_about(typed, values, message):
    with pytest.raises(InputError, match=message):
        read_cuts(typed, *values)


def test_a_grids_questions_are_shortened_to_the_part_that_differs():
    things = ["police", "press", "parliament", "political parties", "the courts of your country"]
    names = [f"How much do you trust each of the following? [{own}] (1 to 5)" for own in things]
    assert list(map(differing_parts(names).get, names)) == [f"…{own}" for own in things]


def test_two_grids_on_the_same_things_and_numbered_visits_stay_apart_and_readable():
    names = [
        *(
            f"Please tell us how much you {verb} the following institutions: {own}"
            for verb in ("trust", "know about")
            for own in ("police", "press")
        ),
        *(f"Systolic_blood_pressure_at_visit_{number}" for number in (1, 2, 12)),
        "An unrelated question that is long too",
    ]
    parts = differing_parts(names)
    assert [parts.get(name) for name in names[::2]] == [
        "trust the…police",
        "know about the…police",
        "Systolic blood…1",
        "Systolic blood…12",
    ]
    assert names[-1] not in parts and len(set(short_names(names, {}, {}).values())) == len(names)


def test_a_notice_that_cuts_a_long_name_down_is_shortened_like_any_sentence():
    opening = "Thinking about the last two weeks,<br>how well does this describe you? "
    names = [opening + own for own in ("I get angry", "I feel blue")]
    notice = f"{listing(names)} have missing values."
    assert (
        with_parts(notice, shown_names(names))
        == '"…get angry" and "…feel blue" have missing values.'
    )
