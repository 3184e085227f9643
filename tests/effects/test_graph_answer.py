import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from causal_core import InputError, Knowledge, Settings, read_dataset
from causal_core.effects.ask import estimate_effect
from causal_core.effects.effect import Basis, Status
from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical import plug_in
from causal_core.effects.graphical.sensitivity import assess_sensitivity, bias_factor, e_value
from causal_core.effects.measures import measure_outcome
from causal_core.effects.variables import Variables
from causal_core.explain.effects.text import effect_text
from causal_core.records.dataset import Column, Dataset
from causal_core.records.evidence import Confounder, Confounding, EdgeMark, Grade
from causal_core.records.group import Group
from tests.effects.truth import (
    exact_effect,
    graph_of,
    network_of,
    population,
    random_graph,
    result_of,
)


def known(edges, seed=0, **fields):
    """The result for a table that follows the graph exactly, with every arrow's direction known."""
    graph = graph_of(edges)
    network = network_of(graph, np.random.default_rng(seed), concentration=0.3)
    return result_of(population(network), graph, **{"cpdag": graph, **fields}), network


def sensitivity_given(result, held):
    return assess_sensitivity(result.dataset, ("X", "Y"), Contrast("1", "0", "1"), held, ["Z"])


def codes(effect):
    return [notice.code for notice in effect.warnings]


def test_the_json_maps_each_level_of_the_cause_to_a_distribution():
    result, network = known("X>M M>Y X=Y")
    fields = estimate_effect(result, "X", "Y").to_dict()
    table = [list(shares.values()) for shares in fields["interventional"].values()]
    assert table == pytest.approx(exact_effect(network, "X", "Y"), abs=1e-6)
    assert fields["interventional"]["1"]["1"] != pytest.approx(
        fields["observed"]["1"]["1"], abs=1e-3
    )
    assert any("intervals take it as given" in point for point in fields["assumptions"])


def test_a_confounded_pair_has_no_effect_detected_but_an_e_value():
    effect = estimate_effect(known("C>X X=Y D>Y")[0], "X", "Y")
    assert effect.status is Status.NO_EFFECT_DETECTED
    assert effect.interventional["0"] == effect.interventional["1"]
    assert (effect.basis, effect.adjusted) == (Basis.CAUSES, ("C",))
    assert effect.sensitivity.e_value > 1
    assert "chain of arrows" not in " ".join(effect_text(effect).split())


def test_a_link_that_the_graph_leaves_out_is_warned_of():
    result, _ = known("X>Y")
    empty = result_of(result.dataset, replace(result.rewired, directed=()))
    assert "unexplained-link" in codes(estimate_effect(empty, "X", "Y"))
    for explained in ("X>Y", "Y>X", "X=Y", "Z>X Z>Y"):
        assert "unexplained-link" not in codes(estimate_effect(known(explained)[0], "X", "Y"))


def test_an_arrow_guessed_the_other_way_is_warned_of_unless_the_tiers_agree():
    assert "runs-backward" in codes(estimate_effect(known("Y>X")[0], "X", "Y"))
    tiers = Settings(knowledge=Knowledge(tiers=(("Y",), ("X",))))
    assert "runs-backward" not in codes(estimate_effect(known("Y>X", settings=tiers)[0], "X", "Y"))


def test_a_group_leaves_the_lines_between_its_columns_open():
    group = Group(tuple("ABXY"), "classes", 9.0, (), (), (), np.zeros(1, int))
    result, _ = known("Y>X A>B", cpdag=graph_of("X-Y A-B"), groups=(group,))
    (alternative,) = estimate_effect(result, "X", "Y").alternatives
    assert {a.route.method for a in alternative.answers} == {"no-directed-path", "not-identifiable"}


def test_a_bow_has_bounds_a_reason_and_no_estimate():
    effect = estimate_effect(known("X>Y X=Y")[0], "X", "Y")
    assert (effect.status, effect.interventional) == (Status.NOT_IDENTIFIABLE, None)
    assert effect.to_dict()["answers"][0]["obstacles"] == [["X", "Y"]]
    assert "Hidden causes stand in the way" in effect_text(effect)
    assert effect.sensitivity is not None


