import numpy as np
import pandas as pd
import pytest

from causal_core.data.columns.kinds import Kind
from causal_core.data.options import Choices
from causal_core.data.preparation.prepare import review
from causal_core.records.errors import InputError, LimitError
from tests.data.samples import beside, codes, notice, prepare, repeated, survey

RANDOM = np.random.default_rng(2)
ROWS = 600
AGE = RANDOM.integers(18, 90, ROWS)


def choosing(name, **changes):
    return Choices().with_column(name, **changes)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("x", np.arange(ROWS) + 1_001, Kind.IDENTIFIER),
        ("x", RANDOM.integers(10**9, 2 * 10**9, ROWS), Kind.IDENTIFIER),
        ("PatientID", np.arange(ROWS) * 17, Kind.IDENTIFIER),
        ("x", [f"P-{i}" for i in range(ROWS)], Kind.IDENTIFIER),
        ("x", [f"I had {i} things to say" for i in range(ROWS)], Kind.TEXT),
        ("x", [f"{i % 28 + 1}/3/2024" for i in range(ROWS)], Kind.DATE),
        ("x", [f"{i % 9 + 1} Jan 2024" for i in range(ROWS)], Kind.DATE),
        ("visit_date", 45_000 + AGE, Kind.DATE),
        ("x", ["yes", "Yes "] * 300, Kind.CONSTANT),
        ("x", [None] * ROWS, Kind.EMPTY),
        ("x", AGE, Kind.MEASUREMENT),
        ("x", RANDOM.normal(size=ROWS), Kind.MEASUREMENT),
        ("x", RANDOM.poisson(5, ROWS), Kind.MEASUREMENT),
        ("x", RANDOM.integers(10**4, 10**5, ROWS), Kind.MEASUREMENT),
        ("x", [f"${n * 1_000:,}" for n in AGE], Kind.MEASUREMENT),
        ("x", [f"{n} kg" if n > 20 else "<21 kg" for n in AGE], Kind.MEASUREMENT),
        ("x", RANDOM.choice([1, 2, 5, 40], ROWS), Kind.CODES),
        ("x", RANDOM.integers(1, 17, ROWS), Kind.CODES),
        ("region_code", RANDOM.integers(100, 125, ROWS), Kind.CODES),
        ("x", pd.Categorical(AGE), Kind.CODES),
        ("x", [f"{n // 5 * 5}-{n // 5 * 5 + 4}" for n in AGE], Kind.CATEGORIES),
        ("x", [f"{n // 5} {['kg', 'lb'][n % 2]}" for n in AGE], Kind.MEASUREMENT),
        ("x", [f"{n // 5} {['apples', 'pears'][n % 2]}" for n in AGE], Kind.CATEGORIES),
        ("subject", RANDOM.choice(["maths", "art"], ROWS), Kind.CATEGORIES),
    ],
)
def test_kinds(name, values, kind):
    reviewed = review(survey(ROWS).assign(**{name: values}))
    assert reviewed.plans[-1].kind is kind
    if kind not in (Kind.MEASUREMENT, Kind.CODES, Kind.CATEGORIES):
        assert (
            reviewed.dataset.unused_names == notice(reviewed.dataset, "left-out").columns == (name,)
        )


def test_a_measurement_is_cut_into_thirds_as_pandas_would():
    values = RANDOM.normal(size=ROWS)
    dataset = beside(dose=values)
    assert dataset.row_codes("dose").tolist() == pd.qcut(values, 3, labels=False).tolist()
    assert dataset.column("dose").ordered
    assert notice(dataset, "binned").columns == ("dose",)


@pytest.mark.parametrize("common", [0, 1_000])
def test_a_value_that_most_cases_have_gets_a_band_of_its_own(common):
    dataset = beside(gain=np.r_[np.full(500, common), np.arange(1, 101) * 1.5])
    assert sorted(np.bincount(dataset.row_codes("gain"))) == [50, 50, 500]


def test_cut_points_start_their_bands():
    dataset = beside(choosing("age", cuts=(65, 30)), age=AGE)
    assert dataset.column("age").levels == ("<30", "30 to <65", "≥65")
    assert dataset.row_codes("age").tolist() == np.digitize(AGE, [30, 65]).tolist()


def test_the_finer_coding_divides_each_band_in_four():
    dataset = beside(age=AGE)
    table = pd.crosstab(dataset.source.finer["age"], dataset.row_codes("age")) > 0
    assert table.sum(axis=1).tolist() == [1] * 12
    assert table.sum(axis=0).tolist() == [4, 4, 4]


def test_rare_levels_merge_when_asked_and_keep_a_finer_coding():
    values = repeated("aaaaabbbbbcd", 50)
    assert beside(x=values).column("x").levels == tuple("abcd")
    dataset = beside(choosing("x", merge_below=60), x=values)
    assert dataset.column("x").levels == ("a", "b", "(other)")
    assert len(set(dataset.source.finer["x"])) == 4
    assert notice(dataset, "merged").columns == ("x",)


