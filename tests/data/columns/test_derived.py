"""Columns that are arithmetic of others."""

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, Knowledge, Settings, discover, prepare
from causal_core.records.errors import InputError
from tests.data.samples import codes, notice
from tests.measurements import figure_one, noise

ROWS = 1_500
RANDOM = np.random.default_rng(0)
BASE = pd.DataFrame(dict(zip("uv", noise(ROWS, 2, 0), strict=True)))
JOB = RANDOM.choice(["nurse", "clerk", "judge", "cook"], ROWS, p=[0.6, 0.2, 0.15, 0.05])
ITEMS = pd.DataFrame(RANDOM.integers(1, 6, (ROWS, 5))).add_prefix("q")
TOTAL = ITEMS.sum(axis=1)


@pytest.mark.parametrize("prefix", ["job_", ""])
@pytest.mark.parametrize("left_out", [[], ["nurse"], ["cook"]])
@pytest.mark.parametrize("words", [(0, 1), ("ei", "kyllä"), (None, "x")])
def test_yes_and_no_columns_are_folded_back_into_their_category(prefix, left_out, words):
    spread = pd.get_dummies(JOB).drop(columns=left_out).add_prefix(prefix).map(lambda v: words[v])
    dataset = prepare(BASE.join(spread))
    name = notice(dataset, "derived").columns[-1]
    if not prefix and left_out == ["cook"]:  # "nurse" might be any other column that excludes both
        assert set(notice(dataset, "derived").columns) >= {"clerk", "judge"}
        return
    assert set(dataset.names) == {"u", "v", name}
    assert (pd.crosstab(dataset.row_codes(name), JOB).to_numpy() > 0).sum() == 4


@pytest.mark.parametrize(("others", "is_folded"), [("Q", False), ("item", True)])
def test_two_of_many_numbered_questions_that_skip_each_other_stay_apart(others, is_folded):
    answers = np.random.default_rng(1).random((ROWS, 5)) < 0.3
    frame = pd.DataFrame(answers[:, :3]).add_prefix(others)
    dataset = prepare(frame.assign(Q8=answers[:, 3], Q9=answers[:, 4] & ~answers[:, 3]))
    assert ("Q9" not in dataset.names) == is_folded
    assert {"Q8", "Q9"} <= set(notice(dataset, "derived").columns)


@pytest.mark.parametrize(("start", "later"), [(0.3, 0.6), (0.1, 0.2), (0.6, 0.5)])
@pytest.mark.parametrize("words", [("0", "1"), ("no", "yes")])
def test_a_column_that_implies_another_is_told_as_such_however_common_each_is(start, later, words):
    draws = np.random.default_rng(2).random((2, ROWS))
    before, ever = draws[0] < start, (draws[0] < start) | (draws[1] < later)
    dataset = prepare(BASE.assign(prior=np.take(words, before), ever=np.take(words, ever)))
    told = notice(dataset, "derived").message
    assert f'"ever" is "{words[1]}" whenever "prior" is.' in told and "exclude" not in told
    assert [tie.columns for tie in dataset.ties] == [("ever", "prior")]


def test_two_columns_that_are_never_both_no_do_not_exclude_each_other():
    frame = BASE.assign(tea=JOB != "clerk", coffee=JOB != "judge")
    told = notice(prepare(frame), "derived").message
    assert '"tea" is "true" whenever "coffee" is "false"' in told


def test_a_level_that_stands_for_no_says_so():
    frame = BASE.assign(clerk=JOB == "clerk", judge=JOB == "judge", seated=JOB != "cook")
    dataset = prepare(frame)
    levels = dataset.column(notice(dataset, "derived").columns[-1]).levels
    assert set(levels) == {"clerk", "judge", "not seated", "(none of these)"}


def test_a_folded_column_answers_to_its_parts_and_can_be_unfolded():
    frame = BASE.join(pd.get_dummies(JOB, prefix="job"))
    known = Knowledge(required=(("job_cook", "u"),))
    assert ("job", "u") in discover(frame, Settings(knowledge=known)).dag.edges
    with pytest.raises(InputError, match='analysed as "job"'):
        prepare(frame).column("job_cook")
    apart = prepare(frame, Choices().with_column("job_cook", use=True))
    assert {"job_cook", "job_clerk"} <= set(apart.names) and "derived" in codes(apart)
    assert discover(apart).groups == ()