def test_a_line_gives_both_answers_and_tiers_leave_one():
    graph = graph_of("X>Y")
    dataset = population(network_of(graph, np.random.default_rng(0)))
    effect = estimate_effect(result_of(dataset, graph), "X", "Y")
    assert (effect.status, effect.interventional) == (Status.SEVERAL_ANSWERS, None)
    assert [answer.conditions for answer in effect.answers] == [((("X", "Y"),),), ((("Y", "X"),),)]
    tiers = Settings(knowledge=Knowledge(tiers=(("X",), ("Y",))))
    assert estimate_effect(result_of(dataset, graph, tiers), "X", "Y").status is Status.IDENTIFIED


def test_with_several_answers_the_e_value_holds_every_possible_confounder_fixed():
    result, _ = known("Z>X Z>Y X>Y", cpdag=graph_of("X-Z Y-Z X-Y"))
    assert estimate_effect(result, "X", "Y").adjusted == ("Z",)


def test_tiers_also_rule_out_a_path_through_a_free_column():
    tiers = Settings(knowledge=Knowledge(tiers=(("Y",), ("X",))))
    open_, _ = known("Y>M M>X", settings=tiers, cpdag=graph_of("X-M M-Y"))
    assert estimate_effect(open_, "X", "Y").status is Status.NO_EFFECT_DETECTED
    assert "against-tiers" in codes(estimate_effect(known("X>M M>Y", settings=tiers)[0], "X", "Y"))


def test_an_empty_stratum_is_named():
    result, _ = known("Z>X Z>Y X>Y")
    whole = result.dataset
    lost = (whole.row_codes("X") == 1) & (whole.row_codes("Z") == 0)
    effect = estimate_effect(
        replace(result, dataset=whole.reweighted(whole.source.weights * ~lost)), "X", "Y"
    )
    assert (effect.status, effect.interventional) == (Status.EMPTY_STRATUM, None)
    assert dict(effect.answers[0].empty_stratum) == {"X": "1", "Z": "0"}
    assert 0 < effect.sensitivity.coverage < 1


def test_a_needless_parent_is_dropped_if_it_empties_a_stratum():
    result, _ = known("Z>X X>Y")
    assert estimate_effect(result, "X", "Y").status is Status.IDENTIFIED
    whole = result.dataset
    kept = whole.row_codes("X") == whole.row_codes("Z")
    effect = estimate_effect(
        replace(result, dataset=whole.reweighted(whole.source.weights * kept)), "X", "Y"
    )
    assert (effect.status, effect.adjusted) == (Status.IDENTIFIED, ())
    assert sensitivity_given(effect.result, ["Z"]) is None
    held = estimate_effect(effect.result, "X", "Y", before=["Z"])
    assert "tell the cause exactly" in " ".join(effect_text(held).split())


def test_a_formula_past_the_limit_gives_bounds(monkeypatch):
    monkeypatch.setattr(plug_in, "MAX_FORMULA_CELLS", 4)
    effect = estimate_effect(known("X>M M>Y X=Y")[0], "X", "Y")
    assert effect.interventional is None
    assert "which is the limit" in " ".join(effect_text(effect).split())


@pytest.mark.parametrize(("edge", "warned"), [(("X", "Y"), True), (("Z", "Y"), False)])
def test_only_an_exposed_edge_that_matters_is_warned_of(edge, warned):
    result, _ = known("Z>X Z>Y X>Y", edge_marks=(EdgeMark(edge, Confounding.COULD_HIDE),))
    assert ("could-hide-a-confounder" in codes(estimate_effect(result, "X", "Y"))) == warned


def test_a_possible_confounder_gives_its_own_answer_only_where_it_matters():
    possible = Confounder(("X", "Y"), Grade.POSSIBLE, (), parents=(("C", "E"), ("D",)))
    result, _ = known("C>X E>X X>Y D>Y", confounders=(possible,))
    effect = estimate_effect(result, "X", "Y")
    (alternative,) = effect.alternatives
    assert [answer.route.method for answer in alternative.answers] == ["no-directed-path"]
    assert "possible confounder" in effect_text(effect)
    assert estimate_effect(result, "C", "X").alternatives == ()


