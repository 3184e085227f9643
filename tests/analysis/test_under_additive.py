"""Everything that follows a result, under the additive model."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from causal_core import (
    Study,
    cross_tabulate,
    discover,
    estimate_effect,
    estimate_power,
    export,
    inquire,
    open_analysis,
    prepare,
    save_analysis,
)
from causal_core.analysis.against_truth import run_trial
from causal_core.analysis.hiding import hide_columns
from causal_core.analysis.model_check import check_model
from causal_core.analysis.residual_plot import ends_scatter, scatter, witness_scatters
from causal_core.analysis.stability import measure_stability
from causal_core.analysis.suspicion import weigh_suspicion
from causal_core.data.reading.read import read_bytes
from causal_core.explain.findings.residuals import describe_curve, describe_scatter, scatter_key
from causal_core.formats.export import FORMATS
from causal_core.models.additive.curves import link_curve
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.choose import choose_model
from causal_core.records.graph import Graph
from causal_core.simulation.lookalike import plant_in_place
from causal_core.simulation.playground import World, from_query, parse_arrows, to_query
from causal_core.simulation.sampling import sample
from tests.measurements import ADDITIVE, TRUE_PAIR, checkups, figure_one, noise


def test_the_pictures_show_what_the_tests_found():
    result = checkups()
    ends = ends_scatter(result.dataset, result.supported[0])
    assert "a higher “Haemoglobin” goes with a lower “Systolic BP”" in describe_scatter(ends)
    assert np.corrcoef(np.transpose(ends.dots))[0, 1] == pytest.approx(ends.correlation, abs=0.1)
    plots = witness_scatters(result.dataset, result.supported[0])
    assert len(plots) == 2
    for plot in plots:
        assert abs(plot.before.correlation) < 0.05 < abs(plot.after.correlation)
        assert plot.after.cases == plot.witness.reconnects.rows


def test_the_sentence_of_a_yes_or_no_column_names_the_right_answer():
    frame = figure_one().assign(A=lambda f: np.where(f.A > 0, "dry", "wet"))
    result = discover(frame)
    sentence = describe_scatter(ends_scatter(result.dataset, inquire(result, "A", "B")))
    assert "“A” = wet goes with a lower “B”" in sentence


def test_why_not_suspicion_the_bench_and_the_model_check():
    result = checkups()
    assert inquire(result, "Ferritin", "Fatigue").link.given == ("Haemoglobin",)
    assert weigh_suspicion(result, TRUE_PAIR).leaning == "for"
    assert weigh_suspicion(result, ["Age", "Sex", "Ferritin", "Work"]).leaning == "against"
    tables = cross_tabulate(result.dataset, "Ferritin", "Glucose")
    assert tables.test.rows == tables.strata[0].cases < 1_700
    check = check_model(result)
    assert (check.rejected, check.thin) == ((), ())


def test_hiding_a_common_cause_leaves_a_pair():
    c, d, z, *errors = noise(2_000, 5, 1)
    frame = figure_one().assign(A=c + z + errors[0], B=d + z + errors[1], C=c, D=d, Z=z)
    hiding = hide_columns(discover(frame), ["Z"])
    assert (hiding.before.supported, hiding.after.model) == ((), "additive")
    assert hiding.traces[0].is_noticed


def test_stability_and_power_run_on_the_values():
    result = discover(figure_one(1_000), ADDITIVE)
    assert measure_stability(result, 5).confounders[0].count >= 4
    (site,) = (s for s in estimate_power(result, planted=12).sites if s.between == ("A", "B"))
    assert site.found >= site.planted / 2 > 0


def test_a_drawn_table_is_like_the_users_own():
    result = checkups()
    original = result.dataset
    nodes = plant_in_place(choose_model(original, ADDITIVE).fit_node, result.rewired, [], 20)
    drawn = sample(nodes, original.names, 20_000, 0, gaps_of=original)
    assert drawn.gaps("Ferritin").mean() == pytest.approx(
        original.gaps("Ferritin").mean(), abs=0.01
    )
    for cause, effect in result.rewired.directed:
        both = [
            np.ma.corrcoef(*(np.ma.masked_invalid(d.values(n)) for n in (cause, effect)))[0, 1]
            for d in (original, drawn)
        ]
        assert both[0] == pytest.approx(both[1], abs=0.1)


def test_an_effect_uses_the_rows_that_have_its_columns():
    effect = estimate_effect(checkups(), "Ferritin", "Fatigue")
    assert list(effect.to_dict()["observed"]) == list(checkups().dataset.column("Ferritin").answers)
    assert "1,782 of 2,000 rows" in effect.warnings[0].message


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "analysis"])
def test_every_format_is_written(name):
    assert len(export(checkups(), name).content) > 50


def test_the_report_speaks_of_the_model_that_was_used():
    report = export(checkups(), "html").text
    assert "generalised covariance measure" in report
    assert "How BMI changes with Age" in report
    assert "G²" not in report


def test_a_saved_analysis_opens_whole_and_its_stand_in_table_gives_it_again(tmp_path):
    result = checkups()
    save_analysis(result, tmp_path / "a.confounders")
    opened = open_analysis(tmp_path / "a.confounders")
    assert json.dumps(opened.result.to_dict()) == json.dumps(result.to_dict())
    file = Study(result).file
    again = discover(prepare(read_bytes(file.name, file.content, file.options), file.choices))
    assert (again.cpdag, again.dag.bic) == (result.cpdag, pytest.approx(result.dag.bic))


def test_the_playground_has_worlds_of_measurements():
    world = World(parse_arrows("C -> A <- L -> B <- D"), ("L",), rows=2_000, measured=True)
    trial = run_trial(world)
    assert (trial.result.model, trial.found) == ("additive", 1)
    assert from_query(to_query(world, ADDITIVE))[0] == world


def test_a_turning_curve_is_told_in_its_order_and_with_enough_decimals():
    x, error = noise(3_000, 2, 3)
    result = discover(pd.DataFrame({"year": 1990 + x, "y": 1.7 - x**2 / 50 + error / 100}))
    curve = link_curve(
        AdditiveScore(result.dataset), Graph(("y", "year"), (("year", "y"),)), ("year", "y")
    )
    told = r"rises from 1\.6\d+ where “year” is 1988\.\d to 1\.[67]\d+ .* and then falls to 1\.6"
    assert re.search(told, describe_curve(curve))


def test_the_axis_of_a_nominal_column_names_its_end_levels():
    x, error = noise(1_000, 2, 4)
    job = np.array(["nurse", "clerk", "judge"])[np.searchsorted([-0.5, 0.5], x)]
    dataset = prepare(pd.DataFrame({"job": job, "pay": x + error}))
    assert "“nurse” lowest, “judge” highest" in scatter_key(scatter(dataset, "job", "pay", ()))