@pytest.mark.parametrize(
    "levels",
    [
        ("None", "Mild", "Moderate", "Severe"),
        ("Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"),
        ("LOW", "NORMAL", "HIGH"),
        ("<5", "5-12", "12+"),
        ("$0 - $24,999", "$25,000 - $99,999", "$100,000+"),
        ("-1", "2", "10"),
    ],
)
def test_ordered_levels_keep_their_order(levels):
    column = beside(x=repeated(levels)).column("x")
    assert (column.levels, column.ordered) == (levels, True)


def test_an_order_can_be_given_by_the_frame_or_by_a_choice():
    order = ("rare", "medium", "well done")
    values = repeated(order)
    assert not beside(x=values).column("x").ordered
    assert beside(x=pd.Categorical(values, order, ordered=True)).column("x").levels == order
    assert beside(choosing("x", order=("Rare", "medium")), x=values).column("x").levels == order


def test_case_is_merged_except_in_genotypes():
    answers = repeated(["yes", "yes", "Yes", "no"])
    assert beside(x=answers).column("x").levels == ("no", "yes")
    assert "spelling" in codes(beside(x=answers))
    assert len(beside(choosing("x", keep_case=True), x=answers).column("x").levels) == 3
    assert beside(x=repeated(["AA", "Aa", "aa"])).column("x").levels == ("AA", "Aa", "aa")


def test_a_copy_is_set_aside_and_the_one_in_words_is_kept():
    level = RANDOM.integers(0, 3, ROWS)
    columns = {"a": level * 10, "schooling": np.array(["x", "y", "z"])[level]}
    dataset = beside(**columns)
    assert notice(dataset, "copy").columns == ("a", "schooling")
    assert [column.name for column, _ in dataset.source.left_out] == ["a"]
    assert beside(choosing("a", use=True), **columns).unused_names == ("schooling",)


def test_a_grouping_or_a_rescaling_of_a_measurement_is_set_aside():
    columns = {"age": AGE, "retired": AGE >= 65, "age_in_months": AGE * 12}
    assert beside(**columns).unused_names == ("age_in_months", "retired")
    both = beside(choosing("retired", use=True), age=AGE, retired=AGE >= 65)
    assert both.unused_names == ()
    assert "both were kept" in notice(both, "copy").message


def test_an_id_that_repeats_is_an_identifier_and_gives_the_clusters():
    reviewed = review(survey(ROWS).assign(PatientID=np.arange(ROWS) // 3 * 17))
    assert reviewed.plans[-1].kind is Kind.IDENTIFIER
    assert reviewed.dataset.unused_names == notice(reviewed.dataset, "clustered").columns
    assert reviewed.dataset.unused_names == ("PatientID",)


def test_near_copies_and_chance_copies_stay():
    first = RANDOM.integers(0, 2, 6_000)
    second = first.copy()
    second[4_321] ^= 1
    assert beside(a=first, b=second).unused_names == ()
    once = np.arange(ROWS) == 7
    assert beside(a=once, b=once).unused_names == ()


def test_a_measurement_does_not_make_a_copy_of_all_else():
    people = survey(ROWS).assign(weight=RANDOM.normal(size=ROWS))
    assert prepare(pd.concat([people] * 3)).unused_names == ()


def test_long_names_get_distinct_short_ones():
    names = [f"How satisfied are you with the service of the {what}?" for what in ("bar", "shop")]
    dataset = beside(**{name: repeated("ab", seed=i) for i, name in enumerate(names)})
    labels = [dataset.column(name).label for name in names]
    assert labels == ["…bar", "…shop"]
    assert max(map(len, labels)) <= 24


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        (choosing("wieght", use=False), 'Did you mean "weight"'),
        (choosing("weight", cuts=(500,)), "one band"),
        (choosing("sex", bins=3), "no numbers"),
        (choosing("sex", order=("mael",)), 'Did you mean "male"'),
        (choosing("sex", short_name="town"), "Two columns"),
        (Choices(count_column="weight"), "whole numbers"),
    ],
)
def test_a_choice_that_cannot_be_met_is_named(choices, cause):
    with pytest.raises(InputError, match=cause):
        prepare(survey(), choices)


def test_too_many_levels_are_refused_only_if_asked_for():
    values = [f"v{i}" for i in range(1_200)] * 3
    assert beside(x=values).unused_names == ("x",)
    with pytest.raises(LimitError, match="1,200 levels"):
        beside(choosing("x", use=True, merge_below=0), x=values)


def test_with_nothing_to_analyse_the_review_still_says_why():
    reviewed = review(survey().assign(town="Bern", grade=range(150), weight=None))
    assert all(name in reviewed.problem for name in ("town", "grade", "weight"))
    with pytest.raises(InputError, match="two columns"):
        prepare(reviewed.table)


def test_a_small_table_is_told_so():
    assert "too small to analyse" in notice(prepare(survey(30)), "small-table").message
    assert "too small" in notice(prepare(survey(500)), "small-table").message
    assert "small-table" not in codes(prepare(survey(5_000)))