def test_a_group_takes_away_the_arrows_that_it_explains():
    group = Group(tuple("ABXY"), "classes", 9.0, (), (("A", "B"),), (), np.zeros(1, int))
    result, _ = known("A>B B>X X>Y C>B", groups=(group,))

    def methods(cause, outcome):
        (alternative,) = estimate_effect(result, cause, outcome).alternatives
        return [answer.route.method for answer in alternative.answers]

    assert methods("A", "B") == ["no-directed-path"]
    assert methods("X", "Y") == ["not-identifiable"]


def test_what_came_before_changes_the_estimate_and_not_the_graphs_answer():
    result, _ = known("Z>X Z>Y X>Y")
    adjusted, crude = (estimate_effect(result, "X", "Y", before=held) for held in (["Z"], []))
    assert crude.appraisal.risk_ratio.value != pytest.approx(adjusted.appraisal.risk_ratio.value)
    assert crude.interventional == adjusted.interventional
    assert crude.sensitivity.to_dict() == adjusted.sensitivity.to_dict()


def test_college_plans_as_published():
    dataset = read_dataset(Path(__file__).parents[2] / "sample_data" / "college-plans.csv")
    pair, held = ("encouragement", "college plans"), ["sex", "IQ", "family status"]
    found = assess_sensitivity(dataset, pair, Contrast("high", "low", "yes"), held, ())
    assert found.risks == pytest.approx({"high": 0.482, "low": 0.098}, abs=5e-4)
    assert round(found.e_value, 1) == 9.3


def test_the_e_value_explains_the_ratio_away_from_either_side():
    result, _ = known("Z>X Z>Y X>Y")
    up, down = (estimate_effect(result, "X", "Y", level=level).sensitivity for level in "01")
    assert up.e_value == pytest.approx(down.e_value)
    assert bias_factor(up.e_value, up.e_value) == pytest.approx(
        max(up.ratio.value, down.ratio.value)
    )
    assert e_value(4) == e_value(1 / 4) == pytest.approx(4 + 12**0.5)


def test_a_columns_strength_bounds_the_bias_of_leaving_it_out():
    for seed in range(20):
        result, _ = known("Z>X Z>Y X>Y", seed)
        crude, adjusted = (sensitivity_given(result, held) for held in ([], ["Z"]))
        (z,) = crude.benchmarks
        bias = (crude.ratio.value / adjusted.ratio.value) ** (1 if crude.ratio.value > 1 else -1)
        assert bias <= bias_factor(z.with_cause, z.with_outcome) + 1e-6


@pytest.mark.parametrize(
    ("levels", "gap", "expected"),
    [
        (("Yes", "no"), None, "Yes"),
        (("0", "1"), None, "1"),
        (("1", "2"), None, "1"),
        (("dead", "alive", "(missing)"), "(missing)", "dead"),
    ],
)
def test_the_usual_event(levels, gap, expected):
    columns = [Column("x", ("a", "b")), Column("y", levels, gap_level=gap)]
    dataset = Dataset.from_rows(columns, np.array([[0, 1, 1, 0], [0, 1, 1, len(levels) - 1]]))
    variables = Variables.of_dataset(dataset)
    assert measure_outcome(variables.read("y"), variables.counts).level == expected


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"cause": "x"}, 'Did you mean "X"'),
        ({"cause": "Y"}, "both the cause and the outcome"),
        ({"level": "7"}, 'In column "X"'),
        ({"level": "1", "baseline": "1"}, "both the level and the baseline"),
        ({"before": ["Y"]}, "cannot be adjusted for"),
    ],
)
def test_bad_questions(question, message):
    with pytest.raises(InputError, match=message):
        estimate_effect(known("X>Y")[0], **{"cause": "X", "outcome": "Y", **question})


def test_any_question_on_a_tiny_table_has_an_answer_in_text_and_json():
    random, statuses = np.random.default_rng(5), set()
    for _ in range(15):
        graph = random_graph(random, 5, 0.5, 0.15)
        dataset = network_of(graph, random, {"A": 4, "B": 3}).sample(40)
        for cause, outcome in permutations(graph.nodes, 2):
            effect = estimate_effect(result_of(dataset, graph), cause, outcome)
            json.dumps(effect.to_dict(), allow_nan=False)
            assert "nan" not in effect_text(effect).split()
            statuses.add(effect.status)
    assert statuses == set(Status)
