"""A stated selection: how it is given and kept, and what it does to a search and to an estimate."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from causal_core import (
    Choices,
    InputError,
    Knowledge,
    Question,
    Settings,
    Study,
    answer_question,
    discover,
    export,
    open_analysis,
    prepare,
    save_analysis,
)
from causal_core.analysis.power import Sight, estimate_power
from causal_core.analysis.resampling import condensed, subsample
from causal_core.data.preparation.carry import applicable
from causal_core.data.preparation.prepare import review
from causal_core.effects.appraisal import Conclusion
from causal_core.explain.effects import estimate, evidence, proposal
from causal_core.explain.findings.links import link_rows
from causal_core.explain.findings.sentences import answer
from causal_core.formats.recipe import command_line, question_command
from causal_core.formats.report import question_methods
from causal_core.formats.report.methods import methods_paragraph
from causal_core.formats.study import Origin
from causal_core.graphs.selection import behind_selection, rivals_hidden_cause
from causal_core.records.catalogue import View
from causal_core.records.evidence import Lack, LinkStatus
from causal_core.records.graph import Graph
from causal_core.simulation.playground import World, parse_arrows

ONE = Settings(workers=1)


def drawn(arrows, hidden=(), **fields):
    return World(parse_arrows(arrows), hidden, **fields).table()


def search(frame, *selected_on, settings=ONE, **choices):
    return discover(prepare(frame, Choices(selected_on=selected_on, **choices)), settings)


PAIR = drawn("C -> A <- L -> B <- D; A -> E; B -> F", ("L",))
CHAIN = drawn("C -> A <- D; A -> B -> E")


def test_selection_reaches_the_possible_causes_and_no_effect_or_spouse():
    arrows = (("c", "a"), ("a", "b"), ("b", "e"))
    graph = Graph(tuple("abceus"), arrows, (("c", "u"),), (("b", "s"),))
    assert behind_selection(graph, "b") == set("abcu")
    assert rivals_hidden_cause(graph, "ab", ("a", "b"))
    assert not rivals_hidden_cause(graph, "b", ("a", "b"))


def test_it_survives_every_view_and_makes_an_earlier_result_stale():
    dataset = prepare(PAIR, Choices(selected_on=("B", "A", "B")))
    part = subsample(condensed(dataset), 0.5, np.random.default_rng(0))
    views = (dataset.in_view(View.VALUES), dataset.banded, dataset.without(["A"]), part)
    designs = [*(view.sampling for view in views), dataset.sampling.independent()]
    assert {design.selected_on for design in designs} == {("A", "B")}
    unstated = search(PAIR)
    assert unstated.is_of(prepare(PAIR)) and not unstated.is_of(dataset)
    assert not discover(dataset, ONE, earlier=unstated).supported


def test_names_are_checked_and_resolved():
    with pytest.raises(InputError, match="no column"):
        prepare(PAIR, Choices(selected_on="Z"))
    assert Choices(selected_on="old").renamed({"old": "new"}).selected_on == ("new",)
    ward = np.random.default_rng(0).choice(["east", "north", "west"], len(PAIR))
    dummies = pd.get_dummies(pd.DataFrame({"ward": ward}), dtype=int)
    assert prepare(PAIR.join(dummies), Choices(selected_on="ward_east")).selected == {"ward"}
    kept, reasons = applicable(Choices(selected_on="Z"), review(PAIR).table)
    assert kept == Choices() and "Z" in reasons[0]


@pytest.mark.parametrize(
    "settings", [ONE, replace(ONE, method="triangles"), replace(ONE, model="additive")]
)
@pytest.mark.parametrize(
    ("selected_on", "is_barred"), [("AB", True), ("EF", True), ("B", False), ("CD", False)]
)
def test_no_pair_is_supported_among_the_selected_and_their_causes(settings, selected_on, is_barred):
    result = search(PAIR, *selected_on, settings=settings)
    (pair,) = (pair for pair in result.confounders if pair.between == ("A", "B"))
    assert [s.lack for s in pair.missing] == [Lack.SELECTION] * is_barred
    assert (("A", "B") in result.cpdag.bidirected) != is_barred


def test_the_users_tiers_say_what_can_lie_behind_a_selection():
    frame = drawn("A -> B -> C")
    first = replace(ONE, knowledge=Knowledge(tiers=(("A",), ("B",), ("C",))))
    assert any(mark.may_be_selection for mark in search(frame, "A").edge_marks)
    assert not any(m.may_be_selection for m in search(frame, "A", settings=first).edge_marks)


def test_a_link_that_selection_could_make_is_never_cleared():
    assert search(CHAIN).links["A", "B"] is LinkStatus.CLEARED
    result = search(CHAIN, "A", "B")
    assert result.links["A", "B"] is LinkStatus.EXPOSED
    assert result.links["B", "E"] is LinkStatus.CLEARED
    standings = {row["Link"]: row["Standing"] for row in link_rows(result)}
    assert standings["A → B"] == "May be selection"
    assert "decided by “A” and “B”, so 3 links among them" in answer(result)
    assert "A → B  (may be selection" in export(result, "text").text


def test_power_does_not_promise_what_selection_bars():
    power = estimate_power(search(PAIR.head(2_000), "E", "F"), planted=4)
    site = next(site for site in power.sites if site.between == ("A", "B"))
    assert (site.standing, site.found) == (Sight.BLIND, 0)


def test_a_left_out_column_stands_for_what_it_restates_or_else_for_anything():
    copied = prepare(PAIR.assign(again=PAIR["A"]), Choices(selected_on="again"))
    assert copied.selected == {"A"} and "again" in copied.unused_names
    result = search(PAIR.assign(admitted="yes"), "admitted")
    assert not result.supported and all(mark.may_be_selection for mark in result.edge_marks)
    assert "the graph lacks “admitted”" in answer(result)
    units = PAIR.head(2_000).assign(site=np.arange(2_000) // 20)
    for is_first in (True, False):
        choices = Choices(selected_on="site", cluster_by="site", clusters_first=is_first)
        assert bool(prepare(units, choices).selected) != is_first


def test_it_is_in_the_json_the_methods_the_command_and_the_saved_analysis(tmp_path):
    result = search(CHAIN, "A", "B")
    study = Study(result, Origin("t.csv", choices=Choices(selected_on=("A", "B"))))
    assert json.loads(export(result, "json").text)["sampling"]["selected_on"] == ["A", "B"]
    assert "depended on “A” and “B”" in methods_paragraph(study)
    assert "--selected-on A,B" in command_line(study)
    assert "selected_on=" in export(study, "python").text
    save_analysis(study, path := tmp_path / "saved.confounders")
    opened = open_analysis(path)
    assert opened.result.dataset.fingerprint == result.dataset.fingerprint
    assert opened.result.edge_marks == result.edge_marks
    assert opened.file.choices.selected_on == ("A", "B")


def population(seed, rows=6_000):
    """The effect of x on y is 1. `later` follows both, and `control` only what came before."""
    noise = np.random.default_rng(seed).normal(size=(6, rows))
    w, z = noise[:2]
    x = 0.6 * w + z + noise[2]
    y = x + w + 2 * noise[3]
    columns = {"w": w, "z": z, "x": x, "y": y, "later": x + y + noise[4], "control": w + noise[5]}
    return pd.DataFrame(columns).round(3)


def ask(selected_on, seed=100, **asked):
    frame = population(seed)
    question = Question("x", "y", **{"before": ("w",), "negative_controls": ("control",)} | asked)
    return answer_question(
        frame[frame[selected_on] > 0],
        question,
        choices=Choices(selected_on=selected_on),
        settings=replace(ONE, groups=False),
    )


@pytest.mark.parametrize(
    ("selected_on", "is_biased"), [("x", False), ("w", False), ("y", True), ("later", True)]
)
def test_an_answer_warns_of_just_those_selections_that_bias_it(selected_on, is_biased):
    answers = [ask(selected_on, seed).appraisal for seed in range(100, 105)]
    covered = sum(a.estimate.low < 1 < a.estimate.high for a in answers)
    assert covered == 0 if is_biased else covered >= 4
    for appraisal in answers:
        headline = estimate.headline(appraisal)
        assert headline.startswith("The rows were selected on") == is_biased
        assert ("changes only whom the estimate is for" in headline) != is_biased
        assert any(warning.code == "selected" for warning in appraisal.warnings) == is_biased
        assert f"depended on “{selected_on}”" in question_methods.methods_paragraph(appraisal)
        if is_biased:
            assert "is the effect" not in headline and appraisal.verdict is not Conclusion.NO_SIGN
            assert f"selection on “{selected_on}”" in evidence.verdict_sentence(appraisal)
            assert "no sign" not in question_methods.results_paragraph(appraisal)
    assert is_biased or any(appraisal.verdict is Conclusion.NO_SIGN for appraisal in answers)


def test_a_question_keeps_its_selection(tmp_path):
    effect = ask("y")
    fields = effect.to_dict()
    assert fields["sampling"]["selected_on"] == ["y"]
    assert fields["verdict"]["detectable_bias"] is None
    assert {"selected", "graph-selected"} <= {warning["code"] for warning in fields["warnings"]}
    assert "--selected-on y" in question_command(effect.appraisal, None)
    study = Study(effect.whole_result).with_answer(effect.appraisal)
    save_analysis(study, path := tmp_path / "saved.confounders")
    assert estimate.headline(*open_analysis(path).questions) == estimate.headline(effect.appraisal)


def test_a_crude_figure_and_an_instrument_are_warned_of_too():
    unconfirmed = ask("y", before=None).proposal
    assert proposal.headline(unconfirmed).startswith("The rows were selected on the outcome")
    cases = evidence.evidence_cases(ask("x", instrument="z").appraisal)
    assert any("the instrument's own estimate is then biased" in case.limits for case in cases)
