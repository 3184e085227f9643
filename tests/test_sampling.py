"""Weights, clusters and left-out dates, from the review to the intervals."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import chi2_contingency

from benchmarks import research_tables as tables
from causal_core import (
    Choices,
    Knowledge,
    Settings,
    discover,
    estimate_effect,
    export,
    open_analysis,
    prepare,
    save_analysis,
)
from causal_core.analysis.resampling import condensed, subsample
from causal_core.data.reading.read import read_bytes
from causal_core.effects.graphical.distribution import Contrast
from causal_core.effects.graphical.identification import adjustment, find_routes
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.explain.effects.by_graph import describe_graph_answer
from causal_core.formats.study import Study
from causal_core.models.choose import choose_model
from causal_core.records.errors import InputError
from causal_core.records.evidence import Lack
from causal_core.records.graph import Graph
from tests.data.samples import codes, notice

MODELS = ["additive", "tables"]
BOTH = Choices(weights="w", cluster_by="g")


def table(kind, planted=False, coarse=False, seed=3):
    return tables.KINDS[kind](np.random.default_rng(seed), planted, coarse)


def grouped(seed, clusters=60, size=12):
    """x and y are unrelated. Each is alike within a cluster, and the weights vary."""
    random = np.random.default_rng(seed)
    g = np.repeat(np.arange(clusters), size)
    x, y, z = (
        random.normal(size=clusters)[g] + random.normal(size=len(g)) * 0.6 > 0 for _ in "xyz"
    )
    return pd.DataFrame(
        {"x": x * 1, "y": y * 1, "z": z * 1, "g": g, "w": random.lognormal(0, 0.6, len(g))}
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("clusters", [10, 60])
def test_a_test_keeps_its_level(model, clusters):
    def rejections(choices):
        frames = (grouped(seed, clusters) for seed in range(100))
        tests = (choose_model(prepare(f, choices), Settings(model=model)).test for f in frames)
        return np.mean([(test("x", "y", ["z"]).p or 1) < 0.05 for test in tests])

    assert rejections(BOTH) <= 0.1 < 0.2 <= rejections(Choices(cluster_by=""))


def test_g2_of_rows_that_are_each_given_five_times_is_that_of_the_rows():
    frame = grouped(0, 300, 1)
    test = choose_model(
        prepare(frame.loc[frame.index.repeat(5)], Choices(cluster_by="g")), Settings(model="tables")
    ).test
    plain = chi2_contingency(pd.crosstab(frame.x, frame.y), False, "log-likelihood")
    assert test("x", "y").statistic == pytest.approx(plain.statistic)


@pytest.mark.parametrize(
    "choices", [BOTH, Choices(weights="w", cluster_by=""), Choices(cluster_by="g")]
)
def test_an_effects_interval_is_that_of_statsmodels(choices):
    frame = grouped(1, 200)
    known = Knowledge(required=(("x", "y"),))
    result = discover(
        prepare(frame[["x", "y", *filter(None, [choices.weights, choices.cluster_by])]], choices),
        Settings(knowledge=known),
    )
    ours = estimate_effect(result, "x", "y").answers[0].shares.difference(Contrast("1", "0", "1"))
    errors = (
        {"cov_type": "cluster", "cov_kwds": {"groups": frame.g}}
        if choices.cluster_by
        else {"cov_type": "HC1"}
    )
    theirs = smf.wls("y ~ x", frame, weights=frame.w if choices.weights else 1.0).fit(**errors)
    assert ours.value == pytest.approx(theirs.params.x)
    assert ours.interval == pytest.approx(tuple(theirs.conf_int().loc["x"]), abs=0.003)


def test_a_front_door_formula_allows_for_clusters_as_adjustment_does():
    frame = grouped(2, 400, 1).drop(columns="w")
    once, often = (
        prepare(frame, Choices(cluster_by="").with_column("g", use=False)),
        prepare(frame.loc[frame.index.repeat(6)], Choices(cluster_by="g")),
    )
    graph = Graph(("x", "y", "z"), (("x", "z"), ("z", "y")), bidirected=(("x", "y"),))
    for route in (find_routes(graph, "x", "y", ())[0], adjustment("x", "y", ("z",))):
        a, b = (
            PlugIn(d, "x", "y", route).distribution.share("1", "1").interval for d in (once, often)
        )
        assert b == pytest.approx(a, abs=0.004)


@pytest.mark.parametrize("model", MODELS)
def test_baseline_columns_have_as_many_cases_as_patients(model):
    frame = table("visits", coarse=model == "tables")
    result = discover(frame, Settings(model=model))
    assert notice(result.dataset, "clustered").columns == ("patient_id",)
    assert len([edge for edge in result.dag.edges if "base" in "".join(edge)]) <= 1
    blind = discover(prepare(frame, Choices(cluster_by="")), Settings(model=model, groups=False))
    assert len([edge for edge in blind.dag.edges if "base" in "".join(edge)]) > 5


@pytest.mark.parametrize("kind", ["visits", "schools", "duplicated", "weighted"])
def test_a_true_pair_is_still_found(kind):
    assert tables.run(kind, False, True, 3) == (0, 1)


@pytest.mark.parametrize("model", MODELS)
def test_weights_undo_a_link_that_the_drawing_made(model):
    frame = table("weighted", coarse=model == "tables")
    unweighted = discover(frame.drop(columns="pspwght"), Settings(model=model))
    assert unweighted.dag.graph.is_adjacent("C", "D")
    weighted = discover(frame, Settings(model=model))
    dataset = weighted.dataset
    assert notice(dataset, "weights").columns == dataset.unused_names == ("pspwght",)
    assert not weighted.dag.graph.is_adjacent("C", "D")
    scaled = prepare(frame.assign(pspwght=frame.pspwght * 1_000), Choices(weights="pspwght"))
    assert discover(scaled, Settings(model=model)).dag.bic == pytest.approx(weighted.dag.bic)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [([1, -1], "negative in 360 rows"), ([1, None], "missing"), ([0, 0], "Every weight")],
)
def test_bad_weights_are_refused(weights, cause):
    with pytest.raises(InputError, match=cause):
        prepare(grouped(0).assign(w=weights * 360), Choices(weights="w"))


def test_a_weight_of_zero_leaves_its_row_out_and_a_bodys_weight_is_a_variable():
    dataset = prepare(grouped(0).assign(w=[0, 1, 2.5] * 240), Choices(weights="w"))
    assert (
        dataset.rows == 480 and "240 rows with a weight of 0" in notice(dataset, "weights").message
    )
    assert "weight" in prepare(grouped(0).assign(weight=lambda f: 60 + f.index % 31)).names


def test_duplicates_are_clusters_but_rows_that_match_by_chance_are_not():
    assert prepare(table("duplicated", coarse=True)).sampling.cluster_count < 1_001
    ages = np.random.default_rng(0).integers(18, 60, 3_000)
    assert not prepare(table("clean", coarse=True).assign(age=ages)).sampling


def test_school_numbers_are_never_amounts():
    frame = table("clean")
    assert (
        prepare(frame.assign(school=frame.index % 15 * 7 + 100)).column("school").kind == "nominal"
    )
    assert prepare(frame.assign(site_no=frame.index % 45 + 100)).sampling.cluster_by == "site_no"


def test_few_clusters_support_no_pair():
    frame = table("clean", planted=True).assign(g=lambda f: f.index % 8)
    result = discover(prepare(frame, Choices(cluster_by="g")))
    assert "too few" in notice(result.dataset, "clustered").message
    assert (result.supported, result.possible[0].missing[0].lack) == ((), Lack.FEW_CLUSTERS)


def test_what_a_cluster_shares_is_named():
    frame = table("clean").assign(school=lambda f: f.index % 100)
    shared = np.random.default_rng(0).normal(size=100)[frame.school]
    result = discover(frame.assign(A=frame.A + shared, B=frame.B + shared).drop(columns=[*"FGH"]))
    assert result.supported == () and ("A", "B") in result.known_causes[0].links
    assert "Within one school, the link between “A” and “B” is gone" in export(result, "text").text


@pytest.mark.parametrize("model", MODELS)
def test_a_left_out_date_is_named_and_can_be_used(model):
    frame = table("trend")
    result = discover(frame, Settings(model=model))
    assert result.supported == ()
    assert result.to_dict()["known_causes"] == [
        {"column": "date", "kind": "date", "links": [["calls", "sales"]]}
    ]
    used = prepare(frame, Choices().with_column("date", treat_as="measurement"))
    assert (used.values("date").min(), "dates" in codes(used)) == (
        pytest.approx(2015, abs=0.01),
        True,
    )
    assert discover(used).dag.graph.neighbours("date") == {"calls", "sales"}


def test_resamples_keep_clusters_whole_whatever_the_order_of_the_rows():
    frame = grouped(0)
    a, b = (
        subsample(condensed(prepare(table, BOTH)), 0.5, np.random.default_rng(0))
        for table in (frame, frame.sample(frac=1, random_state=1))
    )
    assert set(np.bincount(a.sampling.clusters)) == {12} and 200 < a.rows < 520
    assert a.fingerprint == b.fingerprint


def test_the_design_is_saved_and_reported(tmp_path):
    result = discover(prepare(grouped(0), BOTH))
    save_analysis(result, path := tmp_path / "a.confounders")
    assert open_analysis(path).result.dataset.fingerprint == result.dataset.fingerprint
    file = Study(result).file
    again = prepare(read_bytes(file.name, file.content, file.options), file.choices)
    assert again.fingerprint == result.dataset.fingerprint
    assert "weighted by “w”, in 60 clusters of “g”" in export(result, "html").text


def test_the_flags(cli, tmp_path):
    grouped(0).to_csv(path := tmp_path / "t.csv", index=False)
    flags = ("--weights", "w", "--cluster-by", "g")
    found = json.loads(cli("find", path, *flags, "--format", "json").out)
    assert {key: value for key, value in found["sampling"].items() if value} == {
        "weights": "w",
        "cluster_by": "g",
        "clusters": 60,
    }
    assert " ".join(flags) in cli("find", path, *flags, "--format", "shell").out
    assert (
        "because it holds the weights"
        in cli("effect", path, *flags, "--cause", "w", "--outcome", "y").err
    )
    assert 'Did you mean "w"' in cli("find", path, "--weights", "W").err


def test_two_series_that_only_grow_are_put_down_to_time():
    time, (a, b) = np.linspace(0, 1, 400), np.random.default_rng(0).normal(size=(2, 400)) / 60
    days = pd.date_range("1990-01-01", periods=400, freq="MS")
    result = discover(pd.DataFrame({"date": days, "prices": time + a, "people": time**2 + b}))
    assert result.known_causes[0].links == (("people", "prices"),)


@pytest.mark.parametrize("name", ["Schule", "koulu", "CNTSCHID"])
def test_numbers_that_label_clusters_are_known_in_any_language(name):
    random = np.random.default_rng(0)
    school = random.integers(100, size=3_000)
    shared, frame = random.normal(size=100)[school], table("clean")
    frame = frame.assign(A=frame.A + shared, B=frame.B + shared, **{name: 3 * school + 500})
    assert prepare(frame).sampling.cluster_by == name
    kept = prepare(frame, Choices().with_column(name, use=True))
    assert (kept.sampling.cluster_by, name in kept.names) == (name, True)
    result = discover(frame)
    assert result.supported == ()
    assert describe_graph_answer(effect := estimate_effect(result, "A", "B", before=()))[
        0
    ].startswith(f"Something about each “{name}” is the likely cause")
    assert effect.appraisal.verdict == "signs"


@pytest.mark.parametrize("name", ["Alter", "Triglycerid"])
def test_an_amount_in_whole_numbers_labels_no_clusters(name):
    random, frame = np.random.default_rng(0), table("clean")
    amount = (
        random.integers(20, 80, 3_000)
        if name == "Alter"
        else random.normal(500, 150, 3_000).round()
    )
    z = (amount - amount.mean()) / amount.std()
    dataset = prepare(frame.assign(A=frame.A + z, B=frame.B + z**2, **{name: amount}))
    assert not dataset.sampling and dataset.column(name).kind == "measurement"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(24))
def test_odd_designs_give_a_result_that_can_be_written(seed):
    random = np.random.default_rng(seed)
    rows = random.choice([12, 40, 300])
    frame = tables.clean(random, True, random.random() < 0.5, rows).iloc[:, :6]
    frame = frame.mask(random.random(frame.shape) < random.choice([0, 0.25])).assign(
        w=random.lognormal(0, random.choice([0.0, 1, 4]), rows) * (random.random(rows) < 0.9),
        g=np.arange(rows) % random.choice([2, 7, 25, rows]) * (random.random(rows) < 0.8),
        day=pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(9, size=rows), "D"),
    )
    choices = Choices(weights=random.choice(["w", ""]), cluster_by=random.choice(["g", "g", ""]))
    result = discover(prepare(frame, choices), Settings(model=MODELS[seed % 2], workers=1))
    effect = estimate_effect(result, *result.dataset.names[:2])
    json.dumps([result.to_dict(), effect.to_dict()], allow_nan=False)
    assert "nan" not in re.findall(r"\w+", export(result, "html").text)


def test_series_that_wander_around_each_subjects_mean_are_seldom_linked():
    walks = np.random.default_rng(0).normal(size=(100, 30, 8)).cumsum(axis=1)
    frame = pd.DataFrame((walks - walks.mean(axis=1, keepdims=True)).reshape(-1, 8))
    assert len(discover(frame.assign(subject=frame.index // 30)).dag.edges) <= 2