HEIGHT, WEIGHT = RANDOM.normal(170, 9, ROWS), RANDOM.lognormal(4.3, 0.2, ROWS)
SHARES = pd.DataFrame(100 * RANDOM.dirichlet([3, 4, 5, 6], ROWS)).round().add_prefix("p")
DERIVED = {
    "total": ITEMS.assign(x=TOTAL),
    "rounded mean": ITEMS.iloc[:, :3].assign(x=lambda f: f.mean(axis=1).round(1)),
    "reversed item": ITEMS.assign(x=TOTAL + 6 - 2 * ITEMS.q0),
    "mistyped": ITEMS.assign(x=TOTAL.mask(RANDOM.random(ROWS) < 0.01, 3)),
    "gaps": ITEMS.mask(RANDOM.random(ITEMS.shape) < 0.05).assign(
        x=lambda f: f.sum(axis=1, skipna=False)
    ),
    "symptoms": (ITEMS > 3).map({True: "yes", False: "no"}.get).assign(x=(ITEMS > 3).sum(axis=1)),
    "difference": pd.DataFrame({"a": HEIGHT, "b": WEIGHT, "x": HEIGHT - WEIGHT}).round(1),
    "ratio": pd.DataFrame(
        {"a": HEIGHT.round(), "b": WEIGHT.round(), "x": (WEIGHT / HEIGHT**2 * 1e4).round(1)}
    ),
    "shares": SHARES,
}


@pytest.mark.parametrize("kind", DERIVED)
def test_one_member_of_a_relation_is_set_aside(kind):
    frame = BASE.join(DERIVED[kind])
    dataset = prepare(frame)
    assert set(notice(dataset, "derived").columns) == set(DERIVED[kind])
    assert len(dataset.unused_names) == 1
    assert prepare(frame.iloc[::-1, ::-1]).fingerprint == dataset.fingerprint


@pytest.mark.parametrize(
    "other", [BASE.u + BASE.v + noise(ROWS, 1, 5)[0] / 15, BASE.u.where(BASE.v < 1.5, 9_999)]
)
def test_a_close_link_or_a_shared_code_is_no_arithmetic(other):
    as_numbers = Choices().with_column("x", gap_values=()).with_column("y", gap_values=())
    assert "derived" not in codes(
        prepare(BASE.assign(x=other, y=BASE.v.where(BASE.v < 1.5, 9_999)), as_numbers)
    )


def test_a_total_with_two_effects_stays_and_its_parts_go():
    effects = {
        name: TOTAL / 3 + BASE[own] + error
        for name, own, error in zip("yz", "uv", noise(ROWS, 2, 7), strict=True)
    }
    result = discover(BASE.join(ITEMS).assign(total=TOTAL, **effects))
    assert result.dataset.unused_names == tuple(ITEMS)
    assert (result.confounders, result.groups) == ((), ())
    assert {("total", "y"), ("total", "z")} <= set(result.dag.edges)


def test_a_derived_column_that_the_user_keeps_bars_findings():
    frame = figure_one().assign(
        w=noise(len(figure_one()), 1, 9)[0], total=lambda f: f.w + 0.1 * f.A
    )
    assert discover(frame).cpdag.bidirected == (("A", "B"),)
    kept = discover(prepare(frame, Choices().with_column("total", use=True)))
    assert (kept.dataset.unused_names, kept.supported) == ((), ())
    assert kept.dataset.ties[0].bars(("A", "B"))
    with pytest.raises(
        InputError, match='left out of the analysis, because "total" can be worked out'
    ):
        prepare(frame).column("total")


@pytest.mark.parametrize(("rows", "columns", "share"), [(300, 40, 0.05), (3_000, 300, 0.02)])
def test_rare_symptoms_that_never_meet_by_chance_are_not_folded(rows, columns, share):
    ticks = pd.DataFrame(np.random.default_rng(1).random((rows, columns)) < share)
    assert "derived" not in codes(prepare(ticks.add_prefix("symptom_")))
