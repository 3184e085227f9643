import numpy as np
import pandas as pd
import pytest

from causal_core.data.options import Choices
from causal_core.records.errors import InputError
from tests.data.samples import beside, codes, notice, prepare, repeated, survey


def with_gaps(frame, seed=3, **shares):
    random = np.random.default_rng(seed)
    gaps = {name: random.random(len(frame)) < share for name, share in shares.items()}
    return frame.assign(**{name: frame[name].mask(gap) for name, gap in gaps.items()})


@pytest.mark.parametrize("marker", ["?", "*", ".", "", " ", None, np.nan, "NA", "#N/A"])
def test_markers_are_gaps(marker):
    dataset = beside(x=repeated(["red"] * 10 + ["blue"] * 9 + [marker], 10))
    assert (dataset.rows, dataset.column("x").levels) == (190, ("blue", "red"))
    assert notice(dataset, "missing").columns == ("x",)


@pytest.mark.parametrize(
    "values",
    [
        ["None", "Mild", "Severe"],
        ["NA"] + ["EU", "AS"] * 10,
        ["NA", "yes", "no"],
        ["-", "+", "++"],
        ["*", "**", "***"],
    ],
)
def test_some_markers_are_real_levels(values):
    dataset = beside(x=repeated(values))
    assert set(dataset.column("x").levels) == set(values)
    assert "missing" not in codes(dataset)


def test_the_user_can_say_which_values_are_gaps():
    values = repeated(["1", "2", "3", "?"] * 5 + ["99.0"], 10)
    dataset = beside(Choices().with_column("x", gap_values=("99",)), x=values)
    assert (dataset.column("x").levels, dataset.rows) == (("1", "2", "3", "?"), 200)


def test_codes_for_no_answer_are_gaps_or_are_pointed_out():
    assert beside(x=repeated([1, 2, 3] * 5 + [-99], 10)).column("x").levels == ("1", "2", "3")
    assert "99" in notice(beside(x=repeated([1, 2, 3, 99])), "suspect-code").message


def test_text_among_measurements_is_a_gap_and_is_named():
    dataset = beside(x=[*(str(i / 7) for i in range(197)), "n.d.", "n.d.", "lost"])
    assert dataset.rows == 197
    assert '"lost" and "n.d."' in notice(dataset, "not-a-number").message


def test_a_few_incomplete_rows_are_dropped_and_the_rest_keep_their_positions():
    frame = with_gaps(survey(1_000), town=0.05, weight=0.05)
    dataset = prepare(frame)
    assert dataset.source.positions.tolist() == frame.dropna().index.tolist()
    assert dataset.to_frame()["town"].tolist() == frame.dropna()["town"].tolist()
    assert len(dataset.source.finer["weight"]) == dataset.rows
    assert f"Dropped {1_000 - dataset.rows} of" in notice(dataset, "missing").message
    assert "missing-together" not in codes(dataset)


def test_gaps_become_a_level_where_dropping_would_cost_much():
    frame = with_gaps(survey(1_000), town=0.4, sex=0.02)
    dataset = prepare(frame)
    assert dataset.rows == frame["sex"].count()
    assert [column.name for column in dataset.columns if column.gap_level] == ["town"]


def test_a_large_table_can_afford_to_drop_more():
    frame = with_gaps(survey(10_000), town=0.4)
    assert prepare(frame).rows == frame["town"].count()


def test_a_group_that_skips_a_question_is_not_dropped():
    frame = survey(1_000).assign(smokes=repeated(["yes"] * 9 + ["no"], 100))
    frame["brand"] = pd.Series(repeated("ab", 500, seed=5)).where(frame["smokes"] == "yes")
    dataset = prepare(frame)
    assert (dataset.rows, dataset.unused_names) == (1_000, ())
    dropped = prepare(frame, Choices(gaps="drop"))
    assert 'all 100 with "no" for "smokes"' in notice(dropped, "missing").message
    assert dropped.unused_names == ("smokes",)


def test_a_column_outranks_the_choice_for_the_table():
    frame = with_gaps(survey(1_000), town=0.05, sex=0.05)
    dataset = prepare(frame, Choices(gaps="level").with_column("sex", gaps="drop"))
    assert dataset.rows == frame["sex"].count()


def test_gaps_in_a_column_that_is_left_out_cost_no_rows():
    frame = with_gaps(survey(), town=0.1)
    assert prepare(frame, Choices("drop").with_column("town", use=False)).rows == 150


def test_a_tick_box_is_a_variable():
    dataset = beside(x=repeated(["x"] * 9 + [None], 20))
    assert (dataset.rows, dataset.column("x").levels) == (200, ("x", "(missing)"))


@pytest.mark.parametrize("policy", ["auto", "drop", "level"])
def test_columns_skipped_together_are_named(policy):
    frame = with_gaps(survey(2_000), sex=0.1)
    frame.loc[:399, ["town", "grade"]] = None
    warning = notice(prepare(frame, Choices(policy)), "missing-together")
    assert warning.columns == ("grade", "town")
    assert all(word in warning.message for word in ("missing", "grade", "town"))


def test_gaps_at_random_in_a_wide_table_are_not_called_together():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 3, (1_000, 150))).mask(
        random.random((1_000, 150)) < 0.02
    )
    assert "missing-together" not in codes(prepare(frame))


def test_dropping_every_row_is_refused_with_the_cure():
    frame = survey()
    frame.loc[:74, "town"] = frame.loc[75:, "sex"] = None
    with pytest.raises(InputError, match="Keep gaps as a level"):
        prepare(frame, Choices("drop"))
