"""The estimate from cells as people write them, and the contrast that it is about."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from causal_core import (
    Choices,
    Knowledge,
    Question,
    Settings,
    Study,
    answer_question,
    discover,
    estimate_effect,
    export,
    prepare,
    read_table,
)
from causal_core.explain.effects.estimate import headline
from causal_core.explain.effects.text import effect_text
from causal_core.formats.report.question_methods import results_paragraph
from causal_core.formats.saved.archive import pack, unpack
from causal_core.records.errors import InputError
from tests.effects.asking import codes, coin, confounded, ends, estimate


def laboratory(seed, *, logged, limits=(1.0, 1.0), effect=0.5, rows=500):
    """With the true difference in means. The second limit is mostly that of the treated."""
    random = np.random.default_rng(seed)
    z = random.normal(size=rows)
    x = coin(random, z / 2)
    latent = effect * x + 0.4 * z + 0.7 * random.normal(size=rows)
    y = np.exp(latent) if logged else latent + 1
    limit = np.array(limits)[coin(random, 3 * x - 1.5)]
    cells = [f"<{at}" if v < at else f"{v:.3f}" for v, at in zip(y, limit, strict=True)]
    truth = (np.exp(effect) - 1) * np.exp((0.4**2 + 0.7**2) / 2) if logged else effect
    return pd.DataFrame({"x": x, "y": cells, "z": z}), truth


@pytest.mark.parametrize(
    "design",
    [{"logged": True}, {"logged": False}, {"logged": True, "limits": (0.5, 2.0), "effect": 0}],
)
def test_limits_do_not_bias_the_interval(design):
    tables = [laboratory(seed, **design) for seed in range(40)]
    found = [(estimate(frame), truth) for frame, truth in tables]
    assert (
        np.mean([answer.estimate.low < truth < answer.estimate.high for answer, truth in found])
        >= 0.85
    )
    scale = "log" if design["logged"] else "raw"
    assert np.mean([answer.censored.scale == scale for answer, _ in found]) >= 0.8
    assert "limits" in codes(found[0][0])


def test_the_censored_estimate_and_its_error_are_those_of_maximum_likelihood():
    random = np.random.default_rng(0)
    x = random.integers(0, 2, 4_000)
    y = (random.normal(size=4_000) - 0.5 * x).round(3)

    def cost(theta):
        normal = stats.norm(theta[0] + theta[1] * x, np.exp(theta[2]))
        return -np.where(y > -0.4, normal.logsf(-0.4), normal.logpdf(y)).sum()

    best = optimize.minimize(cost, np.zeros(3)).x
    steps = 1e-3 * np.eye(3)
    curvature = [
        [cost(best + a + b) - cost(best + a) - cost(best + b) + cost(best) for a in steps]
        for b in steps
    ]
    error = (1e-6 * np.linalg.inv(curvature)[1, 1]) ** 0.5
    frame = pd.DataFrame({"x": x, "y": np.where(y > -0.4, ">-0.4", y.astype(str))})
    found = estimate(frame, before=()).estimate
    assert found.value == pytest.approx(best[1], abs=1e-3)
    assert found.high - found.value == pytest.approx(1.96 * error, rel=0.04)


def test_a_result_remembers_the_limit():
    frame, _ = laboratory(0, logged=True)
    of_result = estimate_effect(discover(frame), "x", "y", before=["z"]).appraisal
    assert ends(of_result.estimate) == pytest.approx(ends(estimate(frame).estimate))


def test_an_outcome_that_is_nearly_all_past_its_limit_becomes_a_share():
    frame, _ = laboratory(0, logged=True, limits=(4.0, 4.0), rows=2_000)
    found = estimate(frame)
    assert (found.scale, found.outcome.level) == ("risk difference", "4 or more")


def test_a_cause_past_a_limit_does_not_bend_the_slope():
    x, noise = np.random.default_rng(0).normal(5, 2, (2, 2_000))
    frame = pd.DataFrame({"x": np.where(x < 4, "<4", x.round(2).astype(str)), "y": x + noise / 4})
    found = estimate(frame, before=())
    assert found.estimate.value == pytest.approx(1, abs=0.03) and "limits" in codes(found)


def test_a_doubt_stops_the_answer_only_if_its_readings_differ():
    random = np.random.default_rng(0)
    x, y = random.integers(0, 2, 1_000), random.normal(10, 1, 1_000).round(2).astype(str)
    frame, question = pd.DataFrame({"x": x, "y": y}), Question("x", "y", ())
    frame.loc[np.flatnonzero(x)[:2], "y"] = "ND"
    assert answer_question(frame, question).appraisal.estimate.holds_zero
    frame.loc[np.flatnonzero(x)[:40], "y"] = "ND"
    with pytest.raises(InputError, match=r"detection limit.*turns on that") as raised:
        answer_question(frame, question)
    assert "--detection-limit" in raised.value.flags
    told = answer_question(frame, question, choices=Choices().with_column("y", limit=7))
    just_below = estimate(frame.replace("ND", "6.8"), before=()).estimate
    assert told.appraisal.estimate.value == pytest.approx(just_below.value, abs=0.03)


@pytest.mark.parametrize("is_labelled", [False, True])
def test_none_among_counts_is_asked_about(is_labelled, tmp_path):
    random = np.random.default_rng(0)
    x = random.integers(0, 2, 800)
    y = random.integers(1, 31, 800) * (random.random(800) < 0.4 + 0.4 * x)
    table = pd.DataFrame({"x": x, "y": np.where(y, y.astype(str), "none")})
    if is_labelled:
        coded = table.assign(y=np.where(y, y, 88))
        pyreadstat.write_sav(coded, tmp_path / "t.sav", variable_value_labels={"y": {88: "None"}})
        table = read_table(tmp_path / "t.sav")
    with pytest.raises(InputError, match="Is that 0, or no answer") as raised:
        answer_question(table, Question("x", "y", ()))
    told = answer_question(
        table, Question("x", "y", ()), choices=raised.value.doubt.readings[0].choices
    )
    assert told.appraisal.estimate.value == pytest.approx(y[x == 1].mean() - y[x == 0].mean())


@pytest.mark.parametrize("estimator", ["flexible", "linear"])
def test_a_third_level_leaves_the_shares_of_the_other_two_alone(estimator):
    cured = [np.arange(30) < count for count in (11, 18, 29)]
    frame = pd.DataFrame({"x": np.repeat(list("abc"), 30), "y": np.concatenate(cured) * 1})
    found = estimate(frame, before=(), level="b", baseline="a", estimator=estimator)
    assert [*found.means, found.risk_ratio.value] == pytest.approx([18 / 30, 11 / 30, 18 / 11])


def test_two_weights_are_asked_about_only_if_they_matter():
    random = np.random.default_rng(0)
    x, responds = random.integers(0, 2, (2, 1_500))
    frame = pd.DataFrame({"x": x, "y": 3 * x * responds + random.normal(size=1_500)})
    harmless = frame.assign(dweight=random.uniform(1, 1.2, 1_500), pspwght=1 + frame.index % 3 / 9)
    assert answer_question(harmless, Question("x", "y", ())).appraisal.flow.weighted_by is None
    with pytest.raises(InputError, match="Are the rows to be weighted"):
        answer_question(harmless.assign(pspwght=2 - 1.8 * responds), Question("x", "y", ()))


def test_a_column_that_cannot_be_read_yet_stops_only_the_questions_that_use_it():
    frame = confounded(300)
    frame["sugar"] = [f"{5 + i / 99:.2f} {['mmol/L', 'mg/dL'][i % 2]}" for i in range(300)]
    assert answer_question(frame, Question("x", "y", ("z",))).appraisal
    with pytest.raises(InputError, match="mg/dL"):
        answer_question(frame, Question("x", "y", ("sugar",)))


def test_a_slip_is_left_out_and_the_estimate_with_it_is_shown():
    frame = confounded().assign(y=lambda table: (table.y + 50).round(1))
    slipped = frame.assign(y=frame.y.mask(frame.index == 7, frame.y * 100))
    found = estimate(slipped)
    assert found.estimate == estimate(frame.drop(7)).estimate
    kept = estimate(slipped, choices=Choices().with_column("y", gap_values=()))
    assert (found.with_slips, kept.with_slips) == (kept.estimate, None)
    assert "slip left in" in headline(found) and "left in" in results_paragraph(found)


def test_an_outcome_that_is_named_count_is_no_frequency():
    plots = pd.MultiIndex.from_product([list("abcdef"), [0, 1]], names=["z", "x"]).to_frame(False)
    frame = plots.assign(count=20 + 5 * plots.x + plots.index % 5)
    assert prepare(frame).rows > 12 == estimate(frame, outcome="count").flow.total


@pytest.mark.parametrize(
    ("level", "baseline"),
    [
        ("exposed", "unexposed"),
        ("Drug", "Placebo"),
        ("aspirin", "Control group"),
        ("vaccinated", "unvaccinated"),
        ("smoker", "non-smoker"),
        ("CBT", "usual care"),
        ("treated", "not treated"),
        ("diabetes", "no diabetes"),
    ],
)
def test_both_engines_give_the_one_contrast(level, baseline):
    x = np.arange(2_000) % 2
    y = coin(np.random.default_rng(0), x - 1.5)
    frame = pd.DataFrame({"x": np.where(x, level, baseline), "y": np.where(y, "ill", "not ill")})
    found = answer_question(frame, Question("x", "y", ())).to_dict()
    assert [found["estimate"][key] for key in ("level", "baseline", "outcome_level")] == [
        level,
        baseline,
        "ill",
    ]
    assert found["sensitivity"]["risk_ratio"]["estimate"] == pytest.approx(
        found["risk_ratio"]["value"]
    )


def test_a_band_that_is_named_is_the_estimates_own_outcome():
    choices = Choices().with_column("y", cuts=(1,))
    found = estimate(confounded(), choices=choices, outcome_level="≥1")
    plain = estimate(confounded().assign(y=lambda table: (table.y >= 1) * 1))
    assert ends(found.estimate) == pytest.approx(ends(plain.estimate))


def test_the_graph_gives_no_figure_from_bands():
    frame = confounded(3_000).assign(y=lambda table: (table.y > 1) * 1)
    known = Settings(knowledge=Knowledge(tiers=(("z",), ("x",), ("y",))))
    effect = answer_question(frame, Question("x", "y", ("z",)), settings=known)
    found = effect.to_dict()
    assert (found["status"], found["answers"][0]["adjusted"]) == ("identified", ["z"])
    assert (
        found["interventional"] is found["sensitivity"] is found["answers"][0]["intervals"] is None
    )
    assert "graph's own" not in effect_text(effect)
    coarse = frame.assign(z=np.where(frame.z > 0, "a", "b"))
    assert answer_question(coarse, Question("x", "y"), settings=known).interventional


def test_without_covariates_there_is_a_crude_figure_and_a_list_and_no_estimate():
    effect = answer_question(confounded(), Question("x", "y"))
    found = effect.to_dict()
    assert (found["estimate"], found["proposed"], found["robustness"]) == (None, ["z"], None)
    assert found["crude"] == estimate(confounded(), before=()).estimate.to_dict()
    assert '--before "z"' in " ".join(effect_text(effect).split())
    study = unpack("saved", pack(Study(effect.whole_result, questions=(effect.proposal,))))
    assert study.questions == (effect.proposal,)
    assert json.loads(export(study, "json").text)["questions"][0]["estimate"] is None
    assert "There is no estimate of the effect until" in export(study, "html").text


@pytest.mark.parametrize(
    ("tiers", "adjusted"),
    [
        ((("z",), ("x",)), ("z",)),
        ((("x",), ("y", "z")), ()),
        ((("x",), ("y",)), None),
        ((("x", "z"), ("y",)), None),
    ],
)
def test_tiers_settle_the_covariates_only_if_they_place_them(tiers, adjusted):
    known = Settings(knowledge=Knowledge(tiers=tiers))
    found = answer_question(confounded(), Question("x", "y"), settings=known).appraisal
    assert (found and found.adjusted) == adjusted


def test_the_paragraph_for_a_paper_has_the_caveats_of_the_screen():
    random = np.random.default_rng(0)
    rare = confounded(pull=6).assign(y=(random.random(1_000) < 0.012) * 1)
    found = estimate(rare)
    assert {"poor-overlap", "few-cases"} <= codes(found)
    paragraph = results_paragraph(found)
    assert "Poor overlap" in paragraph and "A handful of cases" in paragraph


SCALES = [
    ["Not at all", "Several days", "More than half the days", "Nearly every day"],
    ["Ei lainkaan", "Hieman", "Jonkin verran", "Paljon", "Erittäin paljon"],
    ["Lowest", *[""] * 5, "Highest"],
]


@settings(derandomize=True, database=None, deadline=None, max_examples=10)
@given(st.integers(0, 99), st.sampled_from(SCALES), st.integers(0, 1), st.sampled_from([9, 99, -9]))
def test_one_survey_gives_one_answer_as_csv_spss_and_stata(seed, scale, first, no_answer):
    random = np.random.default_rng(seed)
    x = random.integers(0, 2, 700)
    latent = (random.normal(size=700) + x / 2)[:, None] + random.normal(size=(700, 5))
    items = pd.DataFrame(first + np.digitize(latent, np.linspace(-1, 1.5, len(scale) - 1)))
    items = items.add_prefix("q")
    frame = items.mask(random.random(items.shape) < 0.02, no_answer).assign(x=x)
    frame["total"] = items.sum(axis=1)
    words = {first + i: word for i, word in enumerate(scale) if word} | {no_answer: "Refused"}
    labels = dict.fromkeys(items, words) | {"x": {0: "Village", 1: "Town"}}
    answers = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"survey.{ending}") for ending in ("csv", "sav", "dta")]
        frame.to_csv(paths[0], index=False)
        pyreadstat.write_sav(frame, paths[1], variable_value_labels=labels)
        frame.to_stata(paths[2], write_index=False, value_labels=labels)
        for table in map(read_table, paths):
            dataset = prepare(table)
            coded = [
                (column.name, column.kind, dataset.row_codes(column.name).tolist())
                for column in dataset.columns
            ]
            found = (estimate(table, "q0", "q1", ("q2", "x")), estimate(table, "x", "q0", ()))
            figures = np.round([ends(answer.estimate) for answer in found], 8).tolist()
            answers.append((dataset.model, dataset.unused_names, coded, figures))
    assert answers[0] == answers[1] == answers[2]
    assert "derived" in {notice.code for notice in dataset.notices}


def test_a_total_of_labelled_items_is_set_aside_and_is_not_their_cause(tmp_path):
    random = np.random.default_rng(0)
    latent = random.normal(size=(1_500, 1)) + 0.9 * random.normal(size=(1_500, 7))
    items = pd.DataFrame(np.digitize(latent, [0, 1, 2])).add_prefix("q")
    labels = {name: dict(enumerate(SCALES[0])) for name in items}
    frame = items.assign(total=items.sum(axis=1))
    frame.to_stata(path := tmp_path / "t.dta", write_index=False, value_labels=labels)
    (group,) = discover(prepare(read_table(path))).groups
    assert (group.kind, group.columns, group.left_out_column) == ("trait", tuple(items), None)
