"""The adjusted estimate, against statsmodels and against known effects."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from benchmarks.question_worlds import DESIGNS, draw
from causal_core import Choices, InputError
from tests.effects.asking import codes, coin, confounded, ends, estimate


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("clustered", [False, True])
def test_the_linear_estimator_is_statsmodels(weighted, clustered):
    random = np.random.default_rng(1)
    frame = confounded(600).assign(
        w=random.uniform(1, 5, 600), g=random.integers(40, size=600), k=random.choice([*"abc"], 600)
    )
    choices = Choices(weights="w" * weighted, cluster_by="g" * clustered)
    errors = {"cov_type": "HC1"} if weighted else {}
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": frame.g}} if clustered else errors
    theirs = smf.wls("y ~ x + z + k", frame, weights=frame.w if weighted else 1).fit(
        use_t=True, **errors
    )
    ours = estimate(frame, before=("z", "k"), choices=choices, estimator="linear").estimate
    assert ends(ours) == pytest.approx([theirs.params.x, *theirs.conf_int().loc["x"]], rel=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
def test_each_kind_of_table_gives_its_effect(design):
    """Twelve tables can show a bias of one standard error, or intervals that are far too short."""
    worlds = [draw(design, 1_000, seed) for seed in range(12)]
    errors = []
    for world in worlds:
        found = world.appraise()
        value, low, high = ends(found.estimate)
        errors.append((value - world.truths[found.estimand]) / ((high - low) / 3.92))
    assert abs(np.mean(errors)) < 0.8
    assert 0.4 < np.std(errors) < 1.6


def test_a_measured_confounder_leaves_no_trace():
    random = np.random.default_rng(0)
    z = random.normal(size=20_000)
    frame = pd.DataFrame(
        {"z": 50 + 12 * z, "x": coin(random, 1.5 * z), "y": coin(random, 1.5 * z - 0.5)}
    )
    found = estimate(frame.round(1))
    assert found.crude.value > 0.25
    assert found.estimate.holds_zero and found.estimate.high < 0.03
    assert (found.scale, found.estimand) == ("risk difference", "everyone")


def test_a_weak_effect_gets_its_size():
    random = np.random.default_rng(0)
    z = random.integers(2, size=30_000)
    x = coin(random, 1.2 * z - 0.6)
    found = estimate(pd.DataFrame({"z": z, "x": x, "y": coin(random, 1.2 * z + 0.25 * x - 0.7)}))
    risks = [np.mean(expit(np.array([-0.7, 0.5]) + shift)) for shift in (0.25, 0)]
    assert found.estimate.low < risks[0] - risks[1] < found.estimate.high
    assert found.risk_ratio.low < risks[0] / risks[1] < found.risk_ratio.high
    assert found.robustness is None


@pytest.mark.parametrize("estimator", ["flexible", "linear"])
def test_the_treated_have_an_effect_of_their_own(estimator):
    frame = confounded(8_000)
    frame["y"] += frame.x * frame.z - frame.z**2 / 2
    everyone, treated = (
        estimate(frame, estimand=e, estimator=estimator) for e in ("everyone", "treated")
    )
    assert everyone.estimate.value == pytest.approx(1, abs=0.08)
    assert treated.estimate.value == pytest.approx(1 + frame.z[frame.x == 1].mean(), abs=0.08)


def test_neither_order_nor_units_nor_tallying_matter():
    frame = confounded(800).round(0).assign(k=np.arange(800) % 3)
    usual = ends(estimate(frame, before=("z", "k")).estimate)
    shuffled = frame.sample(frac=1, random_state=1).iloc[:, ::-1]
    tallied = frame.value_counts().rename("count").reset_index()
    for other, choices in ((shuffled, None), (tallied, Choices(count_column="count"))):
        assert ends(estimate(other, before=("z", "k"), choices=choices).estimate) == pytest.approx(
            usual
        )
    frame = confounded(800)
    scaled = estimate(frame.assign(y=1e6 * frame.y, z=frame.z / 1e4 + 3)).estimate
    assert ends(scaled) == pytest.approx(
        [1e6 * end for end in ends(estimate(frame).estimate)], rel=1e-4
    )


def test_two_of_several_levels_are_compared_for_everyone():
    random = np.random.default_rng(0)
    z = random.normal(size=6_000)
    x = np.digitize(z + 1.5 * random.normal(size=6_000), [-0.5, 0.5])
    y = z + (x == 1) * (1 + z) + 5 * (x == 2) + random.normal(size=6_000)
    frame = pd.DataFrame({"z": z, "x": np.array(["ash", "birch", "cedar"])[x], "y": y})
    found = estimate(frame, level="birch", baseline="ash")
    assert found.estimate.value == pytest.approx(1, abs=0.1)
    assert found.flow.used == 6_000 > found.flow.at_level + found.flow.at_baseline


def test_a_level_with_a_handful_is_not_chosen_and_is_warned_of_if_asked_for():
    frame = confounded(500)
    frame["x"] = ["high", *np.where(frame.x[1:], "medium", "low")]
    assert estimate(frame).cause.level == "medium"
    asked = estimate(frame, level="high")
    assert "few-cases" in codes(asked)
    assert asked.estimate.high - asked.estimate.low > 3.5  # one case's own noise is ±2


@pytest.mark.parametrize(("pull", "estimand"), [(1.5, "everyone"), (4, "overlap")])
def test_poor_overlap_narrows_the_estimand_and_says_so(pull, estimand):
    found = estimate(confounded(3_000, pull=pull))
    assert found.estimand == estimand
    assert ("poor-overlap" in codes(found)) == (estimand != "everyone")
    assert found.estimate.low < 1 < found.estimate.high


def test_a_slope_that_hides_a_turn_is_warned_of():
    random = np.random.default_rng(0)
    z, x, noise = random.normal(size=(3, 1_000))
    frame = pd.DataFrame({"z": z, "x": x, "y": x**2 + z + noise})
    found = estimate(frame)
    assert "curved" in codes(found)
    assert [point.value for _, point in found.curve] == pytest.approx(
        [at**2 for at, _ in found.curve], abs=0.35
    )
    assert "curved" not in codes(estimate(frame.assign(y=x + z + noise)))


def test_named_columns_are_neither_left_out_nor_cut_and_only_their_gaps_drop_rows():
    frame = confounded(600).assign(other=lambda f: f.z.where(f.index % 3 > 0) ** 3)
    frame.loc[:9, "z"] = np.nan
    plain = estimate(frame[["x", "y", "z"]])
    choices = Choices(gaps="drop").with_column("z", bins=2).with_column("y", use=False, bins=3)
    found = estimate(frame.assign(after=frame.y + frame.z), choices=choices)
    assert (found.flow.used, found.flow.lost) == (590, (("z", 10),))
    assert found.estimate == plain.estimate


def test_a_rating_in_words_is_counted_in_steps():
    frame = confounded(600).assign(y=lambda f: np.digitize(f.y, [0, 1.5]))
    words = frame.assign(y=np.array(["low", "medium", "high"])[frame.y])
    assert ends(estimate(words).estimate) == pytest.approx(ends(estimate(frame).estimate))
    assert estimate(words, outcome_level="high").scale == "risk difference"


def test_a_covariates_shift_is_what_leaving_it_out_does():
    frame = confounded(500).assign(k=lambda f: np.where(f.z + f.index % 3 > 1, "a", "b"))
    whole = estimate(frame, before=("z", "k"), estimator="linear")
    for covariate, other in zip(whole.covariates, ("z", "k"), strict=True):
        without = estimate(frame, before=[other], estimator="linear").estimate.value
        assert whole.estimate.value + covariate.shift == pytest.approx(without, rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"before": ["zz"]}, 'Did you mean "z"'),
        ({"instrument": "z"}, "both adjusted for and the instrument"),
        ({"negative_controls": ["y"]}, "both the outcome and a negative control"),
        ({"instrument": "k"}, "have no order"),
        ({"estimator": "liner"}, 'Did you mean "linear"'),
        ({"cause": "z", "before": [], "estimand": "treated"}, "is an amount"),
        ({"before": ["note"]}, "text that seldom repeats"),
        ({"before": ["twin"]}, "tell the cause exactly"),
        ({"before": ["z", "rest"]}, "tell the outcome exactly"),
        ({"before": ["odd", "even"]}, "No row has all of"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(fields, message):
    frame = confounded(300)
    frame = frame.assign(twin=1 - frame.x, rest=frame.y - frame.z, k=[*"abc"] * 100)
    frame["note"] = [f"case {i}" for i in range(300)]
    frame = frame.assign(odd=frame.z.where(frame.index % 2 == 1), even=frame.y[::2] ** 2)
    with pytest.raises(InputError, match=message):
        estimate(frame, **fields)


def test_a_kind_of_case_that_is_never_at_one_level_counts_against_overlap():
    frame = confounded(120).assign(k=lambda f: np.where((f.x == 1) & (f.index % 2 == 0), "a", "b"))
    found = estimate(frame, before=["k"])
    assert found.overlap.unmatched == pytest.approx((frame.k == "a").mean())
    assert found.estimand == "overlap"


@pytest.mark.parametrize("seed", range(12))
def test_a_risk_ratios_interval_holds_1_just_if_the_differences_holds_0(seed):
    random = np.random.default_rng(seed)
    frame = confounded(250, seed).assign(x=lambda f: coin(random, f.z - 2.5))
    found = estimate(frame.assign(y=coin(random, 1.5 * frame.x - 3)))
    ratio = found.risk_ratio
    assert ratio is None or (ratio.low <= 1 <= ratio.high) == found.estimate.holds_zero


def test_a_few_whole_numbers_get_a_slope_with_a_warning_and_categories_their_commonest():
    frame = confounded(400).assign(x=np.repeat([1, 2, 3, 4], [30, 170, 140, 60]))
    assert "number-codes" in codes(estimate(frame))
    nominal = estimate(frame, choices=Choices().with_column("x", treat_as="nominal"))
    assert (nominal.cause.level, nominal.cause.baseline, codes(nominal) & {"number-codes"}) == (
        "3",
        "2",
        set(),
    )


def test_the_names_of_a_covariates_levels_do_not_matter():
    frame = confounded(400).assign(k=lambda f: np.digitize(f.z, [-1, 0.3]), y=lambda f: f.y > 1)
    first, second = (
        ends(estimate(frame.assign(k=np.array([*names])[frame.k]), before=["k"]).estimate)
        for names in ("pqr", "rpq")
    )
    assert first == pytest.approx(second)


@pytest.mark.parametrize("spelling", ["({})", "{}-"])
def test_an_accountants_negatives_are_numbers(spelling):
    frame = confounded(300).round(2)
    spelt = frame.assign(y=[spelling.format(-y) if y < 0 else str(y) for y in frame.y])
    assert estimate(spelt).estimate == estimate(frame).estimate
